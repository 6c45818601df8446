"""A number that follows the clock, and the servers or units that are on duty by it."""

from bisect import bisect_right

from sesopt.devs.heap import INFINITY
from sesopt.errors import SimulationError
from sesopt.plant.engine.agenda import Event
from sesopt.plant.engine.node import Node
from sesopt.plant.engine.time_grid import on_grid

_MOST_SKIPPED = 5_000_000  # values between two arrivals; Ctrl-C cannot stop a compiled loop


class Schedule:
    """Values that each hold from their start, and a cursor that moves through them."""

    starts: list[float]
    values: list[float]
    period: float  # after which they go round; with 0, the last one stays
    most: float  # the greatest value
    value: float  # that at the cursor
    until: float  # when that ends
    _index: int  # of the cursor
    _round: int  # the periods that have passed

    def __init__(self, starts: list[float], values: list[float], period: float) -> None:
        self.starts = starts
        self.values = values
        self.period = period
        self.most = max(values)
        self.rewind()

    def rewind(self) -> None:
        """Move the cursor to time 0."""
        self._index = -1
        self._round = 0
        self.advance()

    def advance(self) -> None:
        """Move the cursor to the next value."""
        self._index += 1
        if self._index == len(self.values):
            self._index = 0
            self._round += 1
        self.value = self.values[self._index]
        if self._index + 1 < len(self.values):
            start: float = self.starts[self._index + 1]
            self.until = on_grid(self._round * self.period + start)
        else:
            self.until = on_grid((self._round + 1) * self.period) if self.period else INFINITY

    def time_for(self, start: float, amount: float) -> float:
        """Return when the values, as a rate from `start` on, have added up to `amount`."""
        for _ in range(_MOST_SKIPPED):
            if self.until > start:
                if self.value and start + amount / self.value < self.until:
                    return start + amount / self.value
                if self.until == INFINITY or self.most == 0:
                    return INFINITY
                amount = max(0.0, amount - self.value * (self.until - start))
                start = self.until
            self.advance()
        raise SimulationError(
            f"a schedule changes over {_MOST_SKIPPED:,} times between two events; check that "
            "its times and the model's are in one unit"
        )

    def index_at(self, time: float) -> int:
        """Return the index of the value at any time. The cursor stays."""
        time += time * 1e-13
        return bisect_right(self.starts, time % self.period if self.period else time) - 1


class Capacity(Event):
    """The servers or units of a node. On the calendar, it is their next change of shift.

    One whose shift has ended stays until it is done, and counts as present until then.
    """

    node: Node
    schedule: Schedule
    size: float  # the number on duty
    taken: float  # the number in use
    area: float  # the integral of the number present, over the observed time up to `since`
    since: float

    def __init__(self, node: Node, schedule: Schedule) -> None:
        Event.__init__(self, node)
        self.node = node
        self.schedule = schedule
        self.reset()

    def reset(self) -> None:
        """Go back to time 0."""
        self.schedule.rewind()
        self.place = -1
        self.size = self.schedule.value
        self.taken = 0.0
        self.area = 0.0
        self.since = 0.0

    def start(self) -> None:
        """Begin with the shift of the present time."""
        self.since = self.node.warmup
        while self.schedule.until <= self.node.agenda.now:
            self.schedule.advance()
        self._begin_shift()

    def occur(self) -> None:
        self._integrate()
        self.schedule.advance()
        self._begin_shift()
        self.node.agenda.wake(self.node)

    def is_awaited(self) -> bool:
        return self.node.awaits_capacity()

    def _begin_shift(self) -> None:
        self.size = self.schedule.value
        if self.schedule.until < INFINITY:
            self.node.agenda.put_on_calendar(self, self.schedule.until)

    def take(self, count: float) -> None:
        """Put so many into use, or with a negative count, out of use."""
        if self.taken > self.size:
            self._integrate()
        self.taken += count

    def _integrate(self) -> None:
        now = self.node.agenda.now
        self.area = self.area_until(now)
        self.since = max(self.since, now)

    def area_until(self, end: float) -> float:
        """Return the integral of the number present over the observed time."""
        if end <= self.since:
            return self.area
        return self.area + max(self.size, self.taken) * (end - self.since)
