"""Domains whose values relate items to targets: subsets, assignments and connections.

Each is a set of (source, target) pairs with bounds on the *degree* of every source and target,
which is the number of pairs that it is in. A subset has a single, unnamed target.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from sesopt.ses.language.bounded_matrices import BoundedMatrices, Bounds
from sesopt.ses.language.domains import Choice, Domain

Pair = tuple[int, int]  # the indexes of a source and of a target


class Relation(Domain):
    """The sets of pairs within the bounds.

    If a source can have only one target, a position holds that choice for each source, with 0 for
    none if that is allowed. Otherwise it holds 0 or 1 for each pair, source by source.

    Attributes:
        is_single: Whether a source has at most one target.
        length: The number of items in a position.
        levels: The number of values of each.

    Raises:
        ValueError: No set of pairs meets the bounds, or they are too costly to count.
    """

    size: int

    def __init__(
        self,
        sources: Sequence[object],
        targets: Sequence[object],
        per_source: Bounds,
        per_target: Bounds,
    ) -> None:
        self.sources = Choice(sources)
        self.targets = Choice(targets)
        self.per_source = per_source.at_most(len(targets))
        self.per_target = per_target.at_most(len(sources))
        self.is_single = self.per_source.most <= 1
        self.has_none = self.per_source.least == 0
        self.length = len(sources) if self.is_single else len(sources) * len(targets)
        self.levels = len(targets) + self.has_none if self.is_single else 2
        self._matrices = BoundedMatrices(
            len(sources), len(targets), self.per_source, self.per_target
        )
        self.size = self._matrices.count
        if not self.size:
            raise ValueError(f"there is no {self}; loosen a bound")

    def nth(self, n: int) -> tuple[int, ...]:
        """Return the `n`-th relation."""
        return self.position_of(self._matrices.nth(n))

    def position_of(self, pairs: Iterable[Sequence[int]]) -> tuple[int, ...]:
        """Return the position of some pairs."""
        position = [0] * self.length
        for source, target in pairs:
            if self.is_single:
                position[source] = target + self.has_none
            else:
                position[source * self.targets.size + target] = 1
        return tuple(position)

    def pairs(self, position: Sequence[int]) -> list[Pair]:
        """Return the pairs at a position, in the order of the sources and then of the targets."""
        if not self.is_single:
            return [divmod(n, self.targets.size) for n, is_set in enumerate(position) if is_set]
        chosen = enumerate(each - self.has_none for each in position)
        return [(source, target) for source, target in chosen if target >= 0]

    def _checked(self, pairs: list[Pair], value: object) -> tuple[int, ...]:
        """The position of the pairs that a user has written as `value`."""
        if len(set(pairs)) < len(pairs):
            raise ValueError(f"{value!r} lists something twice")
        sides = (self.sources, self.per_source), (self.targets, self.per_target)
        for side, (items, bounds) in enumerate(sides):
            for index, item in enumerate(items.values):
                degree = sum(pair[side] == index for pair in pairs)
                if not bounds.least <= degree <= bounds.most:
                    raise ValueError(self._out_of_bounds(item, degree, bounds))
        return self.position_of(pairs)

    def _out_of_bounds(self, item: object, degree: int, bounds: Bounds) -> str:
        return f"{item} is in {degree} of the pairs, but must be in {bounds}"

    def _bounds(self, key: str, bounds: Bounds, others: Choice) -> dict[str, object]:
        """The key of a study file for these bounds, unless they bind nothing."""
        return {} if bounds == (0, others.size) else {key: bounds.describe()}


class Subset(Relation):
    """Lists of some of the items, in the items' order."""

    def __init__(self, items: Sequence[object], size: Bounds) -> None:
        super().__init__(items, [None], Bounds(0, 1), size)

    def value(self, position: Sequence[int]) -> list[object]:
        """Return a new list of the chosen items."""
        return [self.sources.value(source) for source, _ in self.pairs(position)]

    def position(self, value: object) -> tuple[int, ...]:
        """Return the position of a list of items, in any order."""
        if not isinstance(value, list):
            raise ValueError(f"{value!r} is not a list; write [{value}] for one item")
        return self._checked([(self.sources.position(each), 0) for each in value], value)

    def _out_of_bounds(self, item: object, degree: int, bounds: Bounds) -> str:
        return f"it must have {bounds} of the items, and not {degree}"

    def describe(self) -> dict[str, object]:
        """Return `subset`, and any `size`."""
        return {"subset": self.sources.values} | self._bounds("size", self.per_target, self.sources)

    def __str__(self) -> str:
        return f"choice of {self.per_target} among {_listed(self.sources)}"


