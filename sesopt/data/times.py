"""Read durations, times of day and timestamps."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime, time, timedelta

from sesopt.data.rows import Cell
from sesopt.errors import InputError, Location

SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86_400, "weeks": 604_800}

_CLOCK = re.compile(r"(?:(\d+) days?,? )?(\d+):([0-5]\d)(?::([0-5]\d))?([.,]\d+)? ?([ap]m)?", re.I)
_DATE = re.compile(r"(\d{1,2})([./-])(\d{1,2})\2(\d{4}|\d{2})(?:,? (.+))?")
_ISO = re.compile(r"(\d{4})([-/])(\d\d)\2(\d\d)")
_DAY_ZERO = datetime(1899, 12, 30)  # of a spreadsheet's serial dates

Cells = Sequence[tuple[Location, Cell]]


def is_time(cell: Cell) -> bool:
    """Whether a cell holds a duration, a time of day or a date."""
    if not isinstance(cell, str):
        return not isinstance(cell, float)
    return bool(_CLOCK.fullmatch(cell) or _DATE.fullmatch(cell) or _ISO.match(cell))


def is_date(cell: Cell) -> bool:
    """Whether a cell holds a date, with a time of day or not."""
    return is_time(cell) and seconds_in(cell, None) is None


def is_short(cell: Cell) -> bool:
    """Whether a cell is like 1:30, which can be hours and minutes, or minutes and seconds."""
    found = _CLOCK.fullmatch(cell) if isinstance(cell, str) else None
    return found is not None and not any(found.group(1, 4, 5, 6))


def seconds_in(cell: Cell, form: str | None) -> float | None:
    """The length of a duration, or the time since midnight; None for any other cell."""
    if isinstance(cell, time):
        cell = datetime.combine(date.min, cell) - datetime.min
    if isinstance(cell, datetime) and cell.year <= 1900:  # a workbook's duration of over a day
        cell -= datetime(1899, 12, 31)
    if isinstance(cell, timedelta):
        return cell.total_seconds()
    if not (found := _CLOCK.fullmatch(cell) if isinstance(cell, str) else None):
        return None
    days, first, second, third, fraction, half = found.groups()
    parts = [int(first), int(second), int(third or 0)]
    if third is None and not half and (fraction or form == "m:ss"):
        parts = [0, *parts[:2]]
    if half:
        parts[0] = parts[0] % 12 + 12 * (half.lower() == "pm")
    whole = 86_400 * int(days or 0) + 3600 * parts[0] + 60 * parts[1] + parts[2]
    return whole + float(f"0.{(fraction or '.0')[1:]}")


def seconds_since(start: object, cells: Cells, form: str | None) -> list[float]:
    """The time from `start` to each of some timestamps, or times of day."""
    where, first = cells[0]
    hint = "add 'start' to 'simulation', to say which moment is time 0"
    if seconds_in(first, form) is not None:
        times = _times_of_day(cells, form)
        if start is None and min(times) >= 3600:
            raise InputError(f"{first} may be a time of day; {hint}, as in start: '0:00'", where)
        origin = _timestamp(str(start), None, True) if start is not None else datetime.min
        zero = seconds_in(origin.time() if origin else str(start), None)
        if zero is None:
            raise InputError(f"cannot read the start {start!r}; write it as '8:00'")
        return [each - zero for each in times]
    stamps = _timestamps(cells, form)
    if (
        start is None
        or not _ISO.match(str(start))
        or not (origin := _timestamp(str(start), None, True))
    ):
        raise InputError(f"{hint}, as in start: {min(stamps):%Y-%m-%d %H:%M}", where)
    if len({each.tzinfo is None for each in stamps}) > 1:
        raise InputError("some of these timestamps have a time zone, and others have none", where)
    origin = origin.replace(tzinfo=stamps[0].tzinfo and (origin.tzinfo or min(stamps).tzinfo))
    return [(each - origin).total_seconds() for each in stamps]


def may_be_serial_date(number: float, start: object) -> bool:
    """Whether a number is what a spreadsheet stores for a date within a month of `start`."""
    origin = _timestamp(str(start), None, True)
    return origin is not None and abs(number - (origin.replace(tzinfo=None) - _DAY_ZERO).days) < 31


def _times_of_day(cells: Cells, form: str | None) -> list[float]:
    times: list[float] = []
    for where, cell in cells:
        if (seconds := seconds_in(cell, form)) is None:
            raise InputError(f"{cell!r} is not a time like those above it", where)
        if times and seconds < times[-1]:
            raise InputError(f"{cell} may be on the next day; add dates, or sort the rows", where)
        times.append(seconds)
    return times


def _timestamps(cells: Cells, form: str | None) -> list[datetime]:
    """Read dates with the day first or the month first, whichever alone fits them all."""
    readings = [[_timestamp(cell, form, first) for _, cell in cells] for first in (True, False)]
    whole = [each for each in readings if None not in each]
    if not whole:
        best = min(readings, key=lambda each: each.count(None))
        where, cell = cells[best.index(None)]
        raise InputError(f"cannot read {cell!r} as a timestamp; fix it, or add a 'format'", where)
    if whole[0] != whole[-1]:
        where, cell = cells[0]
        cause = f"{cell} could have the day or the month first; add a format like '%d/%m/%Y %H:%M'"
        raise InputError(cause, where)
    return [each for each in whole[0] if each]


def _timestamp(cell: Cell, form: str | None, day_first: bool) -> datetime | None:
    if isinstance(cell, date):
        return cell if isinstance(cell, datetime) else datetime.combine(cell, time())
    with suppress(ValueError):
        if form and "%" in form:
            return datetime.strptime(str(cell), form)
        if _ISO.match(text := str(cell)):
            text = _ISO.sub(r"\1-\3-\4", text, count=1)
            return datetime.fromisoformat(re.sub(r" (\d:)", r" 0\1", text))
        if (found := _DATE.fullmatch(text)) and (
            clock := seconds_in(found[5] or "0:00", None)
        ) is not None:
            day, month = map(
                int, found.group(1, 3) if day_first or found[2] == "." else found.group(3, 1)
            )
            year = int(found[4]) + 2000 * (len(found[4]) == 2)
            return datetime(year, month, day) + timedelta(seconds=clock)
    return None
