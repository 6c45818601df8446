"""Find blocks that wait for each other in a circle, and for ever.

All that waits is first taken as stuck. Then whatever waits for something that is not stuck is
freed, until nothing changes. A circle among the rest is a deadlock.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from itertools import groupby
from typing import Any, NamedTuple

from sesopt.devs.run import path_of
from sesopt.errors import SimulationError
from sesopt.modelbase.blocks.core.dispatch import Dispatch
from sesopt.modelbase.blocks.core.job import Job
from sesopt.modelbase.blocks.core.line import Line
from sesopt.modelbase.blocks.core.messages import Inlet, Parcel, Request
from sesopt.modelbase.blocks.core.seizing import Seizing
from sesopt.modelbase.blocks.core.service import Service
from sesopt.modelbase.blocks.core.units import Unit
from sesopt.modelbase.blocks.core.words import BLOCKED, WAITING
from sesopt.modelbase.blocks.plant.survey import Block, Survey

Node = Any  # a block, one of its servers, a request to the pools, or a `_Reunion`


class _Reunion(NamedTuple):
    """The parts of a job that wait at a `Join`."""

    sender: Block
    job: Job


def check_for_deadlock(survey: Survey, has_ended: bool) -> None:
    """Raise a `SimulationError` that names the circle, if there is one.

    Jobs that wait for other jobs are judged only once the run has ended, with none under way.
    """
    blocks = survey.blocks
    if not any(block._at_doors or getattr(block, "_requests", None) for block in blocks):
        return
    waits = _Waits(survey, has_ended).among_the_stuck()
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
    return path_of(node.sender if isinstance(node, Unit | _Reunion) else node)


class _Waits:
    def __init__(self, survey: Survey, has_ended: bool) -> None:
        self._survey = survey
        self._stuck: dict[Node, None] = {}
        self._refused: dict[Parcel, list[Block]] = defaultdict(list)
        self._loans: dict[Node, Counter[Block]] = defaultdict(Counter)  # by where they are
        self._parts: dict[Job, list[Node]] = defaultdict(list)  # where those of each job are
        for block in survey.blocks:
            self._look_at_doors(block)
            if isinstance(block, Line):
                self._look_at_line(block)
            elif has_ended and hasattr(block, "_shelves"):
                self._look_at_shelves(block)
            for unit in block._units if isinstance(block, Service) else ():
                self._look_at_server(unit)

    def _look_at_doors(self, block: Block) -> None:
        for door in block._doors:
            for job in door.held if door.held and block._is_full(door) else ():
                self._locate(job, block)
                parcel = job._hold
                while parcel is not None:
                    self._refused[parcel].append(block)
                    parcel = parcel.passage and parcel.passage.parcel

    def _look_at_line(self, line: Block) -> None:
        if all(waiter.patience is None for waiter in line._line.all()):
            self._stuck[line] = None
        if isinstance(line, Seizing) and line._request and not line._is_granted:
            self._stuck[line._request] = None
        for waiter in line._line.all():
            self._locate(waiter.job, line)

    def _look_at_shelves(self, block: Block) -> None:
        for shelf, kept in block._shelves.items():
            node = _Reunion(block, shelf) if isinstance(shelf, Job) else block
            self._stuck[node] = None
            for job, _ in kept:
                self._locate(job, node)

    def _look_at_server(self, unit: Unit) -> None:
        if unit.phase in (WAITING, BLOCKED):
            self._stuck[unit] = None
        if unit.phase == WAITING:
            self._stuck[unit.request] = None
            self._locate(unit.job, unit)

    def _locate(self, job: Job, place: Node) -> None:
        for request, pool in job._loans or ():
            self._loans[place][pool] += request.amounts[pool]
        if job._family and not (isinstance(place, _Reunion) and place.job is job._family[0]):
            self._parts[job._family[0]].append(place)
        for member in job.members or ():
            self._locate(member, place)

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
        elif isinstance(node, _Reunion):
            yield from self._any(self._parts[node.job])
        elif not isinstance(node, Unit | Line):
            yield from (each for door in node._lacking() for each in self._dried_up(door))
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

    def _dried_up(self, door: Inlet) -> list[Node]:
        """The stuck blocks that all jobs for a door would have to pass; none if one can come."""
        causes, seen, ports = [], set[Block](), [door.port]
        while ports:
            for block in {end.model for end in self._survey.sources(ports.pop())} - seen:
                seen.add(block)
                if block not in self._survey.paths:
                    return []
                if block in self._stuck:
                    causes.append(block)
                elif held := [each for p, each in self._refused.items() if _offers(block, p)]:
                    if not all(each in self._stuck for each in held[0]):
                        return []
                    causes += held[0]
                elif block._agenda.size or block._inside.value or block._at_doors:
                    return []
                else:
                    ports += [each.port for each in block._doors]
        return causes

    def _any(self, nodes: list[Node]) -> Iterator[Node]:
        return (node for node in nodes if node in self._stuck)

    def _holders(self, request: Request) -> Iterator[Node]:
        for pool, amount in request.amounts.items():
            places = [each for each in self._any(list(self._loans)) if self._loans[each][pool]]
            most = pool._duty.schedule.most
            if amount <= most < amount + sum(self._loans[each][pool] for each in places):
                yield from places


def _offers(block: Block, parcel: Parcel) -> bool:
    """Whether this is the one job that a saturated source has."""
    return parcel.sender is block and not block._doors
