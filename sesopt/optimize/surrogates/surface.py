"""Stochastic kriging (Ankenman, Nelson and Staum, 2010) of one output, from its means and errors.

It departs from theirs in letting the errors of nearby designs be correlated, as they are on common
random numbers.
"""

import math

import numpy as np

from sesopt.optimize.space.encoding import Floats
from sesopt.optimize.surrogates.features import Features
from sesopt.optimize.surrogates.gaussian_process import GaussianProcess, warped

_BORROWED = 2  # degrees of freedom with which the typical spread joins a design's own
_SHARED = 0.95  # the share of the noise at full depth that is taken as part of the signal


class Surface:
    """A Gaussian process of one quantity, warped so that far-off values do not dominate the fit."""

    def __init__(self, features: Features) -> None:
        self.model = GaussianProcess(features)
        self.centre, self.scale, self.spread = 0.0, 1.0, 0.0

    def warp(self, values: Floats) -> Floats:
        """The values as the model sees them."""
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
