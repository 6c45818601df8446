"""The agenda that the blocks of a plant share, run by the three phases of Tocher (1963).

A. Advance the clock to the next time on the agenda.
B. Run the events that are bound to that time, and move each job that was sent to its next block.
C. Try the conditional actions of the blocks whose state has changed, in a fixed order.

B and C make a *step*, and are repeated until nothing is left to do at the instant. In a step, a
block runs one of its events and a job moves by one block, so no order of the model's parts shows
in the results. What must wait for all of that, such as turning a job away, is a *late* event.
"""

from typing import Any

from sesopt.devs.heap import INFINITY, Entry, Heap
from sesopt.errors import SimulationError
from sesopt.plant.engine.time_grid import (
    LARGEST_ROUNDED,
    MOST_POINTS,
    late,
    on_grid,
    points_per_unit,
)

# The order of conditional actions. Those of one stage go by the blocks' names.
SET_CAPACITY, START_WORK, DISPATCH, GRANT = range(4)
# These wait until no job is moving and no event is due, so that a rule sees all of its instant.
START_BY_RULE, DISPATCH_BY_RULE, GRANT_BY_RULE = range(4, 7)
# Those that pass jobs on come last: a job that is under way goes on before another is let go.
READ_PLANT, READ_PLANT_AGAIN, OPEN_HOLD = range(7, 10)

_STEP_SHIFT = 40  # an event's turn has the step that it was put off to above so many bits
_MOST_CHANGES = 5_000_000  # of calendars between two events; Ctrl-C cannot stop a compiled loop


class Actor(Entry):
    """What has conditional actions. Its `key` is their stage, and its `turn` its place by name."""

    next_step: int  # the first step in which it has no event to run yet

    def act(self) -> None:
        """Try the conditional actions."""

    def is_waiting(self) -> bool:
        """Whether a job could move if it tried them, and found the plant changed."""
        return False


class Signal:
    """Wakes the actors whose conditions read a part of some node's state."""

    agenda: "Agenda"
    actors: list[Actor]

    def __init__(self) -> None:
        self.actors = []

    def fire(self) -> None:
        """Say that this part has changed."""
        for actor in self.actors:
            self.agenda.wake(actor)


class Event(Entry):
    """A bound event. Its `key` is its time."""

    actor: Actor  # whose event it is
    is_on_grid: bool  # whether its time needs no rounding

    def __init__(self, actor: Actor) -> None:
        Entry.__init__(self)
        self.actor = actor
        self.is_on_grid = False

    def occur(self) -> None:
        """Make the change that was scheduled."""

    def is_awaited(self) -> bool:
        """For an event of the calendar: whether any job could move because of it."""
        return True


class Move(Entry):
    """A message on its way. Those of one step arrive in the order of their `key`."""

    def arrive(self) -> None:
        """Hand the message to its receivers."""


