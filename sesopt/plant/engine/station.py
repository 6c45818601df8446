"""A line with equal servers: the node of `Station` and `Server`.

A job comes in at `take`, and joins the line. `proceed` gives it a free server, which goes through
set-up, work and any repairs. Before each of these phases the server waits for the pools that the
phase needs (`_enter`). `end_phase` is the bound event at the end of one. After the work the server
is blocked until the next node has let the job in, and `departed` frees it.
"""

from typing import Any

from sesopt.devs.heap import INFINITY, Entry, Fifo, Heap
from sesopt.errors import SimulationError
from sesopt.plant.engine.agenda import Event
from sesopt.plant.engine.counter_rng import Bits, mix, stream_key
from sesopt.plant.engine.draws import Draw
from sesopt.plant.engine.job import Job, attribute_of
from sesopt.plant.engine.line import LineNode, Waiter
from sesopt.plant.engine.node import Door, Node, Outlet, Transfer
from sesopt.plant.engine.pool import Loan, Request
from sesopt.plant.engine.priorities import Reversed
from sesopt.plant.engine.queue import Client
from sesopt.plant.engine.records import DEPARTED, EightCounts, EightTimes
from sesopt.plant.engine.schedule import Capacity, Schedule

PHASES = ("idle", "waiting", "setup", "busy", "down", "blocked")  # of a server
IDLE, WAITING, SETUP, BUSY, DOWN, BLOCKED = range(6)

_MOST_FAILURES = 100_000  # in one job
_MOST_DISTINCT = 10_000  # so many servers get a history of their own before any is used twice


class ServerState(Event):
    """One server. On the agenda, it is the end of its present phase."""

    station: "StationNode"
    number: int  # from 0; those with the lowest numbers are on duty
    phase: int
    since: float  # when that began
    next_phase: int  # the one for which it is waiting for pools
    waiter: Waiter  # the visit of its job, unless it is idle
    has_begun: bool  # whether set-up or work on that job has
    work: float  # the working time that the job needs, as of `since`
    life: float  # the working time until it fails, likewise; negative until that is drawn
    will_fail: bool  # whether its work ends in a failure
    failures: int  # so far; they number its random draws
    failures_in_job: int
    tooled_for: Any  # the value of `setup_on` at its last set-up
    request: "ServerRequest | None"  # for pools; made when it first needs any
    rank: "ServerRank | None"  # likewise, for pre-emption

    def __init__(self, station: "StationNode", number: int) -> None:
        Event.__init__(self, station)
        self.station = station
        self.number = number
        self.phase = IDLE
        self.since = 0.0
        self.life = -1.0
        self.failures = 0
        self.tooled_for = self  # which equals no attribute
        self.request = None
        self.rank = None

    def occur(self) -> None:
        self.station.end_phase(self)


class ServerRequest(Request):
    """A server's request for the pools of its next phase."""

    server: ServerState

    def on_grant(self) -> None:
        self.server.station.begin_phase(self.server, self.server.next_phase)


class ServerRank(Entry):
    """A working server in a heap where the one whose job ranks last comes first."""

    server: ServerState


