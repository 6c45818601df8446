"""The block that sends each job one of several ways."""

from collections import Counter
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

from sesopt.devs.protocols import PortLike
from sesopt.devs.run import Clock
from sesopt.errors import InputError, SimulationError
from sesopt.plant.arguments.checks import one_of, port_number
from sesopt.plant.arguments.values import interned
from sesopt.plant.blocks.base import (
    Rng,
    StandardBlock,
    add_door,
    add_outlet,
    add_port,
)
from sesopt.plant.blocks.statistics import Counts
from sesopt.plant.engine import router
from sesopt.plant.engine.draws import Computed
from sesopt.plant.engine.hold import HoldNode
from sesopt.plant.engine.job import Job
from sesopt.plant.engine.line import LineNode
from sesopt.plant.engine.node import Node
from sesopt.plant.engine.passing import DelayNode
from sesopt.plant.engine.router import RouterNode, Way
from sesopt.plant.engine.seize import SeizeNode
from sesopt.plant.engine.transport import ConveyorNode, MoveNode
from sesopt.plant.network.topology import Topology, WiringError

_TWICE = "To lead two outputs to one target, name their ports"


class Router(Counts, StandardBlock):
    """A block that sends each job, without delay, to one of its numbered outputs.

    A job for which the rule picks an output that does not exist ends the run with a
    `SimulationError`.

    Ports:
        - `in` (input): the jobs.
        - `out1`, `out2`... (outputs): made on demand by `get_out_port`. Flows get them in the order
          written.
        - `room1`, `room2`... (inputs): made on demand by `get_in_port`. A queue's `room` that is
          coupled to `room1` gives the load of `out1`, in place of the block that follows it.

    Args:
        name: The component's name. The default is the name of the class.
        rule: How the output is chosen. `"round_robin"` takes each in turn, and `"random"` draws
            one. `"shortest_queue"` takes the one with the fewest jobs, those in service included,
            and `"least_load"` the fewest for each server; among equals, the lowest number.
            `"attribute"` reads it from the job. `"route"` takes the job's next stop, and after the
            last stop the last output. `"condition"` takes the first whose condition holds, or else
            the next after those. The default follows from the other arguments, or is the first.
        weights: For `"random"`, the weights of `out1`, `out2` and so on. The default is equal ones.
        attribute: For `"attribute"`, the job attribute that has the output's number, or the name of
            its target. For `"route"`, the one that has a list of those; the default is `"route"`.
        routes: The output for each value of the attribute, where that is not the value itself.
        conditions: For `"condition"`, a formula for each output. It can read the job's attributes,
            `now`, `age`, any block's state, and the jobs behind each output as `load1`, `load2`...
        rng: Seeds its random numbers. The default is the study's seed, or else none.
        clock: The clock from which the block learns when the run ends, if xdevs' own coordinator
            runs it. `simulate` and a study give it theirs.
        warmup: The time from which the statistics count. The default is the study's, or else 0.

    Raises:
        InputError: If `rule` is unknown, or an argument does not go with it.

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

    RULES = router.RULES

    def __init__(
        self,
        name: str | None = None,
        *,
        rule: str | None = None,
        weights: list[float] | list[int] | None = None,
        attribute: str | None = None,
        routes: Mapping[Any, int | str] | None = None,
        conditions: list[Any] | None = None,
        rng: Rng | None = None,
        clock: Clock | None = None,
        warmup: float | None = None,
    ) -> None:
        implied = "random" if weights else "condition" if conditions else attribute and "attribute"
        rule = one_of("rule", rule or implied or "round_robin", self.RULES)
        attribute = attribute or ("route" if rule == "route" else None)
        if (rule in ("attribute", "route")) != (attribute is not None) or (
            routes and not attribute
        ):
            raise InputError("'attribute' and 'routes' go with 'rule: attribute', which needs one")
        if weights is not None and (rule != "random" or not isinstance(weights, list)):
            raise InputError(
                "'weights' is a list with a number for each output, for 'rule: random'"
            )
        if (rule == "condition") != isinstance(conditions, list):
            raise InputError("'conditions' is a list of formulas, for 'rule: condition'")
        node = RouterNode(self.RULES.index(rule), interned(attribute), dict(routes or {}))
        super().__init__(node, name, clock, warmup, rng)
        add_door(self, "in")
        self._weights, self._rooms = weights, dict[int, Any]()
        self._conditions = [
            self._values.formula(
                "conditions", each if isinstance(each, Mapping) else {"formula": each}
            )
            for each in conditions or ()
        ]
        for formula in self._conditions:
            loads = (name for name in formula.names if port_number(name, "load"))
            formula.computed = {name: partial(self._load, name) for name in loads}
        for number in range(1, len(weights or ()) + 1):
            self.get_out_port(f"out{number}")

    def get_out_port(self, name: str) -> PortLike | None:
        """Return an output port, or None. A name such as `out2` makes the port."""
        if name not in self.output and (number := port_number(name, "out")):
            self._node.named[number] = Way(number, add_outlet(self, name))
            self._node.ways = sorted(
                [*self._node.ways, self._node.named[number]], key=lambda way: way.number
            )
        return self.output.get(name)

    def get_in_port(self, name: str) -> PortLike | None:
        """Return an input port, or None. A name such as `room2` makes the port."""
        if name not in self.input and (number := port_number(name, "room")):
            self._rooms[number] = add_port(self, name, inward=True)
        return self.input.get(name)

    def _connect(self, topology: Topology) -> None:
        if self._node.rule == router.RANDOM and self._node.ways:
            self._node.choice = self._values.value("weights", {"choice": self._shares()})
        if self._conditions:
            self._node.choice = Computed(self._first_that_holds)
            if len(self._node.ways) != (needed := len(self._conditions) + 1):
                cause = f"{self.name} needs {needed} outputs: one for each condition, and one more"
                raise WiringError(f"{cause}; it has {len(self._node.ways)}. {_TWICE}", self)
        self._name_ways(topology)
        read = {name for each in self._conditions for name in each.expression.reads["value"]}
        compares_all = self._node.rule in (router.SHORTEST_QUEUE, router.LEAST_LOAD)
        for way in self._node.ways:
            way.stocks = topology.stocks_supplied_by(way.outlet, self._node)
            if compares_all or f"load{way.number}" in read:
                self._node.is_limited = True
                self._node.awaits_other_models = topology.has_others
                way.path = self._path(way, topology)
                for node in way.path:
                    topology.tie(self._node, node)

    def _shares(self) -> dict[int, float]:
        if self._weights and len(self._weights) < self._node.ways[-1].number:
            raise WiringError(f"{self.name} has more outputs than 'weights'", self)
        return {
            way.number: self._weights[way.number - 1] if self._weights else 1
            for way in self._node.ways
        }

    def _name_ways(self, topology: Topology) -> None:
        """Let a way be called by the name of its target, or of a model around that alone."""
        names: list[tuple[str, Way]] = []
        for way in self._node.ways if self._node.attribute else ():
            model = next((end.model for end in topology.targets(way.outlet.port)), None)
            while model is not None and model.parent is not None:
                names.append((model.name, way))
                model = model.parent
        uses = Counter(name for name, _ in names)
        self._node.named |= {name: way for name, way in names if uses[name] == 1}

    def _path(self, way: Way, topology: Topology) -> list[Node]:
        """The nodes whose jobs are the load of a way: a line, and those on the way there."""
        path = _nodes_up_to_a_line(way, self._node)
        if coupled := topology.sources(self._rooms.get(way.number)):
            line = topology.node_at(coupled[0])
            path = path if line in path[-1:] else [line]
        while path and not isinstance(path[-1], LineNode | DelayNode | MoveNode | ConveyorNode):
            path.pop()
        if not path and not self._node.has_started:
            cause = f"{self.name} compares loads, but no queue or station follows out{way.number}"
            raise WiringError(f"{cause}; couple one's 'room' to {self.name}.room{way.number}", self)
        return path

    def _load(self, name: str) -> float:
        if (way := self._node.named.get(port_number(name, "load"))) is None:
            raise SimulationError(
                f"a condition of {self.name} reads {name}, but it has no such output"
            )
        return way.load()

    def _first_that_holds(self, job: Job, stream: int) -> int:
        for number, condition in enumerate(self._conditions, 1):
            if condition.draw(job, stream):
                return number
        return len(self._conditions) + 1

    def _doubts(self, topology: Topology) -> Iterable[str]:
        for way in self._node.ways:
            if way.outlet.is_exit and self._weights and self._weights[way.number - 1]:
                lost = self._weights[way.number - 1] / sum(self._weights)
                yield (
                    f"{self.name} sends {lost:.0%} of its jobs to out{way.number}, which is not "
                    f"coupled, so they vanish; lead it to a Sink. {_TWICE}"
                )

    @property
    def counts(self) -> list[int]:
        """The number of jobs sent to each output from the warm-up on, in the order of numbers."""
        return [way.count for way in self._node.ways]


def _nodes_up_to_a_line(way: Way, start: Node) -> list[Node]:
    """Follow a way until it forks, or comes to a station or a queue."""
    path: list[Node] = []
    door = way.outlet.door
    while door is not None and door.node is not start and door.node not in path:
        node = door.node
        path.append(node)
        is_passage = isinstance(node, SeizeNode | HoldNode | MoveNode | ConveyorNode)
        if isinstance(node, LineNode) and not is_passage:
            break
        goes_on = is_passage or len(node.outlets) == 1
        door = getattr(node, "out", node.outlets[0]).door if goes_on else None
    return path
