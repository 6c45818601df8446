"""A line with equal servers.

A job comes in at `take`, and joins the line. `_start_jobs` gives it a free server, which goes
through set-up and work. Before each of these phases the server waits for the pools that the phase
needs (`_enter`). `end_phase` is the bound event at the end of one. After the work the server is
blocked until the next node has let the job in, and `departed` frees it.

What can break that course off is in `interruptions.py`.
"""

from typing import Any

from sesopt.devs.heap import INFINITY, Entry, Fifo
from sesopt.plant.engine.draws import Draw
from sesopt.plant.engine.equipment import is_in_demand
from sesopt.plant.engine.job import Job, attribute_of
from sesopt.plant.engine.line import LineNode, Waiter
from sesopt.plant.engine.loading import Loading
from sesopt.plant.engine.node import Door, Node, Outlet, Transfer
from sesopt.plant.engine.queue import Client
from sesopt.plant.engine.records import DEPARTED, EightTimes
from sesopt.plant.engine.requests import Option, Request
from sesopt.plant.engine.schedule import Capacity, Schedule
from sesopt.plant.engine.stops import StopRule, Unit

PHASES = ("idle", "waiting", "setup", "busy", "down", "blocked")  # of a server
IDLE, WAITING, SETUP, BUSY, DOWN, BLOCKED = range(6)

MOST_DISTINCT = 10_000  # so many servers get a history of their own before any is used twice


class ServerState(Unit):
    """One server. On the agenda, it is the end of its present phase."""

    station: "StationNode"
    phase: int
    since: float  # when that began
    next_phase: int  # set-up or work: what its job goes on with after a wait or a stop
    has_job: bool
    waiter: Waiter  # the visit of that job
    has_begun: bool  # whether set-up or work on it has
    setup_left: float  # as of `since`; negative until it is drawn
    work: float  # the working time that the job still needs, likewise
    failing: Any  # the clock of the stop in which its work will end, if any
    stops_in_job: int
    before_previous: Job | None  # what `previous` was before that job had begun
    tooled_for: Any  # the value of `setup_on` at its last set-up
    kept: Any  # which of several `needs` it has got for its job, once it has
    request: "ServerRequest | None"  # for pools; made when it first needs any
    rank: Entry | None  # likewise, for pre-emption

    def __init__(self, station: "StationNode", number: int) -> None:
        Unit.__init__(self, station, number)
        self.station = station
        self.phase = IDLE
        self.since = 0.0
        self.has_job = False
        self.setup_left = -1.0
        self.failing = None
        self.tooled_for = self  # which equals no attribute
        self.kept = None
        self.request = None
        self.rank = None

    def occur(self) -> None:
        self.station.end_phase(self)

    def is_awaited(self) -> bool:
        return self.is_needed() or is_in_demand(self.request)

    def is_needed(self) -> bool:
        is_active = self.has_job and self.phase != BLOCKED and self.phase != WAITING
        return is_active or self.station.awaits_capacity() or self.station.is_watched()

    def can_stop(self, rule: StopRule) -> bool:
        return self.station.can_stop(self, rule)

    def begin_stop(self) -> None:
        self.station.begin_stop(self)


class ServerRequest(Request):
    """A server's request for the pools of its next phase."""

    server: ServerState

    def on_grant(self) -> None:
        server = self.server
        if server.has_job and self.granted is not None:
            server.kept = self.granted.base
        server.station.begin_phase(server, server.next_phase if server.stop is None else DOWN)

    def is_awaited(self) -> bool:
        return self.server.is_needed()

    def can_be_interrupted(self) -> bool:
        return self.server.phase != WAITING and self.server.station.can_pause(self.server)

    def interrupt(self, fate: int) -> None:
        self.server.station.lose_units(self.server, fate)


