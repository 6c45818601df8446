"""The job, which is the message that flows through the blocks."""

import copyreg
from copy import copy
from typing import Any

from sesopt.errors import SimulationError
from sesopt.modelbase.blocks.core.dice import mix

_NOTHING = object()
_DEEPEST = 200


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
        *("_route", "_step", "_outer", "_via", "_hold", "_loans", "_marks", "_family"),
    )

    def __init__(
        self, born: float = 0.0, number: int = 0, attributes: dict[str, Any] | None = None
    ) -> None:
        self._begin(born, number, attributes)

    def _begin(self, born: float, number: int, attributes: dict[str, Any] | None) -> None:
        self.born: float = born
        self.number: int = number
        self._attributes = attributes  # most jobs have none, and then need no dictionary
        self.members: list[Job] | None = None
        self.taker: object = None
        self._key = 0  # decides its random numbers; 0 until a block has given it one
        self._visits = 0  # sixteen counters of four bits, of its visits to places
        self._more_visits: dict[int, int] | None = None  # to the places that have no counter
        self._route: str | None = None  # the attribute with the route that it is on
        self._step = 0  # the stops of that route that it has been sent to
        self._outer: Any = None  # those three of the route that this one has interrupted
        self._via: Any = None  # the outlet that it has just left
        self._hold: Any = None  # its parcel, while the sender waits for it to be let in
        self._loans: list[Any] | None = None  # what it has seized
        self._marks: dict[str, float] | None = None  # when it last passed each checkpoint
        self._family: Any = None  # the job that it was split from, and the number of parts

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
        state |= dict.fromkeys(("_more_visits", "_via", "_hold", "_loans")) | {
            "_key": 0,
            "_visits": 0,
        }
        return copyreg.__newobj__, (type(self),), (None, state)  # type: ignore[attr-defined]

    def __getitem__(self, attribute: str) -> Any:
        return attribute_of(self, attribute)

    def __contains__(self, attribute: str) -> bool:
        return attribute in self.attributes

    def __repr__(self) -> str:
        label = f"job {self.number}" if self.members is None else f"batch of {len(self.members)}"
        return f"{label} {self._attributes}" if self._attributes else label


def new_job(number: int) -> Job:
    """Do as `Job(0, number)`, with less ado."""
    job = Job.__new__(Job)
    job._begin(0.0, number, None)
    return job


def attribute_or(job: Job, name: Any, default: object) -> Any:
    """Return an attribute, or `default`."""
    if type(job._attributes) is dict:  # compiled, this looks it up without a call
        values = job._attributes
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
    return _weight_within(job.members, 0)


def _weight_within(members: Any, depth: int) -> int:
    if depth > _DEEPEST:  # compiled, endless recursion would crash the process
        raise SimulationError(f"a batch holds itself, or batches over {_DEEPEST} levels deep")
    total = 0
    for member in members:
        total += 1 if member.members is None else _weight_within(member.members, depth + 1)
    return total


def twin_of(job: Job, key: int) -> Job:
    """Make a copy with attributes and members of its own, whose random numbers come from `key`."""
    twin = copy(job)
    twin._attributes = None if job._attributes is None else dict(job._attributes)
    twin._key = key
    if job.members is not None:
        twin.members = [twin_of(each, mix(key, n)) for n, each in enumerate(job.members)]
    return twin
