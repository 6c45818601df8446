"""The nodes that absorb, delay, mark or time jobs, or take their loans back."""

from typing import Any

from sesopt.devs.heap import Stack
from sesopt.errors import SimulationError
from sesopt.plant.engine.agenda import Event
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


class Reading(Event):
    """The late event at which a node that reads the plant lets jobs in."""

    def occur(self) -> None:
        node: ReadingNode = self.actor  # type: ignore[assignment]
        node.let_jobs_in()


class ReadingNode(InstantNode):
    """An instant node that may read the state of other blocks.

    If it does, it `is_limited`, and jobs wait at its door until all else at their instant is done.
    """

    is_one_by_one: bool  # whether each job reaches its next block before another is let in
    is_open: bool  # whether the state is final for this instant, so that a job may enter
    _reading: Reading

    def __init__(self) -> None:
        self.is_one_by_one = False
        InstantNode.__init__(self)

    def reset(self) -> None:
        InstantNode.reset(self)
        self.is_open = False
        self._reading = Reading(self)

    def has_room(self, job: Job, door: Door) -> bool:
        return self.is_open

    def act(self) -> None:
        if self.at_doors and self._reading.place < 0:
            self.agenda.schedule_late(self._reading, self.agenda.time)
            self.agenda.put_first(self._reading)

    def let_jobs_in(self) -> None:
        """Open the door, for one job or for all."""
        self.is_open = True
        Node.act(self)
        self.is_open = False
        self.agenda.cancel(self._closing)  # those still at the door get their turn
        self.act()

    def pass_on(self, job: Job, outlet: Outlet) -> None:
        """Send a job that it has dealt with."""
        if self.is_one_by_one:
            self.is_open = False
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


class CheckpointNode(ReadingNode):
    """Times the jobs that pass, and marks them for later checkpoints."""

    since: str | None  # the name of the checkpoint at which the time starts; None for the birth
    marks: list[str]  # its own names, if any checkpoint times jobs from it
    recorder: Recorder | None

    def start(self) -> None:
        ReadingNode.start(self)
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
        self.pass_on(job, self.out)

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
