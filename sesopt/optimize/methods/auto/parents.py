"""Choose where the next step of `auto` looks: at the best designs, further off, or at a rival."""

from collections import deque

import numpy as np

from sesopt.optimize.methods.auto.archive import Archive, Places
from sesopt.optimize.methods.auto.branches import Branches
from sesopt.optimize.methods.auto.candidates import Focus
from sesopt.optimize.space.encoding import Floats
from sesopt.optimize.space.space import Space
from sesopt.optimize.surrogates.gaussian_process import GaussianProcess

_PARENTS, _CONTENDERS = 6, 200  # designs that are varied, and the best ones they are chosen from
_REVISIT_PENALTY = 0.15  # added to the logarithm of a parent's rank for each failed design near it
_RIVALS_FROM, _RIVALS_UNTIL = 0.25, 0.85  # as shares of the run; a leader is found, then polished


class ParentSelector:
    """Picks the parents of a step from the archive. `model` says which designs are near each other.

    `rivals` is the share of the steps that goes to rival structures.
    """

    def __init__(
        self, space: Space, archive: Archive, model: GaussianProcess, rivals: float
    ) -> None:
        self._archive, self._model, self._branches = archive, model, Branches(space)
        self._rate, self._credit = min(1.0, rivals / (_RIVALS_UNTIL - _RIVALS_FROM)), 0.0
        # The features of each step's first parent, since the last gain.
        self._visited: deque[Floats] = deque(maxlen=100)

    def best(self, costs: Floats) -> Focus:
        """Look at the best designs."""
        parents = np.argsort(costs, kind="stable")[:_PARENTS]
        return Focus(int(parents[0]), self._archive.points[parents])

    def select(self, costs: Floats, count: int) -> Focus:
        """Look at the best designs since the last restart, for a step of `count` designs.

        A design is ranked lower for each such step that varied it, or one near it, in vain.
        """
        local, rows = np.flatnonzero(self._archive.local), self._archive.rows
        local = local if len(local) else np.arange(len(rows))  # a restart found nothing new
        ranked = local[np.argsort(costs[local], kind="stable")][:_CONTENDERS]
        penalty = np.log1p(np.arange(len(ranked)))
        if self._visited:
            nearness = self._model.correlations(rows[ranked], np.array(self._visited))
            penalty += _REVISIT_PENALTY * count * nearness.sum(axis=1)
        parents = ranked[np.argsort(penalty, kind="stable")[:_PARENTS]]
        self._visited.append(rows[parents[0]])
        return Focus(int(parents[0]), self._archive.points[parents])

    def reset_penalties(self) -> None:
        """Forget the steps that were in vain, after a gain."""
        self._visited.clear()

    def rival(self, costs: Floats, progress: float) -> Focus | None:
        """Look at a rival structure, if there is one and it is their turn."""
        self._credit += self._rate * (_RIVALS_FROM <= progress < _RIVALS_UNTIL)
        if self._credit < 1:
            return None
        self._credit -= 1
        return self._branches.focus(self._archive.points, costs)

    def nearest(self, centre: int) -> Places:
        """All places of the archive, by their distance from `centre`, which comes first."""
        rows = self._archive.rows
        distances = (self._model.scaled(rows - rows[centre]) ** 2).sum(axis=1)
        distances[centre] = -1
        return np.argsort(distances, kind="stable")
