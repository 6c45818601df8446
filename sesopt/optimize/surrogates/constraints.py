"""Surrogates of a study's constraints, which know how precise each margin is."""

import math
from collections.abc import Iterator, Sequence
from itertools import repeat
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr

from sesopt.optimize.scoring.pareto import bounded
from sesopt.optimize.scoring.verdicts import Margin
from sesopt.optimize.space.encoding import Floats
from sesopt.optimize.surrogates.features import Features
from sesopt.optimize.surrogates.surface import Surface

USUAL_TEST = 1200  # the replications of a test of feasibility, if confirmation has no limit
CLEARANCE = 2.8  # standard errors of a design's test: the slack with which it is likely to pass
_FAILED = 3  # times the worst excess
_DEEPEST = -0.7  # the most slack that is ever asked for, as a warped excess


Margins = Sequence[Sequence[Margin]]  # for each design, the margin of each constraint


class _Prediction(NamedTuple):
    """A constraint's expected excess, its deviation, and the excess that is wanted; all warped."""

    mean: Floats
    deviation: Floats
    wanted: float


class ConstraintSurrogates:
    """A surrogate for each constraint's excess over its limit."""

    def __init__(self, features: Features, constraints: int) -> None:
        self._surfaces = [Surface(features) for _ in range(constraints)]

    def fit(
        self,
        rows: Floats,
        margins: Margins,
        counts: Floats,
        depth: float,
        steps: int = 3,
        is_noisy: bool = True,
    ) -> None:
        """Model the constraints as the first `depth` replications would show them.

        A design that failed has no margins, and counts as far worse than any other. Unless the
        margins are noisy, they are taken as they are.
        """
        is_sound = np.array([bool(each) for each in margins])
        for place, surface in enumerate(self._surfaces):
            own = [each[place] for each in margins if each]
            excesses = np.zeros(len(margins))
            excesses[is_sound] = _scaled_excesses(surface, own)
            excesses[~is_sound] = _FAILED * max(excesses.max(), surface.scale)
            if not is_noisy:
                surface.model.fit(rows, surface.warp(excesses), steps)
                continue
            errors = np.zeros(len(margins))
            sizes = zip(own, counts[is_sound], strict=True)
            errors[is_sound] = [_error(margin, count, surface.scale) for margin, count in sizes]
            surface.fit(rows, excesses, errors, counts, depth)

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


def edge_spread(margins: Sequence[tuple[Margin, int]]) -> tuple[float, Margin] | None:
    """One replication's standard deviation, at the design that is best known to be near a limit.

    `margins` has a constraint's margin and the replications of each design.
    """
    known = [(margin, count) for margin, count in margins if margin.measured and margin.doubt]
    if not known:
        return None
    margin, count = min(known, key=lambda each: abs(each[0].excess) + (each[0].doubt or 0))
    return (margin.doubt or 0) / 2 * math.sqrt(count), margin


def _scaled_excesses(surface: Surface, margins: Sequence[Margin]) -> Floats:
    """Set the surface's scale to the largest slack seen, which for a rare event is its limit."""
    excesses = bounded(np.array([each.excess for each in margins]))
    measured = np.array([each.measured for each in margins], dtype=bool)
    if measured.any():
        sizes = -excesses[measured].min(), np.quantile(np.abs(excesses[measured]), 0.1)
        surface.scale = float(max(sizes)) or 1.0
    return np.where(measured, excesses, np.sign(excesses) * surface.scale)


def _error(margin: Margin, count: float, scale: float) -> float:
    """The standard error of an excess, or NaN if the replications do not show it."""
    if not margin.measured:
        return scale * math.sqrt(20 / count) if margin.needed else 0.0
    if margin.doubt is None:
        return 0.0 if margin.quiet else math.nan
    return margin.doubt / 2
