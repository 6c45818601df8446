"""The job, which is the message that flows through the blocks."""

from copy import copy
from typing import Any

from sesopt.errors import SimulationError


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
        taker: The server that it is meant for when one port of a queue feeds several, or None.

    Examples:
        >>> from sesopt.modelbase import Job
        >>> job = Job(born=2.5, number=7, attributes={"size": "large"})
        >>> job["size"]
        'large'
        >>> job
        job 7 {'size': 'large'}
    """

    __slots__ = ("attributes", "born", "members", "number", "taker")

    def __init__(
        self, born: float = 0.0, number: int = 0, attributes: dict[str, Any] | None = None
    ) -> None:
        self.born: float = born
        self.number: int = number
        self.attributes: dict[str, Any] = {} if attributes is None else attributes
        self.members: list[Job] | None = None
        self.taker: object = None

    def addressed_to(self, taker: object) -> "Job":
        """Copy the job, and address the copy to one server.

        The job itself is not changed, since a port may have sent it to several queues.

        Args:
            taker: The server that is to take the copy, or None for any.

        Returns:
            A shallow copy, which shares `attributes` and `members` with this job.
        """
        job = Job(self.born, self.number, self.attributes) if type(self) is Job else copy(self)
        job.members, job.taker = self.members, taker
        return job

    def __getitem__(self, attribute: str) -> Any:
        if attribute not in self.attributes:
            raise SimulationError(
                f"a job has no attribute {attribute!r}; set it in its source's 'attributes'"
            )
        return self.attributes[attribute]

    def __repr__(self) -> str:
        label = f"job {self.number}" if self.members is None else f"batch of {len(self.members)}"
        return f"{label} {self.attributes}" if self.attributes else label
