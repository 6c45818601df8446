"""The blocks that split a job into parts, and that put parts together."""

import math
from collections.abc import Iterable

from sesopt.devs.protocols import PortLike
from sesopt.devs.run import Clock
from sesopt.errors import InputError
from sesopt.plant.arguments.checks import limit_of, port_number, whole
from sesopt.plant.arguments.values import Time
from sesopt.plant.blocks.base import (
    Rng,
    StandardBlock,
    add_door,
    add_in_and_out,
    add_outlet,
)
from sesopt.plant.blocks.gathering import GatheringBlock
from sesopt.plant.blocks.statistics import Counts
from sesopt.plant.engine.gathering import AssembleNode, JoinNode, SplitNode
from sesopt.plant.network.reachability import origins
from sesopt.plant.network.topology import Topology, WiringError


class Split(Counts, StandardBlock):
    """A block that sends a part of each job to every output.

    A part has the job's age and a copy of its attributes, and draws its own random numbers. What
    the job has seized goes with the first part. `count` counts the parts.

    Ports:
        - `in` (input): the jobs.
        - `out`, `out1`, `out2`... (outputs): the parts. Those that are not coupled get none.

    Args:
        name: The component's name. The default is the name of the class.
        parts: The number of parts for each output: a number or a distribution.
        rng: Seeds its random numbers. The default is the study's seed, or else none.
        clock: The clock from which the block learns when the run ends, if xdevs' own coordinator
            runs it. `simulate` and a study give it theirs.
        warmup: The time from which the statistics count. The default is the study's, or else 0.
    """

    def __init__(
        self,
        name: str | None = None,
        *,
        parts: Time = 1,
        rng: Rng | None = None,
        clock: Clock | None = None,
        warmup: float | None = None,
    ) -> None:
        super().__init__(SplitNode(), name, clock, warmup, rng)
        add_in_and_out(self)
        self._node.parts = self._values.time("parts", parts)

    def get_out_port(self, name: str) -> PortLike | None:
        """Return an output port, or None. A name such as `out2` makes the port."""
        if name not in self.output and port_number(name, "out"):
            add_outlet(self, name)
        return self.output.get(name)

    def _connect(self, topology: Topology) -> None:
        node = self._node
        coupled = [each for each in node.outlets if not each.is_exit] or [node.out]
        node.ways = sorted(coupled, key=lambda each: port_number(each.port.name, "out") or 0)


class Join(GatheringBlock):
    """A block that waits for all the parts of a job that a `Split` made, and sends the job on.

    The job gets the attributes that its parts have by then. One that was never split passes.

    Ports:
        - `in` (input): the parts.
        - `out` (output): the whole jobs.

    Args:
        name: The component's name. The default is the name of the class.
        clock: The clock from which the block learns when the run ends, if xdevs' own coordinator
            runs it. `simulate` and a study give it theirs.
        warmup: The time from which the statistics count. The default is the study's, or else 0.
    """

    def __init__(
        self,
        name: str | None = None,
        *,
        clock: Clock | None = None,
        warmup: float | None = None,
    ) -> None:
        super().__init__(JoinNode(), name, clock, warmup)
        add_in_and_out(self)


class Assemble(GatheringBlock):
    """A block that puts jobs from several inputs together, as soon as it has enough of each.

    The first job of the first input goes on, with the attributes of the others that it lacks, and
    the `born` of the oldest.

    Ports:
        - `in1`, `in2`... (inputs): made on demand by `get_in_port`. Flows get them in the order
          written, and the copies of one entity share one.
        - `out` (output): the assemblies.
        - `lost` (output): the jobs that found their input full.

    Args:
        name: The component's name. The default is the name of the class.
        quantities: The number of jobs that it takes from each input. The default is 1 of each.
        capacity: The most jobs that wait at each input. The default is no limit.
        clock: The clock from which the block learns when the run ends, if xdevs' own coordinator
            runs it. `simulate` and a study give it theirs.
        warmup: The time from which the statistics count. The default is the study's, or else 0.
    """

    def __init__(
        self,
        name: str | None = None,
        *,
        quantities: list[int] | None = None,
        capacity: int | None = None,
        clock: Clock | None = None,
        warmup: float | None = None,
    ) -> None:
        node = AssembleNode()
        super().__init__(node, name, clock, warmup)
        add_in_and_out(self)
        if not isinstance(quantities, list | None):
            raise InputError("'quantities' is a list with a number for each input")
        self._quantities = [whole("quantities", each, 1) for each in quantities or ()]
        node.places = limit_of("capacity", capacity)
        node.lost = add_outlet(self, "lost")
        node.is_limited = node.may_be_full = node.places < math.inf
        node.inputs = []
        node.quantities = []
        if node.places < max(self._quantities, default=1):
            raise InputError("'capacity' must hold the jobs that one assembly takes from an input")

    def get_in_port(self, name: str) -> PortLike | None:
        """Return an input port, or None. A name such as `in2` makes the port."""
        if name not in self.input and (number := port_number(name, "in")):
            add_door(self, name, number)
        return self.input.get(name)

    def _connect(self, topology: Topology) -> None:
        node = self._node
        coupled = (door for door in node.doors if topology.sources(door.port))
        inputs = sorted(coupled, key=lambda door: door.number)
        quantities = self._quantities or [1] * len(inputs)
        if len(quantities) != len(inputs):
            cause = f"{self.name} has {len(inputs)} inputs, but {len(quantities)} 'quantities'"
            raise WiringError(cause, self)
        node.inputs = inputs
        node.quantities = quantities
        if not topology.is_dynamic:
            self._check_first_assembly(topology)

    def _check_first_assembly(self, topology: Topology) -> None:
        """Refuse an input that gets only what comes of this block's own assemblies."""
        node = self._node
        ports = [each.port for each in node.inputs]
        returning = topology.reached_from([node.out.port]).intersection(ports)
        if not returning:
            return
        starts = origins(topology) + [each for each in topology.nodes if each.lends_to_jobs]
        outputs = [o.port for each in starts if each is not node for o in each.outlets]
        fed = topology.reached_from(outputs, avoiding=node)
        for port in ports:
            is_from_blocks = all(map(topology.node_at, topology.sources(port)))
            if port in returning and port not in fed and is_from_blocks:
                raise WiringError(
                    f"{self.name}.{port.name} gets only what {self.name} itself has assembled, so "
                    "it can never begin. Flows skip the inputs that others name; write "
                    f"'... -> {self.name}.{port.name}' for the flow that brings its first jobs",
                    self,
                )

    def _doubts(self, topology: Topology) -> Iterable[str]:
        if self._node.quantities == [1]:
            yield f"{self.name} has one input, so it assembles nothing; lead each part to it"
