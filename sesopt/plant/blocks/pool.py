"""Operators, tools or cards that several blocks share."""

from collections.abc import Iterable
from typing import Any

from sesopt.devs.run import Clock
from sesopt.errors import InputError
from sesopt.plant.arguments.checks import flag
from sesopt.plant.arguments.rules import (
    Rule,
    Stops,
    read_picking,
    read_preemption,
    read_size,
    read_stops,
)
from sesopt.plant.arguments.schedules import Scheduled
from sesopt.plant.blocks.base import Rng, add_port
from sesopt.plant.blocks.staffing import StaffedBlock
from sesopt.plant.blocks.statistics import Waits, rate_of, share
from sesopt.plant.engine.agenda import GRANT_BY_RULE
from sesopt.plant.engine.job import Job
from sesopt.plant.engine.pool import PoolNode
from sesopt.plant.engine.records import TIMED, Level
from sesopt.plant.engine.station import MOST_DISTINCT, StationNode
from sesopt.plant.engine.stops import FINISH
from sesopt.plant.network.plant import end_of
from sesopt.plant.network.topology import Topology


class PoolBlock(Waits, StaffedBlock):
    """A block whose node is a `PoolNode`."""

    _has_order_rule = False  # whether the user has said if requests keep their order

    def __init__(
        self,
        size: Scheduled,
        name: str | None,
        clock: Clock | None,
        warmup: float | None,
        rng: Rng | None,
    ) -> None:
        node = PoolNode(read_size("size", size, may_be_endless=False))
        super().__init__(node, name, clock, warmup, rng)
        add_port(self, "request", inward=True)
        add_port(self, "grant", inward=False)
        self._follow_size("size", size)

    def _set_rules(self, pick: Any, where: Any, stops: Stops | None) -> None:
        """Read the rules that all pools take, once the others are set."""
        node = self._node
        picking = read_picking(self._values, pick, where, of_fleet=node.homes is not None)
        node.pick = picking and picking.pick
        node.stop_rules = read_stops(self._values, stops)
        if node.is_strict and node.pick is not None:
            raise InputError("a 'strict' pool keeps the order of requests, so it cannot 'pick'")
        node.has_rules = node.pick is not None or node.is_strict or node.preemption != FINISH
        if node.pick is not None:
            node.key = GRANT_BY_RULE
        is_interrupted = self._interrupts_jobs() or node.stop_rules
        reads_units = node.homes is not None or (node.pick is not None and node.pick.reads_taker)
        node.tells_units_apart = bool(is_interrupted or reads_units)
        if (
            node.tells_units_apart
            and not node.capacity.formula
            and node.capacity.most > MOST_DISTINCT
        ):
            raise InputError(f"with these rules, 'size' can be at most {MOST_DISTINCT:,}")

    def _interrupts_jobs(self) -> bool:
        """Whether `preempt` or `at_shift_end` takes units from a job that is not done."""
        return self._node.preemption != FINISH or self._node.at_shift_end != FINISH

    def _connect(self, topology: Topology) -> None:
        connect_stops(self._node, topology)

    def _doubts(self, topology: Topology) -> Iterable[str]:
        node = self._node
        borrowers = [each for each, pools in topology.borrowers.items() if node in pools]
        if (
            self._interrupts_jobs()
            and borrowers
            and not any(isinstance(each, StationNode) for each in borrowers)
        ):
            yield (
                f"{self.name} cannot interrupt a job that has seized its units, so 'preempt' and "
                "'at_shift_end' have no effect; name it in the 'needs' of a Station instead"
            )
        rules = (rule for each in borrowers for rule in getattr(each, "stop_rules", ()))
        if node.at_shift_end != FINISH and any(self.name in rule.needs.names for rule in rules):
            yield (
                f"'at_shift_end' of {self.name} interrupts set-ups and work, but a repair or "
                "another stop is finished, as overtime"
            )

    def _share_of_time(self, units: Level) -> float:
        """The share of all units' time that these have taken."""
        end = end_of(self._node)
        return share(units.area_until(end), self._node.capacity.area_until(end))

    @property
    def count(self) -> int:
        """The number of requests granted from the warm-up on."""
        return self._node.record.counts[TIMED]

    @property
    def utilization(self) -> float:
        """The share of the units' time on loan after the warm-up, or NaN if there were none."""
        return self._share_of_time(self._node.lent)

    @property
    def mean_busy(self) -> float:
        """The time-weighted mean of the number of units on loan, after the warm-up."""
        return rate_of(self._node, self._node.lent.area_until)

    @property
    def down_share(self) -> float:
        """The share of the units' time spent in stops."""
        return self._share_of_time(self._node.down)


