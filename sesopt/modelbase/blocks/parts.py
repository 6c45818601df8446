"""The blocks that split a job into parts, and that put parts together."""

import math
from collections.abc import Iterable, Sequence

from sesopt.devs.protocols import PortLike
from sesopt.devs.run import Clock
from sesopt.errors import InputError, SimulationError
from sesopt.modelbase.blocks.arguments import limit_of, port_number, whole
from sesopt.modelbase.blocks.base import Rng
from sesopt.modelbase.blocks.core.dice import mix
from sesopt.modelbase.blocks.core.job import Job, twin_of
from sesopt.modelbase.blocks.core.messages import Inlet, Outlet
from sesopt.modelbase.blocks.gathering import GatheringBlock
from sesopt.modelbase.blocks.instant import InstantBlock
from sesopt.modelbase.blocks.plant.survey import Survey, WiringError
from sesopt.modelbase.blocks.statistics import Counts
from sesopt.modelbase.blocks.values import Time

_MOST_PARTS = 100_000


class Split(Counts, InstantBlock):
    """A block that sends a part of each job to every output.

    A part has the job's age and a copy of its attributes, and draws its own random numbers. What
    the job has seized goes with the first part. `count` counts the parts.

    Ports:
        - `in` (input): the jobs.
        - `out`, `out1`, `out2`... (outputs): the parts. Those that are not coupled get none.

    Args:
        name: The component's name. The default is the name of the class.
        parts: The number of parts for each output: a number or a distribution.
        rng: Seeds its random numbers. The default is the study's seed, or else none.
        clock: The clock from which the block learns when the run ends, if xdevs' own coordinator
            runs it. `simulate` and a study give it theirs.
        warmup: The time from which the statistics count. The default is the study's, or else 0.
    """

    _numbers_outputs = True

    def __init__(
        self,
        name: str | None = None,
        *,
        parts: Time = 1,
        rng: Rng | None = None,
        clock: Clock | None = None,
        warmup: float | None = None,
    ) -> None:
        super().__init__(name, clock, warmup, rng)
        self._parts = self._values.time("parts", parts)
        self._ways: list[Outlet] = []

    def get_out_port(self, name: str) -> PortLike | None:
        """Return an output port, or None. A name such as `out2` makes the port."""
        if name not in self.output and port_number(name, "out"):
            self._outlet(name)
        return self.output.get(name)

    def _connect(self, survey: Survey) -> None:
        coupled = [each for each in self._outlets if survey.targets(each.port)] or [self._out]
        self._ways = sorted(coupled, key=lambda each: port_number(each.port.name, "out") or 0)

    def _on_job(self, job: Job, inlet: Inlet) -> None:
        ticket = self._ticket_for(job)
        each = self._parts(job, ticket)
        if not 1 <= each <= _MOST_PARTS or each != int(each):
            raise SimulationError(f"{self.name} cannot split {job} into {each} parts")
        ways = [way for way in self._ways for _ in range(int(each))]
        parts = [twin_of(job, mix(ticket | 1, number)) for number in range(len(ways))]
        parts[0]._loans = _loans_taken_from([job])
        self._exchange([job], parts)
        family = job, len(parts)
        for part, way in zip(parts, ways, strict=True):
            part._family = family
            self._dispatch(part, way)


class Join(GatheringBlock):
    """A block that waits for all the parts of a job that a `Split` made, and sends the job on.

    The job gets the attributes that its parts have by then. One that was never split passes.

    Ports:
        - `in` (input): the parts.
        - `out` (output): the whole jobs.

    Args:
        name: The component's name. The default is the name of the class.
        clock: The clock from which the block learns when the run ends, if xdevs' own coordinator
            runs it. `simulate` and a study give it theirs.
        warmup: The time from which the statistics count. The default is the study's, or else 0.
    """

    def __init__(
        self,
        name: str | None = None,
        *,
        clock: Clock | None = None,
        warmup: float | None = None,
    ) -> None:
        super().__init__(name, clock, warmup)

    def _on_job(self, job: Job, inlet: Inlet) -> None:
        if not job._family and any(member._family for member in job.members or ()):
            raise SimulationError(f"{self.name} got parts in a batch; put an Unbatch before it")
        whole_job, count = job._family or (job, 1)
        if self._keep(whole_job, job) < count:
            return
        parts = self._release(whole_job)
        before = dict(whole_job.attributes)
        for part in parts if job._family else ():
            changed = {
                k: v for k, v in part.attributes.items() if k not in before or before[k] != v
            }
            whole_job.attributes = whole_job.attributes | changed
            whole_job._marks = (whole_job._marks or {}) | (part._marks or {})
        whole_job._loans = _loans_taken_from(parts)
        self._exchange(parts, [whole_job])
        self._pass(whole_job)


