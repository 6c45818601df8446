"""The nodes that move jobs: rides in a fleet's vehicles, and conveyors."""

import math
from typing import Any

from sesopt.devs.heap import INFINITY, Fifo, Stack
from sesopt.plant.engine.agenda import Event
from sesopt.plant.engine.draws import Draw
from sesopt.plant.engine.equipment import Equipment
from sesopt.plant.engine.job import Job
from sesopt.plant.engine.node import Door, Node, Outlet
from sesopt.plant.engine.pool import PoolNode, PoolUnit
from sesopt.plant.engine.records import ARRIVED, DEPARTED, Level
from sesopt.plant.engine.requests import Loan, Option, Request
from sesopt.plant.engine.stops import FINISH, StopRule

CALLING, FETCHING, RIDING, UNLOADED = range(4)  # the stages of a trip
_SLACK = 1e-11  # of the time; sums of moves may be so far off the grid


class Trip(Request):
    """One job's call for a vehicle, and its ride."""

    move: "MoveNode"
    leg: "Leg"
    stage: int
    destination: Any
    vehicle: PoolUnit  # once it is granted

    def on_grant(self) -> None:
        self.move.fetch(self)


class Leg(Event):
    """The end of a vehicle's empty drive, or of the ride."""

    trip: Trip

    def occur(self) -> None:
        self.trip.move.end_leg(self.trip)


class MoveNode(Node):
    """Calls a vehicle for each job. A job waits for it, and keeps it until it leaves."""

    out: Outlet
    fleet: PoolNode
    options: list[Option]  # one vehicle of it
    origin: Draw
    destination: Draw
    load_time: Draw
    unload_time: Draw
    urgency: Draw
    places: float  # for waiting jobs
    trips: list[Trip]  # all that were made; those with no options are spare
    _spare_trips: Stack

    def reset(self) -> None:
        Node.reset(self)
        self.trips = []
        self._spare_trips = Stack()

    def has_room(self, job: Job, door: Door) -> bool:
        return self.length.value < self.places

    def take(self, job: Job, door: Door) -> None:
        now = self.agenda.now
        self.record.count(ARRIVED, job, now)
        self.length.change(now, 1)
        trip: Trip = self._spare_trips.take() if self._spare_trips.size else self._new_trip()
        trip.stage = CALLING
        trip.stream = self.stream_of(job)
        trip.origin = self.origin.value(job, trip.stream)
        trip.destination = self.destination.value(job, trip.stream)
        trip.submit(self.options, job, self.urgency.number(job, trip.stream), now)

    def _new_trip(self) -> Trip:
        trip = Trip()
        trip.move = self
        trip.leg = Leg(self)
        trip.leg.trip = trip
        self.trips.append(trip)
        return trip

    def fetch(self, trip: Trip) -> None:
        """Send the vehicle that a job has got to its origin."""
        self._become_current()
        loan: Loan = trip.loans[0]
        trip.vehicle = loan.held[0]  # type: ignore[index]
        trip.stage = FETCHING
        self.fleet.driving_empty.change(self.agenda.now, 1)
        self.agenda.schedule(trip.leg, self.agenda.after(self._drive(trip.vehicle, trip.origin)))

    def _drive(self, vehicle: PoolUnit, destination: Any) -> float:
        """Begin a drive, and return its time."""
        distance = self.fleet.distance_between(vehicle.location, destination)
        vehicle.location = destination
        if self.agenda.now >= self.fleet.warmup:
            self.fleet.driven += distance
        return distance / self.fleet.speed

    def end_leg(self, trip: Trip) -> None:
        """Load a job, or send it on."""
        self._become_current()
        now = self.agenda.now
        job = trip.job
        if trip.stage == RIDING:
            trip.stage = UNLOADED
            self.send_now(job, self.out, True, trip)
            return
        trip.stage = RIDING
        self.fleet.driving_empty.change(now, -1)
        self.length.change(now, -1)
        self.record.add_time(now - trip.since, job, now)
        handling = self.load_time.number(job, trip.stream) + self.unload_time.number(
            job, trip.stream
        )
        ride = handling + self._drive(trip.vehicle, trip.destination)
        self.agenda.schedule(trip.leg, self.agenda.after(ride))
        if self.at_doors:
            self.agenda.wake(self)

    def departed(self, job: Job, outlet: Outlet, server: Any) -> None:
        if server is not None:
            trip: Trip = server
            self.record.count(DEPARTED, job, self.agenda.now)
            trip.end()
            self._spare_trips.add(trip)

    def withdraw(self) -> None:
        for trip in self.trips:
            trip.end()

    def jobs(self) -> list[Any]:
        return [each.job for each in self.trips if each.options and each.stage != UNLOADED]

    def waiting(self) -> list[Any]:
        return [
            (each.job, each.since) for each in self.trips if each.options and each.stage < RIDING
        ]

    def load(self) -> float:
        return self.inside.value + self.at_doors

    def load_on_the_way(self) -> float:
        return len(self.jobs()) + self.at_doors


