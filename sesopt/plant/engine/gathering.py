"""The nodes that put jobs together and take them apart: batches, parts and assemblies."""

import math
from typing import Any

from sesopt.devs.heap import Fifo, Stack
from sesopt.errors import SimulationError
from sesopt.plant.engine.agenda import Event
from sesopt.plant.engine.counter_rng import mix
from sesopt.plant.engine.draws import Draw
from sesopt.plant.engine.job import Job, attribute_of, members_of, new_job, twin_of, weight_of
from sesopt.plant.engine.node import Door, Outlet, Transfer
from sesopt.plant.engine.passing import InstantNode
from sesopt.plant.engine.records import ARRIVED, DEPARTED

_MOST_PARTS = 100_000


class Buffer:
    """Jobs that wait for other jobs, in their order of arrival."""

    jobs: Fifo
    times: Fifo  # when each came

    def __init__(self) -> None:
        self.jobs = Fifo()
        self.times = Fifo()


class GatheringNode(InstantNode):
    """Keeps jobs in buffers, and times their waits."""

    buffers: dict[Any, Buffer]  # by what the jobs in each have in common
    _spare_buffers: Stack  # that are empty, and save making new ones

    def __init__(self) -> None:
        self._spare_buffers = Stack()
        InstantNode.__init__(self)
        self.keeps_jobs = True

    def reset(self) -> None:
        InstantNode.reset(self)
        self.buffers = {}

    def _buffer(self, name: Any) -> Buffer:
        buffer: Buffer = self.buffers.get(name)  # type: ignore[assignment]
        if buffer is None:
            buffer = self._spare_buffers.take() if self._spare_buffers.size else Buffer()
            self.buffers[name] = buffer
        return buffer

    def _keep(self, buffer: Buffer, job: Job) -> None:
        self.record.count(ARRIVED, job, self.agenda.now)
        self.length.change(self.agenda.now, 1)
        buffer.jobs.add(job)
        buffer.times.add(self.agenda.now)

    def _take_first(self, buffer: Buffer) -> Job:
        """End the wait of the first job in a buffer, and return it."""
        now = self.agenda.now
        job: Job = buffer.jobs.take()
        since: float = buffer.times.take()
        self.record.add_time(now - since, job, now)
        self.length.change(now, -1)
        return job

    def _note_no_wait(self, job: Job) -> None:
        """Count a job that has nothing to wait for."""
        self.record.count(ARRIVED, job, self.agenda.now)
        self.record.add_time(0.0, job, self.agenda.now)

    def lacking(self) -> list[Any]:
        """The doors at which more must come before anything here can go on."""
        return []

    def waiting(self) -> list[Any]:
        buffers = self.buffers.values()
        return [each for b in buffers for each in zip(b.jobs.all(), b.times.all(), strict=True)]

    def jobs(self) -> list[Any]:
        return [job for job, _ in self.waiting()]


class BatchDeadline(Event):
    """The late event at which a batch leaves, full or not."""

    kind: Any

    def occur(self) -> None:
        node: BatchNode = self.actor  # type: ignore[assignment]
        node.send_batch(self.kind)


