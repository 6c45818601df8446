"""A Gaussian process over designs: Matern 5/2, with one fitted length scale for each axis."""

import numpy as np
from scipy.linalg import lapack
from scipy.special import ndtr

from sesopt.optimize.space.encoding import Floats
from sesopt.optimize.surrogates.features import Features

TRAINING = 130  # designs that a surrogate is fitted to
_TOTAL_WEIGHT, _WEIGHT_SPREAD = 6.0, 1.5  # the prior of the weights: their sum, and their logs' sd
_SMOOTH_NOISE = 0.75  # the share of a sampling error that nearby designs have in common
_LOG_NOISE = (-12.0, 0.0)
_LOG_WEIGHT = (-7.0, 7.0)


def warped(values: Floats) -> Floats:
    """Compress values beyond 1 logarithmically, so that far-off ones do not dominate a fit."""
    return np.clip(np.arcsinh(values), -12, 12)


def matern(squared: Floats) -> tuple[Floats, Floats]:
    """The Matern 5/2 correlation at squared distances, and its derivative by them."""
    r = np.sqrt(5 * squared)
    decay = np.exp(-r)
    return (1 + r + r * r / 3) * decay, -5 / 6 * (1 + r) * decay


def squared_distances(one: Floats, other: Floats) -> Floats:
    """The squared Euclidean distance between each row of `one` and each of `other`."""
    squared = (one * one).sum(axis=1)[:, None] + (other * other).sum(axis=1) - 2 * one @ other.T
    return np.maximum(squared, 0, out=squared)


