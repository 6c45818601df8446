"""A vectorized approximation of pruning, for many points at once.

Pruning finds a design's active genes exactly, but for one design at a time. `auto` ranks hundreds
of candidates before it prunes any, and for that the exclusions read from the tree are enough.
"""

import numpy as np

from sesopt.optimize.space.encoding import Encoding, Mask, Point
from sesopt.ses.language.domains import Fixed
from sesopt.ses.tree.exclusions import exclusions
from sesopt.ses.tree.nodes import EntityNode, Gene


class Activity:
    """Finds the inactive genes of many points at once, without pruning.

    It does not evaluate rules, so a gene that only a rule makes inactive counts as active.

    Attributes:
        conditional: For each axis, whether its gene belongs to a node of the tree. Only such a
            gene can be inactive.
    """

    def __init__(self, genes: list[Gene], encoding: Encoding) -> None:
        self._encoding = encoding
        excluded: dict[tuple[tuple[Gene, tuple[bool, ...]], ...], list[int]] = {}
        for gene in genes:
            for exclusion in exclusions(gene):
                own = encoding.axes[gene]
                excluded.setdefault(tuple(exclusion.items()), []).extend(range(own.start, own.stop))
        self._excluded = [
            ([(encoding.axes[gene].start, _by_cell(gene, flags)) for gene, flags in choices], axes)
            for choices, axes in excluded.items()
        ]
        self.conditional = np.zeros(encoding.size, dtype=bool)
        for gene in genes:
            self.conditional[encoding.axes[gene]] = gene.node is not None
        groups = {group for gene in genes for group, _ in gene.unordered}
        inner_first = sorted(groups, key=lambda g: (-g.depth, g.slots[0].genes[0].index))
        self._groups = [np.array([self._axes_of(slot) for slot in g.slots]) for g in inner_first]

    def _axes_of(self, slot: EntityNode) -> list[int]:
        spans = (self._encoding.axes[gene] for gene in slot.genes)
        return [axis for span in spans for axis in range(span.start, span.stop)]

    def canonical(self, points: Point) -> Point:
        """Return the rows of `points` in canonical form.

        They are snapped to their cells, inactive genes become NaN, and unordered copies are
        sorted. The rows must hold no NaN on the way in.
        """
        points = self._encoding.snap(points)
        cells = (points * self._encoding.levels).T.astype(np.intp, order="C")
        inactive = np.zeros(cells.shape, dtype=bool)
        for choices, axes in self._excluded:
            applies = np.ones(len(points), dtype=bool)
            for axis, flags in choices:
                applies &= flags.take(cells[axis], mode="clip")
            inactive[axes] |= applies
        rows = np.where(inactive.T, np.nan, points)
        for group in self._groups:
            copies = rows[:, group]  # by row, copy and axis
            keys = np.nan_to_num(copies, nan=-1.0).transpose(2, 0, 1)[::-1]
            order = np.lexsort([*keys, np.isnan(copies).all(axis=2)])
            rows[:, group] = np.take_along_axis(copies, order[:, :, None], axis=1)
        return rows


def _by_cell(decision: Gene, flags: tuple[bool, ...]) -> Mask:
    """Reorder `flags` from positions to cells. They differ for a count, whose cells are sorted."""
    if isinstance(decision.domain, Fixed):
        return np.array([flags[decision.domain.nth(0)]])
    if decision.kind != "multi-aspect":
        return np.array(flags)
    counts = [decision.domain.value(position) for position in range(len(flags))]
    return np.array(flags)[np.argsort(counts)]