class BatchNode(GatheringNode):
    """Collects batches. One that is due but cannot leave stays open, until it is full."""

    size: int
    by: str | None  # the attribute in which the jobs of a batch agree
    max_wait: Draw | None
    _deadlines: dict[Any, BatchDeadline]  # by kind
    _open: dict[Any, Transfer]  # likewise, the batches that are due, held up, and not full

    def reset(self) -> None:
        GatheringNode.reset(self)
        self._deadlines = {}
        self._open = {}

    def take(self, job: Job, door: Door) -> None:
        kind = None if self.by is None else attribute_of(job, self.by)
        if kind in self._open and not self._can_grow(self._open[kind]):
            self._warn_of_sealing(self._open[kind])
            self._seal(kind)
        buffer = self._buffer(kind)
        self._keep(buffer, job)
        if kind in self._open:
            self._grow(self._open[kind], job)
            if buffer.jobs.size == self.size:
                self._seal(kind)
        elif buffer.jobs.size == self.size:
            self.send_batch(kind)
        elif buffer.jobs.size == 1 and self.max_wait is not None:
            deadline = BatchDeadline(self)
            deadline.kind = kind
            self._deadlines[kind] = deadline
            wait = self.max_wait.number(job, self.stream_of(job))
            self.agenda.schedule_late(deadline, self.agenda.after(wait))

    def send_batch(self, kind: Any) -> None:
        """Send the jobs of one kind as a batch."""
        self._become_current()
        if kind in self._deadlines:
            self.agenda.cancel(self._deadlines.pop(kind))
        members: list[Any] = self._buffer(kind).jobs.all()
        transfer = self.send(self._batch_of(members), self.out)
        if transfer.is_held and len(members) < self.size:
            self._open[kind] = transfer
        else:
            self._seal(kind)

    def _batch_of(self, members: list[Any]) -> Job:
        first: Job = members[0]
        batch = new_job()
        batch.born = min([each.born for each in members])
        batch.number = first.number
        batch.members = members
        batch._attributes = dict(first.attributes)
        batch._marks = first._marks
        batch._route = first._route
        batch._step = first._step
        batch._outer = first._outer
        batch._key = mix(self.stream_of(first) | 1, 0)
        return batch

    def _seal(self, kind: Any) -> None:
        """Close a batch to further jobs, which ends the waits of its members."""
        self._open.pop(kind, None)
        buffer: Buffer = self.buffers.pop(kind)
        while buffer.jobs.size:
            self._take_first(buffer)
        self._spare_buffers.add(buffer)

    def _can_grow(self, transfer: Transfer) -> bool:
        """Whether a batch waits at a door, and has passed nothing but routers."""
        batch = transfer.job
        weight = weight_of(batch)
        while transfer.sequel is not None and transfer.sequel.sender.only_routes:
            transfer = transfer.sequel
        is_whole = transfer.job is batch and transfer.weight == weight and not transfer.pending
        return is_whole and transfer.is_delivered and transfer.waiting_job is batch

    def _warn_of_sealing(self, transfer: Transfer) -> None:
        if transfer.weight and transfer.sequel is not None:
            self.warn(
                f"a batch of {self.block.name} that is not full waits beyond "
                f"{transfer.sequel.sender.block.name}, where later jobs cannot join it. For a "
                "server that loads whatever waits as it starts, give it the argument 'batch'"
            )

    def _grow(self, transfer: Transfer, job: Job) -> None:
        """Add a job to a batch, and to the books of all the nodes that the batch has passed."""
        batch = transfer.job
        batch.members.append(job)  # type: ignore[union-attr]
        batch.born = min(batch.born, job.born)
        weight = weight_of(job)
        passed: Transfer | None = transfer
        while passed is not None:
            passed.weight += weight
            passed.pending += weight if passed.sequel is not None else 0
            passed.outlet.sent += weight
            passed.outlet.door.node.received += weight  # type: ignore[union-attr]
            passed = passed.sequel

    def departed(self, job: Job, outlet: Outlet, server: Any) -> None:
        self.record.count(DEPARTED, job, self.agenda.now)
        if len(self._open):
            for kind in [kind for kind, each in self._open.items() if not each.weight]:
                self._seal(kind)

    def lacking(self) -> list[Any]:
        is_stuck = len(self.buffers) and not len(self._deadlines) and not len(self._open)
        return self.doors if is_stuck else []

    def jobs(self) -> list[Any]:
        return [
            job
            for kind, b in self.buffers.items()
            if kind not in self._open
            for job in b.jobs.all()
        ]


class UnbatchNode(InstantNode):
    """Sends the members of each batch one by one. What the batch carries goes with the last."""

    def take(self, job: Job, door: Door) -> None:
        members = members_of(job)
        if not len(members):
            self.send(job, self.out)
            return
        last: Job = members[len(members) - 1]
        last._loans = _joined(last._loans, job._loans)
        last._orders = _joined(last._orders, job._orders)
        first: Job = members[0]
        stops = job._step - first._step  # those that the batch was sent to
        for each in members:
            member: Job = each
            member._step = member._step + stops if stops >= 0 else job._step
            self.send(member, self.out)


class JobFamily:
    """A job that was split."""

    whole: Job
    parts: int  # their number
    holder: Job | None  # the part that carries what the job had seized, if it had


