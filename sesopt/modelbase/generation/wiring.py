"""Make the couplings of a generated model, and check its ports and their types."""

from collections.abc import Iterator
from typing import cast

from xdevs.models import Port

from sesopt.devs.protocols import ComponentLike, CoupledLike, PortLike
from sesopt.errors import InputError, unknown
from sesopt.ses.language.couplings import SELF, Coupling, End, Link
from sesopt.ses.pruning.pes import PesNode
from sesopt.ses.tree.nodes import EntityNode


class Wiring:
    """The couplings of one generated model, kept so that port types can be checked at the end."""

    def __init__(self) -> None:
        self._generated: dict[ComponentLike, EntityNode] = {}  # the builder's coupled models
        self._onward: dict[PortLike, list[tuple[PortLike, Link]]] = {}  # targets by source

    def couple(self, node: PesNode, coupled: CoupledLike) -> None:
        """Add the couplings of `node` to its coupled model, whose children must be in place.

        The coupled model gets an untyped port for each one that a coupling names on `self`.
        """
        self._generated[coupled] = node.instance.node
        members = {component.name: component for component in coupled.components}
        for link in node.couplings:
            if link.source == link.target == SELF:
                cause = "DEVS cannot couple an input straight to an output; put a component between"
                raise InputError(f"in '{link}': {cause}", link.where)
            if link.source == SELF:
                source = _own_port(coupled, link.out_port, inward=True)
            else:
                source = self._port(members[link.source], link.out_port, link, inward=False)
            if link.target == SELF:
                target = _own_port(coupled, link.in_port, inward=False)
            else:
                target = self._port(members[link.target], link.in_port, link, inward=True)
            coupled.add_coupling(source, target)
            self._onward.setdefault(source, []).append((target, link))

    def _port(self, component: ComponentLike, name: str, link: Link, inward: bool) -> PortLike:
        """Return a child's input port (if `inward`) or output port, or raise an `InputError`.

        A generated child gets the port if any of its alternatives names it, even one not chosen.
        """
        port = component.get_in_port(name) if inward else component.get_out_port(name)
        if port is not None:
            return port
        known = list(component.input if inward else component.output)
        if node := self._generated.get(component):
            ends = list(_own_ends(node, inward))
            if any(end is None or end.can_name(name) for end in ends):
                return _own_port(cast(CoupledLike, component), name, inward)
            known = [end.port for end in ends if end]
        side = "input" if inward else "output"
        cause = f"{component.name} has an {unknown(f'{side} port', name, known)}"
        if name in (component.output if inward else component.input):
            cause = f"{name!r} is not an {side} port of {component.name}; is the arrow reversed?"
        raise InputError(f"in '{link}': {cause}", link.where)

    def check_types(self) -> None:
        """Raise an `InputError` if the types at the two ends of a route do not fit.

        A route leads from a typed port, through any untyped ones, to the next typed port.
        """
        for source in self._onward:
            if source.p_type is not None:
                self._check_route(source, source.p_type, source)

    def _check_route(self, source: PortLike, kind: type, via: PortLike) -> None:
        """Check the targets of `via`, which gets messages of the class `kind` from `source`."""
        for target, link in self._onward.get(via, ()):
            if target.p_type is None:
                self._check_route(source, kind, target)
            elif not _fits(kind, target.p_type):
                sent, taken = (f"{port.parent.name}.{port.name}" for port in (source, target))
                raise InputError(
                    f"in '{link}': the port types differ: {sent} sends "
                    f"{_name(kind)}, but {taken} takes {_name(target.p_type)}",
                    link.where,
                )


def _own_port(coupled: CoupledLike, name: str, inward: bool) -> PortLike:
    """Return a port of a generated coupled model, adding an untyped one if it is missing."""
    ports = coupled.input if inward else coupled.output
    if name not in ports:
        (coupled.add_in_port if inward else coupled.add_out_port)(Port(None, name))
    return ports[name]


def _own_ends(node: EntityNode, inward: bool) -> Iterator[End | None]:
    """Yield the coupling ends that name an input (or output) of `self`, in all decompositions.

    None stands for couplings that a function computes, which could name any port.
    """
    for decomposition in node.decompositions:
        for coupling in decomposition.aspect.couplings:
            if not isinstance(coupling, Coupling):
                yield None
            elif (end := coupling.source if inward else coupling.target).entity == SELF:
                yield end


def _fits(sent: object, taken: object) -> bool:
    """Return whether two port types may be coupled: related classes, or int to float.

    Anything that is not a class cannot be checked, and passes.
    """
    if sent is taken or not (isinstance(sent, type) and isinstance(taken, type)):
        return True
    return issubclass(sent, taken) or issubclass(taken, sent) or (sent, taken) == (int, float)


def _name(port_type: type) -> str:
    return port_type.__name__
