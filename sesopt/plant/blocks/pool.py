"""Operators, tools or cards that several blocks share."""

from sesopt.devs.run import Clock
from sesopt.plant.arguments.checks import whole
from sesopt.plant.arguments.schedules import Scheduled, read_schedule
from sesopt.plant.blocks.base import StandardBlock, add_port
from sesopt.plant.blocks.statistics import Waits, rate_of, share
from sesopt.plant.engine.pool import PoolNode
from sesopt.plant.engine.records import TIMED
from sesopt.plant.network.plant import end_of


class Pool(Waits, StandardBlock):
    """A block that lends its units to the blocks that name it in `needs`.

    Requests are granted by their `urgency`, and then in the order in which they were made. One for
    several units or pools gets all at once, and meanwhile holds up no other. `count` is the
    number granted.

    Ports:
        - `request` (input) and `grant` (output): coupling both to a server is the same as `needs`.

    Args:
        name: The component's name. The default is the name of the class.
        size: The number of units, 0 or more, or a schedule. A unit whose shift ends stays until it
            is given back.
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
        clock: Clock | None = None,
        warmup: float | None = None,
    ) -> None:
        node = PoolNode(read_schedule("size", size, lambda name, each: whole(name, each, 0)))
        super().__init__(node, name, clock, warmup)
        add_port(self, "request", inward=True)
        add_port(self, "grant", inward=False)

    @property
    def count(self) -> int:
        """The number of requests granted from the warm-up on."""
        return self._node.record.counts[TIMED]

    @property
    def utilization(self) -> float:
        """The share of the units' time on loan after the warm-up, or NaN if there were none."""
        end = end_of(self._node)
        return share(self._node.lent.area_until(end), self._node.capacity.area_until(end))

    @property
    def mean_busy(self) -> float:
        """The time-weighted mean of the number of units on loan, after the warm-up."""
        return rate_of(self._node, self._node.lent.area_until)
