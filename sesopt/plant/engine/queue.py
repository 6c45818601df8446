"""A line whose servers are in other blocks, or in other models, and ask for its jobs."""

from typing import Any

from sesopt.devs.heap import INFINITY, Entry, Fifo, Heap, Stack
from sesopt.plant.engine.agenda import DISPATCH
from sesopt.plant.engine.job import Job
from sesopt.plant.engine.line import LineNode, Waiter
from sesopt.plant.engine.node import Door, Outlet, Transfer
from sesopt.plant.engine.records import DEPARTED
from sesopt.plant.engine.schedule import Capacity


class Offer(Entry):
    """A free server at one queue. Its `key` is the step since which it has been free."""

    queue: "QueueNode"
    outlet: Outlet  # the one that leads to the server
    client: "Client | None"  # None for a server that has sent a message on a `ready` port
    taker: Any  # the block that the job is addressed to, if any
    vacancy: list[Any]  # the offers of the same server at all its queues


class Feed:
    """The link from a queue to a station."""

    queue: "QueueNode"
    outlet: Outlet
    order: int  # among servers that become free in the same step

    def __init__(self, queue: "QueueNode", outlet: Outlet, order: int) -> None:
        self.queue = queue
        self.outlet = outlet
        self.order = order


class Client:
    """A station as its queues see it. Each of its free servers is on offer at all of them."""

    station: LineNode
    capacity: Capacity
    feeds: list[Feed]
    vacancies: list[Any]  # for each server on offer, its offers; the one idle longest is first
    promised: Fifo  # the visits of the jobs that queues have sent, and that have not arrived yet
    _spare: Stack  # vacancies that are filled, and save making new ones

    def __init__(self, station: LineNode, capacity: Capacity) -> None:
        self.station = station
        self.capacity = capacity
        self.feeds = []
        self.reset()

    def reset(self) -> None:
        """Forget all that a run has changed."""
        self.vacancies = []
        self.promised = Fifo()
        self._spare = Stack()

    def connect(self, feeds: list[Feed]) -> None:
        """Take other queues, at which the servers on offer keep their idle times."""
        steps = [vacancy[0].key for vacancy in self.vacancies]
        self.offer(0)
        self.feeds = feeds
        self._spare = Stack()
        for step in steps if feeds else ():
            self._open(step)

    def offer(self, servers: float) -> None:
        """Have so many servers on offer."""
        while len(self.vacancies) < servers:
            self._open(self.station.agenda.steps)
        while len(self.vacancies) > max(servers, 0.0):
            self._close(self.vacancies.pop())

    def _open(self, step: float) -> None:
        vacancy: list[Any] = self._spare.take() if self._spare.size else self._new_vacancy()
        self.vacancies.append(vacancy)
        for each in vacancy:
            offer: Offer = each
            offer.key = step
            offer.queue.add_offer(offer)

    def _new_vacancy(self) -> list[Any]:
        vacancy: list[Any] = []
        for feed in self.feeds:
            offer = Offer()
            offer.turn = feed.order
            offer.queue = feed.queue
            offer.outlet = feed.outlet
            offer.client = self
            offer.taker = self.station.block
            offer.vacancy = vacancy
            vacancy.append(offer)
        return vacancy

    def _close(self, vacancy: list[Any]) -> None:
        for each in vacancy:
            offer: Offer = each
            offer.queue.offers.remove(offer)
        self._spare.add(vacancy)

    def fill(self, vacancy: list[Any]) -> None:
        """Give a free server the job that has waited longest among the first of its queues."""
        best: Offer = vacancy[0]
        for index in range(1, len(vacancy)):
            offer: Offer = vacancy[index]
            if offer.queue.first_since() < best.queue.first_since():
                best = offer
        if best.queue.has_first_in_line():
            self.vacancies.remove(vacancy)
            self._close(vacancy)
            self.promised.add(best.queue.hand_over(best))

    def has_jobs_waiting(self) -> bool:
        """Whether any of its queues has a job."""
        for feed in self.feeds:
            if feed.queue.first_since() < INFINITY:
                return True
        return False


