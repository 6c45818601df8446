"""Find when the passing of time will next change a condition, by evaluating it once.

The condition is given a `Rising` number for `now`. Sums, products and quotients with plain numbers
keep track of their slope, and each comparison, remainder or rounding notes when it will turn. Its
value is the one that holds from now on, so `now > 5` is true at 5.
"""

import math
from typing import Any

_TOLERANCE = 1e-11  # of the time


class Horizon:
    """The time for which all that was computed from the clock will stay as it is."""

    def __init__(self, now: float) -> None:
        self.delay = math.inf
        self.tolerance = _TOLERANCE * now

    def note(self, delay: float) -> None:
        """Learn of a change after this delay, unless that is past."""
        if delay > self.tolerance:
            self.delay = min(self.delay, delay)


class Rising:
    """A number that changes with the clock at a steady rate."""

    __slots__ = ("horizon", "slope", "value")

    def __init__(self, value: float, slope: float, horizon: Horizon) -> None:
        self.value = value
        self.slope = slope
        self.horizon = horizon

    def _with(self, value: float, slope: float) -> Any:
        return Rising(value, slope, self.horizon) if slope else value

    def __add__(self, other: Any) -> Any:
        if isinstance(other, Rising):
            return self._with(self.value + other.value, self.slope + other.slope)
        return self._with(self.value + other, self.slope)

    def __mul__(self, factor: Any) -> Any:
        if isinstance(factor, Rising):
            return NotImplemented
        return self._with(self.value * factor, self.slope * factor)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Any:
        return self * -1

    def __sub__(self, other: Any) -> Any:
        return self + -other

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __truediv__(self, divisor: Any) -> Any:
        if isinstance(divisor, Rising):
            return NotImplemented
        return self._with(self.value / divisor, self.slope / divisor)

    def __floor__(self) -> int:
        whole = math.floor(self.value + 2 * self.slope * self.horizon.tolerance)
        whole -= self.slope < 0 and whole == self.value
        self.horizon.note((whole + (self.slope > 0) - self.value) / self.slope)
        return whole

    def __ceil__(self) -> int:
        return -math.floor(-self)

    def __int__(self) -> int:
        return math.floor(self) if self >= 0 else math.ceil(self)

    def __floordiv__(self, divisor: Any) -> int:
        return math.floor(self / divisor)

    def __mod__(self, divisor: Any) -> Any:
        return self - divisor * (self // divisor)

    def __abs__(self) -> Any:
        return self if self >= 0 else -self

    def _gap_to(self, other: Any) -> tuple[float, float]:
        """By how much it exceeds another number, and how fast that grows."""
        gap = self - other
        if not isinstance(gap, Rising):
            return gap, 0.0
        delay = -gap.value / gap.slope
        self.horizon.note(delay)
        return (0.0 if abs(delay) <= self.horizon.tolerance else gap.value), gap.slope

    def __lt__(self, other: Any) -> bool:
        return self._gap_to(other) < (0, 0)

    def __le__(self, other: Any) -> bool:
        return self._gap_to(other) <= (0, 0)

    def __gt__(self, other: Any) -> bool:
        return self._gap_to(other) > (0, 0)

    def __ge__(self, other: Any) -> bool:
        return self._gap_to(other) >= (0, 0)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Rising | int | float) and self._gap_to(other)[0] == 0

    def __bool__(self) -> bool:
        return True
