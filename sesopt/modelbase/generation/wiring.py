"""Make the couplings of a generated model, and check its ports and their types."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, cast

from xdevs.models import Port

from sesopt.devs.protocols import ComponentLike, CoupledLike, PortLike
from sesopt.errors import InputError, unknown
from sesopt.modelbase.generation.flows import Unnamed, make_flows
from sesopt.ses.language.couplings import SELF, Coupling, End, Link
from sesopt.ses.pruning.pes import PesNode
from sesopt.ses.tree.nodes import EntityNode


class Wiring:
    """The couplings of one generated model, kept so that port types can be checked at the end."""

    def __init__(self) -> None:
        self._generated: dict[ComponentLike, EntityNode] = {}  # the builder's coupled models
        self._onward: dict[Any, list[tuple[Any, Link]]] = {}  # targets by source
        self._ends: list[tuple[Any, Link]] = []  # the target of each link
        self._before: dict[ComponentLike, Link] = {}  # the link written before a model's first

    def couple(self, node: PesNode, coupled: CoupledLike) -> None:
        """Add the couplings of `node` to its coupled model, whose children must be in place.

        The coupled model gets an untyped port for each one that a coupling names on `self`. Flows
        are left to `finish`.
        """
        self._generated[coupled] = node.instance.node
        members = {SELF: coupled} | {component.name: component for component in coupled.components}
        for before, link in pairwise(node.couplings):
            self._before.setdefault(members[link.source], before)
        for link in node.couplings:
            if link.source == link.target == SELF and not link.is_flow:
                cause = "DEVS cannot couple an input straight to an output; put a component between"
                raise InputError(f"in '{link}': {cause}", link.where)
            source = self._end(
                members[link.source], link.out_port, link, link.source == SELF, False
            )
            target = self._end(members[link.target], link.in_port, link, link.target == SELF, True)
            if not link.is_flow:
                coupled.add_coupling(source, target)
            self._onward.setdefault(source, []).append((target, link))
            self._ends.append((target, link))

    def link_before(self, model: ComponentLike) -> Link | None:
        """The link that is written just before the first one from a model."""
        return self._before.get(model)

    def _end(self, model: Any, name: str, link: Link, is_self: bool, is_target: bool) -> Any:
        inward = is_target != is_self
        if is_self:
            return _own_port(model, name or _usual(inward), inward)
        if name or model in self._generated:
            return self._port(model, name or _usual(inward), link, inward)
        return Unnamed(model, inward)

    def finish(self, root: ComponentLike) -> None:
        """Make the flows, and raise an `InputError` if the types at the ends of a route differ.

        A route leads from a typed port, through any untyped ones, to the next typed port.
        """
        for source in self._onward:
            if getattr(source, "p_type", None) is not None:
                self._check_route(source, source)
        if any(link.is_flow for _, link in self._ends):
            inner = self._generated.keys() - {root}
            for source, target, link in make_flows(self._onward, self._ends, inner):
                _check_types(source, target, link)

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
        if node and link.is_flow and name == _usual(inward):
            way, flow = ("into", "self -> ...") if inward else ("out of", "... -> self")
            cause = f"no flow leads {way} {component.name}; add '{flow}' there"
        if name in (component.output if inward else component.input):
            cause = f"{name!r} is not an {side} port of {component.name}; is the arrow reversed?"
        raise InputError(f"in '{link}': {cause}", link.where)

    def _check_route(self, source: PortLike, via: PortLike) -> None:
        """Check the targets of `via`, which gets the messages of `source`."""
        for target, link in self._onward.get(via, ()):
            if not link.is_flow and target.p_type is None:
                self._check_route(source, target)
            elif not link.is_flow:
                _check_types(source, target, link)


def _check_types(source: Any, target: Any, link: Link) -> None:
    if not _fits(source.p_type, target.p_type):
        sent, taken = (f"{port.parent.name}.{port.name}" for port in (source, target))
        raise InputError(
            f"in '{link}': the port types differ: {sent} sends "
            f"{source.p_type.__name__}, but {taken} takes {target.p_type.__name__}",
            link.where,
        )


def _usual(inward: bool) -> str:
    return "in" if inward else "out"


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
                yield end if end.port else End(SELF, _usual(inward))


def _fits(sent: object, taken: object) -> bool:
    """Return whether two port types may be coupled: related classes, or int to float.

    Anything that is not a class cannot be checked, and passes.
    """
    if sent is taken or not (isinstance(sent, type) and isinstance(taken, type)):
        return True
    return issubclass(sent, taken) or issubclass(taken, sent) or (sent, taken) == (int, float)
