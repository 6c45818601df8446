"""The block that sends each job one of several ways."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from sesopt.devs.protocols import PortLike, TypedPort
from sesopt.devs.run import Clock
from sesopt.errors import InputError, SimulationError
from sesopt.modelbase.blocks.block import Block, one_of, port_number
from sesopt.modelbase.blocks.distributions import Draw, Rng, stream, weighted
from sesopt.modelbase.blocks.job import Job
from sesopt.modelbase.blocks.notice import Notice
from sesopt.modelbase.blocks.queue import Queue
from sesopt.ses.language.domains import is_number


class Router(Block):
    """A block that sends each job, without delay, to one of its numbered outputs.

    A job for which the rule picks an output that does not exist ends the run with a
    `SimulationError`.

    Ports:
        - `in` (input): the jobs.
        - `out1`, `out2`... (outputs): made on demand by `get_out_port`, so in a study there are as
          many as are coupled.
        - `room1`, `room2`... (inputs): made on demand by `get_in_port`. For `"shortest_queue"`,
          couple the `room` of the queue behind `out1` to `room1`, and so on.

    Args:
        name: The component's name. The default is the name of the class.
        rule: How the output is chosen. `"round_robin"` takes each in turn, and `"random"` draws
            one. `"shortest_queue"` takes the queue with the fewest jobs, those in service
            included, and the lowest number among equals. `"attribute"` reads it from the job.
        weights: For `"random"`, the weights of `out1`, `out2` and so on. The default is equal ones.
        attribute: For `"attribute"`, the job attribute whose value is the output's number.
        routes: For `"attribute"`, the output's number for each value of the attribute. A value
            that is not listed is taken as the number itself.
        rng: The source of random numbers. The default is an unseeded generator.
        clock: The clock from which the block learns when the run ends, if xdevs' own coordinator
            runs it. `simulate` and a study give it theirs.
        warmup: The time from which the statistics count. The default is the study's, or else 0.

    Raises:
        InputError: If `rule` is unknown, `"attribute"` lacks its `attribute`, or an argument does
            not go with the rule.

    Examples:
        >>> from xdevs.models import Coupled
        >>> from sesopt.devs import simulate
        >>> from sesopt.modelbase import Router, Sink, Source
        >>> source, router, left, right = Source(interval=1, limit=5), Router(), Sink(), Sink()
        >>> fork = Coupled("fork")
        >>> for block in (source, router, left, right):
        ...     fork.add_component(block)
        >>> fork.add_coupling(source.output["out"], router.input["in"])
        >>> fork.add_coupling(router.get_out_port("out1"), left.input["in"])
        >>> fork.add_coupling(router.get_out_port("out2"), right.input["in"])
        >>> run = simulate(fork)
        >>> router.counts
        [3, 2]
    """

    RULES = ("round_robin", "random", "shortest_queue", "attribute")

    def __init__(
        self,
        name: str | None = None,
        *,
        rule: str = "round_robin",
        weights: list[float] | list[int] | None = None,
        attribute: str | None = None,
        routes: Mapping[Any, int] | None = None,
        rng: Rng | None = None,
        clock: Clock | None = None,
        warmup: float | None = None,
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
        self._in: TypedPort[Job] = self._input("in")
        self._outs: dict[int, TypedPort[Job]] = {}
        self._rooms: dict[int, TypedPort[Notice[Queue]]] = {}
        self._queues: dict[int, Queue] = {}  # the queue behind each output, from its notice
        self._turn = -1
        self._counts: Counter[int] = Counter()

    def get_out_port(self, name: str) -> PortLike | None:
        """Return an output port, or None. A name such as `out2` makes the port."""
        if name not in self.output and (number := port_number(name, "out")):
            self._outs[number] = self._output(name)
        return self.output.get(name)

    def get_in_port(self, name: str) -> PortLike | None:
        """Return an input port, or None. A name such as `room2` makes the port."""
        if name not in self.input and (number := port_number(name, "room")):
            self._rooms[number] = self._input(name, None)
        return self.input.get(name)

    def _begin(self) -> None:
        self._numbers = sorted(self._outs)
        if self._rule == "random" and self._outs:
            if self._weights and len(self._weights) < self._numbers[-1]:
                raise SimulationError(f"{self.name} has more outputs than 'weights'")
            shares = {n: self._weights[n - 1] if self._weights else 1 for n in self._numbers}
            self._random: Draw[int] = stream(weighted(shares), self._rng)

    def _receive(self) -> None:
        if len(self._queues) < len(self._rooms):
            self._queues |= {n: port.get().sender for n, port in self._rooms.items() if port}
        for job in self._in.values:
            number = self._choose(job) if self._outs or self._attribute else 1
            if number not in self._outs:
                raise self._no_output(number, job)
            self._outgoing.append((self._outs[number], job))
            self._counts[number] += self._now >= self._warmup

    def _no_output(self, number: object, job: Job) -> SimulationError:
        """Make the error for a job whose output does not exist."""
        if not is_number(number):
            cause = f"{self.name} has no output for the {self._attribute} {number!r} of {job}"
            return SimulationError(f"{cause}; give that value an output's number in 'routes'")
        hint = "; outputs are numbered from 1" if number < 1 else ""
        return SimulationError(f"{self.name} has no coupled port out{number} for {job}{hint}")

    def _choose(self, job: Job) -> int:
        """Return the number of the job's output. One read from an attribute is not checked here."""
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
        """Return the load of an output's queue, plus the jobs routed to it in this step."""
        if number not in self._queues:
            raise SimulationError(f"couple the queue's 'room' port to {self.name}.room{number}")
        on_the_way = sum(port is self._outs[number] for port, _ in self._outgoing)
        return float(self._queues[number].load + on_the_way)

    @property
    def counts(self) -> list[int]:
        """The number of jobs sent to each output from the warm-up on, in the order of numbers."""
        return [self._counts[number] for number in sorted(self._outs)]

    @property
    def count(self) -> int:
        """The number of jobs sent from the warm-up on."""
        return self._counts.total()
