"""A stock of items, with a backlog and rules for reordering."""

import math

from sesopt.devs.protocols import PortLike
from sesopt.devs.run import Clock
from sesopt.errors import InputError
from sesopt.plant.arguments.checks import amount, flag, port_number
from sesopt.plant.arguments.values import Time
from sesopt.plant.blocks.base import (
    Rng,
    add_door,
    add_in_and_out,
    add_outlet,
)
from sesopt.plant.blocks.gathering import GatheringBlock
from sesopt.plant.blocks.statistics import rate_of, share
from sesopt.plant.engine.stock import StockNode
from sesopt.plant.network.topology import Topology, WiringError
from sesopt.ses.language.domains import is_number


class Stock(GatheringBlock):
    """A block in which each job takes items from a stock, and waits if there are too few.

    The *level* is the items on hand less those owed to waiting jobs, which are served in their
    order of arrival. The *position* is the level and the items on order.

    Ports:
        - `in` (input) and `out` (output): the jobs, which are the demands.
        - `out1`, `out2`... (outputs): made on demand, for flows to several stocks. Each order takes
          the one that leads back to its stock.
        - `lost` (output): with `lost_sales`, those that found too few items.
        - `order` (output): if it is coupled, each order leaves as a job with the attribute
          `quantity`, and must come back through `supply`. What it fails to bring is ordered again.
        - `supply` (input): each job that comes adds its `quantity`, or else 1, to the stock. A
          batch adds that of its members, and the parts of a split job share theirs.

    Args:
        name: The component's name. The default is the name of the class.
        initial: The items at the start.
        quantity: The items that a job takes: a number or a distribution. The default is 1, and
            for the order of another stock its `quantity`.
        reorder_below: It orders when the position is below this. The default is never.
        order_up_to: The position that an order restores.
        order_quantity: Instead of that, the size of a lot. An order is as many lots as it takes.
        review: The time between two looks at the position, from time 0. The default is always.
        lead_time: The time until an order comes, unless `order` is coupled. The default is 0.
        lost_sales: Whether a job that finds too few items leaves with none, and does not wait.
        rng: Seeds its random numbers. The default is the study's seed, or else none.
        clock: The clock from which the block learns when the run ends, if xdevs' own coordinator
            runs it. `simulate` and a study give it theirs.
        warmup: The time from which the statistics count. The default is the study's, or else 0.

    Raises:
        InputError: If an argument is not valid, or lacks another that it goes with.
    """

    def __init__(
        self,
        name: str | None = None,
        *,
        initial: float = 0,
        quantity: Time | None = None,
        reorder_below: float | None = None,
        order_up_to: float | None = None,
        order_quantity: float | None = None,
        review: float | None = None,
        lead_time: Time | None = None,
        lost_sales: bool = False,
        rng: Rng | None = None,
        clock: Clock | None = None,
        warmup: float | None = None,
    ) -> None:
        node = StockNode(amount("initial", initial))
        super().__init__(node, name, clock, warmup, rng)
        add_in_and_out(self)
        node.supply = add_door(self, "supply", -1)
        node.lost = add_outlet(self, "lost")
        node.order_out = add_outlet(self, "order")
        node.quantity = self._values.optional_time("quantity", quantity)
        node.lead_time = self._values.optional_time("lead_time", lead_time)
        node.loses_sales = flag("lost_sales", lost_sales)
        node.review_period = amount("review", review or 0)
        self._set_rule(reorder_below, order_up_to, order_quantity)

    def _set_rule(self, below: float | None, up_to: float | None, lot: float | None) -> None:
        if (below is not None) != (up_to is not None) + (lot is not None):
            raise InputError("'reorder_below' goes with one of 'order_up_to' and 'order_quantity'")
        if below is not None and not is_number(below):
            raise InputError(f"'reorder_below' must be a number, not {below!r}")
        node = self._node
        node.reorder_below = -math.inf if below is None else below
        node.order_up_to = -1.0 if up_to is None else amount("order_up_to", up_to)
        node.lot = 1.0 if lot is None else amount("order_quantity", lot)
        if not node.lot:
            raise InputError("'order_quantity' must be above 0")

    def get_out_port(self, name: str) -> PortLike | None:
        """Return an output port, or None. A name such as `out2` makes the port."""
        if name not in self.output and port_number(name, "out"):
            add_outlet(self, name)
        return self.output.get(name)

    def _find_ways_home(self, topology: Topology) -> None:
        """Send each order the way that leads to its stock, and other jobs the way that is left."""
        node = self._node
        ways = [
            each for each in node.outlets if each.port.name.startswith("out") and not each.is_exit
        ]
        if len(ways) < 2:
            node.out = next(iter(ways), node.out)
            return
        stocks = {way: topology.stocks_supplied_by(way, node) for way in ways}
        node.ways_home = {stock: way for way in reversed(ways) for stock in stocks[way]}
        others = [way for way in ways if not stocks[way]]
        if len(others) > 1:
            cause = f"{self.name} has several ways for jobs that are no orders"
            raise WiringError(
                f"{cause}; put a Router after it, or a Split for a part each way", self
            )
        node.out = next(iter(others), node.out)

    def _connect(self, topology: Topology) -> None:
        node = self._node
        self._find_ways_home(topology)
        node.sends_orders = node.lends_to_jobs = not node.order_out.is_exit
        if node.sends_orders and (node.lead_time or not topology.sources(node.supply.port)):
            cause = f"{self.name} sends its orders away, so they must come back to its port"
            raise WiringError(f"{cause} 'supply', and it takes no 'lead_time'", self)
        reached = topology.reached_from([node.order_out.port], avoiding=node)
        node.expects_orders_back = node.supply.port in reached

    @property
    def level(self) -> float:
        """The items on hand now, less those owed."""
        return self._node.level()

    @property
    def mean_on_hand(self) -> float:
        """The time-weighted mean of the level where it is above 0, after the warm-up."""
        return rate_of(self._node, self._node.on_hand.area_until)

    @property
    def mean_backlog(self) -> float:
        """The time-weighted mean of the items owed beyond those on hand, after the warm-up."""
        return rate_of(self._node, self._node.short.area_until)

    @property
    def orders(self) -> int:
        """The number of orders placed from the warm-up on."""
        return self._node.orders

    @property
    def ordered(self) -> float:
        """The items in those orders."""
        return self._node.ordered

    @property
    def fill_rate(self) -> float:
        """The share of the items asked for that were on hand at once, or NaN if none were."""
        return share(self._node.filled, self._node.demanded)
