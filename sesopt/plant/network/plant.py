"""Start the blocks of a model, run them if no other model takes part, and check them at the end."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from sesopt.devs import run as guards
from sesopt.devs.run import Clock
from sesopt.errors import SimulationError
from sesopt.plant.arguments.seeding import seed
from sesopt.plant.engine.node import Node, end_job
from sesopt.plant.engine.time_grid import on_grid
from sesopt.plant.network.accounts import check_books
from sesopt.plant.network.closed_holds import check_holds
from sesopt.plant.network.deadlock import check_for_deadlock
from sesopt.plant.network.hosting import Hosting
from sesopt.plant.network.topology import Topology
from sesopt.plant.network.tracer import Tracer

MOST_JOBS = 1_500_000  # in a model at one time
_BETWEEN_PAUSES = 1000  # steps; in Python the interpreter handles Ctrl-C, and runs other threads


@dataclass(slots=True)
class StudyClock(Clock):
    """The clock of a study's model. Through it, the study reaches blocks that a user's code makes.

    Attributes:
        warmup: The study's `simulation.warmup`.
        streams: The replication's random numbers.
    """

    warmup: float = 0
    streams: Any = None


def follow_clock(node: Node, clock: Clock) -> None:
    """Give a node the clock of the run, and the study's warm-up unless it has its own."""
    node.interface.clock = clock
    if isinstance(clock, StudyClock) and not (node.has_started or node.has_own_warmup):
        node.warmup = on_grid(clock.warmup)


def end_of(node: Node) -> float:
    """The end of a node's observed time, which is the present until its block has exited."""
    if node.exited_at is not None:
        return node.exited_at
    agenda = node.agenda
    clock = node.interface.clock
    # xdevs' coordinator leaves its clock at infinity once no event is scheduled.
    end = max(agenda.now, on_grid(clock.time)) if clock and clock.time < math.inf else agenda.now
    if agenda.calendar.size:
        agenda.catch_up(min(end, agenda.next_time()))
    return end


