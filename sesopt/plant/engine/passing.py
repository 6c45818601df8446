"""The nodes that absorb, delay, mark or time jobs, or take their loans back."""

from typing import Any

from sesopt.devs.heap import Stack
from sesopt.errors import SimulationError
from sesopt.plant.engine.agenda import READ_PLANT, READ_PLANT_AGAIN, Event
from sesopt.plant.engine.draws import Draw
from sesopt.plant.engine.job import Job, members_of, weight_of
from sesopt.plant.engine.node import Door, Node, Outlet, end_job
from sesopt.plant.engine.records import DEPARTED, Record
from sesopt.plant.engine.requests import Loan


class Recorder:
    """The values of formulas for the jobs that pass a sink or a checkpoint."""

    names: list[str]
    formulas: list[Draw]
    records: list[Record]  # one for each

    def start(self, node: Node) -> None:
        """Begin a run with empty records."""
        self.records = [Record(node.keeps_times, node.by_type) for _ in self.names]
        for record in self.records:
            record.since = node.warmup

    def note(self, node: Node, job: Job) -> None:
        """Note the values for a job. One that is None or NaN is left out."""
        stream = node.stream_at_door(job)
        for index in range(len(self.formulas)):
            formula: Draw = self.formulas[index]
            record: Record = self.records[index]
            value = formula.value(job, stream)
            if value is None:
                continue
            if isinstance(value, (str, list, tuple, dict)):
                name = f"{node.block.name}.{self.names[index]}"
                raise SimulationError(f"{name} must be a number, but for {job} it is {value!r}")
            number: float = value
            if number == number:
                record.add_time(number, job, node.agenda.now)


class SinkNode(Node):
    """Times each job, and returns what it carries."""

    recorder: Recorder | None

    def __init__(self) -> None:
        Node.__init__(self)
        self.ends_jobs = True
        self.recorder = None

    def start(self) -> None:
        Node.start(self)
        if self.recorder is not None:
            self.recorder.start(self)

    def take(self, job: Job, door: Door) -> None:
        now = self.agenda.now
        if self.recorder is not None:
            self.recorder.note(self, job)
        self.record.add_time(max(0.0, now - job.born), job, now)
        self.inside.change(now, -weight_of(job))
        end_job(job)


class DelayEnd(Event):
    """The time at which a node sends a job that it has kept for a while."""

    job: Job
    outlet: Outlet

    def occur(self) -> None:
        node: DelayingNode = self.actor  # type: ignore[assignment]
        node.end_delay(self)


class DelayingNode(Node):
    """A node that can keep any number of jobs, each for a time of its own."""

    delayed: int  # the jobs whose time is not over
    _spare_events: Stack  # that have occurred, and save making new ones

    def __init__(self) -> None:
        self._spare_events = Stack()
        Node.__init__(self)

    def reset(self) -> None:
        Node.reset(self)
        self.delayed = 0

    def load_on_the_way(self) -> float:
        return self.delayed

    def send_after(self, job: Job, outlet: Outlet, delay: float) -> None:
        """Keep a job for a time, and then for as long as the next node is full."""
        event: DelayEnd = self._spare_events.take() if self._spare_events.size else DelayEnd(self)
        self.delayed += 1
        event.job = job
        event.outlet = outlet
        self.agenda.schedule(event, self.agenda.after(delay))

    def end_delay(self, event: DelayEnd) -> None:
        """Send a job whose time is over."""
        self._become_current()
        self.delayed -= 1
        self._spare_events.add(event)
        self.send_now(event.job, event.outlet, True, None)

    def jobs(self) -> list[Any]:
        own = [each for each in self.agenda.events.all() if each.actor is self]
        return [each.job for each in own if isinstance(each, DelayEnd)]


class DelayNode(DelayingNode):
    """Keeps each job for its time."""

    out: Outlet
    time: Draw

    def take(self, job: Job, door: Door) -> None:
        self.send_after(job, self.out, self.time.number(job, self.stream_of(job)))
        self.length.change(self.agenda.now, 1)

    def departed(self, job: Job, outlet: Outlet, server: Any) -> None:
        self.record.count(DEPARTED, job, self.agenda.now)
        self.length.change(self.agenda.now, -1)

    def load(self) -> float:
        return self.length.value

    def describe_phase(self) -> Any:
        return "holding" if self.length.value else "passive"


class InstantNode(Node):
    """A node that a job can pass without taking time."""

    out: Outlet

    def __init__(self) -> None:
        Node.__init__(self)
        self.is_instant = True


