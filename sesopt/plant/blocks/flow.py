"""The blocks that delay, mark, time and absorb jobs."""

from collections.abc import Mapping
from typing import Any

from sesopt.devs.run import Clock
from sesopt.errors import unknown
from sesopt.plant.arguments.rules import Rule
from sesopt.plant.arguments.values import Time, possible_values
from sesopt.plant.blocks.base import Rng, StandardBlock, add_door, add_in_and_out
from sesopt.plant.blocks.recording import read_recorder
from sesopt.plant.blocks.statistics import Counts, FlowTimes, Lengths
from sesopt.plant.engine.passing import AssignNode, CheckpointNode, DelayNode, SinkNode
from sesopt.plant.network.topology import Topology, WiringError


class Sink(FlowTimes, StandardBlock):
    """A block that absorbs jobs, and records how long each was in the system.

    A job gives back here whatever it has seized.

    Ports:
        - `in` (input): the jobs. A batch counts as one.

    Args:
        name: The component's name. The default is the name of the class.
        record: Formulas by name, such as `{"tardiness": "max(0, now - due)"}`. Each name then has
            the statistics of its values: `tardiness.mean`, `.max`, `.total`, `.p95` and others.
        rng: Seeds its random numbers. The default is the study's seed, or else none.
        clock: The clock from which the block learns when the run ends, if xdevs' own coordinator
            runs it. `simulate` and a study give it theirs.
        warmup: The time from which the statistics count. The default is the study's, or else 0.

    Examples:
        >>> from xdevs.models import Coupled
        >>> from sesopt.devs import simulate
        >>> from sesopt.modelbase import Delay, Sink, Source
        >>> source, delay, sink = Source(interval=1, limit=3), Delay(time=5), Sink()
        >>> line = Coupled("line")
        >>> for block in (source, delay, sink):
        ...     line.add_component(block)
        >>> line.add_coupling(source.output["out"], delay.input["in"])
        >>> line.add_coupling(delay.output["out"], sink.input["in"])
        >>> run = simulate(line)
        >>> sink.count, sink.mean_flow_time
        (3, 5.0)
    """

    def __init__(
        self,
        name: str | None = None,
        *,
        record: Mapping[str, Rule] | None = None,
        rng: Rng | None = None,
        clock: Clock | None = None,
        warmup: float | None = None,
    ) -> None:
        super().__init__(SinkNode(), name, clock, warmup, rng)
        add_door(self, "in")
        self._node.recorder = read_recorder(self, self._values, record)


class Delay(Counts, Lengths, StandardBlock):
    """A block that holds each job for `time`, and any number of jobs at once.

    A job can overtake another. Jobs that are due together leave in their order of arrival.

    Ports:
        - `in` (input): the jobs.
        - `out` (output): the jobs, after their delay.

    Args:
        name: The component's name. The default is the name of the class.
        time: The delay: a number or a distribution, which is drawn for each job.
        rng: Seeds its random numbers. The default is the study's seed, or else none.
        clock: The clock from which the block learns when the run ends, if xdevs' own coordinator
            runs it. `simulate` and a study give it theirs.
        warmup: The time from which the statistics count. The default is the study's, or else 0.

    Raises:
        InputError: If `time` is not valid.
    """

    def __init__(
        self,
        name: str | None = None,
        *,
        time: Time,
        rng: Rng | None = None,
        clock: Clock | None = None,
        warmup: float | None = None,
    ) -> None:
        super().__init__(DelayNode(), name, clock, warmup, rng)
        add_in_and_out(self)
        self._node.time = self._values.time("time", time)


class Assign(Counts, StandardBlock):
    """A block that sets attributes of each job that passes.

    Ports:
        - `in` (input) and `out` (output): the jobs.

    Args:
        name: The component's name. The default is the name of the class.
        attributes: The new values, each a constant, a distribution or a formula such as
            `{"formula": "passes + 1"}`. They are set in this order.
        rng: Seeds its random numbers. The default is the study's seed, or else none.
        clock: The clock from which the block learns when the run ends, if xdevs' own coordinator
            runs it. `simulate` and a study give it theirs.
        warmup: The time from which the statistics count. The default is the study's, or else 0.
    """

    def __init__(
        self,
        name: str | None = None,
        *,
        attributes: Mapping[str, Any],
        rng: Rng | None = None,
        clock: Clock | None = None,
        warmup: float | None = None,
    ) -> None:
        super().__init__(AssignNode(), name, clock, warmup, rng)
        add_in_and_out(self)
        draws = self._values.attributes(attributes)
        self._node.names = list(draws)
        self._node.draws = list(draws.values())
        if "type" in draws:
            self._types = possible_values(attributes["type"])


class Checkpoint(FlowTimes, StandardBlock):
    """A block that times the jobs that pass, from their birth or from another checkpoint.

    Ports:
        - `in` (input) and `out` (output): the jobs.

    Args:
        name: The component's name. The default is the name of the class.
        since: The name of the checkpoint at which the time starts. Its own name times laps. A job
            that has not been there is not counted. The default is the job's birth.
        record: Formulas by name, such as `{"tardiness": "max(0, now - due)"}`. Each name then has
            the statistics of its values: `tardiness.mean`, `.max`, `.total`, `.p95` and others.
        rng: Seeds its random numbers. The default is the study's seed, or else none.
        clock: The clock from which the block learns when the run ends, if xdevs' own coordinator
            runs it. `simulate` and a study give it theirs.
        warmup: The time from which the statistics count. The default is the study's, or else 0.
    """

    def __init__(
        self,
        name: str | None = None,
        *,
        since: str | None = None,
        record: Mapping[str, Rule] | None = None,
        rng: Rng | None = None,
        clock: Clock | None = None,
        warmup: float | None = None,
    ) -> None:
        super().__init__(CheckpointNode(), name, clock, warmup, rng)
        add_in_and_out(self)
        self._node.since = since
        self._node.marks = []
        self._node.recorder = read_recorder(self, self._values, record)

    def _connect(self, topology: Topology) -> None:
        since = self._node.since
        if topology.is_dynamic:  # one that times jobs from this one may be added later
            self._node.marks = list({self.name, self.name.partition("[")[0]})
        if since is None:
            return
        checkpoints = [each for each in topology.nodes if isinstance(each, CheckpointNode)]
        starts = [each for each in checkpoints if since in _names_of(each)]
        if not starts:
            names = [name for each in checkpoints for name in _names_of(each)]
            raise WiringError(f"in {self.name}: {unknown('checkpoint', since, names)}", self)
        for start in starts:
            start.marks = list({*start.marks, since})


def _names_of(node: CheckpointNode) -> tuple[str, str]:
    return node.block.name, node.block.name.partition("[")[0]