class SplitNode(InstantNode):
    """Sends parts of each job to every outlet."""

    parts: Draw  # their number for each outlet
    ways: list[Outlet]

    def take(self, job: Job, door: Door) -> None:
        stream = self.stream_of(job)
        each = self.parts.number(job, stream)
        if not 1 <= each <= _MOST_PARTS or each != math.floor(each):
            raise SimulationError(f"{self.block.name} cannot split {job} into {each:g} parts")
        per_way: int = int(each)
        family: JobFamily = JobFamily.__new__(JobFamily)
        family.whole = job
        family.holder = None
        family.parts = per_way * len(self.ways)
        _gather_holdings(job, job)
        if job._orders is not None:
            for order in job._orders:
                order.jobs += family.parts - 1
        self._exchange(weight_of(job), weight_of(job) * family.parts)
        for number in range(family.parts):
            part = twin_of(job, mix(stream | 1, number))
            part._family = family
            part._orders = job._orders
            if not number and job._loans is not None:
                part._loans = job._loans
                family.holder = part
            self.send(part, self.ways[number // per_way])
        job._loans = None
        job._orders = None


class JoinNode(GatheringNode):
    """Waits for all the parts of a job, and sends the job on."""

    def take(self, job: Job, door: Door) -> None:
        family: JobFamily = job._family
        if family is None:
            self._pass_whole(job)
            return
        buffer = self._buffer(family)
        self._keep(buffer, job)
        if buffer.jobs.size == family.parts:
            del self.buffers[family]
            self._reunite(family.whole, buffer)
            family.holder = None
            self._spare_buffers.add(buffer)

    def _pass_whole(self, job: Job) -> None:
        for member in members_of(job):
            if member._family is not None:
                name = self.block.name
                raise SimulationError(f"{name} got parts in a batch; put an Unbatch before it")
        self._note_no_wait(job)
        self.send(job, self.out)

    def _reunite(self, whole: Job, parts: Buffer) -> None:
        before = whole._attributes
        weight: int = 0
        while parts.jobs.size:
            part = self._take_first(parts)
            weight += weight_of(part)
            if part._attributes is not None:
                whole._attributes = whole.attributes | _changed(before or {}, part._attributes)
            if part._marks is not None:
                whole._marks = (whole._marks or {}) | part._marks
            _gather_holdings(part, whole)
        self._exchange(weight, weight_of(whole))
        self.send(whole, self.out)


class AssembleNode(GatheringNode):
    """Puts so many jobs from each door together."""

    places: float  # at each door
    inputs: list[Door]  # those that are coupled
    quantities: list[int]  # for each of them

    def has_room(self, job: Job, door: Door) -> bool:
        return self._buffer(door).jobs.size < self.places

    def lacking(self) -> list[Any]:
        pairs = zip(self.inputs, self.quantities, strict=True)
        return [door for door, count in pairs if self._buffer(door).jobs.size < count]

    def take(self, job: Job, door: Door) -> None:
        self._keep(self._buffer(door), job)
        for index in range(len(self.inputs)):
            if self._buffer(self.inputs[index]).jobs.size < self.quantities[index]:
                return
        parts: list[Any] = []
        for index in range(len(self.inputs)):
            for _ in range(self.quantities[index]):
                parts.append(self._take_first(self._buffer(self.inputs[index])))
        self._assemble(parts[0], parts[1:])
        if self.at_doors:
            self.agenda.wake(self)

    def _assemble(self, first: Job, others: list[Any]) -> None:
        _gather_holdings(first, first)
        for each in others:
            other: Job = each
            if other._attributes:
                first._attributes = other._attributes | first.attributes
            if other._marks is not None:
                first._marks = other._marks | (first._marks or {})
            first.born = min(first.born, other.born)
            _gather_holdings(other, first)
            self._exchange(weight_of(other), 0)
        self.send(first, self.out)


def _changed(before: Any, after: Any) -> Any:
    return {
        name: value for name, value in after.items() if name not in before or before[name] != value
    }


def _joined(some: list[Any] | None, more: list[Any] | None) -> list[Any] | None:
    if some is None or more is None:
        return more if some is None else some
    return some + more


def _gather_holdings(job: Job, heir: Job) -> None:
    """Move what a job and its members carry to one job, which may be the same."""
    if job is not heir and (job._loans is not None or job._orders is not None):
        heir._loans = _joined(heir._loans, job._loans)
        heir._orders = _joined(heir._orders, job._orders)
        job._loans = None
        job._orders = None
    if job.members is not None:
        for member in members_of(job):
            _gather_holdings(member, heir)
