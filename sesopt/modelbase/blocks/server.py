"""A machine or a clerk that works on one job at a time."""

import math
from collections import deque
from collections.abc import Callable
from typing import Any

from sesopt.errors import InputError, SimulationError
from sesopt.modelbase.blocks.block import Block
from sesopt.modelbase.blocks.distributions import Rng, time_draw
from sesopt.modelbase.blocks.job import Job
from sesopt.modelbase.blocks.pool import OperatorRequest

PHASES = ("idle", "waiting", "setup", "busy", "down", "blocked")
_MOST_FAILURES = 100_000  # in one job


class Server(Block):
    """Works on a job for `time`, and says `ready` whenever it can take one.

    `setup` comes before every job, or only when the job's attribute `setup_on` changes. Failures
    come after `time_to_failure` of work; the job resumes after `time_to_repair`. Coupled to a
    queue's `room`, the server keeps a finished job until there is a place. Coupled to a pool, it
    holds an operator from the set-up to the end of the work. A job that finds it occupied is lost.
    """

    def __init__(
        self,
        name: str | None = None,
        *,
        time: Any,
        setup: Any = None,
        setup_on: str | None = None,
        time_to_failure: Any = None,
        time_to_repair: Any = None,
        rng: Rng | None = None,
        clock: Any = None,
        warmup: float = 0,
    ) -> None:
        super().__init__(name, clock, warmup)
        if (time_to_failure is None) != (time_to_repair is None):
            raise InputError("give both 'time_to_failure' and 'time_to_repair', or neither")
        if setup_on and setup is None:
            raise InputError("'setup_on' needs a 'setup' time")
        self._in, self._out, self._lost = (
            self._input("in"),
            self._output("out"),
            self._output("lost"),
        )
        self._ready, self._room = self._output("ready", None), self._input("room", None)
        self._request, self._grant = (
            self._output("request", OperatorRequest),
            self._input("grant", None),
        )

        def optional(argument: str, written: Any) -> Any:
            draw = time_draw(argument, 0 if written is None else written, rng)
            return None if written is None else draw

        self._time = time_draw("time", time, rng)
        self._setup, self._setup_on = optional("setup", setup), setup_on
        self._failure = optional("time_to_failure", time_to_failure)
        self._repair = optional("time_to_repair", time_to_repair)
        self._life: float | None = None  # work left before the next failure
        self._tooled_for: Any = None
        self._job: Job | None = None
        self._agenda: deque[tuple[str, float]] = deque()  # the phases that the job still needs
        self._left = math.inf  # of the present phase
        self._queue: Any = None
        self._pool: Any = None
        self._has_place = self._holds_operator = False
        self._spent, self._since = dict.fromkeys(PHASES, 0.0), 0.0
        self.phase = "idle"
        self.count = self.lost = self.failures = self.setups = 0

    def _begin(self) -> None:
        self._since = self._warmup
        self._outgoing.append((self._ready, self))

    def _enter(self, phase: str, duration: float) -> None:
        if self._now > self._since:
            self._spent[self.phase] += self._now - self._since
            self._since = self._now
        self.phase, self._left = phase, duration

    def deltext(self, e: float) -> None:
        self._now += e
        self._left -= e
        if self._room:
            self._hear_queue()
        if self._grant:
            self._hear_pool()
        for job in self._in.values:
            if job.taker and job.taker is not self and isinstance(job.taker, Server):
                continue  # the queue meant it for a colleague
            if self._job is not None:
                self.lost += self._now >= self._warmup
                self._outgoing.append((self._lost, job.addressed_to(None)))
                continue
            self._job = job
            if self._pool is None:
                self._start(job)
            else:
                self._enter("waiting", math.inf)
                self._outgoing.append((self._request, OperatorRequest(self, wanted=True)))
        self.sigma = 0 if self._outgoing else self._left

    def _hear_queue(self) -> None:
        for queue, to in self._room.values:
            if to is self:
                self._has_place, self._left = True, 0
            elif to is None:
                if self._queue not in (None, queue):
                    raise SimulationError(f"{self.name}.room is coupled to two queues")
                self._queue = queue

    def _hear_pool(self) -> None:
        for pool, to in self._grant.values:
            if to is self and self._job:
                self._holds_operator = True
                self._start(self._job)
            elif to is None:
                if self._pool not in (None, pool):
                    raise SimulationError(f"{self.name}.grant is coupled to two pools")
                self._pool = pool

    def _start(self, job: Job) -> None:
        work = self._time(job)
        if self._setup is None and self._failure is None:
            self._enter("busy", work)
            return
        if self._setup and (not self._setup_on or job[self._setup_on] != self._tooled_for):
            self._tooled_for = job[self._setup_on] if self._setup_on else None
            self._agenda.append(("setup", self._setup(job)))
        self._agenda.append(("busy", self._plan_failures(job, work) if self._failure else work))
        self._next_phase()

    def _plan_failures(self, job: Job, work: float) -> float:
        """Put the failures during `work` on the agenda, and return the work after the last."""
        life = self._failure(job) if self._life is None else self._life
        while life < work:
            if len(self._agenda) > 2 * _MOST_FAILURES:
                raise SimulationError(f"{self.name} fails so often that it never finishes a job")
            self._agenda += ("busy", life), ("down", self._repair(job))
            work, life = work - life, self._failure(job)
        self._life = life - work
        return work

    def _next_phase(self) -> None:
        self._enter(*self._agenda.popleft())
        if self._now >= self._warmup:
            self.failures += self.phase == "down"
            self.setups += self.phase == "setup"

    def lambdaf(self) -> None:
        for port, message in self._outgoing:
            port.add(message)
        job, queue = self._job, self._queue
        if job is None or self._agenda or self.sigma != self._left:
            return
        if self._holds_operator:
            self._request.add(OperatorRequest(self, wanted=False))
        if queue is None or self._has_place or queue.reserve(self, job):
            self._has_place, job.taker = True, None
            self._out.add(job)
            self._ready.add(self)

    def deltint(self) -> None:
        self._now += self.sigma
        if self._outgoing:
            self._outgoing.clear()
        if self.sigma != self._left:
            pass  # it had only messages to send
        elif self._agenda:
            self._next_phase()
        elif self._has_place:
            self._job, self._has_place, self._holds_operator = None, False, False
            self.count += self._now >= self._warmup
            self._enter("idle", math.inf)
        else:
            self._holds_operator = False
            self._enter("blocked", math.inf)
        self.sigma = self._left

    def _share(self, phase: str) -> float:
        ongoing = max(0.0, self._end - self._since) if self.phase == phase else 0.0
        return self._rate(self._spent[phase] + ongoing)

    utilization = property(lambda self: self._share("busy"))
    idle_share = property(lambda self: self._share("idle"))
    waiting_share = property(lambda self: self._share("waiting"))
    setup_share = property(lambda self: self._share("setup"))
    down_share = property(lambda self: self._share("down"))
    blocked_share = property(lambda self: self._share("blocked"))

    @property
    def length(self) -> int:
        return int(self._job is not None)

    @property
    def throughput(self) -> float:
        return self._rate(self.count)

    def miswired(self, coupled: Callable[[Any], bool]) -> str | None:
        if coupled(self._request) == coupled(self._grant):
            return None
        return f"{self.name} needs both its 'request' and its 'grant' port coupled to the pool"
