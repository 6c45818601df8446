"""A Gaussian process of how far designs lie behind one reference design, on common random numbers.

A replication's cost is the true cost, plus an offset that all designs share, plus an error that
varies smoothly between designs, plus one that is each design's own (Pearce, Poloczek and Branke
model it so). Pairing with the reference removes the offset. The smooth error is what makes a search
on few replications overfit: more designs on the same replications cannot average it out.
"""

import numpy as np
from scipy.linalg import lapack

from sesopt.optimize.space.encoding import Floats
from sesopt.optimize.surrogates.features import Features
from sesopt.optimize.surrogates.gaussian_process import (
    GaussianProcess,
    matern,
    squared_distances,
)

_OWN_TO_SMOOTH = np.logspace(-6, 3, 28)  # the ratios of the two variances that are tried


class PairedProcess(GaussianProcess):
    """Models each design's true difference from the reference. Call `observe` in place of `fit`.

    The base class's noise here stands for roughness of the true cost, which no replication removes.
    """

    def __init__(self, features: Features) -> None:
        super().__init__(features)
        self._variance, self._smooth, self._own = 1.0, 0.0, 0.0

    def observe(
        self, rows: Floats, gaps: Floats, counts: Floats, spreads: Floats, steps: int
    ) -> None:
        """Condition on some designs, of which the first is the reference.

        Args:
            rows: Their features.
            gaps: Their mean differences from the reference.
            counts: The replications behind each; the reference has the most.
            spreads: The variance of one replication's difference, or NaN where it is not known.
            steps: For tuning the hyperparameters, as in `fit`.
        """
        self._counts, self._spreads = counts[1:], spreads[1:]
        self._shared = 1 / np.maximum.outer(self._counts, self._counts)
        self._tune(rows, gaps[1:], steps)

    def _split_noise(self, distances: Floats) -> None:
        """Fit the two errors' variances to the spreads: the smooth one grows with the distance."""
        known = np.isfinite(self._spreads)
        if not known.any():
            return
        # Designs of one size share their replications, so many of them say little more than one.
        _, size, alike = np.unique(self._counts[known], return_inverse=True, return_counts=True)
        freedom = (self._counts[known] - 1) / alike[size] ** 0.75
        shapes = distances[known] + 2 * _OWN_TO_SMOOTH[:, None]
        scales = (self._spreads[known] / shapes) @ freedom / freedom.sum()
        best = np.argmin(np.log(shapes * scales[:, None] + 1e-300) @ freedom)
        self._smooth, self._own = scales[best], scales[best] * _OWN_TO_SMOOTH[best]

    def _condition(self, rows: Floats, targets: Floats) -> Floats:
        self._rows = self.scaled(rows)
        kernel, slope = matern(squared_distances(self._rows, self._rows))
        self._to_reference = kernel[0, 1:]
        self._paired = kernel[1:, 1:] - self._to_reference[:, None] - self._to_reference + 1
        self._split_noise(np.maximum(np.diag(self._paired), 0))
        apart = 1 + np.eye(len(targets))
        self._rough = self._variance * np.exp(self._theta[-1])
        self._signal = self._variance * self._paired + self._rough * apart
        total = self._signal + self._shared * (self._smooth * self._paired + self._own * apart)
        total[np.diag_indices_from(total)] *= 1 + 1e-8
        self._whiten = lapack.dtrtri(lapack.dpotrf(total, lower=True)[0], lower=True)[0]
        white = self._whiten @ targets
        self._alpha = self._whiten.T @ white
        if not (self._smooth or self._own) and white.any():
            self._rescale(float(np.mean(white**2)))
        return slope

    def _rescale(self, factor: float) -> None:
        """With zero noise, the signal's variance scales everything, and its best value is known."""
        self._variance *= factor
        self._rough *= factor
        self._signal *= factor
        self._whiten /= np.sqrt(factor)
        self._alpha /= factor

    def _gradient(self, slope: Floats) -> Floats:
        """Also moves the signal's variance, by MacKay's update with a weak pull towards 1."""
        inverse, alpha = self._whiten.T @ self._whiten, self._alpha
        pull = np.outer(alpha, alpha) - inverse
        by_roughness = 0.5 * self._rough * (np.trace(pull) + pull.sum())
        pull *= self._variance + self._smooth * self._shared
        sums = pull.sum(axis=0)
        whole = np.block([[sums.sum(), -sums], [-sums[:, None], pull]])
        fitted, expected = alpha @ self._signal @ alpha, (inverse * self._signal).sum()
        self._variance = float(np.clip((self._variance * fitted + 2) / (expected + 2), 1e-3, 1e3))
        return self._with_priors(whole * slope, by_roughness)

    def _pair(self, rows: Floats) -> tuple[Floats, Floats]:
        """The correlations of the rows' differences with the designs', and with themselves."""
        kernel = matern(squared_distances(self.scaled(rows), self._rows))[0]
        return kernel[:, 1:] - kernel[:, :1] - self._to_reference + 1, 2 - 2 * kernel[:, 0]

    def predict(self, rows: Floats) -> tuple[Floats, Floats]:
        """Return the mean and the standard deviation of the true difference at new rows."""
        paired, own = self._pair(rows)
        covariances = self._variance * paired + self._rough
        return self._posterior(covariances, self._variance * own + self._rough)

    def fitted(self) -> tuple[Floats, Floats]:
        """The same for the observed designs, with the reference first."""
        mean, deviation = self._posterior(self._signal, np.diag(self._signal))
        return np.append(0.0, mean), np.append(1e-9, deviation)

    def _posterior(self, covariances: Floats, prior: Floats) -> tuple[Floats, Floats]:
        white = covariances @ self._whiten.T
        left = np.maximum(prior - (white * white).sum(axis=1), 1e-12)
        return covariances @ self._alpha, np.sqrt(left)

    def resolved(self, row: Floats, counts: Floats) -> Floats:
        """The share of the doubt about a new design that each number of replications removes."""
        [paired], [own] = self._pair(row[None])
        signal, prior = self._variance * paired + self._rough, self._variance * own + self._rough
        noise = (self._smooth * paired + self._own) / np.maximum.outer(counts, self._counts)
        white, seen = self._whiten @ signal, (signal + noise) @ self._whiten.T
        doubt = max(prior - white @ white, 0) + self._rough
        covariance = prior + self._rough - seen @ white
        variance = prior + self._rough + (self._smooth * own + 2 * self._own) / counts
        return covariance**2 / np.maximum(variance - (seen * seen).sum(axis=1), 1e-300) / doubt
