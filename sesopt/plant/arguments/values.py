"""Turn times and attribute values, as a study file writes them, into draws."""

import re
import sys
from collections.abc import Callable, Hashable, Mapping
from functools import partial
from typing import Any

from sesopt.data.columns import read_numbers
from sesopt.errors import InputError, SimulationError, unknown
from sesopt.plant.arguments.distributions import KINDS, check_parameters, distribution
from sesopt.plant.arguments.formulas import Formula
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
        reads_job: Whether a draw so far has read an attribute of the job.
        reads_clock: Whether one has followed a schedule, or a formula of `now`.
    """

    def __init__(self, node: Node) -> None:
        self._node = node
        self.reads_job = self.reads_clock = False

    def _known(self) -> dict[str, Any]:
        return {"now": self._node.agenda.now}

    def value(self, argument: str, written: Any) -> Draw:
        """Make the draw for a value of any type."""
        if not isinstance(written, Mapping):
            return Constant(written)
        cases = self._of_cases(argument, written, self.value)
        return cases or self._simple(argument, written, is_time=False)

    def time(self, argument: str, written: Any) -> Draw:
        """Make the draw for a time or an amount: however it is given, a number of 0 or more."""
        is_mapping = isinstance(written, Mapping)
        if is_mapping and (cases := self._of_cases(argument, written, self.time)):
            return cases
        options = written.get("choice") if is_mapping else [written]
        for time in options if isinstance(options, list | Mapping) else ():
            if not is_number(time) or not time >= 0:
                hint = "; write {exponential: {mean: 2}}, or =... for an expression"
                cause = f"{argument!r} must be a distribution or a number, 0 or more, not {time!r}"
                raise InputError(cause + hint * isinstance(time, str))
        draw = self._simple(argument, written, is_time=True) if is_mapping else Constant(written)
        origins = [written[key] for key in (*_FROM_JOB, "formula") if is_mapping and key in written]
        return Checked(argument, str(origins[0]), draw) if origins else draw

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
        self.reads_clock = True
        starts, period = times_of(argument, written, len(options))
        return Computed(partial(self._by_clock, Schedule(starts, starts, period), options))

    def _by_clock(self, schedule: Schedule, options: list[Draw], job: Job, stream: int) -> Any:
        return options[schedule.index_at(self._node.agenda.now)](job, stream)

    def _simple(self, argument: str, written: Mapping[Any, Any], is_time: bool) -> Draw:
        if "formula" in written:
            self.reads_job = True
            self.reads_clock |= bool(re.search(r"\bnow\b", str(written["formula"])))
            return Computed(Formula(written, self._known))
        if len(written) != 1:
            cause = f"{argument!r} must name one distribution: {{exponential: {{mean: 2}}}}"
            raise InputError(cause)
        [(kind, given)] = written.items()
        if kind in _FROM_JOB:
            if not isinstance(given, Hashable):
                raise InputError(f"in {argument!r}, {kind!r} must be an attribute's name")
            self.reads_job = True
            return _FROM_JOB[kind](interned(given))
        if kind not in KINDS:
            cause = unknown("distribution", kind, KINDS, list_all=True)
            raise InputError(f"in {argument!r}: {cause}")
        try:
            draw = self._distribution(argument, kind, given, is_time)
        except InputError as error:
            raise InputError(f"the {kind} distribution of {argument!r}: {error}") from None
        if not isinstance(draw, Constant):
            note_random(self._node)
        return draw

    def _distribution(self, argument: str, kind: str, given: Any, is_time: bool) -> Draw:
        make = partial(self._with_numbers, argument, kind, is_time)
        if not (names := check_parameters(kind, given)):
            return make(given)
        parameters = [self.time(f"{argument}: {name}", given[name]) for name in names]
        varied = partial(_varied, argument, kind, make, given, names)
        if names == ["mean"] and isinstance(unit := _with_mean_1(make, given), draws.Erlang):
            draw = draws.VaryingErlang(parameters, varied)
            draw.salt = unit.salt
            draw.stages = unit.stages
            return draw
        return draws.Varying(parameters, varied)

    def _with_numbers(self, argument: str, kind: str, is_time: bool, given: Any) -> Draw:
        draw = distribution(kind, key_of_name(str(argument)) & ~1, given, is_time)
        is_cut_unasked = isinstance(draw, draws.Normal) and not is_time and "min" not in given
        if is_cut_unasked and given["mean"] < _HARMLESS_CUT * given["sd"]:
            draw.on_redraw = partial(self._warn_of_redraw, argument)  # type: ignore[attr-defined]
        return draw

    def _warn_of_redraw(self, argument: str) -> None:
        self._node.warn(
            f"negative values of the normal distribution of {argument!r} are drawn again, which "
            "raises its mean. Add 'min: -.inf' to keep them, or 'min: 0' if that is meant"
        )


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
