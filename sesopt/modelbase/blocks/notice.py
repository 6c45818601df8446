"""The message with which a queue or a pool addresses the servers coupled to it."""

from typing import Generic, NamedTuple, TypeVar

from sesopt.devs.protocols import ComponentLike

Sender = TypeVar("Sender", bound=ComponentLike)


class Notice(NamedTuple, Generic[Sender]):
    """A message from a queue's `room` port or a pool's `grant` port.

    Attributes:
        sender: The queue or the pool.
        to: The server that is granted a place or an operator. It is None in the notice sent at
            the start of a run, from which servers and routers learn what they are coupled to.
    """

    sender: Sender
    to: ComponentLike | None = None

    def __repr__(self) -> str:
        return f"for {self.to.name}" if self.to else f"from {self.sender.name}"
