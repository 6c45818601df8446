"""Tell whether a model leaves the passing of messages to xdevs' own code.

The kernel replaces that code, so it would never call a model's own version of any part of it.
"""

from collections.abc import Sequence

from xdevs.models import Component, Coupling, Port

from sesopt.devs.flatten import Flat
from sesopt.devs.protocols import ComponentLike, CoupledLike, PortLike

# What xdevs' coordinator calls or reads on a port, and on a model, to pass messages.
_OF_PORTS = ("__bool__", "__len__", "add_to_bag", "clear", "empty", "values")
_OF_MODELS = ("in_empty", "used_in_ports", "used_out_ports", "in_ports", "out_ports")
_TABLES = ("eic", "ic", "eoc")


def _xdevs_code() -> list[object]:
    """Return the functions in xdevs' classes now, which a program may have patched."""
    of_models = [getattr(Component, name, None) for name in _OF_MODELS]
    return [*(getattr(Port, name) for name in _OF_PORTS), *of_models, Coupling.propagate]


_ORIGINAL = _xdevs_code()


def is_plain(flat: Flat, ports: Sequence[PortLike]) -> bool:
    """Return whether the models, their couplings and all their `ports` are as xdevs makes them."""
    coupled = [level.model for level in flat.levels]
    return (
        plain_ports(ports)
        and len(set(ports)) == len(ports)  # no port has two owners, or two directions
        and _plain_models([*flat.atomics, *coupled])
        and all(map(_plain_couplings, coupled))
    )


def plain_ports(ports: Sequence[Port]) -> bool:
    """Return whether all are of the class `Port`, and pass messages with its own methods.

    A patched `add`, `extend` or `get` does no harm: only models call these.
    """
    if not set(map(type, ports)) <= {Port} or _xdevs_code() != _ORIGINAL:
        return False
    # This does not look into vars(port), which would slow every later use of the port.
    add_to_bag, clear, empty = Port.add_to_bag, Port.clear, Port.empty
    try:
        for port in ports:
            a, b, c = port.add_to_bag, port.clear, port.empty
            if not (a.__func__ is add_to_bag and b.__func__ is clear and c.__func__ is empty):
                return False
            if not a.__self__ is b.__self__ is c.__self__ is port:
                return False
    except AttributeError:  # a function in place of a method
        return False
    return True


def _plain_models(models: Sequence[ComponentLike]) -> bool:
    for kind in set(map(type, models)):
        for name in (*_OF_MODELS, *_TABLES):
            if getattr(kind, name, None) is not getattr(Component, name, None):
                return False
    own = Component.in_empty  # the only one of these names that an instance can override
    return all(getattr(model.in_empty, "__func__", None) is own for model in models)


def _plain_couplings(coupled: CoupledLike) -> bool:
    for table in (coupled.eic, coupled.ic, coupled.eoc):
        if type(table) is not dict:
            return False
        for source, targets in table.items():
            for target, coupling in targets.items():
                if (
                    type(coupling) is not Coupling
                    or coupling.host
                    or coupling.port_from is not source
                    or coupling.port_to is not target
                    or getattr(coupling.propagate, "__func__", None) is not Coupling.propagate
                ):
                    return False
    return True
