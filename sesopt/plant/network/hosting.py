"""Give the blocks their agendas, and each agenda a host. See `engine/interface.py`.

A model of blocks alone has one agenda. Among other models, blocks share one where they call each
other, so a lone block passes its messages with no detour.
"""

from typing import Any

from xdevs.models import Port

from sesopt.plant.engine.agenda import Agenda
from sesopt.plant.engine.node import Node
from sesopt.plant.network.routes import connect
from sesopt.plant.network.topology import Topology


class Hosting:
    """The agendas of one model.

    Attributes:
        is_closed: Whether the model has only blocks, and none of them uses its ports.
    """

    def __init__(self, topology: Topology) -> None:
        self._topology = topology
        edges = topology.edges()
        self.is_closed = not (edges or topology.has_others)
        self._hosts: dict[Node, Node] = {}
        self._groups: dict[Node, list[Node]] = {}  # by host
        for group in [topology.nodes_by_rank] if self.is_closed else topology.groups():
            self._share_agenda(group)
            own_edges = sorted((node for node in group if node in edges), key=edges.__getitem__)
            # With no edge it is the last to start, so that it knows the first event of all.
            host = own_edges[0] if own_edges else group[-1]
            self._groups[host] = group
            for node in group:
                self._hosts[node] = host
                node.interface.is_host = node is host
            for node in own_edges[1:]:
                _link(host, node)
                _link(node, host)

    def _share_agenda(self, group: list[Node]) -> None:
        running = list(dict.fromkeys(node.agenda for node in group if node.has_started))
        agenda = running[0] if running else Agenda()
        agenda.rounds = self._topology.rounds_times
        for other in running[1:]:
            agenda.absorb(other, _present(group))
        for node in group:
            node.agenda = agenda

    def link_to_host(self, node: Node) -> Any:
        """The port through which a block forwards messages to its host."""
        return _link(node, self._hosts[node])

    def plan(self, node: Node) -> None:
        """Plan the first transition of a block that has just started."""
        if node.interface.is_host and not all(each.has_started for each in self._groups[node]):
            node.interface.hold_for(0.0)  # it looks at the agenda again once all have
        else:
            node.interface.plan()

    def resume(self) -> None:
        """Have the blocks that are running go on, after a change of structure."""
        for group in self._groups.values():
            running = [node for node in group if node.has_started]
            for node in running:
                node.agenda.move_to(_present(running))
                node.interface.time = _present(running)
                node.attach_signals()
                node.agenda.wake(node)
            for node in running:
                node.interface.plan()


def _present(nodes: list[Node]) -> float:
    first = next(node for node in nodes if node.has_started)
    return first.interface.clock.time if first.interface.clock else first.agenda.time


def _link(sender: Node, receiver: Node) -> Any:
    """Couple two blocks of one agenda, unless they are, and return the sender's port."""
    links = sender.interface.links_out
    if receiver not in links:
        if receiver.interface.link_in is None:
            receiver.interface.link_in = Port(None, _free_name("agenda", receiver.block.input))
            receiver.block.add_in_port(receiver.interface.link_in)
        links[receiver] = Port(None, _free_name(f"to {receiver.block.name}", sender.block.output))
        sender.block.add_out_port(links[receiver])
        connect(links[receiver], receiver.interface.link_in)
    return links[receiver]


def _free_name(name: str, ports: dict[str, Any]) -> str:
    while name in ports:
        name += "'"
    return name
