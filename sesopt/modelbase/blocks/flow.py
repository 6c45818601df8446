"""The blocks that make, delay and absorb jobs."""

from collections.abc import Mapping
from heapq import heappop, heappush

from sesopt.devs.protocols import TypedPort
from sesopt.devs.run import Clock
from sesopt.errors import InputError
from sesopt.modelbase.blocks.block import Block, limit_of, percentile
from sesopt.modelbase.blocks.distributions import Draw, Rng, Time, time_draw, value_draw
from sesopt.modelbase.blocks.job import Job
from sesopt.ses.language.functions import mean


class Source(Block):
    """A block that makes jobs, one after each `interval`, and numbers them from 1.

    Ports:
        - `out` (output): the jobs.

    Args:
        name: The component's name. The default is the name of the class.
        interval: The time between two jobs: a number or a distribution.
        first: The time from the start to the first job. The default is one interval.
        limit: The most jobs to make, those of the warm-up included. The default is no limit.
        attributes: A dictionary of the jobs' attributes, each a constant or a distribution. They
            are drawn for each job in this order, so one can depend on those before it.
        rng: The source of random numbers. The default is an unseeded generator.
        clock: The clock from which the block learns when the run ends, if xdevs' own coordinator
            runs it. `simulate` and a study give it theirs.
        warmup: The time from which the statistics count. The default is the study's, or else 0.

    Attributes:
        count: The number of jobs sent.
        limit: The most jobs to make, which is infinity if there is no limit.

    Raises:
        InputError: If a time, `limit` or `attributes` is not valid.

    Examples:
        >>> import numpy as np
        >>> from sesopt.devs import simulate
        >>> from sesopt.modelbase import Source
        >>> source = Source(
        ...     interval={"exponential": {"mean": 2}},
        ...     limit=100,
        ...     attributes={"size": {"choice": {"small": 3, "large": 1}}},
        ...     rng=np.random.default_rng(1),
        ... )
        >>> run = simulate(source)
        >>> source.count
        100
    """

    def __init__(
        self,
        name: str | None = None,
        *,
        interval: Time,
        first: Time | None = None,
        limit: int | None = None,
        attributes: Mapping[str, object] | None = None,
        rng: Rng | None = None,
        clock: Clock | None = None,
        warmup: float | None = None,
    ) -> None:
        super().__init__(name, clock, warmup)
        self._out: TypedPort[Job] = self._output("out")
        self._interval = time_draw("interval", interval, rng)
        self._first = self._interval if first is None else time_draw("first", first, rng)
        self.limit: float = limit_of("limit", limit)
        if not isinstance(attributes or {}, dict):
            raise InputError(f"'attributes' must map names to values, not {attributes!r}")
        self._draws = [
            (key, value_draw(key, each, rng)) for key, each in (attributes or {}).items()
        ]
        self._job = Job()
        self.count: int = 0

    def _begin(self) -> None:
        self._schedule(self._first)

    def _schedule(self, draw: Draw[float]) -> None:
        """Make the next job and schedule it after the time from `draw`, or stop at the limit."""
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
        """Send the job that is due."""
        self._out.add(self._job)

    def deltint(self) -> None:
        """Count the job just sent, and schedule the next."""
        self._now += self.sigma
        if self._now >= self._warmup:
            self.count += 1
        self._schedule(self._interval)

    @property
    def throughput(self) -> float:
        """The jobs sent per unit of time after the warm-up."""
        return self._rate(self.count)


