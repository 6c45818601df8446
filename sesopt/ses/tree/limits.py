"""Refuse cycles and oversized trees before anything is expanded."""

from collections.abc import Mapping
from typing import NamedTuple

from sesopt.errors import InputError
from sesopt.ses.language.domains import Choice, Steps
from sesopt.ses.tree.definitions import NONE, Aspect, Entity, Ses

MAX_DEPTH = 64  # entities below one another
MAX_NODES = 100_000  # in the expanded SES, and in any pruned tree


class Extent(NamedTuple):
    """The size of an entity's subtree once expanded: its nodes, and its levels of entities."""

    nodes: int
    depth: int


def most_copies(aspect: Aspect, found: Mapping[Aspect, int]) -> int:
    """Return the largest number of copies that a multi-aspect can have.

    For a count that is an expression, this is looked up in `found`, and is 1 if it is not there.
    """
    count = aspect.count
    if isinstance(count, Choice):
        return int(max(count.values))
    if isinstance(count, Steps):
        return int(count.value(count.size - 1))
    return count if isinstance(count, int) else found.get(aspect, 1)


def check_extent(ses: Ses, found: Mapping[Aspect, int]) -> None:
    """Raise an InputError if the entities form a cycle, or the tree would pass a limit.

    `found` holds the largest counts that count expressions can give.
    """
    known: dict[str, Extent] = {}

    def measure(entity: Entity, path: list[str]) -> Extent:
        for name, where in entity.successors():
            if name in path:
                cycle = " -> ".join([*path[path.index(name) :], name])
                raise InputError(f"the entities form a cycle: {cycle}", where)
            if name not in known:
                _check(Extent(0, len(path) + 1), entity)
                known[name] = measure(ses.entities[name], [*path, name])
        depth = max((known[name].depth for name, _ in entity.successors()), default=0)
        return _check(Extent(_nodes(entity, known, found), depth + 1), entity)

    measure(ses.entities[ses.root], [ses.root])


def _nodes(entity: Entity, known: Mapping[str, Extent], found: Mapping[Aspect, int]) -> int:
    nodes = 1 + len(entity.parameters)
    for aspect in entity.aspects:
        nodes += 1 + sum(known[aspect.entity_of(part)].nodes for part in aspect.parts)
        if aspect.of:
            nodes += max(1, most_copies(aspect, found)) * known[aspect.of].nodes
    for each in entity.specializations:
        nodes += 1 + sum(known[name].nodes for name in each.alternatives if name != NONE)
    return nodes


def _check(extent: Extent, entity: Entity) -> Extent:
    if extent.depth > MAX_DEPTH:
        raise InputError(f"the tree is deeper than the limit of {MAX_DEPTH} entities", entity.where)
    if extent.nodes > MAX_NODES:
        raise InputError(
            f"{entity.name} expands to {extent.nodes:,} nodes, past the limit of {MAX_NODES:,}; "
            "lower the counts of its multi-aspects",
            entity.where,
        )
    return extent
