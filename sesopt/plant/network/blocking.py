"""Decide which outlets hold their jobs back while the next node is full."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any

from sesopt.plant.engine.node import Node, Outlet
from sesopt.plant.engine.queue import QueueNode
from sesopt.plant.engine.source import SourceNode
from sesopt.plant.network.routes import End


class Blocking:
    """Nodes wait for the full nodes that their flows lead to, directly or at once."""

    def __init__(self, nodes: list[Node], targets: Callable[[Any], list[End]]) -> None:
        self._nodes = nodes
        self._targets = targets
        self._asked_for: set[Outlet] = set()

    def hold_for(self, node: Node, full: Node | None) -> bool:
        """Let `node` keep its jobs while `full` has no room, though they are coupled by hand.

        With None, it does so for whatever follows. Returns whether its jobs can get there at once.
        """
        return self._mark(node, full, set())

    def _mark(self, node: Node, full: Node | None, seen: set[Node]) -> bool:
        leads_there = False
        for outlet in _outlets_that_can_hold(node):
            outlet.door = next((door for door in outlet.doors if door.node is full), outlet.door)
            if outlet.door is None or (target := outlet.door.node) in seen:
                continue
            is_there = target is full or (full is None and target.may_be_full)
            if is_there or (target.is_instant and self._mark(target, full, seen | {target})):
                self._asked_for.add(outlet)
                leads_there = True
        return leads_there

    def decide(self) -> None:
        """Set `holds` on the outlets, going upstream from each node that can refuse a job."""
        flows_into = defaultdict(list)
        for node in self._nodes:
            for outlet in _outlets_that_can_hold(node):
                if outlet in self._asked_for:
                    outlet.holds = True
                elif outlet.door is not None and self._is_flow(outlet):
                    flows_into[outlet.door.node].append((node, outlet))
        refusing = [each for each in self._nodes if self._refuses(each)]
        while refusing:
            for node, outlet in flows_into.pop(refusing.pop(), ()):
                outlet.holds = True
                if node.is_instant:
                    refusing.append(node)

    def _is_flow(self, outlet: Outlet) -> bool:
        port = outlet.door and outlet.door.port
        return any(end.is_flow and end.port is port for end in self._targets(outlet.port))

    def _refuses(self, node: Node) -> bool:
        if node.may_be_full and (node.lost is None or node.lost.is_exit):
            return True
        return node.is_instant and any(outlet.holds for outlet in node.outlets)


def _outlets_that_can_hold(node: Node) -> Iterator[Outlet]:
    """A queue sends only what was asked for, and arrivals come whether there is room or not."""
    if isinstance(node, QueueNode) or (isinstance(node, SourceNode) and not node.is_saturated):
        return
    for outlet in node.outlets:
        if outlet is not node.lost and (node.is_instant or outlet.is_departure):
            yield outlet
