"""Count the designs of a subtree without rules: parts multiply, and alternatives add."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar, cast

from sesopt.ses.language.domains import Position
from sesopt.ses.tree.nodes import AspectNode, EntityNode, Gene, SpecializationNode

_T = TypeVar("_T")


class Infinite(Exception):
    """A real gene is active, so there is no count."""


class Ways(NamedTuple):
    """The numbers of ways to choose among layers, split by their effect on the entity's body.

    The body is the last layer with a model or a decomposition. Genes in an overridden body are
    inactive, so they must not multiply the count.
    """

    bare: int  # ways that bring no body, so that an earlier layer's stays
    bodies: int  # ways that bring a body, each multiplied by the designs of that body
    replacing: int  # the same ways counted once each, for when a later layer overrides the body
    removed: int  # ways that end in `none`


def size_of(gene: Gene) -> int:
    """Return the number of values of `gene`, or raise Infinite."""
    if gene.domain.size is None:
        raise Infinite
    return gene.domain.size


class Products:
    """Counts the designs of subtrees, given the positions of some genes.

    Args:
        memo: A cache for the subtrees that hold no fixed gene, which calls may share.
        parameters: Whether parameters count. Without them, the result is a number of structures.
        fixed: The genes that are decided already.
        sorted_groups: Unordered multi-aspects whose copies are decided entirely.
    """

    def __init__(
        self,
        memo: dict[EntityNode, int],
        parameters: bool,
        fixed: Mapping[Gene, Position],
        sorted_groups: Collection[AspectNode] = (),
    ) -> None:
        self._memo, self._parameters = memo, parameters
        self._fixed, self._sorted_groups = fixed, sorted_groups
        self._touched = {node for gene in fixed if gene.node for node in gene.node.path}

    def entity(self, node: EntityNode) -> int:
        """Return the number of designs of the subtree of a host."""
        if node in self._touched:
            return self._count(node)
        if node not in self._memo:
            self._memo[node] = self._count(node)
        return self._memo[node]

    def _count(self, node: EntityNode) -> int:
        ways = self._ways(node)
        removed = ways.removed if self._parameters else min(1, ways.removed)
        return ways.bare + ways.bodies + removed

    def _ways(self, layer: EntityNode) -> Ways:
        forks = {fork: self._fork(fork) for fork in layer.specializations}
        removed, kept = 0, 1
        for fork in layer.deciding_order:
            removed += kept * forks[fork].removed
            kept *= self._structures_kept(fork)
        # Going from the last specialization back, the first new body met is the one that counts.
        bare, bodies, replacing = 1, 0, 0
        for ways in reversed(forks.values()):
            anyhow = ways.bare + ways.replacing
            bodies = bodies * anyhow + bare * ways.bodies
            replacing = replacing * anyhow + bare * ways.replacing
            bare *= ways.bare
        if layer.has_body and bare:
            bodies += bare * self._body(layer)
            bare, replacing = 0, replacing + bare
        free = self._free(layer) if bare or replacing else 0
        return Ways(bare * free, bodies * free, replacing * free, removed)

    def _fork(self, fork: SpecializationNode) -> Ways:
        each = [
            self._ways(node) if node else Ways(0, 0, 0, 1)
            for node in self._open(fork.gene, fork.alternatives)
        ]
        return Ways(*map(sum, zip(*each, strict=True)))

    def _structures_kept(self, fork: SpecializationNode) -> int:
        """Count the choices at `fork` that keep the entity, ignoring parameters.

        If a later specialization removes the entity, these choices stay active, unlike parameters.
        """
        nodes = filter(None, self._open(fork.gene, fork.alternatives))
        return sum(math.prod(map(self._structures_kept, node.specializations)) for node in nodes)

    def _free(self, layer: EntityNode) -> int:
        """Count the combinations of the layer's own parameters that are not fixed."""
        genes = layer.parameters.values() if self._parameters else ()
        return math.prod(size_of(gene) for gene in genes if gene not in self._fixed)

    def _open(self, gene: Gene | None, alternatives: Sequence[_T]) -> Sequence[_T]:
        """Return the alternatives that are still possible."""
        return [alternatives[n] for n in self._positions(gene)] if gene else alternatives

    def _positions(self, gene: Gene) -> list[Any]:
        if gene in self._fixed:
            return [self._fixed[gene]]
        return [gene.domain.nth(n) for n in range(size_of(gene))]

    def _body(self, layer: EntityNode) -> int:
        return sum(map(self._aspect, self._open(layer.gene, layer.aspects))) if layer.aspects else 1

    def _aspect(self, node: AspectNode) -> int:
        parts = math.prod(map(self.entity, node.parts))
        return parts * sum(self._copies(node)) if node.slots else parts

    def _copies(self, node: AspectNode) -> Iterator[int]:
        """Yield the number of designs of the copies, for each count that is still possible."""
        products = [1]  # of the first 0, 1, 2... slots
        for count in self._counts(node):
            if count == 0 or node in self._sorted_groups:
                yield 1
            elif not node.per_copy:
                yield self.entity(node.slots[0])
            elif node.is_unordered:
                yield math.comb(self.entity(node.slots[0]) + count - 1, count)
            else:
                for slot in node.slots[len(products) - 1 : count]:
                    products.append(products[-1] * self.entity(slot))
                yield products[count]

    def _counts(self, node: AspectNode) -> list[int]:
        gene = node.gene
        if gene is None:
            return [cast(int, node.aspect.count)]  # a subtree without rules has no expression here
        return [gene.domain.value(position) for position in self._positions(gene)]
