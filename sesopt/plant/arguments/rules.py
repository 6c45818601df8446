"""Read the rules by which a block decides: `pick`, `where`, `stops`, `batch` and the like."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from sesopt.errors import InputError
from sesopt.plant.arguments.checks import amount, check_keys, limit_of, one_of, whole
from sesopt.plant.arguments.formulas import Formula
from sesopt.plant.arguments.needs import Need
from sesopt.plant.arguments.schedules import read_schedule
from sesopt.plant.arguments.values import Values, interned
from sesopt.plant.engine.choice import Pick, Ranks
from sesopt.plant.engine.draws import Draw
from sesopt.plant.engine.loading import Loading
from sesopt.plant.engine.schedule import Schedule
from sesopt.plant.engine.stops import COUNTED, FATES, FINISH, RESUME, TIMETABLE, WORK, StopRule
from sesopt.ses.language.domains import plain

Rule = str | Mapping[Any, Any]  # a formula as text, or any form of a value
Stops = Sequence[Mapping[str, Any]] | Mapping[str, Any]

_STOP_KEYS = ("after", "counts", "at", "every", "repeat", "lasts", "needs", "job")


def as_form(written: Any) -> Any:
    """Where only a formula makes sense, its text alone will do."""
    return {"formula": written} if isinstance(written, str) else written


class Picking(NamedTuple):
    """The arguments `pick` and `where`, with the formulas of the rank."""

    pick: Pick
    formulas: list[Formula]
    follows_schedule: bool

    def is_steady(self) -> bool:
        """Whether a job's rank stays while it waits. Ask once the formulas are linked."""
        changes = (f.reads_time or f.blocks or f.built_in - {"number"} for f in self.formulas)
        return not (self.follows_schedule or any(changes))


def read_picking(values: Values, pick: Any, where: Any, of_fleet: bool = False) -> Picking | None:
    """Read `pick` and `where`. The latter may also stand inside the former."""
    if isinstance(pick, Mapping) and "where" in pick and "by" not in pick:
        if where is not None:
            raise InputError("give 'where' once: beside 'pick', or inside it")
        where = pick["where"]
        pick = {key: each for key, each in pick.items() if key != "where"} or None
    if pick is None and where is None:
        return None
    first = len(values.formulas)
    schedules = values.schedules
    rank = None if pick is None else _rank(values, pick)
    formulas = values.formulas[first:]
    follows_schedule = values.schedules > schedules
    condition = None if where is None else values.condition("where", as_form(where), values.node)
    for formula in values.formulas[first:] if of_fleet else ():
        formula.built_in |= formula.names & {"distance"}
    reads_taker = any(each.built_in & {"previous", "distance"} for each in values.formulas[first:])
    return Picking(Pick(values.node, rank, condition, reads_taker), formulas, follows_schedule)


def _rank(values: Values, written: Any) -> Draw:
    if isinstance(written, list) and written:
        ranks = [_rank(values, each) for each in written]
        return Ranks(ranks) if len(ranks) > 1 else ranks[0]
    if not isinstance(written, str | Mapping):
        raise InputError(
            f"'pick' must be a formula such as 'due', or a list of them, not {written!r}"
        )
    return values.value("pick", as_form(written))


def read_fate(argument: str, written: Any, known: Sequence[str]) -> int:
    """Read what becomes of a job that is interrupted."""
    return FATES.index(one_of(argument, written, known))


def read_preemption(written: Any) -> int:
    """Read `preempt`. Without it, a job finishes."""
    if written in (True, False):
        return RESUME if written else FINISH
    return read_fate("preempt", written, ("resume", "restart", "leave"))


def read_shift_end(written: Any) -> int:
    """Read `at_shift_end`."""
    return FINISH if written is None else read_fate("at_shift_end", written, FATES[:3])


def read_size(argument: str, written: Any, may_be_endless: bool) -> Schedule:
    """Read a number of servers or units. A formula, which `Capacity.follow` takes, gives 0 here."""
    if is_formula(written):
        return Schedule([0.0], [0.0], 0.0)
    return read_schedule(argument, written, limit_of if may_be_endless else _count)