class LateReading(Event):
    """The moment at which a node reads the plant, if other models may still send jobs."""

    def occur(self) -> None:
        node: ReadingNode = self.actor  # type: ignore[assignment]
        node.let_jobs_in()


class ReadingNode(InstantNode):
    """An instant node that may decide by the state of other blocks.

    It then `is_limited`: its jobs wait at the door until no other job moves at their instant.
    """

    is_one_by_one: bool  # whether each job is passed on before the state is read for the next
    awaits_other_models: bool  # whose messages the agenda cannot foresee
    _is_reading: bool  # whether a job may enter now
    _late_reading: LateReading

    def __init__(self) -> None:
        self.is_one_by_one = False
        self.awaits_other_models = False
        InstantNode.__init__(self)

    def reset(self) -> None:
        InstantNode.reset(self)
        self.key = READ_PLANT
        self._is_reading = False
        self._late_reading = LateReading(self)

    def has_room(self, job: Job, door: Door) -> bool:
        return self._is_reading

    def act(self) -> None:
        if not self.awaits_other_models:
            self.let_jobs_in()
        elif self.at_doors and self._late_reading.place < 0:
            self.agenda.schedule_late(self._late_reading, self.agenda.time)
            self.agenda.put_first(self._late_reading)

    def let_jobs_in(self) -> None:
        """Open the door, for one job or for all."""
        self._is_reading = True
        Node.act(self)
        self._is_reading = False
        self.agenda.cancel(self._closing)  # those still at the door get their turn
        self.agenda.changed.remove(self)
        self.key = READ_PLANT_AGAIN if self.at_doors else READ_PLANT
        if self.at_doors:
            self.agenda.wake(self)

    def pass_on(self, job: Job, outlet: Outlet) -> None:
        """Send a job that it has dealt with."""
        if self.is_one_by_one:
            self._is_reading = False
        self.send(job, outlet)


class AssignNode(ReadingNode):
    """Sets attributes."""

    names: list[str]
    draws: list[Draw]

    def take(self, job: Job, door: Door) -> None:
        stream = self.stream_of(job)
        # A user's jobs may share one dictionary.
        attributes: dict[str, Any] = {} if job._attributes is None else dict(job._attributes)
        job._attributes = attributes
        for index in range(len(self.names)):
            draw: Draw = self.draws[index]
            attributes[self.names[index]] = draw.value(job, stream)
        self.pass_on(job, self.out)


class CheckpointNode(InstantNode):
    """Times the jobs that pass, and marks them for later checkpoints."""

    since: str | None  # the name of the checkpoint at which the time starts; None for the birth
    marks: list[str]  # its own names, if any checkpoint times jobs from it
    recorder: Recorder | None

    def start(self) -> None:
        InstantNode.start(self)
        if self.recorder is not None:
            self.recorder.start(self)

    def take(self, job: Job, door: Door) -> None:
        now = self.agenda.now
        if self.recorder is not None:
            self.recorder.note(self, job)
        if self.since is None:
            self.record.add_time(max(0.0, now - job.born), job, now)
        elif job._marks is not None and self.since in job._marks:
            start: float = job._marks[self.since]
            self.record.add_time(max(0.0, now - start), job, now)
        if len(self.marks):
            self._mark(job)
        self.send(job, self.out)

    def _mark(self, job: Job) -> None:
        job._marks = {} if job._marks is None else job._marks.copy()
        for name in self.marks:
            job._marks[name] = self.agenda.now
        if job.members is not None:
            for member in members_of(job):
                self._mark(member)


class ReleaseNode(InstantNode):
    """Takes back the units that a job has seized."""

    pools: list[Any] | None  # those whose units it takes, or None for all

    def take(self, job: Job, door: Door) -> None:
        if job._family is not None and job._loans is None:
            self._warn_of_other_part(job._family.holder)
        self._release(job)
        self.send(job, self.out)

    def _release(self, job: Job) -> None:
        if job.members is not None:
            for member in members_of(job):
                self._release(member)
        if job._loans is None:
            return
        kept: list[Any] | None = None
        for each in job._loans:
            loan: Loan = each
            if self._takes(loan):
                loan.end()
            else:
                kept = [loan] if kept is None else [*kept, loan]
        job._loans = kept

    def _takes(self, loan: Loan) -> bool:
        return self.pools is None or loan.pool in self.pools

    def _warn_of_other_part(self, holder: Job | None) -> None:
        for each in (holder and holder._loans) or ():
            if self._takes(each):
                self.warn(
                    f"{self.block.name} cannot give back {each.pool.block.name}, since what a job "
                    "has seized goes with its part for the first output of a Split. Write the "
                    "flow to this branch first"
                )
