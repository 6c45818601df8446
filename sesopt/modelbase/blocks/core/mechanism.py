"""The DEVS transitions of every block, and the way in which jobs enter and leave one.

A transition fires one timer, reads the messages, lets in the jobs that have room, and lets the
block act on its new state. The output function only sends what the last transition prepared.
"""

from typing import Any

from sesopt.devs.heap import INFINITY, Entry, Heap, Pile
from sesopt.devs.native import EXTERNAL, INTERNAL, Native
from sesopt.errors import SimulationError
from sesopt.modelbase.blocks.core.dice import mix, ticket_of
from sesopt.modelbase.blocks.core.instants import late, on_grid
from sesopt.modelbase.blocks.core.job import Job, twin_of, weight_of
from sesopt.modelbase.blocks.core.messages import (
    Inlet,
    Outlet,
    Parcel,
    Passage,
    Report,
    Return,
    new_parcel,
)
from sesopt.modelbase.blocks.core.records import Level, Record
from sesopt.modelbase.blocks.core.words import ARRIVED, LOST

_MOST_BOUNCES = 1000  # times that one job is turned away at one instant


class Mechanism(Native):
    """The state and the transitions that all blocks share. Subclasses fill in the hooks."""

    name: str

    def __init__(self) -> None:
        Native.__init__(self)
        self.phase = "passive"
        self._clock: Any = None
        self._plant: Any = None
        self._now = self._warmup = 0.0  # on the grid
        self._at = self._next_at = 0.0  # the engine's time, and that of the next internal event
        self._agenda, self._turns = Heap(), 0
        self._firing: Entry | None = None
        self._is_confluent, self._rounds = False, True
        self._firing_parcel: Parcel | None = None  # the same, if it sends a job
        self._parcels = Pile()  # to send in the next step
        self._notices = Pile()  # likewise: an outlet, its message, the next outlet...
        self._doors: list[Inlet] = []  # the inlets that take jobs
        self._outlets: list[Outlet] = []  # for jobs
        self._links: dict[Any, Outlet] = {}  # for notices, by the block that they lead to
        self._watchers: list[Any] = []
        self._reported: Report | None = None
        self._order = 0
        self._is_limited = self._keeps_jobs = self._gives_credit = False
        self._at_doors, self._closing = 0, Entry()
        self._lost: Outlet | None = None
        self._passage: Passage | None = None
        self._bounced: Job | None = None
        self._bounces, self._bounced_at = 0, 0.0
        self._identity = self._place = self._lane = self._adopted = 0
        self._is_mirrored = False
        self._record = Record(True, True)
        self._inside, self._length = Level(), Level()  # all jobs, and those that wait
        self._received = self._made = self._admitted = 0  # from the start, and not the warm-up
        self._alarm = 1024.0

    # The hooks.

    def _take(self, job: Job, inlet: Inlet) -> None:
        """Deal with a job that has been let in."""

    def _has_room(self, inlet: Inlet, job: Job) -> bool:
        """Whether a job can be let in now. It is asked only if the block `_is_limited`."""
        return True

    def _spare_room(self) -> float:
        """How many more jobs are sure to find room. It is asked only if it `_gives_credit`."""
        return 0.0

    def _hear(self, message: Any, inlet: Inlet) -> None:
        """Deal with a message that is not a job."""

    def _ring(self, timer: Entry) -> None:
        """Deal with a timer whose time has come. If it is a parcel, its job has been sent."""

    def _gone(self, parcel: Parcel) -> None:
        """Learn that a job has left for good: it was sent and, if it was held, let in."""

    def _catch_up(self) -> None:
        """Learn that time has passed."""

    def _act(self) -> None:
        """Act on the state after a transition."""

    def _load(self) -> Report:
        """Describe the load, for the watchers."""
        return Report(self, self._inside.value + self._at_doors, 1.0, INFINITY)

    # What xdevs calls.

    def lambdaf(self) -> None:
        """Send what is due."""
        self._output()

    def deltint(self) -> None:
        """Go on after the output."""
        self._internal()
        if not self._is_confluent:
            self._conclude()

    def deltext(self, e: float) -> None:
        """Take in the messages."""
        time = self._at + e
        # The sum may be a rounding step off. A clock that keeps up with the run has the exact time.
        if self._clock is not None and abs(self._clock.time - time) <= time * 1e-14:
            time = self._clock.time
        self._move_to(time)
        self._collect()
        self._read_mail()
        self._conclude()

    def deltcon(self) -> None:
        """Go on after the output and take in the messages, before deciding anything."""
        self._is_confluent = True
        self.deltint()
        self._is_confluent = False
        self.deltext(0)

    def _step(self, due: int, now: float) -> None:
        if due == EXTERNAL:
            self._move_to(now)
        else:
            self._internal()
        if due != INTERNAL:
            if len(self._ported):
                self._collect()
            self._read_mail()
        self._conclude()

    # What the rest of a block, which is not compiled, calls.

    def _start(self) -> None:
        self._conclude()

    def _is_full(self, inlet: Inlet) -> bool:
        return not self._has_room(inlet, inlet.held[0])

    def _report_now(self) -> Report:
        return self._load()

    # The parts of a step.

    def _output(self) -> None:
        for index in range(self._parcels.size):
            self._emit(self._parcels.items[index])
        if self._firing_parcel is not None:
            self._emit(self._firing_parcel)
        for index in range(0, self._notices.size, 2):
            outlet = self._notices.items[index]
            outlet.put(self._notices.items[index + 1])

    def _emit(self, parcel: Parcel) -> None:
        job = parcel.job
        job._via, job.taker = parcel.outlet, parcel.taker
        job._hold = parcel if parcel.is_held else None
        parcel.outlet.put(job)
        if parcel.ready is not None and not parcel.is_held:
            parcel.ready.put(self)

    def _move_to(self, time: float) -> None:
        if time != self._at:
            self._at, self._now = time, on_grid(time)
            self._catch_up()

    def _internal(self) -> None:
        self._move_to(self._next_at)
        self._notices.size = 0
        if self._parcels.size:
            self._clear_parcels()
        timer, parcel = self._firing, self._firing_parcel
        if timer is None:
            return
        self._agenda.remove(timer)
        if timer is self._closing:
            self._close_doors()
            return
        self._ring(timer)
        if parcel is not None:
            self._sent(parcel)

    def _clear_parcels(self) -> None:
        count, self._parcels.size = self._parcels.size, 0
        for index in range(count):  # `_sent` adds none
            self._sent(self._parcels.items[index])

    def _read_mail(self) -> None:
        """Read messages in an order that depends on names alone, and not on the order of parts."""
        mail, count = self._mail.items, self._mail.size
        self._mail.size = 0
        if count > 2:
            letters = sorted(zip(mail[:count:2], mail[1:count:2], strict=True), key=_reading_order)
            mail = [each for letter in letters for each in letter]
        for index in range(0, count, 2):
            inlet, message = mail[index], mail[index + 1]
            if inlet.takes_jobs:
                if not isinstance(message, Job):
                    raise SimulationError(f"{self.name} takes jobs, and has got {message!r}")
                self._arrive(message, inlet)
            elif isinstance(message, Parcel):
                self._was_let_in(message)
            else:
                self._hear(message, inlet)

    def _conclude(self) -> None:
        if self._at_doors:
            self._open_doors()
        self._act()
        if self._watchers:
            self._report()
        self._plan()

    def _plan(self) -> None:
        """Choose the next internal event, and set `sigma` so that the engine hits it exactly."""
        is_urgent = self._parcels.size > 0 or self._notices.size > 0
        self._firing, self._firing_parcel = None, None
        self.sigma = 0.0 if is_urgent else INFINITY
        if self._agenda.size:
            timer = self._agenda.entries[0]
            if timer.key <= self._at:
                self.sigma = 0.0
                self._fire_next(timer)
            elif not is_urgent:
                self.sigma = timer.key - self._at
                if self._at + self.sigma == timer.key:
                    self._fire_next(timer)
                else:  # rounding; from nearer by, the difference is exact
                    self.sigma *= 0.75
        self._next_at = self._at + self.sigma

    def _fire_next(self, timer: Entry) -> None:
        self._firing = timer
        if isinstance(timer, Parcel):
            parcel = timer
            outlet = parcel.outlet
            if outlet is not None:
                parcel.is_held = (
                    parcel.may_be_held and outlet.holds and outlet.sent >= outlet.credit
                )
                self._firing_parcel = parcel

    def _report(self) -> None:
        new, old = self._load(), self._reported
        if (
            old is None
            or new.jobs != old.jobs
            or new.servers != old.servers
            or new.since != old.since
        ):
            self._reported = new
            for watcher in self._watchers:
                self._tell(watcher, new)

    # Jobs that come.

    def _arrive(self, job: Job, inlet: Inlet) -> None:
        if inlet.copies:
            job = self._own_copy(job)
        job._via = None
        self._received += weight_of(job)
        if not self._is_limited or (not self._at_doors and self._has_room(inlet, job)):
            self._let_in(job, inlet)
        else:
            self._at_doors += 1
            (inlet.loose if job._hold is None else inlet.held).append(job)
        if self._inside.value > self._alarm:
            self._sound_alarm()

    def _own_copy(self, job: Job) -> Job:
        """Copy a job that several blocks get. The outlet's target gets the job's own part."""
        if job._via is None or job._via.target is not self:
            return twin_of(job, mix(job._key ^ job._visits, self._identity) if job._key else 0)
        twin = twin_of(job, job._key)
        twin._more_visits = job._more_visits and dict(job._more_visits)
        twin._visits, twin._hold, twin._loans = job._visits, job._hold, job._loans
        return twin

    def _sound_alarm(self) -> None:
        """Many jobs are here or were lost: have the plant look for a deadlock or an overflow."""
        self._alarm += min(self._alarm, 65536.0)
        self._plant.inspect(self._now)

    def _open_doors(self) -> None:
        is_loose, before = False, self._at_doors + 1
        while 0 < self._at_doors < before:  # a job at one door may make room at another
            is_loose, before = False, self._at_doors
            for inlet in self._doors:
                self._open_door(inlet)
                is_loose = is_loose or len(inlet.loose) > 0
        if not is_loose:
            self._agenda.remove(self._closing)
        elif self._closing.place < 0:
            self._set(self._closing, late(self._at))

    def _open_door(self, inlet: Inlet) -> None:
        while inlet.held or inlet.loose:
            jobs = inlet.held or inlet.loose
            if not self._has_room(inlet, jobs[0]):
                return
            self._at_doors -= 1
            self._let_in(jobs.popleft(), inlet)

    def _close_doors(self) -> None:
        """Turn away the jobs that have found no room by the end of their instant."""
        for inlet in self._doors:
            while inlet.loose:
                job = inlet.loose.popleft()
                self._at_doors -= 1
                self._inside.change(self._now, weight_of(job))
                self._note(ARRIVED, job, 0.0)
                self._note(LOST, job, 0.0)
                self._turn_away(job, self._lost)
        if self._lost is not None and self._lost.sent > self._alarm:
            self._sound_alarm()

    def _let_in(self, job: Job, inlet: Inlet) -> None:
        self._admitted += 1
        parcel = job._hold
        if parcel is None:
            self._inside.change(self._now, weight_of(job))
            self._take(job, inlet)
            return
        job._hold = None
        if parcel.is_unborn:
            job.born = self._now
        passage = Passage.__new__(Passage)
        passage.parcel, passage.open, self._passage = parcel, 0, passage
        self._take(job, inlet)
        self._passage = None
        if not passage.open:
            self._answer(parcel)

    def _answer(self, parcel: Parcel) -> None:
        """Tell the sender that its job is in."""
        self._inside.change(self._now, parcel.weight)
        parcel.credit = self._admitted + self._spare_room() if self._gives_credit else 0.0
        self._tell(parcel.sender, parcel)

    # Jobs that go.

    def _send(self, job: Job, outlet: Outlet) -> Parcel:
        """Send a job in the next step. Where the target is full, it holds back what it came of."""
        parcel = new_parcel(self, job, outlet)
        passage = self._passage
        parcel.is_held = outlet.holds and (self._keeps_jobs or passage is not None)
        if parcel.is_held and passage is not None:
            parcel.passage, parcel.is_unborn = passage, passage.parcel.is_unborn
            passage.open += 1
        self._parcels.add(parcel)
        return parcel

    def _turn_away(self, job: Job, outlet: Any) -> None:
        is_again = job is self._bounced and self._now <= self._bounced_at * (1 + 1e-9) + 1e-20
        self._bounces = self._bounces + 1 if is_again else 0
        self._bounced, self._bounced_at = job, self._now
        if self._bounces > _MOST_BOUNCES:
            raise SimulationError(
                f"zero-time loop at time {self._now:g}: {self.name} turns {job} away again and "
                "again. Put a Delay into the circle that leads it back"
            )
        self._parcels.add(new_parcel(self, job, outlet))

    def _send_after(self, job: Job, outlet: Outlet, delay: float) -> Parcel:
        """Keep a job for a time, and then for as long as the target is full."""
        parcel = new_parcel(self, job, outlet)
        parcel.may_be_held = True
        self._set(parcel, self._after(delay))
        return parcel

    def _sent(self, parcel: Parcel) -> None:
        outlet = parcel.outlet
        outlet.sent += 1
        outlet.weight += parcel.weight
        if outlet.is_exit:
            self._give_back(parcel.job, None)
        if not parcel.is_held:
            self._inside.change(self._now, -parcel.weight)
            self._gone(parcel)

    def _was_let_in(self, parcel: Parcel) -> None:
        parcel.outlet.credit = max(parcel.outlet.credit, parcel.credit)
        self._inside.change(self._now, -parcel.weight)
        passage = parcel.passage
        if passage is not None:
            passage.open -= 1
            if not passage.open:
                self._answer(passage.parcel)
        self._gone(parcel)

    def _give_back(self, job: Job, pools: Any) -> None:
        """Return what a job and its members have seized of these pools, or of any with None."""
        if job.members is not None:
            for member in job.members:
                self._give_back(member, pools)
        if job._loans is None:
            return
        loans, job._loans = job._loans, []
        for request, pool in loans:
            if pools is None or pool in pools:
                self._tell(pool._keeper, Return(self, request, pool))
            else:
                job._loans.append((request, pool))

    # Tools for the hooks.

    def _tell(self, block: Any, message: object) -> None:
        """Send a notice in the next step, to a block that this one is linked to."""
        self._notices.add(self._links[block])
        self._notices.add(message)

    def _after(self, delay: float) -> float:
        """The time at which a delay from now ends. A delay that the grid cannot show is none."""
        if not self._rounds:
            return self._at + delay
        end = on_grid(self._now + delay)
        return end if end > self._now else self._at

    def _set(self, timer: Entry, time: float) -> None:
        """Put a timer on the agenda, or move it. Timers of one time ring in the order set."""
        self._turns += 1
        timer.key, timer.turn = time, self._turns
        self._agenda.move(timer)

    def _note(self, event: int, job: Job, time: float) -> None:
        if self._now >= self._warmup:
            self._record.note(event, job, time)

    def _ticket(self, job: Job) -> int:
        """Give the random numbers of this visit of a job.

        They depend on the job, on the name of the place and on the job's earlier visits there.
        """
        if not job._key:
            self._adopted += 1
            job._key = mix(self._identity ^ 1, self._adopted)
        if self._lane < 64:
            one, visit = 1, (job._visits >> self._lane) & 15
            job._visits += one << self._lane
        else:
            visits = job._more_visits = job._more_visits or {}
            visit = visits.get(self._lane, 0)
            visits[self._lane] = visit + 1
        ticket = ticket_of(job._key ^ self._place, visit, self._is_mirrored)
        if visit == 15:
            job._key, job._visits, job._more_visits = mix(job._key, 0), 0, None
        return ticket


def _reading_order(letter: tuple[Inlet, Any]) -> tuple[object, int]:
    return letter[0].order, _sender_order(letter[1])


def _sender_order(message: Any) -> int:
    """Messages of users' models all get -1, and so stay in the order in which they came."""
    if isinstance(message, Job):
        return -1 if message._via is None else message._via.order
    if isinstance(message, Parcel):
        return message.outlet.target._order
    return getattr(getattr(message, "sender", message), "_order", -1)
