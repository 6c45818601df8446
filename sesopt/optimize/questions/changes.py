"""List the designs that differ from a given one in a single choice."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from sesopt.errors import InputError
from sesopt.optimize.space.completion import as_given, broken_condition
from sesopt.optimize.space.space import Space
from sesopt.ses.pruning.design import Design
from sesopt.ses.tree.nodes import Gene

_STEP = 0.1  # of a gene's range
_MOST_KINDS = 6
_MOST_MOVES = 12  # of a relation


class Change(NamedTuple):
    """Another value for one gene, and the valid design that it gives."""

    gene: str
    value: object
    design: Design


def single_changes(space: Space, design: Design, todays: Mapping[str, Any]) -> list[Change]:
    """Try each gene's other kinds, or a step each way, and its value in `todays` design."""
    changes: dict[Design, Change] = {}
    for gene in (gene for gene in design.active_genes if gene.domain.size != 1):
        values = [
            *_nearby(space, design, gene),
            *([todays[gene.name]] if gene.name in todays else []),
        ]
        for value in values:
            changed = _changed(space, design, gene.name, value)
            if changed is not None and changed != design:
                changes.setdefault(changed, Change(gene.name, value, changed))
    return list(changes.values())


def _nearby(space: Space, design: Design, gene: Gene) -> Iterator[object]:
    encoding = space.encoding
    axes = encoding.axes[gene]
    own = space.encode(design)[axes]
    if pairs := encoding.relations.get(gene):
        moves = [units for place in range(len(own)) for units in pairs.neighbours(own, place)]
        for units in moves[:: len(moves) // _MOST_MOVES + 1]:
            yield gene.domain.value(pairs.position(units))
        return
    for place, axis in enumerate(range(axes.start, axes.stop)):
        cell = encoding.cell[axis]
        step = 1.5 * cell if encoding.in_permutation[axis] else max(cell, _STEP)
        kinds = (np.arange(min(encoding.levels[axis], _MOST_KINDS + 1)) + 0.5) * cell
        for unit in (own[place] - step, own[place] + step) if encoding.ordered[axis] else kinds:
            units = own.copy()
            units[place] = min(max(unit, 0.0), 1.0)
            yield gene.domain.value(encoding.position(gene, units.tolist()))


def _changed(space: Space, design: Design, name: str, value: object) -> Design | None:
    """An added copy is like the last of its kind, if that is valid. New genes take defaults."""
    last = {_without_numbers(each): own for each, own in design.items()}
    alike = {g.name: last[key] for g in space.genes if (key := _without_numbers(g.name)) in last}
    for others in (alike | design, design):
        with suppress(InputError):  # a rule may fail in a design that a condition excludes
            changed = as_given(space.family, others | {name: value})
            if not broken_condition(space.family, changed):
                return changed
    return None


def _without_numbers(gene: str) -> str:
    return re.sub(r"\[\d+\]", "[]", gene)
