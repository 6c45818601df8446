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
from sesopt.plant.engine.gathering import GatheringNode, JobFamily
from sesopt.plant.engine.job import Job
from sesopt.plant.engine.line import LineNode
from sesopt.plant.engine.node import Door, Node
from sesopt.plant.engine.queue import QueueNode
from sesopt.plant.engine.requests import Lender, Loan, Request
from sesopt.plant.engine.seize import SeizeNode
from sesopt.plant.engine.station import BLOCKED, WAITING, ServerState, StationNode
from sesopt.plant.engine.transport import CALLING, FETCHING, UNLOADED, ConveyorNode, MoveNode, Trip
from sesopt.plant.network.topology import Topology

Vertex = Any  # of the graph of waits: a node, a server, a request to the pools, or `_JoiningParts`


class _JoiningParts(NamedTuple):
    """The parts of one job that wait at a `Join`."""

    node: Node
    family: JobFamily


def check_for_deadlock(topology: Topology, has_ended: bool) -> None:
    """Raise a `SimulationError` that names the circle, if there is one.

    Jobs that wait for other jobs are judged only once the run has ended, with none under way.
    """
    if not any(node.at_doors or getattr(node, "requests", None) for node in topology.nodes):
        return
    waits = _WaitGraph(topology, has_ended).among_the_stuck()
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


def _name(vertex: Vertex) -> str:
    if isinstance(vertex, Trip) and vertex.stage == UNLOADED:
        return path_of(vertex.move.block)
    if isinstance(vertex, Request):
        options = (option.loans for option in vertex.options or ())
        return " or ".join(" and ".join(path_of(e.pool.block) for e in loans) for loans in options)
    if isinstance(vertex, ServerState):
        return path_of(vertex.station.block)
    return path_of((vertex.node if isinstance(vertex, _JoiningParts) else vertex).block)


