"""Find a `Hold` that can never open again."""

from collections import defaultdict
from typing import Any

from sesopt.errors import SimulationError
from sesopt.plant.engine.hold import HoldNode
from sesopt.plant.engine.node import Node
from sesopt.plant.engine.source import SourceNode
from sesopt.plant.network.reachability import origins
from sesopt.plant.network.reading import nodes_read
from sesopt.plant.network.topology import Topology


def check_holds(topology: Topology) -> None:
    """Raise a `SimulationError` if jobs wait for a condition that nothing can change any more.

    Jobs that are only too few to open a hold, once the sources have ended, are no such case.
    """
    closed = [n for n in topology.nodes if isinstance(n, HoldNode) and n.is_waiting()]
    if not closed or topology.is_dynamic:
        return
    changing = _may_still_change(topology)
    for hold in closed:
        formulas = [each for each in hold.values.formulas if each.waiter is hold]
        read = [node for formula in formulas for node in nodes_read(formula)]
        is_timed = any(formula.reads_time for formula in formulas)
        if not (hold.is_leaving or is_timed or hold in read or not changing.isdisjoint(read)):
            since = min((since for _, since in hold.waiting()), default=hold.agenda.now)
            names = " and ".join(dict.fromkeys(node.block.name for node in read))
            cause = f"{names} can change no more" if read else "it reads nothing that changes"
            text = f" '{formulas[0].expression}'" if formulas else ""
            raise SimulationError(
                f"deadlock since time {since:g}: {topology.paths[hold]} waits for its "
                f"condition{text}, but {cause}"
            )


def _may_still_change(topology: Topology) -> set[Node]:
    """The nodes that have something to do, and all that those may affect."""
    agendas = {node.agenda for node in topology.nodes}
    events = [event for agenda in agendas for event in agenda.events.all() + agenda.calendar.all()]
    waiting = [_node_of(event.actor) for event in events]
    waiting += [node for node in origins(topology) if not isinstance(node, SourceNode)]
    waiting += [n for n in topology.nodes if isinstance(n, HoldNode) and _is_timed(n)]
    readers = _holds_by_node_read(topology)
    changing: set[Node] = set()
    while waiting:
        if (node := waiting.pop()) not in changing:
            changing.add(node)
            waiting += _affected_by(node, readers[node], topology)
    return changing


def _holds_by_node_read(topology: Topology) -> defaultdict[Node, list[HoldNode]]:
    readers = defaultdict(list)
    for hold in (each for each in topology.nodes if isinstance(each, HoldNode)):
        for node in {read for formula in hold.values.formulas for read in nodes_read(formula)}:
            readers[node].append(hold)
    return readers


def _node_of(actor: Any) -> Node:
    return actor if isinstance(actor, Node) else actor.capacity.node


def _is_timed(hold: HoldNode) -> bool:
    return any(formula.reads_time for formula in hold.values.formulas)


def _affected_by(node: Node, readers: list[HoldNode], topology: Topology) -> list[Node]:
    """Those that get its jobs, that it blocks, that are tied to it, and that its readers feed."""
    found = [transfer.sender for door in node.doors for transfer in door.held.all()]
    found += topology.tied_to(node)
    for hold in readers:
        found += [hold, *_receivers(hold)]
    is_shut = isinstance(node, HoldNode) and node.is_waiting() and not node.is_leaving
    if not is_shut or _is_timed(node) or node.tests_all:  # type: ignore[arg-type,attr-defined]
        found += _receivers(node)
    if node.ends_jobs or node.is_instant:  # it may return what jobs carry
        for borrower, pools in topology.borrowers.items():
            found += pools if borrower.lends_to_jobs else []
    return found


def _receivers(node: Node) -> list[Node]:
    return [door.node for outlet in node.outlets for door in outlet.doors]
