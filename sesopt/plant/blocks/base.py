"""What makes a node an xdevs model: its ports, its transitions and the end of its run."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from xdevs.models import Atomic, Port

from sesopt.devs.lifecycle import AgendaMember, SharedAgenda, limit_to_one_run, second_run
from sesopt.devs.run import Clock
from sesopt.plant.arguments.values import Values
from sesopt.plant.blocks.statistics import rate_of
from sesopt.plant.engine.interface import Interface
from sesopt.plant.engine.job import Job
from sesopt.plant.engine.node import Door, Node, Outlet
from sesopt.plant.engine.time_grid import on_grid
from sesopt.plant.network.plant import Plant, follow_clock
from sesopt.plant.network.topology import Topology

Rng = np.random.Generator

_NO_DEPARTURES = ("lost", "reneged", "balked", "preempted", "order")


class BlockBase(AgendaMember):
    """The base class of all blocks.

    A block holds a node, which has its state and its behaviour. That is its only private name, so
    a user's subclass may take any other. Statistics count from `warmup`, or from the block's start
    if that is later. It runs only once.
    """

    _sesopt_node: Any

    def __init__(
        self,
        node: Node,
        name: str | None,
        clock: Clock | None,
        warmup: float | None,
        rng: Rng | None = None,
    ) -> None:
        self._sesopt_node = node
        Atomic.__init__(self, name)
        limit_to_one_run(self)
        node.block = self
        node.values = Values(node)
        node.interface = Interface(node)
        node.warmup = on_grid(warmup or 0)
        node.has_own_warmup = warmup is not None
        node.rng = rng
        if clock is not None:
            follow_clock(node, clock)

    def __init_subclass__(cls) -> None:
        # A user's subclass may keep an attribute of its own under the name of a statistic.
        for name in () if cls.__module__.startswith(f"{__package__}.") else dir(cls):
            found = getattr(cls, name, None)
            is_ours = isinstance(found, property) and found.fget.__module__.startswith("sesopt.")
            if is_ours and name != "phase":
                setattr(cls, name, _Overridable(found))

    def _sesopt_join(self, clock: Clock) -> SharedAgenda:
        follow_clock(self._sesopt_node, clock)
        return Plant.around(self._sesopt_node)

    def initialize(self) -> None:
        """Start at the clock's time, and schedule the first event. A second start is refused."""
        node = self._sesopt_node
        if node.has_started:
            raise second_run(self)
        Plant.around(node).start(node)

    def lambdaf(self) -> None:
        """Send what is due."""
        self._sesopt_node.interface.output()

    def deltint(self) -> None:
        """Go on after the output."""
        self._sesopt_node.interface.internal()

    def deltext(self, e: float) -> None:
        """Take in the messages."""
        self._sesopt_node.interface.external(e)

    def deltcon(self) -> None:
        """Go on after the output and take in the messages, before deciding anything."""
        interface = self._sesopt_node.interface
        interface.is_confluent = True
        self.deltint()
        interface.is_confluent = False
        self.deltext(0)

    def exit(self) -> None:
        """Note when the run ended, which rates and time averages need, and check the plant."""
        node = self._sesopt_node
        if node.plant is not None:
            node.plant.close(node)

    @property
    def phase(self) -> str:
        """What it is doing, for a trace."""
        return self._sesopt_node.describe_phase()

    @phase.setter
    def phase(self, phase: str) -> None:
        self._sesopt_node.phase = phase

    @property
    def wip(self) -> int:
        """The number of jobs in the block now. A batch counts as its members."""
        return int(self._sesopt_node.inside.value)

    @property
    def mean_wip(self) -> float:
        """The time-weighted mean of `wip`, after the warm-up."""
        return rate_of(self._sesopt_node, self._sesopt_node.inside.area_until)


class StandardBlock(BlockBase):
    """A ready-made block, which sets its node up from its arguments and its neighbours."""

    _types: list[Any] | None = []  # those that it gives to jobs; None if they are unknown

    def __init__(
        self,
        node: Node,
        name: str | None,
        clock: Clock | None,
        warmup: float | None,
        rng: Rng | None = None,
    ) -> None:
        super().__init__(node, name, clock, warmup, rng)
        self._node: Any = node
        self._values: Values = node.values

    def _connect(self, topology: Topology) -> None:
        """Find the nodes that this one works with, and link to them."""

    def _finish_connecting(self, topology: Topology) -> None:
        """Do what needs the links that all blocks have made."""

    def _doubts(self, topology: Topology) -> Iterable[str]:
        """Say what is allowed in this block's wiring, but probably not meant."""
        return ()


def add_port(block: BlockBase, name: str, inward: bool, kind: type | None = None) -> Any:
    """Give a block one of xdevs' ports."""
    port = Port(kind, name)
    (block.add_in_port if inward else block.add_out_port)(port)
    return port


def add_door(block: BlockBase, name: str, number: int = 0) -> Door:
    """Give a block an input for jobs."""
    node = block._sesopt_node
    door = Door(node, add_port(block, name, True, Job), number)
    node.doors.append(door)
    return door


def add_outlet(block: BlockBase, name: str) -> Outlet:
    """Give a block an output for jobs."""
    outlet = Outlet(add_port(block, name, False, Job), name not in _NO_DEPARTURES)
    block._sesopt_node.outlets.append(outlet)
    return outlet


def add_in_and_out(block: BlockBase) -> None:
    """Give a block the usual `in` and `out`."""
    add_door(block, "in")
    block._sesopt_node.out = add_outlet(block, "out")


class _Overridable:
    """A property that gives way to an attribute of the instance."""

    def __init__(self, wrapped: Any) -> None:
        self.fget: Any = wrapped.fget

    def __get__(self, block: object, _owner: type) -> Any:
        return self if block is None else self.fget(block)
