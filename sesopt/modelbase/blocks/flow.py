"""The blocks that delay, mark, time and absorb jobs."""

from collections.abc import Iterable, Mapping
from typing import Any

from sesopt.devs.run import Clock
from sesopt.errors import unknown
from sesopt.modelbase.blocks.base import BlockBase, Rng
from sesopt.modelbase.blocks.core.job import Job
from sesopt.modelbase.blocks.core.messages import Inlet
from sesopt.modelbase.blocks.core.passing import Absorbing, Delaying
from sesopt.modelbase.blocks.core.words import TIMED
from sesopt.modelbase.blocks.instant import InstantBlock
from sesopt.modelbase.blocks.plant.survey import Survey, WiringError
from sesopt.modelbase.blocks.statistics import Counts, FlowTimes
from sesopt.modelbase.blocks.values import Time, possible_values


class Sink(Absorbing, FlowTimes, BlockBase):
    """A block that absorbs jobs, and records how long each was in the system.

    A job gives back here whatever it has seized.

    Ports:
        - `in` (input): the jobs. A batch counts as one.

    Args:
        name: The component's name. The default is the name of the class.
        clock: The clock from which the block learns when the run ends, if xdevs' own coordinator
            runs it. `simulate` and a study give it theirs.
        warmup: The time from which the statistics count. The default is the study's, or else 0.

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

    _ends_jobs = _returns_loans = True

    def __init__(
        self,
        name: str | None = None,
        *,
        clock: Clock | None = None,
        warmup: float | None = None,
    ) -> None:
        BlockBase.__init__(self, name, clock, warmup)
        self._inlet("in")


class Delay(Delaying, Counts, BlockBase):
    """A block that holds each job for `time`, and any number of jobs at once.

    A job can overtake another. Jobs that are due together leave in their order of arrival.

    Ports:
        - `in` (input): the jobs.
        - `out` (output): the jobs, after their delay.

    Args:
        name: The component's name. The default is the name of the class.
        time: The delay: a number or a distribution, which is drawn for each job.
        rng: Seeds its random numbers. The default is the study's seed, or else none.
        clock: The clock from which the block learns when the run ends, if xdevs' own coordinator
            runs it. `simulate` and a study give it theirs.
        warmup: The time from which the statistics count. The default is the study's, or else 0.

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
        BlockBase.__init__(self, name, clock, warmup, rng)
        self._inlet("in")
        self._out, self._time = self._outlet("out"), self._values.time("time", time)

    def _jobs(self) -> Iterable[Job]:
        return (parcel.job for parcel in self._agenda.all())

    @property
    def length(self) -> int:
        """The number of jobs held now."""
        return int(self._length.value)

    @property
    def mean_length(self) -> float:
        """The time-weighted mean of the number of jobs held, after the warm-up."""
        return self._rate(self._length.area_until(self._end))


class Assign(Counts, InstantBlock):
    """A block that sets attributes of each job that passes.

    Ports:
        - `in` (input) and `out` (output): the jobs.

    Args:
        name: The component's name. The default is the name of the class.
        attributes: The new values, each a constant, a distribution or a formula such as
            `{"formula": "passes + 1"}`. They are set in this order.
        rng: Seeds its random numbers. The default is the study's seed, or else none.
        clock: The clock from which the block learns when the run ends, if xdevs' own coordinator
            runs it. `simulate` and a study give it theirs.
        warmup: The time from which the statistics count. The default is the study's, or else 0.
    """

    def __init__(
        self,
        name: str | None = None,
        *,
        attributes: Mapping[str, Any],
        rng: Rng | None = None,
        clock: Clock | None = None,
        warmup: float | None = None,
    ) -> None:
        super().__init__(name, clock, warmup, rng)
        self._draws = self._values.attributes(attributes)
        if "type" in self._draws:
            self._types = possible_values(attributes["type"])

    def _on_job(self, job: Job, inlet: Inlet) -> None:
        ticket = self._ticket_for(job)
        job.attributes = dict(job.attributes)  # a user's jobs may share one dictionary
        for name, draw in self._draws.items():
            job.attributes[name] = draw(job, ticket)
        self._pass(job)


class Checkpoint(FlowTimes, InstantBlock):
    """A block that times the jobs that pass, from their birth or from another checkpoint.

    Ports:
        - `in` (input) and `out` (output): the jobs.

    Args:
        name: The component's name. The default is the name of the class.
        since: The name of the checkpoint at which the time starts. Its own name times laps. A job
            that has not been there is not counted. The default is the job's birth.
        clock: The clock from which the block learns when the run ends, if xdevs' own coordinator
            runs it. `simulate` and a study give it theirs.
        warmup: The time from which the statistics count. The default is the study's, or else 0.
    """

    def __init__(
        self,
        name: str | None = None,
        *,
        since: str | None = None,
        clock: Clock | None = None,
        warmup: float | None = None,
    ) -> None:
        super().__init__(name, clock, warmup)
        self._since = since

    def _connect(self, survey: Survey) -> None:
        known = [each for each in survey.blocks if isinstance(each, Checkpoint)]
        names = [name for each in known for name in _names_of(each)]
        if self._since is not None and self._since not in names:
            raise WiringError(f"in {self.name}: {unknown('checkpoint', self._since, names)}", self)

    def _on_job(self, job: Job, inlet: Inlet) -> None:
        start = job.born if self._since is None else (job._marks or {}).get(self._since)
        if start is not None:
            self._record_that(TIMED, job, max(0.0, self._now - start))
        for each in _with_members(job):
            each._marks = (each._marks or {}) | dict.fromkeys(_names_of(self), self._now)
        self._pass(job)


def _names_of(block: Checkpoint) -> tuple[str, str]:
    return block.name, block.name.partition("[")[0]


def _with_members(job: Job) -> list[Job]:
    return [job, *(each for member in job.members or () for each in _with_members(member))]
