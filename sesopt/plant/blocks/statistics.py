"""The statistics that several blocks share, for all their jobs or for those of one type."""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from sesopt.errors import InputError, unknown
from sesopt.plant.engine.job import Job
from sesopt.plant.engine.node import Node
from sesopt.plant.engine.records import ARRIVED, BALKED, DEPARTED, LOST, RENEGED, TIMED, Record
from sesopt.plant.network.plant import end_of
from sesopt.ses.language.domains import is_number

Times = NDArray[np.float64]


def percentile(values: Times, level: int) -> float:
    """Return a percentile by linear interpolation, or NaN if there are no values."""
    return float(np.percentile(values, level)) if len(values) else math.nan


def share(part: float, total: float) -> float:
    """Return `part / total`, or NaN if the total is 0."""
    return part / total if total else math.nan


def rate_of(node: Node, amount_until: Callable[[float], float]) -> float:
    """Divide an amount by the time from the warm-up to the end, or give NaN if there is none."""
    end = end_of(node)
    return amount_until(end) / (end - node.warmup) if end > node.warmup else math.nan


def samples_of(owner: Any, statistic: str) -> tuple[Times, float] | None:
    """Return the observations behind a percentile such as `p95_wait`, and its level (0.95).

    Any other name gives None. So does a percentile that a subclass computes in its own way.
    """
    match = re.fullmatch(r"p(\d\d)(_wait|_flow_time)?", statistic)
    getter = getattr(getattr(type(owner), statistic, None), "fget", None)
    if match is None or getter is None or getter.__module__ != __name__:
        return None
    return owner._observations(), int(match[1]) / 100


class Within:
    """`within[limit]` is the share of the times that were at most `limit`.

    The `missed` jobs count as late, and so does each `unfinished` time that is past the limit.
    """

    def __init__(self, times: Times, unfinished: list[float], missed: int, end: float):
        self._times, self._unfinished, self._missed = times, unfinished, missed
        self._slack = 2e-12 * end  # a difference of two times is no more exact than they are

    def __getitem__(self, limit: float) -> float:
        if not is_number(limit):
            raise TypeError(f"write within[20] for the share within 20, not within[{limit!r}]")
        limit += self._slack
        late = self._missed + sum(time > limit for time in self._unfinished)
        return share(int((self._times <= limit).sum()), len(self._times) + late)


class Counts:
    """The departures of a block."""

    _sesopt_node: Any

    @property
    def count(self) -> int:
        """The number of jobs that have left from the warm-up on."""
        return self._sesopt_node.record.counts[DEPARTED]

    @property
    def throughput(self) -> float:
        """`count` per unit of time after the warm-up."""
        return rate_of(self._sesopt_node, lambda _: self.count)

    @property
    def of(self) -> Mapping[Any, Any]:
        """The counts and times of the jobs of each `type`, as in `of["rush"].count`."""
        return ByType(self)


class Recorded:
    """The values of one formula of `record`, for the jobs from the warm-up on."""

    def __init__(self, name: str, record: Record) -> None:
        self.name = name
        self._record = record

    def _observations(self) -> Times:
        return np.asarray(self._record.times())

    @property
    def values(self) -> list[float]:
        """The value of each job."""
        return self._observations().tolist()

    @property
    def count(self) -> int:
        """Their number."""
        return self._record.counts[TIMED]

    @property
    def total(self) -> float:
        """Their sum."""
        return self._record.total

    @property
    def mean(self) -> float:
        """Their mean, or NaN if there are none. Of a condition, it is the share of the jobs."""
        return share(self.total, self.count)

    @property
    def max(self) -> float:
        """The largest, or NaN if there are none."""
        return self._record.longest if self.count else math.nan

    @property
    def min(self) -> float:
        """The least, or NaN if there are none."""
        return percentile(self._observations(), 0)

    @property
    def p50(self) -> float:
        """Their median, or NaN if there are none."""
        return percentile(self._observations(), 50)

    @property
    def p90(self) -> float:
        """Their 90th percentile, or NaN if there are none."""
        return percentile(self._observations(), 90)

    @property
    def p95(self) -> float:
        """Their 95th percentile, or NaN if there are none."""
        return percentile(self._observations(), 95)

    @property
    def p99(self) -> float:
        """Their 99th percentile, or NaN if there are none."""
        return percentile(self._observations(), 99)