class Assemble(GatheringBlock):
    """A block that puts jobs from several inputs together, as soon as it has enough of each.

    The first job of the first input goes on, with the attributes of the others that it lacks, and
    the `born` of the oldest.

    Ports:
        - `in1`, `in2`... (inputs): made on demand by `get_in_port`. Flows get them in the order
          written, and the copies of one entity share one.
        - `out` (output): the assemblies.
        - `lost` (output): the jobs that found their input full.

    Args:
        name: The component's name. The default is the name of the class.
        quantities: The number of jobs that it takes from each input. The default is 1 of each.
        capacity: The most jobs that wait at each input. The default is no limit.
        clock: The clock from which the block learns when the run ends, if xdevs' own coordinator
            runs it. `simulate` and a study give it theirs.
        warmup: The time from which the statistics count. The default is the study's, or else 0.
    """

    _numbers_inputs = True

    def __init__(
        self,
        name: str | None = None,
        *,
        quantities: list[int] | None = None,
        capacity: int | None = None,
        clock: Clock | None = None,
        warmup: float | None = None,
    ) -> None:
        super().__init__(name, clock, warmup)
        if not isinstance(quantities, list | None):
            raise InputError("'quantities' is a list with a number for each input")
        self._quantities = [whole("quantities", each, 1) for each in quantities or ()]
        self._capacity, self._lost = limit_of("capacity", capacity), self._outlet("lost")
        self._is_limited = self._may_be_full = self._capacity < math.inf
        self._needed: dict[Inlet, int] = {}
        if self._capacity < max(self._quantities, default=1):
            raise InputError("'capacity' must hold the jobs that one assembly takes from an input")

    def get_in_port(self, name: str) -> PortLike | None:
        """Return an input port, or None. A name such as `in2` makes the port."""
        if name not in self.input and (number := port_number(name, "in")):
            self._inlet(name, number)
        return self.input.get(name)

    def _connect(self, survey: Survey) -> None:
        inlets = sorted((e for e in self._doors if survey.sources(e.port)), key=lambda e: e.number)
        quantities = self._quantities or [1] * len(inlets)
        if len(quantities) != len(inlets):
            cause = f"{self.name} has {len(inlets)} inputs, but {len(quantities)} 'quantities'"
            raise WiringError(cause, self)
        self._needed = dict(zip(inlets, quantities, strict=True))

    def _doubts(self, survey: Survey) -> Iterable[str]:
        if list(self._needed.values()) == [1]:
            yield f"{self.name} has one input, so it assembles nothing; lead each part to it"

    def _admits(self, inlet: Inlet, job: Job) -> bool:
        return len(self._shelves.get(inlet, ())) < self._capacity

    def _lacking(self) -> list[Inlet]:
        return [e for e, count in self._needed.items() if len(self._shelves.get(e, ())) < count]

    def _on_job(self, job: Job, inlet: Inlet) -> None:
        self._keep(inlet, job)
        if self._lacking():
            return
        first, *others = parts = [j for e, n in self._needed.items() for j in self._release(e, n)]
        for other in others:
            first.attributes = other.attributes | first.attributes
            first._marks = (other._marks or {}) | (first._marks or {})
        first.born, first._loans = min(each.born for each in parts), _loans_taken_from(parts)
        self._exchange(others, [])
        self._pass(first)


def _loans_taken_from(jobs: Sequence[Job]) -> list[object]:
    loans = []
    for job in jobs:
        loans += [*(job._loans or ()), *_loans_taken_from(job.members or ())]
        job._loans = None
    return loans
