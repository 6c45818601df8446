"""What is allowed in a plant, but probably not meant: in its wiring, and in a run."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import Any

from sesopt.plant.engine.job import Job
from sesopt.plant.engine.line import LineNode
from sesopt.plant.engine.node import Node
from sesopt.plant.engine.queue import QueueNode
from sesopt.plant.engine.requests import Lender, Option, Request
from sesopt.plant.engine.scripted import ScriptedNode
from sesopt.plant.engine.seize import SeizeNode
from sesopt.plant.engine.station import StationNode
from sesopt.plant.engine.stock import StockNode
from sesopt.plant.engine.stops import FINISH, JOBS
from sesopt.plant.network.reachability import is_fed
from sesopt.plant.network.topology import Topology

Doubt = tuple[Node, str]  # with the node that it concerns

_NEEDS_ADD_UP = (
    "; the pools of a set-up or a stop add to 'needs', "
    "so use 'work_needs' if one unit is to do both"
)
_MUCH_OVERTIME = 0.1  # of the time on duty
_FEW_BLOCKED = 10  # jobs; fewer say nothing
_BLOCKED_SHARE = 0.05  # of all that a node has sent


def doubts_of_wiring(topology: Topology) -> Iterator[Doubt]:
    """Yield the doubts that need no run."""
    yield from _copies(topology)
    yield from _needs_never_met(topology)
    has_sink = any(node.ends_jobs for node in topology.nodes)
    for node in () if topology.is_dynamic else topology.nodes:
        if not isinstance(node, ScriptedNode):
            yield from ((node, doubt) for doubt in node.block._doubts(topology))
        yield from _unknown_names(node, topology)
        if has_sink and _is_dead_end(node, topology):
            doubt = (
                f"nothing follows {node.block.name}, so its jobs reach no sink. If a part after it "
                "is optional, give that an alternative with the coupling 'self -> self'"
            )
            yield node, doubt


def _copies(topology: Topology) -> Iterator[Doubt]:
    for port, nodes in topology.copied.items():
        names = " and ".join(each.block.name for each in nodes[:2])
        others = " and others" if len(nodes) > 2 else ""
        doubt = (
            f"{port.parent.name}.{port.name} gives each job to {names}{others}, so jobs multiply; "
            "put a Router between, or a Split if that is meant, or count them at a Checkpoint"
        )
        yield nodes[0], doubt


def _needs_never_met(topology: Topology) -> Iterator[Doubt]:
    for node in topology.borrowers:
        for options in _fixed_needs(node):
            if lack := _lack(options):
                advice = _NEEDS_ADD_UP if isinstance(node, StationNode) else ""
                yield node, f"{node.block.name} needs {lack}{advice}"


def _fixed_needs(node: Node) -> list[list[Option] | None]:
    """The options of each of a node's requests that does not depend on the job."""
    of_stops = [rule.options for rule in getattr(node, "stop_rules", ())]
    fixed = getattr(node, "fixed_needs", None)
    if fixed is None:
        return of_stops
    if isinstance(node, StationNode):
        meeting_jobs = (r for r in node.stop_rules if r.fate != FINISH and r.counts != JOBS)
        return [*fixed, *of_stops, *(rule.options_with_job for rule in meeting_jobs)]
    return [fixed]


def _lack(options: list[Option] | None) -> str:
    """Say which pool is too small, if each option needs more units than one ever has."""
    too_large = [
        [loan for loan in option.loans if 0 < loan.pool.capacity.most < loan.units]
        for option in options or ()
    ]
    if not too_large or not all(too_large):
        return ""
    loan = too_large[0][0]
    pool = loan.pool
    return (
        f"{loan.units:.0f} of {pool.block.name} at once, which has at most {pool.capacity.most:.0f}"
    )


def _unknown_names(node: Node, topology: Topology) -> Iterator[Doubt]:
    for formula in node.values.formulas:
        for name in sorted(formula.job_attributes()):
            if not topology.may_be_attribute(name):
                cause = "which is no attribute of any job, and no constant or gene"
                yield node, f"the formula '{formula.expression}' reads {name}, {cause}"


def _is_dead_end(node: Node, topology: Topology) -> bool:
    ways = [each for each in node.outlets if each.port.name.startswith("out")]
    has_jobs = not node.doors or is_fed(node, topology)
    return has_jobs and bool(ways) and all(each.is_exit for each in ways)