class Agenda:
    """The clock, and all that is still to be done."""

    time: float  # as the engine has it, which may be a late moment
    now: float  # the same on the grid: the time that blocks and statistics use
    rounds: bool  # whether the ends of delays are rounded to the grid
    steps: int  # made so far
    steps_caught_up: int  # and those that only `catch_up` has made
    first_step: int  # the number of the first one at this `time`
    events: Heap  # bound events
    calendar: Heap  # shifts and stops, which keep the run going only while they are awaited
    moves: Heap  # to make in this step
    next_moves: Heap  # to make in the next
    outgoing: list[Any]  # moves that leave through xdevs' ports in the next step
    changed: Heap  # the actors whose conditional actions have to be tried
    is_alone: bool  # whether the event that is running is all that there is to do in phase B
    current: Actor | None  # the one that was called last, to name in an error
    tracer: Any  # is told of all that happens, unless it is None
    _sequence: int  # counts what is scheduled, so that ties keep that order
    _scale: float  # the fineness of the grid at the time that was rounded last

    def __init__(self) -> None:
        self.rounds = True
        self.tracer = None
        self.reset()

    def reset(self) -> None:
        """Go back to time 0, with nothing to do."""
        self.time = 0.0
        self.now = 0.0
        self.steps = 0
        self.steps_caught_up = 0
        self.first_step = 1
        self.events = Heap()
        self.calendar = Heap()
        self.moves = Heap()
        self.next_moves = Heap()
        self.outgoing = []
        self.changed = Heap()
        self.is_alone = False
        self.current = None
        self._sequence = 0
        self._scale = 0.0

    # What blocks put on it.

    def after(self, delay: float) -> float:
        """The time at which a delay from now ends. A delay that the grid cannot show is none."""
        if not self.rounds:
            return self.time + delay
        end = self.now + delay
        points = end * self._scale
        if MOST_POINTS / 10 <= points < MOST_POINTS and end < LARGEST_ROUNDED:
            point: int = int(points + 0.5)  # as `on_grid` does, without its search for the scale
            end = point / self._scale
        elif 0 < end < LARGEST_ROUNDED:
            self._scale = points_per_unit(end)
            end = on_grid(end)
        return end if end > self.now else self.time

    def schedule(self, event: Event, time: float) -> None:
        """Add an event that is not on the agenda. Its time is on the grid, or comes of `after`."""
        self._sequence += 1
        event.key = time if time > self.time else self.time
        event.turn = self._sequence
        event.is_on_grid = self.rounds
        self.events.push(event)

    def schedule_late(self, event: Event, time: float) -> None:
        """Add an event that comes after all else at its instant."""
        self.schedule(event, late(max(time, self.time)))
        event.is_on_grid = False

    def put_first(self, event: Event) -> None:
        """Move an event ahead of the others of its time. Several such go by their actors' names."""
        event.turn = event.actor.turn - (1 << _STEP_SHIFT)
        self.events.move(event)

    def cancel(self, event: Event) -> None:
        """Take an event off the agenda, if it is on it."""
        self.events.remove(event)

    def put_on_calendar(self, event: Event, time: float) -> None:
        """Add an event that comes before all else at its instant, and keeps no run going."""
        self._sequence += 1
        event.key = time
        event.turn = (event.actor.turn << _STEP_SHIFT) + self._sequence  # ties go by name
        self.calendar.push(event)

    def post(self, move: Move, is_immediate: bool) -> None:
        """Add a move to the next step, or to this one."""
        self._sequence += 1
        move.turn = self._sequence
        if is_immediate:
            self.moves.push(move)
        else:
            self.next_moves.push(move)

    def wake(self, actor: Actor) -> None:
        """Have an actor's conditional actions tried in phase C."""
        if actor.place < 0:
            self.changed.push(actor)

    # The run.

    def run(self, until: float, last_step: int) -> float:
        """Make the steps before `until`, up to the `last_step`. Return the time of the next."""
        time = self.next_time()
        while time < until and self.steps < last_step:
            self.begin_step(time, self.tracer is None)
            self.finish_step()
            time = self.next_time()
        return time

    def next_time(self) -> float:
        """The time of the next step, which is infinity if there is nothing more to do."""
        if self.next_moves.size or self.changed.size or len(self.outgoing):
            return self.time
        time = INFINITY
        if self.events.size:
            event: Event = self.events.entries[0]
            time = event.key
        if self.calendar.size:
            change: Event = self.calendar.entries[0]
            if change.key < time:
                return self._first_awaited_change(time)
        return time

    def _first_awaited_change(self, time: float) -> float:
        for index in range(self.calendar.size):
            change: Event = self.calendar.entries[index]
            if change.key < time and change.is_awaited():
                time = change.key
        return time

    def begin_step(self, time: float, is_closed: bool) -> None:
        """Phase A, and the events of phase B. If it `is_closed`, no message comes from outside."""
        if time > self.time:
            self._advance(time)
        self.steps += 1
        if self.calendar.size:
            self._change_shifts()
        if self.next_moves.size:
            self.moves, self.next_moves = self.next_moves, self.moves
        events = self.events
        while events.size:
            event: Event = events.entries[0]
            put_off_to = event.turn >> _STEP_SHIFT
            if event.key > self.time or put_off_to > self.steps - self.first_step:
                return
            events.pop()
            if not put_off_to and not self._takes_this_step(event):
                continue
            if is_closed and not self.moves.size and not self._has_due_event():
                self.is_alone = True
                event.occur()
                self.is_alone = False
                return
            is_closed = False
            event.occur()

    def _has_due_event(self) -> bool:
        if not self.events.size:
            return False
        event: Event = self.events.entries[0]
        return event.key <= self.time

    def _takes_this_step(self, event: Event) -> bool:
        """Give an event its actor's first free step. Put it back, if that is a later one."""
        actor = event.actor
        step = actor.next_step
        if step <= self.steps:
            actor.next_step = self.steps + 1
            return True
        actor.next_step = step + 1
        event.turn += (step - self.first_step) << _STEP_SHIFT
        self.events.push(event)
        return False

    def finish_step(self) -> None:
        """The moves of phase B, and phase C."""
        while self.moves.size:
            move: Move = self.moves.pop()
            move.arrive()
        while self.changed.size:
            actor: Actor = self.changed.entries[0]
            if actor.key >= START_BY_RULE and not self._is_still():
                break
            self.changed.pop()
            actor.act()
        if self.tracer is not None:
            self.tracer.end_step(self.time)

    def _is_still(self) -> bool:
        return not (self.next_moves.size or len(self.outgoing) or self._has_due_event())

    def _advance(self, time: float) -> None:
        if self.calendar.size:
            self.catch_up(time)
        self.time = time
        self.now = time
        self.first_step = self.steps + 1
        event: Event = self.events.entries[0]
        if not (self.events.size and event.key == time and event.is_on_grid):
            self.now = on_grid(time)

    def catch_up(self, time: float) -> None:
        """Make the changes of the calendar before `time`, which nothing awaits."""
        for _ in range(_MOST_CHANGES):
            change: Event = self.calendar.entries[0]
            if not self.calendar.size or change.key >= time:
                return
            self.time = max(self.time, change.key)
            self.now = on_grid(self.time)
            self.steps_caught_up += 1
            self._change_shifts()
            self.finish_step()
        raise SimulationError(
            f"a schedule changes over {_MOST_CHANGES:,} times between two events; check that "
            "its times and the model's are in one unit"
        )

    def _change_shifts(self) -> None:
        while self.calendar.size:
            change: Event = self.calendar.entries[0]
            if change.key > max(self.time, self.now):
                return
            self.calendar.pop()
            change.occur()

    # Changes of structure.

    def drop(self, actor: Actor) -> None:
        """Cancel all that an actor was to do."""
        self.changed.remove(actor)
        for heap in (self.events, self.calendar):
            for event in heap.all():
                if event.actor is actor:
                    heap.remove(event)

    def absorb(self, other: "Agenda", time: float) -> None:
        """Take over all that is on another agenda, between two steps at this time."""
        events = [*self._emptied(time), *other._emptied(time)]
        self.steps = max(self.steps, other.steps) + len(events)  # past any step that was taken
        self.first_step = self.steps + 1
        for event in events:
            self.schedule(event, event.key)
            event.is_on_grid = False
        while other.calendar.size:
            event = other.calendar.pop()
            self.put_on_calendar(event, event.key)
        while other.next_moves.size:
            self.post(other.next_moves.pop(), False)
        while other.changed.size:
            self.wake(other.changed.pop())
        self.outgoing += other.outgoing

    def _emptied(self, time: float) -> list[Any]:
        """Move on to a time, and take all bound events off, in their order."""
        self.move_to(time)
        return [self.events.pop() for _ in range(self.events.size)]

    def move_to(self, time: float) -> None:
        """Let time pass in which no step is due."""
        if time > self.time:
            self._advance(time)
            self._change_shifts()
