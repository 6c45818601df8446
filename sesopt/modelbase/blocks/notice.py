"""The message with which a queue or a pool addresses the servers coupled to it."""

from typing import Any, NamedTuple


class Notice(NamedTuple):
    """With `to`, it grants that server a place or an operator. Without, it says "I am here"."""

    sender: Any
    to: Any = None

    def __repr__(self) -> str:
        return f"for {self.to.name}" if self.to else f"from {self.sender.name}"
