"""The SES expanded into a tree: one node for each place where an entity is used.

Copies that have genes of their own get a subtree each. All other copies share one.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from anytree import NodeMixin

from sesopt.errors import Location
from sesopt.ses.language.domains import Domain
from sesopt.ses.language.expressions import Expression
from sesopt.ses.tree.definitions import NONE, Aspect, Entity, Ses, Specialization
from sesopt.ses.tree.limits import most_copies


@dataclass(eq=False)
class Gene:
    """One thing to decide. `kind` is aspect, specialization, multi-aspect or parameter."""

    name: str
    kind: str
    domain: Domain
    node: Any = field(repr=False)  # None for a parameter at the top of the file
    where: Location | None = field(repr=False)
    index: int = field(default=0, repr=False)
    # The unordered copies that it lies in, outermost first.
    unordered: list[tuple[AspectNode, int]] = field(default_factory=list, repr=False)

    def describe(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "kind": self.kind,
            "domain": self.domain.describe(),
            "values": str(self.domain),
        }


class Site(NamedTuple):
    """Where a name is defined, and as what."""

    kind: str  # parameter, variable, specialization, aspect or count
    node: Any


class Node(NodeMixin):
    """`gene` is the gene that decides at this node, if one does."""

    name: str
    parent: Any
    gene: Gene | None = None

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.name!r})"


class SpecializationNode(Node):
    def __init__(self, specialization: Specialization, owner: EntityNode) -> None:
        self.name, self.specialization, self.owner = specialization.name, specialization, owner
        self.parent = owner
        self.alternatives: list[EntityNode | None] = []  # None removes the entity

    @cached_property
    def can_remove(self) -> bool:
        return any(each is None or each.can_vanish for each in self.alternatives)


class AspectNode(Node):
    def __init__(self, aspect: Aspect, owner: EntityNode) -> None:
        self.name, self.aspect, self.owner = aspect.name, aspect, owner
        self.parent = owner
        self.parts: list[EntityNode] = []
        self.slots: list[EntityNode] = []  # the subtrees of the copies
        self.per_copy = False  # whether each copy has a slot of its own

    @cached_property
    def members(self) -> list[EntityNode]:
        """The parts, and one copy that stands for all."""
        return [*self.parts, *self.slots[:1]]

    @cached_property
    def is_unordered(self) -> bool:
        return self.per_copy and self.aspect.copies == "unordered"


class EntityNode(Node):
    """An entity. A specialization's alternative is a *layer* of the entity that it merges into."""

    def __init__(self, entity: Entity, parent: SpecializationNode | AspectNode | None) -> None:
        self.name, self.entity = entity.name, entity
        self.parent = parent
        self.chosen_by = parent if isinstance(parent, SpecializationNode) else None
        self.slot: int | None = None
        self.aspects: list[AspectNode] = []
        self.specializations: list[SpecializationNode] = []
        self.parameters: dict[str, Gene] = {}
        self.genes: list[Gene] = []  # in a slot: all the genes of that copy, in the genome's order
        self.has_body = bool(entity.model or entity.aspects)

    @cached_property
    def can_vanish(self) -> bool:
        return any(each.can_remove for each in self.specializations)

    @cached_property
    def deciding_order(self) -> list[SpecializationNode]:
        """Those that can remove the entity come first: once one has, the rest are inactive."""
        return sorted(self.specializations, key=lambda each: not each.can_remove)

    @cached_property
    def layers(self) -> list[EntityNode]:
        """This node and all that can merge into it; a later one overrides an earlier."""
        below = (node for each in self.specializations for node in each.alternatives if node)
        return [self, *(layer for node in below for layer in node.layers)]

    @cached_property
    def decompositions(self) -> list[AspectNode]:
        return [aspect for layer in self.layers for aspect in layer.aspects]

    @cached_property
    def members(self) -> list[EntityNode]:
        return [member for aspect in self.decompositions for member in aspect.members]

    @cached_property
    def sites(self) -> dict[str, list[Site]]:
        """The names defined on this entity, each with its sites, the overriding one first."""
        sites: dict[str, list[Site]] = {}
        for name, site in self._definitions():
            sites.setdefault(name, []).insert(0, site)
        return sites

    def _definitions(self) -> Iterator[tuple[str, Site]]:
        for layer in self.layers:
            entity = layer.entity
            yield from ((each.name, Site("parameter", layer)) for each in entity.parameters)
            yield from ((each.name, Site("specialization", each)) for each in layer.specializations)
            if len(layer.aspects) > 1:
                yield layer.name, Site("aspect", layer)
            yield from ((name, Site("variable", layer)) for name in entity.variables)
            for node in layer.aspects:
                if node.aspect.of:
                    yield node.name, Site("count", node)
                yield from ((name, Site("variable", node)) for name in node.aspect.variables)

    @cached_property
    def names(self) -> frozenset[str]:
        """The names defined in this subtree."""
        return frozenset(self.sites).union(*(member.names for member in self.members))

    @cached_property
    def entities(self) -> frozenset[str]:
        """The entities that can be in this subtree."""
        own = frozenset(layer.name for layer in self.layers)
        return own.union(*(member.entities for member in self.members))

    @cached_property
    def variables(self) -> frozenset[str]:
        """Those of `names` that are attached variables."""
        own = (name for name, sites in self.sites.items() if sites[0].kind == "variable")
        return frozenset(own).union(*(member.variables for member in self.members))

    @cached_property
    def has_rules(self) -> bool:
        """Whether an expression decides anything in this subtree."""
        specializations = (each for layer in self.layers for each in layer.entity.specializations)
        aspects = (node.aspect for node in self.decompositions)
        return (
            any(each.rules for each in specializations)
            or any(each.when or isinstance(each.count, Expression) for each in aspects)
            or any(member.has_rules for member in self.members)
        )

    @cached_property
    def has_genes(self) -> bool:
        own = any(makes_genes(layer.entity) for layer in self.layers)
        return own or any(member.has_genes for member in self.members)

    @cached_property
    def has_own_conditions(self) -> bool:
        on_entity = any(layer.entity.conditions for layer in self.layers)
        return on_entity or any(node.aspect.conditions for node in self.decompositions)

    @cached_property
    def has_conditions(self) -> bool:
        return self.has_own_conditions or any(member.has_conditions for member in self.members)


