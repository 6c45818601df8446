"""The node that sends each job one of several ways."""

from typing import Any

from sesopt.devs.heap import INFINITY
from sesopt.errors import SimulationError
from sesopt.plant.engine.draws import Draw
from sesopt.plant.engine.job import Job, attribute_of
from sesopt.plant.engine.node import Door, Node, Outlet
from sesopt.plant.engine.passing import ReadingNode
from sesopt.plant.engine.records import DEPARTED
from sesopt.plant.engine.stock import orderer_of

RULES = ("round_robin", "random", "shortest_queue", "attribute", "least_load", "route", "condition")
ROUND_ROBIN, RANDOM, SHORTEST_QUEUE, ATTRIBUTE, LEAST_LOAD, ROUTE, CONDITION = range(7)


class Way:
    """One output of a router."""

    number: int
    outlet: Outlet
    count: int  # the jobs sent this way from the warm-up on
    path: list[Node]  # if its load is read: the nodes on the way to a line, and last that line
    stocks: list[Any]  # those whose `supply` it leads to

    def __init__(self, number: int, outlet: Outlet) -> None:
        self.number = number
        self.outlet = outlet
        self.count = 0
        self.path = []
        self.stocks = []

    def load(self) -> float:
        """The jobs at the end of the path, and those on their way there."""
        jobs = 0.0
        for place in range(len(self.path)):
            node: Node = self.path[place]
            is_last = place + 1 == len(self.path)
            jobs += node.approaching + (node.load() if is_last else node.load_on_the_way())
        return jobs

    def server_count(self) -> float:
        """The servers at the end of the path. There are none if its blocks have been removed."""
        if not len(self.path):
            return 0.0
        last: Node = self.path[len(self.path) - 1]
        return last.server_count()


class RouterNode(ReadingNode):
    """Chooses a way by a rule. Loads are compared only after all else at an instant."""

    rule: int
    attribute: str | None
    routes: dict[Any, Any]  # the way for a value of the attribute, where that is not the value
    choice: Draw | None  # the number of the way, for the rules that draw or compute it
    ways: list[Way]  # in the order of their numbers
    named: dict[Any, Way]  # by number, and by the name of the target
    _turn: int  # the jobs that have gone round robin

    def __init__(self, rule: int, attribute: str | None, routes: dict[Any, Any]) -> None:
        self.rule = rule
        self.attribute = attribute
        self.routes = routes
        self.choice = None
        self.ways = []
        self.named = {}
        ReadingNode.__init__(self)
        self.only_routes = True

    def reset(self) -> None:
        ReadingNode.reset(self)
        self._turn = 0
        for way in self.ways:
            way.count = 0

    def take(self, job: Job, door: Door) -> None:
        way = self._choose(job)
        if len(way.stocks):
            way = self._way_home(job, way)
        if self.agenda.now >= self.warmup:
            way.count += 1
        self.record.count(DEPARTED, job, self.agenda.now)
        self.pass_on(job, way.outlet)

    def departed(self, job: Job, outlet: Outlet, server: Any) -> None:
        """Count nothing: `take` has."""

    def _choose(self, job: Job) -> Way:
        if self.rule == ATTRIBUTE:
            return self._way(attribute_of(job, self.attribute), job)
        if self.choice is not None:
            return self._way(self.choice.value(job, self.stream_of(job)), job)
        if not len(self.ways):
            return self._way(1, job)
        if self.rule == ROUTE:
            return self._next_stop(job)
        if self.rule == ROUND_ROBIN:
            self._turn += 1
            return self.ways[(self._turn - 1) % len(self.ways)]
        return self._least_loaded()

    def _way_home(self, job: Job, chosen: Way) -> Way:
        """An order goes back to the stock that placed it, and not to another."""
        stock = orderer_of(job)
        if stock not in chosen.stocks:
            for way in self.ways:
                if stock in way.stocks:
                    return way
        return chosen

    def _least_loaded(self) -> Way:
        """A way with no server that can work is chosen only if all are so."""
        best: Way = self.ways[0]
        least = INFINITY
        is_any_working = False
        for way in self.ways:
            servers = way.server_count()
            if is_any_working and not servers:
                continue
            load = way.load() / servers if self.rule == LEAST_LOAD and servers else way.load()
            if len(way.path) and (load < least or (servers and not is_any_working)):
                best = way
                least = load
            is_any_working = is_any_working or servers > 0
        return best

    def _next_stop(self, job: Job) -> Way:
        stops = attribute_of(job, self.attribute)
        if not isinstance(stops, list):
            raise SimulationError(f"the {self.attribute} of {job} must be a list of stops")
        last: Way = self.ways[len(self.ways) - 1]
        if job._route is not self.attribute:
            self._take_up_route(job)
        if job._step >= len(stops):
            job._route, job._step, job._outer = job._outer
            return last
        way = self._way(stops[job._step], job)
        job._step += 1
        if way is last and job._step < len(stops):
            raise SimulationError(
                f"{self.block.name} has the last output, for finished jobs, among the stops of "
                f"{job}; write the flow to the exit after those to the stops"
            )
        return way

    def _take_up_route(self, job: Job) -> None:
        """Go on with this router's route, or begin it in the middle of another."""
        if job._route == self.attribute:
            return
        outer = job._outer
        while outer is not None and outer[0] != self.attribute:
            outer = outer[2]
        if outer is None:
            outer = self.attribute, 0, (job._route, job._step, job._outer)
        job._route, job._step, job._outer = outer

    def _way(self, value: Any, job: Job) -> Way:
        name = self.routes.get(value, value) if len(self.routes) else value
        way: Way = self.named.get(name)  # type: ignore[assignment]
        if way is not None:
            return way
        router = self.block.name
        if isinstance(name, (int, float)):
            hint = "; outputs are numbered from 1" if name < 1 else ""
            raise SimulationError(f"{router} has no coupled port out{name} for {job}{hint}")
        raise SimulationError(
            f"{router} has no output for the {self.attribute} {name!r} of {job}; give that "
            "value an output's number, or the name of its target, in 'routes'"
        )