class Belt(Equipment):
    """The part of a conveyor that stops."""

    conveyor: "ConveyorNode"

    def can_stop(self, rule: StopRule) -> bool:
        return rule.fate != FINISH or not self.conveyor.riders.size

    def go_down(self) -> None:
        self.conveyor.follow_belt()

    def come_up(self) -> None:
        self.conveyor.follow_belt()

    def is_needed(self) -> bool:
        conveyor = self.conveyor
        has_jobs = conveyor.riders.size + conveyor.at_doors > 0
        return (
            (has_jobs and not conveyor.is_end_taken) or conveyor.is_watched() or conveyor.may_load()
        )


class BeltEvent(Event):
    """The next time at which a job reaches the end of a conveyor, or one can be loaded."""

    def occur(self) -> None:
        conveyor: ConveyorNode = self.actor  # type: ignore[assignment]
        conveyor.advance()


class ConveyorNode(Node):
    """Carries jobs in their order, one to a place. It has no event for the moves between places.

    Its times are those of the *belt's clock*, which stands while the belt does. A job reaches the
    end `time` after it was loaded, and on an accumulating belt no sooner than one move after the
    job before it has left. Any other belt stands while its last place is taken, and is loaded
    only at whole moves of its clock.
    """

    out: Outlet
    places: int
    time: float  # from end to end
    move: float  # the time of a move by one place
    is_accumulating: bool
    stop_rules: list[Any]
    belt: Belt
    riders: Fifo  # the jobs on it, but for one that waits at the end
    is_end_taken: bool  # whether such a job waits for the next node
    down: Level  # 1 while it is stopped
    blocked: Level  # 1 while it is not, and a job waits at the end
    _loaded_at: Fifo  # when each rider was
    _last_loading: float
    _last_unloading: float
    _lag: float  # of the belt's clock behind the agenda's
    _stands_since: float  # negative while it runs
    _event: BeltEvent

    def __init__(self) -> None:
        self.stop_rules = []
        Node.__init__(self)
        self.is_limited = self.may_be_full = True

    def reset(self) -> None:
        Node.reset(self)
        self.belt = Belt(self, 0)
        self.belt.conveyor = self
        self.riders = Fifo()
        self.is_end_taken = False
        self.down = Level()
        self.blocked = Level()
        self._loaded_at = Fifo()
        self._last_loading = self._last_unloading = -INFINITY
        self._stands_since = -1.0
        self._event = BeltEvent(self)

    def start(self) -> None:
        Node.start(self)
        self._lag = self.agenda.now
        self.down.since = self.blocked.since = self.warmup
        self.belt.start_clocks(self.stop_rules)

    def _clock(self) -> float:
        return (self.agenda.now if self._stands_since < 0 else self._stands_since) - self._lag

    def _has_come(self, time: float) -> bool:
        return time <= self._clock() + _SLACK * self.agenda.now

    def may_load(self) -> bool:
        """Whether a job waits at the door, and there is a place for it."""
        return self.at_doors > 0 and self.length.value < self.places

    def _next_loading(self) -> float:
        time = self._last_loading + self.move
        if self.is_accumulating:
            return time
        moves = math.ceil((self._clock() - _SLACK * self.agenda.now) / self.move)
        return max(time, moves * self.move)

    def _next_unloading(self) -> float:
        if not self.riders.size or self.is_end_taken:
            return INFINITY
        loaded_at: float = self._loaded_at.first()
        return max(loaded_at + self.time, self._last_unloading + self.move)

    def has_room(self, job: Job, door: Door) -> bool:
        if self.belt.stop is not None or len(self.belt.due) or self.length.value >= self.places:
            return False
        return self._has_come(self._next_loading())

    def take(self, job: Job, door: Door) -> None:
        self.record.count(ARRIVED, job, self.agenda.now)
        self.length.change(self.agenda.now, 1)
        self._last_loading = self._clock() if self.is_accumulating else self._next_loading()
        self.riders.add(job)
        self._loaded_at.add(self._last_loading)
        self.belt.previous = job
        self.fire("capacity")
        self.agenda.wake(self)

    def advance(self) -> None:
        """Send the job that has reached the end, if one has."""
        self._become_current()
        self.agenda.wake(self)
        if self._has_come(self._next_unloading()):
            self.is_end_taken = True
            self._loaded_at.take()
            self.follow_belt()
            self.send_now(self.riders.take(), self.out, True, self)

    def departed(self, job: Job, outlet: Outlet, server: Any) -> None:
        if server is not None:
            self.record.count(DEPARTED, job, self.agenda.now)
            self.length.change(self.agenda.now, -1)
            self.is_end_taken = False
            self._last_unloading = self._clock()
            self.belt.count_job()
            self.belt.take_up_due_stop()
            self.follow_belt()

    def follow_belt(self) -> None:
        """Halt or start the belt's clock, after a change at the end or of a stop."""
        now = self.agenda.now
        is_down = self.belt.stop is not None
        stands = is_down or (self.is_end_taken and not self.is_accumulating)
        if stands and self._stands_since < 0:
            self._stands_since = now
        elif not stands and self._stands_since >= 0:
            self._lag += now - self._stands_since
            self._stands_since = -1.0
        self.down.change(now, is_down - self.down.value)
        self.blocked.change(now, (self.is_end_taken and not is_down) - self.blocked.value)
        self.fire("capacity")
        self.agenda.wake(self)

    def proceed(self) -> None:
        runs = self._stands_since < 0
        self.belt.set_in_use(runs and self.riders.size > 0)
        time = self._next_unloading()
        if self.may_load() and not len(self.belt.due):
            time = min(time, self._next_loading())
        self.agenda.cancel(self._event)
        if time < INFINITY and (runs or (self._has_come(self._next_unloading()))):
            self.agenda.schedule(self._event, self.agenda.after(max(0.0, time - self._clock())))

    def withdraw(self) -> None:
        self.belt.withdraw()

    def jobs(self) -> list[Any]:
        return self.riders.all()

    def load(self) -> float:
        return self.length.value + self.at_doors

    def load_on_the_way(self) -> float:
        return self.riders.size + self.at_doors

    def server_count(self) -> float:
        return 1.0 - self.down.value

    def read_state(self, name: str) -> Any:
        if name == "free":
            return int(self.places - self.length.value)
        return int(self.down.value) if name == "down" else Node.read_state(self, name)

    def describe_phase(self) -> Any:
        if self.belt.stop is not None:
            return "down"
        return "blocked" if self.is_end_taken else "busy" if self.riders.size else "idle"
