"""Pools of operators, tools or cards, and the requests that wait for their units."""

from typing import Any

from sesopt.plant.engine.agenda import GRANT
from sesopt.plant.engine.job import Job
from sesopt.plant.engine.line import Waiter
from sesopt.plant.engine.node import Holding, Node
from sesopt.plant.engine.records import ARRIVED, Level
from sesopt.plant.engine.schedule import Capacity, Schedule


class Loan(Holding):
    """So many units of one pool. All who borrow them for one purpose share this object."""

    pool: "PoolNode"
    units: float

    def __init__(self, pool: "PoolNode", units: float) -> None:
        self.pool = pool
        self.units = units

    def end(self) -> None:
        self.pool.lend(-self.units)


class Request:
    """A wish for units of some pools, all at once. Its maker uses it again and again."""

    loans: list[Loan] | None  # what it asks for, or has got; None while it is not in use
    is_granted: bool
    job: Job
    since: float  # when it was made
    waiter: Waiter | None  # the job's visit to a line, if that line's discipline applies
    # Its place among the waiting requests is decided by these, in this order.
    is_new: bool  # and not that of a server that has just had some of these units for its job
    urgency: float
    queued_at: float  # `since`, unless a discipline has exchanged the places of requests

    def __init__(self) -> None:
        self.loans = None
        self.is_granted = False
        self.waiter = None

    def on_grant(self) -> None:
        """Go on, with the units."""

    def submit(self, loans: list[Loan], job: Job, urgency: float, since: float) -> None:
        """Ask for units, and give up what was asked for before."""
        self.is_new = not (self.is_granted and _share_a_pool(self.loans, loans))  # type: ignore[arg-type]
        self.end()
        self.loans = loans
        self.job = job
        self.urgency = urgency
        self.since = since
        self.queued_at = since
        self._keeper().enqueue(self)

    def end(self) -> None:
        """Return the units, or stop waiting for them."""
        if self.loans is None:
            return
        if self.is_granted:
            for loan in self.loans:
                loan.pool.lend(-loan.units)
        else:
            self._keeper().dequeue(self)
        self.loans = None
        self.is_granted = False

    def _keeper(self) -> "PoolNode":
        first: Loan = self.loans[0]  # type: ignore[index]
        return first.pool.keeper

    def fits(self, is_at_best: bool) -> bool:
        """Whether enough units are free now, or would be if all were on duty."""
        for loan in self.loans:  # type: ignore[union-attr]
            capacity = loan.pool.capacity
            size = capacity.schedule.most if is_at_best else capacity.size
            if capacity.taken + loan.units > size:
                return False
        return True

    def comes_before(self, other: "Request") -> bool:
        """Whether it goes ahead of a request that was made earlier."""
        if self.is_new != other.is_new:
            return other.is_new
        if self.urgency != other.urgency:
            return self.urgency < other.urgency
        return self.queued_at < other.queued_at

    def shares_discipline(self, other: "Request") -> bool:
        """Whether the two are equally urgent, and their jobs are ranked by one rule."""
        if self.waiter is None or other.waiter is None:
            return False
        if self.is_new != other.is_new or self.urgency != other.urgency:
            return False
        line = self.waiter.line
        other_line = other.waiter.line
        both_rank_numbers = line.ranks_numbers and other_line.ranks_numbers
        return line is other_line or (both_rank_numbers and line.priority == other_line.priority)


def _share_a_pool(some: list[Loan], others: list[Loan]) -> bool:
    for one in some:
        for other in others:
            if one.pool is other.pool:
                return True
    return False


def rank_of_job(request: Request) -> Any:
    """What a discipline sorts requests by."""
    waiter: Waiter = request.waiter  # type: ignore[assignment]
    return waiter.key, waiter.label or 0, request.since


