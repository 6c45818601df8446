"""The DEVS transitions of every block, and the way in which jobs enter and leave one.

A transition fires one timer, reads the messages, lets in the jobs that have room, and lets the
block act on its new state. The output function only sends what the last transition prepared.
"""

from math import inf
from typing import Any

from sesopt.errors import SimulationError
from sesopt.modelbase.blocks.core.dice import mix, ticket_of
from sesopt.modelbase.blocks.core.heap import Entry, Heap
from sesopt.modelbase.blocks.core.instants import late, on_grid
from sesopt.modelbase.blocks.core.job import Job, twin_of, weight_of
from sesopt.modelbase.blocks.core.messages import Inlet, Outlet, Parcel, Passage, Report, Return
from sesopt.modelbase.blocks.core.records import ARRIVED, LOST, Level, Record

_MOST_BOUNCES = 1000  # times that one job is turned away at one instant


class Mechanism:
    """The state and the transitions that all blocks share. Subclasses fill in the hooks."""

    name: str

    def __init__(self) -> None:
        self.sigma, self.phase = inf, "passive"
        self._clock: Any = None
        self._plant: Any = None
        self._now = self._warmup = 0.0  # on the grid
        self._at = self._next_at = 0.0  # the engine's time, and that of the next internal event
        self._agenda, self._turns = Heap(), 0
        self._firing: Entry | None = None
        self._is_confluent, self._rounds = False, True
        self._parcels: list[Parcel] = []  # to send in the next step
        self._notices: list[Any] = []  # likewise: an outlet, its message, the next outlet...
        self._inlets: list[Inlet] = []
        self._doors: list[Inlet] = []  # those that take jobs
        self._mail: list[Inlet] = []  # those with messages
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
        return Report(self, self._inside.value + self._at_doors, 1.0, inf)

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

    # The parts of a step.

    def _output(self) -> None:
        for parcel in self._parcels:
            self._emit(parcel)
        if isinstance(self._firing, Parcel):
            parcel = self._firing
            if parcel.outlet is not None:
                self._emit(parcel)
        for index in range(0, len(self._notices), 2):
            outlet = self._notices[index]
            outlet.put(self._notices[index + 1])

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
        if self._notices:
            self._notices = []
        if self._parcels:
            parcels, self._parcels = self._parcels, []
            for parcel in parcels:
                self._sent(parcel)
        timer, self._firing = self._firing, None
        if timer is None:
            return
        self._agenda.remove(timer)
        if timer is self._closing:
            self._close_doors()
        elif isinstance(timer, Parcel) and timer.outlet is not None:
            self._ring(timer)
            self._sent(timer)
        else:
            self._ring(timer)

    def _collect(self) -> None:
        for inlet in self._inlets:
            if not inlet.port.empty():
                if not inlet.bag:
                    self._mail.append(inlet)
                inlet.bag.extend(inlet.port.values)

    def _read_mail(self) -> None:
        """Read messages in an order that depends on names alone, and not on the order of parts."""
        if len(self._mail) > 1:
            self._mail.sort(key=_reading_order)
        for inlet in self._mail:
            if len(inlet.bag) > 1:
                inlet.bag.sort(key=_sender_order)
            for message in inlet.bag:
                if inlet.takes_jobs:
                    self._arrive(message, inlet)
                elif isinstance(message, Parcel):
                    self._was_let_in(message)
                else:
                    self._hear(message, inlet)
            inlet.bag.clear()
        self._mail.clear()

    def _conclude(self) -> None:
        if self._at_doors:
            self._open_doors()
        self._act()
        if self._watchers:
            self._report()
        self._plan()

    def _plan(self) -> None:
        """Choose the next internal event, and set `sigma` so that the engine hits it exactly."""
        is_urgent = len(self._parcels) > 0 or len(self._notices) > 0
        self._firing, due = None, inf
        if self._agenda.size:
            timer = self._agenda.entries[0]
            due = max(timer.rank, self._at)
            if due == self._at or not is_urgent:
                self._firing = timer
                if isinstance(timer, Parcel):
                    self._decide_hold(timer)
        self.sigma = 0.0 if is_urgent else due - self._at
        if not is_urgent and self._at + self.sigma != due:  # rounding; from nearer by, it is exact
            self._firing = None
            self.sigma *= 0.75
        self._next_at = self._at + self.sigma

    def _report_now(self) -> Report:
        return self._load()

    def _report(self) -> None:
        new, old = self._load(), self._reported
        if old is None or (new.jobs, new.servers, new.since) != (old.jobs, old.servers, old.since):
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
            return twin_of(job, job._key and mix(job._key ^ job._visits, self._identity))
        twin = twin_of(job, job._key)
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
        self._passage = passage = Passage(parcel)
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
        parcel = Parcel(self, job, outlet, weight_of(job))
        passage = self._passage
        parcel.is_held = outlet.holds and (self._keeps_jobs or passage is not None)
        if parcel.is_held and passage is not None:
            parcel.passage, parcel.is_unborn = passage, passage.parcel.is_unborn
            passage.open += 1
        self._parcels.append(parcel)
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
        self._parcels.append(Parcel(self, job, outlet, weight_of(job)))

    def _send_after(self, job: Job, outlet: Outlet, delay: float) -> Parcel:
        """Keep a job for a time, and then for as long as the target is full."""
        parcel = Parcel(self, job, outlet, weight_of(job))
        parcel.may_be_held = True
        self._set(parcel, self._after(delay))
        return parcel

    def _decide_hold(self, parcel: Parcel) -> None:
        outlet = parcel.outlet
        parcel.is_held = (
            parcel.may_be_held
            and outlet is not None
            and outlet.holds
            and outlet.sent >= outlet.credit
        )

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
        self._notices.append(self._links[block])
        self._notices.append(message)

    def _after(self, delay: float) -> float:
        """The time at which a delay from now ends."""
        return on_grid(self._now + delay) if delay and self._rounds else self._at + delay

    def _set(self, timer: Entry, time: float) -> None:
        """Put a timer on the agenda, or move it. Timers of one time ring in the order set."""
        self._agenda.remove(timer)
        self._turns += 1
        timer.rank, timer.turn = time, self._turns
        self._agenda.push(timer)

    def _note(self, event: int, job: Job, time: float) -> None:
        if self._now >= self._warmup:
            self._record.note(event, job, time)

    def _ticket(self, job: Job) -> int:
        """Give the random numbers of this visit of a job.

        They depend on the job, on the name of the place and on the job's earlier visits there.
        Places may share a counter of visits: all that matters is that no ticket comes twice.
        """
        if not job._key:
            self._adopted += 1
            job._key = mix(self._identity ^ 1, self._adopted)
        visit = (job._visits >> self._lane) & 15
        ticket = ticket_of(job._key ^ self._place, visit, self._is_mirrored)
        if visit == 15:
            job._key, job._visits = mix(job._key, 0), 0
        else:
            one = 1
            job._visits += one << self._lane
        return ticket


def _reading_order(inlet: Inlet) -> tuple[bool, int]:
    return inlet.takes_jobs, inlet.number


def _sender_order(message: Any) -> int:
    """Messages of users' models all get -1, and so stay in the order in which they came."""
    if isinstance(message, Job):
        return -1 if message._via is None else message._via.order
    if isinstance(message, Parcel):
        return message.outlet.target._order
    return getattr(getattr(message, "sender", message), "_order", -1)
