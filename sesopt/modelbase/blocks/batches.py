"""The blocks that join jobs into batches and split them again."""

from sesopt.devs.protocols import TypedPort
from sesopt.devs.run import Clock
from sesopt.modelbase.blocks.block import Backlog, Block, whole
from sesopt.modelbase.blocks.job import Job


class Batch(Block):
    """A block that collects `size` jobs and sends them on as one job.

    The batch holds the jobs in `members`. It has the first one's number and a copy of its
    attributes, and the `born` of the oldest. An incomplete batch is never sent.

    Ports:
        - `in` (input): the jobs.
        - `out` (output): the batches.

    Args:
        name: The component's name. The default is the name of the class.
        size: The number of jobs in a batch, 1 or more.
        clock: The clock from which the block learns when the run ends, if xdevs' own coordinator
            runs it. `simulate` and a study give it theirs.
        warmup: The time from which the statistics count. The default is the study's, or else 0.

    Attributes:
        count: The number of batches sent.

    Raises:
        InputError: If `size` is not a whole number of 1 or more.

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
        clock: Clock | None = None,
        warmup: float | None = None,
    ) -> None:
        super().__init__(name, clock, warmup)
        self._in: TypedPort[Job] = self._input("in")
        self._out: TypedPort[Job] = self._output("out")
        self._size = whole("size", size, 1)
        self._collected: list[Job] = []
        self._arrivals: list[float] = []  # when each of the collected jobs came
        self._arrived, self._area = 0, 0.0  # the jobs, and the sent ones' total time here
        self.count: int = 0

    def _receive(self) -> None:
        for job in self._in.values:
            self._collected.append(job)
            self._arrivals.append(self._now)
            self._arrived += self._now >= self._warmup
            if len(self._collected) == self._size:
                self._send()

    def _send(self) -> None:
        """Send the collected jobs as one batch."""
        members, self._collected = self._collected, []
        born = min(member.born for member in members)
        batch = Job(born, members[0].number, dict(members[0].attributes))
        batch.members = members
        self._outgoing.append((self._out, batch))
        self.count += self._now >= self._warmup
        self._area += sum(self._observed(since, self._now) for since in self._arrivals)
        self._arrivals.clear()

    @property
    def length(self) -> int:
        """The number of jobs collected so far for the next batch."""
        return len(self._collected)

    def backlog(self) -> Backlog:
        """Return the jobs that waited for their batch to fill."""
        return Backlog(self.length, self._mean_held(self._area, self._arrivals), self._arrived)


class Unbatch(Block):
    """A block that splits each batch into its jobs, and sends them on at once and in order.

    A job that is not a batch passes unchanged. A batch of batches is split by one level only.

    Ports:
        - `in` (input): the batches.
        - `out` (output): their jobs.

    Args:
        name: The component's name. The default is the name of the class.
        clock: The clock from which the block learns when the run ends, if xdevs' own coordinator
            runs it. `simulate` and a study give it theirs.
        warmup: The time from which the statistics count. The default is the study's, or else 0.

    Attributes:
        count: The number of jobs sent.
    """

    def __init__(
        self, name: str | None = None, *, clock: Clock | None = None, warmup: float | None = None
    ) -> None:
        super().__init__(name, clock, warmup)
        self._in: TypedPort[Job] = self._input("in")
        self._out: TypedPort[Job] = self._output("out")
        self.count: int = 0

    def _receive(self) -> None:
        for batch in self._in.values:
            for job in batch.members or [batch]:
                self._outgoing.append((self._out, job))
                self.count += self._now >= self._warmup