def recorded_by(node: Any) -> dict[str, Record]:
    """The record of each formula of a node's `record`."""
    if isinstance(node, _NodeOfType):
        return node.recorded
    recorder = getattr(node, "recorder", None)
    return dict(zip(recorder.names, recorder.records, strict=True)) if recorder else {}


class FlowTimes(Counts):
    """The times that jobs took to get to a block, and the values of its `record`."""

    if not TYPE_CHECKING:  # so that a checker still finds a misspelt statistic

        def __getattr__(self, name: str) -> Recorded:
            records = {} if name.startswith("_") else recorded_by(self._sesopt_node)
            if name not in records:
                raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
            return Recorded(f"{self.name}.{name}", records[name])

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *recorded_by(self._sesopt_node)]

    @property
    def count(self) -> int:
        """The number of jobs that have been timed from the warm-up on."""
        return self._sesopt_node.record.counts[TIMED]

    def _observations(self) -> Times:
        return np.asarray(self._sesopt_node.record.times())

    @property
    def flow_times(self) -> list[float]:
        """The time of each job that arrived from the warm-up on."""
        return self._observations().tolist()

    @property
    def mean_flow_time(self) -> float:
        """The mean of `flow_times`, or NaN if it is empty."""
        return share(self._sesopt_node.record.total, self._sesopt_node.record.counts[TIMED])

    @property
    def max_flow_time(self) -> float:
        """The longest of `flow_times`, or NaN if it is empty."""
        return (
            self._sesopt_node.record.longest if self._sesopt_node.record.counts[TIMED] else math.nan
        )

    @property
    def p50_flow_time(self) -> float:
        """The median of `flow_times`, or NaN if it is empty."""
        return percentile(self._observations(), 50)

    @property
    def p90_flow_time(self) -> float:
        """The 90th percentile of `flow_times`, or NaN if it is empty."""
        return percentile(self._observations(), 90)

    @property
    def p95_flow_time(self) -> float:
        """The 95th percentile of `flow_times`, or NaN if it is empty."""
        return percentile(self._observations(), 95)

    @property
    def p99_flow_time(self) -> float:
        """The 99th percentile of `flow_times`, or NaN if it is empty."""
        return percentile(self._observations(), 99)

    @property
    def within(self) -> Within:
        """`within[limit]` is the share of `flow_times` that are at most `limit`."""
        return Within(self._observations(), [], 0, end_of(self._sesopt_node))


class Waits(Counts):
    """The waits of those that a block has served, or that still wait in it."""

    def _observations(self) -> Times:
        return np.concatenate([self._sesopt_node.record.times(), self._unfinished()])

    def _unfinished(self) -> list[float]:
        node = self._sesopt_node
        end = end_of(node)
        waits = [end - since for _, since in node.waiting()] if end >= node.warmup else []
        return sorted(waits, reverse=True)

    @property
    def waits(self) -> list[float]:
        """Every wait that reaches into the observed time, with any part in the warm-up.

        Those that ended in service come first, in that order. Those still going on at the end of
        the run follow, longest first, with their length so far. Jobs that gave up are not in it.
        """
        return self._observations().tolist()

    @property
    def mean_wait(self) -> float:
        """The mean of `waits`, or NaN if it is empty."""
        record, unfinished = self._sesopt_node.record, self._unfinished()
        return share(record.total + sum(unfinished), record.counts[TIMED] + len(unfinished))

    @property
    def max_wait(self) -> float:
        """The longest of `waits`, or NaN if it is empty."""
        ended = [self._sesopt_node.record.longest] if self._sesopt_node.record.counts[TIMED] else []
        return max(ended + self._unfinished(), default=math.nan)

    @property
    def p50_wait(self) -> float:
        """The median of `waits`, or NaN if it is empty."""
        return percentile(self._observations(), 50)

    @property
    def p90_wait(self) -> float:
        """The 90th percentile of `waits`, or NaN if it is empty."""
        return percentile(self._observations(), 90)

    @property
    def p95_wait(self) -> float:
        """The 95th percentile of `waits`, or NaN if it is empty."""
        return percentile(self._observations(), 95)

    @property
    def p99_wait(self) -> float:
        """The 99th percentile of `waits`, or NaN if it is empty."""
        return percentile(self._observations(), 99)

    @property
    def within(self) -> Within:
        """`within[limit]` is the share of the jobs whose turn came within `limit`.

        One that was lost, balked or gave up counts as late, as does one that still waits past it.
        """
        missed = sum(self._sesopt_node.record.counts[event] for event in (LOST, RENEGED, BALKED))
        return Within(
            np.asarray(self._sesopt_node.record.times()),
            self._unfinished(),
            missed,
            end_of(self._sesopt_node),
        )


