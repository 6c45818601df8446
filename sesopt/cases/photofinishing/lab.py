"""A photofinishing lab's own models. Times are minutes.

A workstation with work calls its department's controller. The controller assigns an idle operator,
the pool walks that operator over, and the workstation hands the operator back after one job.
"""

from collections import deque
from typing import Any, NamedTuple

from numpy.random import Generator
from xdevs import INFINITY
from xdevs.models import Atomic, Port

from sesopt.modelbase import Job, Source

LOOK_AROUND = 0.05  # before a controller decides, so that a station's next call is heard too


class Call(NamedTuple):
    station: str
    stage: int  # its place along the line


class Operator(NamedTuple):
    number: int
    station: str | None


def orders(name: str, rng: Generator, count: int, most_films: int) -> Source:
    """The night's orders, all there at the start. Each has from 1 to `most_films` films."""
    [own] = rng.spawn(1)
    films = (own.random(count) * most_films + 1).astype(int).tolist()
    listed = {"formula": "listed[number - 1]", "listed": films}
    return Source(name, interval=0, limit=count, attributes={"films": listed})


def staffed(stations: list[str]) -> list[str]:
    """The couplings between workstations and the operators outside their entity."""
    forms = ("{}.call -> self.call", "self.operator -> {}.operator", "{}.done -> self.done")
    return [form.format(station) for station in stations for form in forms]


class Model(Atomic):
    """Sends what is in `outbox` when its time is up."""

    def __init__(self, name: str, inputs: dict[str, Any], outputs: dict[str, Any]) -> None:
        super().__init__(name)
        for port, kind in inputs.items():
            self.add_in_port(Port(kind, port))
        for port, kind in outputs.items():
            self.add_out_port(Port(kind, port))
        self.outbox: list[tuple[str, Any]] = []

    def initialize(self) -> None:
        self.sigma = 0 if self.outbox else INFINITY

    def lambdaf(self) -> None:
        for port, message in self.outbox:
            self.output[port].add(message)

    def deltint(self) -> None:
        self.outbox = []
        self.passivate()

    def exit(self) -> None:
        pass


class Workstation(Model):
    """Works through its jobs in order, and only while an operator is there."""

    def __init__(self, name: str, stage: int, minutes: float, per_film: float) -> None:
        outputs = {"out": Job, "ready": str, "call": Call, "done": Operator}
        super().__init__(name, {"in": Job, "operator": Operator}, outputs)
        self.call, self.minutes, self.per_film = Call(name, stage), minutes, per_film
        self.jobs: deque[Job] = deque()
        self.outbox = [("ready", name)]

    def deltext(self, e: float) -> None:
        self.continuef(e)
        for job in self.input["in"].values:
            self.jobs.append(job)
            if len(self.jobs) == 1:
                self.outbox.append(("call", self.call))
                self.activate("calling")
        for operator in self.input["operator"].values:
            if operator.station == self.name:
                job = self.jobs[0]
                films = sum(order["films"] for order in job.members or [job])
                self.outbox = [("out", job), ("done", operator), ("ready", self.name)]
                self.hold_in("working", self.minutes + self.per_film * films)

    def deltint(self) -> None:
        finished = self.phase == "working"
        super().deltint()
        if finished:
            self.jobs.popleft()
            if self.jobs:
                self.outbox = [("call", self.call)]
                self.activate("calling")


class OperatorPool(Model):
    """A department's operators. One who is sent to another station takes `walk` to get there."""

    def __init__(self, name: str, size: int, walk: float) -> None:
        inputs = {"assign": tuple, "done": Operator}
        super().__init__(name, inputs, {"idle": Operator, "arrive": Operator})
        self.walk, self.now, self.changes = walk, 0.0, 0
        self.walking: deque[tuple[float, Operator]] = deque()  # with the time of arrival
        self.outbox = [("idle", Operator(number, None)) for number in range(size)]

    def deltext(self, e: float) -> None:
        self.now += e
        for operator in self.input["done"].values:
            self.outbox.append(("idle", operator))
        for operator, station in self.input["assign"].values:
            if operator.station == station:
                self.outbox.append(("arrive", operator))
            else:
                self.changes += 1
                self.walking.append((self.now + self.walk, Operator(operator.number, station)))
        self.plan()

    def deltint(self) -> None:
        self.now += self.sigma
        self.outbox = [] if self.outbox else [("arrive", self.walking.popleft()[1])]
        self.plan()

    def plan(self) -> None:
        if self.outbox:
            self.activate()
        elif self.walking:
            self.hold_in("walking", max(0.0, self.walking[0][0] - self.now))
        else:
            self.passivate()


class FirstCome(Model):
    """A controller that serves the station that has waited longest. The others refine it."""

    def __init__(self, name: str) -> None:
        super().__init__(name, {"call": Call, "idle": Operator}, {"assign": tuple})
        self.calls: list[Call] = []  # oldest first
        self.idle: list[Operator] = []

    def choose(self) -> Call:
        return self.calls[0]

    def deltext(self, e: float) -> None:
        self.continuef(e)
        self.calls += self.input["call"].values
        self.idle += self.input["idle"].values
        if self.phase == "passive" and self.calls and self.idle:
            self.hold_in("deciding", LOOK_AROUND)

    def deltint(self) -> None:
        super().deltint()
        while self.calls and self.idle:
            call = self.choose()
            wanted = {each.station for each in self.calls}
            # Best is whoever is there already, and then whoever is not wanted where they stand.
            operator = min(
                self.idle, key=lambda o: (o.station != call.station, o.station in wanted)
            )
            self.calls.remove(call)
            self.idle.remove(operator)
            self.outbox.append(("assign", (operator, call.station)))
            self.activate("assigning")


class StayPut(FirstCome):
    """Operators stay at their station for as long as it has work."""

    def choose(self) -> Call:
        manned = {operator.station for operator in self.idle}
        return next((call for call in self.calls if call.station in manned), self.calls[0])


class DownstreamFirst(FirstCome):
    """The station nearest the end of the line is served first."""

    def choose(self) -> Call:
        return max(self.calls, key=lambda call: call.stage)


class Filter(Model):
    """Sends `share` of the batches the digital way, evenly spread."""

    def __init__(self, name: str, share: float) -> None:
        super().__init__(name, {"in": Job}, {"analogue": Job, "digital": Job})
        self.share, self.batches, self.digital = share, 0, 0

    def deltext(self, e: float) -> None:
        for batch in self.input["in"].values:
            self.batches += 1
            goes_digital = self.digital < round(self.share * self.batches)
            self.digital += goes_digital
            batch.attributes["way"] = "digital" if goes_digital else "analogue"
            self.outbox.append((batch["way"], batch))
        self.activate()


class Shipping(Model):
    def __init__(self, name: str) -> None:
        super().__init__(name, {"in": Job}, {})
        self.orders, self.last_shipment = 0, 0.0

    def deltext(self, e: float) -> None:
        self.last_shipment += e
        self.orders += sum(len(batch.members) for batch in self.input["in"].values)
