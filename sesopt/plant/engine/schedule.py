"""A number that follows the clock, and the servers or units that are on duty by it."""

from bisect import bisect_right
from typing import Any

from sesopt.devs.heap import INFINITY
from sesopt.errors import SimulationError
from sesopt.plant.engine.agenda import SET_CAPACITY, Actor, Event
from sesopt.plant.engine.draws import Draw
from sesopt.plant.engine.job import Job
from sesopt.plant.engine.node import Node, Recheck
from sesopt.plant.engine.time_grid import on_grid

UNKNOWN_MOST = 1e9  # the most on duty, where a formula says how many are
_MOST_RESIZES = 1000  # in one step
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
    formula: "CapacityFormula | None"  # which replaces the schedule
    most: float  # that are ever on duty
    varies: bool  # whether `size` does
    size: float  # the number on duty
    taken: float  # the number in use, or stopped while on duty
    stopped: float  # the latter, but for those that have a job
    working: float  # the number at work, if the size varies
    since: float  # the end of the observed time that these three integrals cover:
    _present: float  # of those on duty, or still in use
    _on_duty: float
    _overtime: float  # of those at work beyond the number on duty

    def __init__(self, node: Node, schedule: Schedule) -> None:
        Event.__init__(self, node)
        self.node = node
        self.schedule = schedule
        self.formula = None
        self.most = schedule.most
        self.varies = len(schedule.values) > 1
        self.reset()

    def follow(self, formula: Draw) -> None:
        """Take the number on duty from a formula."""
        self.formula = CapacityFormula()
        self.formula.key = SET_CAPACITY
        self.formula.capacity = self
        self.formula.size = formula
        self.most = UNKNOWN_MOST
        self.varies = True

    def reset(self) -> None:
        """Go back to time 0."""
        self.schedule.rewind()
        self.place = -1
        self.size = self.schedule.value
        self.taken = self.stopped = self.working = 0.0
        self.since = self._present = self._on_duty = self._overtime = 0.0

    def start(self) -> None:
        """Begin with the shift of the present time."""
        self.since = self.node.warmup
        while self.schedule.until <= self.node.agenda.now:
            self.schedule.advance()
        self.size = self.schedule.value
        self._plan_change()
        if self.formula is not None:
            self.formula.start()

    def occur(self) -> None:
        self.schedule.advance()
        self._plan_change()
        self.resize(self.schedule.value)

    def is_awaited(self) -> bool:
        return self.node.awaits_capacity() or self.node.is_watched()

    def _plan_change(self) -> None:
        if self.schedule.until < INFINITY:
            self.node.agenda.put_on_calendar(self, self.schedule.until)

    def most_to_come(self) -> float:
        """The most that may still be on duty."""
        return self.size if self.formula is None and self.schedule.until == INFINITY else self.most

    def resize(self, size: float) -> None:
        """Put so many on duty."""
        self._integrate()
        self.size = size
        self.node.change_shift()
        self.node.agenda.wake(self.node)
        self.node.fire("capacity")

    def take(self, count: float) -> None:
        """Put so many into use, or with a negative count, out of use."""
        if max(self.taken, self.taken + count) > self.size:
            self._integrate()
        self.taken += count
        if self.node.signals is not None:
            self.node.fire("capacity")

    def set_working(self, count: float) -> None:
        """Say how many are at work."""
        if max(self.working, count) > self.size:
            self._integrate()
        self.working = count

    def _integrate(self) -> None:
        now = self.node.agenda.now
        self._present = self.area_until(now)
        self._on_duty = self.on_duty_until(now)
        self._overtime = self.overtime_until(now)
        self.since = max(self.since, now)

    def _grown(self, integral: float, count: float, end: float) -> float:
        return integral + count * (end - self.since) if end > self.since else integral

    def area_until(self, end: float) -> float:
        """Return the integral of the number present over the observed time."""
        return self._grown(self._present, max(self.size, self.taken), end)

    def on_duty_until(self, end: float) -> float:
        """Likewise, of the number on duty."""
        return self._grown(self._on_duty, self.size, end)

    def overtime_until(self, end: float) -> float:
        """Likewise, of the number at work off duty."""
        return self._grown(self._overtime, max(0.0, self.working - self.size), end)

    def read_state(self, name: str) -> Any:
        """A count, for a formula."""
        if name == "busy":
            count = self.taken - self.stopped
        elif name == "free":
            count = max(0.0, self.size - self.taken)
        elif name == "on_duty":
            count = self.size
        elif name == "down":
            count = self.node.count_stopped()
        else:
            raise SimulationError(f"a formula cannot read {name!r} of {self.node.block.name}")
        return count if count == INFINITY else int(count)


class CapacityFormula(Actor):
    """The conditional action that sets the number on duty, before any work starts."""

    capacity: Capacity
    size: Draw
    recheck: Recheck
    _step: int  # in which it last changed the number, and how often
    _resizes: int

    def start(self) -> None:
        """Have the first number set, once all blocks have started."""
        self.place = -1
        self.turn = self.capacity.node.turn
        self.recheck = Recheck(self)
        self._step = -1
        self.capacity.node.agenda.wake(self)

    def check_again_at(self, time: float) -> None:
        """As for a node."""
        self.recheck.plan(self.capacity.node.agenda, time)

    def is_waiting(self) -> bool:
        return self.capacity.node.awaits_capacity() or self.capacity.node.is_waiting()

    def act(self) -> None:
        node = self.capacity.node
        size = self.size.number(Job(node.agenda.now), 0)
        if size == self.capacity.size:
            return
        step = node.agenda.steps + node.agenda.steps_caught_up
        self._resizes = self._resizes + 1 if step == self._step else 0
        self._step = step
        if not size < UNKNOWN_MOST or size != int(size):
            name = node.block.name
            raise SimulationError(f"{name} cannot have {size:g} on duty; it needs a whole number")
        if self._resizes > _MOST_RESIZES:
            raise SimulationError(
                f"zero-time loop at time {node.agenda.now:g}: the formula for the number on duty "
                f"at {node.block.name} changes with each value that it gives. A job that "
                "'at_shift_end' puts back counts in 'length'; read 'wip' instead"
            )
        self.capacity.resize(size)
