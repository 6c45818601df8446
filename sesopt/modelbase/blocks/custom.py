"""The base class of users' own blocks."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from sesopt.devs.run import Clock
from sesopt.errors import SimulationError, unknown
from sesopt.modelbase.blocks.base import Rng
from sesopt.modelbase.blocks.core.draws import Draw
from sesopt.modelbase.blocks.core.job import Job, twin_of
from sesopt.modelbase.blocks.core.messages import Inlet
from sesopt.modelbase.blocks.instant import InstantBlock
from sesopt.modelbase.blocks.reserved import check_names
from sesopt.modelbase.blocks.statistics import Counts
from sesopt.ses.language.domains import is_number


class Block(Counts, InstantBlock):
    """The base class of a block of your own. Define `on_job`, and it can stand in any flow.

    Such a block has the input `in`, takes part in blocking, and has the statistics `count`,
    `throughput`, `wip` and `mean_wip`. It keeps a job until you `send` or `discard` it. A
    constructor of your own must call `super().__init__()`; the study supplies the rest. A private
    name that `Block` itself uses, such as `_order`, is refused.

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
    _returns_loans = True

    def __init__(
        self,
        name: str | None = None,
        *,
        rng: Rng | None = None,
        clock: Clock | None = None,
        warmup: float | None = None,
    ) -> None:
        super().__init__(name, clock, warmup, rng)
        self._keeps_jobs = self._reads_clock = True
        self._types = None
        self._by_name = {"out": self._out}
        self._by_name |= {each: self._outlet(each) for each in self.outputs if each != "out"}
        self._kept: dict[int, Job] = {}
        self._drawn: dict[str, Draw] = {}

    def __init_subclass__(cls) -> None:
        check_names(cls)
        super().__init_subclass__()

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
        return self._now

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
        if output not in self._by_name:
            raise SimulationError(f"{self.name} has an {unknown('output', output, self._by_name)}")
        if self._kept.pop(id(job), None) is None:
            job = twin_of(job, 0)
            self._exchange([], [job])
        self._dispatch(job, self._by_name[output], self._checked(after))

    def discard(self, job: Job) -> None:
        """End a job here. It gives back what it has seized.

        Args:
            job: A job that the block has.
        """
        if self._kept.pop(id(job), None) is None:
            raise SimulationError(f"{self.name} cannot discard {job}, which it does not have")
        self._return_loans(job)
        self._exchange([job], [])

    def after(self, delay: float, function: Callable[..., object], *arguments: object) -> None:
        """Call a function later.

        Args:
            delay: The time until then, 0 or more.
            function: What to call. It may use all the methods of the block.
            *arguments: Its arguments.
        """
        self._call_at(self._time_in(self._checked(delay)), function, *arguments)

    def draw(self, value: Any, job: Job | None = None) -> Any:
        """Draw a value that is written as in a study file, with the study's seed.

        Args:
            value: A constant, a distribution such as `{"exponential": {"mean": 2}}`, or any other
                form of a time or an attribute.
            job: The job that it is for. That job then gets the same numbers in every design.

        Returns:
            The value. Each call draws anew.
        """
        if (text := repr(value)) not in self._drawn:
            if len(self._drawn) > 1000:
                self._drawn.clear()
            self._drawn[text] = self._values.value("value", value)
        job = job or Job(self._now)
        return self._drawn[text](job, self._ticket_for(job))

    def _checked(self, delay: float) -> float:
        if not is_number(delay) or not delay >= 0:
            raise SimulationError(
                f"{self.name} cannot wait {delay!r}: a time is a number, 0 or more"
            )
        return float(delay)

    def _begin(self) -> None:
        self.on_start()

    def _on_job(self, job: Job, inlet: Inlet) -> None:
        if id(job) in self._kept:
            job = twin_of(job, 0)
        self._kept[id(job)] = job
        self.on_job(job)

    def _delayed(self) -> list[Any]:
        return [timer for timer in self._agenda.all() if hasattr(timer, "job")]

    def _jobs(self) -> Iterable[Job]:
        return [*self._kept.values(), *(parcel.job for parcel in self._delayed())]