def chooses_aspect(entity: Entity) -> bool:
    return len(entity.aspects) > 1 and entity.aspects[0].when is None


def makes_genes(entity: Entity) -> bool:
    return (
        bool(entity.parameters)
        or chooses_aspect(entity)
        or any(not each.rules for each in entity.specializations)
        or any(isinstance(aspect.count, Domain) for aspect in entity.aspects)
    )


def expand(ses: Ses, found: Mapping[Aspect, int]) -> EntityNode:
    """The tree of `ses`. `found` holds the largest counts that count expressions can give."""

    def grow(name: str, parent: SpecializationNode | AspectNode | None) -> EntityNode:
        node = EntityNode(ses.entities[name], parent)
        node.aspects = [decompose(aspect, node) for aspect in node.entity.aspects]
        for specialization in node.entity.specializations:
            fork = SpecializationNode(specialization, node)
            names = specialization.alternatives
            fork.alternatives = [None if each == NONE else grow(each, fork) for each in names]
            node.specializations.append(fork)
        return node

    def decompose(aspect: Aspect, owner: EntityNode) -> AspectNode:
        node = AspectNode(aspect, owner)
        node.parts = [grow(name, node) for name in aspect.parts]
        if aspect.of:
            node.slots = [grow(aspect.of, node)]
            bounded = aspect in found or not isinstance(aspect.count, Expression)
            node.per_copy = aspect.copies != "same" and node.slots[0].has_genes and bounded
        if aspect.of and node.per_copy:
            node.slots += [grow(aspect.of, node) for _ in range(1, most_copies(aspect, found))]
            for number, slot in enumerate(node.slots, 1):
                slot.slot = number
        return node

    return grow(ses.root, None)
