"""Requests for the units of pools."""

from typing import Any

from sesopt.plant.engine.counter_rng import Bits
from sesopt.plant.engine.job import Job
from sesopt.plant.engine.line import Waiter
from sesopt.plant.engine.node import Holding, Node
from sesopt.plant.engine.schedule import Capacity


class Lender(Node):
    """A pool, as its requests know it. Pools that are needed together have one keeper."""

    capacity: Capacity
    keeper: "Lender"  # which grants for them all
    requests: list["Request"]  # of a keeper: those that wait, in their order

    def enqueue(self, request: "Request") -> None:
        """Put a request in its place."""

    def dequeue(self, request: "Request") -> None:
        """Take a waiting request out."""

    def take_back(self, loan: "Loan") -> None:
        """End a loan."""


class Loan(Holding):
    """So many units of one pool. Unless they are told apart, all borrowers share this object."""

    pool: Lender
    units: float
    held: list[Any] | None  # the units themselves, if the pool tells them apart

    def __init__(self, pool: Lender, units: float) -> None:
        self.pool = pool
        self.units = units
        self.held = None

    def end(self) -> None:
        self.pool.take_back(self)


class Option:
    """One way to meet a request."""

    loans: list[Loan]  # all at once
    got: Any  # the name of the pool that it stands for among several, or None
    base: Any  # its part that a server keeps through all the phases of a job

    def __init__(self, loans: list[Loan], got: Any, base: Any) -> None:
        self.loans = loans
        self.got = got
        self.base = base

    def units_of(self, pool: Lender) -> float:
        """How many it takes of one pool."""
        for loan in self.loans:
            if loan.pool is pool:
                return loan.units
        return 0.0


class Request:
    """A wish for units. Its maker uses it again and again."""

    options: list[Option] | None  # in the order of preference; None while it is not in use
    granted: Option | None
    loans: list[Loan]  # those of `granted`, with their units
    job: Job
    stream: Bits  # the random numbers of the job's visit
    since: float  # when it was made
    waiter: Waiter | None  # the job's visit to a line, if that line's discipline applies
    origin: Any  # where a vehicle is to come, or None
    is_upkeep: bool  # whether it is for a stop that holds up no job of its own
    overtaken: int  # how often later requests have taken units that it waits for
    preempted_in_vain_at: float  # when it last freed units that a rule then denied it
    # Its place among the waiting requests is decided by these, in this order.
    is_new: bool  # False if its server has just given up units of these pools for the same job
    urgency: float
    queued_at: float  # `since`, unless a discipline has exchanged the places of requests

    def __init__(self) -> None:
        self.options = None
        self.granted = None
        self.stream = 0
        self.waiter = None
        self.origin = None
        self.is_upkeep = False

    def on_grant(self) -> None:
        """Go on, with the units."""

    def is_awaited(self) -> bool:
        """For a stop: whether any job could move because it ends."""
        return True

    def can_be_interrupted(self) -> bool:
        """Whether a pool may take its units back now."""
        return False

    def interrupt(self, fate: int) -> None:
        """Give the units back, although the job is not done."""

    def submit(self, options: list[Option], job: Job, urgency: float, since: float) -> None:
        """Ask for units, and give up what was asked for before."""
        self.is_new = self.granted is None or not _share_a_pool(self.granted, options[0])
        self.end()
        self.options = options
        self.job = job
        self.urgency = urgency
        self.since = since
        self.queued_at = since
        self.overtaken = 0
        self.preempted_in_vain_at = -1.0
        self._keeper().enqueue(self)

    def end(self) -> None:
        """Return the units, or stop waiting for them."""
        if self.options is None:
            return
        if self.granted is None:
            self._keeper().dequeue(self)
        else:
            for loan in self.loans:
                loan.pool.take_back(loan)
        self.forget()

    def forget(self) -> None:
        """Be free for another use, since the units have gone back or on with the job."""
        self.options = None
        self.granted = None

    def _keeper(self) -> Lender:
        option: Option = self.options[0]  # type: ignore[index]
        loan: Loan = option.loans[0]
        return loan.pool.keeper

    def asks(self, pool: Lender) -> bool:
        """Whether any of its options takes units of a pool."""
        for option in self.options:  # type: ignore[union-attr]
            if option.units_of(pool):
                return True
        return False

    def could_ever_fit(self) -> bool:
        """Whether it could be met if all units were on duty, and none were returned."""
        for option in self.options:  # type: ignore[union-attr]
            fits = True
            for loan in option.loans:
                capacity = loan.pool.capacity
                fits = (
                    fits
                    and capacity.taken - capacity.stopped + loan.units <= capacity.most_to_come()
                )
            if fits:
                return True
        return False

    def comes_before(self, other: "Request") -> bool:
        """Whether it goes ahead of a request that was made earlier."""
        if self.is_new != other.is_new:
            return other.is_new
        if self.urgency != other.urgency:
            return self.urgency < other.urgency
        return self.queued_at < other.queued_at

    def shares_discipline(self, other: "Request") -> bool:
        """Whether the two are equally urgent, and their jobs are ranked by one rule."""
        if self.waiter is None or other.waiter is None or self.urgency != other.urgency:
            return False
        line = self.waiter.line
        other_line = other.waiter.line
        both_rank_numbers = line.ranks_numbers and other_line.ranks_numbers
        return line is other_line or (both_rank_numbers and line.rule == other_line.rule)

    def outranks(self, other: "Request") -> bool:
        """Whether it may pre-empt another."""
        if not self.shares_discipline(other):
            return self.urgency < other.urgency
        return not self.waiter.line.is_lifo and self.waiter.outranks(other.waiter)  # type: ignore[union-attr,arg-type]


def _share_a_pool(one: Option, other: Option) -> bool:
    for loan in one.loans:
        if other.units_of(loan.pool):
            return True
    return False


def rank_of_job(request: Request) -> Any:
    """What a discipline sorts requests by."""
    waiter: Waiter = request.waiter  # type: ignore[assignment]
    return waiter.key, waiter.label or 0, request.since


def note_choice(job: Job, option: Option) -> None:
    """Tell a job which of several pools it has got, as its attribute `got`."""
    if option.got is not None:
        job._attributes = {**job.attributes, "got": option.got}  # a user's jobs may share theirs
