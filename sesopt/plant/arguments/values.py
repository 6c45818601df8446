"""Turn times and attribute values, as a study file writes them, into draws."""

import sys
from collections.abc import Callable, Hashable, Mapping
from functools import partial
from typing import Any

from sesopt.data.columns import read_numbers
from sesopt.errors import InputError, SimulationError, unknown
from sesopt.plant.arguments.distributions import (
    BOUNDS,
    KINDS,
    bounded,
    check_parameters,
    distribution,
)
from sesopt.plant.arguments.formulas import Formula, study_values
from sesopt.plant.arguments.schedules import is_schedule, times_of, values_of
from sesopt.plant.arguments.seeding import key_of_name, note_random
from sesopt.plant.engine import draws
from sesopt.plant.engine.draws import Checked, Computed, Constant, Draw
from sesopt.plant.engine.job import Job
from sesopt.plant.engine.node import Node
from sesopt.plant.engine.schedule import Schedule
from sesopt.ses.language.domains import is_number

# As a study writes it: {"exponential": {"mean": 2}}, {"attribute": "work"}, or
# {"by": "size", "small": 3, ...}, whose further keys are values of the attribute, of any type.
Time = float | Mapping[Any, Any]

_FROM_JOB: dict[str, Callable[[Any], Draw]] = {"attribute": draws.Attribute, "step": draws.AtStep}
_HARMLESS_CUT = 2.5  # standard deviations below the mean; a cut there raises it by under 1%
_Read = Callable[[str, Any], Draw]


class Values:
    """Makes the draws of one block. A mistake raises an `InputError` that names the argument.

    Attributes:
        node: The block's node.
        formulas: Those among the draws so far.
        schedules: How many of those follow a schedule.
        reads_job: Whether one has read an attribute of the job.
    """

    def __init__(self, node: Node) -> None:
        self.node = node
        self.formulas: list[Formula] = []
        self.schedules = 0
        self.reads_job = False
        self._of_study = study_values.get()  # for the draws that a user's block makes in the run

    @property
    def reads_clock(self) -> bool:
        """Whether a draw follows a schedule, or a formula of `now`."""
        return bool(self.schedules) or any("now" in each.built_in for each in self.formulas)

    def value(self, argument: str, written: Any) -> Draw:
        """Make the draw for a value of any type."""
        if not isinstance(written, Mapping):
            return Constant(written)
        cases = self._of_cases(argument, written, self.value)
        return cases or self._simple(argument, written, argument, is_time=False)

    def time(self, argument: str, written: Any, salt: str | None = None) -> Draw:
        """Make the draw for a time or an amount: however it is given, a number of 0 or more.

        `salt` is the name that keys its random numbers, if that is not `argument`.
        """
        if not isinstance(written, Mapping):
            return Constant(_checked_time(argument, written))
        if cases := self._of_cases(argument, written, partial(self.time, salt=salt)):
            return cases
        options = written.get("choice") if "formula" not in written else None
        for time in options if isinstance(options, list | Mapping) else ():
            _checked_time(argument, time)
        draw = self._simple(argument, written, salt or argument, is_time=True)
        origins = [written[key] for key in (*_FROM_JOB, "formula") if key in written]
        if isinstance(draw, draws.Bounded) and draw.shift < 0:
            origins = ["shifted value"]
        return Checked(argument, str(origins[0]), draw) if origins else draw

    def condition(self, argument: str, written: Any, waiter: Any) -> Draw:
        """Make the draw for a condition, and have `waiter` woken whenever that may change."""
        first = len(self.formulas)
        schedules = self.schedules
        draw = self.value(argument, written)
        if self.schedules > schedules:
            raise InputError(f"{argument!r} cannot follow a schedule; compare 'now' in a formula")
        for formula in self.formulas[first:]:
            formula.wakes(waiter)
        return draw

    def formula(self, argument: str, written: Mapping[Any, Any]) -> Formula:
        """Make a formula. A further key that is a distribution is drawn for each visit of a job."""
        given = {
            name: self.value(f"{argument}: {name}", each) if _is_distribution(each) else each
            for name, each in written.items()
            if name != "formula"
        }
        formula = Formula(self.node, written["formula"], given, self._of_study or {})
        self.formulas.append(formula)
        if self.node.plant is not None:
            self.node.plant.topology.link_formula(self.node, formula)
        return formula

    def optional_time(self, argument: str, written: Any) -> Draw | None:
        """`time`, or None for None."""
        return None if written is None else self.time(argument, written)

    def attributes(self, written: Any) -> dict[str, Draw]:
        """Make a draw for each attribute."""
        if not isinstance(written or {}, Mapping):
            raise InputError(f"'attributes' must map names to values, not {written!r}")
        return {interned(name): self.value(name, each) for name, each in (written or {}).items()}

    def _of_cases(self, argument: str, written: Mapping[Any, Any], read: _Read) -> Draw | None:
        """The draw of a form that picks one of several others, each of which `read` makes."""
        if "by" in written:
            self.reads_job = True
            cases = {key: read(argument, each) for key, each in written.items() if key != "by"}
            return draws.ByAttribute(argument, interned(written["by"]), cases)
        if "formula" in written or not is_schedule(written):
            return None
        options = [read(argument, each) for each in values_of(argument, written, read_numbers)]
        self.schedules += 1
        starts, period = times_of(argument, written, len(options))
        return Computed(partial(self._by_clock, Schedule(starts, starts, period), options))

    def _by_clock(self, schedule: Schedule, options: list[Draw], job: Job, stream: int) -> Any:
        return options[schedule.index_at(self.node.agenda.now)](job, stream)

    def _simple(self, argument: str, written: Mapping[Any, Any], salt: str, is_time: bool) -> Draw:
        if "formula" in written:
            self.reads_job = True
            return self.formula(argument, written).draw
        bounds = {key: written[key] for key in BOUNDS if key in written}
        if len(written) - len(bounds) != 1 or (bounds and not _is_distribution(written)):
            cause = f"{argument!r} must name one distribution: {{exponential: {{mean: 2}}}}"
            raise InputError(cause)
        [(kind, given)] = [each for each in written.items() if each[0] not in bounds]
        if kind in _FROM_JOB:
            if not isinstance(given, Hashable):
                raise InputError(f"in {argument!r}, {kind!r} must be an attribute's name")
            self.reads_job = True
            return _FROM_JOB[kind](interned(given))
        if kind not in KINDS:
            cause = unknown("distribution", kind, KINDS, list_all=True)
            raise InputError(f"in {argument!r}: {cause}")
        try:
            draw = bounded(self._distribution(argument, salt, kind, given, is_time), bounds)
        except InputError as error:
            raise InputError(f"the {kind} distribution of {argument!r}: {error}") from None
        if not isinstance(getattr(draw, "draw", draw), Constant):
            note_random(self.node)
        return draw

    def _distribution(self, argument: str, salt: str, kind: str, given: Any, is_time: bool) -> Draw:
        make = partial(self._with_numbers, argument, salt, kind, is_time)
        if not (names := check_parameters(kind, given)):
            return make(given)
        parameters = [
            self.time(f"{argument}: {name}", given[name], f"{salt}: {name}") for name in names
        ]
        varied = partial(_varied, argument, kind, make, given, names)
        if names == ["mean"] and isinstance(unit := _with_mean_1(make, given), draws.Erlang):
            draw = draws.VaryingErlang(parameters, varied)
            draw.salt = unit.salt
            draw.stages = unit.stages
            return draw
        return draws.Varying(parameters, varied)

    def _with_numbers(self, argument: str, salt: str, kind: str, is_time: bool, given: Any) -> Draw:
        draw = distribution(kind, key_of_name(str(salt)) & ~1, given, is_time)
        is_cut_unasked = isinstance(draw, draws.Normal) and not is_time and "min" not in given
        if is_cut_unasked and given["mean"] < _HARMLESS_CUT * given["sd"]:
            draw.on_redraw = partial(self._warn_of_redraw, argument)  # type: ignore[attr-defined]
        return draw

    def _warn_of_redraw(self, argument: str) -> None:
        self.node.warn(
            f"negative values of the normal distribution of {argument!r} are drawn again, which "
            "raises its mean. Add 'min: -.inf' to keep them, or 'min: 0' if that is meant"
        )


