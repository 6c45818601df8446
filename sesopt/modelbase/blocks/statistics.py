"""The statistics that several blocks share, for all their jobs or for those of one type."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sesopt.errors import InputError, unknown
from sesopt.modelbase.blocks.core.job import Job
from sesopt.modelbase.blocks.core.records import Record
from sesopt.modelbase.blocks.core.words import ARRIVED, BALKED, DEPARTED, LOST, RENEGED, TIMED
from sesopt.ses.language.domains import is_number

Times = NDArray[np.float64]


class Backlog(NamedTuple):
    """What a block held during a run, from which to judge whether it kept up.

    Attributes:
        left: The number held at the end.
        mean: The time-weighted mean of the number held, or NaN if no time was observed.
        arrived: The number that came during the observed time.
    """

    left: int
    mean: float
    arrived: int


def percentile(values: Times, level: int) -> float:
    """Return a percentile by linear interpolation, or NaN if there are no values."""
    return float(np.percentile(values, level)) if len(values) else math.nan


def share(part: float, total: float) -> float:
    """Return `part / total`, or NaN if the total is 0."""
    return part / total if total else math.nan


def samples_of(owner: Any, statistic: str) -> tuple[Times, float] | None:
    """Return the observations behind a percentile such as `p95_wait`, and its level (0.95).

    Any other name gives None. So does a percentile that a subclass computes in its own way.
    """
    match = re.fullmatch(r"p(\d\d)_(wait|flow_time)", statistic)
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

    _record: Record
    _rate: Callable[[float], float]
    _counted = DEPARTED

    @property
    def count(self) -> int:
        """The number of jobs that have left from the warm-up on."""
        return self._record.counts[self._counted]

    @property
    def throughput(self) -> float:
        """`count` per unit of time after the warm-up."""
        return self._rate(self.count)

    @property
    def of(self) -> Mapping[Any, Any]:
        """The counts and times of the jobs of each `type`, as in `of["rush"].count`."""
        return ByType(self)


class FlowTimes(Counts):
    """The times that jobs took to get to a block."""

    _end: Any
    _counted = TIMED

    def _observations(self) -> Times:
        return np.asarray(self._record.times())

    @property
    def flow_times(self) -> list[float]:
        """The time of each job that arrived from the warm-up on."""
        return self._observations().tolist()

    @property
    def mean_flow_time(self) -> float:
        """The mean of `flow_times`, or NaN if it is empty."""
        return share(self._record.total, self._record.counts[TIMED])

    @property
    def max_flow_time(self) -> float:
        """The longest of `flow_times`, or NaN if it is empty."""
        return self._record.longest if self._record.counts[TIMED] else math.nan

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
        return Within(self._observations(), [], 0, self._end)


class Waits(Counts):
    """The waits of those that a block has served, or that still wait in it."""

    _end: Any
    _warmup: float

    def _waiting(self) -> Iterable[tuple[Job, float]]:
        """Each job that waits, and since when."""
        raise NotImplementedError

    def _observations(self) -> Times:
        return np.concatenate([self._record.times(), self._unfinished()])

    def _unfinished(self) -> list[float]:
        end = self._end
        waits = (end - since for _, since in self._waiting()) if end >= self._warmup else ()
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
        record, unfinished = self._record, self._unfinished()
        return share(record.total + sum(unfinished), record.counts[TIMED] + len(unfinished))

    @property
    def max_wait(self) -> float:
        """The longest of `waits`, or NaN if it is empty."""
        ended = [self._record.longest] if self._record.counts[TIMED] else []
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
        missed = sum(self._record.counts[event] for event in (LOST, RENEGED, BALKED))
        return Within(np.asarray(self._record.times()), self._unfinished(), missed, self._end)


class Arrivals(Waits):
    """What became of the jobs that came to a block in which they may have to wait."""

    @property
    def arrived(self) -> int:
        """The number of jobs that arrived, with those that were lost or balked."""
        return self._record.counts[ARRIVED]

    @property
    def lost(self) -> int:
        """The number of jobs that found it full."""
        return self._record.counts[LOST]

    @property
    def reneged(self) -> int:
        """The number of jobs that gave up waiting."""
        return self._record.counts[RENEGED]

    @property
    def balked(self) -> int:
        """The number of jobs that chose not to wait."""
        return self._record.counts[BALKED]

    @property
    def loss_share(self) -> float:
        """`lost` as a share of `arrived`, or NaN if none arrived."""
        return share(self.lost, self.arrived)


class _OfType:
    """A block's record of one type of job."""

    def __init__(self, block: Any, kind: object) -> None:
        self.block, self._kind, self.name = block, kind, f"{block.name}.of[{kind!r}]"
        self._record = block._record.by_type.get(kind) or Record(True, False)
        self._rate, self._end, self._warmup = block._rate, block._end, block._warmup

    def _waiting(self) -> Iterable[tuple[Job, float]]:
        waiting = self.block._waiting()
        return (each for each in waiting if each[0].attributes.get("type") == self._kind)


_VIEWS = {each: type("OfType", (_OfType, each), {}) for each in (Arrivals, FlowTimes, Counts)}


class ByType(Mapping[Any, Any]):
    """A block's statistics by the jobs' attribute `type`. A type may have had no job."""

    def __init__(self, block: Any) -> None:
        self._block, self.name = block, f"{block.name}.of"
        self._declared = block._plant.types if block._plant else None

    def __getitem__(self, kind: object) -> Any:
        if self._declared is not None and kind not in self._declared:
            hint = "" if self._declared else "; no source gives its jobs the attribute 'type'"
            raise InputError(unknown("type", kind, self._declared, list_all=True) + hint)
        view = next(_VIEWS[each] for each in _VIEWS if isinstance(self._block, each))
        return view(self._block, kind)

    def __iter__(self) -> Iterator[Any]:
        return iter(self._declared or self._block._record.by_type)

    def __len__(self) -> int:
        return len(list(iter(self)))
