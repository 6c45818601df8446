"""The one formatter of numbers: an estimate keeps the digits that its interval supports."""

import math
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

Ends = Sequence[float] | None  # an interval

_EXACT_DIGITS = 10  # a number with no more significant digits is shown in full
_OTHER_DIGITS = 6
_GROUPED_FROM = 10_000
_POSITIONAL = (1e-9, 1e15)  # outside, numbers get an exponent


def show(value: object) -> str:
    """Format a value that has no interval, such as a gene's. None is "-"."""
    if isinstance(value, float):
        digits = max(_OTHER_DIGITS, min(len(f"{abs(value):.0f}"), 15))
        return _plain(f"{value:.{_EXACT_DIGITS if is_short(value) else digits}g}")
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(show, value))}]"
    if isinstance(value, dict):
        return f"{{{', '.join(f'{key}: {show(item)}' for key, item in value.items())}}}"
    return "-" if value is None else str(value)


def is_short(value: object) -> bool:
    """Whether `show` gives a value in full, but for the error of floating point."""
    if not isinstance(value, float):
        return True
    return math.isclose(float(f"{value:.{_EXACT_DIGITS}g}"), value, rel_tol=1e-13)


def decimals_to_show(value: float, change: float) -> int | None:
    """Those that `show` gives a value, and enough for three digits of a change to it."""
    if not math.isfinite(value + change):
        return None
    sizes = ((abs(value), _OTHER_DIGITS), (abs(change), 3))
    return max(0, *(digits - 1 - math.floor(math.log10(size)) for size, digits in sizes if size))


def _plain(digits: str) -> str:
    number = Decimal(digits)
    if not number.is_finite() or (number and not _POSITIONAL[0] <= abs(number) < _POSITIONAL[1]):
        return digits
    number = number or abs(number)  # no "-0"
    return f"{number:,f}" if abs(number) >= _GROUPED_FROM else f"{number:f}"


def varies(interval: Ends) -> bool:
    """Whether an interval has a width."""
    return bool(interval) and not math.isclose(*interval or (), rel_tol=1e-12)


def decimals_for(*intervals: Ends) -> int | None:
    """Those for two digits of the narrowest width; negative for tens. None if there is no width."""
    widths = [each[1] - each[0] for each in intervals if each and varies(each)]
    finite = [width for width in widths if width < math.inf]
    return 1 - math.floor(math.log10(min(finite))) if finite else None


def fixed(value: Any, decimals: int | None) -> str:
    """Round a number to so many decimals. Without any, or for what is no number, `show` it."""
    if decimals is None or not isinstance(value, int | float) or not math.isfinite(value):
        return show(value)
    return _plain(f"{round(float(value), decimals):.{max(decimals, 0)}f}")


def estimate(value: object, interval: Ends) -> str:
    """Round a value to what its interval supports. One that does not vary stays exact."""
    return fixed(value, decimals_for(interval))


def approximate(value: object) -> str:
    """Three digits or a whole number, for an estimate whose interval is not known."""
    if not isinstance(value, float) or not math.isfinite(value) or value == 0:
        return show(value)
    return show(round(value, max(0, 2 - math.floor(math.log10(abs(value))))))


def span(interval: Ends, decimals: int | None = None) -> str:
    """Format an interval as "low to high", or give an empty text if it has no width."""
    if interval is None or not varies(interval):
        return ""
    decimals = decimals_for(interval) if decimals is None else decimals
    return " to ".join(fixed(end, decimals) for end in interval)


def with_span(value: object, interval: Ends) -> str:
    """Format an estimate as "1.5 (0.9 to 2.1)"."""
    text = estimate(value, interval)
    return f"{text} ({span(interval)})" if varies(interval) else text


def signed(value: float, interval: Ends) -> str:
    """Format a difference as "+1.5 (0.9 to 2.1)"."""
    return ("+" if value > 0 else "") + with_span(value, interval)


def subtracted(one: str, other: str) -> str:
    """The difference of two formatted numbers, as a reader would work it out."""
    first, second = (Decimal(each.replace(",", "")) for each in (one, other))
    return _plain(str(first - second))


def negated(interval: Ends) -> tuple[float, float] | None:
    """The interval of the opposite difference."""
    return (-interval[1], -interval[0]) if interval else None
