"""Record the beginning of a run for a replay: each model's states, and the messages that pass."""

# ruff: noqa: SLF001 - it reads the blocks' own state

import json
import re
from collections.abc import Callable
from typing import Any, cast

from sesopt.devs.protocols import AtomicLike
from sesopt.devs.run import Clock, path_of
from sesopt.devs.trace import StandIn
from sesopt.plant.blocks.base import BlockBase
from sesopt.plant.blocks.flow import Sink
from sesopt.plant.blocks.pool import PoolBlock
from sesopt.plant.blocks.serving import ServiceBlock
from sesopt.plant.blocks.source import Source
from sesopt.plant.blocks.statistics import Waits
from sesopt.plant.blocks.stock import Stock
from sesopt.plant.blocks.transport import Conveyor, Move
from sesopt.plant.engine.job import Job
from sesopt.plant.engine.station import BUSY, DOWN, IDLE, PHASES
from sesopt.plant.network.routes import ends_of

MOST_MODELS = 150
_MOST_BYTES, _MOST_TRANSITIONS = 3_000_000, 400_000
_ENTRY_BYTES = 32  # no change and no move takes more
_MOST_LETTERS = 40

# The jobs that wait, the number of servers in each of `PHASES`, and a few words.
State = tuple[int, tuple[int, ...], str]


class FilmFull(BaseException):
    """Ends a run once its film is full. No handler for a model's errors catches it."""


class Film:
    """A watcher of one run."""

    def __init__(self) -> None:
        self._numbers: dict[int, int] = {}  # by the model's id
        self._models: list[Any] = []
        self._wires: dict[tuple[int, int], int] = {}  # by the ids of their ends
        self._table: dict[object, int] = {}  # each state and label, once
        self._changes: list[tuple[float, int, int]] = []
        self._moves: list[tuple[float, int, int]] = []
        self._left_out: set[int] = set()
        self._bytes = self._transitions = self._hidden = 0
        self._clock = Clock()

    def watcher(self, clock: Clock) -> Callable[[AtomicLike], AtomicLike]:
        """Make the hook that attaches the film to the models."""
        self._clock = clock
        return self._watch

    def _watch(self, model: Any) -> AtomicLike:
        if not (self._models or self._hidden):
            self._left_out = {id(each) for each in _by_importance(model)[MOST_MODELS:]}
        if len(self._models) == MOST_MODELS or id(model) in self._left_out:
            self._hidden += 1
            return model
        self._numbers[id(model)] = len(self._models)
        self._models.append(model)
        for port in _shown_ports(model):
            for end in ends_of(port, model.parent):
                self._wire(model, end.model)
        return cast(AtomicLike, _Camera(model, self, self._clock))

    def _wire(self, sender: object, receiver: object) -> int:
        return self._wires.setdefault((id(sender), id(receiver)), len(self._wires))

    def note_transition(self) -> None:
        """Count a transition, and end the run if the film is full."""
        self._transitions += 1
        if self._bytes > _MOST_BYTES or self._transitions > _MOST_TRANSITIONS:
            raise FilmFull

    def note_message(self, time: float, model: Any, port: Any, message: object) -> None:
        """Note what a model sends."""
        for end in ends_of(port, model.parent):
            if _reaches(message, end.model):
                self._add(self._moves, time, self._wire(model, end.model), _label(message))

    def note_state(self, time: float, model: Any, state: State) -> None:
        """Note a model's new state."""
        self._add(self._changes, time, self._numbers[id(model)], state)

    def _add(
        self, entries: list[tuple[float, int, int]], time: float, where: int, what: object
    ) -> None:
        if what not in self._table:
            self._table[what] = len(self._table)
            self._bytes += len(text := json.dumps(what)) + 5 * sum(map(text.count, "<>&'"))
        self._bytes += _ENTRY_BYTES
        entries.append((float(f"{time:.10g}"), where, self._table[what]))

    def to_dict(self, is_whole: bool) -> dict[str, Any]:
        """Give the film as plain data. A wire to a model that is not shown has None at that end."""
        return {
            "models": [{"path": path_of(m), "kind": type(m).__name__} for m in self._models],
            "wires": [[self._numbers.get(end) for end in ends] for ends in self._wires],
            "table": list(self._table),
            "changes": self._changes,
            "moves": self._moves,
            "phases": PHASES,
            "end": self._clock.time,
            "is_whole": is_whole,
            "hidden": self._hidden,
        }


