"""Read a schedule as a study file writes it."""

import math
from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import Any

from sesopt.data.columns import read_moments, read_numbers
from sesopt.errors import InputError
from sesopt.plant.arguments.checks import amount, check_keys
from sesopt.plant.engine.schedule import Schedule
from sesopt.plant.engine.time_grid import on_grid
from sesopt.ses.language.domains import is_number, plain

Scheduled = float | Mapping[str, Any]  # a number, or {"every": 60, "values": [1, 2]}

_MOST_CHANGES = 100_000


def is_schedule(written: object) -> bool:
    """Whether a value is written as a schedule."""
    return isinstance(written, Mapping) and not {"values", "every", "at"}.isdisjoint(written)


def read_schedule(argument: str, written: Any, check: Callable[[str, Any], float]) -> Schedule:
    """Read a schedule or a constant. `check` is given the argument's name and each value."""
    if not isinstance(written, Mapping):
        if isinstance(written, list):
            raise InputError(f"write the schedule {argument!r} as {{every: 60, values: {written}}}")
        return Schedule([0.0], [float(check(argument, written))], 0.0)
    values = values_of(argument, written, read_numbers)
    starts, period = times_of(argument, written, len(values))
    changes: list[tuple[float, float]] = []
    for value, start, end in zip(values, starts, [*starts[1:], period or math.inf], strict=True):
        if is_schedule(value):
            changes += _changes_within(argument, read_schedule(argument, value, check), start, end)
        else:
            changes.append((start, float(check(argument, value))))
    return Schedule([time for time, _ in changes], [value for _, value in changes], period)


def _changes_within(
    argument: str, inner: Schedule, start: float, end: float
) -> list[tuple[float, float]]:
    """The times and values of a schedule that is a value of another, such as a day of a week."""
    if not inner.period and on_grid(start + inner.starts[-1]) > on_grid(end):
        raise InputError(
            f"a schedule within {argument!r} changes at {inner.starts[-1]:g}, but holds for only "
            f"{end - start:g}; its times count from the start of its own period"
        )
    periods = (end - start) / inner.period if inner.period else 1
    if periods * len(inner.starts) > _MOST_CHANGES:
        raise InputError(
            f"a schedule within {argument!r} can change at most {_MOST_CHANGES:,} times; "
            "give the outer one a 'repeat'"
        )
    changes = (
        (on_grid(start + number * inner.period + time), value)
        for number in range(math.ceil(periods))
        for time, value in zip(inner.starts, inner.values, strict=True)
    )
    return [(time, value) for time, value in changes if time < on_grid(end)]


def values_of(argument: str, written: Mapping[str, Any], read: Callable[..., Any]) -> list[Any]:
    """The values of a schedule. `read` gets them from a file, if they are in one."""
    check_keys(argument, written, ("every", "at", "values", "repeat"))
    values = written.get("values")
    values = plain(read(values, complete=True) if isinstance(values, Mapping) else values)
    if not isinstance(values, list) or not values or ("every" in written) == ("at" in written):
        raise InputError(f"the schedule {argument!r} needs a list of 'values', and 'every' or 'at'")
    return values


def times_of(argument: str, written: Mapping[str, Any], count: int) -> tuple[list[float], float]:
    """When each of a schedule's `count` values starts, and its period, or 0 if it has none."""
    repeat = written.get("repeat", False)
    if "every" in written:
        step = amount(f"{argument}: every", written["every"])
        times = [number * step for number in range(count + 1)]
    else:
        at = written["at"]
        at = plain(read_moments(at) if isinstance(at, Mapping) else at)
        times = [amount(f"{argument}: at", each) for each in (at if isinstance(at, list) else [at])]
    name = f"the schedule {argument!r}"
    if times[:1] != [0] or any(a >= b for a, b in pairwise(times)):
        raise InputError(f"the times of {name} must start at 0 and rise")
    ends = len(times) == count + 1 and (repeat is True or "every" in written)
    if len(times) != count and not ends:
        raise InputError(f"{name} has {len(times)} times in 'at', but {count} values")
    if repeat is True and not ends:
        raise InputError(f"{name} does not say when its last value ends; write repeat: <period>")
    if not isinstance(repeat, bool) and not (is_number(repeat) and repeat > times[count - 1]):
        raise InputError(f"'repeat' of {name} must be true, false or a period after its last time")
    return [on_grid(each) for each in times[:count]], times[-1] if repeat is True else float(repeat)
