"""Faster subclasses of xdevs' `Port`, which the kernel swaps in for the length of a run.

xdevs links ports into a tree of bags and reads them through generators. The kernel copies messages
straight into `_values` instead, so reading a port is reading one deque.
"""

from collections import deque
from collections.abc import Iterator
from functools import cache

from xdevs.models import Port


class InPort(Port):
    """A port that reads only its own deque, and ignores xdevs' links to other ports."""

    _values: deque[object]

    def __bool__(self) -> bool:
        return True if self._values else False  # noqa: SIM210 - faster than calling bool()

    def __len__(self) -> int:
        return len(self._values)

    def empty(self) -> bool:
        """Return whether the port holds no message."""
        return not self._values

    @property
    def values(self) -> Iterator[object]:
        """The messages of the current step."""
        return iter(self._values)

    def get(self) -> object:
        """Return the first message, and leave it on the port."""
        if self._values:
            return self._values[0]
        raise StopIteration  # as xdevs does


class OutPort(InPort):
    """An output port that reports when it is written to, so the kernel never scans empty ports.

    With its first message of a step, it appends itself to `_written`, a list that the kernel owns.
    """

    _written: list["OutPort"]

    def add(self, val: object) -> None:
        """Send a message. As in xdevs, one of the wrong class raises a `TypeError`."""
        if self.p_type is not None and not isinstance(val, self.p_type):
            raise TypeError(f"Value type is {type(val).__name__} ({self.p_type.__name__} expected)")
        if not self._values:
            self._written.append(self)
        self._values.append(val)

    def clear(self) -> None:
        """Drop the messages, and take the port off the kernel's list of written ports."""
        self._values.clear()
        self._written[:] = [port for port in self._written if port is not self]


@cache
def stand_in(own: type, fast: type) -> type:
    """Return the class to swap in for `own`. A user's subclass of `Port` keeps its overrides."""
    return fast if own is Port else type(own.__name__, (own, fast), {"__slots__": ()})
