"""The blocks that make, move and absorb jobs."""

from collections import Counter
from heapq import heappop, heappush
from typing import Any

from sesopt.errors import InputError, SimulationError
from sesopt.modelbase.blocks.block import Block, limit_of, one_of, port_number, summaries, whole
from sesopt.modelbase.blocks.distributions import Rng, stream, time_draw, value_draw, weighted
from sesopt.modelbase.blocks.job import Job


class Source(Block):
    """Sends a job every `interval`, the first at `first` if given, and `limit` jobs at most."""

    def __init__(
        self,
        name: str | None = None,
        *,
        interval: Any,
        first: Any = None,
        limit: int | None = None,
        attributes: dict[str, Any] | None = None,
        rng: Rng | None = None,
        clock: Any = None,
        warmup: float = 0,
    ) -> None:
        super().__init__(name, clock, warmup)
        self._out = self._output("out")
        self._interval = time_draw("interval", interval, rng)
        self._first = self._interval if first is None else time_draw("first", first, rng)
        self._limit = limit_of("limit", limit)
        if not isinstance(attributes or {}, dict):
            raise InputError(f"'attributes' must map names to values, not {attributes!r}")
        self._draws = [
            (key, value_draw(key, each, rng)) for key, each in (attributes or {}).items()
        ]
        self._job = Job()
        self.count = 0

    def _begin(self) -> None:
        self._schedule(self._first)

    def _schedule(self, draw: Any) -> None:
        number = self._job.number + 1
        if number > self._limit:
            self.passivate()
            return
        self._job = job = Job(0.0, number)
        for attribute, value in self._draws:
            job.attributes[attribute] = value(job)
        self.phase, self.sigma = "active", draw(job)
        job.born = self._now + self.sigma

    def lambdaf(self) -> None:
        self._out.add(self._job)

    def deltint(self) -> None:
        self._now += self.sigma
        if self._now >= self._warmup:
            self.count += 1
        self._schedule(self._interval)

    @property
    def throughput(self) -> float:
        return self._rate(self.count)


class Sink(Block):
    """Absorbs jobs, and records how long each was in the system."""

    def __init__(self, name: str | None = None, *, clock: Any = None, warmup: float = 0) -> None:
        super().__init__(name, clock, warmup)
        self._in = self._input("in")
        self.flow_times: list[float] = []

    def deltext(self, e: float) -> None:
        self._now = now = self._now + e
        if now >= self._warmup:
            for job in self._in.values:
                self.flow_times.append(now - job.born)

    @property
    def count(self) -> int:
        return len(self.flow_times)

    @property
    def throughput(self) -> float:
        return self._rate(self.count)

    (mean_flow_time, max_flow_time, p50_flow_time, p90_flow_time, p95_flow_time, p99_flow_time) = (
        summaries("flow_times")
    )


class Delay(Block):
    """Holds each job for `time`, any number of jobs at once."""

    def __init__(
        self,
        name: str | None = None,
        *,
        time: Any,
        rng: Rng | None = None,
        clock: Any = None,
        warmup: float = 0,
    ) -> None:
        super().__init__(name, clock, warmup)
        self._in, self._out = self._input("in"), self._output("out")
        self._time = time_draw("time", time, rng)
        self._held: list[tuple[float, int, float, Job]] = []  # due, turn, since, job
        self._turn, self._area = 0, 0.0
        self.count = 0

    def deltext(self, e: float) -> None:
        self._now += e
        for job in self._in.values:
            self._turn += 1
            heappush(self._held, (self._now + self._time(job), self._turn, self._now, job))
        self._schedule()

    def lambdaf(self) -> None:
        for *_, job in sorted(self._due(0)):
            self._out.add(job)

    def _due(self, place: int) -> list[tuple[float, int, float, Job]]:
        """The entries at and below `place` in the heap that are due together with the first."""
        if place >= len(self._held) or self._held[place][0] > self._held[0][0]:
            return []
        return [self._held[place], *self._due(2 * place + 1), *self._due(2 * place + 2)]

    def deltint(self) -> None:
        self._now += self.sigma
        due = self._held[0][0]
        while self._held and self._held[0][0] == due:
            self._area += self._observed(heappop(self._held)[2], self._now)
            self.count += self._now >= self._warmup
        self._schedule()

    def _schedule(self) -> None:
        if self._held:
            self.hold_in("holding", max(0.0, self._held[0][0] - self._now))
        else:
            self.passivate()

    @property
    def length(self) -> int:
        return len(self._held)

    @property
    def mean_length(self) -> float:
        still_held = sum(self._observed(since, self._end) for _, _, since, _ in self._held)
        return self._rate(self._area + still_held)