class Arrivals(Waits):
    """What became of the jobs that came to a block in which they may have to wait."""

    @property
    def arrived(self) -> int:
        """The number of jobs that arrived, with those that were lost or balked."""
        return self._sesopt_node.record.counts[ARRIVED]

    @property
    def lost(self) -> int:
        """The number of jobs that found it full."""
        return self._sesopt_node.record.counts[LOST]

    @property
    def reneged(self) -> int:
        """The number of jobs that gave up waiting."""
        return self._sesopt_node.record.counts[RENEGED]

    @property
    def balked(self) -> int:
        """The number of jobs that chose not to wait."""
        return self._sesopt_node.record.counts[BALKED]

    @property
    def loss_share(self) -> float:
        """`lost` as a share of `arrived`, or NaN if none arrived."""
        return share(self.lost, self.arrived)


class Lengths:
    """The number of jobs that a block has, or that wait in it."""

    _sesopt_node: Any

    @property
    def length(self) -> int:
        """The number of jobs that wait now."""
        return int(self._sesopt_node.length.value)

    @property
    def mean_length(self) -> float:
        """The time-weighted mean of the number of waiting jobs, after the warm-up."""
        return rate_of(self._sesopt_node, self._sesopt_node.length.area_until)


class _NodeOfType:
    """What the statistics read of a node, for one type of job."""

    def __init__(self, node: Node, kind: object) -> None:
        self._node = node
        self._kind = kind
        self.record = self._part_of(node.record)
        self.recorded = {name: self._part_of(each) for name, each in recorded_by(node).items()}
        self.warmup = node.warmup
        self.exited_at = end_of(node)

    def _part_of(self, record: Record) -> Record:
        return (record.by_type or {}).get(self._kind) or Record(True, False)

    def waiting(self) -> list[tuple[Job, float]]:
        waiting = self._node.waiting()
        return [each for each in waiting if each[0].attributes.get("type") == self._kind]


class _OfType:
    """A block's statistics of one type of job."""

    def __init__(self, block: Any, kind: object) -> None:
        self.name = f"{block.name}.of[{kind!r}]"
        self._sesopt_node = _NodeOfType(block._sesopt_node, kind)


_VIEWS = {each: type("OfType", (_OfType, each), {}) for each in (Arrivals, FlowTimes, Counts)}


class ByType(Mapping[Any, Any]):
    """A block's statistics by the jobs' attribute `type`. A type may have had no job."""

    def __init__(self, block: Any) -> None:
        self._block, self.name = block, f"{block.name}.of"
        self._declared = block._sesopt_node.plant and block._sesopt_node.plant.types

    def __getitem__(self, kind: object) -> Any:
        if self._declared is not None and kind not in self._declared:
            if str(kind) in map(str, self._declared):
                meant = next(each for each in self._declared if str(each) == str(kind))
                raise InputError(f"unknown type {kind!r}; write of[{meant!r}]")
            hint = "" if self._declared else "; no source gives its jobs the attribute 'type'"
            raise InputError(unknown("type", kind, self._declared, list_all=True) + hint)
        view = next(_VIEWS[each] for each in _VIEWS if isinstance(self._block, each))
        return view(self._block, kind)

    def __iter__(self) -> Iterator[Any]:
        return iter(self._declared or self._block._sesopt_node.record.by_type)

    def __len__(self) -> int:
        return len(list(iter(self)))
