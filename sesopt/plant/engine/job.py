"""The job, which is the message that flows through the blocks."""

import copyreg
from copy import copy
from typing import Any

from sesopt.errors import SimulationError
from sesopt.plant.engine.counter_rng import Bits, mix

_NOTHING = object()
_IS_COMPILED = __name__.endswith("._built.core")
_DEEPEST = 200

# Users may give any number, mapping or sequence for these, so they get no type of C.
Serial = int
Attributes = dict[str, Any]
Members = list["Job"]


class Job:
    """A customer, part or order that flows through the blocks.

    A `Source` makes jobs, and so can a model of your own. `job["size"]` reads an attribute, and
    raises a `SimulationError` if the job has none of that name.

    Args:
        born: The time at which the job enters the system.
        number: A serial number.
        attributes: Values by name. The job keeps this dictionary, and does not copy it.

    Attributes:
        born: The time at which it entered the system, from which a `Sink` measures its flow time.
        number: Its serial number. Each source numbers its own jobs from 1.
        attributes: Its values by name, which can decide times, priorities and routes.
        members: The jobs in it if it is a batch, or else None.
        taker: The server to which a queue has just sent it, or None.

    Examples:
        >>> from sesopt.modelbase import Job
        >>> job = Job(born=2.5, number=7, attributes={"size": "large"})
        >>> job["size"]
        'large'
        >>> job
        job 7 {'size': 'large'}
    """

    __slots__ = (
        *("born", "number", "members", "taker", "_attributes", "_key", "_visits", "_more_visits"),
        *("_route", "_step", "_outer", "_transfer", "_loans", "_orders", "_marks", "_family"),
    )

    born: float
    number: Serial
    members: Members | None
    taker: object
    _attributes: Attributes | None  # most jobs have none, and then need no dictionary
    _key: Bits  # decides its random numbers; 0 until a block has given it one
    _visits: Bits  # sixteen counters of four bits, of its visits to places
    _more_visits: dict[int, int] | None  # to the places that have no counter
    _route: str | None  # the attribute with the route that it is on
    _step: int  # the stops of that route that it has been sent to
    _outer: Any  # the `_route`, `_step` and `_outer` to go back to when this route ends
    _transfer: Any  # its transfer, while it passes through xdevs' ports
    _loans: list[Any] | None  # the units that it has seized; jobs may share one list
    _orders: list[Any] | None  # the orders of stocks that it stands for, likewise
    _marks: dict[str, float] | None  # when it last passed each checkpoint, likewise
    _family: Any  # the job that it was split from, with the other parts

    def __init__(
        self, born: float = 0.0, number: int = 0, attributes: dict[str, Any] | None = None
    ) -> None:
        self.born = born
        self.number = number
        self.members = None
        self.taker = None
        self._attributes = attributes
        self._key = 0
        self._visits = 0
        self._more_visits = None
        self._route = None
        self._step = 0
        self._outer = None
        self._transfer = None
        self._loans = None
        self._orders = None
        self._marks = None
        self._family = None

    @property
    def attributes(self) -> dict[str, Any]:
        """Its values by name."""
        if self._attributes is None:
            self._attributes = {}
        return self._attributes

    @attributes.setter
    def attributes(self, values: dict[str, Any]) -> None:
        self._attributes = values

    def addressed_to(self, taker: object) -> "Job":
        """Copy the job, and address the copy to one server.

        Args:
            taker: The server that is to take the copy, or None for any.

        Returns:
            A shallow copy, which shares `attributes` and `members` with this job.
        """
        job = copy(self)
        job.attributes, job.taker = self.attributes, taker
        return job

    def __reduce__(self) -> tuple[Any, ...]:
        # A copy draws random numbers of its own, and holds nothing that the original has seized.
        slots = [name for each in type(self).__mro__ for name in getattr(each, "__slots__", ())]
        state = {name: getattr(self, name) for name in slots if hasattr(self, name)}
        state |= getattr(self, "__dict__", {})
        state |= dict.fromkeys(("_more_visits", "_transfer", "_loans", "_orders"))
        state |= {"_key": 0, "_visits": 0}
        return copyreg.__newobj__, (type(self),), (None, state)  # type: ignore[attr-defined]

    def __getitem__(self, attribute: str) -> Any:
        return attribute_of(self, attribute)

    def __contains__(self, attribute: str) -> bool:
        return attribute in self.attributes

    def __repr__(self) -> str:
        label = f"job {self.number}" if self.members is None else f"batch of {len(self.members)}"
        return f"{label} {self._attributes}" if self._attributes else label


def new_job() -> Job:
    """Do as `Job()`. Compiled, a new object has its fields cleared, and needs no constructor."""
    job: Job = Job.__new__(Job) if _IS_COMPILED else Job()
    return job


def attribute_or(job: Job, name: Any, default: object) -> Any:
    """Return an attribute, or `default`."""
    if type(job._attributes) is dict:  # compiled, this looks it up without a call
        values: dict[Any, Any] = job._attributes
        return values.get(name, default)
    return default if job._attributes is None else job._attributes.get(name, default)


def attribute_of(job: Job, name: object) -> Any:
    """Return an attribute, or raise a `SimulationError`."""
    value = attribute_or(job, name, _NOTHING)
    if value is _NOTHING:
        raise SimulationError(
            f"a job has no attribute {name!r}; set it in its source's 'attributes'"
        )
    return value


def weight_of(job: Job) -> int:
    """The number of jobs that this one counts as: a batch counts as its members."""
    if job.members is None:
        return 1
    return max(1, _weight_within(job.members, 0))


def _weight_within(members: Any, depth: int) -> int:
    if depth > _DEEPEST:  # compiled, endless recursion would crash the process
        raise SimulationError(f"a batch holds itself, or batches over {_DEEPEST} levels deep")
    total: int = 0
    for member in members:
        if not isinstance(member, Job):
            raise SimulationError(f"the members of a batch must be jobs, and not {member!r}")
        total += 1 if member.members is None else _weight_within(member.members, depth + 1)
    return total


def twin_of(job: Job, key: Bits) -> Job:
    """Make a copy with attributes and members of its own, whose random numbers come from `key`."""
    twin = _plain_copy(job) if type(job) is Job else _users_copy(job)
    twin._attributes = None if job._attributes is None else dict(job._attributes)
    twin._key = key
    if job.members is not None:
        twin.members = [twin_of(each, mix(key, n)) for n, each in enumerate(members_of(job))]
    return twin


def _plain_copy(job: Job) -> Job:
    """Do as `copy`, many times faster."""
    twin = new_job()
    twin.born = job.born
    twin.number = job.number
    twin.taker = job.taker
    twin._route = job._route
    twin._step = job._step
    twin._outer = job._outer
    twin._marks = job._marks
    twin._family = job._family
    return twin


def _users_copy(job: Job) -> Job:
    twin = copy(job)
    if not isinstance(twin, Job):
        raise SimulationError(f"a copy of {job} is no job")
    return twin


def members_of(job: Job) -> list[Any]:
    """The jobs in a batch, or none. A user's model may have put anything there."""
    weight_of(job)  # which refuses what is no job
    return list(job.members or ())
