"""A number that follows the clock."""

from bisect import bisect_right

from sesopt.devs.heap import INFINITY
from sesopt.errors import SimulationError
from sesopt.modelbase.blocks.core.instants import on_grid

_MOST_CHANGES = 5_000_000  # between two events; Ctrl-C cannot stop a compiled loop


class Schedule:
    """Values that each hold from their start, and a cursor that moves through them.

    With a `period` they go round; with 0, the last one stays.

    Attributes:
        value: The value at the cursor.
        until: When that ends.
        changes: The moves of the cursor for the present event.
    """

    def __init__(self, starts: list[float], values: list[float], period: float) -> None:
        self.starts, self.values, self.period = starts, values, period
        self.most = max(values)
        self.index, self.round, self.changes = -1, 0, 0
        self.value = self.until = 0.0
        self.advance()

    def advance(self) -> None:
        """Move the cursor to the next value."""
        self.changes += 1
        if self.changes > _MOST_CHANGES:
            raise SimulationError(
                f"a schedule changes over {_MOST_CHANGES:,} times between two events; check that "
                "its times and the model's are in one unit"
            )
        self.index += 1
        if self.index == len(self.values):
            self.index = 0
            self.round += 1
        self.value = self.values[self.index]
        if self.index + 1 < len(self.values):
            self.until = on_grid(self.round * self.period + self.starts[self.index + 1])
        else:
            self.until = on_grid((self.round + 1) * self.period) if self.period else INFINITY

    def time_for(self, start: float, amount: float) -> float:
        """Return when the values, as a rate from `start` on, have added up to `amount`."""
        self.changes = 0
        while self.until <= start:
            self.advance()
        while self.value == 0 or start + amount / self.value >= self.until:
            if self.until == INFINITY or self.most == 0:
                return INFINITY
            amount = max(0.0, amount - self.value * (self.until - start))
            start = self.until
            self.advance()
        return start + amount / self.value

    def index_at(self, time: float) -> int:
        """Return the index of the value at any time. The cursor stays."""
        time += time * 1e-13
        return bisect_right(self.starts, time % self.period if self.period else time) - 1


class Duty:
    """Servers or operators, of which a schedule says how many are on duty.

    One whose shift has ended stays until it is done, and counts as present until then.

    Attributes:
        size: The number on duty.
        taken: The number in use.
        area: The integral of the number present over the observed time up to `since`.
    """

    def __init__(self, schedule: Schedule) -> None:
        self.schedule, self.size = schedule, schedule.value
        self.taken = self.area = self.since = 0.0

    def follow(self, now: float) -> None:
        """Catch up with the clock. Call this before `size` is read or `taken` is changed."""
        self.schedule.changes = 0
        while self.schedule.until <= now:
            self._count(self.schedule.until)
            self.schedule.advance()
            self.size = self.schedule.value
        self._count(now)

    def _count(self, now: float) -> None:
        if now > self.since:
            self.area += max(self.size, self.taken) * (now - self.since)
            self.since = now
