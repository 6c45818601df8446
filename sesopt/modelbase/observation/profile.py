"""Combine the observations of one design's replications."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field

import numpy as np

from sesopt.modelbase.observation.bottleneck import ACTIVE, Loads
from sesopt.modelbase.observation.observer import LOOKS, Floats, Observation
from sesopt.modelbase.observation.warmup import advise

_MOST_SERIES = 200  # replications
_POINTS, _QUANTILES = 100, 500

Statistics = dict[str, dict[str, float]]


@dataclass
class Profile:
    """Where a design's time and jobs go, as plain data. Mappings are by a block's path.

    Attributes:
        replications: The number behind it.
        components: The mean of each block's statistics, in the order of the flow.
        active: The share of time in which each server or pool works, sets up or is repaired,
            the busiest first.
        times: The middle of each period of the series.
        wip: The mean number of jobs in all blocks, in each period.
        lengths: The same for each of the longest lines.
        waits: Evenly spaced quantiles of the waits in those lines.
        suggested_warmup: As in `Advice`; None too if the plant is not meant to settle.
        is_warmup_short: Whether the study's is clearly too short.
        loads: The work offered to each of those over what it can do, the bottleneck first.
        overloaded: The lines that keep growing.
        unstaffed: The stations and pools that never had a unit on duty.
    """

    replications: int
    components: Statistics
    active: dict[str, float]
    times: list[float]
    wip: list[float]
    lengths: dict[str, list[float]] = field(default_factory=dict)
    waits: dict[str, list[float]] = field(default_factory=dict)
    suggested_warmup: float | None = None
    is_warmup_short: bool = False
    loads: dict[str, float] = field(default_factory=dict)
    overloaded: list[str] = field(default_factory=list)
    unstaffed: list[str] = field(default_factory=list)

    @property
    def bottleneck(self) -> str | None:
        """The resource where more capacity would help most, if any was used."""
        return next(iter(self.loads), None)


class Profiler:
    """Takes observations one at a time, in bounded memory."""

    def __init__(self) -> None:
        self._sums: Statistics = defaultdict(lambda: defaultdict(float))
        self._counts: dict[str, Counter[str]] = defaultdict(Counter)
        self._kept: list[Observation] = []
        self._replications = 0

    def add(self, seen: Observation) -> None:
        """Count a replication in. A statistic that it has nothing to average for is left out."""
        self._replications += 1
        for path, statistics in seen.statistics.items():
            sums, counts = self._sums[path], self._counts[path]
            for name, value in statistics.items():
                sums[name] += value if value == value else 0.0
                counts[name] += value == value
        if len(self._kept) < _MOST_SERIES:
            self._kept.append(seen._replace(statistics={}))

    def profile(self, warmup: float) -> Profile | None:
        """Combine all so far, or give None if there were no blocks."""
        if not (kept := self._kept):
            return None
        components = {
            path: {
                name: total / (self._counts[path][name] or np.nan) for name, total in sums.items()
            }
            for path, sums in self._sums.items()
        }
        routes = kept[0].routes
        components = {path: components[path] for path in routes.in_flow_order()} | components
        loads = Loads({path: components[path] for path in routes.onward}, routes)
        end = max(each.step * len(each.wip) for each in kept)
        wip = _mean_series([(each.step, each.wip) for each in kept], end)
        times = ((np.arange(_POINTS) + 0.5) * end / _POINTS).tolist()
        profile = Profile(self._replications, components, _active(components), times, _coarse(wip))
        for path in dict.fromkeys(path for each in kept for path in each.lengths):
            seen = [each for each in kept if path in each.lengths]
            profile.lengths[path] = _coarse(
                _mean_series([(e.step, e.lengths[path]) for e in seen], end)
            )
            profile.waits[path] = _pooled([each.waits[path] for each in seen])
        profile.loads = loads.ranked()
        profile.overloaded = loads.overloaded()
        profile.unstaffed = loads.unstaffed()
        if all(each.is_steady for each in kept) and not profile.overloaded:
            profile.suggested_warmup, profile.is_warmup_short = advise(wip, end / LOOKS, warmup)
        return profile


def _active(components: Statistics) -> dict[str, float]:
    shares = {
        path: sum(each.get(name, 0.0) for name in ACTIVE)
        for path, each in components.items()
        if each.get("utilization", np.nan) >= 0
    }
    return dict(sorted(shares.items(), key=lambda each: -round(each[1], 9)))


def _mean_series(series: list[tuple[float, Floats]], end: float) -> Floats:
    """Average on one grid. A run that has ended early stays as it was."""
    times = (np.arange(LOOKS) + 0.5) * end / LOOKS
    aligned = [values.take((times / step).astype(int), mode="clip") for step, values in series]
    return np.mean(aligned, axis=0)


def _coarse(series: Floats) -> list[float]:
    return series.reshape(_POINTS, -1).mean(axis=1).round(3).tolist()


def _pooled(summaries: list[tuple[int, Floats]]) -> list[float]:
    """Quantiles of all waits, in which each replication weighs as much as it had waits."""
    values = np.concatenate([each for _, each in summaries])
    if not len(values):
        return []
    weights = np.concatenate([np.full(len(each), n / max(1, len(each))) for n, each in summaries])
    levels = (np.arange(_QUANTILES) + 0.5) / _QUANTILES
    found = np.quantile(values, levels, weights=weights, method="inverted_cdf")
    return [float(f"{each:.4g}") for each in found]
