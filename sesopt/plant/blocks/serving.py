"""What `Station` and `Server` share: the arguments, the wiring and the statistics of service."""

import math
from collections.abc import Iterable
from typing import Any

from sesopt.devs.run import Clock
from sesopt.errors import InputError
from sesopt.plant.arguments.checks import Needs, limit_of, port_number, units_by_name
from sesopt.plant.arguments.schedules import Scheduled, read_schedule
from sesopt.plant.arguments.values import Time
from sesopt.plant.blocks.base import (
    Rng,
    add_outlet,
    add_port,
)
from sesopt.plant.blocks.lines import LineBlock
from sesopt.plant.blocks.statistics import rate_of, share
from sesopt.plant.engine.node import SENDERS
from sesopt.plant.engine.pool import Loan, PoolNode
from sesopt.plant.engine.queue import Client, Feed, QueueNode
from sesopt.plant.engine.router import ATTRIBUTE, CONDITION, ROUTE, RouterNode
from sesopt.plant.engine.station import (
    BLOCKED,
    BUSY,
    DOWN,
    PHASES,
    SETUP,
    WAITING,
    StationNode,
)
from sesopt.plant.network.plant import end_of
from sesopt.plant.network.pools import loans_of
from sesopt.plant.network.topology import Topology, WiringError

_NEEDS_BY_PHASE = {SETUP: "setup_needs", BUSY: "work_needs", DOWN: "repair_needs"}


class ServiceBlock(LineBlock):
    """A block whose node is a `StationNode`."""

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
        node = StationNode(read_schedule("servers", servers, limit_of))
        super().__init__(node, name, clock, warmup, rng)

    def _make_service(self, time: Time) -> None:
        self._ready = add_port(self, "ready", inward=False)
        self._node.time = self._values.time("time", time)
        self._node.out = add_outlet(self, "out")
        # These only say, in a model that is coupled by hand, whom the block waits for.
        self._room = add_port(self, "room", inward=True)
        self._grant = add_port(self, "grant", inward=True)
        self._request = add_port(self, "request", inward=False)

    def _add_upkeep(
        self, setup: Time | None, setup_on: str | None, failure: Time | None, repair: Time | None
    ) -> None:
        if (failure is None) != (repair is None):
            raise InputError("give both 'time_to_failure' and 'time_to_repair', or neither")
        if setup_on and setup is None:
            raise InputError("'setup_on' needs a 'setup' time")
        node = self._node
        node.setup = self._values.optional_time("setup", setup)
        node.setup_on = setup_on or None
        node.time_to_failure = self._values.optional_time("time_to_failure", failure)
        node.time_to_repair = self._values.optional_time("time_to_repair", repair)

    def _add_needs(self, urgency: Any, **needs: Needs | None) -> None:
        node = self._node
        self._named = {name: units_by_name(name, each) for name, each in needs.items()}
        node.urgency = self._values.time("urgency", urgency)
        for name, time in (("setup_needs", node.setup), ("repair_needs", node.time_to_repair)):
            if self._named[name] and time is None:
                raise InputError(f"{name!r} needs a time for the {name.partition('_')[0]}")

    # Wiring.

    def _connect(self, topology: Topology) -> None:
        node = self._node
        self._connect_queues(topology)
        self._connect_pools(topology)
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

    def _connect_queues(self, topology: Topology) -> None:
        """Link to the queues that feed it directly. Any other model hears it on `ready`."""
        node = self._node
        listeners = topology.targets(self._ready)
        queues = [end for end in listeners if isinstance(topology.node_at(end), QueueNode)]
        is_endless = node.capacity.schedule.most == math.inf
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
        coupled = [topology.node_at(end) for end in topology.sources(self._grant)]
        if not (coupled or any(self._named.values())):
            node.needs = node.needs and [None] * len(PHASES)
            return
        found = {name: topology.pools(node, each) for name, each in self._named.items()}
        always = found["needs"]
        for pool in coupled:
            if isinstance(pool, PoolNode):
                always.setdefault(topology.borrow(node, pool), 1)
        needs: list[list[Loan] | None] = [None] * len(PHASES)
        known: dict[frozenset[Any], list[Loan]] = {}  # phases with equal needs keep their units
        for phase, name in _NEEDS_BY_PHASE.items():
            also = found[name]
            units = {pool: always.get(pool, 0) + also.get(pool, 0) for pool in always | also}
            needs[phase] = known.setdefault(frozenset(units.items()), loans_of(units)) or None
        node.needs = needs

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
        starts = [max(each.since, node.warmup) for each in node.servers if each.phase == phase]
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
        """The share of the servers' time spent under repair."""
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
    def failures(self) -> int:
        """The number of repairs begun."""
        return self._node.begun[DOWN]

    @property
    def setups(self) -> int:
        """The number of set-ups begun."""
        return self._node.begun[SETUP]


def _offers_a_choice(feeder: object) -> bool:
    if isinstance(feeder, RouterNode):
        return feeder.rule not in (ATTRIBUTE, ROUTE, CONDITION)
    return isinstance(feeder, QueueNode)