class PoolNode(Node):
    """Lends units. Pools that are needed together have one keeper, which grants for them all."""

    capacity: Capacity
    keeper: "PoolNode"
    group: list["PoolNode"]  # of a keeper: the pools that it grants for
    requests: list[Request]  # of a keeper: those that wait, in their order
    lent: Level

    def __init__(self, size: Schedule) -> None:
        self.capacity = Capacity(self, size)
        self.keeper = self
        self.group = [self]
        Node.__init__(self)
        self.key = GRANT

    def reset(self) -> None:
        Node.reset(self)
        self.capacity.reset()
        self.requests = []
        self.lent = Level()

    def start(self) -> None:
        Node.start(self)
        self.lent.since = self.warmup
        self.capacity.start()

    def take_over(self, other: "PoolNode") -> None:
        """Become the keeper of another keeper's pools too."""
        for pool in other.group:
            pool.keeper = self
        self.group += other.group
        self.requests += other.requests
        other.requests = []

    def enqueue(self, request: Request) -> None:
        """Put a request in its place."""
        place = len(self.requests)
        while place and request.comes_before(self.requests[place - 1]):
            place -= 1
        if place == len(self.requests):
            self.requests.append(request)
        else:
            self.requests.insert(place, request)
        if request.waiter is not None and len(self.requests) > 1:
            self._apply_discipline(request)
        for loan in request.loans:  # type: ignore[union-attr]
            loan.pool.length.change(self.agenda.now, 1)
            if request.is_new:
                loan.pool.record.count(ARRIVED, request.job, self.agenda.now)
            loan.pool._trace("request", request)
        self.agenda.wake(self)

    def _apply_discipline(self, newcomer: Request) -> None:
        """Let the requests of one discipline fill their places in the order of their jobs."""
        places = [n for n, each in enumerate(self.requests) if newcomer.shares_discipline(each)]
        rivals = [self.requests[place] for place in places]
        times = [each.queued_at for each in rivals]
        rivals.sort(key=rank_of_job)
        for place, time, rival in zip(places, times, rivals, strict=True):
            rival.queued_at = time
            self.requests[place] = rival

    def dequeue(self, request: Request) -> None:
        """Take a waiting request out."""
        self.requests.remove(request)
        for loan in request.loans:  # type: ignore[union-attr]
            loan.pool.length.change(self.agenda.now, -1)
            loan.pool._become_current()

    def lend(self, units: float) -> None:
        """Hand out so many units or, with a negative number, take them back."""
        self.capacity.take(units)
        self.lent.change(self.agenda.now, units)
        if self.agenda.tracer is not None:
            self.agenda.tracer.touch(self)
        if units < 0 and len(self.keeper.requests):
            self.agenda.wake(self.keeper)

    def proceed(self) -> None:
        """Grant each request that can be met. One that cannot holds up no other."""
        if self.keeper is not self:
            self.agenda.wake(self.keeper)
            return
        place: int = 0
        while place < len(self.requests) and self._has_free_units():
            request: Request = self.requests[place]
            if request.fits(False):
                self.requests.pop(place)
                self._grant(request)
            else:
                place += 1

    def _has_free_units(self) -> bool:
        for pool in self.group:
            if pool.capacity.taken < pool.capacity.size:
                return True
        return False

    def _grant(self, request: Request) -> None:
        now = self.agenda.now
        for loan in request.loans:  # type: ignore[union-attr]
            loan.pool.length.change(now, -1)
            loan.pool.record.add_time(now - request.since, request.job, now)
            loan.pool.lend(loan.units)
            loan.pool._trace("grant", request)
        request.is_granted = True
        request.on_grant()

    def _trace(self, port: str, request: Request) -> None:
        if self.agenda.tracer is not None:
            ports = self.block.input | self.block.output
            self.agenda.tracer.note(self, ports[port], request.job)

    def awaits_capacity(self) -> bool:
        for request in self.keeper.requests:
            if request.fits(True):
                return True
        return False

    def waiting(self) -> list[Any]:
        mine = [each for each in self.keeper.requests if _share_a_pool(each.loans, [Loan(self, 0)])]  # type: ignore[arg-type]
        return [(each.job, each.since) for each in mine]
