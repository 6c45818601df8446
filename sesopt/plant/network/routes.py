"""Follow couplings through a hierarchy, and add ones that lead through it."""

from typing import Any, NamedTuple

from xdevs.models import Coupled, Coupling, Port

from sesopt.devs.protocols import PortLike

_FLOW = "_sesopt_flow"  # marks a coupling that a flow has made


class End(NamedTuple):
    """The far end of a route: a port of an atomic model, or of the root.

    `is_flow` tells whether the route was written as a flow, and so holds jobs back.
    `is_plain` tells whether its couplings and ports are of xdevs' own classes.
    """

    port: Any
    is_flow: bool
    is_plain: bool

    @property
    def model(self) -> Any:
        """The port's owner."""
        return self.port.parent


def ends_of(port: Any, inside: Any, is_flow: bool = False, is_plain: bool = True) -> list[End]:
    """List the ends of the routes from a port, whose couplings are in the model `inside`."""
    ends: list[End] = []
    for table in () if inside is None else (inside.ic, inside.eic, inside.eoc):
        for target, coupling in table[port].items() if port in table else ():
            flows = is_flow or hasattr(coupling, _FLOW)
            plain = is_plain and type(coupling) is Coupling and type(target) is Port
            owner = target.parent
            if not hasattr(owner, "eic") or (owner is inside and owner.parent is None):
                ends.append(End(target, flows, plain))
            else:
                ends += ends_of(target, owner.parent if owner is inside else owner, flows, plain)
    return ends


def connect(source: PortLike, target: PortLike, is_flow: bool = False) -> None:
    """Couple two ports of models anywhere in one hierarchy, with new ports on the models between.

    Either may be a port of the root.
    """
    above = _ancestors(target.parent) or [target.parent]
    common = next(each for each in _ancestors(source.parent) or [source.parent] if each in above)
    source, target = _lifted(source, common, False), _lifted(target, common, True)
    common.add_coupling(source, target)
    if is_flow:
        tables = (common.ic, common.eic, common.eoc)
        setattr(next(t[source][target] for t in tables if target in t.get(source, ())), _FLOW, True)


def _ancestors(model: Any) -> list[Coupled]:
    return [] if model.parent is None else [model.parent, *_ancestors(model.parent)]


def _lifted(port: Any, common: Coupled, inward: bool) -> Any:
    """The port that stands for `port` on a child of `common`."""
    while port.parent is not common and (owner := port.parent.parent) is not common:
        # A user's sibling models may have one name.
        name, ports = f"{port.parent.name}.{port.name}", owner.input if inward else owner.output
        while name in ports and getattr(ports[name], "_stands_for", None) is not port:
            name += "'"
        if name not in ports:
            outer: Any = Port(None, name)
            outer._stands_for = port
            (owner.add_in_port if inward else owner.add_out_port)(outer)
            owner.add_coupling(*((outer, port) if inward else (port, outer)))
        port = ports[name]
    return port