def connect_stops(node: Any, topology: Topology) -> None:
    """Link a node to the pools that its stops need."""
    for rule in node.stop_rules:
        if rule.needs:
            options = topology.options(node, rule.needs)
            rule.options = options.options_of(Job(), 0) if rule.needs.is_fixed else None


class Pool(PoolBlock):
    """A block that lends its units to the blocks that name it in `needs`.

    Requests are granted by their `urgency`, and then in the order in which they were made. One for
    several units or pools gets all at once, and meanwhile holds up no other. `count` is the
    number granted.

    Ports:
        - `request` (input) and `grant` (output): coupling both to a server is the same as `needs`.

    Args:
        name: The component's name. The default is the name of the class.
        size: The number of units, 0 or more, a schedule, or a formula that reads the plant.
        pick: A formula that ranks equally urgent requests by their jobs, as for a `Station`.
        where: A condition that a job must meet to get a unit.
        strict: Whether a request that cannot be met yet holds up those behind it. By default not.
        preempt: Whether a more urgent request takes units from a server's job. That job then does
            as this says: `"resume"` (or True), `"restart"` or `"leave"`.
        at_shift_end: What becomes of a server's job when its unit goes off duty: `"finish"` (the
            default), `"resume"` or `"restart"`.
        stops: The downtimes of each unit, as for a `Station`. A unit that a job has seized is
            never interrupted: it stops, or goes off duty, once it is given back.
        rng: Seeds its random numbers. The default is the study's seed, or else none.
        clock: The clock from which the block learns when the run ends, if xdevs' own coordinator
            runs it. `simulate` and a study give it theirs.
        warmup: The time from which the statistics count. The default is the study's, or else 0.

    Raises:
        InputError: If `size` is not valid.

    Examples:
        Two machines get a job at the same time, and share one operator:

        >>> from xdevs.models import Coupled
        >>> from sesopt.devs import simulate
        >>> from sesopt.modelbase import Pool, Server, Source
        >>> cell, crew = Coupled("cell"), Pool("crew", size=1)
        >>> cell.add_component(crew)
        >>> for side in ("left", "right"):
        ...     source, machine = Source(at=[1]), Server(side, time=3, needs="crew")
        ...     cell.add_component(source)
        ...     cell.add_component(machine)
        ...     cell.add_coupling(source.output["out"], machine.input["in"])
        >>> run = simulate(cell)
        >>> crew.waits
        [0.0, 3.0]
    """

    def __init__(
        self,
        name: str | None = None,
        *,
        size: Scheduled,
        pick: Rule | list[Rule] | None = None,
        where: Rule | None = None,
        strict: bool | None = None,
        preempt: bool | str = False,
        at_shift_end: str | None = None,
        stops: Stops | None = None,
        rng: Rng | None = None,
        clock: Clock | None = None,
        warmup: float | None = None,
    ) -> None:
        super().__init__(size, name, clock, warmup, rng)
        self._has_order_rule = strict is not None
        self._node.is_strict = flag("strict", strict or False)
        self._node.preemption = read_preemption(preempt)
        self._end_shifts(at_shift_end)
        self._set_rules(pick, where, stops)
