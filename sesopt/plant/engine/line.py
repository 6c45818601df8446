"""The waiting line of a station, a queue or a `Seize`."""

from operator import attrgetter, itemgetter
from typing import Any

from sesopt.devs.heap import INFINITY, Entry, Heap, Stack
from sesopt.errors import SimulationError
from sesopt.plant.engine.agenda import Event
from sesopt.plant.engine.choice import Pick
from sesopt.plant.engine.counter_rng import Bits, uniform
from sesopt.plant.engine.draws import Draw
from sesopt.plant.engine.job import Job
from sesopt.plant.engine.node import Door, Node, Outlet
from sesopt.plant.engine.priorities import EXACT, is_comparable
from sesopt.plant.engine.records import ARRIVED, BALKED, RENEGED

_LARGEST = 1.7e308  # a key of minus infinity is that of a job which is put first
_TURN = attrgetter("turn")
_FIRST_ITEM = itemgetter(0)


class Waiter(Entry):
    """One visit of a job to a line. Its `key` and `label` are its rank there."""

    job: Job
    line: "LineNode"
    since: float  # when it joined the line
    stream: Bits  # the random numbers of the visit
    is_waiting: bool  # until its set-up or work begins, even if it has left the line
    deadline: float  # when its patience ends
    reneging: "Reneging | None"  # the event of that time, while it is in the line
    earlier: "Waiter | None"  # its visit to a queue before this line, if that wait goes on
    companions: list[Any] | None  # the visits of the other jobs in its load, if it has any
    # For a job that was interrupted.
    is_interrupted: bool
    rank: float  # its `key`, while it stands at the head of the line regardless
    whole_work: float  # negative until it is drawn
    work_left: float  # likewise
    setup_left: float
    restarts: int
    last_server: Any

    def outranks(self, other: "Waiter") -> bool:
        """Whether its rank is lower, and not only its turn earlier."""
        if self.key != other.key:
            return self.key < other.key
        return self.label is not None and bool(self.label < other.label)

    def ranked_visit(self) -> "Waiter | None":
        """The visit whose discipline orders the job's requests at pools, if any does."""
        if self.earlier is not None and self.earlier.line.has_discipline():
            return self.earlier
        return self if self.line.has_discipline() else None

    def has_outwaited_patience(self) -> bool:
        """Whether it would have given up, had it stayed in line until now."""
        visit: Waiter = self if self.earlier is None else self.earlier
        return not self.is_interrupted and visit.deadline < self.line.agenda.now

    def companion_count(self) -> int:
        """The other jobs in its load."""
        return 0 if self.companions is None else len(self.companions)

    def with_companions(self) -> list[Any]:
        """The visits of its load."""
        return [self] if self.companions is None else [self, *self.companions]

    def jobs(self) -> list[Any]:
        """Their jobs."""
        return [each.job for each in self.with_companions()]

    def earliest_of_load(self) -> "Waiter":
        """Put its load in the order of arrival, and return the visit that now leads it."""
        load = sorted(self.with_companions(), key=_TURN)
        self.companions = None
        first: Waiter = load[0]
        first.companions = load[1:]
        return first

    def next_of_load(self) -> "Waiter":
        """Leave its load, and return the visit that leads the rest."""
        rest: list[Any] = self.companions  # type: ignore[assignment]
        self.companions = None
        first: Waiter = rest[0]
        first.companions = rest[1:] or None
        return first


class Reneging(Event):
    """The late event at which a job gives up. One whose turn comes at that instant is served."""

    waiter: Waiter

    def occur(self) -> None:
        self.waiter.line.renege(self.waiter)


