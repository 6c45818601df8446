"""A queue in front of one or more servers."""

from collections.abc import Iterable
from typing import Any

from sesopt.devs.protocols import PortLike
from sesopt.devs.run import Clock
from sesopt.errors import unknown
from sesopt.plant.arguments.checks import names_in, port_number
from sesopt.plant.arguments.formulas import entity_names
from sesopt.plant.arguments.rules import Rule
from sesopt.plant.arguments.values import Time
from sesopt.plant.blocks.base import (
    Rng,
    add_outlet,
    add_port,
)
from sesopt.plant.blocks.lines import Balk, LineBlock
from sesopt.plant.engine.agenda import DISPATCH, DISPATCH_BY_RULE
from sesopt.plant.engine.queue import QueueNode
from sesopt.plant.engine.station import StationNode
from sesopt.plant.network.topology import Topology, WiringError


class Queue(LineBlock):
    """A block in which jobs wait until a server asks for one.

    It hands over one job for each message on `ready`, to the server that has been idle longest.
    Use it before servers that differ, or that have several queues; otherwise `Station` is shorter.

    Ports:
        - `in` (input): the arriving jobs.
        - `ready` (input): couple a server's `ready` to it. Any message asks for one job.
        - `out` (output): the jobs asked for on `ready`. Several `Server` blocks may share the pair.
        - `ready1`, `out1`, `ready2`, `out2`...: further pairs, which are made on demand by
          `get_in_port` and `get_out_port`. A message on `ready2` is answered on `out2`.
        - `lost`, `reneged`, `balked` (outputs): the jobs that found it full, that gave up waiting,
          and that chose not to wait.
        - `room` (output): couple it to the `room` of an earlier server, to block that server.

    Args:
        name: The component's name. The default is the name of the class.
        capacity: The number of waiting places, not counting the jobs in service. With 0, a job
            passes only if a server is idle. The default is no limit.
        discipline: Which job goes next: the first to arrive (`"fifo"`), the last (`"lifo"`), or
            the first of those with the lowest value of `attribute` (`"priority"`).
        attribute: The job attribute for the discipline `"priority"`. The default is `"priority"`.
        pick: Instead of a discipline, a formula that ranks the jobs, as for a `Station`.
        prefer: The names of the servers that a job takes first if several are free, in this order.
        patience: The time after which a waiting job gives up. The default is never.
        balk: The number of waiting jobs at which an arrival does not join; or a list of the
            chances of that with 0, 1, 2... waiting, of which the last holds for any more.
        rng: Seeds its random numbers. The default is the study's seed, or else none.
        clock: The clock from which the block learns when the run ends, if xdevs' own coordinator
            runs it. `simulate` and a study give it theirs.
        warmup: The time from which the statistics count. The default is the study's, or else 0.

    Raises:
        InputError: If an argument is not valid, or `attribute` is given with another discipline
            than `"priority"`.

    Examples:
        Jobs arrive at the times 1, 2 and 3, and their service starts at 1, 4 and 7:

        >>> from xdevs.models import Coupled
        >>> from sesopt.devs import simulate
        >>> from sesopt.modelbase import Queue, Server, Source
        >>> source, queue, server = Source(interval=1, limit=3), Queue(), Server(time=3)
        >>> station = Coupled("station")
        >>> for block in (source, queue, server):
        ...     station.add_component(block)
        >>> station.add_coupling(source.output["out"], queue.input["in"])
        >>> station.add_coupling(queue.output["out"], server.input["in"])
        >>> station.add_coupling(server.output["ready"], queue.input["ready"])
        >>> run = simulate(station)
        >>> queue.waits, queue.mean_wait
        ([0.0, 2.0, 4.0], 2.0)
    """

    def __init__(
        self,
        name: str | None = None,
        *,
        capacity: int | None = None,
        discipline: str = "fifo",
        attribute: str | None = None,
        pick: Rule | list[Rule] | None = None,
        prefer: str | list[str] | None = None,
        patience: Time | None = None,
        balk: Balk | None = None,
        rng: Rng | None = None,
        clock: Clock | None = None,
        warmup: float | None = None,
    ) -> None:
        super().__init__(QueueNode(), name, clock, warmup, rng)
        self._make_line(capacity, discipline, attribute, patience, balk, pick)
        self._entities = entity_names.get()  # a design may lack a server that the study names
        self._preferred = names_in("prefer", prefer)
        self._add_pair("", 0)

    def _add_pair(self, suffix: str, number: int | None) -> None:
        if number is not None and f"out{suffix}" not in self.output:
            ready = add_port(self, f"ready{suffix}", inward=True)
            self._node.interface.signal_ports.append(ready)
            self._node.answers[ready] = add_outlet(self, f"out{suffix}")

    def get_in_port(self, name: str) -> PortLike | None:
        """Return an input port, or None. A name such as `ready2` makes its pair of ports."""
        self._add_pair(name.removeprefix("ready"), port_number(name, "ready"))
        return self.input.get(name)

    def get_out_port(self, name: str) -> PortLike | None:
        """Return an output port, or None. A name such as `out2` makes its pair of ports."""
        self._add_pair(name.removeprefix("out"), port_number(name, "out"))
        return self.output.get(name)

    def _connect(self, topology: Topology) -> None:
        answers = self._node.answers
        has_flow = any(end.is_flow for port in answers for end in topology.sources(port))
        for ready, out in answers.items():
            if has_flow and out.is_exit and topology.sources(ready):
                cause = f"the flow from {self.name} couples 'ready' itself; remove the coupling"
                raise WiringError(f"{cause} to {self.name}.{ready.name}", self)

    def _finish_connecting(self, topology: Topology) -> None:
        node = self._node
        askers = (topology.node_at(end) for port in node.answers for end in topology.sources(port))
        stations = list(dict.fromkeys(each for each in askers if isinstance(each, StationNode)))
        direct = [s for s in stations if s.client and any(f.queue is node for f in s.client.feeds)]
        node.clients = [each.client for each in direct]
        node.shares_servers = any(len(topology.sources(s.doors[0].port)) > 1 for s in direct)
        node.other_servers = sum(s.capacity.most for s in {*stations} - {*direct})
        self._apply_picking()
        self._apply_preferences(topology, direct)
        is_picked_from = any(station.pick is not None for station in direct)
        node.has_rules = bool(self._picking or self._preferred or is_picked_from)
        node.shares_servers |= is_picked_from
        node.key = DISPATCH_BY_RULE if node.has_rules else DISPATCH
        for station in direct:
            if station.pick is not None and station.pick.where is not None:
                station.wakes_queues = True

    def _apply_preferences(self, topology: Topology, stations: list[Any]) -> None:
        names = {station: topology.names_of(station) for station in stations}
        for name in self._preferred:
            if not any(name in each for each in names.values()) and name not in self._entities:
                cause = unknown("server", name, [station.block.name for station in stations])
                raise WiringError(f"{self.name} prefers an {cause}", self)
        self._node.last_preference = last = len(self._preferred)
        for station in stations:
            places = (n for n, name in enumerate(self._preferred) if name in names[station])
            preference = next(places, last)
            for feed in station.client.feeds:
                feed.preference = preference if feed.queue is self._node else feed.preference
            station.client.connect(station.client.feeds)

    def _doubts(self, topology: Topology) -> Iterable[str]:
        for ready, out in self._node.answers.items():
            if not out.is_exit and not topology.sources(ready):
                yield (
                    f"nothing is coupled to {self.name}.{ready.name}, so no job will leave "
                    f"{self.name}.{out.port.name}; add 'Server.ready -> {self.name}.{ready.name}'"
                )
