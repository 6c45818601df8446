"""Responses over replications, and their confidence intervals."""

import math
import statistics
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from sesopt.modelbase.replication.outputs import Outputs
from sesopt.optimize.scoring.scores import Interval

LEVEL = 0.95
TRIM = 0.2  # the share cut from each end; it is one replication of five
_RESAMPLES = 400


def _mean(values: Sequence[float]) -> float:
    return sum(values) / len(values)


def _median(values: Sequence[float]) -> float:
    return math.nan if any(map(math.isnan, values)) else statistics.median(values)


def _trimmed(values: Sequence[float]) -> float:
    cut = int(TRIM * len(values))
    kept = sorted(values)[cut : len(values) - cut]
    return math.nan if any(map(math.isnan, values)) else _mean(kept)


RESPONSES = {"mean": _mean, "median": _median, "trimmed": _trimmed}


def respond(samples: Sequence[Outputs], response: str) -> dict[str, Any]:
    """One value for each output. Lists are taken item by item; of text, the first counts."""
    if len(samples) == 1:
        return dict(samples[0])
    names = dict.fromkeys(name for sample in samples for name in sample)
    return {n: _respond([each.get(n) for each in samples], RESPONSES[response]) for n in names}


def _respond(values: list[Any], response: Callable[[Sequence[float]], float]) -> Any:
    first = values[0]
    if isinstance(first, str) or values.count(first) == len(values):
        return first  # which also spares a constant the rounding of a mean
    if all(isinstance(each, list) and len(each) == len(first) for each in values):
        return [_respond(list(items), response) for items in zip(*values, strict=True)]
    try:
        return response(values)
    except TypeError:  # None in some replications, or lists of different lengths
        return first if isinstance(first, list) else math.nan


def t_interval(estimate: float, observations: Sequence[float]) -> Interval | None:
    """Student's interval around `estimate`, from the spread of independent observations."""
    from scipy.special import stdtrit

    n = len(observations)
    if n < 2 or not np.isfinite(observations).all():
        return None
    spread = float(np.std(observations, ddof=1)) if np.ptp(observations) else 0.0
    half = float(stdtrit(n - 1, (1 + LEVEL) / 2)) * spread / math.sqrt(n)
    return estimate - half, estimate + half


class Estimator:
    """Estimates a function of the responses. Antithetic pairs count as one observation."""

    def __init__(self, response: str, antithetic: bool) -> None:
        self.response, self.unit = response, 2 if antithetic else 1

    def _units(self, samples: Sequence[Outputs]) -> list[Sequence[Outputs]]:
        whole = len(samples) - len(samples) % self.unit
        return [samples[start : start + self.unit] for start in range(0, whole, self.unit)]

    def observations(
        self, measure: Callable[[Outputs], float], samples: Sequence[Outputs]
    ) -> list[float]:
        """The jackknife pseudo-values of `measure`, a function of the outputs' means.

        For a linear function, each is its value on one replication or pair. For any other, they
        still have the variance that the estimate has.
        """
        units = [respond(unit, "mean") for unit in self._units(samples)]
        if len(units) < 2:
            return [measure(unit) for unit in units]
        means, n = respond(units, "mean"), len(units)
        whole = measure(means)
        left_out = (
            measure({k: _without(means[k], unit.get(k), n) for k in means}) for unit in units
        )
        return [whole + (n - 1) * (whole - each) for each in left_out]

    def interval(
        self, measure: Callable[[Outputs], float], samples: Sequence[Outputs]
    ) -> Interval | None:
        """The 95% interval of `measure` of the responses, or None with under two observations."""
        units = self._units(samples)
        if len(units) < 2:
            return None
        if self.response == "mean":
            return t_interval(
                measure(respond(samples, "mean")), self.observations(measure, samples)
            )
        # The jackknife is known to fail for a median, so these are bootstrapped.
        draws = np.random.default_rng(0).integers(len(units), size=(_RESAMPLES, len(units)))
        resampled = ([each for i in draw for each in units[i]] for draw in draws)
        values = [measure(respond(each, self.response)) for each in resampled]
        if not np.isfinite(values).all():
            return None
        low, high = np.quantile(values, [(1 - LEVEL) / 2, (1 + LEVEL) / 2])
        return float(low), float(high)


def _without(mean: Any, value: Any, n: int) -> Any:
    """The mean of n values, with one of them left out."""
    if isinstance(mean, list) and isinstance(value, list) and len(mean) == len(value):
        return [_without(*pair, n) for pair in zip(mean, value, strict=True)]
    both_numbers = isinstance(mean, int | float) and isinstance(value, int | float)
    return mean + (mean - value) / (n - 1) if both_numbers and mean != value else mean
