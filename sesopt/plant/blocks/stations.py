"""The blocks that work on jobs."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from sesopt.devs.run import Clock
from sesopt.errors import InputError
from sesopt.plant.arguments.checks import limit_of
from sesopt.plant.arguments.needs import Needs
from sesopt.plant.arguments.rules import Rule, Stops, read_preemption
from sesopt.plant.arguments.schedules import Scheduled
from sesopt.plant.arguments.values import Time
from sesopt.plant.blocks.base import (
    Rng,
)
from sesopt.plant.blocks.lines import Balk
from sesopt.plant.blocks.serving import ServiceBlock
from sesopt.plant.engine.stops import FINISH, LEAVE
from sesopt.plant.network.topology import Topology


class Station(ServiceBlock):
    """A waiting line with equal servers.

    A server is always in one of six phases, whose shares of the time add up to 1: `utilization`,
    `idle_share`, `waiting_share`, `setup_share`, `down_share` and `blocked_share`.

    Ports:
        - `in` (input) and `out` (output): the jobs.
        - `lost`, `reneged`, `balked` (outputs): the jobs that found it full, that gave up waiting,
          and that chose not to wait.
        - `preempted` (output): those that left when they were pre-empted. It is made on demand.
        - `room`, `ready`, `request` and `grant`, as for `Queue` and `Server`. A flow needs none.

    Args:
        name: The component's name. The default is the name of the class.
        time: The working time for a job: a number or a distribution, as are the other times.
        servers: Their number, a schedule, or a formula that reads the plant.
        capacity: The number of waiting places. The default is no limit.
        total_capacity: The most jobs that wait or are served. The default is no limit.
        discipline: Which job goes next: `"fifo"`, `"lifo"` or `"priority"`.
        attribute: The job attribute for the discipline `"priority"`, whose lowest value goes
            first. The default is `"priority"`.
        pick: Instead of a discipline, a formula that ranks the waiting jobs when a server becomes
            free, the lowest first; or a list of formulas, of which the later ones break ties.
        where: A condition that a job must meet for a server to take it.
        preempt: Whether a job interrupts the work on one of a later rank. That one then does as
            this says: `"resume"` (or True), `"restart"`, or `"leave"` by the port `preempted`.
        batch: `{"min": 2, "max": 6, "by": "family"}`: a server loads up to `max` jobs as it starts,
            once `min` of one kind wait or the first has waited for `max_wait`.
        at_shift_end: What becomes of the job of a server that goes off duty: `"finish"` (the
            default), or back to the head of the line to `"resume"` or `"restart"`.
        patience: The time after which a waiting job gives up. The default is never.
        balk: The number of waiting jobs at which an arrival does not join; or a list of the
            chances of that with 0, 1, 2... waiting, of which the last holds for any more.
        setup: The time of a set-up before each job. The default is no set-up.
        setup_on: A job attribute. With it, a set-up comes only before a server's first job and
            when the attribute's value changes.
        time_to_failure: A server's working time between failures. The default is no failures.
        time_to_repair: The time of a repair, after which the job resumes where it stopped.
        stops: The downtimes of each server, as in `[{"after": 100, "counts": "clock", "lasts": 3}]`
            or `[{"at": [12], "repeat": 24, "lasts": 1}]`. Each may have `needs`, and say whether
            its `job` is to `"resume"` (the default), `"restart"` or `"finish"`.
        needs: The pools that a server needs from the set-up to the end of the work, repairs
            included: a name, a list, units by name, or `{"any": [...]}` in order of preference.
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
        pick: Rule | list[Rule] | None = None,
        where: Rule | None = None,
        preempt: bool | str = False,
        batch: int | Mapping[str, Any] | None = None,
        at_shift_end: str | None = None,
        patience: Time | None = None,
        balk: Balk | None = None,
        setup: Time | None = None,
        setup_on: str | None = None,
        time_to_failure: Time | None = None,
        time_to_repair: Time | None = None,
        stops: Stops | None = None,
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
        self._make_line(capacity, discipline, attribute, patience, balk, pick, where)
        self._make_service(time)
        self._add_setup(setup, setup_on)
        self._add_stops(time_to_failure, time_to_repair, repair_needs, stops)
        self._add_needs(urgency, needs, setup_needs, work_needs)
        node = self._node
        node.total_places = limit_of("total_capacity", total_capacity)
        node.is_limited = node.may_be_full = node.is_limited or node.total_places < math.inf
        node.preemption = read_preemption(preempt)
        if node.preemption != FINISH and node.priority is None and pick is None:
            raise InputError("'preempt' goes with 'discipline: priority', or with 'pick'")
        if node.preemption == LEAVE:
            self.get_out_port("preempted")
        self._end_shifts(at_shift_end)
        self._add_loading(batch)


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
        pick: Ranks the jobs of all its queues, as for a `Station`.
        where: A condition that a job must meet for the server to take it.
        setup: The time of a set-up before each job. The default is no set-up.
        setup_on: A job attribute. With it, a set-up comes only before a server's first job and
            when the attribute's value changes.
        time_to_failure: A server's working time between failures. The default is no failures.
        time_to_repair: The time of a repair, after which the job resumes where it stopped.
        stops: The downtimes of each server, as in `[{"after": 100, "counts": "clock", "lasts": 3}]`
            or `[{"at": [12], "repeat": 24, "lasts": 1}]`. Each may have `needs`, and say whether
            its `job` is to `"resume"` (the default), `"restart"` or `"finish"`.
        needs: The pools that a server needs from the set-up to the end of the work, repairs
            included: a name, a list, units by name, or `{"any": [...]}` in order of preference.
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
        pick: Rule | list[Rule] | None = None,
        where: Rule | None = None,
        setup: Time | None = None,
        setup_on: str | None = None,
        time_to_failure: Time | None = None,
        time_to_repair: Time | None = None,
        stops: Stops | None = None,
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
        self._make_line(0, pick=pick, where=where)
        self._make_service(time)
        self._add_setup(setup, setup_on)
        self._add_stops(time_to_failure, time_to_repair, repair_needs, stops)
        self._add_needs(urgency, needs, setup_needs, work_needs)

    def _doubts(self, topology: Topology) -> Iterable[str]:
        yield from super()._doubts(topology)
        if self._picking is not None and self._node.client is None:
            yield f"{self.name} has no queue to pick from; make it a Station, or add a Queue"
        if pushing := topology.pushing_into(self._node):
            yield (
                f"a job from {pushing[0].name} is lost if {self.name} is busy; make that a "
                "Station, with 'capacity: 0' if the loss is meant"
            )

    @property
    def length(self) -> int:
        """The number of jobs in the server now: 0 or 1."""
        return self._node.served