class _Camera(StandIn):
    def __init__(self, model: AtomicLike, film: Film, clock: Clock) -> None:
        super().__init__(model)
        self._film = film
        self._clock = clock
        self._shown: State | None = None

    def _record(self, transition: str, method: Callable[..., None], *elapsed: float) -> None:
        self._film.note_transition()
        for port in self._model.out_ports:
            for message in port.values:
                self._film.note_message(self._clock.time, self._model, port, message)
        method(*elapsed)
        self._note_state(self._clock.time)

    def note_message(self, time: float, port: Any, message: object) -> None:
        if port in _shown_ports(self._model):
            self._film.note_message(time, self._model, port, message)

    def note_transition(self, time: float, transition: str, sigma: Callable[[], float]) -> None:
        self._film.note_transition()
        self._note_state(time)

    def _note_state(self, time: float) -> None:
        if (state := _state_of(self._model)) != self._shown:
            self._shown = state
            self._film.note_state(time, self._model, state)


def _by_importance(model: Any) -> list[Any]:
    """All atomic models of this one's system: those that are no copies, then first copies, ..."""
    while model.parent is not None:
        model = model.parent
    found = [model]
    for each in found:
        found += getattr(each, "components", ())
    atomics = (each for each in found if hasattr(each, "deltint"))
    return sorted(atomics, key=lambda m: max(map(int, re.findall(r"\[(\d+)]", f"[0]{path_of(m)}"))))


def _shown_ports(model: Any) -> list[Any]:
    """Of a block, only the ports for jobs."""
    if isinstance(model, BlockBase):
        return [outlet.port for outlet in model._sesopt_node.outlets]
    return model.out_ports


def _reaches(message: object, receiver: object) -> bool:
    """A queue may send a job to all its servers, and mean one."""
    is_addressed = isinstance(message, Job) and isinstance(message.taker, ServiceBlock)
    return not is_addressed or cast(Job, message).taker is receiver


def _label(message: object) -> str:
    if isinstance(message, Job):
        message = (message._attributes or {}).get("type", "")
    return str(message)[:_MOST_LETTERS]


def _state_of(model: Any) -> State:
    if not isinstance(model, BlockBase):
        return 0, (), str(model.phase)[:_MOST_LETTERS]
    waiting = int(model._sesopt_node.length.value) * isinstance(model, Waits)
    return waiting, _servers(model), _words(model)


def _servers(block: Any) -> tuple[int, ...]:
    if not isinstance(block, ServiceBlock | PoolBlock):
        return ()
    duty = block._node.capacity
    counts = [0] * len(PHASES)
    if isinstance(block, PoolBlock):
        counts[BUSY] = int(block._node.lent.value)
        counts[DOWN] = int(block._node.down.value)
    for server in getattr(block._node, "servers", ()):
        counts[server.phase] += not server.is_away
    counts[IDLE] = int(max(0, duty.size - duty.taken)) if duty.size < float("inf") else 0
    return tuple(counts)


def _words(block: BlockBase) -> str:
    if isinstance(block, Source):
        return f"{block._node.made} made"
    if isinstance(block, Sink):
        return f"{block._node.received} done"
    if isinstance(block, Conveyor):
        return f"{block.length}/{block._node.places} {block.phase}"
    if isinstance(block, Move):
        return f"{block.wip - block.length} riding"
    if isinstance(block, Stock):
        return f"level {block.level:g}"
    if lost := getattr(block, "lost", 0):
        return f"{lost} lost"
    return f"{block.wip} inside" if block.wip and not isinstance(block, Waits) else ""
