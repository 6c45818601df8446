"""The blocks that work on jobs."""

import math
from collections.abc import Iterable

from sesopt.devs.run import Clock
from sesopt.errors import InputError
from sesopt.plant.arguments.checks import Needs, flag, limit_of
from sesopt.plant.arguments.schedules import Scheduled
from sesopt.plant.arguments.values import Time
from sesopt.plant.blocks.base import (
    Rng,
)
from sesopt.plant.blocks.lines import Balk
from sesopt.plant.blocks.serving import ServiceBlock
from sesopt.plant.engine.queue import QueueNode
from sesopt.plant.network.topology import Topology


class Station(ServiceBlock):
    """A waiting line with equal servers.

    A server is always in one of six phases, whose shares of the time add up to 1: `utilization`,
    `idle_share`, `waiting_share`, `setup_share`, `down_share` and `blocked_share`.

    Ports:
        - `in` (input) and `out` (output): the jobs.
        - `lost`, `reneged`, `balked` (outputs): the jobs that found it full, that gave up waiting,
          and that chose not to wait.
        - `room`, `ready`, `request` and `grant`, as for `Queue` and `Server`. A flow needs none.

    Args:
        name: The component's name. The default is the name of the class.
        time: The working time for a job: a number or a distribution, as are the other times.
        servers: Their number, or a schedule. One whose shift ends finishes its job first.
        capacity: The number of waiting places. The default is no limit.
        total_capacity: The most jobs that wait or are served. The default is no limit.
        discipline: Which job goes next: `"fifo"`, `"lifo"` or `"priority"`.
        attribute: The job attribute for the discipline `"priority"`, whose lowest value goes
            first. The default is `"priority"`.
        preempt: Whether a job interrupts the work on one of a later priority, which resumes later.
        patience: The time after which a waiting job gives up. The default is never.
        balk: The number of waiting jobs at which an arrival does not join; or a list of the
            chances of that with 0, 1, 2... waiting, of which the last holds for any more.
        setup: The time of a set-up before each job. The default is no set-up.
        setup_on: A job attribute. With it, a set-up comes only before a server's first job and
            when the attribute's value changes.
        time_to_failure: A server's working time between failures. The default is no failures.
        time_to_repair: The time of a repair, after which the job resumes where it stopped.
        needs: The pools that a server needs from the set-up to the end of the work, repairs
            included: a name, a list of names, or a mapping from names to numbers of units.
        setup_needs: Further pools for the set-up alone.
        work_needs: Further pools for the work alone.
        repair_needs: Further pools for repairs alone.
        urgency: The rank of its requests at the pools, the lowest first. It may depend on the job.
        rng: Seeds its random numbers. The default is the study's seed, or else none.
        clock: The clock from which the block learns when the run ends, if xdevs' own coordinator
            runs it. `simulate` and a study give it theirs.
        warmup: The time from which the statistics count. The default is the study's, or else 0.

    Raises:
        InputError: If an argument is not valid, or lacks another that it goes with.

    Examples:
        Four jobs come at once to two servers:

        >>> from xdevs.models import Coupled
        >>> from sesopt.devs import simulate
        >>> from sesopt.modelbase import Source, Station
        >>> source, tills = Source(interval=0, limit=4), Station(servers=2, time=3)
        >>> shop = Coupled("shop")
        >>> for block in (source, tills):
        ...     shop.add_component(block)
        >>> shop.add_coupling(source.output["out"], tills.input["in"])
        >>> run = simulate(shop)
        >>> tills.waits, tills.utilization
        ([0.0, 0.0, 3.0, 3.0], 1.0)
    """

    def __init__(
        self,
        name: str | None = None,
        *,
        time: Time,
        servers: Scheduled = 1,
        capacity: int | None = None,
        total_capacity: int | None = None,
        discipline: str = "fifo",
        attribute: str | None = None,
        preempt: bool = False,
        patience: Time | None = None,
        balk: Balk | None = None,
        setup: Time | None = None,
        setup_on: str | None = None,
        time_to_failure: Time | None = None,
        time_to_repair: Time | None = None,
        needs: Needs | None = None,
        setup_needs: Needs | None = None,
        work_needs: Needs | None = None,
        repair_needs: Needs | None = None,
        urgency: Time = 0,
        rng: Rng | None = None,
        clock: Clock | None = None,
        warmup: float | None = None,
    ) -> None:
        super().__init__(servers, name, clock, warmup, rng)
        self._make_line(capacity, discipline, attribute, patience, balk)
        self._make_service(time)
        self._add_upkeep(setup, setup_on, time_to_failure, time_to_repair)
        self._add_needs(
            urgency,
            needs=needs,
            setup_needs=setup_needs,
            work_needs=work_needs,
            repair_needs=repair_needs,
        )
        node = self._node
        node.total_places = limit_of("total_capacity", total_capacity)
        node.is_limited = node.may_be_full = node.is_limited or node.total_places < math.inf
        node.preempts = flag("preempt", preempt)
        if preempt and node.priority is None:
            raise InputError("'preempt' goes with 'discipline: priority'")


