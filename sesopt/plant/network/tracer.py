"""Report what the blocks do to the stand-ins of a trace or a replay, step by step."""

from typing import Any

from sesopt.plant.engine.node import Node


class Tracer:
    """Gives each watched block one transition for each step in which it takes part."""

    def __init__(self) -> None:
        self._stand_ins: dict[Node, Any] = {}
        self._involved: dict[Node, set[str]] = {}  # in this step, with the kinds of their messages

    def watch(self, node: Node, stand_in: Any) -> None:
        """Report on a node from now on."""
        self._stand_ins[node] = stand_in

    def note_start(self, node: Node) -> None:
        """Report that a node has started."""
        self._involved.pop(node, None)
        if node in self._stand_ins:
            self._stand_ins[node].note_transition(
                node.agenda.time, "initial", node.time_to_next_event
            )

    def touch(self, node: Node) -> None:
        """Learn that a node takes part in this step."""
        if node in self._stand_ins:
            self._involved.setdefault(node, set())

    def note(self, node: Node, port: Any, message: object) -> None:
        """Report a message that a node sends or gets."""
        if node in self._stand_ins:
            side = "input" if port in node.block.in_ports else "output"
            self._involved.setdefault(node, set()).add(side)
            self._stand_ins[node].note_message(node.agenda.time, port, message)

    def end_step(self, time: float) -> None:
        """Report the transitions of the step."""
        involved, self._involved = self._involved, {}
        for node, sides in involved.items():
            is_external = "input" in sides
            kind = ("confluent" if "output" in sides else "external") if is_external else "internal"
            self._stand_ins[node].note_transition(time, kind, node.time_to_next_event)
