"""What the nodes of all blocks share: how a job enters one, and how it leaves for the next.

A job is sent from an `Outlet` to a `Door` as a `Transfer`. If the node behind the door is full, the
job waits at the door. A sender that can be blocked *holds* the job meanwhile, also through nodes
that take no time. Any other job is lost, unless room is made within the instant.
"""

from typing import Any

from sesopt.devs.heap import INFINITY, Entry, Fifo, Stack
from sesopt.errors import SimulationError
from sesopt.plant.engine.agenda import START_WORK, Actor, Agenda, Event, Move, Signal
from sesopt.plant.engine.counter_rng import Bits, mix, stream_key
from sesopt.plant.engine.job import Job, members_of, twin_of, weight_of
from sesopt.plant.engine.records import ARRIVED, DEPARTED, LOST, Level, Record

SENDERS = 1e7  # more than there are; moves are ordered by their door's number, and then by sender
_MOST_REFUSALS = 1000  # of one job at one instant
_NO_AGENDA = Agenda()  # that of a node until it is part of a plant; nothing is ever put on it


class Door:
    """An input for jobs."""

    node: "Node"
    port: Any  # xdevs' port
    number: int  # jobs that arrive in one step enter in the order of their doors' numbers
    copies: bool  # whether other nodes may get the same jobs, so that this one must copy them
    held: Fifo  # the transfers of the jobs that wait for room while their senders hold them
    loose: Fifo  # those that nobody holds

    def __init__(self, node: "Node", port: Any, number: int) -> None:
        self.node = node
        self.port = port
        self.number = number
        self.copies = False
        self.clear()

    def clear(self) -> None:
        """Forget the jobs that wait."""
        self.held = Fifo()
        self.loose = Fifo()

    def first(self) -> Job | None:
        """The job that enters next."""
        if self.held.size:
            transfer: Transfer = self.held.first()
            return transfer.waiting_job
        return self.loose.first() if self.loose.size else None


class Outlet:
    """An output for jobs."""

    port: Any  # xdevs' port
    doors: list[Door]  # all that its jobs reach
    door: Door | None  # that of the node which goes on with the job itself, and not with a copy
    order: float  # the key of its transfers
    holds: bool  # whether the next node may be full, and then blocks this one
    is_exit: bool  # whether nothing is coupled to it, so that its jobs leave the model
    uses_port: bool  # whether its jobs travel as xdevs' messages, since other models get them
    is_departure: bool  # whether its jobs count as having been served
    sent: int  # the jobs so far; a batch counts as its members

    def __init__(self, port: Any, is_departure: bool) -> None:
        self.port = port
        self.doors = []
        self.door = None
        self.order = 0.0
        self.holds = False
        self.is_exit = True
        self.uses_port = False
        self.is_departure = is_departure
        self.sent = 0


