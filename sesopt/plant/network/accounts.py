"""Account for every job."""

from collections.abc import Iterable
from typing import NamedTuple

from sesopt.errors import SimulationError
from sesopt.plant.engine.job import weight_of
from sesopt.plant.engine.node import Node, Transfer
from sesopt.plant.engine.source import SourceNode

_FATES = {"lost": "lost", "reneged": "gave_up", "balked": "gave_up", "preempted": "gave_up"}


class Account(NamedTuple):
    """What became of the jobs in some blocks, from time 0. `made` is the sum of the others.

    A batch counts as its members.

    Attributes:
        made: Those that were made or copied there, or came from elsewhere.
        left: Those that reached a sink, or went on elsewhere.
        lost: Those that found a block full, and went nowhere.
        gave_up: Likewise, those that reneged, balked or left when pre-empted.
        merged: Those that became a part of another.
        inside: Those that are still there.
    """

    made: int
    left: int
    lost: int
    gave_up: int
    merged: int
    inside: int


def _present(node: Node) -> int:
    """Count the jobs in a node one by one, with those at its doors and those about to leave."""
    jobs = node.jobs()
    for door in node.doors if node.at_doors else ():
        jobs += [*door.loose.all(), *(transfer.waiting_job for transfer in door.held.all())]
    agenda = node.agenda
    if agenda.next_moves.size or agenda.moves.size or agenda.outgoing:
        moves = [*agenda.moves.all(), *agenda.next_moves.all(), *agenda.outgoing]
        own = (each for each in moves if isinstance(each, Transfer) and each.sender is node)
        jobs += [each.job for each in own if not each.is_delivered]
    return sum(map(weight_of, jobs))


def _absorbed(node: Node) -> int:
    return node.received if node.ends_jobs else 0


def _unborn(node: Node) -> int:
    """The job that a saturated source offers, which is not made until it is let in."""
    return node.numbered - node.made if isinstance(node, SourceNode) else 0


def check_books(node: Node) -> None:
    """Raise a `SimulationError` unless all the jobs that a node got are accounted for."""
    got = node.received + node.made + _unborn(node)
    gone = sum([outlet.sent for outlet in node.outlets]) + node.merged + _absorbed(node)
    if got != gone + (present := _present(node)):
        raise SimulationError(
            f"{node.block.name} has had {got} jobs, but {gone} have left it and it holds "
            f"{present}. Has a model changed the members of a batch after sending it?"
        )


def account_of(nodes: Iterable[Node]) -> Account:
    """Add up the books of some nodes."""
    members = set(nodes)
    fates = dict.fromkeys(("passed", "left", "lost", "gave_up"), 0)
    for outlet in (outlet for node in members for outlet in node.outlets):
        fate = _FATES.get(outlet.port.name)
        onward = "passed" if outlet.door and outlet.door.node in members else "left"
        fates[fate if fate and outlet.is_exit else onward] += outlet.sent
    return Account(
        made=sum(node.made + node.received for node in members) - fates["passed"],
        left=fates["left"] + sum(map(_absorbed, members)),
        lost=fates["lost"],
        gave_up=fates["gave_up"],
        merged=sum(node.merged for node in members),
        inside=sum(map(_present, members)) - sum(map(_unborn, members)),
    )
