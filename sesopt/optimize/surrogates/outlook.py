"""What to expect of a design's cost and constraints, from samples of any sizes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sesopt.optimize.scoring.assessment import Assessment
from sesopt.optimize.scoring.pareto import bounded
from sesopt.optimize.space.encoding import Floats, Point
from sesopt.optimize.space.space import Space
from sesopt.optimize.surrogates.constraints import ConstraintSurrogates
from sesopt.optimize.surrogates.features import Features
from sesopt.optimize.surrogates.gaussian_process import TRAINING
from sesopt.optimize.surrogates.surface import Surface


class Belief(NamedTuple):
    """What the surrogates expect of some designs.

    Attributes:
        cost: The expected cost.
        feasible: The chance that all constraints hold.
        safe: The chance that they hold with the slack that was asked for.
    """

    cost: Floats
    feasible: Floats
    safe: Floats


class Surrogates:
    """One surrogate for the cost, and one for the excess over the limit of each constraint."""

    def __init__(self, space: Space, constraints: int) -> None:
        self._features = Features(space)
        self._cost = Surface(self._features)
        self._constraints = ConstraintSurrogates(self._features, constraints)

    def fit(
        self, points: Point, assessments: Sequence[Assessment], focus: int, depth: float
    ) -> None:
        """Fit to the designs with the most replications, and to those nearest to `focus`.

        The constraints are modelled as the first `depth` replications would show them, since those
        decide whether a design passes.
        """
        rows = self._features(points)
        counts = np.array([each.evaluation.replications for each in assessments], dtype=float)
        kept = self._training(rows, counts, focus)
        rows, counts, chosen = rows[kept], counts[kept], [assessments[place] for place in kept]
        costs = bounded(np.array([each.evaluation.score.cost for each in chosen]))
        errors = np.array([each.objectives[0].error for each in chosen])
        self._cost.centre = float(bounded(np.array(assessments[focus].evaluation.score.cost)))
        self._cost.scale = float(np.quantile(np.abs(costs - self._cost.centre), 0.7)) or 1.0
        self._cost.fit(rows, costs, np.where(counts > 1, errors, np.nan), counts)
        self._constraints.fit(rows, [each.margins for each in chosen], counts, depth)

    def _training(self, rows: Floats, counts: Floats, focus: int) -> list[int]:
        """The nearest designs, the most replicated, and a spread of the others for the trend."""
        by_distance = np.argsort(((rows - rows[focus]) ** 2).sum(axis=1), kind="stable")
        by_count = np.argsort(-counts, kind="stable")[: min(50, (counts > counts.min()).sum())]
        spread = by_distance[:: max(1, len(rows) // 40)]
        return list(dict.fromkeys([focus, *by_count, *spread, *by_distance]))[:TRAINING]

    def believe(self, points: Point, slacks: Sequence[float]) -> Belief:
        """What to expect at `points`. `slacks` are the distances to keep from the limits."""
        rows, cost = self._features(points), self._cost
        expected = cost.centre + cost.scale * np.sinh(cost.model.predict(rows)[0])
        feasible, safe = (np.exp(self._constraints.log_chance(rows, each)) for each in ((), slacks))
        return Belief(expected, feasible, safe)
