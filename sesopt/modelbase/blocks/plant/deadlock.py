"""Find blocks that wait for each other in a circle, and for ever.

All that waits is first taken as stuck. Then whatever waits for something that is not stuck is
freed, until nothing changes. A circle among the rest is a deadlock.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from itertools import groupby
from typing import Any

from sesopt.devs.run import path_of
from sesopt.errors import SimulationError
from sesopt.modelbase.blocks.core.dispatch import Dispatch
from sesopt.modelbase.blocks.core.job import Job
from sesopt.modelbase.blocks.core.line import Line
from sesopt.modelbase.blocks.core.messages import Parcel, Request
from sesopt.modelbase.blocks.core.seizing import Seizing
from sesopt.modelbase.blocks.core.service import Service
from sesopt.modelbase.blocks.core.units import BLOCKED, WAITING, Unit
from sesopt.modelbase.blocks.plant.survey import Block

Node = Any  # a block with a line, one of its servers, or a request to the pools


def check_for_deadlock(blocks: list[Block]) -> None:
    """Raise a `SimulationError` that names the circle, if there is one."""
    if not any(block._at_doors or getattr(block, "_requests", None) for block in blocks):
        return
    waits = _Waits([block for block in blocks if isinstance(block, Line)]).among_the_stuck()
    try:
        TopologicalSorter(waits).prepare()
    except CycleError as error:
        circle = error.args[1][::-1]
        names = [name for name, _ in groupby(map(_name, circle))]
        since = max((each.since for each in circle if hasattr(each, "since")), default=0)
        cause = ", which waits for ".join(names[1:] or ["itself"])
        raise SimulationError(
            f"deadlock since time {since:g}: {names[0]} waits for {cause}. Add places or units "
            "in this circle, limit the jobs that enter it, or couple a 'lost' port"
        ) from None


def _name(node: Node) -> str:
    if isinstance(node, Request):
        return " and ".join(map(path_of, node.amounts))
    return path_of(node.sender if isinstance(node, Unit) else node)


class _Waits:
    def __init__(self, lines: list[Any]) -> None:
        units = [unit for each in lines if isinstance(each, Service) for unit in each._units]
        self._refused: dict[Parcel, list[Block]] = defaultdict(list)
        self._loans: dict[Node, Counter[Block]] = defaultdict(Counter)  # by where they are
        self._stuck: dict[Node, None] = dict.fromkeys(filter(_has_no_way_out, lines))
        for line in lines:
            self._look_at(line)
        for unit in units:
            if unit.phase in (WAITING, BLOCKED):
                self._stuck[unit] = None
            if unit.phase == WAITING:
                self._stuck[unit.request] = None
                self._count_loans(unit, unit.job)

    def _look_at(self, line: Any) -> None:
        if isinstance(line, Seizing) and line._request and not line._is_granted:
            self._stuck[line._request] = None
        for waiter in line._line.entries:
            self._count_loans(line, waiter.job)
        door = line._doors[0]
        for job in door.held if door.held and not line._has_room(door, door.held[0]) else ():
            self._count_loans(line, job)
            parcel = job._hold
            while parcel is not None:
                self._refused[parcel].append(line)
                parcel = parcel.passage and parcel.passage.parcel

    def _count_loans(self, place: Node, job: Job) -> None:
        for request, pool in job._loans or ():
            self._loans[place][pool] += request.amounts[pool]
        for member in job.members or ():
            self._count_loans(place, member)

    def among_the_stuck(self) -> dict[Node, list[Node]]:
        """What each thing that is stuck waits for."""
        while True:
            waits = {node: list(self._awaited(node)) for node in self._stuck}
            if all(waits.values()):
                return waits
            self._stuck = dict.fromkeys(node for node, causes in waits.items() if causes)

    def _awaited(self, node: Node) -> Iterator[Node]:
        """The stuck things that keep a node stuck, or none if it can go on."""
        if isinstance(node, Request):
            yield from self._holders(node)
        elif isinstance(node, Unit):
            yield from self._any([node.request] if node.phase == WAITING else self._refused[node])
        elif isinstance(node, Seizing):
            yield from self._any([node._request, *self._refused.get(node._leaving, ())])  # type: ignore[arg-type]
        elif isinstance(node, Service):
            units = [unit for unit in node._units if unit in self._stuck]
            yield from units if len(units) >= node._duty.schedule.most else ()
        elif isinstance(node, Dispatch) and not node._idle:
            servers = node._known_servers  # type: ignore[attr-defined]
            yield from servers if all(each in self._stuck for each in servers) else ()

    def _any(self, nodes: list[Node]) -> Iterator[Node]:
        return (node for node in nodes if node in self._stuck)

    def _holders(self, request: Request) -> Iterator[Node]:
        for pool, amount in request.amounts.items():
            places = [each for each in self._any(list(self._loans)) if self._loans[each][pool]]
            most = pool._duty.schedule.most
            if amount <= most < amount + sum(self._loans[each][pool] for each in places):
                yield from places


def _has_no_way_out(line: Any) -> bool:
    """Whether none of its jobs will give up, and so make room."""
    return all(waiter.patience is None for waiter in line._line.entries)
