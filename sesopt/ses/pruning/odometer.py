"""Visit every way in which the genes that a piece of code reads can be set."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from sesopt.ses.language.domains import Position
from sesopt.ses.tree.nodes import Gene


class Odometer:
    """A chooser that gives another combination in each turn.

    A gene becomes a wheel when it is first read, and the last wheel turns fastest. So genes that
    are not read are not enumerated. Unordered copies come in one order only.
    """

    def __init__(self, pinned: Mapping[Gene, Position] | None = None) -> None:
        self._pinned = pinned or {}
        self._free_orders = {group for gene in self._pinned for group, _ in gene.unordered}
        self._wheels: list[list[int]] = []  # each is [digit, number of digits]
        self._used = 0
        self._digits_of_copy: dict[Any, list[int]] = defaultdict(list)

    def turns(self) -> Iterator[None]:
        wheels = self._wheels
        while True:
            self._used = 0
            self._digits_of_copy.clear()
            yield
            while wheels and wheels[-1][0] + 1 >= wheels[-1][1]:
                wheels.pop()
            if not wheels:
                return
            wheels[-1][0] += 1

    def __call__(self, gene: Gene) -> Position:
        if gene in self._pinned:
            return self._pinned[gene]
        if self._used == len(self._wheels):
            self._wheels.append([self._lowest(gene), gene.domain.stops])
        digit = self._wheels[self._used][0]
        self._used += 1
        for copy in gene.unordered:
            self._digits_of_copy[copy].append(digit)
        return gene.domain.nth(digit)

    def _lowest(self, gene: Gene) -> int:
        """While a copy equals the one before it, its next digit may not be the smaller."""
        lowest = 0
        for group, slot in gene.unordered:
            own, before = self._digits_of_copy[group, slot], self._digits_of_copy[group, slot - 1]
            if (
                group not in self._free_orders
                and len(before) > len(own)
                and before[: len(own)] == own
            ):
                lowest = max(lowest, before[len(own)])
        return lowest
