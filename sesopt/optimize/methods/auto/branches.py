"""Give each rival of the best design's structure a fair try, with parameters tuned for it.

A structure often looks poor only because its parameters are not tuned yet, and a search that
follows the best scores would never find that out.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sesopt.optimize.methods.auto.archive import Places
from sesopt.optimize.methods.auto.candidates import Focus
from sesopt.optimize.space.encoding import Floats, Mask, Point
from sesopt.optimize.space.space import Space

_PARENTS = 4


class Branch(NamedTuple):
    """The designs in which the choice on `axis` has `value`. `members` has the best first."""

    axis: int
    value: float
    members: Places


class Branches:
    """Finds the branch that most deserves the next try.

    A branch differs from the best design in one choice: an alternative, an unordered parameter, or
    one copy more or fewer. Choices within unordered copies are left out, as sorting moves them.
    """

    def __init__(self, space: Space) -> None:
        self._encoding = encoding = space.encoding
        self._is_choice = ~encoding.ordered & ~encoding.in_relation
        for gene, axes in encoding.axes.items():
            self._is_choice[axes] |= gene.kind != "parameter"
            self._is_choice[axes] &= not gene.unordered
        self._tunable = encoding.ordered & ~self._is_choice & (encoding.levels != 1)
        self._has_parts = bool(self._tunable.any() or space.activity.conditional.any())

    def focus(self, points: Point, costs: Floats) -> Focus | None:
        """The next try, given the scored points and their costs; None if there are no branches."""
        if not self._has_parts:
            return None
        order = np.argsort(costs, kind="stable")
        leader, active = points[order[0]], ~np.isnan(points)
        branch = min(
            self._rivals(points, order),
            key=lambda each: self._tries(each, active, order[0]),
            default=None,
        )
        if branch is None:
            return None
        pinned = np.full(len(leader), np.nan)
        pinned[branch.axis] = branch.value
        own = points[branch.members[:_PARENTS]]
        # What the search has learnt about the rest of the design may hold in this branch too.
        graft = np.where(np.isnan(leader), own[0], leader) if len(own) else leader.copy()
        graft[branch.axis] = branch.value
        centre = branch.members[0] if len(own) else order[len(order) // 2]
        return Focus(int(centre), np.array([*own[:1], graft, *own[1:]]), pinned)

    def _rivals(self, points: Point, order: Places) -> Iterator[Branch]:
        encoding, leader = self._encoding, points[order[0]]
        for axis in np.flatnonzero(self._is_choice & ~np.isnan(leader)).tolist():
            levels = int(encoding.levels[axis])
            cells, own = np.floor(points[order, axis] * levels), int(leader[axis] * levels)
            for cell in (own - 1, own + 1) if encoding.ordered[axis] else range(levels):
                if cell != own and 0 <= cell < levels:
                    yield Branch(axis, (cell + 0.5) / levels, order[cells == cell])

    def _tries(self, branch: Branch, active: Mask, leader: int) -> float:
        """The tries that a branch has had for its size.

        Its size is mostly the genes that it opens, and that the leader lacks.
        """
        opened = (active[branch.members].any(axis=0) & ~active[leader]).sum()
        fair = 3 + 2 * opened + (active[leader] & self._tunable).sum() / 2
        return float(len(branch.members) / fair)
