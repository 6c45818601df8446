"""What a block writes down during a run, from which its statistics are computed afterwards."""

from typing import Any

from sesopt.modelbase.blocks.core.job import Job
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
        times: Each time, or None if nobody will read them.
        by_type: A record for each type of job, or None likewise.
    """

    def __init__(self, keeps_times: bool, by_type: bool) -> None:
        self.counts = [0, 0, 0, 0, 0, 0]
        self.total = self.longest = 0.0
        self.times: list[float] | None = [] if keeps_times else None
        self.by_type: dict[Any, Record] | None = {} if by_type else None

    def note(self, event: int, job: Job, time: float) -> None:
        """Count an event. `time` matters only for `TIMED`."""
        self.counts[event] += 1
        if event == TIMED:
            self.total += time
            if time > self.longest:
                self.longest = time
            if self.times is not None:
                self.times.append(time)
        if self.by_type is not None and job._attributes is not None:
            kind = job._attributes.get("type")
            if kind is not None and not isinstance(kind, (list, dict)):
                record = self.by_type.get(kind)
                if record is None:
                    record = self.by_type[kind] = Record(self.times is not None, False)
                record.note(event, job, time)
