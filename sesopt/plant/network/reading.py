"""Link each formula to the blocks whose state it reads."""

from collections.abc import Callable, Iterator
from itertools import chain
from typing import Any

from sesopt.errors import InputError, unknown
from sesopt.plant.arguments.formulas import Formula
from sesopt.plant.engine.agenda import Signal
from sesopt.plant.engine.choice import PresentState
from sesopt.plant.engine.node import Node
from sesopt.plant.engine.pool import PoolNode
from sesopt.plant.engine.station import StationNode
from sesopt.plant.engine.stock import StockNode
from sesopt.plant.engine.transport import ConveyorNode

_OF_CAPACITY = ("busy", "free", "on_duty", "down")
_STATES = {
    StationNode: ("length", "wip", *_OF_CAPACITY),
    PoolNode: ("length", *_OF_CAPACITY),
    ConveyorNode: ("length", "wip", "free", "down"),
    StockNode: ("length", "wip", "level"),
    Node: ("length", "wip"),
}


def link_formula(
    formula: Formula, find: Callable[[str], PresentState | list[PresentState] | None]
) -> Iterator[Node]:
    """Give a formula its blocks, have them wake it if it is a condition, and yield their nodes.

    `find` gives the state of the model of a name, or those of its copies, or None.
    """
    formula.draw.function = None
    found_by_name = {name: find(name) for name, _ in formula.members_read()}
    for name, state in formula.members_read():
        found = found_by_name[name]
        if found is None and name in formula.entities and name not in formula.possible_attributes:
            found = PresentState([]) if formula.reads_as_number(name) else []  # it is pruned away
        if found is None:
            continue
        if isinstance(found, list) and formula.reads_as_number(name):
            raise InputError(
                f"in the formula '{formula.expression}', {name}.{state} is a list, with a value "
                f"for each copy; write sum({name}.{state}), or take its min() or max()"
            )
        formula.blocks[name] = found
        for each in found if isinstance(found, list) else [found]:
            _check_state(formula, name, each, state)
        for node in _nodes_of(found):
            if formula.waiter is not None:
                _watch(node, "capacity" if state in _OF_CAPACITY else state, formula.waiter)
            yield node


def _nodes_of(found: PresentState | list[PresentState]) -> list[Node]:
    states = found if isinstance(found, list) else [found]
    return [node for state in states for node in state.nodes]


def _check_state(formula: Formula, name: str, model: PresentState, state: str) -> None:
    """Note which of a model's blocks have a state, and refuse one that none has."""
    known = {node: _states_of(node) for node in model.nodes}
    model.holders[state] = [node for node, states in known.items() if state in states]
    if known and not model.holders[state]:
        cause = unknown("state", state, chain(*known.values()), list_all=True)
        raise InputError(f"in the formula '{formula.expression}', {name} has an {cause}")


def _states_of(node: Node) -> tuple[str, ...]:
    return next(states for kind, states in _STATES.items() if isinstance(node, kind))


def _watch(node: Node, part: str, waiter: Any) -> None:
    node.signals = node.signals or {}
    signal = node.signals.setdefault(part, Signal())
    if waiter not in signal.actors:
        signal.actors.append(waiter)


def nodes_read(formula: Formula) -> list[Node]:
    """The nodes whose state a linked formula reads."""
    return [node for found in formula.blocks.values() for node in _nodes_of(found)]
