"""Dynamic structure, after the network executive of Barros' DSDEVS."""

from collections.abc import Callable
from typing import Any, NamedTuple

from xdevs.models import Atomic

from sesopt.devs.run import path_of
from sesopt.errors import SimulationError


class Change(NamedTuple):
    executive: Any
    edit: Callable[..., None]
    operands: tuple[Any, ...]
    network: Any

    def apply(self, now: float) -> None:
        try:
            self.edit(self.network, *self.operands)
        except ValueError as error:
            who = path_of(self.executive)
            raise SimulationError(f"{who} cannot change the structure at {now}: {error}") from None


class Executive(Atomic):
    """An atomic model that can change the coupled model that it is part of.

    Changes take effect in the order asked for, at the end of the current step: after all of its
    messages have been delivered and all of its transitions made, and before the next step, even
    one at the same instant. So no message is ever under way during a change.
    """

    change_requests: list[Change] | None = None  # set by the kernel

    def sibling(self, name: str) -> Any:
        """The component called `name` in the same coupled model."""
        for component in self.parent.components:
            if component.name == name:
                return component
        raise LookupError(f"{path_of(self.parent)} has no component {name!r}")

    def add_component(self, component: Any) -> None:
        """Add an atomic or coupled model. It is initialized at the current time."""
        self._ask(_add_component, component)

    def remove_component(self, component: Any) -> None:
        """Remove a model with its couplings and its scheduled event, and call its `exit()`."""
        self._ask(_remove_component, component)

    def add_coupling(self, source: Any, target: Any) -> None:
        self._ask(_add_coupling, source, target)

    def remove_coupling(self, source: Any, target: Any) -> None:
        self._ask(_remove_coupling, source, target)

    def _ask(self, edit: Callable[..., None], *operands: Any) -> None:
        if self.change_requests is None or self.parent is None:
            raise SimulationError(
                f"{path_of(self)} can change the structure only during a run of sesopt's fast "
                "engine, and only from inside a coupled model"
            )
        self.change_requests.append(Change(self, edit, operands, self.parent))


def _add_component(network: Any, component: Any) -> None:
    if component.parent is not None:
        raise ValueError(f"{path_of(component)} is part of a model already")
    network.add_component(component)


def _remove_component(network: Any, component: Any) -> None:
    if component not in network.components:
        raise ValueError(f"{component.name} is not a component of {path_of(network)}")
    for couplings in (network.eic, network.ic, network.eoc):
        for port in component.out_ports:
            couplings.pop(port, None)
        for targets in couplings.values():
            for port in component.in_ports:
                targets.pop(port, None)
    network.components.remove(component)
    component.parent = None


def _add_coupling(network: Any, source: Any, target: Any) -> None:
    senders = network.in_ports if source.parent is network else source.parent.out_ports
    receivers = network.out_ports if target.parent is network else target.parent.in_ports
    if not any(port is source for port in senders) or not any(port is target for port in receivers):
        raise ValueError(f"the coupling {source.name} -> {target.name} runs the wrong way")
    network.add_coupling(source, target)


def _remove_coupling(network: Any, source: Any, target: Any) -> None:
    for couplings in (network.eic, network.ic, network.eoc):
        if couplings.get(source, {}).pop(target, None):
            return
    raise ValueError(f"there is no coupling {source.name} -> {target.name}")
