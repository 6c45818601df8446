"""The node that makes jobs."""

import math
from typing import Any

from sesopt.devs.heap import INFINITY
from sesopt.errors import SimulationError
from sesopt.plant.engine.agenda import Event
from sesopt.plant.engine.counter_rng import Bits, mix, stream_key, uniform
from sesopt.plant.engine.draws import Draw
from sesopt.plant.engine.job import Job, new_job
from sesopt.plant.engine.node import Node, Outlet
from sesopt.plant.engine.records import DEPARTED
from sesopt.plant.engine.schedule import Schedule
from sesopt.plant.engine.time_grid import on_grid

_LARGEST_GROUP = 1_000_000
_BIRTH_STREAM = 16  # visits count to 15
_MANY_SKIPPED = 3  # arrivals; an interval that skips so many brings a warning


class Arrival(Event):
    """The next arrival of a source."""

    job: Job

    def occur(self) -> None:
        source: SourceNode = self.actor  # type: ignore[assignment]
        source.emit(self.job)


class SourceNode(Node):
    """Times arrivals by an interval, a rate or a log. With none, each follows the last one in."""

    out: Outlet
    limit: float  # the most jobs to make
    closes: float  # the time from which none arrives
    interval: Draw | None
    interval_changes: Schedule | None  # when the interval does, if it follows a schedule
    first: Draw | None  # the time until the first arrival
    rates: Schedule | None
    log: list[float] | None  # the times of arrival
    is_saturated: bool
    group: Draw | None  # the jobs in an arrival
    names: list[str]  # of the jobs' attributes
    draws: list[Draw]  # and their values
    attributes_come_first: bool  # since the time of an arrival depends on them
    arrival_index: int  # that of the latest arrival to be planned, from 0
    numbered: int  # the jobs so far
    _arrival: Arrival
    _is_planned: bool  # whether another arrival is to come

    def __init__(self) -> None:
        self.limit = INFINITY
        self.closes = INFINITY
        self.interval = None
        self.interval_changes = None
        self.first = None
        self.rates = None
        self.log = None
        self.is_saturated = False
        self.group = None
        self.names = []
        self.draws = []
        self.attributes_come_first = False
        Node.__init__(self)

    def reset(self) -> None:
        Node.reset(self)
        self.arrival_index = -1
        self.numbered = 0
        self._arrival = Arrival(self)
        self._is_planned = False
        if self.rates is not None:
            self.rates.rewind()
        if self.interval_changes is not None:
            self.interval_changes.rewind()

    def start(self) -> None:
        Node.start(self)
        self._plan_arrival()

    def _plan_arrival(self) -> None:
        """Make the job of the next arrival, and put it on the agenda."""
        self._is_planned = False
        if self.numbered >= self.limit:
            return
        self.arrival_index += 1
        job = self._new_job(0)
        stream = self._birth_stream(job)
        if self.attributes_come_first:
            self._describe(job, stream, self.agenda.now)
        time = self._time_of(job, stream)
        if self.interval_changes is not None:
            self._warn_of_skipped_arrivals(job, stream, time)
        if time >= self.closes:
            return
        if len(self.names) and not self.attributes_come_first:
            self._describe(job, stream, time)
        job.born = time
        self._is_planned = True
        self._arrival.job = job
        self.agenda.schedule(self._arrival, time)

    def _new_job(self, member: Bits) -> Job:
        job = new_job()
        job.number = self.numbered + 1
        job._key = mix(self.identity + member, self.arrival_index)
        return job

    def _birth_stream(self, job: Job) -> Bits:
        return stream_key(job._key ^ self.place_key, _BIRTH_STREAM, self.is_mirrored)

    def _time_of(self, job: Job, stream: Bits) -> float:
        if self.log is not None:
            return self.log[self.arrival_index] if self.arrival_index < len(self.log) else INFINITY
        if self.first is not None and not self.arrival_index:
            return self.agenda.after(self.first.number(job, stream))
        if self.interval is not None:
            return self.agenda.after(self.interval.number(job, stream))
        if self.rates is not None:
            return on_grid(self.rates.time_for(self.agenda.now, -math.log(1 - uniform(stream, 0))))
        return self.agenda.now

    def _warn_of_skipped_arrivals(self, job: Job, stream: Bits, time: float) -> None:
        """See whether an interval lasts far into the next period, which has much shorter ones."""
        changes: Schedule = self.interval_changes  # type: ignore[assignment]
        now = self.agenda.now
        while changes.until <= now:
            changes.advance()
        overshoot = min(time, self.closes) - changes.until
        if not overshoot > 0 or (self.first is not None and not self.arrival_index):
            return
        self.agenda.now = changes.until
        later_interval = self.interval.number(job, stream)  # type: ignore[union-attr]
        self.agenda.now = now
        if overshoot > _MANY_SKIPPED * later_interval:
            self.warn(
                f"an 'interval' of {self.block.name} holds as it is drawn, so a long one has "
                "skipped arrivals of the busier period after it. Give the schedule to 'rate' "
                "instead, as arrivals per unit of time"
            )

    def _describe(self, job: Job, stream: Bits, time: float) -> None:
        """Draw a job's attributes, with the clock at `time` for those that read it."""
        now = self.agenda.now
        self.agenda.now = time
        attributes: dict[str, Any] = {}
        job._attributes = attributes
        job.born = time
        for index in range(len(self.names)):
            draw: Draw = self.draws[index]
            attributes[self.names[index]] = draw.value(job, stream)
        self.agenda.now = now

    def emit(self, job: Job) -> None:
        """Send the job of an arrival, or its group."""
        self._become_current()
        if self.group is not None:
            self._emit_group(job, self.group.number(job, self._birth_stream(job)))
        elif self.is_saturated:
            self.numbered += 1
            self.send_now(job, self.out, True, None)
        else:
            self._count_in()
            self.send_now(job, self.out, False, None)

    def _emit_group(self, job: Job, size: float) -> None:
        if not size <= _LARGEST_GROUP or size != math.floor(size):
            raise SimulationError(f"{self.block.name} cannot make a group of {size:g} jobs")
        members: int = int(min(size, self.limit - self.numbered))
        for member in range(members):
            if member:
                job = self._new_job(member)
                self._describe(job, self._birth_stream(job), self.agenda.now)
            self._count_in()
            self.send(job, self.out)
        self._plan_arrival()

    def _count_in(self) -> None:
        self.numbered += 1
        self.made += 1
        self.inside.change(self.agenda.now, 1)

    def departed(self, job: Job, outlet: Outlet, server: Any) -> None:
        if self.is_saturated:  # its job is made only now that it has been let in
            self.made += 1
            self.inside.change(self.agenda.now, 1)
        self.record.count(DEPARTED, job, self.agenda.now)
        if self.group is None:
            self._plan_arrival()

    def describe_phase(self) -> Any:
        return "active" if self._is_planned else "passive"
