"""The Gaussian process of `auto`, against a log posterior written from its definition."""

import numpy as np
import pytest
from scipy.stats import multivariate_normal, norm

import sesopt
from sesopt.optimize.surrogates.features import Features
from sesopt.optimize.surrogates.gaussian_process import GaussianProcess


@pytest.fixture
def sample(shop):
    """A model and its data, on a space with ordered, unordered and inactive genes."""
    space, rng = sesopt.load(shop).space, np.random.default_rng(1)
    features = Features(space)
    points = np.array([space.encode(space.sample(rng)) for _ in range(30)])
    assert np.isnan(points).any() and len(features.axis) > space.dimensions
    rows = features(points)
    costs = np.sin(rows @ rng.normal(size=rows.shape[1])) + 0.05 * rng.normal(size=len(rows))
    return GaussianProcess(features), features.axis, rows, (costs - costs.mean()) / costs.std()


def log_posterior(theta, axis_of_column, rows, targets):
    """Up to a constant. `theta` holds the logarithms of each axis' weight, and of the noise."""
    log_weights, log_noise = theta[:-1], theta[-1]
    differences = rows[:, None] - rows[None]
    r = np.sqrt((np.exp(log_weights)[axis_of_column] * differences**2).sum(axis=2))
    matern = (1 + np.sqrt(5) * r + 5 / 3 * r**2) * np.exp(-np.sqrt(5) * r)
    kernel = matern + (np.exp(log_noise) + 1e-8) * np.eye(len(rows))

    # The mean and the variance that maximize the likelihood.
    ones = np.ones(len(rows))
    mean = ones @ np.linalg.solve(kernel, targets) / (ones @ np.linalg.solve(kernel, ones))
    variance = (targets - mean) @ np.linalg.solve(kernel, targets - mean) / len(rows)

    return (
        multivariate_normal.logpdf(targets, mean * ones, variance * kernel)
        + norm.logpdf(log_weights, log_weights.mean(), 1.5).sum()
        + norm.logpdf(log_weights.mean(), np.log(6 / len(log_weights)), 2)
        + norm.logpdf(log_noise, -5, 3)
    )


@pytest.mark.parametrize(("shift", "log_noise"), [(0, -5), (-2, -1), (2, -8), (1, -3)])
def test_the_gradient_matches_finite_differences(sample, shift, log_noise):
    model, axis, rows, targets = sample
    log_weights = np.random.default_rng(2).normal(shift, 1, len(model.weights))
    model._theta = theta = np.append(log_weights, log_noise)

    def slope(step):
        ahead, behind = (log_posterior(theta + s, axis, rows, targets) for s in (step, -step))
        return (ahead - behind) / (2 * step.sum())

    expected = [slope(step) for step in 1e-4 * np.eye(len(theta))]
    gradient = model._gradient(model._condition(rows, targets))
    assert gradient == pytest.approx(expected, rel=1e-5, abs=1e-6)


def test_fitting_raises_the_posterior(sample):
    model, axis, rows, targets = sample
    before = log_posterior(model._theta, axis, rows, targets)
    model.fit(rows, targets, steps=4)
    assert log_posterior(model._theta, axis, rows, targets) > before + 1