class LineNode(Node):
    """Jobs in the order of a discipline. A subclass serves them in `proceed`."""

    places: float  # for waiting jobs
    is_lifo: bool
    priority: Draw | None  # a rank that stays, so that the line is kept sorted by it
    rule: Any  # how that is written, to tell whether another line has the same
    pick: Pick | None  # a rank that changes, or a condition, for which the line is searched
    patience: Draw | None
    balking: list[float] | None  # the chance of not joining, by the number that would be ahead
    reneged: Outlet
    balked: Outlet
    line: Heap  # of waiters
    arrivals: int  # the jobs that have joined
    ranks_numbers: bool  # whether the priorities so far were numbers
    _kinds: dict[Any, Any]  # the types of those priorities
    _spare_waiters: Stack  # that are done, and save making new ones

    def __init__(self) -> None:
        self.places = INFINITY
        self.is_lifo = False
        self.priority = None
        self.rule = None
        self.pick = None
        self.patience = None
        self.balking = None
        self._spare_waiters = Stack()
        Node.__init__(self)

    def reset(self) -> None:
        Node.reset(self)
        self.line = Heap()
        self.arrivals = 0
        self.ranks_numbers = False
        self._kinds = {}

    def free_servers(self) -> float:
        """The number of jobs that could leave the line now."""
        return 0.0

    def has_room(self, job: Job, door: Door) -> bool:
        return self.line.size < self.places + self.free_servers()

    def take(self, job: Job, door: Door) -> None:
        waiter = self._admit(job)
        if waiter is not None:
            self._join(waiter)

    def _admit(self, job: Job) -> Waiter | None:
        """Begin the visit of a job, unless it balks."""
        self.record.count(ARRIVED, job, self.agenda.now)
        stream = self.stream_of(job)
        if self.balking is not None and self._balks(stream):
            self.record.count(BALKED, job, self.agenda.now)
            self._turn_away(job, self.balked)
            return None
        self.arrivals += 1
        return self._new_waiter(job, stream)

    def _balks(self, stream: Bits) -> bool:
        ahead = self.line.size - self.free_servers()
        if ahead < 0 or self.balking is None:
            return False
        index: int = min(int(ahead), len(self.balking) - 1)
        chance: float = self.balking[index]
        return uniform(stream, 0) < chance

    def _new_waiter(self, job: Job, stream: Bits) -> Waiter:
        spares = self._spare_waiters
        if spares.size:
            waiter: Waiter = spares.take()
        else:
            waiter = Waiter()
            waiter.line = self
            waiter.reneging = None
            waiter.earlier = None
            waiter.companions = None
            waiter.last_server = None
        waiter.job = job
        waiter.since = self.agenda.now
        waiter.stream = stream
        waiter.is_waiting = False
        waiter.is_interrupted = False
        waiter.work_left = waiter.whole_work = -1.0
        waiter.restarts = 0
        waiter.deadline = INFINITY
        waiter.turn = self.arrivals
        waiter.key = -self.arrivals if self.is_lifo else self.arrivals
        if self.priority is not None:
            self._rank(waiter)
        return waiter

    def _rank(self, waiter: Waiter) -> None:
        priority = self.priority.value(waiter.job, waiter.stream)  # type: ignore[union-attr]
        is_plain = (type(priority) is int or type(priority) is float) and priority == priority
        if not (is_plain and self.ranks_numbers):
            if not is_comparable(priority, self._kinds):
                raise SimulationError(
                    f"{self.block.name} cannot rank {waiter.job} by {self.rule}: priorities "
                    "must be all numbers, all words, or lists that are alike"
                )
            self.ranks_numbers = self._kinds[()] is float
        waiter.key = max(float(priority), -_LARGEST) if self.ranks_numbers else 0.0
        waiter.label = priority if not self.ranks_numbers or abs(waiter.key) >= EXACT else None

    def _join(self, waiter: Waiter) -> None:
        """Put a job into the line."""
        self.line.push(waiter)
        waiter.is_waiting = True
        self.length.change(self.agenda.now, 1)
        if self.patience is not None:
            self._start_patience(waiter, self.patience.number(waiter.job, waiter.stream))
        self.agenda.wake(self)

    def rejoin(self, waiter: Waiter, is_first: bool) -> None:
        """Put a job that a server has had back into the line, at its head or by its rank."""
        for each in waiter.with_companions():
            visit: Waiter = each
            visit.is_interrupted = waiter.is_interrupted
            if not visit.is_waiting:
                visit.is_waiting = True
                self.length.change(self.agenda.now, 1)
        waiter.rank = waiter.key
        if is_first:
            waiter.key = -INFINITY
        self.line.push(waiter)
        self.agenda.wake(self)

    def _start_patience(self, waiter: Waiter, patience: float) -> None:
        if patience < INFINITY:
            waiter.deadline = self.agenda.after(patience)
            if waiter.reneging is None:
                waiter.reneging = Reneging(self)
                waiter.reneging.waiter = waiter
            self.agenda.schedule_late(waiter.reneging, waiter.deadline)

    def has_discipline(self) -> bool:
        """Whether its jobs have an order other than that of arrival."""
        return self.is_lifo or self.priority is not None

    def choose(self, previous: Job | None) -> Waiter | None:
        """The job whose turn is next, for a server whose last job was `previous`."""
        if not self.line.size:
            return None
        first: Waiter = self.line.entries[0]
        if self.pick is None or first.key == -INFINITY:
            return first
        self.previous = previous
        return self.best_by(self.pick)

    def best_by(self, pick: Pick) -> Waiter | None:
        """The job that a rule puts first. Among equals, the line's own order decides."""
        best: Waiter | None = None
        least: Any = None
        for index in range(self.line.size):
            waiter: Waiter = self.line.entries[index]
            if not pick.allows(waiter.job, waiter.stream):
                continue
            if self.line.size == 1:
                return waiter
            rank = pick.rank_of(waiter.job, waiter.stream)
            if (
                best is None
                or pick.is_lower(rank, least)
                or (rank == least and _is_ahead(waiter, best))
            ):
                best = waiter
                least = rank
        return best

    def in_order(self, previous: Job | None, count: int) -> list[Any]:
        """The first jobs that may be taken, in the order of their turns."""
        pick = self.pick
        head = [
            self.line.pop()
            for _ in range(min(count, self.line.size) if pick is None else self.line.size)
        ]
        for each in head:
            self.line.push(each)
        if pick is None or (len(head) and head[0].key == -INFINITY):
            return head[:count]
        self.previous = previous
        ranked = [(pick.rank_of(e.job, e.stream), e) for e in head if pick.allows(e.job, e.stream)]
        ranked.sort(key=_FIRST_ITEM)
        return [each for _, each in ranked[:count]]

    def accepts(self, job: Job) -> bool:
        """Whether one of its free servers may take a job."""
        for previous in self.previous_jobs():
            self.previous = previous
            if self.pick is None or self.pick.allows(job, self.stream_at_door(job)):
                return True
        return False

    def previous_jobs(self) -> list[Any]:
        """The last job of each of its free servers, as far as a rule reads that."""
        return [None]

    def let_in_from_door(self) -> Waiter | None:
        """Let the first job at the door in although the line is full, unless it balks."""
        arrivals = self.arrivals
        self._let_first_in(self.doors[0])
        newest = [each for each in self.line.all() if each.turn > arrivals]
        return newest[0] if newest else None

    def next_waiter(self) -> Waiter:
        """Take the first job out of the line, since its turn has come."""
        waiter: Waiter = self.line.pop()
        self._leave_line(waiter)
        return waiter

    def take_out(self, waiter: Waiter) -> None:
        """Likewise, any job."""
        self.line.remove(waiter)
        self._leave_line(waiter)

    def _leave_line(self, waiter: Waiter) -> None:
        if waiter.reneging is not None:
            self.agenda.cancel(waiter.reneging)
        if waiter.key == -INFINITY:
            waiter.key = waiter.rank

    def end_wait(self, waiter: Waiter) -> None:
        """Note that a job's service begins. A wait after an interruption is not timed."""
        now = self.agenda.now
        if waiter.is_waiting:
            waiter.is_waiting = False
            self.length.change(now, -1)
        if not waiter.is_interrupted:
            self.record.add_time(now - waiter.since, waiter.job, now)
        if waiter.earlier is not None:
            self._end_earlier_wait(waiter)
        if waiter.companions is not None:
            for each in waiter.companions:
                self.end_wait(each)

    def _end_earlier_wait(self, waiter: Waiter) -> None:
        earlier: Waiter = waiter.earlier  # type: ignore[assignment]
        waiter.earlier = None
        earlier.line.end_wait(earlier)
        earlier.line.recycle(earlier)

    def recycle(self, waiter: Waiter) -> None:
        """Keep a waiter that is done, for a later job."""
        self._spare_waiters.add(waiter)

    def renege(self, waiter: Waiter) -> None:
        """Send off a job whose patience has ended."""
        self._become_current()
        self.line.remove(waiter)
        self.length.change(self.agenda.now, -1)
        self.record.count(RENEGED, waiter.job, self.agenda.now)
        if waiter.earlier is not None:
            self._end_earlier_wait(waiter)
        self.recycle(waiter)
        self.agenda.wake(self)
        self.send_now(waiter.job, self.reneged, False, None)

    def jobs(self) -> list[Any]:
        return [job for waiter in self.line.all() for job in waiter.jobs()]

    def waiters(self) -> list[Any]:
        """The visits whose wait has not ended."""
        return self.line.all()

    def waiting(self) -> list[Any]:
        return [(each.job, each.since) for each in self.waiters() if not each.is_interrupted]

    def load(self) -> float:
        return self.line.size + self.at_doors


def _is_ahead(one: Waiter, other: Waiter) -> bool:
    return one.outranks(other) or (one.turn < other.turn and not other.outranks(one))
