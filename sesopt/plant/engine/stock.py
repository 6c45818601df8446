"""A stock of items, with a backlog and a rule for reordering."""

import math
from typing import Any

from sesopt.devs.heap import INFINITY, Fifo
from sesopt.errors import InputError
from sesopt.plant.engine.agenda import Event
from sesopt.plant.engine.counter_rng import mix
from sesopt.plant.engine.draws import Draw
from sesopt.plant.engine.gathering import Buffer, GatheringNode, JobFamily
from sesopt.plant.engine.job import Job, attribute_or, members_of, new_job, weight_of
from sesopt.plant.engine.node import Door, Holding, Outlet, end_job
from sesopt.plant.engine.records import Level
from sesopt.plant.engine.time_grid import on_grid
from sesopt.ses.language.domains import is_number

_DIGITS = 9
_LARGEST_ROUNDED = 1e15
_MOST_REPEATS = 1000  # of orders that fail in a row, before the stock waits for the next demand


def _tidy(items: float) -> float:
    """Round a quantity, so that ten of 0.1 make 1."""
    if not abs(items) < _LARGEST_ROUNDED:
        return items
    whole: int = int(items)
    if whole == items:
        return items
    boxed: Any = items
    return round(boxed, _DIGITS)


class Order(Holding):
    """An order that has left its stock as a job. What it fails to bring back is ordered again."""

    stock: "StockNode"
    placed_at: float
    due: float  # the items that have not come yet
    jobs: int  # how many jobs stand for it: 1, or the parts that a `Split` has made of that

    def end(self) -> None:
        self.jobs -= 1
        if not self.jobs and self.due > 0:
            self.stock.write_off(self)


class Delivery(Event):
    """The end of an order's lead time."""

    items: float

    def occur(self) -> None:
        stock: StockNode = self.actor  # type: ignore[assignment]
        stock.deliver(self.items)


class Review(Event):
    """The late event at which a stock looks at its position."""

    def occur(self) -> None:
        stock: StockNode = self.actor  # type: ignore[assignment]
        stock.review()