class Plant:
    """The blocks of one model, linked to each other.

    Attributes:
        topology: The routes among them.
        nodes: Their nodes, in the order of their paths.
        is_running_alone: Whether `run` is making the steps, and no engine keeps the clock.
        may_be_edited: Whether a user has had the model since it was linked.
    """

    def __init__(self, root: Any) -> None:
        self._root = root
        self._tracer: Tracer | None = None
        self._inspected = -1.0
        self.nodes: list[Node] = []
        self.is_running_alone = self.may_be_edited = False
        self.relink()

    @classmethod
    def around(cls, node: Node) -> "Plant":
        """Return the plant of the model that a node's block is in, with that node linked."""
        plant = node.plant
        if plant is not None and not plant.may_be_edited:
            return plant
        root = node.block
        while root.parent is not None:
            root = root.parent
        if plant is None and (plant := Topology.plant_in(root)) is None:
            return cls(root)
        plant.may_be_edited = False
        if node.plant is None or root is not plant._root or not plant.topology.describes(root):
            plant._root = root
            plant.relink()
        return plant

    def relink(self) -> None:
        """Read the couplings, at first or after a change of structure."""
        self.topology = Topology(self._root)
        for node in self.nodes:
            if node not in self.topology.paths:
                _remove(node)
        self.nodes = self.topology.nodes
        self._hosting = Hosting(self.topology)
        self._running = sum(node.exited_at is None for node in self.nodes)
        for node in self.nodes:
            node.plant = self
            node.agenda.tracer = self._tracer
        self._hosting.resume()
        vars(self).pop("types", None)

    @property
    def blocks(self) -> list[Any]:
        """The blocks of `nodes`."""
        return [node.block for node in self.nodes]

    @cached_property
    def types(self) -> list[Any] | None:
        """The types that jobs can have, or None if that cannot be told."""
        given = [self.topology.types_of(node) for node in self.nodes]
        if None in given or self.topology.has_others:
            return None
        return list(dict.fromkeys(kind for each in given for kind in each or ()))

    def link_to_host(self, node: Node) -> Any:
        """The port through which a block forwards messages to the host of its agenda."""
        return self._hosting.link_to_host(node)

    def report(self, model: Any, stand_in: Any) -> None:
        """Tell a stand-in of all that happens to a block."""
        if self._tracer is None:
            self._tracer = Tracer()
            for node in self.nodes:
                node.agenda.tracer = self._tracer
        self._tracer.watch(model._sesopt_node, stand_in)

    # The run.

    def start(self, node: Node) -> None:
        """Start a node at the time of its clock, and plan its block's first transition."""
        clock = node.interface.clock
        node.interface.time = clock.time if clock else 0.0
        node.agenda.move_to(node.interface.time)
        seed(node)
        node.start()
        self._hosting.plan(node)
        if self._tracer is not None:
            self._tracer.note_start(node)

    def is_whole_model(self) -> bool:
        """Whether no message has to pass a port, so that `run` can take an engine's place."""
        return self._hosting.is_closed

    def run(
        self, clock: Clock, reach: Callable[[float], float], until: float, max_events: int
    ) -> int:
        """Make all steps before `until`, and return their number.

        `reach` is told the time of the next step, and says how far to go without asking again.
        """
        agenda = self.nodes[0].agenda
        self.is_running_alone = True
        try:
            time = agenda.next_time()
            while time < until and time < (horizon := reach(time)):
                time = agenda.run(horizon, min(agenda.steps + _BETWEEN_PAUSES, max_events + 1))
                self._check_steps(max_events)
        except Exception as error:
            guards.blame(error, getattr(agenda.current, "block", None), agenda.time)
            if self._tracer is not None:  # a trace shows the step that failed too
                self._tracer.end_step(agenda.time)
            raise
        finally:
            self.is_running_alone = False
            clock.time = agenda.time
        return agenda.steps

    def _check_steps(self, max_events: int) -> None:
        agenda = self.nodes[0].agenda
        active = [agenda.current.block] if agenda.current else []  # type: ignore[attr-defined]
        if agenda.steps > max_events:
            error = guards.too_many_events(active, max_events, agenda.time)
            causes = [f"{node.block.name}: {each}" for node in self.nodes for each in node.warnings]
            raise SimulationError(". Note that at ".join([str(error), *causes[:1]]))
        if agenda.steps - agenda.first_step >= guards.MAX_STEPS_AT_ONCE:
            raise guards.zero_time_loop(active, agenda.time)

    def replicate(
        self, clock: Clock, until: float, max_events: int, probe: Callable[[float], float] | None
    ) -> float:
        """Run a whole model of ready-made blocks afresh, and return the time of its last event."""
        self.reset()
        clock.time = 0.0
        for node in self.nodes:
            seed(node)
            node.start()
        self.run(clock, lambda time: min(until, probe(time)) if probe else until, until, max_events)
        last_event = clock.time
        if probe and until < math.inf:
            probe(until)
        if until < math.inf:
            clock.time = until
        for node in self.nodes:
            self.close(node)
        return last_event

    def reset(self) -> None:
        """Forget all that a run has changed."""
        if self.nodes[0].has_started:
            self._inspected = -1.0
            self._running = len(self.nodes)
            self.nodes[0].agenda.reset()
            for node in self.nodes:
                node.reset()

    def inspect(self, now: float) -> None:
        """Stop a run in which jobs pile up because of a deadlock, or past what memory can hold."""
        is_overflowing = sum(node.inside.value for node in self.nodes) > MOST_JOBS
        if now > 1.5 * self._inspected or is_overflowing:
            self._inspected = now
            check_for_deadlock(self.topology, has_ended=False)
            check_holds(self.topology)
        if is_overflowing:
            fullest = max(self.nodes, key=lambda node: node.inside.value)
            raise SimulationError(
                f"the model holds over {MOST_JOBS:,} jobs at time {now:g}, "
                f"{fullest.inside.value:,.0f} of them in {self.topology.paths[fullest]}: they come "
                "faster than they leave. Give it a 'capacity', or end the run earlier with 'until'"
            )

    def close(self, node: Node) -> None:
        """End a node's observed time and check its books, and after the last one the whole."""
        node.exited_at = end_of(node)
        check_books(node)
        self._running -= 1
        if not self._running:
            check_for_deadlock(self.topology, has_ended=True)
            check_holds(self.topology)


def _remove(node: Node) -> None:
    """Undo the ties of a node whose block has left the model. Those that it blocked try again."""
    for job in node.jobs():
        end_job(job)
    node.withdraw()
    node.agenda.drop(node)
    for door in node.doors:
        for transfer in door.held.all():
            transfer.sender.send_again(transfer)
        door.clear()
    node.at_doors = 0
