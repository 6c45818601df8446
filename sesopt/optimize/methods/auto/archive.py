"""The designs that `auto` remembers. Their number is bounded, and so its cost for each design."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from sesopt.optimize.methods.auto.surrogate import Features
from sesopt.optimize.scoring.pareto import bounded, cost_ranks
from sesopt.optimize.scoring.scores import Score, penalized
from sesopt.optimize.space.encoding import Point

_MOST = 600
_TILT = 0.02


class Archive:
    """Row for row: the point, its features, its violation and costs, and whether it is `local`,
    which means scored since the last restart."""

    def __init__(self, features: Features, size: int, objectives: int) -> None:
        self._features, self._objectives = features, objectives
        self.points = np.empty((0, size))
        self.rows = features(self.points)
        self.local = np.empty(0, dtype=bool)
        self._scores = np.empty((0, 1 + objectives))

    def add(self, points: Point, scores: Sequence[Score]) -> None:
        numbers = [(each.violation, *(each.costs or [0.0] * self._objectives)) for each in scores]
        self.points = np.vstack([self.points, points])
        self.rows = np.vstack([self.rows, self._features(points)])
        self.local = np.append(self.local, np.ones(len(scores), dtype=bool))
        self._scores = np.vstack([self._scores, numbers])
        if len(self.points) > _MOST:
            self._forget()

    def _forget(self) -> None:
        """Keep the best and the latest."""
        violations, costs = self._scores[:, 0], self._scores[:, 1:]
        ranks = cost_ranks(costs)
        kept = np.zeros(len(costs), dtype=bool)
        kept[np.lexsort((ranks, violations))[: _MOST // 3]] = kept[-_MOST // 2 :] = True
        self.points, self.rows = self.points[kept], self.rows[kept]
        self.local, self._scores = self.local[kept], self._scores[kept]

    def costs(self, rng: Generator) -> Point:
        """One number a design. With several objectives, it is how far behind the front it lies."""
        violations, costs = self._scores[:, 0], bounded(self._scores[:, 1:])
        if self._objectives == 1 or violations.all():
            return penalized(violations, self._scores[:, 1])
        feasible = costs[violations == 0]
        front = np.unique(feasible[cost_ranks(feasible) == 0], axis=0)
        spread = np.where(np.ptp(front, axis=0) > 0, np.ptp(front, axis=0), np.ptp(costs, axis=0))
        gaps = (costs[:, None] - front) / np.maximum(spread, 1e-100)
        behind = np.where((gaps >= 0).all(axis=2), gaps.sum(axis=2), 0).max(axis=1)
        # A slight, random tilt makes the search go to each part of the front in turn.
        tilt = np.abs(gaps[:, rng.integers(len(front))]).sum(axis=1)
        return penalized(violations, behind + _TILT * tilt)
