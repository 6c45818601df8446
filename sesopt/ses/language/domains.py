"""Domains: the sets of values that genes can take.

Pruning and the search handle a value by its *position*, a hashable and sortable stand-in. That is
an index for a list or a grid of numbers, the number itself for a real range, and a tuple of those
for a vector or a permutation.
"""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from decimal import Decimal
from numbers import Real
from typing import Any, TypeAlias, TypeGuard

from sesopt.errors import unknown

Position: TypeAlias = int | float | tuple[int | float, ...]

# Code that has to enumerate a real range visits a grid with this many equal steps.
REAL_STEPS = 100
_MOST_UNITED = 1000  # values of a domain that `united` lists; for more it gives a range


def is_number(value: object) -> TypeGuard[float]:
    """Whether `value` is a real number, numpy's included. True and False do not count."""
    return isinstance(value, Real) and not isinstance(value, bool)


def plain(value: object) -> Any:
    """Return `value` with numpy's numbers made Python's, and arrays and tuples made lists."""
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    return [plain(item) for item in value] if isinstance(value, list | tuple) else value


class Domain(ABC):
    """The set of values that a gene can take.

    A domain is a list of values, a grid of numbers, a real range, a vector of numbers, the orders
    of some items, or their subsets, assignments or connections. `str(domain)` says which in words,
    and `describe` as plain data. Each value has a *position*: a hashable and sortable stand-in,
    such as its index, from which `value` recovers it.

    Attributes:
        size: The number of values, or None if there are infinitely many.
        default: The position of the default value, or None if the study gives none.

    Examples:
        >>> import sesopt
        >>> study = sesopt.load({"parameters": {"speed": {"min": 1, "max": 2, "step": 0.5}}})
        >>> domain = study.space.genes[0].domain
        >>> print(domain)
        1 to 2 in steps of 0.5
        >>> domain.size
        3
        >>> domain.describe()
        {'min': 1, 'max': 2, 'step': 0.5}
        >>> [domain.value(domain.nth(n)) for n in range(domain.stops)]
        [1.0, 1.5, 2.0]
    """

    size: int | None
    default: Position | None = None

    @property
    def stops(self) -> int:
        """The number of positions that `nth` enumerates.

        It equals `size` in a finite domain. For a real range, 101 evenly spaced values stand in.
        """
        return self.size or REAL_STEPS + 1

    @abstractmethod
    def nth(self, n: int) -> Position:
        """Return the position of the `n`-th value, in a fixed order.

        Args:
            n: A number from 0 up to, but not including, `stops`.
        """

    @abstractmethod
    def value(self, position: Any) -> Any:  # each subclass takes its own kind of Position
        """Return the value at a position, as a design holds it.

        Args:
            position: A position that `nth` or `position` of this domain has returned.
        """

    @abstractmethod
    def position(self, value: object) -> Position:
        """Return the position of a value.

        Args:
            value: A value as a design holds it; a vector or a permutation is a list.

        Raises:
            ValueError: The value is not in the domain.
        """

    @abstractmethod
    def describe(self) -> list[object] | dict[str, object]:
        """Return the domain as a study file would write it, without its default.

        Returns:
            The list of the values, or a mapping such as `{"min": 0, "max": 9}`.
        """

    def __repr__(self) -> str:
        return str(self)


class Fixed(Domain):
    """One value of the domain `whole`. Positions stay those of `whole`, and so do genomes."""

    size = 1

    def __init__(self, whole: Domain, position: Position) -> None:
        self.whole, self.default = whole, position

    def nth(self, n: int) -> Any:
        """Return the one position."""
        return self.default

    def value(self, position: Position) -> Any:
        """Return the value at any position of `whole`."""
        return self.whole.value(position)

    def position(self, value: object) -> Position:
        """Return the one position, if `value` is its value."""
        if (position := self.whole.position(value)) != self.default:
            raise ValueError(f"it is fixed at {self}")
        return position

    def describe(self) -> list[object]:
        """Return a list of the one value."""
        return [self.whole.value(self.default)]

    def __str__(self) -> str:
        return str(self.describe()[0])


