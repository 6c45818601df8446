"""Enumerate the combinations of just those genes that a piece of code reads."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from sesopt.ses.language.domains import Position
from sesopt.ses.tree.nodes import AspectNode, Gene


class Odometer:
    """A chooser of genes' positions that gives the next combination in each turn.

    As in a car's odometer, each gene is a wheel and the last wheel turns fastest. A gene gets its
    wheel when it is first read, so genes that are not read are not enumerated. Genes in `pinned`
    keep the given positions. Unordered copies come in sorted order only, unless a gene of theirs is
    pinned.
    """

    def __init__(self, pinned: Mapping[Gene, Position] | None = None) -> None:
        self._pinned = pinned or {}
        self._free_orders = {group for gene in self._pinned for group, _ in gene.unordered}
        self._wheels: list[list[int]] = []  # each is [digit, number of digits]
        self._used = 0
        self._digits_of_copy: dict[tuple[AspectNode, int], list[int]] = defaultdict(list)

    def turns(self) -> Iterator[None]:
        """Yield once for each combination. The caller reads its genes between the yields."""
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
        """Return the position of `gene` in this turn. Ask for each gene at most once a turn."""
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
        """Return the digit at which a new wheel starts, so that unordered copies stay sorted.

        While a copy's digits equal those of the copy before it, its next digit may not be smaller.
        """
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
