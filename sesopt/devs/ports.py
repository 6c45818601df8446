"""Faster stand-ins for xdevs' ports, swapped in for the length of a run.

xdevs links ports into a tree of bags and reads them through generators. The kernel copies values
straight into `_values` instead, so reading is a plain look at one deque.
"""

from collections import deque
from collections.abc import Iterator
from functools import cache
from typing import Any

from xdevs.models import Port


class InPort(Port):
    _values: deque[Any]

    def __bool__(self) -> bool:
        return True if self._values else False  # noqa: SIM210 - faster than calling bool()

    def __len__(self) -> int:
        return len(self._values)

    def empty(self) -> bool:
        return not self._values

    @property
    def values(self) -> Iterator[Any]:
        return iter(self._values)

    def get(self) -> Any:
        if self._values:
            return self._values[0]
        raise StopIteration  # as xdevs does


class OutPort(InPort):
    """Joins `_written` with its first value, so that the kernel never looks at a silent port."""

    _written: list["OutPort"]

    def add(self, val: Any) -> None:
        if self.p_type is not None and not isinstance(val, self.p_type):
            raise TypeError(f"Value type is {type(val).__name__} ({self.p_type.__name__} expected)")
        if not self._values:
            self._written.append(self)
        self._values.append(val)

    def clear(self) -> None:
        self._values.clear()
        self._written[:] = [port for port in self._written if port is not self]


@cache
def stand_in(own: type, fast: type) -> type:
    """The class to swap in. A user's subclass of Port keeps its overrides."""
    return fast if own is Port else type(own.__name__, (own, fast), {"__slots__": ()})
