"""The blocks with which a job takes units of pools along, and gives them back."""

from sesopt.devs.run import Clock
from sesopt.errors import InputError
from sesopt.plant.arguments.checks import Needs, units_by_name
from sesopt.plant.arguments.values import Time
from sesopt.plant.blocks.base import Rng, StandardBlock, add_in_and_out, add_outlet
from sesopt.plant.blocks.lines import LineBlock
from sesopt.plant.blocks.statistics import Counts
from sesopt.plant.engine.passing import ReleaseNode
from sesopt.plant.engine.pool import PoolNode
from sesopt.plant.engine.seize import SeizeNode
from sesopt.plant.network.pools import loans_of
from sesopt.plant.network.topology import Topology, WiringError


class Seize(LineBlock):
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
        super().__init__(SeizeNode(), name, clock, warmup, rng)
        self._make_line(capacity, discipline, attribute, patience)
        self._node.out = add_outlet(self, "out")
        self._node.urgency = self._values.time("urgency", urgency)
        self._named = units_by_name("needs", needs)
        if not self._named:
            raise InputError("'needs' must name a pool")

    def _connect(self, topology: Topology) -> None:
        self._node.loans = loans_of(topology.pools(self._node, self._named))


class Release(Counts, StandardBlock):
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

    def __init__(
        self,
        name: str | None = None,
        *,
        pools: str | list[str] | None = None,
        clock: Clock | None = None,
        warmup: float | None = None,
    ) -> None:
        super().__init__(ReleaseNode(), name, clock, warmup)
        add_in_and_out(self)
        self._names = list(units_by_name("pools", pools))

    def _connect(self, topology: Topology) -> None:
        pools = []
        for name in self._names:
            if not (found := [each for each in topology.named(name) if isinstance(each, PoolNode)]):
                raise WiringError(f"{self.name} gives back {name}, which is no pool", self)
            pools += found
        self._node.pools = pools or None
