"""The scored designs that `auto` remembers. Their number is bounded, and so is a step's cost."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from sesopt.optimize.scoring.pareto import bounded, cost_ranks
from sesopt.optimize.scoring.scores import Score, penalized
from sesopt.optimize.space.encoding import Floats, Point
from sesopt.optimize.space.space import Space
from sesopt.optimize.surrogates.features import Features
from sesopt.ses.pruning.design import Design

Places = NDArray[np.intp]  # indices into an archive

_MOST = 600  # designs
_TILT = 0.02  # the weight of the distance to one random point of the front


class Archive:
    """Scored designs, as arrays with one row for each, oldest first.

    Attributes:
        designs: The designs.
        points: The designs as points, with NaN for inactive genes.
        rows: Their features, which are the surrogate's inputs.
        local: Whether each was scored since the last restart. The caller clears it.
        scores: The violation and then the costs by which each is ranked. The caller may revise
            them.
    """

    def __init__(self, space: Space, objectives: int) -> None:
        self._space, self._objectives = space, objectives
        self.features = Features(space)
        self.designs: list[Design] = []
        self.points: Point = np.empty((0, space.dimensions))
        self.rows = self.features(self.points)
        self.local = np.empty(0, dtype=bool)
        self.scores = np.empty((0, 1 + objectives))

    def add(self, designs: Sequence[Design], scores: Sequence[Score]) -> Point:
        """Append designs, and return their points. A full archive first drops some of its rows."""
        if len(self.points) > _MOST:
            self._forget()
        points = np.array([self._space.encode(design) for design in designs])
        numbers = [(each.violation, *(each.costs or [0.0] * self._objectives)) for each in scores]
        self.designs += designs
        self.points = np.vstack([self.points, points])
        self.rows = np.vstack([self.rows, self.features(points)])
        self.local = np.append(self.local, np.ones(len(scores), dtype=bool))
        self.scores = np.vstack([self.scores, numbers])
        return points

    def _forget(self) -> None:
        """Keep only the 200 best designs and the 300 latest."""
        violations, costs = self.scores[:, 0], self.scores[:, 1:]
        ranks = cost_ranks(costs)
        kept = np.zeros(len(costs), dtype=bool)
        kept[np.lexsort((ranks, violations))[: _MOST // 3]] = kept[-_MOST // 2 :] = True
        self.designs = [design for design, keep in zip(self.designs, kept, strict=True) if keep]
        self.points, self.rows = self.points[kept], self.rows[kept]
        self.local, self.scores = self.local[kept], self.scores[kept]

    def costs(self, rng: Generator) -> Floats:
        """Return one finite cost for each design; infeasible designs cost more than feasible ones.

        With several objectives, the cost is how far a design lies behind the Pareto front, plus a
        small term that is drawn anew in each call.
        """
        violations, costs = self.scores[:, 0], bounded(self.scores[:, 1:])
        if self._objectives == 1 or violations.all():
            return penalized(violations, self.scores[:, 1])
        feasible = costs[violations == 0]
        front = np.unique(feasible[cost_ranks(feasible) == 0], axis=0)
        spread = np.where(np.ptp(front, axis=0) > 0, np.ptp(front, axis=0), np.ptp(costs, axis=0))
        gaps = (costs[:, None] - front) / np.maximum(spread, 1e-100)
        behind = np.where((gaps >= 0).all(axis=2), gaps.sum(axis=2), 0).max(axis=1)
        # Favour the designs near one random point of the front, so that over many calls the
        # search works on all its parts.
        tilt = np.abs(gaps[:, rng.integers(len(front))]).sum(axis=1)
        return penalized(violations, behind + _TILT * tilt)
