"""The fast engine: one event heap for the flattened model, so that idle models cost nothing."""

from heapq import heappop, heappush
from operator import attrgetter
from typing import Any

from sesopt.devs import run as guards
from sesopt.devs.heap import INFINITY, Heap, Pile
from sesopt.devs.native import EXTERNAL, INTERNAL, Slot
from sesopt.devs.state import State

_BETWEEN_PAUSES = 1000  # events
_FEW = 16  # so many are sorted quickest by insertion
_link, _empty = list.append, list.clear  # an Inbox's own methods are for the models


class Kernel:
    """Makes the steps of a run, for as long as its structure stays.

    A step collects the outputs of the models that are due, links them to their receivers, and
    makes the transitions in order of rank.

    Attributes:
        slots: One for each atomic model, by rank.
        written: The outboxes to empty after the step.
        current: The slot of the model that was called last.
    """

    def __init__(self, state: State) -> None:
        self._state, self._heap = state, Heap()
        self._active, self._again, self._filled = Pile(), Pile(), Pile()
        self.slots = [Slot(model, rank, self._active) for rank, model in enumerate(state.models)]
        self.written: list[Any] = []
        self.current: Slot | None = None
        self._delayed: list[Any] = []  # a heap of the links that are made later in this step
        self._now, self._events, self._steps = state.clock.time, state.events, state.steps_at_once
        self._until, self._max_events = state.reach(self._now), min(state.max_events, 2**62)
        self._changes, self._shows_time, self._has_ports = state.changes, True, True
        for slot in self.slots:
            slot.last = state.last[slot.turn]
            self._schedule(slot, state.next[slot.turn])

    def run(self, has_ports: bool) -> bool:
        """Make steps until the end (False), or until one asks for a change of structure (True).

        Unless it `has_ports`, all models are native and all messages direct, so no order matters.
        """
        state, self._has_ports = self._state, has_ports
        self._shows_time = any([s.native is None or s.native._reads_clock for s in self.slots])  # noqa: C419
        try:
            return self._make_steps()
        finally:
            state.clock.time, state.events, state.steps_at_once = (
                self._now,
                self._events,
                self._steps,
            )
            state.last[:] = [slot.last for slot in self.slots]
            state.next[:] = [self._now if slot.due else slot.key for slot in self.slots]

    def _make_steps(self) -> bool:
        checkpoint, most_steps = min(self._events, self._max_events), guards.MAX_STEPS_AT_ONCE
        while self._active.size or self._advance():
            self._send()
            self._make_transitions()
            if self._has_ports:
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
        slot = heap.entries[0]
        if slot.key >= self._until:
            self._until = self._state.reach(slot.key)
            if slot.key >= self._until:
                return False
        if slot.key > self._now:
            self._now, self._steps = slot.key, 0
            if self._shows_time:
                self._state.clock.time = self._now
        self._activate(slot)
        return True

    def _activate(self, slot: Slot) -> None:
        """Make a slot active, with all below it in the heap that are due too. They stay in it."""
        slot.due = INTERNAL
        self._active.add(slot)
        for place in range(2 * slot.place + 1, min(2 * slot.place + 3, self._heap.size)):
            below = self._heap.entries[place]
            if below.key == self._now:
                self._activate(below)

    def _send(self) -> None:
        """Call the output functions. Each receiver joins the active models."""
        if self._has_ports:
            self._sort_active()
        for index in range(self._active.size):
            self.current = slot = self._active.items[index]
            if not self._has_ports:
                slot.native._output()
                continue
            if len(self._delayed):
                self._link_until(slot.turn)
            if slot.native is not None:
                slot.native._output()
            else:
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
            receiver.wake()

    def _link_until(self, moment: int) -> None:
        while len(self._delayed) and self._delayed[0][0] <= moment:
            _, _, inbox, outbox = heappop(self._delayed)
            _link(inbox, outbox)

    def _make_transitions(self) -> None:
        if self._has_ports:
            self._sort_active()
        for index in range(self._active.size):
            self.current = slot = self._active.items[index]
            if self._has_ports and len(self._delayed):
                self._link_until(len(self.slots) + slot.turn)
            due, slot.due = slot.due, 0
            if slot.native is not None:
                slot.native._step(due, self._now)
                time = self._now + slot.native.sigma
            else:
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
        """Make the transition of a plain xdevs model, and return the time of its next event."""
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
        items, size = self._active.items, self._active.size
        if size > _FEW:
            items[:size] = sorted(items[:size], key=attrgetter("turn"))
            return
        for index in range(1, size):
            slot, place = items[index], index
            while place:
                before = items[place - 1]
                if before.turn < slot.turn:
                    break
                items[place], items[place - 1] = before, slot
                place -= 1

    def _tidy(self) -> None:
        for index in range(self._filled.size):
            _empty(self._filled.items[index])
        self._filled.size = 0
        while len(self.written):
            self.written.pop().clear()