class Server(ServiceBlock):
    """One server with no waiting line: a `Station` with `capacity` 0.

    It sends a message on `ready` at the start and whenever a job leaves. With several queues, it
    takes the job that has waited longest.

    Ports:
        - `in` (input): the jobs.
        - `out` (output): the finished jobs.
        - `ready` (output): couple it to the `ready` of the queue that feeds the server.
        - `lost` (output): the jobs that found the server occupied.
        - `room` (input): if a later queue's `room` is coupled to it, the server keeps a finished
          job until that queue has a place.
        - `request` (output) and `grant` (input): coupling both to a `Pool` is the same as `needs`.

    Args:
        name: The component's name. The default is the name of the class.
        time: The working time for a job: a number or a distribution, as are the other times.
        setup: The time of a set-up before each job. The default is no set-up.
        setup_on: A job attribute. With it, a set-up comes only before a server's first job and
            when the attribute's value changes.
        time_to_failure: A server's working time between failures. The default is no failures.
        time_to_repair: The time of a repair, after which the job resumes where it stopped.
        needs: The pools that a server needs from the set-up to the end of the work, repairs
            included: a name, a list of names, or a mapping from names to numbers of units.
        setup_needs: Further pools for the set-up alone.
        work_needs: Further pools for the work alone.
        repair_needs: Further pools for repairs alone.
        urgency: The rank of its requests at the pools, the lowest first. It may depend on the job.
        rng: Seeds its random numbers. The default is the study's seed, or else none.
        clock: The clock from which the block learns when the run ends, if xdevs' own coordinator
            runs it. `simulate` and a study give it theirs.
        warmup: The time from which the statistics count. The default is the study's, or else 0.

    Raises:
        InputError: If an argument is not valid, or lacks another that it goes with.

    Examples:
        A job arrives at time 4, is set up until 5, and is worked on until 8:

        >>> from xdevs.models import Coupled
        >>> from sesopt.devs import simulate
        >>> from sesopt.modelbase import Server, Source
        >>> source, server = Source(interval=4, limit=1), Server(time=3, setup=1)
        >>> station = Coupled("station")
        >>> for block in (source, server):
        ...     station.add_component(block)
        >>> station.add_coupling(source.output["out"], server.input["in"])
        >>> run = simulate(station)
        >>> server.idle_share, server.setup_share, server.utilization
        (0.5, 0.125, 0.375)
    """

    def __init__(
        self,
        name: str | None = None,
        *,
        time: Time,
        setup: Time | None = None,
        setup_on: str | None = None,
        time_to_failure: Time | None = None,
        time_to_repair: Time | None = None,
        needs: Needs | None = None,
        setup_needs: Needs | None = None,
        work_needs: Needs | None = None,
        repair_needs: Needs | None = None,
        urgency: Time = 0,
        rng: Rng | None = None,
        clock: Clock | None = None,
        warmup: float | None = None,
    ) -> None:
        super().__init__(1, name, clock, warmup, rng)
        self._make_line(0)
        self._make_service(time)
        self._add_upkeep(setup, setup_on, time_to_failure, time_to_repair)
        self._add_needs(
            urgency,
            needs=needs,
            setup_needs=setup_needs,
            work_needs=work_needs,
            repair_needs=repair_needs,
        )

    def _doubts(self, topology: Topology) -> Iterable[str]:
        yield from super()._doubts(topology)
        pushing = [
            end.model
            for end in topology.sources(self.input["in"])
            if (sender := topology.node_at(end)) and not isinstance(sender, QueueNode)
            if any(outlet.port is end.port and not outlet.holds for outlet in sender.outlets)
        ]
        if pushing and self._node.lost.is_exit:
            yield (
                f"a job from {pushing[0].name} is lost if {self.name} is busy; make that a "
                "Station, with 'capacity: 0' if the loss is meant"
            )

    @property
    def length(self) -> int:
        """The number of jobs in the server now: 0 or 1."""
        return int(self._node.capacity.taken)
