"""The parts of xdevs' ports and models that sesopt uses, as protocols for a type checker.

xdevs ships no `py.typed`, so mypy checks nothing that is annotated with its classes. Nothing
derives from these protocols: xdevs' ports and models match them as they are.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Protocol, TypeVar

Message = TypeVar("Message")


class PortLike(Protocol):
    """An xdevs `Port`, whatever its messages. It is true while it holds a message."""

    name: str
    _values: Any  # the messages written to it: a deque, or the kernel's container during a run
    _bag: Any  # the ports that feed it in this step: a list, or likewise

    @property
    def p_type(self) -> type | None:
        """The class of its messages, or None if it takes any."""

    @property
    def parent(self) -> "ComponentLike | Any":
        """The model that owns it. Callers need not check for None, its value before it is added."""

    @property
    def values(self) -> Iterator[object]:
        """The messages of the current step, which DEVS calls the port's bag."""

    def clear(self) -> None:
        """Drop its messages."""

    def empty(self) -> bool:
        """Return whether it holds no message. This is quicker than testing its truth."""

    def __bool__(self) -> bool: ...


class TypedPort(PortLike, Protocol[Message]):
    """An xdevs `Port` whose messages have a known type."""

    @property
    def values(self) -> Iterator[Message]:
        """The messages of the current step."""

    def get(self) -> Message:
        """Return the first message, and leave it on the port."""

    def add(self, message: Message, /) -> None:
        """Send a message. A model calls this from `lambdaf`."""


class ComponentLike(Protocol):
    """An xdevs `Atomic` or `Coupled` model."""

    name: str

    @property
    def parent(self) -> "ComponentLike | None":
        """The coupled model that contains it, or None for the root."""

    @parent.setter
    def parent(self, detached: None) -> None: ...  # only `add_component` gives a model a parent

    @property
    def input(self) -> Mapping[str, PortLike]:
        """The input ports, by name."""

    @property
    def output(self) -> Mapping[str, PortLike]:
        """The output ports, by name."""

    @property
    def in_ports(self) -> Sequence[PortLike]:
        """The input ports, in the order in which they were added."""

    @property
    def out_ports(self) -> Sequence[PortLike]:
        """The output ports, in the order in which they were added."""

    def in_empty(self) -> bool:
        """Return whether all its input ports are empty."""

    def get_in_port(self, name: str) -> PortLike | None:
        """Return the input port called `name`, or None. A model may create it on demand."""

    def get_out_port(self, name: str) -> PortLike | None:
        """Return the output port called `name`, or None. A model may create it on demand."""


class AtomicLike(ComponentLike, Protocol):
    """An xdevs `Atomic` model."""

    phase: str
    sigma: float

    def initialize(self) -> None:
        """Set the initial state."""

    def ta(self) -> float:
        """Return the time advance: the time to the next internal event, by default `sigma`."""

    def lambdaf(self) -> None:
        """Write the outputs, just before an internal or confluent transition."""

    def deltint(self) -> None:
        """Make the internal transition."""

    def deltext(self, elapsed: float, /) -> None:
        """Make the external transition, `elapsed` time units after the previous transition."""

    def deltcon(self) -> None:
        """Make the confluent transition, when input arrives at the time of an internal event."""

    def exit(self) -> None:
        """Finish the run."""


# For each source port, its target ports. The innermost values are xdevs' `Coupling` objects.
CouplingTable = dict[PortLike, dict[PortLike, Any]]


class CoupledLike(ComponentLike, Protocol):
    """An xdevs `Coupled` model.

    Attributes:
        components: Its children, in the order in which they were added.
        eic: The external input couplings, from its own inputs to its children.
        ic: The internal couplings, between its children.
        eoc: The external output couplings, from its children to its own outputs.
    """

    components: list[ComponentLike]
    eic: CouplingTable
    ic: CouplingTable
    eoc: CouplingTable

    def add_component(self, component: ComponentLike, /) -> None:
        """Add a child, and become its parent."""

    def add_coupling(self, source: PortLike, target: PortLike, /) -> None:
        """Couple two ports, each of which belongs to a child or to this model."""

    def add_in_port(self, port: PortLike, /) -> None:
        """Add an input port."""

    def add_out_port(self, port: PortLike, /) -> None:
        """Add an output port."""
