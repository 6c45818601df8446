"""Surrogates of a noisy study's cost and constraints, which know how precise each score is."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from sesopt.optimize.methods.auto.surrogate import Features, GaussianProcess
from sesopt.optimize.scoring.assessment import Assessment
from sesopt.optimize.scoring.pareto import bounded
from sesopt.optimize.scoring.verdicts import Margin
from sesopt.optimize.space.encoding import Floats, Point
from sesopt.optimize.space.space import Space

_TRAINING = 130  # designs that the surrogates are fitted to
_BORROWED = 2  # degrees of freedom with which the typical spread joins a design's own
_SHARED = 0.95  # the share of the noise at full depth that is taken as part of the signal
_DEEPEST = -0.7  # the most slack that is ever asked for, as a warped excess


class Belief(NamedTuple):
    """What the surrogates expect of some designs.

    Attributes:
        cost: The expected cost.
        feasible: The chance that all constraints hold.
        safe: The chance that they hold with the slack that was asked for.
        tightness: The slack that was asked for, as a share of that expected; at most 1.
    """

    cost: Floats
    feasible: Floats
    safe: Floats
    tightness: Floats


class _Surface:
    """A Gaussian process of one quantity, warped so that far-off values do not dominate the fit."""

    def __init__(self, features: Features, axes: int) -> None:
        self.model = GaussianProcess(features, axes)
        self.centre, self.scale = 0.0, 1.0

    def warp(self, values: Floats) -> Floats:
        return np.arcsinh((values - self.centre) / self.scale)

    def fit(
        self, rows: Floats, values: Floats, errors: Floats, counts: Floats, depth: float = math.inf
    ) -> None:
        """`errors` are standard errors, or NaN where a design has too few replications for one."""
        spreads = errors * np.sqrt(counts) / np.hypot(self.scale, values - self.centre)
        known = np.isfinite(spreads)
        typical = np.median(spreads[known]) if known.any() else 1.0
        freedom = np.where(known, counts - 1, 0)
        pooled = (freedom * np.where(known, spreads, 0) ** 2 + _BORROWED * typical**2) / (
            freedom + _BORROWED
        )
        # Two means of the same first replications share the errors of the smaller sample.
        noise = np.outer(np.sqrt(pooled), np.sqrt(pooled)) * np.maximum(
            1 / np.maximum.outer(counts, counts) - _SHARED / depth,
            (1 - _SHARED) / np.maximum.outer(counts, counts),
        )
        self.model.fit(rows, np.clip(self.warp(values), -12, 12), steps=3, noise=noise)


class Landscape:
    """One surrogate for the cost, and one for the excess over the limit of each constraint."""

    def __init__(self, space: Space, constraints: int) -> None:
        self._features = Features(space.encoding, space.activity.conditional)
        self._cost, *self._excesses = (
            _Surface(self._features, space.dimensions) for _ in range(1 + constraints)
        )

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
        for place, surface in enumerate(self._excesses):
            _fit_excess(surface, rows, [each.margins[place] for each in chosen], counts, depth)

    def _training(self, rows: Floats, counts: Floats, focus: int) -> list[int]:
        """The nearest designs, the most replicated, and a spread of the others for the trend."""
        by_distance = np.argsort(((rows - rows[focus]) ** 2).sum(axis=1), kind="stable")
        by_count = np.argsort(-counts, kind="stable")[: min(50, (counts > counts.min()).sum())]
        spread = by_distance[:: max(1, len(rows) // 40)]
        return list(dict.fromkeys([focus, *by_count, *spread, *by_distance]))[:_TRAINING]

    def believe(self, points: Point, slacks: Sequence[float]) -> Belief:
        """What to expect at `points`. `slacks` are the distances to keep from the limits."""
        rows, cost = self._features(points), self._cost
        feasible, safe, tightness = np.ones(len(rows)), np.ones(len(rows)), np.zeros(len(rows))
        for surface, slack in zip(self._excesses, slacks, strict=True):
            mean, deviation = surface.model.predict(rows)
            wanted = max(-math.asinh(slack / surface.scale), _DEEPEST)
            feasible *= ndtr(-mean / deviation)
            safe *= ndtr((wanted - mean) / deviation)
            tightness = np.maximum(tightness, wanted / np.minimum(mean, wanted - 1e-9))
        expected = cost.centre + cost.scale * np.sinh(cost.model.predict(rows)[0])
        return Belief(expected, feasible, safe, tightness)


def _fit_excess(
    surface: _Surface, rows: Floats, margins: Sequence[Margin], counts: Floats, depth: float
) -> None:
    """The scale is the largest slack seen: for a rare event, its limit."""
    excesses = bounded(np.array([each.excess for each in margins]))
    measured = np.array([each.measured for each in margins])
    if measured.any():
        surface.scale = max(-excesses[measured].min(), np.quantile(np.abs(excesses[measured]), 0.1))
    errors = np.array(list(map(_error, margins)))
    unsure = np.array([each.needed > 0 for each in margins])
    guessed = unsure * surface.scale * np.sqrt(20 / counts)
    excesses = np.where(measured, excesses, np.sign(excesses) * surface.scale)
    surface.fit(rows, excesses, np.where(measured, errors, guessed), counts, depth)


def _error(margin: Margin) -> float:
    if margin.doubt is None:
        return math.nan
    return margin.doubt / 2
