"""Make the blocks that share an agenda behave as DEVS models, on any coordinator.

One of them is the *host*: each of its transitions is a step of the agenda. The others have events
only to exchange messages with models outside. Since xdevs takes outputs only from models that are
due, such a block gets its messages from the host through a coupling, and sends them a step later.
What it gets from outside it forwards to the host likewise.
"""

from typing import Any

from sesopt.devs.heap import INFINITY
from sesopt.errors import SimulationError
from sesopt.plant.engine.agenda import Move
from sesopt.plant.engine.job import Job
from sesopt.plant.engine.node import SENDERS, Door, Node, Transfer


class Input(Move):
    """A message that has come through one of xdevs' ports."""

    node: Node
    port: Any
    door: Door | None  # None if the port takes no jobs
    message: Any
    transfer: Transfer | None  # that of a job which a block has just sent

    def arrive(self) -> None:
        if self.door is None:
            self.node.hear(self.message, self.port)
        else:
            self.node.arrive(self.message, self.door, self.transfer)


class Interface:
    """The DEVS transitions of one block."""

    node: Node
    clock: Any  # that of the run, or None if the block has not been given one
    is_host: bool
    signal_ports: list[Any]  # the inputs on which the node hears messages other than jobs
    link_in: Any  # the port on which it hears from the host, or as host from the others; or None
    links_out: dict[Any, Any]  # the port that leads to each of those, by its node
    is_confluent: bool  # whether an external transition follows the internal one at once
    time: float  # that of its last transition
    _next_time: float  # that of its next internal one
    _has_begun_step: bool
    _inputs: list[Any]  # to make in the agenda's next step
    _outputs: list[Any]  # (port, message), to send in its next output

    def __init__(self, node: Node) -> None:
        self.node = node
        self.clock = None
        self.is_host = False
        self.signal_ports = []
        self.link_in = None
        self.links_out = {}
        self.is_confluent = False
        self.time = 0.0
        self._next_time = INFINITY
        self._has_begun_step = False
        self._inputs = []
        self._outputs = []

    def output(self) -> None:
        """The output function. The host begins a step here, to know what leaves in it."""
        for port, message in self._outputs:
            port.add(message)
        agenda = self.node.agenda
        if not self.is_host:
            if len(self._inputs):
                self.node.plant.link_to_host(self.node).add(self._inputs)
        elif agenda.next_time() <= self._next_time:
            self._has_begun_step = True
            agenda.begin_step(self._next_time, False)
            if len(agenda.outgoing):
                outgoing = agenda.outgoing
                agenda.outgoing = []
                self._send(outgoing)

    def _send(self, outgoing: list[Any]) -> None:
        """Send transfers, and other messages as (node, port, message)."""
        for each in outgoing:
            if isinstance(each, Transfer):
                transfer: Transfer = each
                transfer.leave()
                transfer.job._transfer = transfer
                self._send_from(transfer.sender, transfer.outlet.port, transfer.job)
            else:
                self._send_from(each[0], each[1], each[2])

    def _send_from(self, sender: Node, port: Any, message: Any) -> None:
        if sender is self.node:
            port.add(message)
        elif sender in self.links_out:  # or else it has been removed
            self.links_out[sender].add((port, message))

    def internal(self) -> None:
        """The internal transition."""
        self.time = self._next_time
        if len(self._outputs):
            self._outputs = []
        if not self.is_host:
            self._inputs = []
        if not self.is_confluent:
            self._conclude()

    def external(self, elapsed: float) -> None:
        """The external transition."""
        self.time += elapsed
        # The sum may be a rounding step off. A clock that keeps up with the run has the exact time.
        if self.clock is not None and abs(self.clock.time - self.time) <= self.time * 1e-14:
            self.time = self.clock.time
        for port in self.signal_ports:
            for message in port.values:
                self._add_input(port, None, message)
        for door in self.node.doors:
            for message in door.port.values:
                self._add_input(door.port, door, message)
        for message in () if self.link_in is None else self.link_in.values:
            if isinstance(message, list):
                self._inputs += message
            else:
                self._outputs.append(message)
        if len(self._inputs) and not self.is_host:
            self.node.plant.link_to_host(self.node)  # a run may begin with jobs in any port
        self._conclude()

    def _add_input(self, port: Any, door: Door | None, message: Any) -> None:
        move = Input()
        move.node = self.node
        move.port = port
        move.door = door
        move.message = message
        move.transfer = None
        move.key = -2 * SENDERS
        if door is not None:
            if not isinstance(message, Job):
                raise SimulationError(f"{self.node.block.name} takes jobs, and has got {message!r}")
            move.transfer = _transfer_of(message, door)
            is_from_block = move.transfer is not None
            move.key = move.transfer.key if is_from_block else door.number * SENDERS - 1  # type: ignore[union-attr]
        self._inputs.append(move)

    def _conclude(self) -> None:
        agenda = self.node.agenda
        if self.is_host and (self._has_begun_step or len(self._inputs)):
            if not self._has_begun_step:
                agenda.begin_step(self.time, False)
            self._has_begun_step = False
            if len(self._inputs):
                for move in self._inputs:
                    agenda.post(move, True)
                self._inputs = []
            agenda.finish_step()
        self.plan()

    def plan(self) -> None:
        """Set the block's `sigma`, so that the engine hits the time of the next step exactly."""
        sigma = INFINITY
        if len(self._outputs) or len(self._inputs):
            sigma = 0.0
        elif self.is_host:
            time = self.node.agenda.next_time()
            sigma = max(0.0, time - self.time)
            if sigma and self.time + sigma != time:  # from nearer by, the difference is exact
                sigma *= 0.75
        self.hold_for(sigma)

    def hold_for(self, sigma: float) -> None:
        """Set the time until the next internal transition."""
        self._next_time = self.time + sigma
        self.node.block.sigma = sigma


def _transfer_of(job: Job, door: Door) -> Transfer | None:
    """The transfer in which a job has come to this door straight from a block, if it has."""
    transfer: Transfer = job._transfer
    if transfer is None or transfer.job is not job or transfer.is_delivered:
        return None
    return transfer if transfer.outlet.door is door else None
