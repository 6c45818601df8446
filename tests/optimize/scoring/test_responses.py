"""Responses and their intervals."""

import numpy as np
import pytest
from scipy import stats

from tests.studies import numeric


@pytest.mark.parametrize(
    ("response", "expected"),
    [("mean", np.mean), ("median", np.median), ("trimmed", lambda v: stats.trim_mean(v, 0.2))],
)
def test_responses_and_their_intervals(response, expected):
    values = []

    def noisy(design, rng):
        values.append(rng.lognormal())
        return values[-1]

    found = numeric(noisy, {}, simulation={"replications": 15, "response": response}).simulate()
    assert found.objective == pytest.approx(expected(values))
    assert found.interval[0] < found.objective < found.interval[1]


def test_antithetic_pairs_narrow_the_interval():
    def noisy(design, rng):
        return rng.uniform(0, 1, 5).sum() ** 1.2

    def width(antithetic):
        simulation = {"replications": 20, "antithetic": antithetic}
        return np.ptp(numeric(noisy, {}, simulation=simulation).simulate().interval)

    assert 0 < width(True) < width(False) / 5
