"""What a block writes down during a run, from which its statistics are computed afterwards."""

from array import array
from typing import Any

from sesopt.devs.heap import INFINITY
from sesopt.plant.engine.agenda import Signal
from sesopt.plant.engine.job import Job, attribute_or

# What can happen to a job. After `TIMED` it has waited, or flowed, for a known time.
ARRIVED, TIMED, DEPARTED, LOST, RENEGED, BALKED, PREEMPTED = range(7)

EightCounts = list[int]  # compiled, these three are arrays of C
EightTimes = list[float]
Doubles = Any


class Level:
    """A number that changes over time."""

    value: float  # the number now
    since: float  # its last change, or the start of the observed time if that is later
    area: float  # its integral over the observed time up to `since`
    peak: float  # the greatest value that it has kept for longer than an instant
    signal: Signal | None  # of those that read it, if any do

    def __init__(self) -> None:
        self.value = 0.0
        self.since = 0.0
        self.area = 0.0
        self.peak = 0.0
        self.signal = None

    def change(self, now: float, by: float) -> None:
        """Add `by` to the value."""
        if now > self.since:
            self.area += self.value * (now - self.since)
            self.since = now
            if self.value > self.peak:
                self.peak = self.value
        self.value += by
        if self.signal is not None and by:
            self.signal.fire()

    def area_until(self, end: float) -> float:
        """Return the integral over the observed time."""
        return self.area + (self.value * (end - self.since) if end > self.since else 0.0)


class Record:
    """The number of times that each thing happened, and the times of the jobs."""

    since: float  # the start of the observed time; what happens earlier is not noted
    counts: EightCounts  # by what happened
    total: float  # of the times
    longest: float
    keeps_times: bool  # whether each time is kept; that takes room, so only if they are read
    by_type: dict[Any, Any] | None  # a record for each type of job, likewise
    _times: Doubles  # the first `counts[TIMED]` are in use
    _room: int  # the length of `_times`

    def __init__(self, keeps_times: bool, by_type: bool) -> None:
        self.since = 0.0
        self.counts = [0, 0, 0, 0, 0, 0, 0, 0]
        self.total = 0.0
        self.longest = -INFINITY
        self.keeps_times = keeps_times
        self.by_type = {} if by_type else None
        self._room = 0

    def count(self, what: int, job: Job, now: float) -> None:
        """Count something that has happened to a job."""
        if now >= self.since:
            self.counts[what] += 1
            if self.by_type is not None and job._attributes is not None:
                record = self._of_type(job)
                if record is not None:
                    record.counts[what] += 1

    def add_time(self, time: float, job: Job, now: float) -> None:
        """Note a wait or a flow time that has ended."""
        if now < self.since:
            return
        self.counts[TIMED] += 1
        self.total += time
        if time > self.longest:
            self.longest = time
        if self.keeps_times:
            if self.counts[TIMED] > self._room:
                self._grow()
            self._times[self.counts[TIMED] - 1] = time
        if self.by_type is not None and job._attributes is not None:
            record = self._of_type(job)
            if record is not None:
                record.add_time(time, job, now)

    def _of_type(self, job: Job) -> "Record | None":
        kind = attribute_or(job, "type", None)
        if kind is None or isinstance(kind, (list, dict)) or self.by_type is None:
            return None
        record: Record = self.by_type.get(kind)  # type: ignore[assignment]
        if record is None:
            record = Record(self.keeps_times, False)
            self.by_type[kind] = record
        return record

    def _grow(self) -> None:
        longer = array("d", bytes(self._times) if self._room else b"")
        longer.frombytes(bytes(8 * (self._room + 256)))
        self._times = longer
        self._room = len(longer)

    def times(self) -> Any:
        """Each time in the order noted, as a buffer of floats."""
        return memoryview(self._times)[: self.counts[TIMED]] if self._room else array("d")

    def __reduce__(self) -> tuple[Any, ...]:
        state = self.since, self.counts, self.total, self.longest, bytes(self.times()), self.by_type
        return Record, (self.keeps_times, False), state

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self.since, counts, self.total, self.longest, times, self.by_type = state
        self.counts = list(counts)
        self._room = len(times) // 8
        if self._room:
            self._times = array("d", times)
