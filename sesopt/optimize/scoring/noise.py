"""What the replications of a search show about a study's noise."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property, partial
from typing import Literal, NamedTuple

import numpy as np

from sesopt.modelbase.replication.replication import Outputs, Replication
from sesopt.optimize.scoring.intervals import Values
from sesopt.optimize.scoring.rare_events import (
    FEWEST,
    Jump,
    Span,
    event_size,
    typical_rise,
    upward_jump,
)
from sesopt.optimize.scoring.responses import is_empty

Randomness = Literal["random", "none", "unknown"]

_MOST_SURVEYED = 2000  # designs


class Key(NamedTuple):
    """One number among the outputs: its output's name, and its indexes if that is a list."""

    name: str
    indexes: tuple[int, ...] = ()


def numbers_in(outputs: Outputs) -> Iterator[tuple[Key, float]]:
    """Each number among the outputs, in lists too, unless it is NaN."""
    for name, value in outputs.items():
        yield from _numbers(Key(name), value)


def _numbers(key: Key, value: object) -> Iterator[tuple[Key, float]]:
    if isinstance(value, list):
        for place, item in enumerate(value):
            yield from _numbers(Key(key.name, (*key.indexes, place)), item)
    elif isinstance(value, int | float) and not is_empty(value):
        yield key, value


class Noise:
    """A survey of the replications of many designs.

    A design whose own replications all agree may still have a rare event. Other designs show
    whether the study is random at all, and how large such an event would be.

    Attributes:
        randomness: `random` if a model drew random numbers or any design's outputs varied, `none`
            if neither happened, and `unknown` if outputs did not vary and draws cannot be seen.
        revision: Grows when a kind of jump is first seen, which outdates all earlier intervals.
    """

    def __init__(self, designs: Iterable[Sequence[Replication]]) -> None:
        self._designs = list(designs)
        self.randomness: Randomness = "none"
        self.revision = 0
        self._jumps: dict[tuple[Key, int], dict[object, Jump]] = {}  # by direction, then by sample
        self._rises: dict[tuple[Key, int, float], float] = {}
        if any(map(is_random, self._designs)):
            self.randomness = "random"
        elif any(each.drew is None for design in self._designs for each in design):
            self.randomness = "unknown"

    @cached_property
    def _spans(self) -> dict[Key, list[Span]]:
        """For each number among the outputs, its least and largest value in each design."""
        spans: dict[Key, list[Span]] = {}
        for design in self._surveyed:
            for key, found in _columns(design).items():
                spans.setdefault(key, []).append((min(found), max(found)))
        return spans

    def learn(self, sample: object, replications: Sequence[Replication]) -> None:
        """Note the jumps in more replications. They replace those noted for the same `sample`."""
        for key, found in _columns(replications).items():
            values = np.array(found, dtype=float)
            for sign in (-1, 1) if len(values) >= FEWEST and np.isfinite(values).all() else ():
                jump, known = upward_jump(sign * values), self._jumps.setdefault((key, sign), {})
                if jump:
                    self.revision += all(jump.size > 2 * each.size for each in known.values())
                    known[sample] = jump

    @cached_property
    def _surveyed(self) -> list[Sequence[Replication]]:
        surveyed = self._designs[:: 1 + len(self._designs) // _MOST_SURVEYED]
        for number, design in enumerate(surveyed):
            if len(design) >= FEWEST:
                self.learn(number, design)
        return surveyed

    def event_size(self, key: Key, sign: int, values: Values) -> float:
        """How far a rare event would move one of an output's `values`, up or with -1 down."""
        _ = self._surveyed  # which notes the jumps of the search
        jumps = self._jumps.get((key, sign), {})
        return event_size(sign * values, jumps.values(), partial(self._rise, key, sign))

    def _rise(self, key: Key, sign: int, usual: float) -> float:
        if (key, sign, usual) not in self._rises:
            spans = self._spans.get(key, [])
            spans = spans if sign > 0 else [(-high, -low) for low, high in spans]
            self._rises[key, sign, usual] = typical_rise(usual, spans)
        return self._rises[key, sign, usual]


def _columns(replications: Sequence[Replication]) -> dict[Key, list[float]]:
    values: dict[Key, list[float]] = {}
    for key, value in (pair for each in replications for pair in numbers_in(each.outputs)):
        values.setdefault(key, []).append(value)
    return values


def is_random(design: Sequence[Replication]) -> bool:
    """Whether one of a design's replications drew random numbers, or two of them differ."""
    first = design[0].outputs
    # Compared as text, since NaN differs from itself.
    varies = (each.outputs != first and repr(each.outputs) != repr(first) for each in design)
    return any(each.drew for each in design) or any(varies)
