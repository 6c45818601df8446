"""The waiting line of a station, a queue or a `Seize`."""

from typing import Any

from sesopt.devs.heap import INFINITY, Entry, Heap, Stack
from sesopt.errors import SimulationError
from sesopt.plant.engine.agenda import Event
from sesopt.plant.engine.counter_rng import Bits, uniform
from sesopt.plant.engine.draws import Draw
from sesopt.plant.engine.job import Job, attribute_of
from sesopt.plant.engine.node import Door, Node, Outlet
from sesopt.plant.engine.priorities import EXACT, is_comparable
from sesopt.plant.engine.records import ARRIVED, BALKED, RENEGED


class Waiter(Entry):
    """One visit of a job to a line. Its `key` and `label` are its rank there."""

    job: Job
    line: "LineNode"
    since: float  # when it joined the line
    stream: Bits  # the random numbers of the visit
    is_waiting: bool  # until its set-up or work begins, even if it has left the line
    work_left: float  # if it was pre-empted, or else -1
    deadline: float  # when its patience ends
    reneging: "Reneging | None"  # the event of that time, while it is in the line
    earlier: "Waiter | None"  # its visit to a queue before this line, if that wait goes on


class Reneging(Event):
    """The late event at which a job gives up. One whose turn comes at that instant is served."""

    waiter: Waiter

    def occur(self) -> None:
        self.waiter.line.renege(self.waiter)


class LineNode(Node):
    """Jobs in the order of a discipline. A subclass serves them in `proceed`."""

    places: float  # for waiting jobs
    is_lifo: bool
    priority: str | None  # the attribute that ranks the jobs, if one does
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
        waiter.job = job
        waiter.since = self.agenda.now
        waiter.stream = stream
        waiter.is_waiting = False
        waiter.work_left = -1.0
        waiter.deadline = INFINITY
        waiter.turn = self.arrivals
        waiter.key = -self.arrivals if self.is_lifo else self.arrivals
        if self.priority is not None:
            self._rank(waiter)
        return waiter

    def _rank(self, waiter: Waiter) -> None:
        priority = attribute_of(waiter.job, self.priority)
        is_plain = (type(priority) is int or type(priority) is float) and priority == priority
        if not (is_plain and self.ranks_numbers):
            if not is_comparable(priority, self._kinds):
                raise SimulationError(
                    f"{self.block.name} cannot rank {waiter.job} by {self.priority}: priorities "
                    "must be all numbers, all words, or lists that are alike"
                )
            self.ranks_numbers = self._kinds[()] is float
        waiter.key = float(priority) if self.ranks_numbers else 0.0
        waiter.label = priority if not self.ranks_numbers or abs(waiter.key) >= EXACT else None

    def _join(self, waiter: Waiter) -> None:
        """Put a job into the line, for the first time or after a pre-emption."""
        self.line.push(waiter)
        waiter.is_waiting = True
        self.length.change(self.agenda.now, 1)
        if self.patience is not None and waiter.work_left < 0:
            self._start_patience(waiter, self.patience.number(waiter.job, waiter.stream))
        self.agenda.wake(self)

    def _start_patience(self, waiter: Waiter, patience: float) -> None:
        if patience < INFINITY:
            waiter.deadline = self.agenda.after(patience)
            if waiter.reneging is None:
                waiter.reneging = Reneging(self)
                waiter.reneging.waiter = waiter
            self.agenda.schedule_late(waiter.reneging, waiter.deadline)

    def next_waiter(self) -> Waiter:
        """Take the first job out of the line, since its turn has come."""
        waiter: Waiter = self.line.pop()
        if waiter.reneging is not None:
            self.agenda.cancel(waiter.reneging)
        return waiter

    def end_wait(self, waiter: Waiter) -> None:
        """Note that a job's service begins. A wait after a pre-emption is not timed."""
        now = self.agenda.now
        if waiter.is_waiting:
            waiter.is_waiting = False
            self.length.change(now, -1)
        if waiter.work_left < 0:
            self.record.add_time(now - waiter.since, waiter.job, now)
        if waiter.earlier is not None:
            self._end_earlier_wait(waiter)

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
        return [waiter.job for waiter in self.line.all()]

    def waiters(self) -> list[Any]:
        """The visits whose wait has not ended."""
        return self.line.all()

    def waiting(self) -> list[Any]:
        return [(each.job, each.since) for each in self.waiters() if each.work_left < 0]

    def load(self) -> float:
        return self.line.size + self.at_doors
