"""The blocks that make, delay and absorb jobs."""

from heapq import heappop, heappush
from typing import Any

from sesopt.errors import InputError
from sesopt.modelbase.blocks.block import Block, limit_of, summaries
from sesopt.modelbase.blocks.distributions import Rng, time_draw, value_draw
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
        self.limit = limit_of("limit", limit)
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
        if number > self.limit:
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
