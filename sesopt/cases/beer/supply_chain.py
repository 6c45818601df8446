"""The beer game. Time is in weeks, and all of a week's steps happen at one instant, in order."""

from collections import defaultdict, deque

from xdevs.models import Atomic, Port

FIRST_STOCK = 15
LEAD_TIME = 2
BACKLOG_PRICE, STOCK_PRICE = 1.0, 0.5


class Customer(Atomic):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.order = Port(int, "order")
        self.add_out_port(self.order)
        self.week = 0

    def initialize(self) -> None:
        self.activate()

    def lambdaf(self) -> None:
        self.order.add(5 if self.week < 5 else 9)

    def deltint(self) -> None:
        self.week += 1
        self.hold_in("waiting", 1)

    def deltext(self, e: float) -> None:
        self.continuef(e)

    def exit(self) -> None:
        pass


class Stage(Atomic):
    """Each week it opens (receives, ships, pays), orders, and then ships what was ordered of it.

    The customer's order comes as the retailer opens, and DEVS puts the internal transition first.
    """

    def __init__(self, name: str, reorder_at: int, order_up_to: int) -> None:
        super().__init__(name)
        self.demand, self.delivery = Port(int, "demand"), Port(int, "delivery")
        self.order, self.shipment = Port(int, "order"), Port(int, "shipment")
        for port in (self.demand, self.delivery):
            self.add_in_port(port)
        for port in (self.order, self.shipment):
            self.add_out_port(port)
        self.reorder_at, self.order_up_to = reorder_at, order_up_to
        self.week, self.stock, self.on_order, self.loaded = -1, FIRST_STOCK, 0, 0
        self.waiting: deque[int] = deque()
        self.arriving: dict[int, int] = defaultdict(int)  # by week
        self.backlog_cost = self.stock_cost = 0.0

    def initialize(self) -> None:
        self.hold_in("closed", 0)

    def need(self) -> int:
        position = self.stock + self.on_order - sum(self.waiting)
        return self.order_up_to - position if position <= self.reorder_at else 0

    def load(self) -> None:
        while self.waiting and self.waiting[0] <= self.stock:
            self.stock -= self.waiting[0]
            self.loaded += self.waiting.popleft()

    def open(self) -> None:
        self.week += 1
        arrived = self.arriving.pop(self.week, 0)
        self.stock += arrived
        self.on_order -= arrived
        self.load()
        self.backlog_cost += BACKLOG_PRICE * sum(self.waiting)
        self.stock_cost += STOCK_PRICE * self.stock

    def lambdaf(self) -> None:
        if self.phase == "ordering" and (amount := self.need()):
            self.order.add(amount)
        if self.loaded:
            self.shipment.add(self.loaded)

    def deltint(self) -> None:
        if self.phase == "closed":
            self.open()
            self.activate("ordering")
            return
        if self.phase == "ordering":
            self.on_order += self.need()
        self.loaded = 0
        self.hold_in("closed", 1)

    def deltext(self, e: float) -> None:
        self.continuef(e)
        self.arriving[self.week + LEAD_TIME] += sum(self.delivery.values)
        self.waiting += self.demand.values
        self.load()
        if self.loaded and self.phase == "closed":
            self.activate("shipping")

    def exit(self) -> None:
        pass
