"""The service mechanism: equal servers that take jobs from the block's own line."""

from typing import Any

from sesopt.devs.heap import INFINITY, Entry, Heap
from sesopt.errors import SimulationError
from sesopt.modelbase.blocks.core.dice import mix, ticket_of
from sesopt.modelbase.blocks.core.draws import Draw
from sesopt.modelbase.blocks.core.job import Job, attribute_of, weight_of
from sesopt.modelbase.blocks.core.line import Line, Waiter
from sesopt.modelbase.blocks.core.messages import (
    Claim,
    Inlet,
    Outlet,
    Parcel,
    Report,
    Request,
    Return,
)
from sesopt.modelbase.blocks.core.schedule import Duty
from sesopt.modelbase.blocks.core.units import Unit
from sesopt.modelbase.blocks.core.words import (
    BLOCKED,
    BUSY,
    DEPARTED,
    DOWN,
    IDLE,
    PHASES,
    SETUP,
    WAITING,
)

_MOST_FAILURES = 100_000  # in one job


class Service(Line):
    """Takes each job through set-up, work and repairs, with the pools that each of them needs."""

    def _open_service(self, duty: Duty, time: Draw, out: Outlet, ready: Outlet) -> None:
        self._duty, self._time, self._out, self._ready = duty, time, out, ready
        self._is_scheduled, self._shift = duty.schedule.until < INFINITY, Entry()
        self._units: list[Unit] = []  # made as they are needed
        self._idle = Heap()
        self._total_capacity, self._preempts = INFINITY, False
        self._setup: Draw | None = None
        self._setup_on: str | None = None
        self._failure: Draw | None = None
        self._repair: Draw | None = None
        self._needs: list[dict[Any, int]] | None = None  # the amounts of pools, by phase
        self._urgency: Draw | None = None
        self._spent = [0.0, 0.0, 0.0, 0.0, 0.0, 0.0]  # in the phases that have ended
        self._begun = [0, 0, 0, 0, 0, 0]
        # To get jobs from a queue, it either says that it is ready or claims them.
        self._says_ready = self._has_queue = False
        self._asked, self._idle_since = 0, 0.0
        self._queues: dict[Any, float] = {}  # to claim from: since when each one's next job waits

    # The line.

    def _catch_up(self) -> None:
        if self._is_scheduled:
            self._duty.follow(self._now)

    def _takers(self) -> float:
        return max(0.0, self._duty.size - self._duty.taken)

    def _spare_room(self) -> float:
        places = min(self._capacity + self._takers(), self._total_capacity - self._duty.taken)
        return places - self._line.size

    def _has_room(self, inlet: Inlet, job: Job) -> bool:
        if job.taker is self or self._spare_room() > 0:
            return True
        if not self._preempts or self._line.size + self._duty.taken >= self._total_capacity:
            return False
        trial = Waiter.__new__(Waiter)
        trial.fill(job, 0.0, 0, 0)
        self._rank(trial)
        return self._victim(trial) is not None

    def _arrive(self, job: Job, inlet: Inlet) -> None:
        if job.taker is not self and isinstance(job.taker, Service):
            return  # a queue sent it to all the servers on one port, and meant another
        if self._asked and (job.taker is self or not self._has_queue):
            self._asked -= 1
        Line._arrive(self, job, inlet)

    def _act(self) -> None:
        while self._line.size and self._duty.taken < self._duty.size:
            self._begin_job(self._next())
        if self._preempts:
            self._preempt()
        if self._says_ready or len(self._queues):
            self._ask()
        if self._is_scheduled:
            # The schedule is followed lazily, so that it does not keep a finished run going.
            awaiting = self._line.size + self._at_doors + len(self._queues) + len(self._watchers)
            if not awaiting or self._duty.schedule.until == INFINITY:
                self._agenda.remove(self._shift)
            elif self._shift.place < 0 or self._shift.key != self._duty.schedule.until:
                self._set(self._shift, self._duty.schedule.until)

    def _load(self) -> Report:
        return self._describe(self._duty.taken, self._duty.size)

    # Queues before it.

    def _ask(self) -> None:
        while self._asked + self._line.size < self._takers():
            if self._says_ready:
                self._notices.add(self._ready)
                self._notices.add(self)
            else:
                queue = min(self._queues, key=self._queues.__getitem__)
                if self._queues[queue] == INFINITY:
                    return
                self._tell(queue, Claim(self, self._idle_since))
            self._asked += 1

    def _hear(self, message: Any, inlet: Inlet) -> None:
        if isinstance(message, Report):
            self._queues[message.sender] = message.since
        elif isinstance(message, Claim):
            self._asked -= 1
        elif isinstance(message, Request) and message.holder.request is message:
            self._run(message.holder, message.holder.wanted)

    # A job's phases.

    def _begin_job(self, waiter: Waiter) -> None:
        unit = self._free_unit()
        self._duty.taken += 1
        job = waiter.job
        unit.waiter, unit.job, unit.weight, unit.failures_in_job = waiter, job, weight_of(job), 0
        unit.work = self._time.number(job, waiter.ticket) if waiter.work < 0 else waiter.work
        self._enter(unit, SETUP if self._setup is not None and self._retools(unit) else BUSY)

    def _free_unit(self) -> Unit:
        """The server that has been idle longest. Those with the lowest numbers are on duty."""
        # Servers without a history cannot be told apart, so any will do.
        has_history = self._failure is not None or self._setup_on is not None
        if not self._idle.size or (has_history and len(self._units) < min(self._duty.size, 1e4)):
            self._units.append(Unit(self, len(self._units)))
            return self._units[len(self._units) - 1]
        unit = self._idle.entries[0]
        if has_history and unit.number >= self._duty.size:
            for other in self._idle.all():
                if other.number < self._duty.size and (
                    unit.number >= self._duty.size or other.turn < unit.turn
                ):
                    unit = other
        self._idle.remove(unit)
        return unit

    def _retools(self, unit: Unit) -> bool:
        if self._setup_on is None:
            return True
        before, unit.tooled_for = unit.tooled_for, attribute_of(unit.job, self._setup_on)
        return bool(before != unit.tooled_for)

    def _enter(self, unit: Unit, phase: int) -> None:
        """Begin a phase, or first ask for its pools.

        A server holds all that a phase needs or nothing, so two of them never wait for each other.
        """
        if self._needs is None:
            self._run(unit, phase)
            return
        amounts, held = self._needs[phase], unit.request
        if not amounts:
            self._return(unit)
        if not amounts or (held is not None and held.amounts == amounts):
            self._run(unit, phase)
            return
        assert self._urgency is not None and unit.waiter is not None
        priority = self._urgency.number(unit.job, unit.waiter.ticket)
        unit.request, unit.wanted = Request(self, amounts, priority, self._now, unit), phase
        unit.request.replaces = held
        self._tell(next(iter(amounts))._keeper, unit.request)
        self._switch(unit, WAITING)

    def _return(self, unit: Unit) -> None:
        if unit.request is not None:
            for pool in unit.request.amounts:
                self._tell(pool._keeper, Return(self, unit.request, pool))
            unit.request = None

    def _run(self, unit: Unit, phase: int) -> None:
        """Begin a phase that takes a known time."""
        self._switch(unit, phase)
        if phase == BUSY:
            duration, unit.outlet = unit.work, self._out
            if self._failure is not None:
                if unit.life < 0:
                    unit.life = self._failure.number(unit.job, self._own_ticket(unit))
                if self._after(unit.life) < self._after(unit.work):
                    duration, unit.outlet = unit.life, None  # type: ignore[assignment]
            if self._says_ready:
                unit.ready = self._ready
        elif phase == SETUP:
            assert self._setup is not None and unit.waiter is not None
            duration = self._setup.number(unit.job, unit.waiter.ticket)
        else:
            assert self._repair is not None
            duration = self._repair.number(unit.job, self._own_ticket(unit))
        self._set(unit, self._after(duration))

    def _own_ticket(self, unit: Unit) -> int:
        """The random numbers of a server's next failure, which do not depend on its jobs."""
        bits = mix(self._identity ^ self._place, unit.number)
        return ticket_of(bits, unit.failures, self._is_mirrored)

    def _switch(self, unit: Unit, phase: int) -> None:
        if self._now >= self._warmup:
            self._spent[unit.phase] += self._now - max(unit.since, self._warmup)
            self._begun[phase] += 1
        unit.phase, unit.since, unit.outlet = phase, self._now, None  # type: ignore[assignment]
        self.phase = PHASES[phase]

    def _ring(self, timer: Entry) -> None:
        if not isinstance(timer, Unit):
            Line._ring(self, timer)
            return
        unit = timer
        if unit.phase != BUSY:
            if unit.phase == DOWN:
                unit.failures += 1
            self._enter(unit, BUSY)
        elif unit.outlet is None:
            self._fail(unit)
        else:
            if self._failure is not None:
                unit.life = max(0.0, unit.life - unit.work)
            if self._needs is not None:
                self._return(unit)
            self._switch(unit, BLOCKED)
            unit.outlet = self._out

    def _fail(self, unit: Unit) -> None:
        unit.work, unit.life = max(0.0, unit.work - unit.life), -1.0
        unit.failures_in_job += 1
        if unit.failures_in_job > _MOST_FAILURES:
            raise SimulationError(f"{self.name} fails so often that it never finishes a job")
        self._enter(unit, DOWN)

    def _gone(self, parcel: Parcel) -> None:
        if isinstance(parcel, Unit):
            self._note(DEPARTED, parcel.job, 0.0)
            if parcel.ready is not None and not parcel.is_held:
                self._asked += 1
            unit = parcel
            self._spare = unit.waiter
            self._free(unit)

    def _free(self, unit: Unit) -> None:
        self._switch(unit, IDLE)
        unit.waiter = None
        self._turns += 1
        unit.key, unit.turn = 0.0, self._turns
        self._idle.push(unit)
        self._duty.taken -= 1
        self._idle_since = self._now

    # Pre-emption.

    def _preempt(self) -> None:
        while self._line.size and self._duty.taken <= self._duty.size:
            unit = self._victim(self._line.entries[0])
            if unit is None:
                return
            waiter, done = unit.waiter, self._now - unit.since
            assert waiter is not None
            waiter.work, waiter.since = max(0.0, unit.work - done), self._now
            if self._failure is not None:
                unit.life = max(0.0, unit.life - done)
            self._agenda.remove(unit)
            self._return(unit)
            self._free(unit)
            self._join(waiter)
            self._begin_job(self._next())

    def _victim(self, newcomer: Waiter) -> Unit | None:
        """The working server whose job ranks last, if that is behind the newcomer's rank."""
        victim, last = None, newcomer
        for unit in self._units:
            waiter = unit.waiter
            if unit.phase == BUSY and unit.key > self._at and waiter is not None:
                is_behind = _outranks(last, waiter)
                is_later = not _outranks(waiter, last) and waiter.turn > last.turn
                if is_behind or (victim is not None and is_later):
                    victim, last = unit, waiter
        return victim


def _outranks(one: Waiter, other: Waiter) -> bool:
    if one.key != other.key:
        return one.key < other.key
    return one.label is not None and one.label < other.label