class _WaitGraph:
    def __init__(self, topology: Topology, has_ended: bool) -> None:
        self._topology = topology
        self._stuck: dict[Vertex, None] = {}
        # The full nodes that block a server, or a node that has none.
        self._blockers: dict[Vertex, list[Node]] = defaultdict(list)
        self._loans: dict[Vertex, Counter[Lender]] = defaultdict(Counter)  # by where they are
        self._parts: dict[JobFamily, list[Vertex]] = defaultdict(list)  # where they are
        agendas = {node.agenda for node in topology.nodes}
        self._has_event = {event.actor for agenda in agendas for event in agenda.events.all()}
        for node in topology.nodes:
            self._look_at_doors(node)
            if isinstance(node, LineNode):
                self._look_at_line(node)
            elif has_ended and isinstance(node, GatheringNode):
                self._look_at_buffers(node)
            elif isinstance(node, MoveNode):
                self._look_at_trips(node)
            elif isinstance(node, ConveyorNode):
                self._look_at_conveyor(node)
            for server in node.servers if isinstance(node, StationNode) else ():
                self._look_at_server(server)

    def _look_at_doors(self, node: Node) -> None:
        for door in node.doors:
            is_full = node.is_full_at(door)
            for held in door.held.all() if is_full else ():
                self._locate(held.waiting_job, node)
                transfer = held
                while transfer is not None:
                    self._blockers[transfer.server or transfer.sender].append(node)
                    transfer = transfer.cause

    def _look_at_line(self, node: LineNode) -> None:
        waiters = node.line.all()
        if not any(waiter.reneging and waiter.reneging.place >= 0 for waiter in waiters):
            self._stuck[node] = None
        if isinstance(node, SeizeNode) and node.request.options and not node.request.granted:
            self._stuck[node.request] = None
        for waiter in waiters:
            self._locate(waiter.job, node)

    def _look_at_buffers(self, node: GatheringNode) -> None:
        for name, buffer in node.buffers.items():
            vertex = _JoiningParts(node, name) if isinstance(name, JobFamily) else node
            for job in buffer.jobs.all():
                self._stuck[vertex] = None
                self._locate(job, vertex)

    def _look_at_trips(self, node: MoveNode) -> None:
        trips = [trip for trip in node.trips if trip.options]
        if all(trip.stage != FETCHING for trip in trips):
            self._stuck[node] = None
        for trip in trips:
            if trip.stage == CALLING:
                self._stuck[trip] = None
                self._locate(trip.job, trip)
            elif trip.stage == UNLOADED:
                self._stuck[trip] = None
                self._loans[trip][node.fleet] += 1

    def _look_at_conveyor(self, node: ConveyorNode) -> None:
        if node.is_end_taken and (not node.is_accumulating or node.length.value >= node.places):
            self._stuck[node] = None
            for job in node.jobs():
                self._locate(job, node)

    def _look_at_server(self, server: ServerState) -> None:
        if server.phase in (WAITING, BLOCKED):
            self._stuck[server] = None
        if server.phase == WAITING:
            self._stuck[server.request] = None
            for job in server.waiter.jobs() if server.has_job else ():
                self._locate(job, server)

    def _locate(self, job: Job, place: Vertex) -> None:
        for loan in job._loans or ():
            self._loans[place][loan.pool] += loan.units
        if job._family and getattr(place, "family", None) is not job._family:
            self._parts[job._family].append(place)
        for member in job.members or ():
            self._locate(member, place)

    def among_the_stuck(self) -> dict[Vertex, list[Vertex]]:
        """What each thing that is stuck waits for."""
        while True:
            waits = {vertex: list(self._awaited(vertex)) for vertex in self._stuck}
            if all(waits.values()):
                return waits
            self._stuck = dict.fromkeys(vertex for vertex, causes in waits.items() if causes)

    def _awaited(self, vertex: Vertex) -> Iterator[Vertex]:
        """The stuck things that keep a vertex stuck, or none if it can go on."""
        if isinstance(vertex, ConveyorNode) or getattr(vertex, "stage", None) == UNLOADED:
            yield from self._stuck_among(self._blockers[vertex])
        elif isinstance(vertex, MoveNode):
            calls = [trip for trip in vertex.trips if trip.options and trip.stage == CALLING]
            yield from calls if all(trip in self._stuck for trip in calls) else ()
        elif isinstance(vertex, Request):
            holders = [self._holders(option.loans) for option in vertex.options or ()]
            yield from (each for listed in holders for each in listed) if all(holders) else ()
        elif isinstance(vertex, _JoiningParts):
            yield from self._stuck_among(self._parts[vertex.family])
        elif isinstance(vertex, GatheringNode):
            yield from (each for door in vertex.lacking() for each in self._cut_off_by(door))
        elif isinstance(vertex, ServerState):
            is_waiting = vertex.phase == WAITING
            yield from self._stuck_among([vertex.request] if is_waiting else self._blockers[vertex])
        elif isinstance(vertex, SeizeNode):
            yield from self._stuck_among([vertex.request, *self._blockers.get(vertex, ())])
        elif isinstance(vertex, StationNode):
            servers = list(self._stuck_among(vertex.servers))
            yield from servers if len(servers) >= vertex.capacity.most else ()
        elif isinstance(vertex, QueueNode) and not vertex.offers.size:
            askers = (end for port in vertex.answers for end in self._topology.sources(port))
            stations = [self._topology.node_at(end) for end in askers]
            yield from stations if all(each in self._stuck for each in stations) else ()

    def _cut_off_by(self, door: Door) -> list[Vertex]:
        """The stuck nodes that all jobs for a door would have to pass; none if one can come."""
        causes, seen, ports = [], set[Node](), [door.port]
        while ports:
            for node in (
                set(map(self._topology.node_at, self._topology.sources(ports.pop()))) - seen
            ):
                seen.add(node)
                if node is None:
                    return []
                if node in self._stuck:
                    causes.append(node)
                elif not node.doors and (
                    blockers := self._blockers.get(node)
                ):  # a saturated source
                    if not all(each in self._stuck for each in blockers):
                        return []
                    causes += blockers
                elif node in self._has_event or node.inside.value or node.at_doors:
                    return []
                else:
                    ports += [each.port for each in node.doors]
        return causes

    def _stuck_among(self, vertices: list[Vertex]) -> Iterator[Vertex]:
        return (vertex for vertex in vertices if vertex in self._stuck)

    def _holders(self, loans: list[Loan]) -> list[Vertex]:
        """The stuck things that hold so many units that these loans cannot be made."""
        found = []
        for loan in loans:
            places = self._stuck_among([*self._loans])
            held = {place: self._loans[place][loan.pool] for place in places}
            if loan.units <= loan.pool.capacity.most < loan.units + sum(held.values()):
                found += [place for place, units in held.items() if units]
        return found
