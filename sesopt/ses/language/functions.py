"""The functions and constants that every expression can use."""

import math
import operator
import re
from collections.abc import Callable, Iterable
from functools import reduce
from typing import Any

from sesopt.ses.language.allowance import kept

# The limits of one operation. Those of a whole evaluation are in `allowance`.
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


def times(left: Any, right: Any) -> Any:
    """Return `left * right`, but refuse a sequence or an integer that would be far too long."""
    if type(left) is float or type(right) is float:
        return left * right
    for items, repeats in ((left, right), (right, left)):
        if isinstance(items, str | list | tuple) and isinstance(repeats, int):
            if len(items) * repeats > MAX_ITEMS:
                raise OverflowError(f"a list can have at most {MAX_ITEMS:,} items")
            kept(items, max(repeats, 0))
    if isinstance(product := left * right, int) and product.bit_length() > MAX_BITS:
        raise OverflowError("the product is too large")
    return product


def remainder(left: Any, right: Any) -> object:
    """Return `left % right`, but refuse to format text to a huge width."""
    if isinstance(left, str):
        if re.search(r"%(\([^)]*\))?[-+ #.\d]*(\d{4}|\*)", left):
            raise OverflowError("a format's width and precision must be numbers below 1,000")
        kept(right)
    return left % right


def _product(factors: Iterable[float], *, start: float = 1) -> float:
    return reduce(times, factors, start)


def _round(number: Any, ndigits: int | None = None) -> object:
    if ndigits is not None and ndigits < -MAX_BITS:
        raise OverflowError("these are too many digits to round")
    return round(number, ndigits)


def _sum(values: Iterable[Any], start: Any = 0) -> object:
    if isinstance(start, list | tuple):  # Python's own way takes quadratic time
        parts = kept([start, *values])
        return type(start)(each for part in parts for each in operator.add(start[:0], part))
    return sum(values, start)


def _range(*bounds: int) -> list[int]:
    numbers = range(*bounds)
    if len(numbers) > MAX_ITEMS:
        raise OverflowError(f"a range can have at most {MAX_ITEMS:,} items")
    kept(0, len(numbers))
    return list(numbers)


_BUILT_IN = (abs, len, all, any, int, float, bool, sorted, set, zip)
_MATH = (
    "sqrt exp expm1 log log2 log10 log1p sin cos tan asin acos atan atan2 sinh cosh tanh floor "
    "ceil trunc fabs fmod hypot erf erfc gamma gcd degrees radians isnan isinf isfinite "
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
    "prod": _product,
    "range": _range,
    "round": _round,
    "str": lambda value="": str(kept(value)),
    "sum": _sum,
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
