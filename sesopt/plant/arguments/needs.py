"""Read which pools a job needs, and turn that into the options of its requests."""

from collections import Counter
from collections.abc import Callable, Mapping
from itertools import product
from typing import Any, NamedTuple

from sesopt.errors import InputError, SimulationError
from sesopt.plant.arguments.checks import whole
from sesopt.plant.arguments.values import Values
from sesopt.plant.engine.job import Job
from sesopt.plant.engine.requests import Loan, Option
from sesopt.plant.engine.station import BUSY, DOWN, PHASES, SETUP, ServerState
from sesopt.plant.engine.stops import StopRule

# A pool's name; a list of needs; units by name; {"any": [needs...]}; or a form that reads the job.
Needs = str | list[Any] | Mapping[Any, Any]

_MOST_ALTERNATIVES = 1000


class Alternative(NamedTuple):
    """The units of each pool by name, and the name that `any` has chosen, if it has."""

    units: tuple[tuple[str, int], ...] = ()
    got: str | None = None


Alternatives = tuple[Alternative, ...]
_NOTHING: Alternatives = (Alternative(),)


class Need:
    """One argument, such as `needs`.

    Attributes:
        names: The pools that it names.
        is_fixed: Whether it is the same for all jobs.
        is_open: Whether a job may name any pool.
        has_choice: Whether it may have several alternatives.
    """

    def __init__(self, argument: str, written: Needs | None, values: Values) -> None:
        self._argument = argument
        self._values = values
        self.names: dict[str, None] = {}
        self.is_fixed = True
        self.is_open = self.has_choice = False
        self._parsed = self._parse([] if written is None else written)

    def __bool__(self) -> bool:
        return bool(self.names) or self.is_open

    def _parse(self, written: Any) -> tuple[str, Any]:
        return self._folded(*self._read(written))

    def _folded(self, form: str, content: Any) -> tuple[str, Any]:
        """A part that is the same for every job is evaluated here, once."""
        if form == "units":
            is_constant = all(isinstance(each, int) for each in content.values())
        else:
            is_constant = form in ("all", "any") and all(each[0] == "constant" for each in content)
        parsed = form, content
        return ("constant", self._evaluate(parsed, Job(), 0)) if is_constant else parsed

    def _read(self, written: Any) -> tuple[str, Any]:
        if isinstance(written, str):
            self.names[written] = None
            return "units", {written: 1}
        if isinstance(written, list | tuple):
            return "all", [self._parse(each) for each in written]
        if not isinstance(written, Mapping):
            example = "Crew, [Crew, Crane], {Crew: 2} or {any: [Nurse, Doctor]}"
            raise InputError(f"{self._argument!r} names pools, as in {example}")
        if isinstance(written.get("any"), list | str):
            return self._parse_any(written)
        if isinstance(written.get("by"), str):
            self.is_fixed = False
            cases = {k: self._parse(v or []) for k, v in written.items() if k != "by"}
            return "by", (written["by"], cases)
        if any(isinstance(written.get(key), str) for key in ("attribute", "formula", "step")):
            self.is_fixed = False
            self.is_open = self.has_choice = True
            return "drawn", self._values.value(self._argument, written)
        return "units", {str(name): self._amount(str(name), each) for name, each in written.items()}

    def _parse_any(self, written: Mapping[Any, Any]) -> tuple[str, Any]:
        if isinstance(written["any"], str) or not written["any"]:
            raise InputError(f"in {self._argument!r}, 'any' lists pools in the order of preference")
        self.has_choice = True
        others = {name: each for name, each in written.items() if name != "any"}
        choice = self._folded("any", [self._parse(each) for each in written["any"]])
        return "all", [choice, self._parse(others)]

    def _amount(self, name: str, written: Any) -> Any:
        argument = f"{self._argument}: {name}"
        is_drawn = isinstance(written, Mapping)
        amount = self._values.time(argument, written) if is_drawn else whole(argument, written, 0)
        self.is_fixed &= not is_drawn
        if amount:
            self.names[name] = None
        return amount

    def alternatives(self, job: Job, stream: int) -> Alternatives:
        """The ways to meet it for a job, in the order of preference."""
        return self._evaluate(self._parsed, job, stream)

    def _evaluate(self, parsed: tuple[str, Any], job: Job, stream: int) -> Alternatives:
        form, content = parsed
        if form == "constant":
            return content
        if form == "units":
            units = ((name, self._count(name, each, job, stream)) for name, each in content.items())
            return (Alternative(tuple(each for each in units if each[1])),)
        if form == "by":
            attribute, cases = content
            if (case := job[attribute]) not in cases:
                raise SimulationError(f"{self._argument!r} lists nothing for {attribute} {case!r}")
            return self._evaluate(cases[case], job, stream)
        if form == "drawn":
            return Need(self._argument, content(job, stream), self._values).alternatives(
                job, stream
            )
        parts = [self._evaluate(each, job, stream) for each in content]
        if form == "all":
            return _combined(parts)
        return tuple(_named(each) for part in parts for each in part)

    def _count(self, name: str, amount: Any, job: Job, stream: int) -> int:
        count = amount if isinstance(amount, int) else amount(job, stream)
        if not float(count).is_integer():
            raise SimulationError(f"{job} needs {count:g} of {name}, which is no whole number")
        return int(count)


