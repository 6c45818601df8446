"""The storage that the kernel puts behind xdevs' ports and couplings while it runs.

An xdevs port holds the messages written to it in `_values`, and links to the ports that feed it in
`_bag`. The ports keep their class and their methods, so however a model calls them, the call ends
in one of these containers. Each either does what xdevs would, or reports a use that the kernel
cannot follow. A copy or a pickle of one is an ordinary container, cut off from the run.
"""

from collections import deque
from collections.abc import Iterator, Sequence
from typing import Any, NoReturn, Self

from sesopt.devs.kernel import EXTERNAL, Slot
from sesopt.devs.protocols import PortLike
from sesopt.devs.run import UnsupportedUse, path_of


class Step:
    """What the kernel and the containers know about the current step.

    Attributes:
        written: The outboxes to empty after the step.
        misuse: What a model did that the kernel cannot follow, even if it caught the error.
    """

    def __init__(self, written: "list[Outbox]") -> None:
        self.written, self.misuse = written, ""

    def refuse(self, misuse: str) -> NoReturn:
        """Note a misuse, and stop the model that commits it."""
        self.misuse = self.misuse or misuse
        raise UnsupportedUse(misuse)


class Messages(deque[object]):
    """The copy of an `Outbox`, which still serves as a link in the copy of an `Inbox`."""

    @property
    def values(self) -> Self:
        """The messages."""
        return self


class Outbox(deque[object]):
    """The `_values` of an atomic model's output port, which reports when it is written to.

    It also stands for its port in the receivers' bags, where xdevs reads only a link's `values`
    and its length. So, as in xdevs, the receivers share the messages and get no copy.
    """

    __slots__ = ("routes", "step", "values")
    routes: "list[Route]"
    step: Step
    values: "Outbox"  # itself

    def append(self, message: object) -> None:
        """Add a message."""
        if not self:
            self.step.written.append(self)
        _append(self, message)

    def _refuse(self, *_: object) -> NoReturn:
        self.step.refuse("writes to the private storage of a port")

    appendleft = extend = extendleft = insert = __iadd__ = _refuse

    def __reduce_ex__(self, _: object) -> tuple[Any, ...]:
        return Messages, (), None, iter(self)


_append = deque.append


class Inbox(list[Outbox]):
    """The `_bag` of an atomic model's input port. The kernel fills it with `+=`."""

    __slots__ = ("rank", "slot", "step")
    rank: int
    slot: Slot
    step: Step

    def append(self, _: object) -> NoReturn:
        """Refuse a link that no coupling has made."""
        self.step.refuse("calls add_to_bag() on an input port")

    def clear(self) -> None:
        """Drop the messages, unless a transition is yet to be made because of them."""
        if self and self.slot.due >= EXTERNAL:
            self.step.refuse("clears an input port before its model has had the messages")
        del self[:]

    def __reduce_ex__(self, _: object) -> tuple[Any, ...]:
        return list, (), None, iter(self)


# A message's way to one receiver: the bag, its owner's slot, and the delay if there is one.
Route = tuple[Inbox, Slot, "Delivery | None"]
# The moment in a step at which a link is made, its place among those of that moment, and its ends.
Delivery = tuple[int, int, Inbox, Outbox]


class Sealed(list[object]):
    """A `_values` or a `_bag` that must stay empty. Many ports share one."""

    __slots__ = ("_kind", "_misuse", "_step")

    def __init__(self, step: Step, misuse: str, kind: type) -> None:
        self._step, self._misuse, self._kind = step, misuse, kind

    def _refuse(self, *_: object) -> NoReturn:
        self._step.refuse(self._misuse)

    append = appendleft = extend = extendleft = insert = __iadd__ = _refuse

    def __reduce_ex__(self, _: object) -> tuple[Any, ...]:
        return self._kind, ()


class Bypassed:
    """The `_values` of a coupled model's port, which the kernel's messages do not pass through.

    It reads as empty while xdevs' port would be empty too.
    """

    __slots__ = ("_port", "_senders", "_step")

    def __init__(self, step: Step, port: PortLike, senders: Sequence[Outbox]) -> None:
        self._step, self._port, self._senders = step, port, senders

    def _refuse(self, *_: object) -> NoReturn:
        port = self._port
        self._step.refuse(f"uses the port {port.name!r} of the coupled {path_of(port.parent)}")

    append = appendleft = extend = extendleft = insert = __iadd__ = _refuse

    def _expect_empty(self) -> None:
        if not set(map(id, self._senders)).isdisjoint(map(id, self._step.written)):
            self._refuse()

    clear = _expect_empty

    def __len__(self) -> int:
        self._expect_empty()
        return 0

    def __iter__(self) -> Iterator[object]:
        self._expect_empty()
        return iter(())

    def __reduce_ex__(self, _: object) -> tuple[Any, ...]:
        return deque, ()


class Frozen(dict[PortLike, Any]):
    """A table of couplings that can only be read, since the kernel's routes would not follow it."""

    __slots__ = ("step",)
    step: Step

    def _refuse(self, *_: object, **__: object) -> NoReturn:
        self.step.refuse("changes a coupling without an Executive")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __reduce_ex__(self, _: object) -> tuple[Any, ...]:
        return dict, (), None, None, iter(self.items())
