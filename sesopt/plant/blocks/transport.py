"""The blocks that move jobs."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from sesopt.devs.run import Clock
from sesopt.errors import InputError, unknown
from sesopt.plant.arguments.checks import amount, flag, limit_of, whole
from sesopt.plant.arguments.needs import Need
from sesopt.plant.arguments.rules import Rule, Stops, read_stops
from sesopt.plant.arguments.schedules import Scheduled
from sesopt.plant.arguments.values import Time, possible_values
from sesopt.plant.blocks.base import Rng, StandardBlock, add_in_and_out, add_outlet
from sesopt.plant.blocks.pool import PoolBlock, connect_stops
from sesopt.plant.blocks.statistics import Arrivals, Counts, Lengths, rate_of
from sesopt.plant.engine.job import Job
from sesopt.plant.engine.records import ARRIVED, LOST
from sesopt.plant.engine.stops import FINISH, RESTART
from sesopt.plant.engine.transport import ConveyorNode, MoveNode
from sesopt.plant.network.topology import Topology, WiringError


class Conveyor(Counts, Lengths, StandardBlock):
    """A belt with room for so many jobs, which keeps their order.

    A move by one place takes `time / places`, so jobs enter at least that far apart. Put a station
    before it, to hold a job until it can enter.

    Ports:
        - `in` (input) and `out` (output): the jobs.
        - `lost` (output): those that could not enter, and that nothing held.

    Args:
        name: The component's name. The default is the name of the class.
        places: The most jobs on it.
        time: The time from end to end.
        accumulating: Whether jobs close up behind one that cannot leave. If not, the belt moves in
            steps, also when empty, is loaded only between them, and stands while a job waits at
            its end.
        stops: Its downtimes, as for a `Station`. With `job: finish` it runs empty first.
        rng: Seeds its random numbers. The default is the study's seed, or else none.
        clock: The clock from which the block learns when the run ends, if xdevs' own coordinator
            runs it. `simulate` and a study give it theirs.
        warmup: The time from which the statistics count. The default is the study's, or else 0.

    Raises:
        InputError: If an argument is not valid.
    """

    def __init__(
        self,
        name: str | None = None,
        *,
        places: int,
        time: float,
        accumulating: bool = True,
        stops: Stops | None = None,
        rng: Rng | None = None,
        clock: Clock | None = None,
        warmup: float | None = None,
    ) -> None:
        node = ConveyorNode()
        super().__init__(node, name, clock, warmup, rng)
        add_in_and_out(self)
        node.lost = add_outlet(self, "lost")
        node.places = whole("places", places, 1)
        node.time = amount("time", time)
        if not node.time:
            raise InputError("a conveyor's 'time' must be above 0")
        node.move = node.time / node.places
        node.is_accumulating = flag("accumulating", accumulating)
        node.stop_rules = read_stops(self._values, stops)
        if any(rule.fate == RESTART for rule in node.stop_rules):
            raise InputError("a job on a conveyor cannot 'restart' after a stop")

    def _connect(self, topology: Topology) -> None:
        connect_stops(self._node, topology)

    def _doubts(self, topology: Topology) -> Iterable[str]:
        for sender in topology.pushing_into(self._node)[:1]:
            yield (
                f"a job from {sender.name} is lost if {self.name} cannot take it at once; put a "
                "Station with 'time: 0' between, or couple the 'lost' port if the loss is meant"
            )

    @property
    def arrived(self) -> int:
        """The number of jobs that arrived, with those that were lost."""
        return self._node.record.counts[ARRIVED]

    @property
    def lost(self) -> int:
        """The number of jobs that could not enter."""
        return self._node.record.counts[LOST]

    @property
    def occupancy(self) -> float:
        """The mean share of its places that are taken."""
        return self.mean_length / self._node.places

    @property
    def blocked_share(self) -> float:
        """The share of the time in which a job waits at its end."""
        return rate_of(self._node, self._node.blocked.area_until)

    @property
    def down_share(self) -> float:
        """The share of the time in which it is stopped."""
        return rate_of(self._node, self._node.down.area_until)

    @property
    def failures(self) -> int:
        """The number of stops begun."""
        return self._node.stops_begun


class Fleet(PoolBlock):
    """A pool of vehicles, each of which stays where it has unloaded. A `Move` calls one.

    By default the oldest call gets the vehicle that has been idle longest.

    Args:
        name: The component's name. The default is the name of the class.
        size: The number of vehicles, a schedule or a formula. One ends its trip before its shift.
        distances: From each place to others, as in `{"Dock": {"Mill": 60}}`. A distance holds both
            ways unless both are given.
        speed: The distance in a unit of time.
        home: The place at which the vehicles start, or a list of places that they take in turn.
            The default is the first place.
        pick: Ranks each pair of a free vehicle and a call. Besides the job it can read `distance`,
            from the vehicle to the job, so `"distance"` is the rule of the nearest.
        where: A condition that such a pair must meet.
        stops: The downtimes of each vehicle, as for a `Station`. A vehicle ends its trip first.
        rng: Seeds its random numbers. The default is the study's seed, or else none.
        clock: The clock from which the block learns when the run ends, if xdevs' own coordinator
            runs it. `simulate` and a study give it theirs.
        warmup: The time from which the statistics count. The default is the study's, or else 0.

    Raises:
        InputError: If an argument is not valid.
    """

    def __init__(
        self,
        name: str | None = None,
        *,
        size: Scheduled,
        distances: Mapping[Any, Mapping[Any, float]],
        speed: float = 1,
        home: Any = None,
        pick: Rule | list[Rule] | None = None,
        where: Rule | None = None,
        stops: Stops | None = None,
        rng: Rng | None = None,
        clock: Clock | None = None,
        warmup: float | None = None,
    ) -> None:
        super().__init__(size, name, clock, warmup, rng)
        node = self._node
        node.distances = {}
        for (origin, destination), distance in _both_ways(distances).items():
            node.distances.setdefault(origin, {})[destination] = distance
        node.speed = amount("speed", speed)
        if not node.speed:
            raise InputError("'speed' must be above 0")
        self._places = list(node.distances)
        node.homes = home if isinstance(home, list) else [self._places[0] if home is None else home]
        for place in node.homes or [None]:
            if place not in self._places:
                raise InputError(f"in 'home': {unknown('place', place, self._places)}")
        listed = [stops] if isinstance(stops, Mapping) else stops or []
        if any(isinstance(e, Mapping) and e.get("job", "finish") != "finish" for e in listed):
            raise InputError("a vehicle ends its trip before a stop, so 'job' can only be finish")
        self._set_rules(pick, where, stops)
        for rule in node.stop_rules:
            rule.fate = FINISH

    @property
    def empty_share(self) -> float:
        """The share of the vehicles' time spent driving to a job. It is part of `utilization`."""
        return self._share_of_time(self._node.driving_empty)

    @property
    def distance(self) -> float:
        """The distance of all drives begun from the warm-up on, empty or loaded."""
        return self._node.driven