def unfixed(domain: Domain) -> Domain:
    """Return a gene's domain as the study file gives it."""
    return domain.whole if isinstance(domain, Fixed) else domain


class Choice(Domain):
    """A list of values. It is `ordered`, for search methods, if all of them are numbers."""

    size: int

    def __init__(self, values: Sequence[object]) -> None:
        self.values: list[Any] = list(values)
        self.size = len(self.values)
        self.ordered = all(map(is_number, self.values))

    def nth(self, n: int) -> int:
        """Return `n`, which is its own position."""
        return n

    def value(self, position: int) -> object:
        """Return the value at an index; a list or a mapping is copied, so it is safe to change."""
        value = self.values[position]
        return copy.deepcopy(value) if isinstance(value, list | dict) else value

    def position(self, value: object) -> int:
        """Return the index of `value`. True and False do not match 1 and 0."""
        for position, listed in enumerate(self.values):
            if listed == value and isinstance(listed, bool) == isinstance(value, bool):
                return position
        # The command line parses the texts "1" and "none" to a number and to None.
        spelt = "none" if value is None else str(value)
        if spelt in self.values:
            return self.values.index(spelt)
        raise ValueError(unknown("value", value, self.values, list_all=self.size <= 20))

    def describe(self) -> list[object]:
        """Return the values, in the order of the file."""
        return self.values

    def __str__(self) -> str:
        return " | ".join(map(str, self.values))


class Steps(Domain):
    """A grid of evenly spaced numbers, computed in decimal so that 0.2 * 3 is 0.6.

    The values are integers if `low`, `high` and `step` all are. `log` affects only the search.
    """

    size: int

    def __init__(self, low: float, high: float, step: float = 1, log: bool = False) -> None:
        self.low, self.high, self.step, self.log = low, high, step, log
        exact = [Decimal(repr(number)) for number in (low, high, step)]
        self._whole = all(isinstance(number, int) for number in (low, high, step))
        self._scale = math.lcm(*(number.as_integer_ratio()[1] for number in exact))
        self._first, last, self._stride = (int(number * self._scale) for number in exact)
        self.size = (last - self._first) // self._stride + 1

    def value(self, position: int) -> float:
        """Return the number that lies `position` steps above `low`."""
        scaled = self._first + position * self._stride
        return scaled if self._whole else scaled / self._scale

    def nth(self, n: int) -> int:
        """Return `n`, which is its own position."""
        return n

    def position(self, value: object) -> int:
        """Return the index of `value`, which may miss the grid by a billionth of a step."""
        if is_number(value) and math.isfinite(value):
            position = round((value - self.low) / self.step)
            if 0 <= position < self.size and abs(self.value(position) - value) <= 1e-9 * self.step:
                return position
        raise ValueError(f"{value!r} is outside the domain {self}")

    def describe(self) -> dict[str, object]:
        """Return `min`, `max` and any `log`, with `step` unless it is 1 between integers."""
        step = {} if self._whole and self.step == 1 else {"step": self.step}
        return {"min": self.low, "max": self.high, **step, **({"log": True} if self.log else {})}

    def __str__(self) -> str:
        step = "" if self._whole and self.step == 1 else f" in steps of {self.step}"
        return f"{self.low} to {self.high}{step}"


class RealRange(Domain):
    """Every real number from `low` to `high`, both included."""

    def __init__(self, low: float, high: float, log: bool = False) -> None:
        self.low, self.high, self.log = float(low), float(high), log
        self.size = 1 if low == high else None

    def nth(self, n: int) -> float:
        """Return the number that lies `n` of `REAL_STEPS` equal steps above `low`."""
        return min(self.high, self.low + (self.high - self.low) * n / REAL_STEPS)

    def value(self, position: float) -> float:
        """Return `position`: a real number is its own position."""
        return position

    def position(self, value: object) -> float:
        """Return `value` as a float, if it lies in the range."""
        if is_number(value) and self.low <= value <= self.high:
            return float(value) + 0.0  # adding zero makes -0.0 and 0.0 one design
        raise ValueError(f"{value!r} is outside the domain {self}")

    def describe(self) -> dict[str, object]:
        """Return `min` and `max` as floats, and `log` if it is set."""
        return {"min": self.low, "max": self.high, **({"log": True} if self.log else {})}

    def __str__(self) -> str:
        return f"{self.low:g} to {self.high:g} (real)"


