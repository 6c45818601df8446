"""A stock of items, with a backlog and rules for reordering."""

import math

from sesopt.devs.run import Clock
from sesopt.errors import InputError
from sesopt.modelbase.blocks.arguments import amount, flag
from sesopt.modelbase.blocks.base import Rng
from sesopt.modelbase.blocks.core.dice import mix
from sesopt.modelbase.blocks.core.instants import late, on_grid
from sesopt.modelbase.blocks.core.job import Job
from sesopt.modelbase.blocks.core.messages import Inlet
from sesopt.modelbase.blocks.core.records import Level
from sesopt.modelbase.blocks.gathering import GatheringBlock
from sesopt.modelbase.blocks.plant.survey import Survey, WiringError
from sesopt.modelbase.blocks.statistics import share
from sesopt.modelbase.blocks.values import Time
from sesopt.ses.language.domains import is_number

_DIGITS = 9  # quantities are rounded, so that ten of 0.1 make 1


class Stock(GatheringBlock):
    """A block in which each job takes items from a stock, and waits if there are too few.

    The *level* is the items on hand less those owed to waiting jobs, which are served in their
    order of arrival. The *position* is the level and the items on order.

    Ports:
        - `in` (input) and `out` (output): the jobs, which are the demands.
        - `lost` (output): with `lost_sales`, those that found too few items.
        - `order` (output): if it is coupled, each order leaves as a job with the attribute
          `quantity`, and must come back through `supply`.
        - `supply` (input): each job that comes adds its `quantity`, or else 1, to the stock. A
          batch adds that of its members, and the parts of a split job share theirs.

    Args:
        name: The component's name. The default is the name of the class.
        initial: The items at the start.
        quantity: The items that a job takes: a number or a distribution.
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

    _returns_loans = True

    def __init__(
        self,
        name: str | None = None,
        *,
        initial: float = 0,
        quantity: Time = 1,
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
        super().__init__(name, clock, warmup, rng)
        self._supply = self._inlet("supply", -1)
        self._lost, self._order_out = self._outlet("lost"), self._outlet("order")
        self._quantity = self._values.time("quantity", quantity)
        self._lead_time = self._values.optional_time("lead_time", lead_time)
        self._loses_sales, self._review = (
            flag("lost_sales", lost_sales),
            amount("review", review or 0),
        )
        self._set_rule(reorder_below, order_up_to, order_quantity)
        self._items, self._owed, self._on_order = amount("initial", initial), 0.0, 0.0
        self._wanted: dict[int, float] = {}  # by each waiting job's id
        self._on_hand, self._short = Level(), Level()
        self._placed = self._orders = self._reviews = 0
        self._is_look_due = False
        self._ordered = self._demanded = self._filled = 0.0

    def _set_rule(self, below: float | None, up_to: float | None, lot: float | None) -> None:
        if (below is not None) != (up_to is not None) + (lot is not None):
            raise InputError("'reorder_below' goes with one of 'order_up_to' and 'order_quantity'")
        if below is not None and not is_number(below):
            raise InputError(f"'reorder_below' must be a number, not {below!r}")
        self._below = -math.inf if below is None else below
        self._up_to = None if up_to is None else amount("order_up_to", up_to)
        self._lot = 1.0 if lot is None else amount("order_quantity", lot)
        if not self._lot:
            raise InputError("'order_quantity' must be above 0")

    def _connect(self, survey: Survey) -> None:
        self._sends_orders = bool(survey.targets(self._order_out.port))
        if self._sends_orders and (self._lead_time or not survey.sources(self._supply.port)):
            cause = f"{self.name} sends its orders away, so they must come back to its port"
            raise WiringError(f"{cause} 'supply', and it takes no 'lead_time'", self)

    def _begin(self) -> None:
        self._on_hand.since = self._short.since = self._warmup

    def _on_job(self, job: Job, inlet: Inlet) -> None:
        if inlet is self._supply:
            self._exchange([job], [])
            self._return_loans(job)
            self._deliver(_items_in(job))
            return
        wanted = self._quantity(job, self._ticket_for(job))
        is_lost = self._loses_sales and wanted > self._items
        if self._now >= self._warmup:
            self._demanded += wanted
            self._filled += 0 if is_lost else min(wanted, max(0.0, self.level))
        if is_lost:
            self._refuse(job)
            return
        self._keep(None, job)
        self._wanted[id(job)], self._owed = wanted, round(self._owed + wanted, _DIGITS)
        self._serve()

    def _deliver(self, items: float) -> None:
        self._items = round(self._items + items, _DIGITS)
        self._on_order = max(0.0, round(self._on_order - items, _DIGITS))
        self._serve()

    def _serve(self) -> None:
        while (line := self._shelves.get(None)) and self._wanted[id(line[0][0])] <= self._items:
            [job] = self._release(None, 1)
            wanted = self._wanted.pop(id(job))
            self._items = round(self._items - wanted, _DIGITS)
            self._owed = round(self._owed - wanted, _DIGITS)
            self._pass(job)

    def _on_change(self) -> None:
        if not self._review:
            self._reorder()
        elif not self._is_look_due and self._shortfall():  # other looks would find nothing to do
            self._is_look_due = True
            self._reviews = max(self._reviews, math.ceil(self._now / self._review - 1e-9))
            self._call_at(late(max(on_grid(self._reviews * self._review), self._at)), self._look)
        self._on_hand.change(self._now, max(0.0, self.level) - self._on_hand.value)
        self._short.change(self._now, max(0.0, -self.level) - self._short.value)

    def _look(self) -> None:
        """Review the position, after all else that happens at this instant."""
        self._reorder()
        self._reviews, self._is_look_due = self._reviews + 1, False

    def _shortfall(self) -> float:
        """The items that the rule would order now."""
        position = round(self.level + self._on_order, _DIGITS)
        if position >= self._below:
            return 0
        lots = math.ceil(round((self._below - position) / self._lot, _DIGITS))
        return lots * self._lot if self._up_to is None else max(0, self._up_to - position)

    def _reorder(self) -> None:
        if not (items := self._shortfall()):
            return
        self._on_order, self._placed = self._on_order + items, self._placed + 1
        if self._now >= self._warmup:
            self._orders, self._ordered = self._orders + 1, self._ordered + items
        order = Job(self._now, self._placed, {"quantity": items})
        order._key = mix(self._identity, self._reviews if self._review else self._placed)
        if self._sends_orders:
            self._exchange([], [order])
            self._dispatch(order, self._order_out)
        else:
            time = self._lead_time(order, self._ticket_for(order)) if self._lead_time else 0
            self._call_at(self._time_in(time), self._deliver, items)

    @property
    def level(self) -> float:
        """The items on hand now, less those owed."""
        return round(self._items - self._owed, _DIGITS)

    @property
    def mean_on_hand(self) -> float:
        """The time-weighted mean of the level where it is above 0, after the warm-up."""
        return self._rate(self._on_hand.area_until(self._end))

    @property
    def mean_backlog(self) -> float:
        """The time-weighted mean of the items owed beyond those on hand, after the warm-up."""
        return self._rate(self._short.area_until(self._end))

    @property
    def orders(self) -> int:
        """The number of orders placed from the warm-up on."""
        return self._orders

    @property
    def ordered(self) -> float:
        """The items in those orders."""
        return self._ordered

    @property
    def fill_rate(self) -> float:
        """The share of the items asked for that were on hand at once, or NaN if none were."""
        return share(self._filled, self._demanded)


def _items_in(job: Job) -> float:
    if job.members:
        return sum(map(_items_in, job.members))
    whole_job, parts = job._family or (None, 1)
    written = job.attributes.get("quantity")
    if written is not None and whole_job and written == whole_job.attributes.get("quantity"):
        return _items_in(whole_job) / parts
    return amount("quantity", 1 if written is None else written)