class GaussianProcess:
    """A Gaussian process with a constant mean, a Matern 5/2 kernel and observation noise.

    Its hyperparameters are a weight for each axis and the noise, as a share of the signal's
    variance. Each `fit` continues from their last values. The mean and the signal's variance take
    their maximum-likelihood values.

    The prior is normal in the logarithms. The log weights have a standard deviation of 1.5 around
    their own mean, and that mean has one of 2 around `log(6 / axes)`. The log noise has one of 3
    around -5.
    """

    def __init__(self, features: Features) -> None:
        axes = features.axes
        self._axis = features.axis
        # The logarithms of each axis' weight (1 / length scale squared), and of the noise.
        self._prior = np.log(_TOTAL_WEIGHT / max(axes, 1))
        self._theta = np.append(np.full(axes, self._prior), -5.0)
        self._noise: Floats | None = None

    @property
    def weights(self) -> Floats:
        """The inverse squared length scale of each axis; it is large where an axis matters."""
        return np.exp(self._theta[:-1])

    def scaled(self, rows: Floats) -> Floats:
        """Return rows of features with each column divided by its length scale."""
        return rows * np.sqrt(self.weights)[self._axis]

    def fit(
        self, rows: Floats, targets: Floats, steps: int = 0, noise: Floats | None = None
    ) -> None:
        """Condition on the data, in place of any earlier data.

        It first tunes the hyperparameters by `steps` steps of resilient gradient ascent (Rprop) on
        their log posterior.

        `noise` holds the covariances that the targets' sampling errors would have between designs
        at one spot. With common random numbers most of such an error varies smoothly, as the
        signal does, so many nearby designs on the same replications do not average it out.
        """
        self._noise = None
        if noise is not None:
            # The signal's variance cannot be profiled out beside a known noise, so it is set.
            self._variance = max(2 * float(targets.var()), float(np.median(np.diag(noise))), 1e-6)
            self._noise = noise / self._variance
        self._tune(rows, targets, steps)

    def _tune(self, rows: Floats, targets: Floats, steps: int) -> None:
        rates, last = np.full(len(self._theta), 0.3), np.zeros(len(self._theta))
        for _ in range(steps):
            sign = np.sign(self._gradient(self._condition(rows, targets)))
            rates *= np.where(sign * last < 0, 0.5, np.where(sign * last > 0, 1.3, 1.0))
            self._theta, last = self._theta + np.minimum(rates, 1.0) * sign, sign
            self._theta[:-1] = np.clip(self._theta[:-1], *_LOG_WEIGHT)
            self._theta[-1] = np.clip(self._theta[-1], *_LOG_NOISE)
        self._condition(rows, targets)

    def _condition(self, rows: Floats, targets: Floats) -> Floats:
        """Factorize the kernel matrix, and return its derivative by the squared distances."""
        self._rows = self.scaled(rows)
        kernel, slope = matern(squared_distances(self._rows, self._rows))
        if self._noise is not None:
            shared = 1 + _SMOOTH_NOISE * self._noise
            kernel, slope = kernel * shared, slope * shared
            kernel[np.diag_indices_from(kernel)] += (1 - _SMOOTH_NOISE) * np.diag(self._noise)
        kernel[np.diag_indices_from(kernel)] += np.exp(self._theta[-1]) + 1e-8
        lower = lapack.dpotrf(kernel, lower=True)[0]
        self._whiten = lapack.dtrtri(lower, lower=True)[0]
        ones, white = self._whiten.sum(axis=1), self._whiten @ targets
        # A weighted mean would follow the precise designs, which are mostly the clearly poor ones.
        self._mean = ones @ white / (ones @ ones) if self._noise is None else np.median(targets)
        white = white - self._mean * ones
        if self._noise is None:
            self._variance = max(white @ white / len(targets), 1e-12)
        self._alpha = self._whiten.T @ white
        return slope

    def _gradient(self, slope: Floats) -> Floats:
        """The gradient of the log posterior by `_theta`, given what `_condition` just returned."""
        pull = np.outer(self._alpha, self._alpha) / self._variance - self._whiten.T @ self._whiten
        return self._with_priors(pull * slope, 0.5 * np.trace(pull) * np.exp(self._theta[-1]))

    def _with_priors(self, pull: Floats, by_noise: float) -> Floats:
        """Complete the gradient, from twice the likelihood's by each squared distance."""
        rows = self._rows
        by_column = pull.sum(axis=1) @ rows**2 - ((pull @ rows) * rows).sum(axis=0)
        by_axis = np.bincount(self._axis, by_column, len(self._theta) - 1)
        # The prior pulls the log weights towards their mean, and that mean towards `_prior`.
        logs = self._theta[:-1]
        by_axis -= (logs - logs.mean()) / _WEIGHT_SPREAD**2 + (logs.mean() - self._prior) / (
            4 * len(logs)
        )
        return np.append(by_axis, by_noise - (self._theta[-1] + 5) / 9)

    def predict(self, rows: Floats) -> tuple[Floats, Floats]:
        """Return the mean and the standard deviation, without noise, at each row. Needs a `fit`."""
        kernel, _ = matern(squared_distances(self.scaled(rows), self._rows))
        white = kernel @ self._whiten.T
        unexplained = np.maximum(1 - (white * white).sum(axis=1), 1e-12)
        return self._mean + kernel @ self._alpha, np.sqrt(self._variance * unexplained)

    def correlations(self, rows: Floats, others: Floats) -> Floats:
        """Return the matrix of prior correlations between `rows` and `others`. Needs no `fit`."""
        return matern(squared_distances(self.scaled(rows), self.scaled(others)))[0]


def log_expected_improvement(mean: Floats, deviation: Floats, best: float) -> Floats:
    """Return the logarithm of the expected amount by which normal costs fall below `best`.

    More than six deviations above `best`, the exact formula loses its precision. There it is
    extended by a Gaussian tail, so that poor candidates can still be ranked.
    """
    z = (best - mean) / deviation
    near = np.maximum(z, -6)
    exact = np.log(near * ndtr(near) + np.exp(-near * near / 2) / np.sqrt(2 * np.pi))
    return np.log(deviation) + exact - (z * z - near * near) / 2
