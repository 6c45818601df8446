"""The block that sends each job one of several ways."""

from collections import Counter
from typing import Any

from sesopt.errors import InputError, SimulationError
from sesopt.modelbase.blocks.block import Block, one_of, port_number
from sesopt.modelbase.blocks.distributions import Rng, stream, weighted
from sesopt.modelbase.blocks.job import Job


class Router(Block):
    """Sends each job to one of `out1`, `out2`..., as many as are coupled."""

    RULES = ("round_robin", "random", "shortest_queue", "attribute")

    def __init__(
        self,
        name: str | None = None,
        *,
        rule: str = "round_robin",
        weights: list[float] | None = None,
        attribute: str | None = None,
        routes: dict[Any, int] | None = None,
        rng: Rng | None = None,
        clock: Any = None,
        warmup: float = 0,
    ) -> None:
        super().__init__(name, clock, warmup)
        self._rule = one_of("rule", rule, self.RULES)
        if (self._rule == "attribute") != (attribute is not None) or (routes and not attribute):
            raise InputError("'attribute' and 'routes' go with 'rule: attribute', which needs one")
        if weights is not None and (self._rule != "random" or not isinstance(weights, list)):
            raise InputError(
                "'weights' is a list with a number for each output, for 'rule: random'"
            )
        self._weights, self._attribute, self._routes, self._rng = weights, attribute, routes, rng
        self._in = self._input("in")
        self._outs: dict[int, Any] = {}
        self._rooms: dict[int, Any] = {}
        self._queues: dict[int, Any] = {}
        self._turn = -1
        self._counts: Counter[int] = Counter()

    def get_out_port(self, name: str) -> Any:
        if name not in self.output and (number := port_number(name, "out")):
            self._outs[number] = self._output(name)
        return self.output.get(name)

    def get_in_port(self, name: str) -> Any:
        if name not in self.input and (number := port_number(name, "room")):
            self._rooms[number] = self._input(name, None)
        return self.input.get(name)

    def _begin(self) -> None:
        self._numbers = sorted(self._outs)
        if self._rule == "random" and self._outs:
            if self._weights and len(self._weights) < self._numbers[-1]:
                raise SimulationError(f"{self.name} has more outputs than 'weights'")
            shares = {n: self._weights[n - 1] if self._weights else 1 for n in self._numbers}
            self._random = stream(weighted(shares), self._rng)

    def _receive(self) -> None:
        if len(self._queues) < len(self._rooms):
            self._queues |= {n: port.get().sender for n, port in self._rooms.items() if port}
        for job in self._in.values:
            number = self._choose(job) if self._outs else None
            if number not in self._outs:
                raise SimulationError(f"{self.name} has no coupled port out{number or 1} for {job}")
            self._outgoing.append((self._outs[number], job))
            self._counts[number] += self._now >= self._warmup

    def _choose(self, job: Job) -> Any:
        if self._rule == "round_robin":
            self._turn += 1
            return self._numbers[self._turn % len(self._numbers)]
        if self._rule == "random":
            return self._random(job)
        if self._rule == "shortest_queue":
            return min(self._numbers, key=self._load)
        value = job[self._attribute or ""]
        return self._routes.get(value, value) if self._routes else value

    def _load(self, number: int) -> float:
        if number not in self._queues:
            raise SimulationError(f"couple the queue's 'room' port to {self.name}.room{number}")
        on_the_way = sum(port is self._outs[number] for port, _ in self._outgoing)
        return float(self._queues[number].load + on_the_way)

    @property
    def counts(self) -> list[int]:
        return [self._counts[number] for number in sorted(self._outs)]

    @property
    def count(self) -> int:
        return self._counts.total()
