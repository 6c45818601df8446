"""The fast engine: one event heap for the flattened model, so that idle models cost nothing."""

from heapq import heappop, heappush
from operator import attrgetter
from typing import Any

from sesopt.devs import run as guards
from sesopt.devs.heap import INFINITY, Entry, Heap, Stack
from sesopt.devs.state import State

# The transition that a model has yet to make in the current step; 0 stands for none.
INTERNAL, EXTERNAL, CONFLUENT = 1, 2, 3

_BETWEEN_PAUSES = 1000  # events
_FEW = 16  # so many are sorted quickest by insertion
_link, _empty = list.append, list.clear  # an Inbox's own methods are for the models


class Slot(Entry):
    """What the kernel knows of an atomic model.

    Its `key` is the time of the model's next event, and its `turn` the model's rank.
    """

    model: Any  # the model, or its stand-in if it is watched
    last: float  # the time of its last transition
    due: int  # the transition that it has yet to make in this step
    outboxes: list[Any]  # those of its ports that have receivers

    def __init__(self, model: Any, rank: int) -> None:
        Entry.__init__(self)
        self.key = INFINITY
        self.turn = rank
        self.model = model
        self.last = 0.0
        self.due = 0
        self.outboxes = []


class Kernel:
    """Makes the steps of a run, for as long as its structure stays.

    A step collects the outputs of the models that are due, links them to their receivers, and
    makes the transitions in order of rank.
    """

    slots: list[Slot]  # one for each atomic model, by rank
    written: list[Any]  # the outboxes to empty after the step
    current: Slot | None  # that of the model that was called last
    _state: State
    _clock: Any
    _heap: Heap  # the slots that have an event, by its time
    _active: Stack  # the slots with a transition in this step
    _again: Stack  # those with one in the next step, at the same time
    _filled: Stack  # the inboxes to empty after the step
    _delayed: list[Any]  # a heap of the links that are made later in this step
    _changes: list[Any]  # the changes of structure that this step has asked for
    _now: float
    _until: float  # how far it may go without asking the state
    _events: int
    _steps: int  # at this instant
    _max_events: int

    def __init__(self, state: State) -> None:
        self._state = state
        self._clock = state.clock
        self._heap = Heap()
        self._active = Stack()
        self._again = Stack()
        self._filled = Stack()
        self.slots = [Slot(model, rank) for rank, model in enumerate(state.models)]
        self.written = []
        self.current = None
        self._delayed = []
        self._changes = state.changes
        self._now = state.clock.time
        self._until = state.reach(self._now)
        self._events = state.events
        self._steps = state.steps_at_once
        self._max_events = min(state.max_events, 2**62)
        for slot in self.slots:
            slot.last = state.last[slot.turn]
            self._schedule(slot, state.next[slot.turn])

    def run(self) -> bool:
        """Make steps until the end (False), or until one asks for a change of structure (True)."""
        state = self._state
        try:
            return self._make_steps()
        finally:
            state.clock.time = self._now
            state.events = self._events
            state.steps_at_once = self._steps
            for slot in self.slots:
                state.last[slot.turn] = slot.last
                state.next[slot.turn] = self._now if slot.due else slot.key

    def _make_steps(self) -> bool:
        checkpoint = min(self._events, self._max_events)
        most_steps: int = guards.MAX_STEPS_AT_ONCE
        while self._active.size or self._advance():
            self._send()
            self._make_transitions()
            self._tidy()
            self._events += self._active.size
            if self._again.size or len(self._changes) or self._events > checkpoint:
                self._steps += 1
                if self._events > self._max_events or self._steps > most_steps:
                    self._give_up()
                if len(self._changes):
                    return True
                if self._events > checkpoint:
                    guards.pause()
                    checkpoint = min(self._events + _BETWEEN_PAUSES, self._max_events)
            self._active.size = 0
            for index in range(self._again.size):
                self._active.add(self._again.items[index])
            self._again.size = 0
        return False

    def _give_up(self) -> None:
        models = [slot.model for slot in self._active.all()]
        if self._events > self._max_events:
            raise guards.too_many_events(models, self._max_events, self._now)
        raise guards.zero_time_loop(models, self._now)

    def _advance(self) -> bool:
        """Move on to the next event, and make its models active. Return False at the end."""
        heap = self._heap
        if not heap.size:
            return False
        slot: Slot = heap.entries[0]
        if slot.key >= self._until:
            self._until = self._state.reach(slot.key)
            if slot.key >= self._until:
                return False
        if slot.key > self._now:
            self._now = slot.key
            self._steps = 0
            self._clock.time = self._now
        self._activate(slot)
        return True

    def _activate(self, slot: Slot) -> None:
        """Make a slot active, with all below it in the heap that are due too. They stay in it."""
        slot.due = INTERNAL
        self._active.add(slot)
        for place in range(2 * slot.place + 1, min(2 * slot.place + 3, self._heap.size)):
            below: Slot = self._heap.entries[place]
            if below.key == self._now:
                self._activate(below)

    def _send(self) -> None:
        """Call the output functions. Each receiver joins the active models."""
        self._sort_active()
        for index in range(self._active.size):
            slot: Slot = self._active.items[index]
            self.current = slot
            if len(self._delayed):
                self._link_until(slot.turn)
            slot.model.lambdaf()
            for outbox in slot.outboxes:
                if outbox:
                    self._route(outbox)

    def _route(self, outbox: Any) -> None:
        for inbox, receiver, delay in outbox.routes:
            if delay is None:
                _link(inbox, outbox)
            else:
                heappush(self._delayed, delay)
            self._filled.add(inbox)
            self._wake(receiver)

    def _wake(self, slot: Slot) -> None:
        """Note that a model gets a message in this step."""
        if not slot.due:
            slot.due = EXTERNAL
            self._active.add(slot)
        elif slot.due == INTERNAL:
            slot.due = CONFLUENT

    def _link_until(self, moment: int) -> None:
        while len(self._delayed) and self._delayed[0][0] <= moment:
            _, _, inbox, outbox = heappop(self._delayed)
            _link(inbox, outbox)

    def _make_transitions(self) -> None:
        self._sort_active()
        for index in range(self._active.size):
            slot: Slot = self._active.items[index]
            self.current = slot
            if len(self._delayed):
                self._link_until(len(self.slots) + slot.turn)
            due = slot.due
            slot.due = 0
            time = self._call(slot, due)
            slot.last = self._now
            if time == self._now:  # the next step skips the heap
                slot.due = INTERNAL
                self._again.add(slot)
            elif not time > self._now:
                raise guards.bad_time_advance(slot.model, slot.model.ta(), self._now)
            elif time != slot.key:
                self._schedule(slot, time)

    def _call(self, slot: Slot, due: int) -> float:
        """Make the transition of a model, and return the time of its next event."""
        model = slot.model
        if due == EXTERNAL:
            model.deltext(self._now - slot.last)
        elif due == INTERNAL:
            model.deltint()
        else:
            model.deltcon()
        now: Any = self._now
        return now + model.ta()

    def _schedule(self, slot: Slot, time: float) -> None:
        slot.key = time
        if time < INFINITY:
            self._heap.move(slot)
        else:
            self._heap.remove(slot)

    def _sort_active(self) -> None:
        items = self._active.items
        size = self._active.size
        if size > _FEW:
            items[:size] = sorted(items[:size], key=attrgetter("turn"))
            return
        for index in range(1, size):
            slot: Slot = items[index]
            place = index
            while place:
                before: Slot = items[place - 1]
                if before.turn < slot.turn:
                    break
                items[place] = before
                items[place - 1] = slot
                place -= 1

    def _tidy(self) -> None:
        for index in range(self._filled.size):
            _empty(self._filled.items[index])
        self._filled.size = 0
        while len(self.written):
            self.written.pop().clear()
