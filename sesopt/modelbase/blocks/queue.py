"""A queue in front of one or more servers."""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from heapq import heappop, heappush

from sesopt.devs.protocols import ComponentLike, PortLike, TypedPort
from sesopt.devs.run import Clock
from sesopt.errors import InputError
from sesopt.modelbase.blocks.block import Backlog, BlockWithWaits, limit_of, one_of, port_number
from sesopt.modelbase.blocks.job import Job
from sesopt.modelbase.blocks.notice import Notice

Entry = tuple[Job, float]  # a job, and the time of its arrival


class _ByPriority:
    """A waiting line that pops the lowest value of an attribute first, and equals by arrival."""

    def __init__(self, attribute: str) -> None:
        self._attribute, self._turn = attribute, 0
        self._heap: list[tuple[object, int, Entry]] = []

    def append(self, entry: Entry) -> None:
        self._turn += 1
        heappush(self._heap, (entry[0][self._attribute], self._turn, entry))

    def pop(self) -> Entry:
        return heappop(self._heap)[2]

    def __iter__(self) -> Iterator[Entry]:
        return (entry for *_, entry in self._heap)


class Queue(BlockWithWaits):
    """A block in which jobs wait until a server asks for one.

    It hands over one job for each message on `ready`, to the server that has been idle longest. A
    job that finds it full leaves through `lost`, unless it comes from a server coupled to `room`:
    that server keeps the job until there is a place.

    Ports:
        - `in` (input): the arriving jobs.
        - `ready` (input): couple a server's `ready` to it. Any message asks for one job.
        - `out` (output): the jobs asked for on `ready`. Several `Server` blocks may share the pair.
        - `ready1`, `out1`, `ready2`, `out2`...: further pairs, which are made on demand by
          `get_in_port` and `get_out_port`. A message on `ready2` is answered on `out2`.
        - `lost` (output): the jobs that found the queue full.
        - `room` (output): couple it to the `room` of a server directly before the queue, to block
          that server, or to a numbered `room` port of a `Router`.

    Args:
        name: The component's name. The default is the name of the class.
        capacity: The number of waiting places, not counting the jobs in service. With 0, a job
            passes only if a server is idle. The default is no limit.
        discipline: Which job goes next: the first to arrive (`"fifo"`), the last (`"lifo"`), or
            the first of those with the lowest value of `attribute` (`"priority"`).
        attribute: The job attribute for the discipline `"priority"`. The default is `"priority"`.
        clock: The clock from which the block learns when the run ends, if xdevs' own coordinator
            runs it. `simulate` and a study give it theirs.
        warmup: The time from which the statistics count. The default is the study's, or else 0.

    Attributes:
        arrived: The number of jobs that arrived, the lost ones included.
        lost: The number of jobs that found the queue full.
        length: The number of jobs that wait now.

    Raises:
        InputError: If `capacity` or `discipline` is not valid, or `attribute` is given with
            another discipline than `"priority"`.

    Examples:
        Jobs arrive at the times 1, 2 and 3, and their service starts at 1, 4 and 7:

        >>> from xdevs.models import Coupled
        >>> from sesopt.devs import simulate
        >>> from sesopt.modelbase import Queue, Server, Source
        >>> source, queue, server = Source(interval=1, limit=3), Queue(), Server(time=3)
        >>> station = Coupled("station")
        >>> for block in (source, queue, server):
        ...     station.add_component(block)
        >>> station.add_coupling(source.output["out"], queue.input["in"])
        >>> station.add_coupling(queue.output["out"], server.input["in"])
        >>> station.add_coupling(server.output["ready"], queue.input["ready"])
        >>> run = simulate(station)
        >>> queue.waits, queue.mean_wait
        ([0.0, 2.0, 4.0], 2.0)
    """

    def __init__(
        self,
        name: str | None = None,
        *,
        capacity: int | None = None,
        discipline: str = "fifo",
        attribute: str | None = None,
        clock: Clock | None = None,
        warmup: float | None = None,
    ) -> None:
        super().__init__(name, clock, warmup)
        self._in: TypedPort[Job] = self._input("in")
        self._lost: TypedPort[Job] = self._output("lost")
        self._room: TypedPort[Notice[Queue]] = self._output("room", None)
        # Each `ready` port, with the `out` port on which it is answered.
        self._outlets: list[tuple[TypedPort[object], TypedPort[Job]]] = [
            (self._input("ready", None), self._output("out"))
        ]
        order = one_of("discipline", discipline, ("fifo", "lifo", "priority"))
        if attribute and order != "priority":
            raise InputError("'attribute' goes with 'discipline: priority'")
        line: deque[Entry] = deque()
        self._line = _ByPriority(attribute or "priority") if order == "priority" else line
        self._next: Callable[[], Entry] = line.popleft if order == "fifo" else self._line.pop
        self._free = limit_of("capacity", capacity)  # free places, plus one for each idle server
        # Each unanswered message on `ready` (a Server sends itself), with the port to answer on.
        self._idle: deque[tuple[object, TypedPort[Job]]] = deque()
        self._blocked: deque[tuple[ComponentLike, Job]] = deque()  # servers that wait for a place
        self._reserved: list[Job] = []  # jobs that have a place, and have not arrived yet
        self._shared = False  # whether one port feeds several servers, so that jobs need an address
        self._servers = 0  # the most that were ever idle at once, which is taken as their number
        self._area = 0.0  # the total wait, after the warm-up, of the jobs handed over
        self._waits = []
        self._longest = 0  # in the warm-up the latest length, and from then on the greatest
        self.length: int = 0
        self.arrived: int = 0
        self.lost: int = 0

    def _open_outlet(self, number: int | None) -> None:
        """Add the ports `ready<number>` and `out<number>`, if there is a number and it is new."""
        if number and f"out{number}" not in self.output:
            self._outlets.append(
                (self._input(f"ready{number}", None), self._output(f"out{number}"))
            )

    def get_in_port(self, name: str) -> PortLike | None:
        """Return an input port, or None. A name such as `ready2` makes its pair of ports."""
        self._open_outlet(port_number(name, "ready"))
        return self.input.get(name)

    def get_out_port(self, name: str) -> PortLike | None:
        """Return an output port, or None. A name such as `out2` makes its pair of ports."""
        self._open_outlet(port_number(name, "out"))
        return self.output.get(name)

    def _begin(self) -> None:
        self._outgoing.append((self._room, Notice(self)))

    def reserve(self, server: ComponentLike, job: Job) -> bool:
        """Reserve a place for the finished job of a server that is coupled to `room`.

        The server calls this directly, since a question and an answer sent as messages would
        double the number of events.

        Args:
            server: The server that asks.
            job: The job that it wants to send.

        Returns:
            True if the job has a place. If not, the server gets a message on `room` once it has.
        """
        if self._free > 0:
            self._free -= 1
            self._reserved.append(job)
            return True
        self._blocked.append((server, job))
        return False

    def deltext(self, e: float) -> None:
        """Note idle servers, unblock upstream servers, admit arrivals, and hand over jobs."""
        self._now = now = self._now + e
        idle, outgoing, counting = self._idle, self._outgoing, now >= self._warmup
        for ready, out in self._outlets:
            if not ready.empty():
                for server in ready.values:
                    idle.append((server, out))
                    self._free += 1
                if len(idle) > self._servers:
                    self._servers = len(idle)
                    self._shared |= len({port for _, port in idle}) < len(idle)
        while self._blocked and self._free > 0:
            self._free -= 1
            server, job = self._blocked.popleft()
            self._reserved.append(job)
            outgoing.append((self._room, Notice(self, server)))
        for job in self._in.values:
            self.arrived += counting
            if job in self._reserved:
                self._reserved.remove(job)
            elif self._free > 0:
                self._free -= 1
            else:
                self.lost += counting
                outgoing.append((self._lost, job))
                continue
            self._line.append((job, now))
            self.length += 1
        while idle and self.length:
            job, since = self._next()
            server, out = idle.popleft()
            self.length -= 1
            outgoing.append((out, job.addressed_to(server) if self._shared else job))
            if counting:
                self._waits.append(now - since)
                self._area += now - (since if since > self._warmup else self._warmup)
        if self.length > self._longest or not counting:
            self._longest = self.length
        if outgoing:
            self.sigma = 0

    @property
    def load(self) -> int:
        """The number of jobs that wait here now or are with this queue's servers."""
        return self.length + self._servers - len(self._idle)

    @property
    def count(self) -> int:
        """The number of jobs handed over from the warm-up on."""
        return len(self._waits)

    @property
    def throughput(self) -> float:
        """The jobs handed over per unit of time after the warm-up."""
        return self._rate(self.count)

    @property
    def loss_share(self) -> float:
        """The share of the arrivals that were lost, or NaN if none arrived."""
        return self.lost / self.arrived if self.arrived else math.nan

    @property
    def max_length(self) -> int:
        """The greatest `length` from the end of the warm-up on."""
        return self._longest if self._end >= self._warmup else 0

    @property
    def mean_length(self) -> float:
        """The time-weighted mean of the number of waiting jobs, after the warm-up."""
        return self._mean_held(self._area, self._waiting_since())

    def _waiting_since(self) -> Iterable[float]:
        return (since for _, since in self._line)

    def backlog(self) -> Backlog:
        """Return the waiting jobs. Those that were lost count as arrived."""
        return Backlog(self.length, self.mean_length, self.arrived)

    def miswired(self, coupled: Callable[[PortLike], bool]) -> str | None:
        """Return a warning if an `out` port is coupled and its `ready` port is not."""
        for ready, out in self._outlets:
            if coupled(out) and not coupled(ready):
                return (
                    f"nothing is coupled to {self.name}.{ready.name}, so no job will leave "
                    f"{self.name}.{out.name}; add 'Server.ready -> {self.name}.{ready.name}'"
                )
        return None
