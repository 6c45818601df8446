"""What `Station` and `Server` share: the arguments, the wiring and the statistics of service."""

import math
from collections.abc import Iterable
from typing import Any

from sesopt.errors import InputError
from sesopt.modelbase.blocks.arguments import Needs, limit_of, units_by_name
from sesopt.modelbase.blocks.core.dispatch import Dispatch
from sesopt.modelbase.blocks.core.job import Job
from sesopt.modelbase.blocks.core.messages import Outlet
from sesopt.modelbase.blocks.core.routing import Routing
from sesopt.modelbase.blocks.core.schedule import Duty
from sesopt.modelbase.blocks.core.service import Service
from sesopt.modelbase.blocks.core.words import (
    ATTRIBUTE,
    BLOCKED,
    BUSY,
    CONDITION,
    DOWN,
    IDLE,
    PHASES,
    ROUTE,
    SETUP,
    WAITING,
)
from sesopt.modelbase.blocks.lines import LineBlock
from sesopt.modelbase.blocks.plant.survey import Survey, WiringError
from sesopt.modelbase.blocks.schedules import Scheduled, read_schedule
from sesopt.modelbase.blocks.statistics import share
from sesopt.modelbase.blocks.values import Time


class ServiceBlock(Service, LineBlock):
    """A block whose mechanism is a `Service`."""

    def _make_service(self, servers: Scheduled, time: Time) -> None:
        if servers is None:
            raise InputError("'servers' must be a whole number or a schedule, not None")
        duty = Duty(read_schedule("servers", servers, limit_of))
        ready = self._any_outlet("ready")
        self._open_service(duty, self._values.time("time", time), self._outlet("out"), ready)
        # These only say, in a model that is coupled by hand, whom the block waits for.
        self._room_in, self._grant = self._port("room", True), self._port("grant", True)
        self._request = self._port("request", inward=False)
        self.phase = "idle"

    def _add_upkeep(
        self, setup: Time | None, setup_on: str | None, failure: Time | None, repair: Time | None
    ) -> None:
        if (failure is None) != (repair is None):
            raise InputError("give both 'time_to_failure' and 'time_to_repair', or neither")
        if setup_on and setup is None:
            raise InputError("'setup_on' needs a 'setup' time")
        self._setup, self._setup_on = self._values.optional_time("setup", setup), setup_on or None
        self._failure = self._values.optional_time("time_to_failure", failure)
        self._repair = self._values.optional_time("time_to_repair", repair)

    def _add_needs(self, urgency: Any, **needs: Needs | None) -> None:
        self._named = {name: units_by_name(name, each) for name, each in needs.items()}
        self._urgency = self._values.time("urgency", urgency)
        for name, time in (("setup_needs", self._setup), ("repair_needs", self._repair)):
            if self._named[name] and time is None:
                raise InputError(f"{name!r} needs a time for the {name.partition('_')[0]}")

    # Wiring.

    def _queues_before(self, survey: Survey) -> list[Any]:
        return [end for end in survey.targets(self._ready.port) if isinstance(end.model, Dispatch)]

    def _claims_jobs(self, survey: Survey) -> bool:
        """Whether it may be busy otherwise by the time that a queue has a job for it."""
        has_several = len(survey.sources(self._doors[0].port)) > 1 or self._is_scheduled
        return has_several and bool(self._queues_before(survey))

    def _can_hold(self, outlet: Outlet) -> bool:
        return outlet is self._out

    def _connect(self, survey: Survey) -> None:
        self._connect_queues(survey)
        self._connect_pools(survey)
        is_steady = not (self._is_scheduled or self._preempts)
        self._gives_credit = is_steady and self._has_one_feeder(survey)
        self._unreached = [
            end.model
            for end in survey.sources(self._room_in)
            if not survey.hold_for(self, end.model)
        ]
        # A job needs the same work whichever of the servers behind one queue or router takes it.
        feeders = [end.model for end in survey.sources(self._doors[0].port)]
        if len(feeders) == 1 and _offers_a_choice(feeders[0]):
            self._place_name = f"{feeders[0].name.partition('[')[0]}/server"

    def _connect_queues(self, survey: Survey) -> None:
        queues, is_endless = self._queues_before(survey), self._duty.schedule.most == math.inf
        if queues and is_endless:
            raise WiringError(f"{self.name} has no limit of servers, so it needs no queue", self)
        self._has_queue, claims = bool(queues), self._claims_jobs(survey)
        is_heard = bool(survey.targets(self._ready.port)) or survey.is_dynamic
        self._says_ready = is_heard and not (claims or is_endless)
        for port, _ in sorted(queues, key=lambda end: end.model._order) if claims else ():
            queue = port.parent
            queue._answers[self] = queue._pairs[port]
            self._queues.setdefault(queue, math.inf)
            survey.watch(self, queue)
            survey.link(self, queue)

    def _connect_pools(self, survey: Survey) -> None:
        found = {name: survey.pools(self, each) for name, each in self._named.items()}
        for end in survey.sources(self._grant):
            if hasattr(end.model, "_keeper"):
                found["needs"].setdefault(end.model, 1)
                survey.borrowers[self].append(end.model)
        if any(found.values()):
            needs: list[dict[Any, int]] = [{} for _ in PHASES]
            for phase, name in (
                (SETUP, "setup_needs"),
                (BUSY, "work_needs"),
                (DOWN, "repair_needs"),
            ):
                always, also = found["needs"], found[name]
                needs[phase] = {
                    pool: always.get(pool, 0) + also.get(pool, 0) for pool in always | also
                }
            self._needs = needs

    def _doubts(self, survey: Survey) -> Iterable[str]:
        if bool(survey.targets(self._request)) != bool(survey.sources(self._grant)):
            yield f"{self.name} needs both its 'request' and its 'grant' port coupled to the pool"
        for queue in self._unreached:
            yield f"no job goes from {self.name} to {queue.name} at once, so 'room' blocks nothing"

    def _begin(self) -> None:
        self._duty.since = self._warmup
        self._duty.follow(self._now)

    def _jobs(self) -> Iterable[Job]:
        yield from super()._jobs()
        yield from (unit.job for unit in self._units if unit.phase not in (IDLE, BLOCKED))

    # Statistics.

    def _time_in(self, phase: int) -> float:
        """The servers' observed time in a phase, with the phases that have not ended."""
        end, since = self._end, (unit.since for unit in self._units if unit.phase == phase)
        return self._spent[phase] + sum(max(0.0, end - max(each, self._warmup)) for each in since)

    def _time_present(self) -> float:
        self._duty.follow(self._end)
        return self._duty.area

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
        return self._rate(self._time_in(BUSY))

    @property
    def failures(self) -> int:
        """The number of repairs begun."""
        return self._begun[DOWN]

    @property
    def setups(self) -> int:
        """The number of set-ups begun."""
        return self._begun[SETUP]


def _offers_a_choice(feeder: object) -> bool:
    if isinstance(feeder, Routing):
        return feeder._rule not in (ATTRIBUTE, ROUTE, CONDITION)
    return isinstance(feeder, Dispatch)
