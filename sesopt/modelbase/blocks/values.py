"""Turn times and attribute values, as a study file writes them, into draws."""

import re
from collections.abc import Callable, Hashable, Mapping
from functools import partial
from typing import Any

from sesopt.data.columns import read_numbers
from sesopt.errors import InputError, SimulationError, unknown
from sesopt.modelbase.blocks.core import draws
from sesopt.modelbase.blocks.core.draws import Checked, Computed, Constant, Draw
from sesopt.modelbase.blocks.core.job import Job
from sesopt.modelbase.blocks.core.schedule import Schedule
from sesopt.modelbase.blocks.distributions import KINDS, check_parameters, distribution
from sesopt.modelbase.blocks.formulas import Formula
from sesopt.modelbase.blocks.schedules import is_schedule, times_of, values_of
from sesopt.modelbase.randomness.streams import key_of
from sesopt.ses.language.domains import is_number

# As a study writes it: {"exponential": {"mean": 2}}, {"attribute": "work"}, or
# {"by": "size", "small": 3, ...}, whose further keys are values of the attribute, of any type.
Time = float | Mapping[Any, Any]

_FROM_JOB: dict[str, Callable[[Any], Draw]] = {"attribute": draws.Attribute, "step": draws.AtStep}
_Read = Callable[[str, Any], Draw]


class Values:
    """Makes the draws of one block. A mistake raises an `InputError` that names the argument.

    Args:
        known: Gives the names that the block supplies to a formula, among them `now`.
        on_random: Is called for each draw that is random.

    Attributes:
        reads_job: Whether a draw so far has read an attribute of the job.
        reads_clock: Whether one has followed a schedule, or a formula of `now`.
    """

    def __init__(self, known: Callable[[], dict[str, Any]], on_random: Callable[[], None]) -> None:
        self._known, self._on_random = known, on_random
        self.reads_job = self.reads_clock = False

    def value(self, argument: str, written: Any) -> Draw:
        """Make the draw for a value of any type."""
        if not isinstance(written, Mapping):
            return Constant(written)
        return self._of_cases(argument, written, self.value) or self._simple(argument, written)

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
        draw = self.value(argument, written)
        origins = [written[key] for key in (*_FROM_JOB, "formula") if is_mapping and key in written]
        return Checked(argument, str(origins[0]), draw) if origins else draw

    def optional_time(self, argument: str, written: Any) -> Draw | None:
        """`time`, or None for None."""
        return None if written is None else self.time(argument, written)

    def attributes(self, written: Any) -> dict[str, Draw]:
        """Make a draw for each attribute."""
        if not isinstance(written or {}, Mapping):
            raise InputError(f"'attributes' must map names to values, not {written!r}")
        return {name: self.value(name, each) for name, each in (written or {}).items()}

    def _of_cases(self, argument: str, written: Mapping[Any, Any], read: _Read) -> Draw | None:
        """The draw of a form that picks one of several others, each of which `read` makes."""
        if "by" in written:
            self.reads_job = True
            cases = {key: read(argument, each) for key, each in written.items() if key != "by"}
            return draws.ByAttribute(argument, written["by"], cases)
        if "formula" in written or not is_schedule(written):
            return None
        options = [read(argument, each) for each in values_of(argument, written, read_numbers)]
        self.reads_clock = True
        starts, period = times_of(argument, written, len(options))
        return Computed(partial(self._by_clock, Schedule(starts, starts, period), options))

    def _by_clock(self, schedule: Schedule, options: list[Draw], job: Job, ticket: int) -> Any:
        return options[schedule.index_at(self._known()["now"])](job, ticket)

    def _simple(self, argument: str, written: Mapping[Any, Any]) -> Draw:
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
            return _FROM_JOB[kind](given)
        if kind not in KINDS:
            cause = unknown("distribution", kind, KINDS, list_all=True)
            raise InputError(f"in {argument!r}: {cause}")
        try:
            draw = self._distribution(argument, kind, given)
        except InputError as error:
            raise InputError(f"the {kind} distribution of {argument!r}: {error}") from None
        if not isinstance(draw, Constant):
            self._on_random()
        return draw

    def _distribution(self, argument: str, kind: str, given: Any) -> Draw:
        salt = key_of(str(argument)) & ~1
        if not (names := check_parameters(kind, given)):
            return distribution(kind, salt, given)
        parameters = [self.time(f"{argument}: {name}", given[name]) for name in names]
        return draws.Varying(parameters, partial(_varied, argument, kind, salt, given, names))


def _varied(
    argument: str, kind: str, salt: int, given: Any, names: list[str], job: Job, *values: float
) -> Draw:
    try:
        return distribution(kind, salt, {**given, **dict(zip(names, values, strict=True))})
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
