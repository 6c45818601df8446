"""What flows through the blocks."""

from copy import copy
from typing import Any

from sesopt.errors import SimulationError


class Job:
    """`born` is when it entered the system; a batch holds its jobs in `members`."""

    __slots__ = ("attributes", "born", "members", "number", "taker")

    def __init__(
        self, born: float = 0.0, number: int = 0, attributes: dict[str, Any] | None = None
    ) -> None:
        self.born, self.number = born, number
        self.attributes = {} if attributes is None else attributes
        self.members: list[Job] | None = None
        self.taker: Any = None  # the server that it is meant for, where one port feeds several

    def addressed_to(self, taker: Any) -> "Job":
        """An addressed copy. The job itself may be in other queues too, if a port fed several."""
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