def doubts_of_run(nodes: list[Node]) -> Iterator[Doubt]:
    """Yield the doubts about a run that has ended."""
    for node in nodes:
        for warning in node.warnings:
            yield node, warning
        if isinstance(node, Lender) and (lack := _lack_of_a_job(node, nodes)):
            yield node, f"a request waits for ever for {lack}"
        if _has_job_that_none_takes(node, nodes):
            yield node, f"jobs wait for ever at {node.block.name}, since a 'where' rules them out"
        if _has_unseen_overtime(node):
            doubt = (
                f"{node.block.name} works over {_MUCH_OVERTIME:.0%} of its hours again off duty, "
                "since a job is finished after the shift. Read its 'overtime', and write "
                "'at_shift_end: finish' if that is meant, or 'at_shift_end: resume' to stop work"
            )
            yield node, doubt
        for sender in piles_before(node):
            yield sender, _pile_warning(sender.block.name, node.block.name)
        if isinstance(node, StockNode) and node.discarded and not node.other_supplies:
            doubt = (
                f"a block has discarded orders of {node.block.name}, which waits for them for "
                "ever. Send them to a Sink instead, and they are ordered again"
            )
            yield node, doubt


def _lack_of_a_job(keeper: Lender, nodes: list[Node]) -> str:
    """`_lack` of the first waiting request that has one, and that the wiring has not shown."""
    for request in _patient_requests(keeper, nodes):
        lack = _lack(request.options)
        if lack and not any(request.options in _fixed_needs(node) for node in nodes):
            return lack
    return ""


def _patient_requests(pool: Lender, nodes: list[Node]) -> list[Request]:
    """The waiting requests for a pool whose jobs will never give up."""
    waiting = [each for each in pool.keeper.requests if each.asks(pool)]
    seizing = (n for n in nodes if isinstance(n, SeizeNode) and n.patience is not None)
    impatient = [node.request for node in seizing] if waiting else []
    return [each for each in waiting if each not in impatient]


def _has_job_that_none_takes(node: Node, nodes: list[Node]) -> bool:
    if isinstance(node, Lender):
        requests = (each for each in _patient_requests(node, nodes) if not each.is_upkeep)
        return any(
            all(
                any(_rules_out(loan.pool, each.job, each.stream) for loan in option.loans)
                for option in each.options or ()
            )
            for each in requests
        )
    if not isinstance(node, LineNode):
        return False
    takers = [each.station for each in node.clients] if isinstance(node, QueueNode) else [node]
    if getattr(node, "other_servers", 0) or not takers or not all(map(_steady_where, takers)):
        return False
    blocked = [each.waiting_job for door in node.doors for each in door.held.all()[:1]]
    if any(
        all(_rules_out(taker, job, node.stream_at_door(job)) for taker in takers) for job in blocked
    ):
        return True
    waiters = node.line.all()
    return any(
        all(_rules_out(taker, each.job, each.stream) for taker in takers)
        for each in waiters
        if each.deadline == math.inf
    )


def _steady_where(node: Node) -> Any:
    """The rule of a node whose `where` reads nothing but the job, or else None."""
    pick = getattr(node, "pick", None)
    if pick is None or pick.where is None:
        return None
    conditions = (each for each in node.values.formulas if each.waiter is node)
    return None if any(each.blocks or each.built_in - {"number"} for each in conditions) else pick


def _rules_out(node: Node, job: Job, stream: int) -> bool:
    pick = _steady_where(node)
    return pick is not None and not pick.allows(job, stream)


def _has_unseen_overtime(node: Node) -> bool:
    if not getattr(node.block, "_warns_of_overtime", False):
        return False
    capacity = node.capacity  # type: ignore[attr-defined]
    on_duty = capacity.on_duty_until(node.exited_at)
    return capacity.overtime_until(node.exited_at) > _MUCH_OVERTIME * on_duty > 0


def piles_before(full: Node) -> dict[Node, int]:
    """The nodes with no limit in which many jobs wait for a full node, with their numbers."""
    if full.at_doors < _FEW_BLOCKED:
        return {}
    piles: Counter[Node] = Counter()
    for transfer in (transfer for door in full.doors for transfer in door.held.all()):
        while transfer.cause is not None:
            transfer = transfer.cause
        piles[transfer.sender] += 1
    return {
        node: jobs
        for node, jobs in piles.items()
        if not isinstance(node, StationNode)
        and jobs >= max(_FEW_BLOCKED, _BLOCKED_SHARE * sum(each.sent for each in node.outlets))
    }


def _pile_warning(sender: str, full: str) -> str:
    return (
        f"jobs pile up in {sender} while {full} is full: it has no limit, so it holds back nothing "
        f"before it. If {sender} has only so many places, make it a Conveyor"
    )