class QueueNode(LineNode):
    """Gives its first job to the server that has been idle longest."""

    answers: dict[Any, Any]  # for each `ready` port, the outlet for the jobs asked for there
    clients: list[Client]  # the stations that it calls directly
    shares_servers: bool  # whether a server on offer may yet go to a job from elsewhere
    other_servers: float  # how many other servers it is known to have
    offers: Heap
    _asked: int  # the offers of those other servers
    _most_asked: int

    def __init__(self) -> None:
        self.answers = {}
        self.clients = []
        self.shares_servers = False
        self.other_servers = 0.0
        LineNode.__init__(self)
        self.key = DISPATCH

    def reset(self) -> None:
        LineNode.reset(self)
        self.offers = Heap()
        self._asked = 0
        self._most_asked = 0

    def hear(self, message: Any, port: Any) -> None:
        """Any message on a `ready` port asks for one job."""
        for client in self.clients:
            if message is client.station.block:  # it was sent for other models to hear
                return
        self._become_current()
        offer = Offer()
        offer.key = self.agenda.steps
        self.arrivals += 1
        offer.turn = self.arrivals
        offer.outlet = self.answers[port]
        offer.client = None
        offer.taker = message if hasattr(message, "_sesopt_node") else None
        self._asked += 1
        self._most_asked = max(self._most_asked, self._asked)
        self.add_offer(offer)

    def add_offer(self, offer: Offer) -> None:
        """Learn of a free server."""
        self.offers.push(offer)
        if self.line.size or self.at_doors:
            self.agenda.wake(self)

    def free_servers(self) -> float:
        return self.offers.size

    def has_room(self, job: Job, door: Door) -> bool:
        return self.line.size < self.places + (
            self._asked if self.shares_servers else self.offers.size
        )

    def proceed(self) -> None:
        while self.offers.size and (self.line.size or self.at_doors):
            offer: Offer = self.offers.entries[0]
            if offer.client is not None:
                offer.client.fill(offer.vacancy)
            elif self.has_first_in_line():
                self.offers.pop()
                self._asked -= 1
                waiter = self.hand_over(offer)
                self.end_wait(waiter)
                self.recycle(waiter)

    def first_since(self) -> float:
        """When its next job came, or infinity if it has none."""
        if self.line.size:
            first: Waiter = self.line.entries[0]
            return first.since
        door: Door = self.doors[0]
        if door.held.size:
            held: Transfer = door.held.first()
            return held.waits_since
        return self.agenda.now if self.at_doors else INFINITY

    def has_first_in_line(self) -> bool:
        """Let a job in for a free server, if there was no place for it. It may yet balk."""
        if not self.line.size:
            self._let_first_in(self.doors[0])
        return self.line.size > 0

    def hand_over(self, offer: Offer) -> Waiter:
        """Send the first job to a server. Its wait goes on until it is served there."""
        self._become_current()
        waiter = self.next_waiter()
        self.record.count(DEPARTED, waiter.job, self.agenda.now)
        self.send(waiter.job, offer.outlet)
        waiter.job.taker = offer.taker
        if self.at_doors:
            self.agenda.wake(self)
        return waiter

    def departed(self, job: Job, outlet: Outlet, server: Any) -> None:
        """Count nothing: `hand_over` has."""

    def waiters(self) -> list[Any]:
        at_stations = [each.earlier for c in self.clients for each in c.station.waiters()]
        return self.line.all() + [each for each in at_stations if each and each.line is self]

    def load(self) -> float:
        busy = max(self.other_servers, self._most_asked) - self._asked
        for client in self.clients:
            busy += client.capacity.taken + client.promised.size
        return self.line.size + self.at_doors + busy

    def server_count(self) -> float:
        servers = max(self.other_servers, self._most_asked)
        for client in self.clients:
            servers += client.capacity.schedule.most
        return max(servers, 1.0)