class Vector(Domain):
    """Lists of `length` numbers, each from the domain `element`."""

    def __init__(self, element: Steps | RealRange, length: int) -> None:
        self.element, self.length = element, length
        self.size = element.size and element.size**length

    @property
    def stops(self) -> int:
        """The number of combinations of the element's stops."""
        return int(self.element.stops**self.length)

    def nth(self, n: int) -> tuple[float, ...]:
        """Return the `n`-th combination; the last element varies fastest."""
        digits = []
        for _ in range(self.length):
            n, digit = divmod(n, self.element.stops)
            digits.append(self.element.nth(digit))
        return tuple(reversed(digits))

    def value(self, position: tuple[Any, ...]) -> list[float]:
        """Return a new list with the value of each element."""
        return [self.element.value(each) for each in position]

    def position(self, value: object) -> tuple[float, ...]:
        """Return the positions of the elements of a list of `length` numbers."""
        if not isinstance(value, list) or len(value) != self.length:
            raise ValueError(f"{value!r} is not a list of {self.length} numbers")
        return tuple(self.element.position(each) for each in value)

    def describe(self) -> dict[str, object]:
        """Return the element's description, with `length` added."""
        return {**self.element.describe(), "length": self.length}

    def __str__(self) -> str:
        return f"{self.length} numbers, each {self.element}"


class Permutation(Domain):
    """Every order of some items. A position lists the items' indexes in that order."""

    def __init__(self, items: Sequence[object]) -> None:
        self.items = Choice(items)
        self.length = len(items)
        self.size = math.factorial(self.length)

    def nth(self, n: int) -> tuple[int, ...]:
        """Return the `n`-th order lexicographically; number 0 is the order of the file."""
        left, order = list(range(self.length)), []
        while left:
            place, n = divmod(n, math.factorial(len(left) - 1))
            order.append(left.pop(place))
        return tuple(order)

    def value(self, position: tuple[int, ...]) -> list[object]:
        """Return a new list with the items in the given order."""
        return [self.items.value(each) for each in position]

    def position(self, value: object) -> tuple[int, ...]:
        """Return the items' indexes, for a list that holds each item once."""
        order = tuple(map(self.items.position, value)) if isinstance(value, list) else ()
        if sorted(order) != list(range(self.length)):
            raise ValueError(f"{value!r} is not {self}")
        return order

    def describe(self) -> dict[str, object]:
        """Return the items under the key `permutation`."""
        return {"permutation": self.items.values}

    def __str__(self) -> str:
        return f"an order of {', '.join(map(str, self.items.values))}"


def united(domains: Sequence[Domain]) -> Domain | None:
    """A domain with all the values of several, or None if they are of different kinds."""
    if all(repr(each.describe()) == repr(domains[0].describe()) for each in domains):
        return domains[0]
    if not all(isinstance(each, Choice | Steps | RealRange | Fixed) for each in domains):
        return None
    if all(each.size is not None and each.size <= _MOST_UNITED for each in domains):
        values = (each.value(each.nth(n)) for each in domains for n in range(each.stops))
        distinct = {each if is_number(each) else repr(each): each for each in values}
        are_numbers = all(map(is_number, distinct.values()))
        return Choice(sorted(distinct.values()) if are_numbers else list(distinct.values()))
    ends = [value for each in domains for value in extremes(each)]
    if not all(map(is_number, ends)):
        return None
    are_whole = all(type(each) is int for each in ends)
    return Steps(min(ends), max(ends)) if are_whole else RealRange(min(ends), max(ends))


def extremes(domain: Domain) -> list[Any]:
    """The values of a list, or the first and the last of any other domain."""
    if isinstance(domain, Choice):
        return domain.values
    return [domain.value(domain.nth(n)) for n in (0, domain.stops - 1)]
