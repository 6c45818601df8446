"""The blocks in which a job waits for units of pools or for a condition, and gives units back."""

from collections.abc import Mapping

from sesopt.devs.run import Clock
from sesopt.errors import InputError
from sesopt.plant.arguments.checks import flag, names_in
from sesopt.plant.arguments.needs import Need, Needs
from sesopt.plant.arguments.rules import Rule, as_form
from sesopt.plant.arguments.values import Time
from sesopt.plant.blocks.base import Rng, StandardBlock, add_in_and_out, add_outlet
from sesopt.plant.blocks.lines import LineBlock
from sesopt.plant.blocks.statistics import Counts
from sesopt.plant.engine.agenda import START_BY_RULE
from sesopt.plant.engine.hold import HoldNode
from sesopt.plant.engine.job import Job
from sesopt.plant.engine.passing import ReleaseNode
from sesopt.plant.engine.pool import PoolNode
from sesopt.plant.engine.seize import SeizeNode
from sesopt.plant.network.topology import Topology, WiringError


class Seize(LineBlock):
    """A waiting line in which each job waits for units of pools, and then takes them along.

    The job keeps them until a `Release`, or until it leaves the model.

    Ports:
        - `in` (input) and `out` (output): the jobs.
        - `lost`, `reneged` (outputs): as for `Queue`.

    Args:
        name: The component's name. The default is the name of the class.
        needs: The pools: a name, a list, units by name, or `{"any": [...]}`.
        urgency: The rank of its requests at the pools, the lowest first. It may depend on the job.
        capacity: The number of waiting places. The default is no limit.
        discipline: As for `Queue`.
        attribute: As for `Queue`.
        pick: As for `Queue`.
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
        pick: Rule | list[Rule] | None = None,
        patience: Time | None = None,
        rng: Rng | None = None,
        clock: Clock | None = None,
        warmup: float | None = None,
    ) -> None:
        super().__init__(SeizeNode(), name, clock, warmup, rng)
        self._make_line(capacity, discipline, attribute, patience, pick=pick)
        self._node.out = add_outlet(self, "out")
        self._node.urgency = self._values.time("urgency", urgency)
        self._need = Need("needs", needs, self._values)
        if not self._need:
            raise InputError("'needs' must name a pool")

    def _connect(self, topology: Topology) -> None:
        node = self._node
        node.needs = topology.options(node, self._need)
        node.fixed_needs = node.needs.options_of(Job(), 0) if self._need.is_fixed else None
        self._apply_picking()
        if self._picking is not None:
            node.key = START_BY_RULE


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
        self._names = names_in("pools", pools)

    def _connect(self, topology: Topology) -> None:
        pools = []
        for name in self._names:
            if not (found := [each for each in topology.named(name) if isinstance(each, PoolNode)]):
                raise WiringError(f"{self.name} gives back {name}, which is no pool", self)
            pools += found
        self._node.pools = pools or None


class Hold(LineBlock):
    """A waiting line that lets a job go on once a condition is true for it.

    The condition is tested anew for each job, after the one before has reached its next block.

    Ports:
        - `in` (input) and `out` (output): the jobs.
        - `lost`, `reneged` (outputs): as for `Queue`.

    Args:
        name: The component's name. The default is the name of the class.
        condition: A formula, such as `"Mill.wip + Paint.wip < 5"` or `"now >= release"`.
        strict: Whether a job whose condition is false holds up those behind it.
        capacity: The number of waiting places. The default is no limit.
        discipline: As for `Queue`.
        attribute: As for `Queue`.
        pick: As for `Queue`.
        patience: As for `Queue`.
        rng: Seeds its random numbers. The default is the study's seed, or else none.
        clock: The clock from which the block learns when the run ends, if xdevs' own coordinator
            runs it. `simulate` and a study give it theirs.
        warmup: The time from which the statistics count. The default is the study's, or else 0.

    Raises:
        InputError: If an argument is not valid.
    """

    def __init__(
        self,
        name: str | None = None,
        *,
        condition: Rule | bool,
        strict: bool = False,
        capacity: int | None = None,
        discipline: str = "fifo",
        attribute: str | None = None,
        pick: Rule | list[Rule] | None = None,
        patience: Time | None = None,
        rng: Rng | None = None,
        clock: Clock | None = None,
        warmup: float | None = None,
    ) -> None:
        node = HoldNode()
        super().__init__(node, name, clock, warmup, rng)
        self._make_line(capacity, discipline, attribute, patience, pick=pick)
        node.out = add_outlet(self, "out")
        if not isinstance(condition, str | bool | Mapping):
            raise InputError(f"'condition' must be a formula as text, not {condition!r}")
        node.condition = self._values.condition("condition", as_form(condition), node)
        self._is_strict = flag("strict", strict)

    def _connect(self, topology: Topology) -> None:
        node = self._node
        self._apply_picking()
        formula = getattr(node.condition, "formula", None)
        differs = (
            formula.differs_by_job(topology.may_be_attribute)
            if formula
            else not hasattr(node.condition, "constant")
        )
        node.tests_all = differs and not self._is_strict
