"""Small summaries of a replication's observations, from which percentiles are pooled.

The mean of the replications' percentiles is not the percentile of all jobs, and keeping every
observation would take unbounded room. So each replication keeps at most `SIZE` of its sorted
observations, each standing for its neighbours, and closest together near the wanted percentile.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

SIZE = 100


class Sketch(NamedTuple):
    """`values` stand for `total` observations, whose percentile at `level` is wanted."""

    level: float
    total: int
    values: list[float]

    @property
    def weights(self) -> NDArray[np.int64]:
        """The number of observations that each value stands for."""
        return np.diff(_edges(self.total, self.level))


def sketch(
    observations: Sequence[float] | NDArray[np.float64], level: float, scale: float = 1.0
) -> Sketch:
    """Summarize observations, multiplied by `scale`, by the middle one of each group."""
    edges = _edges(len(observations), level)
    # In a group of even size, the lower and the upper middle take turns, so that neither biases.
    middles = (edges[:-1] + edges[1:] - 1 + np.arange(len(edges) - 1) % 2) // 2
    return Sketch(level, len(observations), (scale * np.sort(observations)[middles]).tolist())


@lru_cache(maxsize=4096)
def _edges(total: int, level: float) -> NDArray[np.int64]:
    """The ranks at which groups begin. Stored sketches depend on these, so they must not change."""
    if total <= SIZE:
        return np.arange(total + 1)
    log_odds = np.log(level / (1 - level)) + np.sinh(np.linspace(-2.7, 2.7, SIZE - 1))
    inner = np.round(total / (1 + np.exp(-log_odds))).astype(np.int64)
    return np.unique([0, *inner, total])


def pooled_quantile(sketches: Sequence[Sketch], shares: Sequence[float]) -> list[float]:
    """Quantiles of all observations together. If none was left out, they are numpy's."""
    values = np.concatenate([each.values for each in sketches])
    order = np.argsort(values, kind="stable")
    weights = np.concatenate([each.weights for each in sketches])[order]
    ranks = np.cumsum(weights) - (weights + 1) / 2
    return np.interp(np.multiply(shares, weights.sum() - 1), ranks, values[order]).tolist()
