"""Models that change their structure during a run, after the executive of Barros' DSDEVS."""

from collections.abc import Callable
from typing import NamedTuple

from xdevs.models import Atomic

from sesopt.devs.protocols import ComponentLike, CoupledLike, PortLike
from sesopt.devs.run import path_of
from sesopt.errors import SimulationError


class Change(NamedTuple):
    """A pending change of structure: the kernel calls `edit(network, *operands)` after the step."""

    executive: ComponentLike
    edit: Callable[..., None]
    operands: tuple[ComponentLike | PortLike, ...]
    network: CoupledLike

    def apply(self, now: float) -> None:
        """Make the change, or raise a `SimulationError` that names the executive."""
        try:
            self.edit(self.network, *self.operands)
        except ValueError as error:
            who = path_of(self.executive)
            raise SimulationError(f"{who} cannot change the structure at {now}: {error}") from None


class Executive(Atomic):
    """An atomic model that can change the coupled model that it is part of.

    Derive from it as from xdevs' `Atomic`, and ask for changes in a transition. They take effect
    in the order asked for, at the end of the current step: after all of its messages have been
    delivered and all of its transitions made, and before the next step, even one at the same
    instant. So no message is ever under way during a change.

    Only the engine `"fast"` runs an executive. A change that turns out to be impossible, or is
    asked for before the run or by a model without a parent, raises a `SimulationError`.

    Examples:
        Add a sink at time 5, which then gets the jobs of the times 6 to 9:

        >>> from xdevs.models import Coupled
        >>> from sesopt.devs import Executive, simulate
        >>> from sesopt.modelbase import Sink, Source
        >>> sink = Sink("sink")
        >>> class Opener(Executive):
        ...     def initialize(self):
        ...         self.hold_in("closed", 5)
        ...
        ...     def deltint(self):
        ...         self.add_component(sink)
        ...         self.add_coupling(self.sibling("source").output["out"], sink.input["in"])
        ...         self.passivate()
        ...
        ...     def deltext(self, e): ...
        ...     def lambdaf(self): ...
        ...     def exit(self): ...
        >>> shop = Coupled("shop")
        >>> shop.add_component(Opener("opener"))
        >>> shop.add_component(Source("source", interval=1))
        >>> run = simulate(shop, until=10)
        >>> sink.count
        4
    """

    change_requests: list[Change] | None = None  # the kernel's list of pending changes

    def sibling(self, name: str) -> ComponentLike:
        """Find a component of the same coupled model.

        Args:
            name: The component's name.

        Returns:
            The first component of that name. Pending changes are not taken into account.

        Raises:
            LookupError: If there is none.
        """
        for component in self.parent.components:
            if component.name == name:
                return component
        raise LookupError(f"{path_of(self.parent)} has no component {name!r}")

    def add_component(self, component: ComponentLike) -> None:
        """Add a model at the end of this step, and initialize it at the current time.

        Args:
            component: An atomic or coupled model that has no parent yet.
        """
        self._ask(_add_component, component)

    def remove_component(self, component: ComponentLike) -> None:
        """Remove a model, its couplings and its scheduled events at the end of this step.

        The `exit()` of each removed atomic model is called then.

        Args:
            component: A component of the same coupled model.
        """
        self._ask(_remove_component, component)

    def add_coupling(self, source: PortLike, target: PortLike) -> None:
        """Couple two ports at the end of this step.

        Args:
            source: An output port of a component, or an input port of the coupled model.
            target: An input port of a component, or an output port of the coupled model.
        """
        self._ask(_add_coupling, source, target)

    def remove_coupling(self, source: PortLike, target: PortLike) -> None:
        """Remove an existing coupling at the end of this step.

        Args:
            source: The port at which the coupling starts.
            target: The port at which it ends.
        """
        self._ask(_remove_coupling, source, target)

    def _ask(self, edit: Callable[..., None], *operands: ComponentLike | PortLike) -> None:
        if self.change_requests is None or self.parent is None:
            raise SimulationError(
                f"{path_of(self)} can change the structure only during a run of sesopt's fast "
                "engine, and only from inside a coupled model"
            )
        self.change_requests.append(Change(self, edit, operands, self.parent))


def _add_component(network: CoupledLike, component: ComponentLike) -> None:
    if component.parent is not None:
        raise ValueError(f"{path_of(component)} is part of a model already")
    network.add_component(component)


def _remove_component(network: CoupledLike, component: ComponentLike) -> None:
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


def _add_coupling(network: CoupledLike, source: PortLike, target: PortLike) -> None:
    senders = network.in_ports if source.parent is network else source.parent.out_ports
    receivers = network.out_ports if target.parent is network else target.parent.in_ports
    if not any(port is source for port in senders) or not any(port is target for port in receivers):
        raise ValueError(f"the coupling {source.name} -> {target.name} runs the wrong way")
    network.add_coupling(source, target)


def _remove_coupling(network: CoupledLike, source: PortLike, target: PortLike) -> None:
    for couplings in (network.eic, network.ic, network.eoc):
        if couplings.get(source, {}).pop(target, None):
            return
    raise ValueError(f"there is no coupling {source.name} -> {target.name}")
