"""Mirrored random numbers."""

import numpy as np
import pytest


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng: rng.random(),
        lambda rng: rng.exponential(2),
        lambda rng: rng.lognormal(0, 0.5),
        lambda rng: rng.integers(1, 7),
        lambda rng: rng.triangular(1, 2, 6),
        lambda rng: rng.spawn(1)[0].gamma(3, 2, size=1)[0],
    ],
)
def test_antithetic_pairs_mirror_each_other_and_keep_the_distribution(draw):
    from scipy import stats

    from sesopt.modelbase.randomness.streams import Streams

    values = np.array([draw(Streams(1, n, antithetic=True).generator("m")) for n in range(600)])
    plain = [draw(np.random.default_rng(n)) for n in range(600)]
    assert stats.spearmanr(values[::2], values[1::2]).statistic < -0.95
    assert stats.ks_2samp(values[::2], plain, method="asymp").pvalue > 0.01
