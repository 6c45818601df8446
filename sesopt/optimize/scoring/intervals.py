"""Confidence intervals for one output, from its value in each replication.

Each function takes `tail`, the chance of missing the truth on one side, and gives None where so
few replications allow no interval with that coverage.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from sesopt.modelbase.replication.sketches import Sketch, pooled_quantile
from sesopt.optimize.scoring.responses import TRIM
from sesopt.optimize.scoring.scores import Interval

Values = NDArray[np.float64]

_SKEW_ALLOWANCE = 1.5  # small samples understate their skewness by about this factor
_WIDE_SPREAD = 0.25  # the coefficient of variation from which positive values count as skewed
FEW_EVENTS = 30  # departures from the usual value, below which their count is the main doubt


def t_quantile(freedom: float, tail: float) -> float:
    """The value that Student's t exceeds with the chance `tail`."""
    from scipy.special import stdtrit

    return -float(stdtrit(freedom, tail))


def mean_interval(values: Values, tail: float) -> Interval | None:
    """Student's interval, lengthened on the side of a long tail.

    The plain interval covers a skewed mean too rarely, since a sample that misses the long tail
    has both a low mean and a small spread. The added length is the first term of the
    Cornish-Fisher expansion of the t statistic (Johnson, JASA 73, 1978).
    """
    n = len(values)
    if n < 2:
        return None
    mean, error, t = values.mean(), values.std(ddof=1) / math.sqrt(n), t_quantile(n - 1, tail)
    # With very few replications t is huge, and the expansion would blow up with it.
    per_skew = _SKEW_ALLOWANCE * (2 * min(t, 3.2) ** 2 + 1) / (6 * math.sqrt(n))
    down, up = (t + per_skew * _skew_towards(side * values) for side in (-1, 1))
    return float(mean - down * error), float(mean + up * error)


def _skew_towards(values: Values) -> float:
    """The skewness to allow for on the upper side; 0 unless the values give reason for one."""
    n, mean, spread = len(values), values.mean(), values.std(ddof=1)
    skew = 0.0
    if n >= 5 and spread > 0:
        seen = n / ((n - 1) * (n - 2)) * (((values - mean) / spread) ** 3).sum()
        skew = seen if seen > math.sqrt(6 * (n - 2) / ((n + 1) * (n + 3))) else 0.0
    if values.min() >= 0 and spread > _WIDE_SPREAD * mean and n < FEW_EVENTS:
        skew = max(skew, 2 * spread / mean)  # that of a gamma distribution
    return float(skew)


def two_valued_interval(values: Values, tail: float) -> Interval:
    """Clopper and Pearson's exact interval, for values that are all or nothing."""
    from scipy.special import betaincinv

    highs = np.count_nonzero(values == values.max())
    lows = len(values) - highs
    shares = betaincinv([highs, highs + 1], [lows + 1, lows], [tail, 1 - tail])
    low, high = values.min() + np.ptp(values) * shares
    return float(low), float(high)


def median_interval(values: Values, independent: int, tail: float) -> Interval | None:
    """The interval between two order statistics, which holds for any distribution.

    It is interpolated between ranks as by Hettmansperger and Sheather (1986). `independent` is
    the number of independent observations, which is half that of antithetic replications.
    """
    from scipy.special import bdtr

    n = independent
    misses = bdtr(np.arange(n // 2 + 1), n, 0.5)  # with the ranks 1, 2... as the limit
    rank = int(np.searchsorted(misses, tail, side="right"))
    if rank == 0:
        return None
    between = (tail - misses[rank - 1]) / (misses[rank] - misses[rank - 1])
    place = rank - 1 + (n - rank) * between / (rank + (n - 2 * rank) * between)
    low, high = np.quantile(values, [place / (n - 1), 1 - place / (n - 1)])
    return float(low), float(high)


def winsorized(values: Values) -> Values:
    """The values with those that a trimmed mean cuts off moved in to the last that it keeps."""
    cut, ordered = int(TRIM * len(values)), np.sort(values)
    return np.clip(values, ordered[cut], ordered[-1 - cut])


def share_kept(count: int) -> float:
    """The share of `count` values that a trimmed mean keeps."""
    return 1 - 2 * int(TRIM * count) / count


def trimmed_interval(estimate: float, units: Values, count: int, tail: float) -> Interval | None:
    """Tukey and McLaughlin's interval, from the winsorized units of `count` replications."""
    kept = share_kept(count)
    if kept == 1 or len(units) < 5:
        return None
    low, high = mean_interval(units, tail) or (math.nan, math.nan)
    factor = t_quantile(kept * len(units) - 1, tail) / t_quantile(len(units) - 1, tail) / kept
    middle = float(units.mean())
    return estimate + factor * (low - middle), estimate + factor * (high - middle)


def percentile_contributions(sketches: Sequence[Sketch], estimate: float) -> Values:
    """How far each replication pulls a pooled percentile up or down; their mean is 0.

    The jobs of one replication are not independent, so the percentile's error must come from the
    differences between replications. As in Woodruff's method, each one's surplus of observations
    above the percentile is turned into a distance, here by the slope of an exponential tail.
    """
    totals, beyond = np.array([each.total for each in sketches]), 1 - sketches[0].level
    above = np.array([each.weights @ (np.array(each.values) > estimate) for each in sketches])
    surplus = (above - totals * above.sum() / totals.sum()) / totals.mean()
    step = min(beyond / 2, 0.15)
    low, high = pooled_quantile(sketches, [1 - beyond - step, 1 - beyond + step])
    return surplus / beyond * (high - low) / math.log((beyond + step) / (beyond - step))


def replications_for(level: float) -> int:
    """The fewest replications for a percentile's interval. A queue's worst 1% lie in few days."""
    return 5 if level <= 0.95 else 50
