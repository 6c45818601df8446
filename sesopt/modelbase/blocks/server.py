"""A machine or a clerk that works on one job at a time."""

import math
from collections import deque
from collections.abc import Callable

from sesopt.devs.protocols import PortLike, TypedPort
from sesopt.devs.run import Clock
from sesopt.errors import InputError, SimulationError
from sesopt.modelbase.blocks.block import Block
from sesopt.modelbase.blocks.distributions import Draw, Rng, Time, time_draw
from sesopt.modelbase.blocks.job import Job
from sesopt.modelbase.blocks.notice import Notice
from sesopt.modelbase.blocks.pool import OperatorRequest, Pool
from sesopt.modelbase.blocks.queue import Queue

PHASES = ("idle", "waiting", "setup", "busy", "down", "blocked")
_MOST_FAILURES = 100_000  # in one job


class Server(Block):
    """A block that works on one job at a time, with optional set-ups, failures and operators.

    It sends a message on `ready` at the start and whenever a job leaves. A job that arrives while
    it has one is lost, so put a `Queue` before it. It is always in one of six phases, whose shares
    of the time add up to 1: `utilization`, `idle_share`, `waiting_share`, `setup_share`,
    `down_share` and `blocked_share`.

    Ports:
        - `in` (input): the jobs.
        - `out` (output): the finished jobs.
        - `ready` (output): couple it to the `ready` of the queue that feeds the server.
        - `lost` (output): the jobs that found the server occupied.
        - `room` (input): if the next queue's `room` is coupled to it, the server keeps a finished
          job until that queue has a place.
        - `request` (output) and `grant` (input): if both are coupled to a `Pool`, the server waits
          for an operator, and holds it from the set-up to the end of the work, repairs included.

    Args:
        name: The component's name. The default is the name of the class.
        time: The working time for a job: a number or a distribution, as are the other times.
        setup: The time of a set-up before each job. The default is no set-up.
        setup_on: A job attribute. With it, a set-up comes only before the first job and when the
            attribute's value changes.
        time_to_failure: The working time between failures. The default is no failures.
        time_to_repair: The time of a repair, after which the job resumes where it stopped.
        rng: The source of random numbers. The default is an unseeded generator.
        clock: The clock from which the block learns when the run ends, if xdevs' own coordinator
            runs it. `simulate` and a study give it theirs.
        warmup: The time from which the statistics count. The default is the study's, or else 0.

    Attributes:
        count: The number of finished jobs sent on.
        lost: The number of jobs that found the server occupied.
        failures: The number of failures.
        setups: The number of set-ups begun.

    Raises:
        InputError: If a time is not valid, only one of `time_to_failure` and `time_to_repair` is
            given, or `setup_on` is given without `setup`.

    Examples:
        A job arrives at time 4, is set up until 5, and is worked on until 8:

        >>> from xdevs.models import Coupled
        >>> from sesopt.devs import simulate
        >>> from sesopt.modelbase import Server, Source
        >>> source, server = Source(interval=4, limit=1), Server(time=3, setup=1)
        >>> station = Coupled("station")
        >>> for block in (source, server):
        ...     station.add_component(block)
        >>> station.add_coupling(source.output["out"], server.input["in"])
        >>> run = simulate(station)
        >>> server.idle_share, server.setup_share, server.utilization
        (0.5, 0.125, 0.375)
    """

    def __init__(
        self,
        name: str | None = None,
        *,
        time: Time,
        setup: Time | None = None,
        setup_on: str | None = None,
        time_to_failure: Time | None = None,
        time_to_repair: Time | None = None,
        rng: Rng | None = None,
        clock: Clock | None = None,
        warmup: float | None = None,
    ) -> None:
        super().__init__(name, clock, warmup)
        if (time_to_failure is None) != (time_to_repair is None):
            raise InputError("give both 'time_to_failure' and 'time_to_repair', or neither")
        if setup_on and setup is None:
            raise InputError("'setup_on' needs a 'setup' time")
        self._in: TypedPort[Job] = self._input("in")
        self._out: TypedPort[Job] = self._output("out")
        self._lost: TypedPort[Job] = self._output("lost")
        self._ready: TypedPort[Server] = self._output("ready", None)
        self._room: TypedPort[Notice[Queue]] = self._input("room", None)
        self._request: TypedPort[OperatorRequest] = self._output("request", OperatorRequest)
        self._grant: TypedPort[Notice[Pool]] = self._input("grant", None)

        def optional(argument: str, written: Time | None) -> Draw[float] | None:
            draw = time_draw(argument, 0 if written is None else written, rng)
            return None if written is None else draw

        self._time = time_draw("time", time, rng)
        self._setup, self._setup_on = optional("setup", setup), setup_on
        self._failure = optional("time_to_failure", time_to_failure)
        self._repair = optional("time_to_repair", time_to_repair)
        self._life: float | None = None  # work left before the next failure
        self._tooled_for: object = None  # the value of `setup_on` at the last set-up
        self._job: Job | None = None
        self._agenda: deque[tuple[str, float]] = deque()  # the phases that the job still needs
        self._left = math.inf  # the time left in the current phase
        self._queue: Queue | None = None  # the next queue, if coupled to `room`
        self._pool: Pool | None = None
        self._has_place = self._holds_operator = False
        # The time spent in each phase, counted up to the time `_since`.
        self._spent, self._since = dict.fromkeys(PHASES, 0.0), 0.0
        self.phase = "idle"
        self.count: int = 0
        self.lost: int = 0
        self.failures: int = 0
        self.setups: int = 0

    def _begin(self) -> None:
        self._since = self._warmup
        self._outgoing.append((self._ready, self))

    def _enter(self, phase: str, duration: float) -> None:
        """Add the time of the current phase to its total, and start `phase`."""
        if self._now > self._since:
            self._spent[self.phase] += self._now - self._since
            self._since = self._now
        self.phase, self._left = phase, duration

    def deltext(self, e: float) -> None:
        """Handle the notices from the next queue and the pool, then the arriving jobs."""
        self._now += e
        self._left -= e
        if not self._room.empty():
            self._hear_queue()
        if not self._grant.empty():
            self._hear_pool()
        for job in self._in.values:
            if job.taker and job.taker is not self and isinstance(job.taker, Server):
                continue  # the queue meant it for another server on the same port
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
        """Read `room`: the next queue announces itself, or grants the blocked job a place."""
        for queue, to in self._room.values:
            if to is self:
                self._has_place, self._left = True, 0
            elif to is None:
                if self._queue not in (None, queue):
                    raise SimulationError(f"{self.name}.room is coupled to two queues")
                self._queue = queue

    def _hear_pool(self) -> None:
        """Read `grant`: the pool announces itself, or lends an operator, which starts the job."""
        for pool, to in self._grant.values:
            if to is self and self._job:
                self._holds_operator = True
                self._start(self._job)
            elif to is None:
                if self._pool not in (None, pool):
                    raise SimulationError(f"{self.name}.grant is coupled to two pools")
                self._pool = pool

    def _start(self, job: Job) -> None:
        """Draw all of the job's phases (set-up, work and repairs), and enter the first."""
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
        assert self._failure and self._repair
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
        """Send pending messages. After the work, return the operator and pass the job on.

        The job stays if the next queue is coupled to `room` and has no place for it.
        """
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
        """Enter the job's next phase when one ends. After the last, become idle or blocked."""
        self._now += self.sigma
        if self._outgoing:
            self._outgoing.clear()
        if self.sigma != self._left:
            pass  # this event only sent messages; the phase goes on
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
        """Return a phase's share of the observed time, counting a phase that has not ended."""
        ongoing = max(0.0, self._end - self._since) if self.phase == phase else 0.0
        return self._rate(self._spent[phase] + ongoing)

    @property
    def utilization(self) -> float:
        """The share of the time after the warm-up spent working, without set-ups and repairs."""
        return self._share("busy")

    @property
    def idle_share(self) -> float:
        """The share of the time after the warm-up spent without a job."""
        return self._share("idle")

    @property
    def waiting_share(self) -> float:
        """The share of the time after the warm-up spent waiting for an operator."""
        return self._share("waiting")

    @property
    def setup_share(self) -> float:
        """The share of the time after the warm-up spent on set-ups."""
        return self._share("setup")

    @property
    def down_share(self) -> float:
        """The share of the time after the warm-up spent under repair."""
        return self._share("down")

    @property
    def blocked_share(self) -> float:
        """The share of the time after the warm-up spent holding a finished job for a full queue."""
        return self._share("blocked")

    @property
    def length(self) -> int:
        """The number of jobs in the server now: 0 or 1."""
        return int(self._job is not None)

    @property
    def throughput(self) -> float:
        """The finished jobs sent on per unit of time after the warm-up."""
        return self._rate(self.count)

    def miswired(self, coupled: Callable[[PortLike], bool]) -> str | None:
        """Return a warning if only one of `request` and `grant` is coupled."""
        if coupled(self._request) == coupled(self._grant):
            return None
        return f"{self.name} needs both its 'request' and its 'grant' port coupled to the pool"