class Assignment(Relation):
    """Mappings from each item to one target."""

    def __init__(
        self, items: Sequence[object], targets: Sequence[object], per_target: Bounds
    ) -> None:
        super().__init__(items, targets, Bounds(1, 1), per_target)

    def value(self, position: Sequence[int]) -> dict[object, object]:
        """Return a new mapping, in the order of the items."""
        targets = map(self.targets.value, position)
        return dict(zip(self.sources.values, targets, strict=True))

    def position(self, value: object) -> tuple[int, ...]:
        """Return the position of a mapping. Its keys may be text, as JSON makes them."""
        if not isinstance(value, Mapping):
            example = f"{{{self.sources.values[0]}: {self.targets.values[0]}, ...}}"
            raise ValueError(f"{value!r} is not a mapping such as {example}")
        by_text = {str(item): item for item in self.sources.values}
        sources = [self.sources.position(by_text.get(str(key), key)) for key in value]
        for index, item in enumerate(self.sources.values):
            if index not in sources:
                raise ValueError(f"{item} has no target")
        targets = map(self.targets.position, value.values())
        return self._checked(list(zip(sources, targets, strict=True)), value)

    def _out_of_bounds(self, item: object, degree: int, bounds: Bounds) -> str:
        return f"{item} must get {bounds} of the items, and not {degree}"

    def describe(self) -> dict[str, object]:
        """Return `assign`, `to`, and any `per_target`."""
        lists: dict[str, object] = {"assign": self.sources.values, "to": self.targets.values}
        return lists | self._bounds("per_target", self.per_target, self.sources)

    def __str__(self) -> str:
        text = f"assignment of {_listed(self.sources)} to {_listed(self.targets)}"
        is_bound = "per_target" in self.describe()
        return f"{text}, with {self.per_target} for each" if is_bound else text


class Connections(Relation):
    """Lists of pairs [source, target]."""

    def value(self, position: Sequence[int]) -> list[list[object]]:
        """Return a new list of the pairs."""
        pairs = self.pairs(position)
        return [[self.sources.value(one), self.targets.value(other)] for one, other in pairs]

    def position(self, value: Any) -> tuple[int, ...]:
        """Return the position of a list of pairs, in any order."""
        if not isinstance(value, list) or not all(_is_pair(each) for each in value):
            example = f"[[{self.sources.values[0]}, {self.targets.values[0]}]]"
            raise ValueError(f"{value!r} is not a list of pairs such as {example}")
        pairs = [(self.sources.position(one), self.targets.position(other)) for one, other in value]
        return self._checked(pairs, value)

    def describe(self) -> dict[str, object]:
        """Return `connect`, `to`, and any bounds."""
        return {
            "connect": self.sources.values,
            "to": self.targets.values,
            **self._bounds("per_source", self.per_source, self.targets),
            **self._bounds("per_target", self.per_target, self.sources),
        }

    def __str__(self) -> str:
        return (
            f"connection of {_listed(self.sources)} ({self.per_source} each) "
            f"to {_listed(self.targets)} ({self.per_target} each)"
        )


def _is_pair(value: object) -> bool:
    return isinstance(value, list) and len(value) == 2


def _listed(items: Choice) -> str:
    return ", ".join(map(str, items.values))
