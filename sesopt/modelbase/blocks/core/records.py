"""What a block writes down during a run, from which its statistics are computed afterwards."""

from array import array
from typing import Any

from sesopt.modelbase.blocks.core.job import Job, attribute_or
from sesopt.modelbase.blocks.core.words import TIMED


class Level:
    """A number that changes over time, observed from `since` on.

    Attributes:
        value: The number now.
        area: Its integral over the observed time up to `since`.
        peak: The greatest value that it has kept for longer than an instant.
    """

    def __init__(self) -> None:
        self.value = self.area = self.peak = self.since = 0.0

    def change(self, now: float, by: float) -> None:
        """Add `by` to the value."""
        if now > self.since:
            self.area += self.value * (now - self.since)
            self.since = now
            if self.value > self.peak:
                self.peak = self.value
        self.value += by

    def area_until(self, end: float) -> float:
        """Return the integral over the observed time."""
        return self.area + (self.value * (end - self.since) if end > self.since else 0.0)


class Record:
    """The number of times that each thing happened, and the times of the jobs.

    Attributes:
        keeps_times: Whether each time is kept. That takes room, so it is so only if they are read.
        by_type: A record for each type of job, or None likewise.
    """

    def __init__(self, keeps_times: bool, by_type: bool) -> None:
        self.counts = [0, 0, 0, 0, 0, 0]
        self.total = self.longest = 0.0
        self.keeps_times, self._times = keeps_times, array("d", bytes(64))
        self.by_type: dict[Any, Record] | None = {} if by_type else None

    def note(self, event: int, job: Job, time: float) -> None:
        """Count an event. `time` matters only for `TIMED`."""
        self.counts[event] += 1
        if event == TIMED:
            self.total += time
            if time > self.longest:
                self.longest = time
            if self.keeps_times:
                self._keep(time)
        if self.by_type is not None and job._attributes is not None:
            kind = attribute_or(job, "type", None)
            if kind is not None and not isinstance(kind, (list, dict)):
                record = self.by_type.get(kind)
                if record is None:
                    record = self.by_type[kind] = Record(self.keeps_times, False)
                record.note(event, job, time)

    def _keep(self, time: float) -> None:
        count = self.counts[TIMED]
        if count > len(self._times):
            self._times = array("d", bytes(self._times) + bytes(8 * count))
        self._times[count - 1] = time

    def times(self) -> memoryview:
        """Each time, in the order noted."""
        return memoryview(self._times)[: self.counts[TIMED] if self.keeps_times else 0]

    def __reduce__(self) -> tuple[Any, ...]:
        state = self.counts, self.total, self.longest, bytes(self._times), self.by_type
        return Record, (self.keeps_times, False), state

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self.counts, self.total, self.longest = list(state[0]), state[1], state[2]
        self._times, self.by_type = array("d", state[3]), state[4]
