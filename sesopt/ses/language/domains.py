"""The values that a gene can take.

A value's *position* is its hashable, sortable place in the domain: an index where the domain is
a finite scalar, the number itself where it is real, a tuple for vectors and permutations.
"""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from decimal import Decimal
from numbers import Real
from typing import Any, TypeAlias

from sesopt.errors import unknown

Position: TypeAlias = Any

# Where a real domain has to be walked in order, this many even steps stand in for it.
REAL_STEPS = 100


def is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def plain(value: Any) -> Any:
    """`value` with numpy's numbers and arrays, and tuples, turned into Python's own and lists."""
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    return [plain(item) for item in value] if isinstance(value, list | tuple) else value


class Domain(ABC):
    """A set of values. `size` is None if it is infinite."""

    size: int | None
    default: Position | None = None

    @property
    def stops(self) -> int:
        """How many positions `nth` knows."""
        return self.size or REAL_STEPS + 1

    def nth(self, n: int) -> Position:
        return n

    @abstractmethod
    def value(self, position: Position) -> Any: ...

    @abstractmethod
    def position(self, value: Any) -> Position:
        """The position of `value`; ValueError says why if it has none."""

    @abstractmethod
    def describe(self) -> Any:
        """The domain as a study file writes it."""

    def __repr__(self) -> str:
        return str(self)


class Choice(Domain):
    """Listed values. They are ordered if all are numbers."""

    size: int

    def __init__(self, values: Sequence[Any]) -> None:
        self.values = list(values)
        self.size = len(self.values)
        self.ordered = all(map(is_number, self.values))

    def value(self, position: int) -> Any:
        value = self.values[position]
        return copy.deepcopy(value) if isinstance(value, list | dict) else value

    def position(self, value: Any) -> int:
        for position, listed in enumerate(self.values):
            if listed == value and isinstance(listed, bool) == isinstance(value, bool):
                return position
        # A command line cannot tell the text "1" from the number, nor `none` from null.
        spelt = "none" if value is None else str(value)
        if spelt in self.values:
            return self.values.index(spelt)
        raise ValueError(unknown("value", value, self.values, list_all=self.size <= 20))

    def describe(self) -> list[Any]:
        return self.values

    def __str__(self) -> str:
        return " | ".join(map(str, self.values))


class Steps(Domain):
    """Evenly spaced numbers, computed in decimal so that 0.2 * 3 is 0.6."""

    size: int

    def __init__(self, low: float, high: float, step: float = 1, log: bool = False) -> None:
        self.low, self.high, self.step, self.log = low, high, step, log
        exact = [Decimal(repr(number)) for number in (low, high, step)]
        self._whole = all(isinstance(number, int) for number in (low, high, step))
        self._scale = math.lcm(*(number.as_integer_ratio()[1] for number in exact))
        self._first, last, self._stride = (int(number * self._scale) for number in exact)
        self.size = (last - self._first) // self._stride + 1

    def value(self, position: int) -> float:
        scaled = self._first + position * self._stride
        return scaled if self._whole else scaled / self._scale

    def position(self, value: Any) -> int:
        if is_number(value) and math.isfinite(value):
            position = round((value - self.low) / self.step)
            if 0 <= position < self.size and abs(self.value(position) - value) <= 1e-9 * self.step:
                return position
        raise ValueError(f"{value!r} is outside the domain {self}")

    def describe(self) -> dict[str, Any]:
        step = {} if self._whole and self.step == 1 else {"step": self.step}
        return {"min": self.low, "max": self.high, **step, **({"log": True} if self.log else {})}

    def __str__(self) -> str:
        step = "" if self._whole and self.step == 1 else f" in steps of {self.step}"
        return f"{self.low} to {self.high}{step}"


class RealRange(Domain):
    """Every real number from `low` to `high`."""

    def __init__(self, low: float, high: float, log: bool = False) -> None:
        self.low, self.high, self.log = float(low), float(high), log
        self.size = 1 if low == high else None

    def nth(self, n: int) -> float:
        return min(self.high, self.low + (self.high - self.low) * n / REAL_STEPS)

    def value(self, position: float) -> float:
        return position

    def position(self, value: Any) -> float:
        if is_number(value) and self.low <= value <= self.high:
            return float(value) + 0.0  # adding zero makes -0.0 and 0.0 one design
        raise ValueError(f"{value!r} is outside the domain {self}")

    def describe(self) -> dict[str, Any]:
        return {"min": self.low, "max": self.high, **({"log": True} if self.log else {})}

    def __str__(self) -> str:
        return f"{self.low:g} to {self.high:g} (real)"


class Vector(Domain):
    """A list of `length` numbers from one domain."""

    def __init__(self, element: Steps | RealRange, length: int) -> None:
        self.element, self.length = element, length
        self.size = element.size and element.size**length

    @property
    def stops(self) -> int:
        return int(self.element.stops**self.length)

    def nth(self, n: int) -> tuple[Position, ...]:
        digits = []
        for _ in range(self.length):
            n, digit = divmod(n, self.element.stops)
            digits.append(self.element.nth(digit))
        return tuple(reversed(digits))

    def value(self, position: tuple[Position, ...]) -> list[Any]:
        return [self.element.value(each) for each in position]

    def position(self, value: Any) -> tuple[Position, ...]:
        if not isinstance(value, list) or len(value) != self.length:
            raise ValueError(f"{value!r} is not a list of {self.length} numbers")
        return tuple(self.element.position(each) for each in value)

    def describe(self) -> dict[str, Any]:
        return {**self.element.describe(), "length": self.length}

    def __str__(self) -> str:
        return f"{self.length} numbers, each {self.element}"


class Permutation(Domain):
    """Every order of the items."""

    def __init__(self, items: Sequence[Any]) -> None:
        self.items = Choice(items)
        self.length = len(items)
        self.size = math.factorial(self.length)

    def nth(self, n: int) -> tuple[int, ...]:
        left, order = list(range(self.length)), []
        while left:
            place, n = divmod(n, math.factorial(len(left) - 1))
            order.append(left.pop(place))
        return tuple(order)

    def value(self, position: tuple[int, ...]) -> list[Any]:
        return [self.items.value(each) for each in position]

    def position(self, value: Any) -> tuple[int, ...]:
        order = tuple(map(self.items.position, value)) if isinstance(value, list) else ()
        if sorted(order) != list(range(self.length)):
            raise ValueError(f"{value!r} is not {self}")
        return order

    def describe(self) -> dict[str, Any]:
        return {"permutation": self.items.values}

    def __str__(self) -> str:
        return f"an order of {', '.join(map(str, self.items.values))}"