class StationNode(LineNode):
    """Takes each job through set-up, work and repairs, with the pools that each of them needs."""

    capacity: Capacity  # the servers on duty, and those that have a job
    total_places: float  # for the jobs that wait or are served
    out: Outlet
    time: Draw
    setup: Draw | None
    setup_on: str | None  # the attribute whose change calls for a set-up; None for every job
    time_to_failure: Draw | None
    time_to_repair: Draw | None
    needs: list[Any] | None  # for each phase, its loans or None
    urgency: Draw
    preempts: bool
    client: Client | None  # its side of the links to the queues that feed it, if any do
    ready_port: Any  # on which to ask other models for jobs, if any listens
    servers: list[ServerState]  # made as they are needed
    spent: EightTimes  # by phase, the observed time in those that have ended
    begun: EightCounts  # by phase
    _idle: Fifo  # the servers without a job; the one idle longest is first
    _working: Heap  # the ranks of the servers at work, if it pre-empts
    _asked: int  # the jobs asked for on `ready_port` that have not come yet
    _last_phase: int  # that a server has entered

    def __init__(self, servers: Schedule) -> None:
        self.capacity = Capacity(self, servers)
        self.total_places = INFINITY
        self.setup = None
        self.setup_on = None
        self.time_to_failure = None
        self.time_to_repair = None
        self.needs = None
        self.preempts = False
        self.client = None
        self.ready_port = None
        LineNode.__init__(self)

    def reset(self) -> None:
        LineNode.reset(self)
        self.capacity.reset()
        self.servers = []
        self.spent = [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
        self.begun = [0, 0, 0, 0, 0, 0, 0, 0]
        self._idle = Fifo()
        self._working = Heap()
        self._asked = 0
        self._last_phase = IDLE
        if self.client is not None:
            self.client.reset()

    def start(self) -> None:
        LineNode.start(self)
        self.capacity.start()
        self.ask_for_jobs()

    # A job comes.

    def arrive(self, job: Job, door: Door, transfer: Transfer | None) -> None:
        if job.taker is not None and job.taker is not self.block:
            addressee = getattr(job.taker, "_sesopt_node", None)
            if isinstance(addressee, StationNode):
                return  # a queue sent it to all the servers on one port, and meant another
        if self._asked:
            self._asked -= 1
        Node.arrive(self, job, door, transfer)

    def free_servers(self) -> float:
        free = self.capacity.size - self.capacity.taken
        if self.client is not None:
            free -= self.client.promised.size
        return max(0.0, free)

    def has_room(self, job: Job, door: Door) -> bool:
        if self.line.size + self.capacity.taken >= self.total_places:
            return False
        if self.line.size < self.places + self.free_servers():
            return True
        return self.preempts and self._could_preempt(job)

    def take(self, job: Job, door: Door) -> None:
        earlier = self._promised_visit(job) if self.client is not None else None
        waiter = self._admit(job)
        if waiter is None:
            if earlier is not None:
                earlier.line.end_wait(earlier)
                self.agenda.wake(self)
            return
        if earlier is not None:
            waiter.earlier = earlier
        if self._has_no_rival():
            self._begin_job(waiter)
        else:
            self._join(waiter)

    def _has_no_rival(self) -> bool:
        """Whether a job would get a server in this step anyway, and so can skip the line."""
        if self.line.size or self.at_doors or self.agenda.moves.size:
            return False
        is_simple = self.needs is None and self.client is None and self.ready_port is None
        return is_simple and self.capacity.taken < self.capacity.size

    def _promised_visit(self, job: Job) -> Waiter | None:
        """The visit of a job to the queue that has sent it, if one has."""
        client: Client = self.client  # type: ignore[assignment]
        if job.taker is not self.block or not client.promised.size:
            return None
        earlier: Waiter = client.promised.take()
        return earlier

    # It gets a server.

    def proceed(self) -> None:
        while self.line.size and self.free_servers() > 0:
            self._begin_job(self.next_waiter())
        if self.preempts:
            self._preempt()
        if self.client is not None or self.ready_port is not None:
            self.ask_for_jobs()

    def _begin_job(self, waiter: Waiter) -> None:
        server = self._idle_server()
        self.capacity.take(1)
        server.waiter = waiter
        server.has_begun = False
        server.failures_in_job = 0
        server.work = waiter.work_left
        if server.work < 0:
            server.work = self.time.number(waiter.job, waiter.stream)
        self._enter(server, SETUP if self.setup is not None and self._retools(server) else BUSY)

    def _idle_server(self) -> ServerState:
        """Take the server on duty that has been idle longest."""
        has_history = self.time_to_failure is not None or self.setup_on is not None
        has_unused = len(self.servers) < min(self.capacity.size, _MOST_DISTINCT)
        if not self._idle.size or (has_history and has_unused):
            server: ServerState = ServerState(self, len(self.servers))
            self.servers.append(server)
            return server
        server = self._idle.first()
        if has_history and server.number >= self.capacity.size:
            return self._idle_server_on_duty()
        self._idle.take()
        return server

    def _idle_server_on_duty(self) -> ServerState:
        idle = self._idle.all()
        on_duty = [each for each in idle if each.number < self.capacity.size]
        server: ServerState = (on_duty or idle)[0]
        self._idle = Fifo()
        for each in idle:
            if each is not server:
                self._idle.add(each)
        return server

    def _retools(self, server: ServerState) -> bool:
        if self.setup_on is None:
            return True
        before = server.tooled_for
        server.tooled_for = attribute_of(server.waiter.job, self.setup_on)
        return bool(before != server.tooled_for)

    # The server goes through its phases.

    def _enter(self, server: ServerState, phase: int) -> None:
        """Begin a phase, or first ask for its pools.

        A server holds all that a phase needs or nothing, so two of them never wait for each other.
        """
        if self.needs is not None:
            loans: list[Loan] | None = self.needs[phase]
            if loans is None:
                self._return_units(server)
            elif server.request is None or server.request.loans is not loans:
                self._request_units(server, phase, loans)
                return
        self.begin_phase(server, phase)

    def _request_units(self, server: ServerState, phase: int, loans: list[Loan]) -> None:
        if server.request is None:
            server.request = ServerRequest()
            server.request.server = server
        waiter = server.waiter
        is_ranked = phase != DOWN and (self.is_lifo or self.priority is not None)
        server.request.waiter = waiter if is_ranked else None
        earlier = waiter.earlier
        if earlier is not None and (earlier.line.is_lifo or earlier.line.priority is not None):
            server.request.waiter = earlier
        server.next_phase = phase
        self._switch(server, WAITING)
        urgency = self.urgency.number(waiter.job, waiter.stream)
        server.request.submit(loans, waiter.job, urgency, self.agenda.now)

    def _return_units(self, server: ServerState) -> None:
        if server.request is not None:
            server.request.end()

    def begin_phase(self, server: ServerState, phase: int) -> None:
        """Begin a set-up, work or a repair, with all that it needs."""
        waiter = server.waiter
        if self.needs is not None:
            self._become_current()
            self._warn_of_patience(server)
        if not server.has_begun:
            server.has_begun = True
            self.end_wait(waiter)
        self._switch(server, phase)
        if phase == BUSY:
            duration = server.work if self.time_to_failure is None else self._until_failure(server)
            if self.preempts:
                self._rank_server(server)
        elif phase == SETUP:
            duration = self.setup.number(waiter.job, waiter.stream)  # type: ignore[union-attr]
        else:
            duration = self.time_to_repair.number(waiter.job, self._failure_stream(server))  # type: ignore[union-attr]
        self.agenda.schedule(server, self.agenda.after(duration))

    def _warn_of_patience(self, server: ServerState) -> None:
        waiter = server.waiter if server.waiter.earlier is None else server.waiter.earlier
        if not server.has_begun and waiter.work_left < 0 and waiter.deadline < self.agenda.now:
            self.warn(
                f"jobs wait at {self.block.name} for a pool past their 'patience', which ends once "
                "a server takes the job. For them to give up, put a Seize with the 'needs' and "
                "the 'patience' before it, and a Release after it"
            )

    def _until_failure(self, server: ServerState) -> float:
        """The time for which a server will work: until its job is done, or until it fails."""
        if server.life < 0:
            stream = self._failure_stream(server)
            server.life = self.time_to_failure.number(server.waiter.job, stream)  # type: ignore[union-attr]
        server.will_fail = self.agenda.after(server.life) < self.agenda.after(server.work)
        return server.life if server.will_fail else server.work

    def _failure_stream(self, server: ServerState) -> Bits:
        """The random numbers of a server's next failure, which do not depend on its jobs."""
        bits = mix(self.identity ^ self.place_key, server.number)
        return stream_key(bits, server.failures, self.is_mirrored)

    def _switch(self, server: ServerState, phase: int) -> None:
        now = self.agenda.now
        if now >= self.warmup:
            self.spent[server.phase] += now - max(server.since, self.warmup)
            self.begun[phase] += 1
        server.phase = phase
        server.since = now
        self._last_phase = phase

    def end_phase(self, server: ServerState) -> None:
        """Go on after a set-up, work or a repair."""
        self._become_current()
        if server.phase != BUSY:
            server.failures += server.phase == DOWN
            self._enter(server, BUSY)
            if self.preempts:
                self.agenda.wake(self)
            return
        if server.rank is not None:
            self._working.remove(server.rank)
        if self.time_to_failure is not None:
            if server.will_fail:
                self._fail(server)
                return
            server.life = max(0.0, server.life - server.work)
        self._return_units(server)
        self._switch(server, BLOCKED)
        self.send_now(server.waiter.job, self.out, True, server)

    def _fail(self, server: ServerState) -> None:
        server.work = max(0.0, server.work - server.life)
        server.life = -1.0
        server.failures_in_job += 1
        if server.failures_in_job > _MOST_FAILURES:
            raise SimulationError(f"{self.block.name} fails so often that it never finishes a job")
        self._enter(server, DOWN)

    # The job leaves.

    def departed(self, job: Job, outlet: Outlet, server: Any) -> None:
        if server is not None:
            freed: ServerState = server
            self.record.count(DEPARTED, job, self.agenda.now)
            self.recycle(freed.waiter)
            self._free(freed)
            if self.client is not None:
                self.client.offer(self.free_servers() - self.line.size - self.at_doors)
            if self.line.size or self.at_doors or self.ready_port is not None:
                self.agenda.wake(self)

    def _free(self, server: ServerState) -> None:
        self._switch(server, IDLE)
        self._idle.add(server)
        self.capacity.take(-1)

    # Queues before it.

    def ask_for_jobs(self) -> None:
        """Offer the free servers to the queues and the other models that feed it."""
        if self.client is not None:
            self.client.offer(self.free_servers() - self.line.size)
        if self.ready_port is not None:
            while self._asked + self.line.size + self.capacity.taken < self.capacity.size:
                self._asked += 1
                self.agenda.outgoing.append((self, self.ready_port, self.block))

    def awaits_capacity(self) -> bool:
        if self.capacity.taken >= self.capacity.schedule.most and not self.preempts:
            return False
        if self.ready_port is not None and self._asked < self.capacity.schedule.most:
            return True
        is_called = self.client is not None and self.client.has_jobs_waiting()
        return (is_called or self.line.size + self.at_doors > 0) and not self._is_all_blocked()

    def _is_all_blocked(self) -> bool:
        stuck: int = 0
        for server in self.servers:
            stuck += server.phase in (WAITING, BLOCKED)
        return stuck >= self.capacity.schedule.most

    # Pre-emption.

    def _rank_server(self, server: ServerState) -> None:
        if server.rank is None:
            server.rank = ServerRank()
            server.rank.server = server
        waiter = server.waiter
        server.rank.key = -waiter.key
        server.rank.label = None if waiter.label is None else Reversed(waiter.label)
        server.rank.turn = -waiter.turn
        self._working.push(server.rank)

    def _could_preempt(self, job: Job) -> bool:
        """Whether a job would get a server at once. Those that came before it go first."""
        if self.line.size and (self.free_servers() > 0 or self._victim(self.line.entries[0])):
            return False
        trial = self._new_waiter(job, 0)
        self.recycle(trial)
        return self._victim(trial) is not None

    def _preempt(self) -> None:
        while self.line.size:
            server = self._victim(self.line.entries[0])
            if server is None:
                return
            self._interrupt(server)
            self._begin_job(self.next_waiter())

    def _victim(self, newcomer: Waiter) -> ServerState | None:
        """The working server whose job ranks last, if the newcomer may interrupt one on duty.

        Servers whose shift has ended are taken to have the jobs that rank last, so the newcomer
        must outrank more jobs than there are such servers. A job that is just done is spared.
        """
        off_duty = self.capacity.taken - self.capacity.size
        victim: ServerState | None = None
        outranked: int = 0
        looked_at: list[Any] = []
        while self._working.size and outranked <= max(off_duty, 0.0):
            rank: ServerRank = self._working.entries[0]
            if not _outranks(newcomer, rank.server.waiter):
                break
            looked_at.append(self._working.pop())
            if rank.server.key > self.agenda.time:
                outranked += 1
                victim = rank.server if victim is None else victim
        for each in looked_at:
            self._working.push(each)
        return victim if outranked > off_duty else None

    def _interrupt(self, server: ServerState) -> None:
        """Put the job of a working server back into the line."""
        waiter = server.waiter
        done = self.agenda.now - server.since
        waiter.work_left = max(0.0, server.work - done)
        waiter.since = self.agenda.now
        if self.time_to_failure is not None:
            server.life = max(0.0, server.life - done)
        self.agenda.cancel(server)
        self._working.remove(server.rank)  # type: ignore[arg-type]
        self._return_units(server)
        self._free(server)
        self._join(waiter)

    # What others read.

    def withdraw(self) -> None:
        for server in self.servers:
            self._return_units(server)
        if self.client is not None:
            self.client.connect([])

    def jobs(self) -> list[Any]:
        served = [each.waiter.job for each in self.servers if each.phase not in (IDLE, BLOCKED)]
        return LineNode.jobs(self) + served

    def waiters(self) -> list[Any]:
        taken = [each for each in self.servers if each.phase == WAITING and not each.has_begun]
        return self.line.all() + [each.waiter for each in taken]

    def load(self) -> float:
        return self.line.size + self.at_doors + self.capacity.taken

    def server_count(self) -> float:
        return self.capacity.size

    def describe_phase(self) -> Any:
        return PHASES[self._last_phase]


def _outranks(one: Waiter, other: Waiter) -> bool:
    if one.key != other.key:
        return one.key < other.key
    return one.label is not None and bool(one.label < other.label)
