"""Surrogates of a noisy study's cost and constraints, which know how precise each score is."""

import math
from collections.abc import Iterator, Sequence
from itertools import repeat
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr

from sesopt.optimize.scoring.assessment import Assessment
from sesopt.optimize.scoring.pareto import bounded
from sesopt.optimize.scoring.verdicts import Margin
from sesopt.optimize.space.encoding import Floats, Point
from sesopt.optimize.space.space import Space
from sesopt.optimize.surrogates.features import Features
from sesopt.optimize.surrogates.gaussian_process import TRAINING, GaussianProcess, warped

USUAL_TEST = 1200  # the replications of a test of feasibility, if confirmation has no limit
_BORROWED = 2  # degrees of freedom with which the typical spread joins a design's own
_SHARED = 0.95  # the share of the noise at full depth that is taken as part of the signal
CLEARANCE = 2.8  # standard errors of a design's test: the slack with which it is likely to pass
_DEEPEST = -0.7  # the most slack that is ever asked for, as a warped excess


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


Margins = Sequence[Sequence[Margin]]  # for each design, the margin of each constraint


class _Prediction(NamedTuple):
    """A constraint's expected excess, its deviation, and the excess that is wanted; all warped."""

    mean: Floats
    deviation: Floats
    wanted: float


class _Surface:
    """A Gaussian process of one quantity, warped so that far-off values do not dominate the fit."""

    def __init__(self, features: Features) -> None:
        self.model = GaussianProcess(features)
        self.centre, self.scale, self.spread = 0.0, 1.0, 0.0

    def warp(self, values: Floats) -> Floats:
        return warped((values - self.centre) / self.scale)

    def fit(
        self, rows: Floats, values: Floats, errors: Floats, counts: Floats, depth: float = math.inf
    ) -> None:
        """`errors` are standard errors, or NaN where a design has too few replications for one."""
        spreads = errors * np.sqrt(counts) / np.hypot(self.scale, values - self.centre)
        known = np.isfinite(spreads)
        typical = self.spread = float(np.median(spreads[known])) if known.any() else 1.0
        freedom = np.where(known, counts - 1, 0)
        pooled = (freedom * np.where(known, spreads, 0) ** 2 + _BORROWED * typical**2) / (
            freedom + _BORROWED
        )
        # Two means of the same first replications share the errors of the smaller sample.
        noise = np.outer(np.sqrt(pooled), np.sqrt(pooled)) * np.maximum(
            1 / np.maximum.outer(counts, counts) - _SHARED / depth,
            (1 - _SHARED) / np.maximum.outer(counts, counts),
        )
        self.model.fit(rows, self.warp(values), steps=3, noise=noise)


class ConstraintSurrogates:
    """A surrogate for each constraint's excess over its limit."""

    def __init__(self, features: Features, constraints: int) -> None:
        self._surfaces = [_Surface(features) for _ in range(constraints)]

    def fit(
        self,
        rows: Floats,
        margins: Margins,
        counts: Floats,
        depth: float,
        steps: int = 3,
        is_noisy: bool = True,
    ) -> None:
        """Model the constraints as the first `depth` replications would show them."""
        for place, surface in enumerate(self._surfaces):
            own = [each[place] for each in margins]
            excesses = _scaled_excesses(surface, own)
            if not is_noisy:
                surface.model.fit(rows, surface.warp(excesses), steps)
                continue
            unsure = np.array([each.needed > 0 for each in own])
            guessed = unsure * surface.scale * np.sqrt(20 / counts)
            errors = [_error(m) if m.measured else g for m, g in zip(own, guessed, strict=True)]
            surface.fit(rows, excesses, np.array(errors), counts, depth)

    @property
    def spread(self) -> float:
        """The typical standard deviation of one replication in the noisiest constraint, warped."""
        return max((each.spread for each in self._surfaces), default=0.0)

    def _predictions(self, rows: Floats, slacks: Sequence[float]) -> Iterator[_Prediction]:
        for surface, slack in zip(self._surfaces, slacks or repeat(0.0), strict=False):
            wanted = max(-math.asinh(slack / surface.scale), _DEEPEST)
            yield _Prediction(*surface.model.predict(rows), wanted)

    def log_chance(self, rows: Floats, slacks: Sequence[float] = ()) -> Floats:
        """The logarithm of the chance that all constraints hold, each with its slack."""
        each = self._predictions(rows, slacks)
        return sum((log_ndtr((p.wanted - p.mean) / p.deviation) for p in each), np.zeros(len(rows)))

    def replications(self, row: Floats, slacks: Sequence[float]) -> float:
        """The replications that would halve the variance of each constraint that is in doubt."""
        pairs = zip(self._surfaces, self._predictions(row[None], slacks), strict=True)
        needed = (
            (surface.spread / p.deviation[0]) ** 2
            for surface, p in pairs
            if abs(p.wanted - p.mean[0]) < 2 * p.deviation[0]
        )
        return max(needed, default=0.0)


class Surrogates:
    """One surrogate for the cost, and one for the excess over the limit of each constraint."""

    def __init__(self, space: Space, constraints: int) -> None:
        self._features = Features(space)
        self._cost = _Surface(self._features)
        self._limits = ConstraintSurrogates(self._features, constraints)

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
        self._limits.fit(rows, [each.margins for each in chosen], counts, depth)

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
        feasible, safe = (np.exp(self._limits.log_chance(rows, each)) for each in ((), slacks))
        return Belief(expected, feasible, safe)


def edge_spread(margins: Sequence[tuple[Margin, int]]) -> tuple[float, Margin] | None:
    """One replication's standard deviation, at the design that is best known to be near a limit.

    `margins` has a constraint's margin and the replications of each design.
    """
    known = [(margin, count) for margin, count in margins if margin.measured and margin.doubt]
    if not known:
        return None
    margin, count = min(known, key=lambda each: abs(each[0].excess) + (each[0].doubt or 0))
    return (margin.doubt or 0) / 2 * math.sqrt(count), margin


def _scaled_excesses(surface: _Surface, margins: Sequence[Margin]) -> Floats:
    """Set the surface's scale to the largest slack seen, which for a rare event is its limit."""
    excesses = bounded(np.array([each.excess for each in margins]))
    measured = np.array([each.measured for each in margins])
    if measured.any():
        sizes = -excesses[measured].min(), np.quantile(np.abs(excesses[measured]), 0.1)
        surface.scale = float(max(sizes)) or 1.0
    return np.where(measured, excesses, np.sign(excesses) * surface.scale)


def _error(margin: Margin) -> float:
    if margin.doubt is None:
        return math.nan
    return margin.doubt / 2
