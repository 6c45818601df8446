"""A Gaussian process over designs: Matern 5/2, with one fitted length scale for each axis."""

import numpy as np
from scipy.linalg import lapack
from scipy.special import ndtr

from sesopt.optimize.space.encoding import Encoding, Point

_MOST_COLUMNS = 32  # of one unordered axis; more values than that share columns
_SQUEEZE = 0.3  # the quantile of the costs above which `warp` is logarithmic
_TOTAL_WEIGHT, _WEIGHT_SPREAD = 6.0, 1.5  # the prior of the weights: their sum, and their logs' sd
_LOG_NOISE = (-12.0, 0.0)
_LOG_WEIGHT = (-7.0, 7.0)


class Features:
    """Turns canonical points into rows whose distances make sense.

    An unordered axis has a column for each value. An inactive gene sits at one fixed spot, so it
    adds nothing to the distance between two designs that both lack it.
    """

    def __init__(self, encoding: Encoding, conditional: np.ndarray) -> None:
        self._ordered = np.flatnonzero(encoding.ordered)
        self._flagged = np.flatnonzero(encoding.ordered & conditional)
        unordered = np.flatnonzero(~encoding.ordered)
        widths = np.minimum(encoding.levels[unordered], _MOST_COLUMNS).astype(int)
        self._hot = np.repeat(unordered, widths)
        self._value = np.array([value for width in widths for value in range(width)])
        self._levels = encoding.levels[self._hot]
        self.axis = np.concatenate([self._ordered, self._flagged, self._hot])  # of each column

    def __call__(self, points: Point) -> Point:
        values = np.nan_to_num(points[:, self._ordered] - 0.5)
        flags = 0.3 * np.isnan(points[:, self._flagged])
        hot = np.floor(points[:, self._hot] * self._levels) % _MOST_COLUMNS == self._value
        return np.hstack([values, flags, 0.5 * hot])


def warp(costs: Point) -> Point:
    """Standardized costs, with the poor ones squeezed so that the good ones stand apart."""
    excess = costs - costs.min()
    positive = excess[excess > 0]
    if not len(positive):
        return np.zeros(len(costs))
    logs = np.log(excess + np.quantile(positive, _SQUEEZE))
    return (logs - logs.mean()) / (logs.std() or 1)


def _matern(squared: Point) -> tuple[Point, Point]:
    """The kernel, and its derivative by the squared distance."""
    r = np.sqrt(5 * squared)
    decay = np.exp(-r)
    return (1 + r + r * r / 3) * decay, -5 / 6 * (1 + r) * decay


def _squared_distances(one: Point, other: Point) -> Point:
    squared = (one * one).sum(axis=1)[:, None] + (other * other).sum(axis=1) - 2 * one @ other.T
    return np.maximum(squared, 0, out=squared)


class GaussianProcess:
    def __init__(self, features: Features, axes: int) -> None:
        self._axis = features.axis
        # The logarithms of each axis' weight (1 / length scale squared), and of the noise.
        self._prior = np.log(_TOTAL_WEIGHT / max(axes, 1))
        self._theta = np.append(np.full(axes, self._prior), -5.0)

    @property
    def weights(self) -> Point:
        return np.exp(self._theta[:-1])

    def scaled(self, rows: Point) -> Point:
        return rows * np.sqrt(self.weights)[self._axis]

    def fit(self, rows: Point, targets: Point, steps: int = 0) -> None:
        """Condition on the data, after `steps` of resilient gradient ascent on the posterior."""
        rates, last = np.full(len(self._theta), 0.3), np.zeros(len(self._theta))
        for _ in range(steps):
            sign = np.sign(self._gradient(self._condition(rows, targets)))
            rates *= np.where(sign * last < 0, 0.5, np.where(sign * last > 0, 1.3, 1.0))
            self._theta, last = self._theta + np.minimum(rates, 1.0) * sign, sign
            self._theta[:-1] = np.clip(self._theta[:-1], *_LOG_WEIGHT)
            self._theta[-1] = np.clip(self._theta[-1], *_LOG_NOISE)
        self._condition(rows, targets)

    def _condition(self, rows: Point, targets: Point) -> Point:
        self._rows = self.scaled(rows)
        kernel, slope = _matern(_squared_distances(self._rows, self._rows))
        kernel[np.diag_indices_from(kernel)] += np.exp(self._theta[-1]) + 1e-8
        lower = lapack.dpotrf(kernel, lower=True)[0]
        self._whiten = lapack.dtrtri(lower, lower=True)[0]
        ones, white = self._whiten.sum(axis=1), self._whiten @ targets
        self._mean = ones @ white / (ones @ ones)
        white = white - self._mean * ones
        self._variance = max(white @ white / len(targets), 1e-12)
        self._alpha = self._whiten.T @ white
        return slope

    def _gradient(self, slope: Point) -> Point:
        pull = np.outer(self._alpha, self._alpha) / self._variance - self._whiten.T @ self._whiten
        by_noise = 0.5 * np.trace(pull) * np.exp(self._theta[-1]) - (self._theta[-1] + 5) / 9
        pull *= slope
        rows = self._rows
        by_column = pull.sum(axis=1) @ rows**2 - ((pull @ rows) * rows).sum(axis=0)
        by_axis = np.bincount(self._axis, by_column, len(self._theta) - 1)
        # The weights are drawn to their own mean, which is itself only loosely held.
        logs = self._theta[:-1]
        by_axis -= (logs - logs.mean()) / _WEIGHT_SPREAD**2 + (logs.mean() - self._prior) / (
            4 * len(logs)
        )
        return np.append(by_axis, by_noise)

    def predict(self, rows: Point) -> tuple[Point, Point]:
        """The mean and the standard deviation at each row."""
        kernel, _ = _matern(_squared_distances(self.scaled(rows), self._rows))
        white = kernel @ self._whiten.T
        unexplained = np.maximum(1 - (white * white).sum(axis=1), 1e-12)
        return self._mean + kernel @ self._alpha, np.sqrt(self._variance * unexplained)

    def correlations(self, rows: Point, others: Point) -> Point:
        return _matern(_squared_distances(self.scaled(rows), self.scaled(others)))[0]


def log_expected_improvement(mean: Point, deviation: Point, best: float) -> Point:
    z = (best - mean) / deviation
    near = np.maximum(z, -6)
    exact = np.log(near * ndtr(near) + np.exp(-near * near / 2) / np.sqrt(2 * np.pi))
    return np.log(deviation) + exact - (z * z - near * near) / 2  # the tail, where it underflows
