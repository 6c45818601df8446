"""The paired process against the plain formulas of a Gaussian vector."""

import numpy as np
import pytest
from scipy.stats import multivariate_normal

import sesopt
from sesopt.optimize.surrogates.features import Features
from sesopt.optimize.surrogates.paired import PairedProcess

POINTS = np.random.default_rng(0).random((40, 2))
COUNTS = np.array([12.0, *np.resize([12, 4, 2, 1], 39)])


def process():
    space = sesopt.load({"parameters": {"x": {"min": 0.0, "max": 1.0, "length": 2}}}).space
    return PairedProcess(Features(space))


def observed(smooth, own, seed=1):
    """Replications of a bowl, with a random slope and an error of each design's own."""
    rng = np.random.default_rng(seed)
    costs = 3 * ((POINTS - 0.4) ** 2).sum(axis=1)[:, None] + rng.normal(0, 5, 12)
    costs += POINTS @ rng.normal(0, smooth, (2, 12)) + rng.normal(0, own, costs.shape)
    differences = [(row - costs[0])[: int(n)] for row, n in zip(costs, COUNTS, strict=True)]
    spreads = [each.var(ddof=1) if len(each) > 1 else np.nan for each in differences]
    model, gaps = process(), np.array([each.mean() for each in differences])
    model.observe(POINTS - 0.5, gaps, COUNTS, np.array(spreads), steps=12)
    return model, gaps


def test_shared_and_own_errors_are_told_apart():
    shared, _ = observed(smooth=1, own=0)
    apart, _ = observed(smooth=0, own=0.5)
    assert shared._own < 0.02 * shared._smooth
    assert apart._own == pytest.approx(0.25, rel=0.4) and apart._smooth < apart._own


def test_pooling_beats_each_designs_own_mean():
    truth = 3 * ((POINTS - 0.4) ** 2).sum(axis=1)
    model, gaps = observed(smooth=0.3, own=0.5)
    errors = [np.std(each - truth) for each in (model.fitted()[0], gaps)]
    assert errors[0] < errors[1] / 2


def test_one_replication_resolves_little_where_the_error_is_shared():
    model, _ = observed(smooth=1, own=0)
    few, known, more = model.resolved(np.array([-0.1, -0.1]), np.array([1.0, 12.0, 120.0]))
    assert few < 0.1 and known < 0.3 and more > 0.7


def test_the_gradient_matches_finite_differences():
    model, gaps = observed(smooth=0.5, own=0.2)
    model._split_noise = lambda distances: None
    start, variance = model._theta + 0.3, model._variance

    def log_posterior(theta):
        model._theta = theta
        model._condition(POINTS - 0.5, gaps[1:])
        covariance, logs = np.linalg.inv(model._whiten.T @ model._whiten), theta[:-1]
        prior = ((logs - logs.mean()) ** 2).sum() / 1.5**2 + (logs.mean() - np.log(3)) ** 2 / 4
        return (
            multivariate_normal.logpdf(gaps[1:], cov=covariance)
            - (prior + (theta[-1] + 5) ** 2 / 9) / 2
        )

    expected = [
        (log_posterior(start + h) - log_posterior(start - h)) / 2e-4 for h in np.eye(3) * 1e-4
    ]
    model._theta, model._variance = start, variance
    found = model._gradient(model._condition(POINTS - 0.5, gaps[1:]))
    assert found == pytest.approx(expected, rel=1e-3, abs=1e-4)
