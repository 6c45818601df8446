"""The scored designs that `auto` remembers. Their number is bounded, and so is a step's cost."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from sesopt.optimize.methods.auto.surrogate import Features
from sesopt.optimize.scoring.pareto import bounded, cost_ranks
from sesopt.optimize.scoring.scores import Score, penalized
from sesopt.optimize.space.encoding import Floats, Point

_MOST = 600  # designs
_TILT = 0.02  # the weight of the distance to one random point of the front


class Archive:
    """Scored designs, as arrays with one row for each, oldest first.

    Attributes:
        points: The designs as points, with NaN for inactive genes.
        rows: Their features, which are the surrogate's inputs.
        local: Whether each was scored since the last restart. The caller clears it.
    """

    def __init__(self, features: Features, size: int, objectives: int) -> None:
        self._features, self._objectives = features, objectives
        self.points = np.empty((0, size))
        self.rows = features(self.points)
        self.local = np.empty(0, dtype=bool)
        self._scores = np.empty((0, 1 + objectives))

    def add(self, points: Point, scores: Sequence[Score]) -> None:
        """Append scored points. A full archive drops some rows, so earlier indices become void."""
        numbers = [(each.violation, *(each.costs or [0.0] * self._objectives)) for each in scores]
        self.points = np.vstack([self.points, points])
        self.rows = np.vstack([self.rows, self._features(points)])
        self.local = np.append(self.local, np.ones(len(scores), dtype=bool))
        self._scores = np.vstack([self._scores, numbers])
        if len(self.points) > _MOST:
            self._forget()

    def _forget(self) -> None:
        """Keep only the 200 best designs and the 300 latest."""
        violations, costs = self._scores[:, 0], self._scores[:, 1:]
        ranks = cost_ranks(costs)
        kept = np.zeros(len(costs), dtype=bool)
        kept[np.lexsort((ranks, violations))[: _MOST // 3]] = kept[-_MOST // 2 :] = True
        self.points, self.rows = self.points[kept], self.rows[kept]
        self.local, self._scores = self.local[kept], self._scores[kept]

    def costs(self, rng: Generator) -> Floats:
        """Return one finite cost for each design; infeasible designs cost more than feasible ones.

        With several objectives, the cost is how far a design lies behind the Pareto front, plus a
        small term that is drawn anew in each call.
        """
        violations, costs = self._scores[:, 0], bounded(self._scores[:, 1:])
        if self._objectives == 1 or violations.all():
            return penalized(violations, self._scores[:, 1])
        feasible = costs[violations == 0]
        front = np.unique(feasible[cost_ranks(feasible) == 0], axis=0)
        spread = np.where(np.ptp(front, axis=0) > 0, np.ptp(front, axis=0), np.ptp(costs, axis=0))
        gaps = (costs[:, None] - front) / np.maximum(spread, 1e-100)
        behind = np.where((gaps >= 0).all(axis=2), gaps.sum(axis=2), 0).max(axis=1)
        # Favour the designs near one random point of the front, so that over many calls the
        # search works on all its parts.
        tilt = np.abs(gaps[:, rng.integers(len(front))]).sum(axis=1)
        return penalized(violations, behind + _TILT * tilt)
