"""The mechanism that sends each job one of several ways."""

from collections.abc import Mapping
from typing import Any

from sesopt.devs.heap import INFINITY, Entry
from sesopt.errors import SimulationError
from sesopt.modelbase.blocks.core.draws import Draw
from sesopt.modelbase.blocks.core.instants import late
from sesopt.modelbase.blocks.core.job import Job, attribute_of
from sesopt.modelbase.blocks.core.mechanism import Mechanism
from sesopt.modelbase.blocks.core.messages import Inlet, Outlet, Report
from sesopt.modelbase.blocks.core.words import ATTRIBUTE, DEPARTED, LEAST_LOAD, ROUND_ROBIN, ROUTE


class Way:
    """One output of a router, and the last that it has heard of the load behind it."""

    def __init__(self, number: int, outlet: Outlet) -> None:
        self.number, self.outlet, self.count = number, outlet, 0
        self.jobs, self.servers = 0.0, 1.0


class Routing(Mechanism):
    """Chooses a way by a rule.

    One that compares loads lets its jobs in only at the end of their instant, when the reports of
    all that happened in it have come.
    """

    def _open_routing(self, rule: int, attribute: str | None, routes: Mapping[Any, Any]) -> None:
        self._rule, self._attribute, self._routes = rule, attribute, dict(routes)
        self._ways: list[Way] = []
        self._named: dict[Any, Way] = {}  # by number, and by the name of the target
        self._watched: dict[Any, list[Way]] = {}
        self._choice: Draw | None = None
        self._turn, self._is_informed, self._pause = 0, False, Entry()

    def _has_room(self, inlet: Inlet, job: Job) -> bool:
        return self._is_informed

    def _open_doors(self) -> None:
        if self._is_informed:
            Mechanism._open_doors(self)
            self._is_informed = False
        elif self._pause.place < 0:
            self._set(self._pause, late(self._at))

    def _ring(self, timer: Entry) -> None:
        self._is_informed = True

    def _hear(self, message: Any, inlet: Inlet) -> None:
        report: Report = message
        for way in self._watched[report.sender]:
            way.jobs, way.servers = report.jobs, report.servers

    def _take(self, job: Job, inlet: Inlet) -> None:
        way = self._choose(job)
        way.jobs += 1
        if self._now >= self._warmup:
            way.count += 1
        self._note(DEPARTED, job, 0.0)
        self._send(job, way.outlet)

    def _choose(self, job: Job) -> Way:
        if self._rule == ATTRIBUTE:
            return self._way(attribute_of(job, self._attribute), job)
        if self._choice is not None:
            return self._way(self._choice.value(job, self._ticket(job)), job)
        if not self._ways:
            return self._way(1, job)
        if self._rule == ROUTE:
            return self._next_stop(job)
        if self._rule == ROUND_ROBIN:
            self._turn += 1
            return self._ways[(self._turn - 1) % len(self._ways)]
        return self._least_loaded()

    def _least_loaded(self) -> Way:
        best, least = self._ways[0], INFINITY
        for way in self._ways:
            load = way.jobs if way.servers else INFINITY
            if self._rule == LEAST_LOAD and way.servers:
                load /= way.servers
            if load < least:
                best, least = way, load
        return best

    def _next_stop(self, job: Job) -> Way:
        stops = attribute_of(job, self._attribute)
        if not isinstance(stops, list):
            raise SimulationError(f"the {self._attribute} of {job} must be a list of stops")
        last = self._ways[len(self._ways) - 1]
        self._take_up_route(job)
        if job._step >= len(stops):
            job._route, job._step, job._outer = job._outer
            return last
        way = self._way(stops[job._step], job)
        job._step += 1
        if way is last and job._step < len(stops):
            raise SimulationError(
                f"{self.name} has the last output, for finished jobs, among the stops of {job}; "
                "write the flow to the exit after those to the stops"
            )
        return way

    def _take_up_route(self, job: Job) -> None:
        """Go on with this router's route, or begin it in the middle of another."""
        if job._route == self._attribute:
            return
        outer = job._outer
        while outer is not None and outer[0] != self._attribute:
            outer = outer[2]
        begun = self._attribute, 0, (job._route, job._step, job._outer)
        job._route, job._step, job._outer = outer or begun

    def _way(self, value: Any, job: Job) -> Way:
        name = self._routes.get(value, value) if self._routes else value
        way = self._named.get(name)
        if way is not None:
            return way
        if isinstance(name, (int, float)):
            hint = "; outputs are numbered from 1" if name < 1 else ""
            raise SimulationError(f"{self.name} has no coupled port out{name} for {job}{hint}")
        raise SimulationError(
            f"{self.name} has no output for the {self._attribute} {name!r} of {job}; give that "
            "value an output's number, or the name of its target, in 'routes'"
        )
