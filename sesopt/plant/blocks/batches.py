"""The blocks that join jobs into batches and split them again."""

from sesopt.devs.run import Clock
from sesopt.plant.arguments.checks import whole
from sesopt.plant.arguments.values import Time
from sesopt.plant.blocks.base import Rng, StandardBlock, add_in_and_out
from sesopt.plant.blocks.gathering import GatheringBlock
from sesopt.plant.blocks.statistics import Counts
from sesopt.plant.engine.gathering import BatchNode, UnbatchNode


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
        max_wait: The time after its first job at which a batch leaves, full or not. While the next
            block holds it back, later jobs still join it. The default is never.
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
        node = BatchNode()
        super().__init__(node, name, clock, warmup, rng)
        add_in_and_out(self)
        node.size = whole("size", size, 1)
        node.by = by
        node.max_wait = self._values.optional_time("max_wait", max_wait)


class Unbatch(Counts, StandardBlock):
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
        super().__init__(UnbatchNode(), name, clock, warmup)
        add_in_and_out(self)
