"""A fast guess at the canonical form of many points at once.

Pruning is exact but takes one design at a time. A surrogate ranks hundreds of candidates first,
and for that it is enough to know what the genes above each gene allow.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from sesopt.optimize.space.encoding import Encoding, Point
from sesopt.ses.tree.nodes import AspectNode, EntityNode, Gene, SpecializationNode


class Activity:
    def __init__(self, genes: list[Gene], encoding: Encoding) -> None:
        self._encoding = encoding
        needs: dict[tuple[Gene, tuple[bool, ...]], list[int]] = {}
        for gene in genes:
            for decision, allowed in _needs(gene):
                own = encoding.axes[gene]
                needs.setdefault((decision, tuple(allowed)), []).extend(range(own.start, own.stop))
        self._needs = [
            (encoding.axes[decision].start, self._by_cell(decision, allowed), axes)
            for (decision, allowed), axes in needs.items()
            if not all(allowed)
        ]
        self.conditional = np.zeros(encoding.size, dtype=bool)  # the axes that can be inactive
        for gene in genes:
            self.conditional[encoding.axes[gene]] = gene.node is not None
        groups = {group for gene in genes for group, _ in gene.unordered}
        inner_first = sorted(groups, key=lambda g: (-g.depth, g.slots[0].genes[0].index))
        self._groups = [np.array([self._axes_of(slot) for slot in g.slots]) for g in inner_first]

    def _axes_of(self, slot: EntityNode) -> list[int]:
        spans = (self._encoding.axes[gene] for gene in slot.genes)
        return [axis for span in spans for axis in range(span.start, span.stop)]

    @staticmethod
    def _by_cell(decision: Gene, allowed: tuple[bool, ...]) -> Any:
        """`allowed` is by position, and the cells of a count are in the order of its values."""
        if decision.kind != "multi-aspect":
            return np.array(allowed)
        counts = [decision.domain.value(position) for position in range(len(allowed))]
        return np.array(allowed)[np.argsort(counts)]

    def canonical(self, points: Point) -> Point:
        """Snapped rows with NaN for inactive genes, and unordered copies sorted."""
        points = self._encoding.snap(points)
        rows = points.copy()
        for axis, allowed, axes in self._needs:
            cells = np.minimum((points[:, axis] * len(allowed)).astype(int), len(allowed) - 1)
            rows[np.ix_(~allowed[cells], axes)] = np.nan
        for group in self._groups:
            copies = rows[:, group]  # by row, copy and axis
            keys = np.nan_to_num(copies, nan=-1.0).transpose(2, 0, 1)[::-1]
            order = np.lexsort([*keys, np.isnan(copies).all(axis=2)])
            rows[:, group] = np.take_along_axis(copies, order[:, :, None], axis=1)
        return rows


def _needs(gene: Gene) -> Iterator[tuple[Gene, list[bool]]]:
    """The genes on the way to `gene`, each with the positions that lead on to it."""
    path = gene.node.path if gene.node else ()
    for node, child in zip(path, [*path[1:], None], strict=False):
        if isinstance(node, EntityNode) and (child or gene.kind == "parameter"):
            for fork in node.specializations:
                if fork.gene and fork is not child:
                    replaces = isinstance(child, AspectNode)
                    kept = [bool(n and not (replaces and n.has_body)) for n in fork.alternatives]
                    yield fork.gene, kept
        if node.gene is None or child is None:
            continue
        if isinstance(node, SpecializationNode):
            yield node.gene, [each is child for each in node.alternatives]
        elif isinstance(node, EntityNode) and isinstance(child, AspectNode):
            yield node.gene, [each is child for each in node.aspects]
        elif isinstance(node, AspectNode) and child not in node.parts:
            domain = node.gene.domain
            yield node.gene, [domain.value(n) >= (child.slot or 1) for n in range(domain.stops)]