class Sink(Block):
    """A block that absorbs jobs, and records how long each was in the system.

    Ports:
        - `in` (input): the jobs. A batch counts as one.

    Args:
        name: The component's name. The default is the name of the class.
        clock: The clock from which the block learns when the run ends, if xdevs' own coordinator
            runs it. `simulate` and a study give it theirs.
        warmup: The time from which the statistics count. The default is the study's, or else 0.

    Attributes:
        flow_times: For each job that arrived from the warm-up on, the time since its `born`.

    Examples:
        >>> from xdevs.models import Coupled
        >>> from sesopt.devs import simulate
        >>> from sesopt.modelbase import Delay, Sink, Source
        >>> source, delay, sink = Source(interval=1, limit=3), Delay(time=5), Sink()
        >>> line = Coupled("line")
        >>> for block in (source, delay, sink):
        ...     line.add_component(block)
        >>> line.add_coupling(source.output["out"], delay.input["in"])
        >>> line.add_coupling(delay.output["out"], sink.input["in"])
        >>> run = simulate(line)
        >>> sink.count, sink.mean_flow_time
        (3, 5.0)
    """

    def __init__(
        self, name: str | None = None, *, clock: Clock | None = None, warmup: float | None = None
    ) -> None:
        super().__init__(name, clock, warmup)
        self._in: TypedPort[Job] = self._input("in")
        self.flow_times: list[float] = []

    def deltext(self, e: float) -> None:
        """Record the flow times of the arriving jobs."""
        self._now = now = self._now + e
        if now >= self._warmup:
            for job in self._in.values:
                self.flow_times.append(now - job.born)

    @property
    def count(self) -> int:
        """The number of jobs absorbed from the warm-up on."""
        return len(self.flow_times)

    @property
    def throughput(self) -> float:
        """The jobs absorbed per unit of time after the warm-up."""
        return self._rate(self.count)

    @property
    def mean_flow_time(self) -> float:
        """The mean of `flow_times`, or NaN if it is empty."""
        return mean(self.flow_times)

    @property
    def max_flow_time(self) -> float:
        """The longest of `flow_times`, or NaN if it is empty."""
        return percentile(self.flow_times, 100)

    @property
    def p50_flow_time(self) -> float:
        """The median of `flow_times`, or NaN if it is empty."""
        return percentile(self.flow_times, 50)

    @property
    def p90_flow_time(self) -> float:
        """The 90th percentile of `flow_times`, or NaN if it is empty."""
        return percentile(self.flow_times, 90)

    @property
    def p95_flow_time(self) -> float:
        """The 95th percentile of `flow_times`, or NaN if it is empty."""
        return percentile(self.flow_times, 95)

    @property
    def p99_flow_time(self) -> float:
        """The 99th percentile of `flow_times`, or NaN if it is empty."""
        return percentile(self.flow_times, 99)


class Delay(Block):
    """A block that holds each job for `time`, and any number of jobs at once.

    A job can overtake another. Jobs that are due together leave in their order of arrival.

    Ports:
        - `in` (input): the jobs.
        - `out` (output): the jobs, after their delay.

    Args:
        name: The component's name. The default is the name of the class.
        time: The delay: a number or a distribution, which is drawn for each job.
        rng: The source of random numbers. The default is an unseeded generator.
        clock: The clock from which the block learns when the run ends, if xdevs' own coordinator
            runs it. `simulate` and a study give it theirs.
        warmup: The time from which the statistics count. The default is the study's, or else 0.

    Attributes:
        count: The number of jobs sent on.

    Raises:
        InputError: If `time` is not valid.
    """

    def __init__(
        self,
        name: str | None = None,
        *,
        time: Time,
        rng: Rng | None = None,
        clock: Clock | None = None,
        warmup: float | None = None,
    ) -> None:
        super().__init__(name, clock, warmup)
        self._in: TypedPort[Job] = self._input("in")
        self._out: TypedPort[Job] = self._output("out")
        self._time = time_draw("time", time, rng)
        # A heap of (departure time, arrival number, arrival time, job).
        self._held: list[tuple[float, int, float, Job]] = []
        self._turn, self._area = 0, 0.0  # the arrivals, and the departed jobs' total time here
        self.count: int = 0

    def deltext(self, e: float) -> None:
        """Draw a departure time for each arriving job."""
        self._now += e
        for job in self._in.values:
            self._turn += 1
            heappush(self._held, (self._now + self._time(job), self._turn, self._now, job))
        self._schedule()

    def lambdaf(self) -> None:
        """Send the jobs that are due."""
        for *_, job in sorted(self._due(0)):
            self._out.add(job)

    def _due(self, place: int) -> list[tuple[float, int, float, Job]]:
        """Return the entries with the earliest departure time, from the heap's subtree at `place`.

        It does not pop them, since `lambdaf` must leave the state unchanged.
        """
        if place >= len(self._held) or self._held[place][0] > self._held[0][0]:
            return []
        return [self._held[place], *self._due(2 * place + 1), *self._due(2 * place + 2)]

    def deltint(self) -> None:
        """Remove the jobs just sent, and schedule the next departure."""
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
        """The number of jobs held now."""
        return len(self._held)

    @property
    def mean_length(self) -> float:
        """The time-weighted mean of the number of jobs held, after the warm-up."""
        return self._mean_held(self._area, (since for _, _, since, _ in self._held))
