"""Find the blocks that no job can reach."""

from collections.abc import Iterator

from sesopt.plant.engine.node import Node
from sesopt.plant.engine.scripted import ScriptedNode
from sesopt.plant.engine.source import SourceNode
from sesopt.plant.network.topology import Topology


def origins(topology: Topology) -> list[Node]:
    """The nodes that make jobs, or get them from a model that is no block."""
    return [
        node
        for node in topology.nodes
        if isinstance(node, SourceNode | ScriptedNode)
        or any(not topology.node_at(e) for door in node.doors for e in topology.sources(door.port))
    ]


def unreachable(topology: Topology) -> Iterator[tuple[Node, str]]:
    """Yield each node that no job can reach, with a warning unless one before it has that."""
    starts = origins(topology)
    if topology.is_dynamic or not starts:
        return
    reached = topology.reached_from([outlet.port for node in starts for outlet in node.outlets])
    unreached = [
        node
        for node in topology.nodes
        if node.doors and node not in starts and reached.isdisjoint(d.port for d in node.doors)
    ]
    explained: set[Node] = set()
    for node in sorted(unreached, key=lambda each: is_fed(each, topology)):
        name = node.block.name
        if node.ends_jobs:
            yield node, f"no job can reach the sink {name}; lead a flow to it"
        elif node in explained:
            yield node, ""
        else:
            explained.update(topology.downstream(node))
            yield node, f"no job can reach {name}; lead a flow to it, or remove it"


def is_fed(node: Node, topology: Topology) -> bool:
    """Whether anything is coupled to one of a node's doors."""
    return any(topology.sources(door.port) for door in node.doors)
