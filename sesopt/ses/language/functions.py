"""The functions and constants that every expression can use."""

import math
from collections.abc import Callable, Iterable
from typing import Any

# One expression must not be able to fill the memory or hang the search.
MAX_ITEMS = 1_000_000
MAX_BITS = 100_000


class NoValues(ZeroDivisionError, ValueError):
    """An expression divides 0 by 0, or asks for the least or largest of nothing.

    In an output this makes the replication empty. Anywhere else it is an error.
    """


def mean(values: Iterable[float]) -> float:
    """Return the arithmetic mean of the values that are not NaN, or NaN if there are none."""
    numbers = [each for each in values if each == each]
    return math.fsum(numbers) / len(numbers) if numbers else math.nan


def divide(left: float, right: float) -> float:
    """Return `left / right`, and tell 0 / 0 from other divisions by zero."""
    try:
        return left / right
    except ZeroDivisionError:
        if left == 0:
            raise NoValues("division of zero by zero") from None
        raise


def _skipping_nan(extreme: Callable[..., object]) -> Callable[..., object]:
    """Wrap `min` or `max`, whose result with a NaN among the values depends on their order."""

    def wrapped(*values: Any, **options: object) -> object:
        if len(values) != 1:  # as in max(0, wait - 3), which is as empty as the wait
            return math.nan if any(x != x for x in values) else extreme(*values, **options)
        items = list(values[0])
        if not items and "default" not in options:
            raise NoValues(f"{extreme.__name__}() of an empty list")
        return extreme([each for each in items if each == each] or items, **options)

    return wrapped


def power(base: complex, exponent: complex) -> complex:
    """Return `base ** exponent`, but refuse integers far too long to compute with."""
    if (
        isinstance(base, int)
        and isinstance(exponent, int)
        and (abs(base).bit_length() - 1) * exponent > MAX_BITS
    ):
        raise OverflowError("the power is too large")
    return base**exponent


def times(left: Any, right: Any) -> object:
    """Return `left * right`, but refuse to repeat a sequence past `MAX_ITEMS` items."""
    for items, repeats in ((left, right), (right, left)):
        if isinstance(items, str | list | tuple) and len(items) * repeats > MAX_ITEMS:
            raise OverflowError(f"a list can have at most {MAX_ITEMS:,} items")
    return left * right


def _range(*bounds: int) -> list[int]:
    numbers = range(*bounds)
    if len(numbers) > MAX_ITEMS:
        raise OverflowError(f"a range can have at most {MAX_ITEMS:,} items")
    return list(numbers)


_BUILT_IN = (sum, abs, round, len, all, any, int, float, bool, str, sorted, set, zip)
_MATH = (
    "sqrt exp expm1 log log2 log10 log1p sin cos tan asin acos atan atan2 sinh cosh tanh floor "
    "ceil trunc fabs fmod hypot erf erfc gamma gcd prod degrees radians isnan isinf isfinite "
    "isclose"
)

FUNCTIONS: dict[str, Callable[..., object]] = {
    **{function.__name__: function for function in _BUILT_IN},
    **{name: getattr(math, name) for name in _MATH.split()},
    "enumerate": enumerate,
    "max": _skipping_nan(max),
    "mean": mean,
    "min": _skipping_nan(min),
    "pow": power,
    "range": _range,
}

# A name that the study defines hides the constant of that name.
CONSTANTS = {
    "pi": math.pi,
    "e": math.e,
    "inf": math.inf,
    "nan": math.nan,
    "true": True,
    "false": False,
    "null": None,
}