def _both_ways(written: Any) -> dict[Any, float]:
    is_table = isinstance(written, Mapping) and all(
        isinstance(e, Mapping) for e in written.values()
    )
    if not is_table or not any(written.values()):
        raise InputError("write 'distances' as {Dock: {Mill: 60, Store: 100}, Mill: {Store: 50}}")
    given = {
        (origin, destination): amount(f"distances: {origin}: {destination}", distance)
        for origin, row in written.items()
        for destination, distance in row.items()
    }
    return given | {pair[::-1]: each for pair, each in given.items() if pair[::-1] not in given}


class Move(Arrivals, Lengths, StandardBlock):
    """A block in which each job calls a vehicle, waits for its empty drive, and rides.

    A job's wait ends when the vehicle has come. It keeps the vehicle until the next block has room.

    Ports:
        - `in` (input) and `out` (output): the jobs.
        - `lost` (output): those that found it full.

    Args:
        name: The component's name. The default is the name of the class.
        by: The name of the `Fleet`.
        origin: The place at which jobs wait: its name, or a form such as `{"attribute": "at"}`.
        destination: The place to which they ride, likewise.
        load: The time of loading.
        unload: The time of unloading.
        capacity: The most jobs that wait for a vehicle, 1 or more. The default is no limit.
        urgency: The rank of its calls, the lowest first. It may depend on the job.
        rng: Seeds its random numbers. The default is the study's seed, or else none.
        clock: The clock from which the block learns when the run ends, if xdevs' own coordinator
            runs it. `simulate` and a study give it theirs.
        warmup: The time from which the statistics count. The default is the study's, or else 0.

    Raises:
        InputError: If an argument is not valid.
    """

    def __init__(
        self,
        name: str | None = None,
        *,
        by: str,
        origin: Any,
        destination: Any,
        load: Time = 0,
        unload: Time = 0,
        capacity: int | None = None,
        urgency: Time = 0,
        rng: Rng | None = None,
        clock: Clock | None = None,
        warmup: float | None = None,
    ) -> None:
        node = MoveNode()
        super().__init__(node, name, clock, warmup, rng)
        add_in_and_out(self)
        node.lost = add_outlet(self, "lost")
        if not isinstance(by, str):
            raise InputError(f"'by' must be the name of a Fleet, not {by!r}")
        self._fleet = by
        self._ends = [possible_values(origin), possible_values(destination)]
        node.origin = self._values.value("origin", origin)
        node.destination = self._values.value("destination", destination)
        node.load_time = self._values.time("load", load)
        node.unload_time = self._values.time("unload", unload)
        node.urgency = self._values.time("urgency", urgency)
        node.places = limit_of("capacity", capacity)
        if not node.places:
            raise InputError(
                "a job waits in a Move for its vehicle, so 'capacity' must be 1 or more"
            )
        node.is_limited = node.may_be_full = node.places < math.inf

    def _connect(self, topology: Topology) -> None:
        node = self._node
        need = Need("by", self._fleet, self._values)
        node.options = topology.options(node, need).options_of(Job(), 0)
        fleet = node.options[0].loans[0].pool
        if not isinstance(fleet.block, Fleet):
            raise WiringError(f"{self.name} moves jobs by {self._fleet}, which is no Fleet", self)
        node.fleet = fleet
        for place in (place for places in self._ends for place in places or ()):
            if place not in fleet.block._places:
                raise WiringError(
                    f"in {self.name}: {unknown('place', place, fleet.block._places)}", self
                )

    def _doubts(self, topology: Topology) -> Iterable[str]:
        fleet = self._node.fleet
        moves = [each.block for each in topology.nodes if getattr(each, "fleet", None) is fleet]
        origins = self._ends[0] or []
        stands_at = [*fleet.homes, *(place for move in moves for place in move._ends[1] or ())]
        drives = [(start, end) for start in stands_at for end in origins]
        drives += [(start, end) for start in origins for end in self._ends[1] or ()]
        for start, end in dict.fromkeys(drives):
            if start != end and end not in fleet.distances.get(start, ()):
                yield (
                    f"{fleet.block.name} has no distance from {start} to {end}, "
                    f"which {self.name} may need"
                )
