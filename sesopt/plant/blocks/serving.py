"""What `Station` and `Server` share: the arguments, the wiring and the statistics of service."""

import math
from collections.abc import Iterable
from typing import Any

from sesopt.devs.protocols import PortLike
from sesopt.devs.run import Clock
from sesopt.errors import InputError
from sesopt.plant.arguments.checks import port_number
from sesopt.plant.arguments.needs import Need, Needs
from sesopt.plant.arguments.rules import Stops, failure_rule, read_loading, read_size, read_stops
from sesopt.plant.arguments.schedules import Scheduled
from sesopt.plant.arguments.values import Time
from sesopt.plant.blocks.base import (
    Rng,
    add_outlet,
    add_port,
)
from sesopt.plant.blocks.lines import LineBlock
from sesopt.plant.blocks.pool import connect_stops
from sesopt.plant.blocks.staffing import StaffedBlock
from sesopt.plant.blocks.statistics import rate_of, share
from sesopt.plant.engine.agenda import START_BY_RULE, START_WORK
from sesopt.plant.engine.interruptions import InterruptibleStation
from sesopt.plant.engine.node import SENDERS
from sesopt.plant.engine.pool import PoolNode
from sesopt.plant.engine.queue import Client, Feed, QueueNode
from sesopt.plant.engine.records import PREEMPTED
from sesopt.plant.engine.router import ATTRIBUTE, CONDITION, ROUTE, RouterNode
from sesopt.plant.engine.station import (
    BLOCKED,
    BUSY,
    DOWN,
    MOST_DISTINCT,
    SETUP,
    WAITING,
)
from sesopt.plant.engine.stops import FINISH, LEAVE
from sesopt.plant.network.plant import end_of
from sesopt.plant.network.topology import Topology, WiringError


