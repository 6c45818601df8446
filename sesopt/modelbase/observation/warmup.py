"""Judge a warm-up from the series of the jobs in a plant, averaged over the replications."""

from typing import NamedTuple

import numpy as np

from sesopt.modelbase.observation.observer import Floats

_BATCH = 5
_CLEARLY, _MATERIAL = 3.0, 0.03  # standard deviations of a batch; a share of the mean


class Advice(NamedTuple):
    """`suggested` is None if the series has not settled by the middle of the run."""

    suggested: float | None
    is_too_short: bool


def advise(series: Floats, step: float, warmup: float) -> Advice:
    """Apply MSER-5 (White, Cobb and Spratt, 2000): cut off what most lowers the mean's error.

    The study's `warmup` is too short if what it leaves of that part clearly differs from the rest,
    by enough to shift the mean.
    """
    batches = series[: len(series) // _BATCH * _BATCH].reshape(-1, _BATCH).mean(axis=1)
    half, width = len(batches) // 2, _BATCH * step
    errors = np.array([batches[cut:].var() / (len(batches) - cut) for cut in range(half + 1)])
    cut = int(np.argmax(errors <= errors.min() * (1 + 1e-9)))
    early, rest = batches[round(warmup / width) : cut], batches[cut:]
    gap = abs(early.mean() - rest.mean()) if len(early) else 0.0
    bias = gap * len(early) / (len(early) + len(rest))
    is_too_short = gap > _CLEARLY * rest.std() and bias > _MATERIAL * rest.mean()
    return Advice(None if cut == half else float(f"{cut * width:.3g}"), bool(is_too_short))
