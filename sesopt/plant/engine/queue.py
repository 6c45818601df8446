"""A line whose servers are in other blocks, or in other models, and ask for its jobs."""

from typing import Any

from sesopt.devs.heap import INFINITY, Entry, Fifo, Heap, Stack
from sesopt.plant.engine.agenda import DISPATCH
from sesopt.plant.engine.choice import Pick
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
    preference: int  # of the queue for it; the lowest goes first
    vacancy: list[Any]  # the offers of the same server at all its queues


class Feed:
    """The link from a queue to a station."""

    queue: "QueueNode"
    outlet: Outlet
    order: int  # among servers that become free in the same step
    preference: int  # as for an `Offer`

    def __init__(self, queue: "QueueNode", outlet: Outlet, order: int) -> None:
        self.queue = queue
        self.outlet = outlet
        self.order = order
        self.preference = 0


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
            offer.preference = feed.preference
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
            self.promise(best, best.queue.next_waiter())

    def promise(self, offer: Offer, waiter: Waiter) -> None:
        """Have a job that has left the line of a queue sent to a server on offer there."""
        self.vacancies.remove(offer.vacancy)
        self._close(offer.vacancy)
        self.promised.add(waiter)
        offer.queue.hand_over(waiter, offer.outlet, offer.taker)

    def visit_of(self, job: Job) -> Waiter | None:
        """The visit of a job to the queue that has sent it, if one has."""
        if job.taker is not self.station.block:
            return None
        if self.promised.size > 1:  # the jobs of several queues come in the order of those
            for each in self.promised.all():
                if each.job is job:
                    self.promised.remove(each)
                    return each
        return self.promised.take() if self.promised.size else None

    def choose(self) -> Waiter | None:
        """The job that its first free server which may take any picks from all its queues."""
        for previous in self.station.previous_jobs():
            best = self._best_in_queues(previous)
            if best is not None:
                return best
        return None

    def _best_in_queues(self, previous: Job | None) -> Waiter | None:
        pick = self.station.pick
        self.station.previous = previous
        best: Waiter | None = None
        for feed in self.feeds:
            waiter = feed.queue.choose(None) if pick is None else feed.queue.best_by(pick)
            if waiter is not None and (best is None or _goes_before(waiter, best, pick)):
                best = waiter
        return best

    def fetches_better(self, own: Waiter | None, previous: Job | None) -> bool:
        """Send for a job of a queue that goes before the best in the station's own line, if any."""
        if own is None or own.key == -INFINITY or own.earlier is not None:
            return False
        best = self._best_in_queues(previous)
        if best is None or not _goes_before(best, own, self.station.pick):
            return False
        for feed in self.feeds:
            if feed.queue is best.line:
                feed.queue.take_out(best)
                self.promised.add(best)
                feed.queue.hand_over(best, feed.outlet, self.station.block)
                break
        return True

    def has_jobs_waiting(self) -> bool:
        """Whether any of its queues has a job."""
        for feed in self.feeds:
            if feed.queue.first_since() < INFINITY:
                return True
        return False


def _goes_before(one: Waiter, other: Waiter, pick: Pick | None) -> bool:
    """Compare jobs of two lines: by a server's rule, and then by how long they have waited."""
    if pick is not None and pick.rank is not None:
        rank = pick.rank_of(one.job, one.stream)
        other_rank = pick.rank_of(other.job, other.stream)
        if rank != other_rank:
            return pick.is_lower(rank, other_rank)
    return one.since < other.since


def offer_order(offer: Offer) -> Any:
    """What a queue that has rules sorts its free servers by."""
    return offer.preference, offer.key, offer.turn


class QueueNode(LineNode):
    """Gives its first job to the server that has been idle longest."""

    answers: dict[Any, Any]  # for each `ready` port, the outlet for the jobs asked for there
    clients: list[Client]  # the stations that it calls directly
    shares_servers: bool  # whether a server on offer may yet go to a job from elsewhere
    other_servers: float  # how many other servers it is known to have
    has_rules: bool  # whether it or one of those stations picks or prefers
    last_preference: int  # that for the servers which it does not name
    offers: Heap
    _asked: int  # the offers of those other servers
    _most_asked: int

    def __init__(self) -> None:
        self.answers = {}
        self.clients = []
        self.shares_servers = False
        self.other_servers = 0.0
        self.has_rules = False
        self.last_preference = 0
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
        offer.preference = self.last_preference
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
            if self.has_rules:
                if not self._dispatch_by_rules():
                    return
            elif offer.client is not None:
                offer.client.fill(offer.vacancy)
            elif self.has_first_in_line():
                self._give(self.next_waiter(), offer)

    def _dispatch_by_rules(self) -> bool:
        """Let the first free server that can pick a job. Return whether any could."""
        for each in self._offers_in_order():
            offer: Offer = each
            waiter = self.choose(None) if offer.client is None else offer.client.choose()
            if waiter is None and self.at_doors and _may_take(offer, self.doors[0].first()):  # type: ignore[arg-type]
                self.let_in_from_door()
                return True
            if waiter is not None:
                queue: QueueNode = waiter.line  # type: ignore[assignment]
                queue.dispatch(waiter, offer)
                return True
        return False

    def _offers_in_order(self) -> list[Any]:
        offers = self.offers.all()
        if len(offers) > 1:
            offers.sort(key=offer_order)
        return offers

    def dispatch(self, waiter: Waiter, picker: Offer) -> None:
        """Give a job that a server has picked to the first of its servers that may take it."""
        for each in self._offers_in_order():
            offer: Offer = each
            if offer.client is picker.client or _may_take(offer, waiter.job):
                self.take_out(waiter)
                self._give(waiter, offer)
                return

    def _give(self, waiter: Waiter, offer: Offer) -> None:
        if offer.client is not None:
            offer.client.promise(offer, waiter)
            return
        self.offers.remove(offer)
        self._asked -= 1
        self.hand_over(waiter, offer.outlet, offer.taker)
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

    def hand_over(self, waiter: Waiter, outlet: Outlet, taker: Any) -> None:
        """Send a job to a server. Its wait goes on until it is served there."""
        self._become_current()
        self.record.count(DEPARTED, waiter.job, self.agenda.now)
        self.send(waiter.job, outlet)
        waiter.job.taker = taker
        if self.at_doors:
            self.agenda.wake(self)

    def departed(self, job: Job, outlet: Outlet, server: Any) -> None:
        """Count nothing: `hand_over` has."""

    def waiters(self) -> list[Any]:
        at_stations = [each.earlier for c in self.clients for each in c.station.waiters()]
        return self.line.all() + [each for each in at_stations if each and each.line is self]

    def load(self) -> float:
        busy = max(self.other_servers, self._most_asked) - self._asked
        for client in self.clients:
            busy += client.capacity.taken - client.capacity.stopped + client.promised.size
        return self.line.size + self.at_doors + busy

    def server_count(self) -> float:
        servers = max(self.other_servers, self._most_asked)
        for client in self.clients:
            servers += client.station.server_count()
        return servers if len(self.clients) else max(servers, 1.0)


def _may_take(offer: Offer, job: Job) -> bool:
    return offer.client is None or offer.client.station.accepts(job)
