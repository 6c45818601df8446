"""The blocks that join jobs into batches and split them again."""

from sesopt.devs.run import Clock
from sesopt.modelbase.blocks.arguments import whole
from sesopt.modelbase.blocks.base import Rng
from sesopt.modelbase.blocks.core.dice import mix
from sesopt.modelbase.blocks.core.instants import late
from sesopt.modelbase.blocks.core.job import Job, attribute_of
from sesopt.modelbase.blocks.core.messages import Inlet
from sesopt.modelbase.blocks.core.passing import Call
from sesopt.modelbase.blocks.gathering import GatheringBlock
from sesopt.modelbase.blocks.instant import InstantBlock
from sesopt.modelbase.blocks.statistics import Counts
from sesopt.modelbase.blocks.values import Time


class Batch(GatheringBlock):
    """A block that collects `size` jobs and sends them on as one job.

    The batch holds the jobs in `members`. It has the first one's number and a copy of its
    attributes, and the `born` of the oldest.

    Ports:
        - `in` (input): the jobs.
        - `out` (output): the batches.

    Args:
        name: The component's name. The default is the name of the class.
        size: The number of jobs in a batch, 1 or more.
        max_wait: The time after its first job at which a batch leaves, full or not. The default is
            never.
        by: A job attribute. With it, only jobs with equal values are put together.
        rng: Seeds its random numbers. The default is the study's seed, or else none.
        clock: The clock from which the block learns when the run ends, if xdevs' own coordinator
            runs it. `simulate` and a study give it theirs.
        warmup: The time from which the statistics count. The default is the study's, or else 0.

    Raises:
        InputError: If `size` or `max_wait` is not valid.

    Examples:
        >>> from xdevs.models import Coupled
        >>> from sesopt.devs import simulate
        >>> from sesopt.modelbase import Batch, Source
        >>> source, batch = Source(interval=1, limit=7), Batch(size=3)
        >>> line = Coupled("line")
        >>> for block in (source, batch):
        ...     line.add_component(block)
        >>> line.add_coupling(source.output["out"], batch.input["in"])
        >>> run = simulate(line)
        >>> batch.count, batch.length
        (2, 1)
    """

    def __init__(
        self,
        name: str | None = None,
        *,
        size: int,
        max_wait: Time | None = None,
        by: str | None = None,
        rng: Rng | None = None,
        clock: Clock | None = None,
        warmup: float | None = None,
    ) -> None:
        super().__init__(name, clock, warmup, rng)
        self._size, self._by = whole("size", size, 1), by
        self._max_wait = self._values.optional_time("max_wait", max_wait)
        self._deadlines: dict[object, Call] = {}

    def _on_job(self, job: Job, inlet: Inlet) -> None:
        kind = None if self._by is None else attribute_of(job, self._by)
        collected = self._keep(kind, job)
        if collected == self._size:
            self._close(kind)
        elif collected == 1 and self._max_wait:
            time = self._time_in(self._max_wait(job, self._ticket_for(job)))
            self._deadlines[kind] = self._call_at(late(max(time, self._at)), self._close, kind)

    def _lacking(self) -> list[Inlet]:
        return [self._in] if self._shelves and not self._deadlines else []

    def _close(self, kind: object) -> None:
        if deadline := self._deadlines.pop(kind, None):
            self._agenda.remove(deadline)
        members = self._release(kind)
        first = members[0]
        batch = Job(min(each.born for each in members), first.number, dict(first.attributes))
        batch.members, batch._marks, batch._step = members, first._marks, first._step
        batch._route, batch._outer = first._route, first._outer
        batch._key = mix(self._ticket_for(first) | 1, 0)
        self._pass(batch)


class Unbatch(Counts, InstantBlock):
    """A block that splits each batch into its jobs, and sends them on at once and in order.

    A job that is not a batch passes unchanged. A batch of batches is split by one level only.
    What the batch has seized goes with its last job.

    Ports:
        - `in` (input): the batches.
        - `out` (output): their jobs.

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
        members = job.members or [job]
        if job.members and job._loans:
            members[-1]._loans = [*(members[-1]._loans or ()), *job._loans]
        stops = job._step - members[0]._step  # those that the batch was sent to
        for each in members:
            each._step = each._step + stops if stops >= 0 else job._step
            self._pass(each)