def _count(argument: str, written: Any) -> float:
    return whole(argument, written, 0)


def is_formula(written: Any) -> bool:
    """Whether a value is written as a formula."""
    return isinstance(written, Mapping) and "formula" in written


def failure_rule(values: Values, after: Any, lasts: Any, needs: Any) -> StopRule:
    """The stop of which `time_to_failure` is the short form."""
    rule = StopRule()
    rule.counts = WORK
    rule.after = values.time("time_to_failure", after)
    rule.lasts = values.time("time_to_repair", lasts)
    rule.fate = RESUME
    rule.needs = Need("repair_needs", needs, values)
    rule.options = None
    return rule


def read_stops(values: Values, written: Stops | None, before: int = 0) -> list[StopRule]:
    """Read `stops`. So many rules come `before` them."""
    listed = [written] if isinstance(written, Mapping) else written or []
    if not isinstance(listed, list | tuple) or not all(isinstance(e, Mapping) for e in listed):
        raise InputError("write 'stops' as [{after: 100, counts: clock, lasts: 3}, ...]")
    return [_stop(values, each, before + number) for number, each in enumerate(listed)]


def _stop(values: Values, written: Mapping[str, Any], number: int) -> StopRule:
    check_keys("stops", written, _STOP_KEYS)
    has_timetable = not {"at", "every"}.isdisjoint(written)
    if has_timetable == ("after" in written) or "lasts" not in written:
        raise InputError("each of 'stops' needs 'lasts', and either 'after' or a time in 'at'")
    if ("counts" if has_timetable else "repeat") in written:
        raise InputError("in 'stops', 'counts' goes with 'after', and 'repeat' with 'at'")
    rule = StopRule()
    suffix = f" {number + 1}" if number else ""  # the first draws as `time_to_failure` would
    rule.lasts = values.time("lasts", written["lasts"], f"time_to_repair{suffix}")
    rule.fate = read_fate("job", written.get("job", "resume"), FATES[:3])
    rule.needs = Need("stops: needs", written.get("needs"), values)
    rule.options = None
    if not rule.needs.is_fixed:
        raise InputError("the 'needs' of a stop cannot depend on a job")
    if has_timetable:
        rule.counts = TIMETABLE
        rule.times, rule.period = _timetable(written)
    else:
        rule.counts = COUNTED.index(one_of("counts", written.get("counts", "clock"), COUNTED))
        rule.after = values.time("after", written["after"], f"time_to_failure{suffix}")
    return rule


def _timetable(written: Mapping[str, Any]) -> tuple[list[float], float]:
    if "every" in written and "repeat" in written:
        raise InputError("in 'stops', give 'every' or 'repeat', but not both")
    period = written.get("every", written.get("repeat", 0))
    if period is True or ("every" in written and not period):
        raise InputError("a stop that repeats needs its period, as in 'repeat: 24'")
    period = amount("stops: repeat", period or 0)
    at = plain(written.get("at", period))
    times = [amount("stops: at", each) for each in (at if isinstance(at, list) else [at])]
    is_within_period = not period or (times and times[-1] < times[0] + period)
    if not times or any(a >= b for a, b in pairwise(times)) or not is_within_period:
        raise InputError("the times of a stop must rise, and lie within one period")
    return times, period


def read_loading(written: Any) -> Loading | None:
    """Read `batch`. A number stands for full loads of that size."""
    if written is None:
        return None
    sizes = written if isinstance(written, Mapping) else {"min": written, "max": written}
    check_keys("batch", sizes, ("min", "max", "by", "max_wait"))
    if "max" not in sizes:
        raise InputError("'batch' needs 'max', the most jobs in a load")
    loading = Loading()
    loading.least = whole("batch: min", sizes.get("min", 1), 1)
    loading.most = whole("batch: max", sizes["max"], loading.least)
    loading.by = interned(sizes.get("by"))
    if not isinstance(loading.by, str | None):
        raise InputError("in 'batch', 'by' must be an attribute's name")
    max_wait = sizes.get("max_wait")
    loading.max_wait = math.inf if max_wait is None else amount("batch: max_wait", max_wait)
    return loading
