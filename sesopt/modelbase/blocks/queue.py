"""A queue in front of one or more servers."""

from collections import deque
from collections.abc import Callable
from heapq import heappop, heappush
from typing import Any

from sesopt.errors import InputError
from sesopt.modelbase.blocks.block import Block, limit_of, one_of, port_number, summaries
from sesopt.modelbase.blocks.job import Job
from sesopt.modelbase.blocks.notice import Notice

Entry = tuple[Job, float]  # a job, and since when it has been waiting


class _ByPriority:
    """The lowest value of the attribute first, and in order of arrival among equals."""

    def __init__(self, attribute: str) -> None:
        self._attribute, self._turn = attribute, 0
        self._heap: list[tuple[Any, int, Entry]] = []

    def append(self, entry: Entry) -> None:
        self._turn += 1
        heappush(self._heap, (entry[0][self._attribute], self._turn, entry))

    def pop(self) -> Entry:
        return heappop(self._heap)[2]

    def __iter__(self) -> Any:
        return (entry for *_, entry in self._heap)


class Queue(Block):
    """Holds up to `capacity` jobs, and hands one over for each message on `ready`.

    A message on `ready3` is answered on `out3`. A job that finds the queue full leaves through
    `lost`, unless it comes from a server coupled to `room`: that server waits for a place.
    """

    def __init__(
        self,
        name: str | None = None,
        *,
        capacity: int | None = None,
        discipline: str = "fifo",
        attribute: str | None = None,
        clock: Any = None,
        warmup: float = 0,
    ) -> None:
        super().__init__(name, clock, warmup)
        self._in, self._lost = self._input("in"), self._output("lost")
        self._room = self._output("room", None)
        self._outlets = [(self._input("ready", None), self._output("out"))]
        order = one_of("discipline", discipline, ("fifo", "lifo", "priority"))
        if attribute and order != "priority":
            raise InputError("'attribute' goes with 'discipline: priority'")
        line: Any = _ByPriority(attribute or "priority") if order == "priority" else deque()
        self._line = line
        self._next: Callable[[], Entry] = line.popleft if order == "fifo" else line.pop
        self._free = limit_of("capacity", capacity)  # places, idle servers included
        self._idle: deque[tuple[Any, Any]] = deque()  # each server with the port that feeds it
        self._blocked: deque[tuple[Any, Job]] = deque()
        self._reserved: list[Job] = []
        self._shared = False  # whether one port feeds several servers, so that jobs need an address
        self._servers, self._area = 0, 0.0
        self.waits: list[float] = []
        self.length = self.max_length = self.arrived = self.lost = 0

    def _open_outlet(self, number: int | None) -> None:
        if number and f"out{number}" not in self.output:
            self._outlets.append(
                (self._input(f"ready{number}", None), self._output(f"out{number}"))
            )

    def get_in_port(self, name: str) -> Any:
        self._open_outlet(port_number(name, "ready"))
        return self.input.get(name)

    def get_out_port(self, name: str) -> Any:
        self._open_outlet(port_number(name, "out"))
        return self.output.get(name)

    def _begin(self) -> None:
        self._outgoing.append((self._room, Notice(self)))

    def reserve(self, server: Any, job: Job) -> bool:
        """Keep a place for the server's finished job, or else note that the server is blocked.

        Servers ask directly: as messages, the question and its answer would double the events.
        """
        if self._free > 0:
            self._free -= 1
            self._reserved.append(job)
            return True
        self._blocked.append((server, job))
        return False

    def deltext(self, e: float) -> None:
        self._now = now = self._now + e
        idle, outgoing, counting = self._idle, self._outgoing, now >= self._warmup
        for ready, out in self._outlets:
            if ready:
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
                self.waits.append(now - since)
                self._area += now - (since if since > self._warmup else self._warmup)
        if counting and self.length > self.max_length:
            self.max_length = self.length
        if outgoing:
            self.sigma = 0

    @property
    def load(self) -> int:
        """The jobs that wait here or are with this queue's servers."""
        return self.length + self._servers - len(self._idle)

    @property
    def count(self) -> int:
        return len(self.waits)

    @property
    def throughput(self) -> float:
        return self._rate(self.count)

    @property
    def loss_share(self) -> float:
        return self.lost / self.arrived if self.arrived else 0.0

    @property
    def mean_length(self) -> float:
        still_waiting = sum(self._observed(since, self._end) for _, since in self._line)
        return self._rate(self._area + still_waiting)

    mean_wait, max_wait, p50_wait, p90_wait, p95_wait, p99_wait = summaries("waits")

    def miswired(self, coupled: Callable[[Any], bool]) -> str | None:
        for ready, out in self._outlets:
            if coupled(out) and not coupled(ready):
                return (
                    f"nothing is coupled to {self.name}.{ready.name}, so no job will leave "
                    f"{self.name}.{out.name}; add 'Server.ready -> {self.name}.{ready.name}'"
                )
        return None