class Router(Block):
    """Sends each job to one of `out1`, `out2`..., as many as are coupled."""

    RULES = ("round_robin", "random", "shortest_queue", "attribute")

    def __init__(
        self,
        name: str | None = None,
        *,
        rule: str = "round_robin",
        weights: list[float] | None = None,
        attribute: str | None = None,
        routes: dict[Any, int] | None = None,
        rng: Rng | None = None,
        clock: Any = None,
        warmup: float = 0,
    ) -> None:
        super().__init__(name, clock, warmup)
        self._rule = one_of("rule", rule, self.RULES)
        if (self._rule == "attribute") != (attribute is not None) or (routes and not attribute):
            raise InputError("'attribute' and 'routes' go with 'rule: attribute', which needs one")
        if weights is not None and (self._rule != "random" or not isinstance(weights, list)):
            raise InputError(
                "'weights' is a list with a number for each output, for 'rule: random'"
            )
        self._weights, self._attribute, self._routes, self._rng = weights, attribute, routes, rng
        self._in = self._input("in")
        self._outs: dict[int, Any] = {}
        self._rooms: dict[int, Any] = {}
        self._queues: dict[int, Any] = {}
        self._turn = -1
        self._counts: Counter[int] = Counter()

    def get_out_port(self, name: str) -> Any:
        if name not in self.output and (number := port_number(name, "out")):
            self._outs[number] = self._output(name)
        return self.output.get(name)

    def get_in_port(self, name: str) -> Any:
        if name not in self.input and (number := port_number(name, "room")):
            self._rooms[number] = self._input(name, None)
        return self.input.get(name)

    def _begin(self) -> None:
        self._numbers = sorted(self._outs)
        if self._rule == "random" and self._outs:
            if self._weights and len(self._weights) < self._numbers[-1]:
                raise SimulationError(f"{self.name} has more outputs than 'weights'")
            shares = {n: self._weights[n - 1] if self._weights else 1 for n in self._numbers}
            self._random = stream(weighted(shares), self._rng)

    def _receive(self) -> None:
        if len(self._queues) < len(self._rooms):
            self._queues |= {n: port.get().sender for n, port in self._rooms.items() if port}
        for job in self._in.values:
            number = self._choose(job) if self._outs else None
            if number not in self._outs:
                raise SimulationError(f"{self.name} has no coupled port out{number or 1} for {job}")
            self._outgoing.append((self._outs[number], job))
            self._counts[number] += self._now >= self._warmup

    def _choose(self, job: Job) -> Any:
        if self._rule == "round_robin":
            self._turn += 1
            return self._numbers[self._turn % len(self._numbers)]
        if self._rule == "random":
            return self._random(job)
        if self._rule == "shortest_queue":
            return min(self._numbers, key=self._load)
        value = job[self._attribute or ""]
        return self._routes.get(value, value) if self._routes else value

    def _load(self, number: int) -> float:
        if number not in self._queues:
            raise SimulationError(f"couple the queue's 'room' port to {self.name}.room{number}")
        on_the_way = sum(port is self._outs[number] for port, _ in self._outgoing)
        return float(self._queues[number].load + on_the_way)

    @property
    def counts(self) -> list[int]:
        return [self._counts[number] for number in sorted(self._outs)]

    @property
    def count(self) -> int:
        return self._counts.total()


class Batch(Block):
    """Collects `size` jobs and sends them as one, with the first one's attributes."""

    def __init__(
        self, name: str | None = None, *, size: int, clock: Any = None, warmup: float = 0
    ) -> None:
        super().__init__(name, clock, warmup)
        self._in, self._out = self._input("in"), self._output("out")
        self._size = whole("size", size, 1)
        self._collected: list[Job] = []
        self.count = 0

    def _receive(self) -> None:
        for job in self._in.values:
            self._collected.append(job)
            if len(self._collected) == self._size:
                members, self._collected = self._collected, []
                born = min(member.born for member in members)
                batch = Job(born, members[0].number, dict(members[0].attributes))
                batch.members = members
                self._outgoing.append((self._out, batch))
                self.count += self._now >= self._warmup

    @property
    def length(self) -> int:
        return len(self._collected)


class Unbatch(Block):
    """Sends on the jobs of each batch. A job that is no batch passes as it is."""

    def __init__(self, name: str | None = None, *, clock: Any = None, warmup: float = 0) -> None:
        super().__init__(name, clock, warmup)
        self._in, self._out = self._input("in"), self._output("out")
        self.count = 0

    def _receive(self) -> None:
        for batch in self._in.values:
            for job in batch.members or [batch]:
                self._outgoing.append((self._out, job))
                self.count += self._now >= self._warmup