class Transfer(Move):
    """A job on its way from one node to the next."""

    sender: "Node"
    job: Job
    outlet: Outlet
    weight: int  # how many of the jobs in it the sender still counts as inside
    is_held: bool  # whether the sender keeps the job until the next node has let it in
    is_unborn: bool  # whether the job comes into being only as it is let in
    is_delivered: bool  # whether it has reached the door
    was_held_up: bool  # at a door or in an instant node; that unblocks its sender one step later
    waiting_job: Job  # what waits at the door, if it does: the job, or the receiver's copy of it
    waits_since: float  # and since when
    server: Any  # the sender's server that holds the job, if any
    # A node that takes no time passes a held job on, as it is or as other jobs.
    cause: "Transfer | None"  # the held transfer that this one continues
    sequel: "Transfer | None"  # the latest one that continues this one
    pending: int  # the weight of the transfers that continue this one, and are not complete

    def __init__(self, sender: "Node") -> None:
        Entry.__init__(self)
        self.sender = sender
        self.outlet = self.server = None  # type: ignore[assignment]
        self.is_unborn = False
        self.was_held_up = False
        self.cause = None
        self.sequel = None
        self.pending = 0

    def arrive(self) -> None:
        if self.was_held_up:
            self._unblock()
            return
        outlet = self.outlet
        is_held = self.is_held
        self.leave()
        if outlet.door is None:
            if outlet.is_exit:
                end_job(self.job)
            if self.is_held:  # a change of structure has taken the next node away
                self.hand_over(self.weight)
        elif len(outlet.doors) == 1:
            outlet.door.node.arrive(self.job, outlet.door, self)
        else:
            for door in outlet.doors:
                door.node.arrive(self.job, door, self)
        if not is_held:
            self.sender.spare_transfers.add(self)

    def leave(self) -> None:
        """Enter in the sender's books that the job has gone."""
        sender = self.sender
        self.outlet.sent += weight_of(self.job)
        if sender.agenda.tracer is not None:
            sender.agenda.tracer.note(sender, self.outlet.port, self.job)
        if self.outlet.door is not None:
            self.outlet.door.node.approaching -= 1
        if self.weight and not self.is_held:
            self.hand_over(self.weight)

    def hand_over(self, weight: int) -> None:
        """Take so many jobs out of the sender. With the last, it is no longer blocked."""
        sender = self.sender
        self.weight -= weight
        if sender.exited_at is not None:  # it has been removed from the model
            return
        sender.inside.change(sender.agenda.now, -weight)
        if self.cause is not None:
            self.cause.pending -= weight
            self.cause.settle(sender)
        if self.weight:
            return
        if self.was_held_up:  # so that the job asks for what it needs before its successor does
            self.key = -3 * SENDERS
            sender.agenda.post(self, False)
        else:
            self._unblock()

    def _unblock(self) -> None:
        sender = self.sender
        if sender.agenda.tracer is not None:
            sender.agenda.tracer.touch(sender)
        sender.departed(self.job, self.outlet, self.server)
        if self.is_held:
            self.is_held = self.was_held_up = self.is_unborn = False
            self.cause = None
            self.sequel = None
            sender.spare_transfers.add(self)

    def settle(self, receiver: "Node") -> None:
        """Hand over all of a held job that is not still held up behind the receiver."""
        excess = self.weight - self.pending
        if excess > 0:
            receiver.inside.change(receiver.agenda.now, excess)
            self.hand_over(excess)


class Closing(Event):
    """The late event at which a node turns away the loose jobs at its doors."""

    def occur(self) -> None:
        node: Node = self.actor  # type: ignore[assignment]
        node.close_doors()


class Recheck(Event):
    """The time at which a condition that reads the clock may change, on the calendar."""

    agenda: Agenda

    def plan(self, agenda: Agenda, time: float) -> None:
        """Come no later than this."""
        if time < INFINITY and (self.place < 0 or time < self.key):
            self.agenda = agenda
            agenda.calendar.remove(self)
            agenda.put_on_calendar(self, time)

    def occur(self) -> None:
        self.agenda.wake(self.actor)

    def is_awaited(self) -> bool:
        return self.actor.is_waiting()


