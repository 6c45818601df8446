"""A model of the cost as a sum of one term for each gene, fitted to all remembered designs.

The parts of a system often add to its cost nearly on their own. Then what one design shows of a
part holds in every other, and a rival structure can be judged from far fewer designs.
"""

import numpy as np

from sesopt.optimize.methods.auto.candidates import Rating
from sesopt.optimize.space.encoding import Floats
from sesopt.optimize.surrogates.features import Features

_OPTIMISM = 3  # an untried branch can be tuned further than one step's improvement shows
_RIDGES = np.logspace(-4, 2, 19)  # the ratios of the misfit's variance to a term's that are tried


class Trend:
    """Bayesian linear regression on the features and on the squares of the ordered ones.

    Attributes:
        explained: The share of the costs' variance that it predicts, each design left out in turn.
    """

    def __init__(self, features: Features, rows: Floats, costs: Floats) -> None:
        self._ordered = features.ordered
        self._terms = self._expanded(rows)
        costs = np.minimum(costs, np.quantile(costs, 0.9))  # the worst would dominate the fit
        centred = costs - costs.mean()
        values, self._vectors = np.linalg.eigh(self._terms @ self._terms.T)
        spectra, turned = np.maximum(values, 0) + _RIDGES[:, None], centred @ self._vectors
        variances = (turned**2 / spectra).mean(axis=1) + 1e-300
        best = np.argmin(np.log(variances) + np.log(spectra).mean(axis=1))
        self._spectrum, self._variance = spectra[best], variances[best]
        self._alpha = self._vectors @ (turned / self._spectrum)
        misses = self._alpha / (self._vectors**2 / self._spectrum).sum(axis=1)
        self.explained = 1 - misses @ misses / (centred @ centred + 1e-300)
        self._weights = self._alpha @ self._terms

    def _expanded(self, rows: Floats) -> Floats:
        """Besides each gene's own curvature, there is one that all share, and a constant."""
        squares = 6 * rows[:, : self._ordered] ** 2
        shared = squares.sum(axis=1, keepdims=True)
        return np.hstack([2 * rows, squares, shared, np.full_like(shared, 3)])

    def rate(self, to_beat: Floats, rows: Floats) -> Rating:
        """Rate rows of features against the one row `to_beat`. Constraints are in the costs."""
        terms = self._expanded(rows) - self._expanded(to_beat[None])
        known = (terms @ self._terms.T @ self._vectors) ** 2 / self._spectrum
        doubt = np.maximum((terms * terms).sum(axis=1) - known.sum(axis=1), 1e-12)
        deviation = _OPTIMISM * np.sqrt(self._variance * doubt)
        return Rating(terms @ self._weights, deviation, np.zeros(len(rows)))
