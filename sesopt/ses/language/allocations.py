"""The domain of a vector with a fixed sum, such as 40 buffer places shared among eight stations."""

import math
from bisect import bisect_right
from functools import lru_cache

from sesopt.ses.language.domains import REAL_STEPS, RealRange, Steps, Vector

_ROUNDING = 1e-9


class Allocation(Vector):
    """Lists of `length` numbers from the domain `element`, which add up to `total`.

    Its default is the most even one.

    Attributes:
        spare: What there is to share once each item has its minimum; on a grid, in steps.
        most: The most of that which one item can take.

    Raises:
        ValueError: No such list adds up to `total`.
    """

    def __init__(self, element: Steps | RealRange, length: int, total: float) -> None:
        super().__init__(element, length)
        self.total = total
        self.spare: float = total - length * element.low
        self.most: float = element.high - element.low
        if isinstance(element, Steps):
            self.spare, self.most = _whole(self.spare / element.step, self), element.size - 1
        slack = _ROUNDING * abs(total) * isinstance(element, RealRange)
        if not -slack <= self.spare <= length * self.most + slack:
            raise ValueError(f"{length} numbers, each {element}, cannot add up to {total}")
        # The enumeration deals out so many equal parts, and gives an item fewer than `_levels`.
        self._parts, self._levels = int(self.spare), int(self.most) + 1
        if isinstance(element, RealRange):
            self._parts = length * math.ceil(REAL_STEPS / length) * (self.spare > 0)
            self._levels = int(self.most / (self.spare or 1) * self._parts + _ROUNDING) + 1
        self.size = self.stops if element.size or self.stops == 1 else None
        even, extra = divmod(self._parts, length)
        self.default = self._position_of([even + (item < extra) for item in range(length)])

    @property
    def stops(self) -> int:
        """The number of its lists; for real numbers, of those on a grid."""
        up_to, less = (_at_most(self._parts - n, self.length, self._levels) for n in (0, 1))
        return up_to - less

    def nth(self, n: int) -> tuple[float, ...]:
        """Return the `n`-th list, lexicographically."""
        left, parts = self._parts, []
        for after in reversed(range(self.length)):

            def before(own: int, left: int = left, after: int = after) -> int:
                """The number of lists that give this item less than `own`."""
                return _at_most(left, after, self._levels) - _at_most(
                    left - own, after, self._levels
                )

            parts.append(bisect_right(range(min(self._levels, left + 1)), n, key=before) - 1)
            n, left = n - before(parts[-1]), left - parts[-1]
        return self._position_of(parts)

    def _position_of(self, parts: list[int]) -> tuple[float, ...]:
        if isinstance(self.element, Steps):
            return tuple(parts)
        part = self.spare / (self._parts or 1)
        return tuple(min(self.element.low + each * part, self.element.high) for each in parts)

    def position(self, value: object) -> tuple[float, ...]:
        """Return the positions of the elements of a list with the right sum."""
        position = super().position(value)
        values = self.value(position)
        right = abs(math.fsum(values) - self.total) <= _ROUNDING * max(map(abs, values))
        if not (sum(position) == self.spare if isinstance(self.element, Steps) else right):
            raise ValueError(f"{value!r} adds up to {math.fsum(values):.12g}, not {self.total}")
        return position

    def describe(self) -> dict[str, object]:
        """Return the vector's description, with `sum` added."""
        return {**super().describe(), "sum": self.total}

    def __str__(self) -> str:
        return f"{super().__str__()}, that add up to {self.total}"


def _whole(steps: float, domain: Allocation) -> int:
    if not math.isfinite(steps) or abs(steps - round(steps)) > 1e-6:
        raise ValueError(
            f"numbers from {domain.element} cannot add up to {domain.total}; change 'sum' or "
            "'step', or write 'min' with a decimal point for real numbers"
        )
    return round(steps)


@lru_cache(maxsize=100_000)
def _at_most(total: int, length: int, levels: int) -> int:
    """The number of lists of whole numbers below `levels` whose sum is at most `total`.

    It is found by inclusion and exclusion, over the items that would reach `levels`.
    """
    return sum(
        (-1) ** over * math.comb(length, over) * math.comb(total - over * levels + length, length)
        for over in range(min(length, total // levels) + 1)
    )