def _named(alternative: Alternative) -> Alternative:
    first = alternative.units[0][0] if alternative.units else None
    return alternative._replace(got=alternative.got or first)


def _combined(parts: list[Alternatives]) -> Alternatives:
    """All ways to meet each of several needs at once."""
    found = []
    for chosen in product(*parts):
        units: Counter[str] = Counter()
        for each in chosen:
            units.update(dict(each.units))
        got = next((each.got for each in chosen if each.got), None)
        found.append(Alternative(tuple(units.items()), got))
        if len(found) > _MOST_ALTERNATIVES:
            raise InputError(f"these needs can be met in over {_MOST_ALTERNATIVES:,} ways")
    return tuple(found)


class Options:
    """Makes the options of a node's requests, each only once.

    Args:
        find: Gives the pool of a name.
        always: What a job needs for all its stay.
        by_phase: For a station, what it needs besides in a set-up and at work.
    """

    def __init__(
        self, find: Callable[[str], Any], always: Need, by_phase: Mapping[int, Need] | None = None
    ) -> None:
        self._find = find
        self._always = always
        self._by_phase = by_phase or {}
        self.coupled: list[Any] = []  # the pools that are coupled by hand, of which it needs one
        self._loans: dict[frozenset[Any], list[Loan]] = {}  # equal needs keep their units
        self._made: dict[Any, list[Option] | None] = {}

    def options_of(self, job: Job, stream: int) -> list[Option] | None:
        """Those for a job's whole stay, or None if it needs nothing."""
        return self._options(self._always.alternatives(job, stream), _NOTHING, True)

    def options_for(self, server: ServerState, phase: int) -> list[Option] | None:
        """Those for a phase of a server."""
        job, stream = (server.waiter.job, server.waiter.stream) if server.has_job else (Job(), 0)
        more = server.stop.rule.needs if server.stop and phase == DOWN else self._by_phase[phase]
        if not server.has_job:
            always = _NOTHING
        else:
            always = (
                self._always.alternatives(job, stream) if server.kept is None else (server.kept,)
            )
        return self._options(always, more.alternatives(job, stream), server.has_job)

    def precompute(self, stop_rules: list[StopRule]) -> list[Any] | None:
        """If they are the same for all jobs, return those by phase, and give each stop its own."""
        needs = [self._always, *self._by_phase.values(), *(rule.needs for rule in stop_rules)]
        if self._always.has_choice or not all(each.is_fixed for each in needs):
            return None
        always = self._always.alternatives(Job(), 0)
        for rule in stop_rules:
            rule.options_with_job = self._options(always, rule.needs.alternatives(Job(), 0), True)
        found: list[Any] = [None] * len(PHASES)
        for phase in (SETUP, BUSY):
            found[phase] = self._options(always, self._by_phase[phase].alternatives(Job(), 0), True)
        return found

    def _options(
        self, always: Alternatives, more: Alternatives, has_job: bool
    ) -> list[Option] | None:
        key = always, more, has_job
        if key not in self._made:
            options = [self._option(base, each, has_job) for base in always for each in more]
            self._made[key] = options if all(each.loans for each in options) else None
        return self._made[key]

    def _option(self, base: Alternative, more: Alternative, has_job: bool) -> Option:
        units: Counter[Any] = Counter()
        for name, count in base.units:
            units[self._find(name)] += count
        for pool in self.coupled if has_job else ():
            units[pool] = units[pool] or 1
        for name, count in more.units:
            units[self._find(name)] += count
        loans = [Loan(pool, count) for pool, count in units.items()]
        loans = self._loans.setdefault(frozenset(units.items()), loans)
        return Option(loans, more.got or base.got, base)
