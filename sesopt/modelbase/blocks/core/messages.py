"""A block's ports, and what travels between blocks besides jobs."""

from collections import deque
from typing import Any

from sesopt.devs.heap import Entry
from sesopt.devs.native import DirectIn, DirectOut
from sesopt.modelbase.blocks.core.job import Job, weight_of


class Inlet(DirectIn):
    """An input port.

    Attributes:
        order: When its messages are read, among those of the block's other inputs.
        takes_jobs: Whether they are jobs.
        copies: Whether other blocks may get the same jobs, so that this one must copy them.
        held: The jobs that wait for room, and are meanwhile kept by their senders.
        loose: Those that nobody keeps. They are lost unless room is made within the instant.
    """

    def __init__(self, port: Any, number: int, takes_jobs: bool) -> None:
        DirectIn.__init__(self, port)
        self.number, self.takes_jobs, self.copies = number, takes_jobs, False
        self.order = takes_jobs, number, port.name
        self.held: deque[Job] = deque()
        self.loose: deque[Job] = deque()


class Outlet(DirectOut):
    """An output port.

    Attributes:
        order: The block's place in the order of names, which decides ties among senders.
        target: The block that goes on with the jobs, if any does.
        is_exit: Whether nothing is coupled to it, so that its jobs leave the model.
        holds: Whether the target may lack room, and so says when it has let a job in.
        sent: The number of jobs sent. `weight` counts a batch as its members.
        credit: Until `sent` reaches this, the target is sure to have room.
    """

    def __init__(self, port: Any) -> None:
        DirectOut.__init__(self, port)
        self.order = 0
        self.target: Any = None
        self.is_exit = self.holds = False
        self.sent, self.weight, self.credit = 0, 0, 0.0


class Parcel(Entry):
    """A job on its way out of a block. On the block's agenda, it leaves when its time comes.

    If it `is_held`, the target sends it back once the job is in, with a new `credit`.

    Attributes:
        may_be_held: Whether the sender can keep the job while the target is full.
        is_unborn: Whether the job comes into being only as it is let in.
        passage: What the sender in turn holds back meanwhile.
        ready: Where to ask for the next job in the same step, if anywhere.
    """

    def fill(self, sender: Any, job: Job, outlet: Outlet, weight: int) -> None:
        """Do what a constructor would, whose call would cost more than all this."""
        self.key, self.turn, self.place = 0.0, 0, -1
        self.label = None
        self.sender, self.job, self.outlet, self.weight = sender, job, outlet, weight
        self.may_be_held = self.is_held = self.is_unborn = False
        self.credit = 0.0
        self.taker: object = None
        self.passage: Passage | None = None
        self.ready: Outlet | None = None

    def __repr__(self) -> str:
        return f"room for {self.job}"


def new_parcel(sender: Any, job: Job, outlet: Outlet) -> Parcel:
    """Pack a job for an outlet."""
    parcel = Parcel.__new__(Parcel)
    parcel.fill(sender, job, outlet, weight_of(job))
    return parcel


class Passage:
    """A held job in a block that takes no time. It is in once all that came of it is in.

    Attributes:
        parcel: The job's parcel.
        open: The number of jobs that came of it and are not in yet.
    """

    parcel: Parcel
    open: int


class Notice:
    """Any other message between blocks."""

    sender: Any

    def __repr__(self) -> str:
        return f"{type(self).__name__.lower()} from {self.sender.name}"


class Report(Notice):
    """A block's load, for a router that compares it or a server that has several queues.

    `since` is when the next job in its line came, or infinity if none waits.
    """

    def __init__(self, sender: Any, jobs: float, servers: float, since: float) -> None:
        self.sender, self.jobs, self.servers, self.since = sender, jobs, servers, since


class Claim(Notice):
    """A server that has been idle `since` asks a queue for a job. With none, it comes back."""

    def __init__(self, sender: Any, since: float) -> None:
        self.sender, self.since = sender, since


class Request(Notice):
    """A wish for units of some pools, all at once. It comes back when it is granted.

    Attributes:
        amounts: The number of units, by pool.
        holder: The server or the job that they are for.
        replaces: An earlier request, which ends with this one.
    """

    def __init__(
        self, sender: Any, amounts: dict[Any, int], priority: float, since: float, holder: Any
    ) -> None:
        self.sender, self.amounts, self.priority, self.since = sender, amounts, priority, since
        self.holder = holder
        self.replaces: Request | None = None


class Return(Notice):
    """The end of a request, granted or not, for one of its pools."""

    def __init__(self, sender: Any, request: Request, pool: Any) -> None:
        self.sender, self.request, self.pool = sender, request, pool
