"""The blocks with which a job takes units of pools along, and gives them back."""

from typing import Any

from sesopt.devs.run import Clock
from sesopt.errors import InputError
from sesopt.modelbase.blocks.arguments import Needs, units_by_name
from sesopt.modelbase.blocks.base import BlockBase, Rng
from sesopt.modelbase.blocks.core.job import Job
from sesopt.modelbase.blocks.core.messages import Inlet, Outlet
from sesopt.modelbase.blocks.core.seizing import Seizing
from sesopt.modelbase.blocks.instant import InstantBlock
from sesopt.modelbase.blocks.lines import LineBlock
from sesopt.modelbase.blocks.plant.survey import Survey, WiringError
from sesopt.modelbase.blocks.statistics import Counts
from sesopt.modelbase.blocks.values import Time


class Seize(Seizing, LineBlock):
    """A waiting line in which each job waits for units of pools, and then takes them along.

    The job keeps them until a `Release`, or until it leaves the model.

    Ports:
        - `in` (input) and `out` (output): the jobs.
        - `lost`, `reneged` (outputs): as for `Queue`.

    Args:
        name: The component's name. The default is the name of the class.
        needs: The pools: a name, a list of names, or a mapping from names to numbers of units.
        urgency: The rank of its requests at the pools, the lowest first. It may depend on the job.
        capacity: The number of waiting places. The default is no limit.
        discipline: As for `Queue`.
        attribute: As for `Queue`.
        patience: As for `Queue`.
        rng: Seeds its random numbers. The default is the study's seed, or else none.
        clock: The clock from which the block learns when the run ends, if xdevs' own coordinator
            runs it. `simulate` and a study give it theirs.
        warmup: The time from which the statistics count. The default is the study's, or else 0.
    """

    def __init__(
        self,
        name: str | None = None,
        *,
        needs: Needs,
        urgency: Time = 0,
        capacity: int | None = None,
        discipline: str = "fifo",
        attribute: str | None = None,
        patience: Time | None = None,
        rng: Rng | None = None,
        clock: Clock | None = None,
        warmup: float | None = None,
    ) -> None:
        BlockBase.__init__(self, name, clock, warmup, rng)
        self._make_line(capacity, discipline, attribute, patience)
        self._open_seizing(self._outlet("out"), self._values.time("urgency", urgency))
        self._named = units_by_name("needs", needs)
        if not self._named:
            raise InputError("'needs' must name a pool")

    def _can_hold(self, outlet: Outlet) -> bool:
        return outlet is self._out

    def _connect(self, survey: Survey) -> None:
        self._amounts = survey.pools(self, self._named)


class Release(Counts, InstantBlock):
    """A block at which each job gives back what it has seized.

    Ports:
        - `in` (input) and `out` (output): the jobs.

    Args:
        name: The component's name. The default is the name of the class.
        pools: The name of a pool to give back, or a list of names. The default is all.
        clock: The clock from which the block learns when the run ends, if xdevs' own coordinator
            runs it. `simulate` and a study give it theirs.
        warmup: The time from which the statistics count. The default is the study's, or else 0.
    """

    _returns_loans = True

    def __init__(
        self,
        name: str | None = None,
        *,
        pools: str | list[str] | None = None,
        clock: Clock | None = None,
        warmup: float | None = None,
    ) -> None:
        super().__init__(name, clock, warmup)
        self._names = list(units_by_name("pools", pools))
        self._pools: set[Any] | None = None

    def _connect(self, survey: Survey) -> None:
        for name in self._names:
            if not (found := [each for each in survey.named(name) if hasattr(each, "_keeper")]):
                raise WiringError(f"{self.name} gives back {name}, which is no pool", self)
            self._pools = {*(self._pools or ()), *found}

    def _on_job(self, job: Job, inlet: Inlet) -> None:
        self._return_loans(job, self._pools)
        self._pass(job)