class ServiceBlock(StaffedBlock, LineBlock):
    """A block whose node is a station."""

    def __init__(
        self,
        servers: Scheduled,
        name: str | None,
        clock: Clock | None,
        warmup: float | None,
        rng: Rng | None,
    ) -> None:
        if servers is None:
            raise InputError("'servers' must be a whole number or a schedule, not None")
        node = InterruptibleStation(read_size("servers", servers, may_be_endless=True))
        super().__init__(node, name, clock, warmup, rng)
        self._follow_size("servers", servers)

    def get_out_port(self, name: str) -> PortLike | None:
        """Return an output port, or None. The name `preempted` makes that port."""
        if name == "preempted" and name not in self.output:
            self._node.preempted = add_outlet(self, name)
        return self.output.get(name)

    def _make_service(self, time: Time) -> None:
        self._ready = add_port(self, "ready", inward=False)
        self._node.time = self._values.time("time", time)
        self._node.out = add_outlet(self, "out")
        # These only say, in a model that is coupled by hand, whom the block waits for.
        self._room = add_port(self, "room", inward=True)
        self._grant = add_port(self, "grant", inward=True)
        self._request = add_port(self, "request", inward=False)

    def _add_setup(self, setup: Time | None, setup_on: str | None) -> None:
        if setup_on and setup is None:
            raise InputError("'setup_on' needs a 'setup' time")
        self._node.setup = self._values.optional_time("setup", setup)
        self._node.setup_on = setup_on or None

    def _add_stops(
        self, failure: Time | None, repair: Time | None, needs: Needs | None, stops: Stops | None
    ) -> None:
        if (failure is None) != (repair is None):
            raise InputError("give both 'time_to_failure' and 'time_to_repair', or neither")
        if needs and repair is None:
            raise InputError(
                "'repair_needs' needs a time for the repair; a stop has its own 'needs'"
            )
        node = self._node
        rules = [] if failure is None else [failure_rule(self._values, failure, repair, needs)]
        node.stop_rules = rules + read_stops(self._values, stops, len(rules))
        if stops and node.capacity.formula is None and node.capacity.most > MOST_DISTINCT:
            raise InputError(f"'stops' needs a number of 'servers', of at most {MOST_DISTINCT:,}")

    def _add_needs(
        self, urgency: Any, always: Needs | None, setup: Needs | None, work: Needs | None
    ) -> None:
        self._always = Need("needs", always, self._values)
        self._by_phase = {
            SETUP: Need("setup_needs", setup, self._values),
            BUSY: Need("work_needs", work, self._values),
        }
        self._node.urgency = self._values.time("urgency", urgency)
        if self._by_phase[SETUP] and self._node.setup is None:
            raise InputError("'setup_needs' needs a time for the setup")

    def _add_loading(self, batch: Any) -> None:
        node = self._node
        node.loading = loading = read_loading(batch)
        if loading is None:
            return
        if min(node.places, node.total_places) < loading.least:
            raise InputError(f"a load of {loading.least} needs a 'capacity' of at least as many")
        if node.preemption != FINISH:
            raise InputError("'preempt' does not go with 'batch'")

    # Wiring.

    def _connect(self, topology: Topology) -> None:
        node = self._node
        self._connect_queues(topology)
        self._connect_pools(topology)
        self._choose_course()
        self._unreached = [
            end.model
            for end in topology.sources(self._room)
            if not (
                topology.node_at(end) and topology.blocking.hold_for(node, topology.node_at(end))
            )
        ]
        # A job needs the same work whichever of the servers behind one queue or router takes it.
        feeders = topology.sources(node.doors[0].port)
        if len(feeders) == 1 and _offers_a_choice(topology.node_at(feeders[0])):
            node.place_name = f"{feeders[0].model.name.partition('[')[0]}/server"

    def _choose_course(self) -> None:
        """Tell the node which of its shortcuts it may take."""
        node = self._node
        self._apply_picking(must_search=node.client is not None)
        if node.pick is not None and node.preemption != FINISH:
            cause = "needs a rank that stays: its 'pick' cannot read the time, the plant or queues"
            raise WiringError(f"to pre-empt, {self.name} {cause}, and it takes no 'where'", self)
        if node.loading is not None and (node.client is not None or node.ready_port is not None):
            cause = f"{self.name} loads a 'batch' from its own line, so no queue can feed it"
            raise WiringError(f"{cause}; make it a Station, and remove the queue", self)
        has_rule = self._picking is not None or node.loading is not None
        node.key = START_BY_RULE if has_rule else START_WORK
        reads_previous = any("previous" in each.built_in for each in self._values.formulas)
        is_interrupted = bool(node.stop_rules) or node.at_shift_end != FINISH
        node.has_history = reads_previous or is_interrupted or node.setup_on is not None
        others = node.needs, node.client, node.ready_port, node.capacity.formula
        node.is_simple = not (
            has_rule or is_interrupted or node.preemption != FINISH or any(others)
        )

    def _connect_queues(self, topology: Topology) -> None:
        """Link to the queues that feed it directly. Any other model hears it on `ready`."""
        node = self._node
        listeners = topology.targets(self._ready)
        queues = [end for end in listeners if isinstance(topology.node_at(end), QueueNode)]
        is_endless = node.capacity.most == math.inf
        if queues and is_endless:
            raise WiringError(f"{self.name} has no limit of servers, so it needs no queue", self)
        feeds = [feed for end in queues if (feed := self._feed(topology.node_at(end), end.port))]
        node.ready_port = self._ready if len(feeds) < len(listeners) and not is_endless else None
        if feeds and node.client is None:
            node.client = Client(node, node.capacity)
        if node.client is not None:
            node.client.connect(sorted(feeds, key=lambda feed: feed.queue.turn))
        for feed in feeds:
            topology.tie(node, feed.queue)

    def _feed(self, queue: QueueNode, ready: Any) -> Feed | None:
        outlet = queue.answers.get(ready)
        if outlet is None or self._node.doors[0] not in outlet.doors:
            return None
        number = port_number(ready.name, "ready") or 0
        return Feed(queue, outlet, int(number * SENDERS) + self._node.turn)

    def _connect_pools(self, topology: Topology) -> None:
        node = self._node
        ends = map(topology.node_at, topology.sources(self._grant))
        coupled = [each for each in ends if isinstance(each, PoolNode)]
        of_stops = [rule.needs for rule in node.stop_rules]
        needs = [self._always, *self._by_phase.values()]
        if not (coupled or any(needs) or any(of_stops) or node.needs):
            return
        node.needs = topology.options(node, self._always, self._by_phase)
        node.needs.coupled = coupled
        for pool in coupled:
            topology.borrow(node, pool)
        connect_stops(node, topology)
        node.fixed_needs = node.needs.precompute(node.stop_rules)
        node.draws_work_late = any(need.has_choice for need in needs)
        if any(pool.preemption == LEAVE for pool in topology.borrowers.get(node, ())):
            self.get_out_port("preempted")

    def _doubts(self, topology: Topology) -> Iterable[str]:
        if bool(topology.targets(self._request)) != bool(topology.sources(self._grant)):
            yield f"{self.name} needs both its 'request' and its 'grant' port coupled to the pool"
        for queue in self._unreached:
            yield f"no job goes from {self.name} to {queue.name} at once, so 'room' blocks nothing"

    # Statistics.

    def _time_in(self, phase: int) -> float:
        """The servers' observed time in a phase, with the phases that have not ended."""
        node = self._node
        end = end_of(node)
        servers = [each for each in node.servers if each.phase == phase and not each.is_away]
        starts = [max(each.since, node.warmup) for each in servers]
        return node.spent[phase] + sum([max(0.0, end - start) for start in starts])

    def _time_present(self) -> float:
        return self._node.capacity.area_until(end_of(self._node))

    @property
    def utilization(self) -> float:
        """The share of the servers' time spent working, without set-ups and repairs.

        Their time is that on duty after the warm-up, and any that they stay on to finish a job.
        """
        return share(self._time_in(BUSY), self._time_present())

    @property
    def idle_share(self) -> float:
        """The share of the servers' time spent without a job."""
        present = self._time_present()
        occupied = sum(self._time_in(phase) for phase in (WAITING, SETUP, BUSY, DOWN, BLOCKED))
        return 1.0 if present == math.inf else share(max(0.0, present - occupied), present)

    @property
    def waiting_share(self) -> float:
        """The share of the servers' time spent waiting for a pool."""
        return share(self._time_in(WAITING), self._time_present())

    @property
    def setup_share(self) -> float:
        """The share of the servers' time spent on set-ups."""
        return share(self._time_in(SETUP), self._time_present())

    @property
    def down_share(self) -> float:
        """The share of the servers' time spent in stops, such as repairs."""
        return share(self._time_in(DOWN), self._time_present())

    @property
    def blocked_share(self) -> float:
        """The share of the servers' time spent holding a finished job for a full block."""
        return share(self._time_in(BLOCKED), self._time_present())

    @property
    def mean_busy(self) -> float:
        """The time-weighted mean of the number of servers at work, after the warm-up."""
        return rate_of(self._node, lambda _: self._time_in(BUSY))

    @property
    def preempted(self) -> int:
        """The number of times that a job lost its server or its units to another."""
        return self._node.record.counts[PREEMPTED]

    @property
    def setups(self) -> int:
        """The number of set-ups begun. One of no time is none, unless `setup_on` calls for it."""
        return self._node.setups


def _offers_a_choice(feeder: object) -> bool:
    if isinstance(feeder, RouterNode):
        return feeder.rule not in (ATTRIBUTE, ROUTE, CONDITION)
    return isinstance(feeder, QueueNode)