class Node(Actor):
    """The state and the behaviour of one block. A subclass defines `take`, and other hooks."""

    # Its place in the plant, which stays from one replication to the next.
    block: Any  # the xdevs model that holds it
    plant: Any  # that of all the blocks of the model, once they are linked
    agenda: Agenda
    values: Any  # makes its draws, and has its formulas
    interface: Any  # what xdevs' calls of the block come to, once the block is initialized
    doors: list[Door]
    outlets: list[Outlet]
    lost: Outlet | None  # for the jobs that find it full
    is_limited: bool  # whether `has_room` has to be asked
    may_be_full: bool  # whether it then blocks those before it
    is_instant: bool  # whether a job can pass without taking time, and so be held further back
    keeps_jobs: bool  # whether it holds all that it sends, and not only what came held
    only_routes: bool  # whether it does nothing to a job but choose its way
    lends_to_jobs: bool  # whether jobs leave it with a `Holding`
    ends_jobs: bool  # whether it is a sink
    warmup: float  # the start of the observed time
    has_own_warmup: bool  # whether the study's does not apply
    keeps_times: bool  # these two are for its `Record`
    by_type: bool
    signals: dict[str, Signal] | None  # by the part of its state, if a condition reads any
    # Its random numbers.
    rng: Any  # a generator that it was given, or None
    own_seed: Any  # None until it is known to draw
    identity: Bits  # from its path
    place_name: str  # nodes of one place give a job the same random numbers
    place_key: Bits  # from that name and the seed
    visit_counter: int  # the first bit of that place's counter among a job's visits
    is_mirrored: bool  # in the second replication of an antithetic pair
    # Its state in a run.
    has_started: bool
    exited_at: Any  # the end of its run, or None before that
    phase: Any  # what it shows in a trace, unless `describe_phase` says otherwise
    record: Record
    inside: Level  # all its jobs; a batch counts as its members
    length: Level  # those that wait
    at_doors: int  # the jobs that wait at its doors
    approaching: int  # those that have been sent to it, and arrive within the instant
    received: int  # these three count jobs from time 0, for the books
    made: int
    merged: int
    stops_begun: int  # from the warm-up on
    previous: Any  # for a formula: the last job of the server or the unit that it is about
    distance: float  # likewise, from that vehicle to the job
    warnings: dict[str, None]  # of rules that have surprised in this run
    spare_transfers: Stack  # that are complete, and save making new ones
    _entering: Transfer | None  # the held transfer whose job `take` is dealing with
    _closing: Closing
    _recheck: Recheck
    _adopted: int  # the jobs that came without a key
    _inspect_above: float  # the number of jobs at which to look for a deadlock or an overflow
    _refused: Job | None  # the last job that was turned away, when, and how often in a row
    _refused_at: float
    _refusals: int

    def __init__(self) -> None:
        """A subclass first sets what its own `reset` needs."""
        Entry.__init__(self)
        self.key = START_WORK
        self.block = None
        self.plant = None
        self.agenda = _NO_AGENDA
        self.values = None
        self.interface = None
        self.doors = []
        self.outlets = []
        self.lost = None
        self.is_limited = False
        self.may_be_full = False
        self.is_instant = False
        self.keeps_jobs = False
        self.only_routes = False
        self.lends_to_jobs = False
        self.ends_jobs = False
        self.warmup = 0.0
        self.has_own_warmup = False
        self.keeps_times = True
        self.by_type = True
        self.signals = None
        self.rng = None
        self.own_seed = None
        self.identity = 0
        self.place_name = ""
        self.place_key = 0
        self.visit_counter = 0
        self.is_mirrored = False
        self.spare_transfers = Stack()
        self._closing = Closing(self)
        self.reset()

    def reset(self) -> None:
        """Forget all that a run has changed."""
        self.place = -1
        self.next_step = 0
        self.has_started = False
        self.exited_at = None
        self.phase = "passive"
        self.record = Record(self.keeps_times, self.by_type)
        self.inside = Level()
        self.length = Level()
        self.at_doors = 0
        self.approaching = 0
        self.received = 0
        self.made = 0
        self.merged = 0
        self.stops_begun = 0
        self.previous = None
        self.distance = 0.0
        self._recheck = Recheck(self)
        self.warnings = {}
        self._entering = None
        self._closing.place = -1
        self._adopted = 0
        self._inspect_above = 1024.0
        self._refused = None
        self._refused_at = 0.0
        self._refusals = 0
        for door in self.doors:
            door.clear()
        for outlet in self.outlets:
            outlet.sent = 0

    def choose_records(self, keeps_times: bool, by_type: bool) -> None:
        """Say before a run what its `Record` is to keep."""
        self.keeps_times = keeps_times
        self.by_type = by_type
        self.record = Record(keeps_times, by_type)

    def start(self) -> None:
        """Begin a run at the agenda's time. A subclass schedules its first events."""
        self.has_started = True
        self.warmup = max(self.warmup, self.agenda.now)
        self.record.since = self.warmup
        self.inside.since = self.warmup
        self.length.since = self.warmup
        self.attach_signals()

    def attach_signals(self) -> None:
        """Have the parts of its state that conditions read wake those."""
        if self.signals is not None:
            for signal in self.signals.values():
                signal.agenda = self.agenda
            self.inside.signal = self.signals.get("wip")
            self.length.signal = self.signals.get("length")

    def fire(self, part: str) -> None:
        """Say that a part of its state has changed, which is no `Level`."""
        if self.signals is not None and part in self.signals:
            signal: Signal = self.signals[part]
            signal.fire()

    def is_watched(self) -> bool:
        """Whether a job waits for a condition that reads its servers or units."""
        if self.signals is None or "capacity" not in self.signals:
            return False
        return any([actor.is_waiting() for actor in self.signals["capacity"].actors])

    def check_again_at(self, time: float) -> None:
        """Have its conditional actions tried at a time."""
        self._recheck.plan(self.agenda, time)

    # The hooks.

    def has_room(self, job: Job, door: Door) -> bool:
        """Whether a job can be let in now. It is asked only if the node `is_limited`."""
        return True

    def take(self, job: Job, door: Door) -> None:
        """Deal with a job that has been let in."""

    def proceed(self) -> None:
        """Try the conditional actions, after the doors have been opened."""

    def departed(self, job: Job, outlet: Outlet, server: Any) -> None:
        """Learn that a job has left for good: it was sent and, if it was held, let in."""
        if outlet.is_departure:
            self.record.count(DEPARTED, job, self.agenda.now)

    def hear(self, message: Any, port: Any) -> None:
        """Deal with another model's message on a port that takes no jobs."""

    def awaits_capacity(self) -> bool:
        """Whether a job could move if more of its servers or units came on duty."""
        return False

    def change_shift(self) -> None:
        """Learn that the number of its servers or units on duty has changed."""

    def count_stopped(self) -> float:
        """How many of its servers or units are stopped."""
        return 0.0

    def is_waiting(self) -> bool:
        return self.length.value + self.at_doors > 0

    def read_state(self, name: str) -> Any:
        """A part of its present state, for a formula."""
        if name not in ("length", "wip"):
            raise SimulationError(f"a formula cannot read {name!r} of {self.block.name}")
        level: Level = self.length if name == "length" else self.inside
        count: int = int(level.value)
        return count

    def withdraw(self) -> None:
        """Give up all that it has asked of other nodes, since it is removed from the model."""

    def jobs(self) -> list[Any]:
        """The jobs that are in it, other than those at its doors or on their way out."""
        return []

    def waiting(self) -> list[Any]:
        """Each job whose wait has not ended, with the time at which that began."""
        return []

    def load(self) -> float:
        """The jobs that a router counts here."""
        return 0.0

    def load_on_the_way(self) -> float:
        """The same for a later node, at whose door those that it holds are counted."""
        return self.load()

    def server_count(self) -> float:
        """The servers that share that load: those on duty, unless they are idle and stopped."""
        return 1.0

    def describe_phase(self) -> Any:
        """What it is doing, for a trace."""
        return self.phase

    # Jobs that come.

    def arrive(self, job: Job, door: Door, transfer: Transfer | None) -> None:
        """Let a job in, or have it wait at the door. One from another model has no transfer."""
        self._become_current()
        if self.agenda.tracer is not None:
            self.agenda.tracer.note(self, door.port, job)
        if transfer is not None and transfer.outlet.door is not door:
            transfer = None
        if door.copies:
            job = self._own_copy(job, transfer)
        if transfer is not None:
            transfer.is_delivered = True
            if not transfer.is_held:
                transfer = None
        self.received += weight_of(job)
        is_expected = not self.is_limited or job.taker is self.block
        if is_expected or (not self.at_doors and self.has_room(job, door)):
            self._let_in(job, door, transfer)
        else:
            self._keep_at_door(job, door, transfer)
        if self.inside.value > self._inspect_above:
            self._inspect()

    def _own_copy(self, job: Job, transfer: Transfer | None) -> Job:
        """Copy a job that several nodes get. That of the transfer takes the job's own part."""
        if transfer is None:
            return twin_of(job, mix(job._key ^ job._visits, self.identity) if job._key else 0)
        twin = twin_of(job, job._key)
        twin._visits = job._visits
        twin._more_visits = None if job._more_visits is None else dict(job._more_visits)
        twin._loans = job._loans
        twin._orders = job._orders
        return twin

    def _keep_at_door(self, job: Job, door: Door, held: Transfer | None) -> None:
        self.at_doors += 1
        if held is None:
            door.loose.add(job)
        else:
            held.waiting_job = job
            held.was_held_up = True
            held.waits_since = self.agenda.now
            door.held.add(held)
        self.agenda.wake(self)

    def _let_in(self, job: Job, door: Door, held: Transfer | None) -> None:
        if held is None:
            self.inside.change(self.agenda.now, weight_of(job))
            self.take(job, door)
            return
        if held.is_unborn:
            job.born = self.agenda.now
        held.was_held_up |= self.is_instant
        self._entering = held
        self.take(job, door)
        self._entering = None
        held.settle(self)

    def act(self) -> None:
        self._become_current()
        if self.at_doors:
            self._open_doors()
        self.proceed()

    def _open_doors(self) -> None:
        before = self.at_doors + 1
        while 0 < self.at_doors < before:  # a job at one door may make room at another
            before = self.at_doors
            for door in self.doors:
                job = door.first()
                while job is not None and self.has_room(job, door):
                    self._let_first_in(door)
                    job = door.first()
        self._plan_closing()

    def _let_first_in(self, door: Door) -> None:
        self.at_doors -= 1
        if door.held.size:
            held: Transfer = door.held.take()
            self._let_in(held.waiting_job, door, held)
        else:
            self._let_in(door.loose.take(), door, None)

    def _plan_closing(self) -> None:
        for door in self.doors:
            if self.at_doors and door.loose.size:
                if self._closing.place < 0:
                    self.agenda.schedule_late(self._closing, self.agenda.time)
                return
        self.agenda.cancel(self._closing)

    def is_full_at(self, door: Door) -> bool:
        """Whether the first job that waits at a door finds no room."""
        job = door.first()
        return job is not None and not self.has_room(job, door)

    def close_doors(self) -> None:
        """Turn away the jobs that have found no room by the end of their instant."""
        self._become_current()
        for door in self.doors:
            while door.loose.size:
                job: Job = door.loose.take()
                self.at_doors -= 1
                self.inside.change(self.agenda.now, weight_of(job))
                self._lose(job)
        self.agenda.wake(self)
        if self.lost is not None and self.lost.sent > self._inspect_above:
            self._inspect()

    def _inspect(self) -> None:
        """Many jobs are here or were lost: have the plant look for a deadlock or an overflow."""
        self._inspect_above += min(self._inspect_above, 65536.0)
        self.plant.inspect(self.agenda.now)

    # Jobs that go.

    def send(self, job: Job, outlet: Outlet) -> Transfer:
        """Send a job in the next step. If it came held, or `keeps_jobs`, it is held in turn."""
        cause = self._entering
        transfer = self._transfer(job, outlet, self.keeps_jobs or cause is not None)
        if transfer.is_held and cause is not None:
            transfer.cause = cause
            transfer.is_unborn = cause.is_unborn
            cause.sequel = transfer
            cause.pending += transfer.weight
        self._post(transfer, False)
        return transfer

    def send_now(self, job: Job, outlet: Outlet, can_hold: bool, server: Any) -> None:
        """Send a job in this step, as the last thing that a bound event does."""
        job.taker = None
        if self.agenda.is_alone and self._goes_straight_in(job, outlet, can_hold):
            self._pass_straight_on(job, outlet, server)
            return
        transfer = self._transfer(job, outlet, can_hold)
        transfer.server = server
        transfer.is_unborn = transfer.is_held and not len(self.doors)  # from a saturated source
        self._post(transfer, True)
        if not transfer.is_held:
            transfer.hand_over(transfer.weight)

    def send_held(self, job: Job, outlet: Outlet, server: Any) -> None:
        """Send a job in the next step, from a server that is blocked until it has entered."""
        transfer = self._transfer(job, outlet, True)
        transfer.server = server
        self._post(transfer, False)

    def send_again(self, transfer: Transfer) -> None:
        """Send a held job anew, since the node that it waited for has left the model."""
        transfer.outlet.sent -= weight_of(transfer.job)
        transfer.is_delivered = False
        transfer.was_held_up = False
        self._post(transfer, False)

    def _goes_straight_in(self, job: Job, outlet: Outlet, can_hold: bool) -> bool:
        door = outlet.door
        if door is None or len(outlet.doors) > 1:
            return False
        if not (can_hold and outlet.holds):
            return True
        target = door.node
        return not (target.is_instant or target.at_doors) and target.has_room(job, door)

    def _pass_straight_on(self, job: Job, outlet: Outlet, server: Any) -> None:
        """Do what a transfer would, if no other job moves in this step and none is blocked."""
        door: Door = outlet.door  # type: ignore[assignment]
        weight = weight_of(job)
        outlet.sent += weight
        self.inside.change(self.agenda.now, -weight)
        self.departed(job, outlet, server)
        door.node.arrive(job, door, None)

    def _transfer(self, job: Job, outlet: Outlet, can_hold: bool) -> Transfer:
        spares = self.spare_transfers
        transfer: Transfer = spares.take() if spares.size else Transfer(self)
        transfer.key = outlet.order
        transfer.job = job
        if transfer.outlet is not outlet:
            transfer.outlet = outlet
        transfer.weight = weight_of(job)
        transfer.is_held = can_hold and outlet.holds
        transfer.is_delivered = False
        if transfer.server is not None:
            transfer.server = None
        job.taker = None
        return transfer

    def _post(self, transfer: Transfer, is_immediate: bool) -> None:
        outlet = transfer.outlet
        if outlet.door is not None:
            outlet.door.node.approaching += 1
        if outlet.uses_port:
            self.agenda.outgoing.append(transfer)
        else:
            self.agenda.post(transfer, is_immediate)

    def _lose(self, job: Job) -> None:
        self.record.count(ARRIVED, job, self.agenda.now)
        self.record.count(LOST, job, self.agenda.now)
        self._turn_away(job, self.lost)  # type: ignore[arg-type]

    def _turn_away(self, job: Job, outlet: Outlet) -> None:
        now = self.agenda.now
        is_again = job is self._refused and now <= self._refused_at * (1 + 1e-9) + 1e-20
        self._refusals = self._refusals + 1 if is_again else 0
        self._refused = job
        self._refused_at = now
        if self._refusals > _MOST_REFUSALS:
            raise SimulationError(
                f"zero-time loop at time {now:g}: {self.block.name} turns {job} away again and "
                "again. Put a Delay into the circle that leads it back"
            )
        self._post(self._transfer(job, outlet, False), False)

    # Tools for the hooks.

    def _become_current(self) -> None:
        """Note that what happens next is this node's doing."""
        if self.agenda.current is not self:
            self.agenda.current = self
        if self.agenda.tracer is not None:
            self.agenda.tracer.touch(self)

    def _exchange(self, old: int, new: int) -> None:
        """Enter in the books that jobs of one weight have become jobs of another."""
        self.made += max(new - old, 0)
        self.merged += max(old - new, 0)
        self.inside.change(self.agenda.now, new - old)

    def stream_of(self, job: Job) -> Bits:
        """Give the random numbers of this visit of a job.

        They depend on the job, on the name of the place and on the job's earlier visits there.
        """
        if not job._key:
            self._adopted += 1
            job._key = mix(self.identity ^ 1, self._adopted)
        if self.visit_counter < 64:
            one: Bits = 1
            visit: Bits = (job._visits >> self.visit_counter) & 15
            job._visits += one << self.visit_counter
        else:
            if job._more_visits is None:
                job._more_visits = {}
            visit = job._more_visits.get(self.visit_counter, 0)
            job._more_visits[self.visit_counter] = visit + 1
        stream = stream_key(job._key ^ self.place_key, visit, self.is_mirrored)
        if visit == 15:  # the counter is full, so the job goes on with a new key
            job._key = mix(job._key, 0)
            job._visits = 0
            job._more_visits = None
        return stream

    def stream_at_door(self, job: Job) -> Bits:
        """What `stream_of` will give once a job is let in."""
        visit: Bits = 0
        if self.visit_counter < 64:
            visit = (job._visits >> self.visit_counter) & 15
        elif job._more_visits is not None:
            visit = job._more_visits.get(self.visit_counter, 0)
        return stream_key(job._key ^ self.place_key, visit, self.is_mirrored)

    def warn(self, warning: str) -> None:
        """Note that a rule has had an effect which the user may not have meant."""
        self.warnings[warning] = None

    def time_to_next_event(self) -> float:
        """The time until its own next bound event. This searches the agenda."""
        time = INFINITY
        for index in range(self.agenda.events.size):
            event: Event = self.agenda.events.entries[index]
            if event.actor is self:
                time = min(time, event.key)
        return time - self.agenda.time


class Holding:
    """What a job carries on behalf of another node: units of a pool, or an order of a stock."""

    def end(self) -> None:
        """Tell that node that the job carries it no longer."""


def end_job(job: Job) -> None:
    """Return all that a job and its members carry, since they leave the model."""
    if job.members is not None:
        for member in members_of(job):
            end_job(member)
    if job._loans is not None:
        _end_all(job._loans)
        job._loans = None
    if job._orders is not None:
        _end_all(job._orders)
        job._orders = None


def _end_all(holdings: list[Any]) -> None:
    for each in holdings:
        holding: Holding = each
        holding.end()
