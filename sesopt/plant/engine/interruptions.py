"""All that interrupts a station's work: stops, the end of a shift, and pre-emption.

Each of them first calls `_pause`, which notes what is left of the set-up or the work. Then the job
waits on its server, for a stop or for a pool that has taken its units; or it goes back into the
line; or it leaves.
"""

from typing import Any

from sesopt.devs.heap import INFINITY, Entry, Heap
from sesopt.errors import SimulationError
from sesopt.plant.engine.job import Job
from sesopt.plant.engine.line import Waiter
from sesopt.plant.engine.node import Door, Outlet
from sesopt.plant.engine.priorities import Reversed
from sesopt.plant.engine.records import PREEMPTED
from sesopt.plant.engine.schedule import Schedule
from sesopt.plant.engine.station import (
    BLOCKED,
    BUSY,
    DOWN,
    IDLE,
    SETUP,
    WAITING,
    ServerState,
    StationNode,
)
from sesopt.plant.engine.stops import FINISH, LEAVE, RESTART, WORK, StopClock, StopRule

_MOST_STOPS = 100_000  # in one job
_MANY_RESTARTS = 25  # of one job


class ServerRank(Entry):
    """A working server in a heap where the one whose job ranks last comes first."""

    server: ServerState


class InterruptibleStation(StationNode):
    """The node of `Station` and `Server`."""

    preemption: int  # the fate of a job that another interrupts; `FINISH` if none does
    at_shift_end: int  # likewise
    preempted: Outlet  # for the jobs that leave so; made only if any may
    _working: Heap  # the ranks of the servers at work, if it pre-empts

    def __init__(self, servers: Schedule) -> None:
        self.preemption = FINISH
        self.at_shift_end = FINISH
        StationNode.__init__(self, servers)

    def reset(self) -> None:
        StationNode.reset(self)
        self._working = Heap()

    def _pause(self, server: ServerState, fate: int) -> None:
        """Break a server's phase off, so that `next_phase` takes it up again."""
        phase = server.phase
        if phase in (SETUP, BUSY):
            done = self.agenda.now - server.since
            self.agenda.cancel(server)
            server.next_phase = phase
            if phase == BUSY:
                self._count_work(server, done)
                server.work = max(0.0, server.work - done)
            else:
                server.setup_left = max(0.0, server.setup_left - done)
        if fate == RESTART:
            self._undo_phase(server)

    def _undo_phase(self, server: ServerState) -> None:
        """Have the set-up or the work that was broken off done again from its beginning."""
        server.work = server.waiter.whole_work
        server.setup_left = -1.0
        server.waiter.restarts += 1
        if server.waiter.restarts == _MANY_RESTARTS:
            self.warn(
                f"a job had to restart {_MANY_RESTARTS} times; it may need longer than it can "
                "ever get without an interruption, so let it 'resume' or 'finish'"
            )

    def can_pause(self, server: ServerState) -> bool:
        """Work that ends at this very instant is spared."""
        if server.phase == BUSY:
            return server.key > max(self.agenda.time, self.agenda.now) or server.failing is not None
        return server.phase == SETUP or (server.phase == WAITING and server.stop is None)

    def _put_back(self, server: ServerState, is_first: bool) -> None:
        """Put the job of a server that has paused back into the line."""
        waiter = server.waiter
        self._return_units(server)
        self.served -= 1 + waiter.companion_count()
        if server.has_begun or waiter.is_interrupted:
            waiter.is_interrupted = True
            waiter.since = self.agenda.now
        waiter.work_left = server.work
        waiter.setup_left = server.setup_left if server.next_phase == SETUP else 0.0
        self.rejoin(waiter, is_first)

    # Stops.

    def begin_work(self, server: ServerState) -> float:
        duration = server.work
        server.failing = None
        for clock in server.clocks:
            if clock.rule.counts == WORK and clock not in server.due:
                if clock.left < 0:
                    clock.left = clock.draw_after(server.waiter.job)
                is_sooner = self.agenda.after(clock.left) < self.agenda.after(duration)
                if is_sooner and clock.rule.fate != FINISH:
                    duration = clock.left
                    server.failing = clock
        if self.preemption != FINISH:
            self._rank_server(server)
        return duration

    def end_work(self, server: ServerState) -> bool:
        failing: StopClock = server.failing
        if failing is None:
            self._count_work(server, server.work)
            server.count_job()
            return True
        done = failing.left
        self._count_work(server, done)
        server.work = max(0.0, server.work - done)
        server.failing = None
        server.next_phase = BUSY
        self._switch(server, WAITING)
        failing.fall_due()
        server.take_up_due_stop()
        return False

    def _count_work(self, server: ServerState, done: float) -> None:
        if server.rank is not None:
            self._working.remove(server.rank)
        for clock in server.clocks:
            if clock.rule.counts == WORK and clock.left >= 0 and clock not in server.due:
                clock.left = max(0.0, clock.left - done)
                if clock.rule.fate == FINISH and self.agenda.after(clock.left) <= self.agenda.time:
                    clock.fall_due()

    def can_stop(self, server: ServerState, rule: StopRule) -> bool:
        if server.phase == IDLE:
            return True
        is_unstarted = server.phase == WAITING and not server.has_begun
        return self.can_pause(server) and (rule.fate != FINISH or is_unstarted)

    def begin_stop(self, server: ServerState) -> None:
        assert server.stop is not None
        self._become_current()
        if server.phase == IDLE:
            self._take_idle(server)
            self.capacity.stopped += 1
            self.capacity.take(1)
            self._set_away(server, server.number >= self.capacity.size)
            self.agenda.wake(self)
        else:
            self._pause(server, server.stop.rule.fate)
            server.stops_in_job += 1
            if server.stops_in_job > _MOST_STOPS:
                name = self.block.name
                raise SimulationError(f"{name} fails so often that it never finishes a job")
        self.fire("capacity")
        self._enter(server, DOWN)

    def end_stop(self, server: ServerState) -> None:
        assert server.stop is not None
        server.stop.end()
        server.stop = None
        self.fire("capacity")
        if not server.has_job:
            self._return_units(server)
            self._set_away(server, False)
            self.capacity.stopped -= 1
            self._free(server)
            self.agenda.wake(self)
            return
        if len(server.due):
            self._switch(server, WAITING)
        if not server.take_up_due_stop():
            self._enter(server, server.next_phase)

    def _set_away(self, server: ServerState, is_away: bool) -> None:
        """A stopped server without a job counts as taken only while it is on duty."""
        if is_away != server.is_away:
            self._account(server)
            server.is_away = is_away
            self.capacity.stopped += -1 if is_away else 1
            self.capacity.take(-1 if is_away else 1)

    # The end of a shift.

    def change_shift(self) -> None:
        if not self.has_history:
            return
        self._add_servers()
        for server in self.servers:
            if server.number >= self.capacity.size and self.at_shift_end != FINISH:
                self._send_home(server)
            if server.stop is not None and not server.has_job:
                self._set_away(server, server.number >= self.capacity.size)

    def _send_home(self, server: ServerState) -> None:
        """Have the job of a server that is off duty wait at the head of the line."""
        if server.has_job and server.stop is not None:
            self._keep_stop_without_job(server)
        elif server.has_job and self.can_pause(server):
            self._become_current()
            self._pause(server, self.at_shift_end)
            self._put_back(server, True)
            self._free(server)

    def _keep_stop_without_job(self, server: ServerState) -> None:
        assert server.stop is not None
        request = server.request
        server.request = None  # so that the stop keeps its units
        if self.at_shift_end == RESTART:
            self._undo_phase(server)
        self._put_back(server, True)
        server.request = request
        server.has_job = False
        self.capacity.stopped += 1

    def awaits_capacity(self) -> bool:
        if self.at_shift_end != FINISH:
            for server in self.servers:
                if server.has_job and server.phase != BLOCKED and server.phase != WAITING:
                    return True
        return StationNode.awaits_capacity(self)

    # A pool takes its units back.

    def lose_units(self, server: ServerState, fate: int) -> None:
        self._become_current()
        self._pause(server, fate)
        if fate == LEAVE:
            self._send_off(server)
            self.agenda.wake(self)
            return
        self._count_preemption(server)
        self._return_units(server)
        server.kept = None  # any of its pools may finish the job
        self._enter(server, server.next_phase)

    def _count_preemption(self, server: ServerState) -> None:
        self.record.count(PREEMPTED, server.waiter.job, self.agenda.now)

    def _send_off(self, server: ServerState) -> None:
        self._count_preemption(server)
        self._return_units(server)
        for job in server.waiter.jobs():
            self.served -= 1
            self._turn_away(job, self.preempted)
        server.waiter.companions = None
        self.recycle(server.waiter)
        self._free(server)

    # One job pre-empts another.

    def has_room(self, job: Job, door: Door) -> bool:
        if StationNode.has_room(self, job, door):
            return True
        if self.preemption == FINISH:
            return False
        stays = self.preemption != LEAVE
        return self.line.size + self.served + stays <= self.total_places and self._could_preempt(
            job
        )

    def proceed(self) -> None:
        self._start_jobs()
        while self.preemption != FINISH and self.line.size and self._preempt():
            self._start_jobs()
        if self.client is not None or self.ready_port is not None:
            self.ask_for_jobs()

    def _preempt(self) -> bool:
        server = self._victim(self.line.entries[0])
        if server is None:
            return False
        waiter = self.next_waiter()
        self._pause(server, self.preemption)
        if self.preemption == LEAVE:
            self._send_off(server)
        else:
            self._count_preemption(server)
            self._put_back(server, False)
            self._free(server)
        if server.stop is None:
            self._begin_job(waiter, self._idle_server())
        else:  # a stop was waiting for the end of its job
            self.line.push(waiter)
        return True

    def _rank_server(self, server: ServerState) -> None:
        if server.rank is None:
            made = ServerRank()
            made.server = server
            server.rank = made
        waiter = server.waiter
        server.rank.key = -waiter.key
        server.rank.label = None if waiter.label is None else Reversed(waiter.label)
        server.rank.turn = -waiter.turn
        self._working.push(server.rank)
        if self.line.size:  # during its set-up or repair it could not be pre-empted
            self.agenda.wake(self)

    def _could_preempt(self, job: Job) -> bool:
        """Whether a job would get a server at once. Those that came before it go first."""
        if self.line.size and (self.free_servers() > 0 or self._victim(self.line.entries[0])):
            return False
        trial = self._new_waiter(job, self.stream_at_door(job))
        self.recycle(trial)
        return self._victim(trial) is not None

    def _victim(self, newcomer: Waiter) -> ServerState | None:
        """The working server whose job ranks last, if the newcomer may interrupt one on duty.

        Servers whose shift has ended are taken to have the jobs that rank last, so the newcomer
        must outrank more jobs than there are such servers. A job that is just done is spared.
        """
        if newcomer.key == -INFINITY:  # it waits for the next shift
            return None
        off_duty = self.capacity.taken - self.capacity.size
        victim: ServerState | None = None
        outranked: int = 0
        looked_at: list[Any] = []
        while self._working.size and outranked <= max(off_duty, 0.0):
            rank: ServerRank = self._working.entries[0]
            if not newcomer.outranks(rank.server.waiter):
                break
            looked_at.append(self._working.pop())
            if rank.server.key > self.agenda.time:
                outranked += 1
                victim = rank.server if victim is None else victim
        for each in looked_at:
            self._working.push(each)
        return victim if outranked > off_duty else None