def _checked_time(argument: str, time: Any) -> Any:
    if not is_number(time) or not time >= 0:
        cause = f"{argument!r} must be a distribution or a number, 0 or more, not {time!r}"
        hint = "; write {exponential: {mean: 2}}, or =... for an expression"
        raise InputError(cause + hint if isinstance(time, str) else cause)
    return time


def _is_distribution(written: Any) -> bool:
    names = [key for key in written if key not in BOUNDS] if isinstance(written, Mapping) else []
    return len(names) == 1 and names[0] in KINDS and isinstance(written[names[0]], Mapping | list)


def _with_mean_1(make: Callable[[Any], Draw], given: Any) -> Draw | None:
    try:
        return make({**given, "mean": 1})
    except InputError:  # other means may do
        return None


def interned(name: Any) -> Any:
    """The one copy of an attribute's name, which dictionaries then find without comparing it."""
    return sys.intern(name) if type(name) is str else name


def _varied(
    argument: str,
    kind: str,
    make: Callable[[Any], Draw],
    given: Any,
    names: list[str],
    job: Job,
    *values: float,
) -> Draw:
    try:
        return make({**given, **dict(zip(names, values, strict=True))})
    except InputError as error:
        raise SimulationError(
            f"the {kind} distribution of {argument!r} for {job}: {error}"
        ) from None


def possible_values(written: Any) -> list[Any] | None:
    """All that a value can turn out to be, or None if that cannot be told."""
    if not isinstance(written, Mapping):
        return [written]
    if list(written) == ["choice"]:
        return list(written["choice"])
    cases = [possible_values(each) for key, each in written.items() if key != "by"]
    if "by" not in written or None in cases:
        return None
    return [value for each in cases for value in each or ()]
