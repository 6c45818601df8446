"""Find the couplings along which native models can pass their messages directly."""

from collections.abc import Iterator
from typing import Any

from sesopt.devs.flatten import Flat
from sesopt.devs.native import Native, Slot


class Shortcuts:
    """The direct routes of one structure. They hold from when it is made until `undo`.

    An input is direct if all that sends to it is native.

    Attributes:
        ports: The direct input ports.
        is_complete: Whether no message needs a port.
    """

    def __init__(self, flat: Flat, slots: list[Slot]) -> None:
        self._natives = [slot for slot in slots if _is_native(slot.model)]
        self.ports: set[Any] = set()
        self.is_complete = len(self._natives) == len(slots)
        if not self._natives:
            return
        for slot in self._natives:
            slot.native = slot.model
        outlets = {each.port: each for slot in self._natives for each in slot.model._all_outlets}
        inlets = {each.port: (each, slot) for slot in self._natives for each in slot.model._inlets}
        routes = {
            port: list(_receivers(port, model.parent))
            for model in flat.atomics
            for port in model.out_ports
        }
        for port in (target for each in routes.keys() - outlets.keys() for target in routes[each]):
            inlets.pop(port, None)
        self.ports = set(inlets)
        for inlet, slot in inlets.values():
            inlet.slot = slot
        for port, outlet in outlets.items():
            outlet.direct = [inlets[each][0] for each in routes[port] if each in inlets]
            outlet.is_ported = len(outlet.direct) < len(routes[port])
            self.is_complete &= not outlet.is_ported
        for slot in self._natives:
            slot.model._ported = [each for each in slot.model._inlets if each.slot is None]

    def undo(self) -> None:
        """Send all messages through the ports again."""
        for slot in self._natives:
            model = slot.model
            model._ported, model._mail.size = model._inlets, 0
            for inlet in model._inlets:
                inlet.slot = None
            for outlet in model._all_outlets:
                outlet.direct, outlet.is_ported = [], True


def _is_native(model: Any) -> bool:
    return isinstance(model, Native) and model._is_as_made()


def _receivers(port: Any, inside: Any) -> Iterator[Any]:
    """The ports of atomic models, and of the root, that a port's couplings in `inside` lead to."""
    for table in () if inside is None else (inside.ic, inside.eic, inside.eoc):
        for target in table.get(port, ()):
            owner = target.parent
            if not hasattr(owner, "eic") or (owner is inside and owner.parent is None):
                yield target
            else:
                yield from _receivers(target, owner.parent if owner is inside else owner)