class StationNode(LineNode):
    """Takes each job through set-up and work, with the pools that each of them needs."""

    capacity: Capacity  # the servers on duty, and those that have a job or are stopped
    total_places: float  # for the jobs that wait or are served
    out: Outlet
    time: Draw
    setup: Draw | None
    setup_on: str | None  # the attribute whose change calls for a set-up; None for every job
    loading: Loading | None  # how it forms batches, if it does
    stop_rules: list[Any]
    needs: Any  # gives the options of a server's request for a phase; None if it needs no pools
    fixed_needs: list[Any] | None  # those options by phase, if they are the same for all jobs
    draws_work_late: bool  # whether the time may depend on the pool that a job has got
    urgency: Draw
    has_history: bool  # whether its servers can be told apart
    is_simple: bool  # whether a job that finds a free server starts at once, whatever else happens
    client: Client | None  # its side of the links to the queues that feed it, if any do
    wakes_queues: bool  # whether what wakes it may let it take a job that it has ruled out
    ready_port: Any  # on which to ask other models for jobs, if any listens
    servers: list[ServerState]  # made as they are needed
    served: int  # the jobs at them
    spent: EightTimes  # by phase, the observed time in those that have ended
    setups: int  # begun from the warm-up on; one that resumes is not begun again
    _idle: Fifo  # the servers that are free; the one idle longest is first
    _asked: int  # the jobs asked for on `ready_port` that have not come yet
    _last_phase: int  # that a server has entered

    def __init__(self, servers: Schedule) -> None:
        self.capacity = Capacity(self, servers)
        self.total_places = INFINITY
        self.setup = None
        self.setup_on = None
        self.loading = None
        self.stop_rules = []
        self.needs = None
        self.fixed_needs = None
        self.draws_work_late = False
        self.has_history = False
        self.is_simple = False
        self.client = None
        self.wakes_queues = False
        self.ready_port = None
        LineNode.__init__(self)

    def reset(self) -> None:
        LineNode.reset(self)
        self.capacity.reset()
        self.servers = []
        self.served = 0
        self.spent = [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]
        self.setups = 0
        self._idle = Fifo()
        self._asked = 0
        self._last_phase = IDLE
        if self.client is not None:
            self.client.reset()

    def start(self) -> None:
        LineNode.start(self)
        self.capacity.start()
        if self.has_history:
            self._add_servers()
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
        if self.line.size + self.served >= self.total_places:
            return False
        if self.line.size < self.places:
            return True
        if self.loading is not None:
            return False
        if self.pick is not None and self.pick.where is not None:
            return (
                self.free_servers() > 0 and self.choose_for_server() is None and self.accepts(job)
            )
        return self.line.size < self.places + self.free_servers()

    def take(self, job: Job, door: Door) -> None:
        earlier = self.client.visit_of(job) if self.client is not None else None
        waiter = self._admit(job)
        if waiter is None:
            if earlier is not None:
                earlier.line.end_wait(earlier)
                self.agenda.wake(self)
        elif self.is_simple and self._has_no_rival():
            self._begin_job(waiter, self._idle_server())
        else:
            waiter.earlier = earlier
            self._join(waiter)

    def _has_no_rival(self) -> bool:
        """Whether a job would get a server in this step anyway, and so can skip the line."""
        if self.line.size or self.at_doors or self.agenda.moves.size:
            return False
        return self.capacity.taken < self.capacity.size

    # It gets a server.

    def _start_jobs(self) -> None:
        while self.line.size and self.free_servers() > 0:
            if self.pick is None and self.loading is None:
                waiter = self.next_waiter()
                self._begin_job(waiter, self._server_for(waiter))
            elif not self._start_chosen_job():
                return

    def _start_chosen_job(self) -> bool:
        """Let the first server that can choose a job or a load begin it."""
        for each in self._choosers():
            server: ServerState = each
            previous = None if server is None else server.previous
            if self.loading is not None:
                waiter = self.loading.take_load(self, previous)
            else:
                waiter = self.choose(previous)
                if self.client is not None and self.client.fetches_better(waiter, previous):
                    return True
                if waiter is not None:
                    self.take_out(waiter)
            if waiter is not None:
                if server is not None:
                    self._take_idle(server)
                self._begin_job(waiter, self._server_for(waiter) if server is None else server)
                if self.at_doors:
                    self.agenda.wake(self)
                return True
        return False

    def _choosers(self) -> list[Any]:
        """The free servers in turn if a rule reads their history, or else None for any."""
        if self.pick is None or not self.pick.reads_taker:
            return _ANY_SERVER
        found: list[Any] = []
        for each in self._idle.all():
            server: ServerState = each
            if server.number < self.capacity.size:
                found.append(server)
        return found

    def previous_jobs(self) -> list[Any]:
        return [None if each is None else each.previous for each in self._choosers()]

    def choose_for_server(self) -> Waiter | None:
        """A job in its line that one of its free servers may take."""
        for previous in self.previous_jobs() if self.line.size else ():
            waiter = self.choose(previous)
            if waiter is not None:
                return waiter
        return None

    def _server_for(self, waiter: Waiter) -> ServerState:
        """An interrupted job goes back to its own server if that is free, since it is set up."""
        if waiter.is_interrupted and waiter.last_server is not None:
            own: ServerState = waiter.last_server
            if own.phase == IDLE and own.number < self.capacity.size:
                self._take_idle(own)
                return own
        return self._idle_server()

    def _idle_server(self) -> ServerState:
        """Take the server on duty that has been idle longest."""
        if not self._idle.size:
            server: ServerState = self._new_server()
            return server
        server = self._idle.first()
        if self.has_history and server.number >= self.capacity.size:
            on_duty = [each for each in self._idle.all() if each.number < self.capacity.size]
            server = on_duty[0] if on_duty else server
        self._take_idle(server)
        return server

    def _take_idle(self, server: ServerState) -> None:
        if self._idle.first() is server:
            self._idle.take()
        else:
            self._idle.remove(server)

    def _new_server(self) -> ServerState:
        server = ServerState(self, len(self.servers))
        self.servers.append(server)
        if len(self.stop_rules):
            server.start_clocks(self.stop_rules)
        return server

    def _add_servers(self) -> None:
        """Make all the servers that have a history. One with no job yet has been idle longest."""
        is_timed = len(self.stop_rules) and self.capacity.formula is None
        count = min(self.capacity.most if is_timed else self.capacity.size, MOST_DISTINCT)
        if len(self.servers) < count:
            idle = self._idle.all()
            unused = [each for each in idle if each.previous is None]
            while len(self.servers) < count:
                unused.append(self._new_server())
            self._idle = Fifo()
            for each in unused + [each for each in idle if each.previous is not None]:
                self._idle.add(each)

    def _begin_job(self, waiter: Waiter, server: ServerState) -> None:
        self.capacity.take(1)
        self.served += 1 + waiter.companion_count()
        server.has_job = True
        server.waiter = waiter
        server.has_begun = False
        server.stops_in_job = 0
        server.work = waiter.work_left
        if self.needs is not None:
            server.kept = None
        if server.work < 0 and not self.draws_work_late:
            self._draw_work(server)
        self._enter(server, SETUP if self.setup is not None and self._sets_up(server) else BUSY)

    def _draw_work(self, server: ServerState) -> None:
        waiter = server.waiter
        self._show_previous(server)
        server.work = waiter.whole_work = self.time.number(waiter.job, waiter.stream)

    def _show_previous(self, server: ServerState) -> None:
        """Let formulas read the server's last job."""
        if self.has_history:
            self.previous = server.before_previous if server.has_begun else server.previous

    def _sets_up(self, server: ServerState) -> bool:
        waiter = server.waiter
        server.setup_left = -1.0
        if waiter.is_interrupted and waiter.last_server is server and server.previous is waiter.job:
            server.setup_left = waiter.setup_left  # it goes on where it stopped
            return server.setup_left != 0
        if self.setup_on is None:
            return True
        before = server.tooled_for
        server.tooled_for = attribute_of(waiter.job, self.setup_on)
        return bool(before != server.tooled_for)

    # The server goes through its phases.

    def _enter(self, server: ServerState, phase: int) -> None:
        """Begin a phase, or first ask for its pools.

        A server holds all that a phase needs or nothing, so two of them never wait for each other.
        """
        if phase != DOWN:
            server.next_phase = phase
        if self.needs is not None:
            options = self._options_for(server, phase)
            if options is None:
                self._return_units(server)
            elif not _holds_already(server, options):
                self._request_units(server, phase, options)
                return
        self.begin_phase(server, phase)

    def _options_for(self, server: ServerState, phase: int) -> list[Option] | None:
        if self.fixed_needs is None:
            return self.needs.options_for(server, phase)
        if phase != DOWN:
            return self.fixed_needs[phase]
        rule: StopRule = server.stop.rule  # type: ignore[union-attr]
        return rule.options_with_job if server.has_job else rule.options

    def _request_units(self, server: ServerState, phase: int, options: list[Option]) -> None:
        if server.request is None:
            server.request = ServerRequest()
            server.request.server = server
        request = server.request
        request.is_upkeep = not server.has_job
        self._switch(server, WAITING)
        if request.is_upkeep:
            request.waiter = None
            request.submit(options, Job(), 0.0, self.agenda.now)
            return
        waiter = server.waiter
        request.waiter = None if phase == DOWN else waiter.ranked_visit()
        request.stream = waiter.stream
        urgency = self.urgency.number(waiter.job, waiter.stream)
        request.submit(options, waiter.job, urgency, self.agenda.now)

    def _return_units(self, server: ServerState) -> None:
        if server.request is not None:
            server.request.end()

    def begin_phase(self, server: ServerState, phase: int) -> None:
        """Begin a set-up, work or a stop, with all that it needs."""
        if self.needs is not None:
            self._become_current()
        self._switch(server, phase)
        if phase == DOWN:
            self._begin_repair(server)
            return
        if phase == SETUP:
            if server.setup_left < 0:
                self._draw_setup(server)
            duration = server.setup_left
        else:
            if server.work < 0:
                self._draw_work(server)
            duration = server.work if self.is_simple else self.begin_work(server)
        if not server.has_begun and (duration > 0 or phase == BUSY):  # a set-up of no time is none
            self._end_waits(server)
        self.agenda.schedule(server, self.agenda.after(duration))

    def _draw_setup(self, server: ServerState) -> None:
        waiter = server.waiter
        self._show_previous(server)
        server.setup_left = self.setup.number(waiter.job, waiter.stream)  # type: ignore[union-attr]
        if server.setup_left > 0 or self.setup_on is not None:
            self.setups += self.agenda.now >= self.warmup

    def _end_waits(self, server: ServerState) -> None:
        waiter = server.waiter
        server.has_begun = True
        if self.needs is not None and waiter.has_outwaited_patience():
            self.warn(
                f"jobs wait at {self.block.name} for a pool past their 'patience', which ends once "
                "a server takes the job. For them to give up, put a Seize with the 'needs' and "
                "the 'patience' before it, and a Release after it"
            )
        self.end_wait(waiter)
        if self.has_history:
            server.before_previous = server.previous
            server.previous = waiter.job
            waiter.last_server = server

    def _begin_repair(self, server: ServerState) -> None:
        assert server.stop is not None
        self.stops_begun += self.agenda.now >= self.warmup
        end = self.agenda.after(server.stop.duration(server.waiter.job if server.has_job else None))
        if server.has_job:
            self.agenda.schedule(server, end)
        else:
            self.agenda.put_on_calendar(server, end)

    def _switch(self, server: ServerState, phase: int) -> None:
        self._account(server)
        if self.capacity.varies:
            change = _is_at_work(phase) - _is_at_work(server.phase)
            self.capacity.set_working(self.capacity.working + change)
        server.phase = phase
        self._last_phase = phase

    def _account(self, server: ServerState) -> None:
        """Add a server's time so far to that of its phase."""
        now = self.agenda.now
        if now >= self.warmup and not server.is_away:
            self.spent[server.phase] += now - max(server.since, self.warmup)
        server.since = now

    def end_phase(self, server: ServerState) -> None:
        """Go on after a set-up, work or a stop."""
        self._become_current()
        if server.phase == SETUP:
            self._enter(server, BUSY)
        elif server.phase == DOWN:
            self.end_stop(server)
        elif self.is_simple or self.end_work(server):
            self._return_units(server)
            self._switch(server, BLOCKED)
            if server.waiter.companions is not None:
                server.waiter = server.waiter.earliest_of_load()
            self.send_now(server.waiter.job, self.out, True, server)

    # The job leaves.

    def departed(self, job: Job, outlet: Outlet, server: Any) -> None:
        if server is None:
            return
        holder: ServerState = server
        waiter = holder.waiter
        self.record.count(DEPARTED, job, self.agenda.now)
        self.served -= 1
        self.recycle(waiter)
        if waiter.companions is not None:
            holder.waiter = waiter.next_of_load()
            self.send_held(holder.waiter.job, self.out, holder)
            return
        self._free(holder)
        if self.client is not None:
            self.client.offer(self.free_servers() - self.line.size - self.at_doors)
        if self.line.size or self.at_doors or self.ready_port is not None:
            self.agenda.wake(self)

    def _free(self, server: ServerState) -> None:
        self._switch(server, IDLE)
        server.has_job = False
        self._idle.add(server)
        self.capacity.take(-1)
        if len(server.due):
            server.take_up_due_stop()

    # The hooks for interruptions.

    def begin_work(self, server: ServerState) -> float:
        """The time for which a server will work: until its job is done, or until it fails."""
        return server.work

    def end_work(self, server: ServerState) -> bool:
        """Learn that this time is over, and return whether the job is done."""
        return True

    def can_pause(self, server: ServerState) -> bool:
        """Whether a server's phase can be broken off."""
        return False

    def can_stop(self, server: ServerState, rule: StopRule) -> bool:
        """Whether a stop of a server may begin."""
        return False

    def begin_stop(self, server: ServerState) -> None:
        """Take a server down."""

    def end_stop(self, server: ServerState) -> None:
        """Go on after its stop."""

    def lose_units(self, server: ServerState, fate: int) -> None:
        """Give a server's units back to a pool that takes them."""

    # Queues before it.

    def ask_for_jobs(self) -> None:
        """Offer the free servers to the queues and the other models that feed it."""
        if self.client is not None:
            is_picky = self.wakes_queues and self.choose_for_server() is None
            self.client.offer(self.free_servers() - (0 if is_picky else self.line.size))
            if self.wakes_queues:
                for feed in self.client.feeds:
                    self.agenda.wake(feed.queue)
        if self.ready_port is not None:
            while self._asked + self.line.size + self.capacity.taken < self.capacity.size:
                self._asked += 1
                self.agenda.outgoing.append((self, self.ready_port, self.block))

    def awaits_capacity(self) -> bool:
        if self.ready_port is not None and self._asked < self.capacity.most:
            return True
        if self.loading is not None and not self.at_doors and not self.loading.has_load(self):
            return False
        is_called = self.client is not None and self.client.has_jobs_waiting()
        return (is_called or self.line.size + self.at_doors > 0) and not self._is_all_blocked()

    def _is_all_blocked(self) -> bool:
        stuck: int = 0
        for server in self.servers:
            stuck += server.has_job and server.phase in (WAITING, BLOCKED)
        return stuck >= self.capacity.most

    # What others read.

    def withdraw(self) -> None:
        for server in self.servers:
            self._return_units(server)
        for waiter in self.waiters():
            if waiter.earlier is not None:
                waiter.earlier.line.end_wait(waiter.earlier)
        if self.client is not None:
            self.client.connect([])

    def jobs(self) -> list[Any]:
        jobs = LineNode.jobs(self)
        for server in self.servers:
            if server.has_job:
                jobs += server.waiter.jobs()[server.phase == BLOCKED :]
        return jobs

    def waiters(self) -> list[Any]:
        taken = [each.waiter for each in self.servers if each.has_job and not each.has_begun]
        return [each for first in self.line.all() + taken for each in first.with_companions()]

    def load(self) -> float:
        return self.line.size + self.at_doors + self.served

    def server_count(self) -> float:
        return max(0.0, self.capacity.size - self.capacity.stopped)

    def is_waiting(self) -> bool:
        is_called = self.client is not None and self.client.has_jobs_waiting()
        return is_called or LineNode.is_waiting(self)

    def count_stopped(self) -> float:
        return len([each for each in self.servers if each.stop is not None and not each.is_away])

    def read_state(self, name: str) -> Any:
        if name in ("length", "wip"):
            return LineNode.read_state(self, name)
        return self.capacity.read_state(name)

    def describe_phase(self) -> Any:
        return PHASES[self._last_phase]


_ANY_SERVER: Any = [None]


def _is_at_work(phase: int) -> int:
    return 1 if phase in (SETUP, BUSY) else 0


def _holds_already(server: ServerState, options: list[Option]) -> bool:
    if server.request is None or server.request.granted is None:
        return False
    for option in options:
        if option.loans is server.request.granted.loans:
            return True
    return False
