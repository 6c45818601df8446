"""The base class of users' own blocks."""

from collections.abc import Callable, Sequence
from typing import Any

from sesopt.devs.run import Clock
from sesopt.errors import SimulationError, unknown
from sesopt.plant.blocks.base import BlockBase, Rng, add_in_and_out, add_outlet
from sesopt.plant.blocks.statistics import Counts
from sesopt.plant.engine.job import Job
from sesopt.plant.engine.scripted import ScriptedNode
from sesopt.ses.language.domains import is_number

_MOST_DRAWS = 1000  # that a block keeps ready


class Block(Counts, BlockBase):
    """The base class of a block of your own. Define `on_job`, and it can stand in any flow.

    Such a block has the input `in`, takes part in blocking, and has the statistics `count`,
    `throughput`, `wip` and `mean_wip`. It keeps a job until you `send` or `discard` it. A
    constructor of your own must call `super().__init__()`; the study supplies the rest.

    Args:
        name: The component's name. The default is the name of the class.
        rng: Seeds its random numbers. The default is the study's seed, or else none.
        clock: The clock from which the block learns when the run ends, if xdevs' own coordinator
            runs it. `simulate` and a study give it theirs.
        warmup: The time from which the statistics count. The default is the study's, or else 0.

    Attributes:
        outputs: The names of its outputs besides `out`. Set it on the class.

    Examples:
        >>> from sesopt.modelbase import Block
        >>> class Inspection(Block):
        ...     outputs = ["scrap"]
        ...
        ...     def on_job(self, job):
        ...         is_bad = self.draw({"uniform": {"min": 0, "max": 1}}, job) < 0.1
        ...         self.send(job, "scrap" if is_bad else "out", after=2)
    """

    outputs: Sequence[str] = ()

    def __init__(
        self,
        name: str | None = None,
        *,
        rng: Rng | None = None,
        clock: Clock | None = None,
        warmup: float | None = None,
    ) -> None:
        node = ScriptedNode()
        super().__init__(node, name, clock, warmup, rng)
        add_in_and_out(self)
        for each in self.outputs:
            if each != "out":
                add_outlet(self, each).is_departure = each not in ("lost", "order")

    def on_start(self) -> None:
        """Act at the start of the run. By default it does nothing."""

    def on_job(self, job: Job) -> None:
        """Deal with a job that arrives. By default it is sent on at once.

        Args:
            job: The job.
        """
        self.send(job)

    @property
    def now(self) -> float:
        """The simulation time."""
        return self._sesopt_node.agenda.now

    def send(self, job: Job, output: str = "out", *, after: float = 0) -> None:
        """Send a job on. One that the block does not have, such as a new one, is sent as a copy.

        Args:
            job: The job.
            output: `"out"`, or one of `outputs`.
            after: The time for which it stays here first.

        Raises:
            SimulationError: If there is no such output, or `after` is not a number of 0 or more.
        """
        if not isinstance(job, Job):
            raise SimulationError(f"{self.name} can send only jobs, and not {job!r}")
        node = self._sesopt_node
        for outlet in node.outlets:
            if outlet.port.name == output:
                return node.dispatch(job, outlet, _checked(self, after))
        known = [outlet.port.name for outlet in node.outlets]
        raise SimulationError(f"{self.name} has an {unknown('output', output, known)}")

    def discard(self, job: Job) -> None:
        """End a job here. It gives back what it has seized.

        Args:
            job: A job that the block has.
        """
        if not (isinstance(job, Job) and self._sesopt_node.discard(job)):
            raise SimulationError(f"{self.name} cannot discard {job}, which it does not have")

    def after(self, delay: float, function: Callable[..., object], *arguments: object) -> None:
        """Call a function later.

        Args:
            delay: The time until then, 0 or more.
            function: What to call. It may use all the methods of the block.
            *arguments: Its arguments.
        """
        self._sesopt_node.call_after(_checked(self, delay), function, arguments)

    def draw(self, value: Any, job: Job | None = None) -> Any:
        """Draw a value that is written as in a study file, with the study's seed.

        Args:
            value: A constant, a distribution such as `{"exponential": {"mean": 2}}`, or any other
                form of a time or an attribute.
            job: The job that it is for. That job then gets the same numbers in every design.

        Returns:
            The value. Each call draws anew.
        """
        node = self._sesopt_node
        if (text := repr(value)) not in node.draws:
            if len(node.draws) > _MOST_DRAWS:
                node.draws.clear()
                node.values.formulas.clear()
            node.draws[text] = node.values.value("value", value)
        job = Job(node.agenda.now) if job is None else job
        return node.draws[text](job, node.stream_of(job))


def _checked(block: Block, delay: float) -> float:
    if not is_number(delay) or not delay >= 0:
        raise SimulationError(f"{block.name} cannot wait {delay!r}: a time is a number, 0 or more")
    return float(delay)
