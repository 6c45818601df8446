"""The waiting line that stands under every block in which jobs wait for their turn."""

from sesopt.devs.heap import INFINITY, Entry, Heap
from sesopt.errors import SimulationError
from sesopt.modelbase.blocks.core.dice import uniform
from sesopt.modelbase.blocks.core.draws import Draw
from sesopt.modelbase.blocks.core.instants import late
from sesopt.modelbase.blocks.core.job import Job, attribute_of, weight_of
from sesopt.modelbase.blocks.core.mechanism import Mechanism
from sesopt.modelbase.blocks.core.messages import Inlet, Outlet, Parcel, Report
from sesopt.modelbase.blocks.core.priorities import EXACT, Kinds, is_comparable
from sesopt.modelbase.blocks.core.words import ARRIVED, BALKED, RENEGED, TIMED


class Waiter(Entry):
    """A job in a line.

    Attributes:
        ticket: The random numbers of its visit.
        patience: The timer at which it gives up.
        work: What is left of its work if it was pre-empted, or else -1.
    """

    def fill(self, job: Job, since: float, ticket: int, turn: int) -> None:
        """As for `Parcel`."""
        self.key, self.turn, self.place = 0.0, turn, -1
        self.label = None
        self.job, self.since, self.ticket, self.work = job, since, ticket, -1.0
        self.patience: Entry | None = None


class Patience(Parcel):
    """The departure of a job that gives up."""

    waiter: Waiter


class Line(Mechanism):
    """Jobs in the order of a discipline. A subclass has takers, and serves the line in `_act`."""

    def _open_line(
        self,
        capacity: float,
        is_lifo: bool,
        priority: str | None,
        patience: Draw | None,
        balking: list[float] | None,
    ) -> None:
        self._line = Heap()
        self._spare: Waiter | None = None  # one that is done, and saves making the next
        self._capacity, self._is_lifo, self._priority = capacity, is_lifo, priority
        self._patience, self._balking = patience, balking
        self._kinds: Kinds = {}
        self._ranks_numbers = False
        self._is_limited = capacity < INFINITY
        self._reneged: Outlet | None = None
        self._balked: Outlet | None = None

    def _takers(self) -> float:
        """The number of jobs that could leave the line now."""
        return 0.0

    def _spare_room(self) -> float:
        return self._capacity + self._takers() - self._line.size

    def _has_room(self, inlet: Inlet, job: Job) -> bool:
        return job.taker is self or self._spare_room() > 0

    def _take(self, job: Job, inlet: Inlet) -> None:
        self._note(ARRIVED, job, 0.0)
        ticket = self._ticket(job)
        if self._balking is not None and self._balks(ticket):
            self._note(BALKED, job, 0.0)
            self._turn_away(job, self._balked)
            return
        self._turns += 1
        waiter = self._spare if self._spare is not None else Waiter.__new__(Waiter)
        self._spare = None
        waiter.fill(job, self._now, ticket, -self._turns if self._is_lifo else self._turns)
        if self._priority is not None:
            self._rank(waiter)
        if self._patience is not None:
            self._start_patience(waiter)
        self._join(waiter)

    def _balks(self, ticket: int) -> bool:
        ahead = self._line.size - self._takers()
        chances = self._balking
        if ahead < 0 or chances is None:
            return False
        return uniform(ticket, 0) < chances[min(int(ahead), len(chances) - 1)]

    def _rank(self, waiter: Waiter) -> None:
        priority = attribute_of(waiter.job, self._priority)
        is_plain = (type(priority) is int or type(priority) is float) and priority == priority
        if not (is_plain and self._ranks_numbers):
            if not is_comparable(priority, self._kinds):
                raise SimulationError(
                    f"{self.name} cannot rank {waiter.job} by {self._priority}: priorities must "
                    "be all numbers, all words, or lists that are alike"
                )
            self._ranks_numbers = self._kinds[()] is float
        if self._ranks_numbers:
            waiter.key = float(priority)
        if not self._ranks_numbers or abs(waiter.key) >= EXACT:
            waiter.label = priority

    def _start_patience(self, waiter: Waiter) -> None:
        """Time its patience. A job whose turn comes at that very instant is served."""
        assert self._patience is not None and self._reneged is not None
        time = self._patience.number(waiter.job, waiter.ticket)
        if time < INFINITY:
            timer = Patience.__new__(Patience)
            timer.fill(self, waiter.job, self._reneged, weight_of(waiter.job))
            timer.waiter, waiter.patience = waiter, timer
            self._set(timer, late(max(self._at, self._after(time))))

    def _join(self, waiter: Waiter) -> None:
        self._line.push(waiter)
        self._length.change(self._now, 1)

    def _next(self) -> Waiter:
        """Take the first job out of the line, since its turn has come."""
        waiter = self._line.entries[0]
        self._leave(waiter)
        if waiter.work < 0:
            self._note(TIMED, waiter.job, self._now - waiter.since)
        return waiter

    def _leave(self, waiter: Waiter) -> None:
        self._line.remove(waiter)
        self._length.change(self._now, -1)
        if waiter.patience is not None:
            self._agenda.remove(waiter.patience)
            waiter.patience = None

    def _ring(self, timer: Entry) -> None:
        if isinstance(timer, Patience):
            patience = timer
            self._note(RENEGED, patience.job, 0.0)
            self._leave(patience.waiter)

    def _describe(self, served: float, servers: float) -> Report:
        first = self._line.entries[0] if self._line.size else None
        jobs = self._line.size + self._at_doors + served
        return Report(self, jobs, servers, INFINITY if first is None else first.since)