class StockNode(GatheringNode):
    """Serves each job with items, in the order of arrival."""

    supply: Door
    order_out: Outlet
    ways_home: dict[Any, Outlet] | None  # by stock, the outlet for its orders, if it has several
    sends_orders: bool  # whether orders leave as jobs
    expects_orders_back: bool  # whether a flow leads those jobs back to `supply`
    initial: float
    quantity: Draw | None  # what a job takes; None for 1, or for an order its quantity
    lead_time: Draw | None
    loses_sales: bool
    review_period: float  # 0 for continuous review
    reorder_below: float
    order_up_to: float  # negative if it orders in lots
    lot: float
    items: float  # on hand, with those that waiting jobs will take
    owed: float  # to the waiting jobs
    on_order: float
    on_hand: Level  # the level where it is above 0
    short: Level  # and where it is below
    orders: int  # these four count from the warm-up on
    ordered: float
    demanded: float
    filled: float  # at once
    discarded: int  # the orders that a user's block has discarded
    other_supplies: int  # the jobs that have come to `supply` without an order
    _line: Buffer
    _wanted: Fifo  # by each job in the line
    _placed: int  # the orders from time 0
    _reviews: int  # the number of the next one
    _review: Review
    _repeats: int  # the orders that have failed since the last demand or delivery
    _failed: float  # the items of failed orders that stay on order until the next demand

    def reset(self) -> None:
        GatheringNode.reset(self)
        self.items = self.initial
        self.owed = 0.0
        self.on_order = 0.0
        self.on_hand = Level()
        self.short = Level()
        self.orders = 0
        self.ordered = 0.0
        self.demanded = 0.0
        self.filled = 0.0
        self.discarded = 0
        self.other_supplies = 0
        self._line = self._buffer(None)
        self._wanted = Fifo()
        self._placed = 0
        self._reviews = 0
        self._review = Review(self)
        self._repeats = 0
        self._failed = 0.0

    def __init__(self, initial: float) -> None:
        self.initial = initial
        self.ways_home = None
        GatheringNode.__init__(self)

    def start(self) -> None:
        GatheringNode.start(self)
        self.on_hand.since = self.warmup
        self.short.since = self.warmup
        self.proceed()

    def attach_signals(self) -> None:
        GatheringNode.attach_signals(self)
        if self.signals is not None:
            self.on_hand.signal = self.short.signal = self.signals.get("level")

    def read_state(self, name: str) -> Any:
        return self.level() if name == "level" else GatheringNode.read_state(self, name)

    def level(self) -> float:
        """The items on hand, less those owed."""
        return _tidy(self.items - self.owed)

    # Demand.

    def take(self, job: Job, door: Door) -> None:
        self.agenda.wake(self)
        if door is self.supply:
            self._receive(job)
            return
        self._repeats = 0
        if self._failed:
            self._take_off_order(self._failed)
            self._failed = 0.0
        wanted = self._quantity_for(job)
        is_lost = self.loses_sales and wanted > self.items
        if self.agenda.now >= self.warmup:
            self.demanded += wanted
            self.filled += 0.0 if is_lost else min(wanted, max(0.0, self.level()))
        if is_lost:
            self._lose(job)
        elif wanted <= self.items and not self._line.jobs.size:
            self.items = _tidy(self.items - wanted)
            self._note_no_wait(job)
            self._send_on(job)
        else:
            self._keep(self._line, job)
            self._wanted.add(wanted)
            self.owed = _tidy(self.owed + wanted)

    def _quantity_for(self, job: Job) -> float:
        stream = self.stream_of(job)
        if self.quantity is not None:
            return self.quantity.number(job, stream)
        is_plain = job._orders is None and job.members is None
        return 1.0 if is_plain or not len(_orders_of(job)) else items_in(job)

    def _serve(self) -> None:
        while self._line.jobs.size:
            wanted: float = self._wanted.first()
            if wanted > self.items:
                return
            self._wanted.take()
            self.items = _tidy(self.items - wanted)
            self.owed = _tidy(self.owed - wanted)
            self._send_on(self._take_first(self._line))

    def _send_on(self, job: Job) -> None:
        if self.ways_home is None:
            self.send(job, self.out)
        else:
            self.send(job, self.ways_home.get(orderer_of(job), self.out))

    # Supply.

    def _receive(self, job: Job) -> None:
        items = items_in(job)
        left = items
        own = [order for order in _orders_of(job) if order.stock is self]
        self.other_supplies += not own
        for each in own:
            order: Order = each
            settled = min(order.due, left)
            order.due = _tidy(order.due - settled)
            left -= settled
        self._exchange(weight_of(job), 0)
        self.deliver(items)
        end_job(job)

    def deliver(self, items: float) -> None:
        """Add items to the stock."""
        self._become_current()
        self._repeats = 0
        self.items = _tidy(self.items + items)
        self._take_off_order(items)
        self._serve()
        self.agenda.wake(self)

    def _take_off_order(self, items: float) -> None:
        self.on_order = max(0.0, _tidy(self.on_order - items))

    def write_off(self, order: Order) -> None:
        """Stop expecting the rest of an order. If orders keep failing, wait for the next demand."""
        if not self.expects_orders_back:
            return
        self._repeats += 1
        if order.placed_at == self.agenda.now or self._repeats > _MOST_REPEATS:
            self._failed += order.due
        else:
            self._take_off_order(order.due)
            self.agenda.wake(self)

    # Reordering.

    def proceed(self) -> None:
        now = self.agenda.now
        if not self.review_period:
            self._reorder()
        elif self._review.place < 0 and self._shortfall():  # other reviews would find nothing to do
            due: int = int(math.ceil(now / self.review_period - 1e-9))  # noqa: RUF046
            self._reviews = max(self._reviews, due)
            self.agenda.schedule_late(self._review, on_grid(self._reviews * self.review_period))
        level = self.level()
        self.on_hand.change(now, max(0.0, level) - self.on_hand.value)
        self.short.change(now, max(0.0, -level) - self.short.value)

    def review(self) -> None:
        """Look at the position, after all else that happens at this instant."""
        self._become_current()
        self._reorder()
        self._reviews += 1
        self.agenda.wake(self)

    def _shortfall(self) -> float:
        """The items that the rule would order now."""
        position = _tidy(self.level() + self.on_order)
        if position >= self.reorder_below:
            return 0.0
        if self.order_up_to >= 0:
            return max(0.0, self.order_up_to - position)
        return math.ceil(_tidy((self.reorder_below - position) / self.lot)) * self.lot

    def _reorder(self) -> None:
        items = self._shortfall()
        if not items:
            return
        self.on_order += items
        self._placed += 1
        if self.agenda.now >= self.warmup:
            self.orders += 1
            self.ordered += items
        job = new_job()
        job.born = self.agenda.now
        job.number = self._placed
        job._attributes = {"quantity": items}
        job._key = mix(self.identity, self._reviews if self.review_period else self._placed)
        if self.sends_orders:
            self._send_order(job, items)
            return
        delivery = Delivery(self)
        delivery.items = items
        time = 0.0 if self.lead_time is None else self.lead_time.number(job, self.stream_of(job))
        self.agenda.schedule(delivery, self.agenda.after(time))

    def _send_order(self, job: Job, items: float) -> None:
        order = Order()
        order.stock = self
        order.placed_at = self.agenda.now
        order.due = items
        order.jobs = 1
        job._orders = [order]
        self._exchange(0, 1)
        self.send(job, self.order_out)


def _orders_of(job: Job) -> list[Any]:
    orders: list[Any] = [] if job._orders is None else list(job._orders)
    if job.members is not None:
        for member in members_of(job):
            orders += _orders_of(member)
    return orders


def orderer_of(job: Job) -> Any:
    """The stock whose order a job is, or None."""
    orders = _orders_of(job)
    return orders[0].stock if len(orders) else None


def forget_orders(job: Job) -> None:
    """Leave a discarded job's orders on order, since its block may send new jobs in its place."""
    for each in _orders_of(job):
        order: Order = each
        order.jobs += 1
        order.stock.discarded += 1


def items_in(job: Job) -> float:
    """A job's `quantity`, or 1. A batch has that of its members, and parts share their job's."""
    if job.members:
        return sum([items_in(member) for member in members_of(job)])
    quantity = attribute_or(job, "quantity", None)
    if quantity is None:
        return 1.0
    family: JobFamily = job._family
    if family is not None and quantity == attribute_or(family.whole, "quantity", None):
        return items_in(family.whole) / family.parts
    if not is_number(quantity) or not 0 <= quantity < INFINITY:
        raise InputError(f"'quantity' must be a number, 0 or more, not {quantity!r}")
    return float(quantity)
