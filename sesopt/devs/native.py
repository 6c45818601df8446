"""A way for models that know the kernel to exchange messages without going through their ports.

A *native* model is an ordinary xdevs model on any coordinator. The kernel calls its `_output` and
`_step` instead of xdevs' methods, and messages between two of them go straight into the receiver's
`_mail`. That is invisible because such a model puts its mail in an order of its own.
"""

from typing import Any

from sesopt.devs.heap import INFINITY, Entry, Pile

# The transition that a model has yet to make in the current step; 0 stands for none.
INTERNAL, EXTERNAL, CONFLUENT = 1, 2, 3


class Slot(Entry):
    """What the kernel knows of an atomic model. Its `key` is the time of its next event.

    Attributes:
        turn: The model's rank.
        model: The model, or its stand-in if it is watched.
        native: The model, if the kernel may take the short way with it.
        last: The time of its last transition.
        due: The transition that it has yet to make in this step.
        outboxes: Those of its ports that have receivers.
        active: The slots with a transition in this step, which all slots share.
    """

    def __init__(self, model: Any, rank: int, active: Pile) -> None:
        self.key, self.turn, self.place = INFINITY, rank, -1
        self.label = None
        self.model, self.last, self.due, self.active = model, 0.0, 0, active
        self.native: Native | None = None
        self.outboxes: list[Any] = []

    def wake(self) -> None:
        """Note that the model gets a message in this step."""
        if not self.due:
            self.due = EXTERNAL
            self.active.add(self)
        elif self.due == INTERNAL:
            self.due = CONFLUENT


class DirectIn:
    """An input port of a native model. It has a `slot` while messages come to it directly."""

    def __init__(self, port: Any) -> None:
        self.port = port
        self.slot: Slot | None = None


class DirectOut:
    """An output port of a native model.

    Attributes:
        direct: The inputs that get its messages directly.
        is_ported: Whether they must go through the port too.
    """

    def __init__(self, port: Any) -> None:
        self.port, self.is_ported = port, True
        self.direct: list[DirectIn] = []

    def put(self, message: object) -> None:
        """Send a message. Only the output function may."""
        if self.is_ported:
            self.port.add(message)
        for inlet in self.direct:
            slot: Any = inlet.slot
            mail = slot.native._mail
            mail.add(inlet)
            mail.add(message)
            slot.wake()


class Native:
    """The part of a native model that the kernel uses.

    Attributes:
        sigma: As in xdevs.
    """

    def __init__(self) -> None:
        self.sigma = INFINITY
        self._inlets: list[Any] = []
        self._all_outlets: list[Any] = []
        self._ported = self._inlets  # the inputs that may have messages in their ports
        self._mail = Pile()  # an input, its message, the next input...
        self._reads_clock = False

    def _is_as_made(self) -> bool:
        """Whether xdevs' methods do no more than `_output` and `_step`."""
        return False

    def _output(self) -> None:
        """Do as `lambdaf`."""

    def _step(self, due: int, now: float) -> None:
        """Make a transition of this kind, and set `sigma`."""

    def _collect(self) -> None:
        """Move the messages in the ports to the mail."""
        for inlet in self._ported:
            if not inlet.port.empty():
                for message in inlet.port.values:
                    self._mail.add(inlet)
                    self._mail.add(message)
