"""Resolve the couplings to routes between atomic models, and connect the ports to them.

A route makes its link at the moment of the step at which xdevs would. That gives xdevs' order of
messages, and shows a model that looks at a port early just what xdevs would show it. With `n`
atomic models, the moment `r` is just before the output of rank `r`, and `n + r` is just before its
transition. A message to an atomic model arrives:

- from an atomic sibling, at once;
- from a coupled sibling, after the last output in that sibling;
- from outside, before the first transition in the receiver's parent.
"""

# ruff: noqa: SLF001 - this module is the one that reaches into xdevs' ports

from collections import deque
from collections.abc import Iterable, Sequence
from operator import attrgetter

from sesopt.devs.flatten import Flat, Level
from sesopt.devs.kernel import Slot
from sesopt.devs.plain import plain_ports
from sesopt.devs.ports import Bypassed, Frozen, Inbox, Outbox, Sealed, Step
from sesopt.devs.protocols import CouplingTable, PortLike

_VALUES, _BAG = attrgetter("_values"), attrgetter("_bag")


class NoRoute(Exception):
    """A coupling ends at a port that is not an input of a child, nor an output of the parent."""


class Network:
    """The routes of one plain structure, and the containers for its ports.

    It gives each slot its outboxes.

    Raises:
        NoRoute: If only xdevs can pass the structure's messages.
    """

    def __init__(
        self,
        flat: Flat,
        ports: list[PortLike],
        step: Step,
        slots: list[Slot],
    ) -> None:
        self._flat, self._ports, self.step = flat, ports, step
        self._slots = slots
        self._inbox: dict[PortLike, Inbox] = {}
        self._outbox: dict[PortLike, Outbox] = {}
        self._senders: dict[PortLike, list[Outbox]] = {}  # for the coupled models' ports, in order
        self._entrances: dict[PortLike, Level] = {}  # a coupled model's inputs, with its parent
        self._deliveries = 0
        self._values: list[deque[object]] = list(map(_VALUES, ports))  # the ports' own storage
        self._bags: list[Sequence[object]] = list(map(_BAG, ports))
        self._tables = [(each.model.eic, each.model.ic, each.model.eoc) for each in flat.levels]
        self._make_boxes()
        self._list_coupled_ports()
        for level in reversed(flat.levels):  # outputs travel up...
            self._route_outputs(level)
        for level in flat.levels:  # ...and inputs down
            self._route_inputs(level)

    def _make_boxes(self) -> None:
        step = self.step
        for rank, model in enumerate(self._flat.atomics):
            for port in model.in_ports:
                self._inbox[port] = inbox = Inbox()
                inbox.rank, inbox.slot, inbox.step = rank, self._slots[rank], step
            for port in model.out_ports:
                self._outbox[port] = outbox = Outbox()
                outbox.routes, outbox.step, outbox.values = [], step, outbox

    def _list_coupled_ports(self) -> None:
        for level in self._flat.levels:
            for port in (*level.model.in_ports, *level.model.out_ports):
                self._senders[port] = []
            for inner in level.nested:
                for port in inner.model.in_ports:
                    self._entrances[port] = level

    def _route_outputs(self, level: Level) -> None:
        """Follow the internal and the external output couplings of one coupled model."""
        ic, eoc = level.model.ic, level.model.eoc
        for inner in level.nested:
            for port in inner.model.out_ports:
                self._inward(level, self._senders[port], ic.get(port, ()), inner.own_ranks.stop)
                self._outward(level, self._senders[port], eoc.get(port, ()))
        for rank, model in zip(level.own_ranks, level.own, strict=True):
            for port in model.out_ports:
                if port in ic or port in eoc:
                    senders = (self._outbox[port],)
                    self._slots[rank].outboxes += senders
                    self._inward(level, senders, ic.get(port, ()), None)
                    self._outward(level, senders, eoc.get(port, ()))

    def _route_inputs(self, level: Level) -> None:
        """Follow the external input couplings of one coupled model."""
        moment = len(self._flat.atomics) + level.start
        for port in level.model.in_ports:
            self._inward(level, self._senders[port], level.model.eic.get(port, ()), moment)

    def _inward(
        self, level: Level, senders: Sequence[Outbox], targets: Iterable[PortLike], at: int | None
    ) -> None:
        """Lead `senders` to inputs of the level's children, at the moment `at` or else at once."""
        for target in targets:
            inbox = self._inbox.get(target)
            if inbox is not None and inbox.rank in level.own_ranks:
                for outbox in senders:
                    self._deliveries += 1
                    delay = None if at is None else (at, self._deliveries, inbox, outbox)
                    outbox.routes.append((inbox, inbox.slot, delay))
            elif self._entrances.get(target) is level:
                self._senders[target] += senders
            else:
                raise NoRoute

    def _outward(
        self, level: Level, senders: Sequence[Outbox], targets: Iterable[PortLike]
    ) -> None:
        """Lead `senders` to outputs of the level's coupled model."""
        for target in targets:
            if target not in level.model.out_ports:
                raise NoRoute
            self._senders[target] += senders

    def connect(self) -> None:
        """Put the containers behind the ports and the couplings, until `disconnect`."""
        no_values = Sealed(self.step, "writes to an input port", deque)
        no_links = Sealed(self.step, "calls add_to_bag() on a port", list)
        for port, inbox in self._inbox.items():
            port._values, port._bag = no_values, inbox
        for port, outbox in self._outbox.items():
            port._values, port._bag = outbox, no_links
        for port, senders in self._senders.items():
            port._values, port._bag = Bypassed(self.step, port, senders), no_links
        for level, tables in zip(self._flat.levels, self._tables, strict=True):
            level.model.eic, level.model.ic, level.model.eoc = map(self._frozen, tables)

    def _frozen(self, table: CouplingTable) -> Frozen:
        frozen = Frozen(zip(table, map(Frozen, table.values()), strict=True))
        for each in (frozen, *frozen.values()):
            each.step = self.step
        return frozen

    def disconnect(self) -> None:
        """Give the ports and the coupled models their own storage back.

        A change that went around the containers shows only now, and is noted in `step.misuse`.
        """
        intact = plain_ports(self._ports) and self._has_its_ports()
        for port, values, bag in zip(self._ports, self._values, self._bags, strict=True):
            port._values, port._bag = values, bag
        for level, tables in zip(self._flat.levels, self._tables, strict=True):
            model = level.model
            intact = intact and (model.eic, model.ic, model.eoc) == tables
            model.eic, model.ic, model.eoc = tables
        if not intact or holds_messages(self._ports):
            self.step.misuse = self.step.misuse or "changes its ports or couplings during the run"

    def _has_its_ports(self) -> bool:
        """Return whether no port was removed, and none that was added has been written to."""
        ports = all_ports(self._flat)
        if ports == self._ports:
            return True
        return set(ports) >= set(self._ports) and not any(set(ports) - set(self._ports))


def all_ports(flat: Flat) -> list[PortLike]:
    """List the ports of all atomic and coupled models."""
    ports: list[PortLike] = []
    for model in (*flat.atomics, *(level.model for level in flat.levels)):
        ports += model.in_ports
        ports += model.out_ports
    return ports


def holds_messages(ports: list[PortLike]) -> bool:
    """Return whether a port's own storage holds any, as it may before the first step."""
    return any(map(_VALUES, ports)) or any(map(_BAG, ports))
