"""The SES expanded into a tree: one node for each place where an entity is used.

The subtree that stands for a copy in a multi-aspect is a *slot*. Copies that have genes of their
own get a slot each; all other copies share one. The tree is built once and serves every design.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

from anytree import NodeMixin

from sesopt.errors import Location
from sesopt.ses.language.domains import Domain
from sesopt.ses.language.expressions import Expression
from sesopt.ses.tree.definitions import NONE, Aspect, Entity, Ses, Specialization
from sesopt.ses.tree.limits import most_copies


@dataclass(eq=False)
class Gene:
    """One decision of a study: a choice of structure, or the value of a parameter.

    `study.space.genes` lists them: the structure genes breadth-first through the tree, and then the
    parameters in file order. A gene on a branch that a design does not choose is *inactive*, and
    the design has no value for it. Genes are hashable, and compare by identity.

    Attributes:
        name: The gene's key in a design. A gene that each copy has for itself is named after the
            copy, as in `Station[2].places`.
        long_name: A name that also says on which alternative it lies, if several have `name`.
        kind: What it decides. `aspect` chooses an entity's decomposition, `specialization` an
            alternative, `multi-aspect` a number of copies, and `parameter` a value.
        domain: The values that it can take.

    Examples:
        >>> import sesopt
        >>> [gene] = sesopt.load("eggs").space.genes
        >>> gene.name, gene.kind, gene.domain.size
        ('eggs', 'parameter', 201)
    """

    name: str
    kind: Literal["aspect", "specialization", "multi-aspect", "parameter"]
    domain: Domain
    node: Node | None = field(repr=False)  # None for a parameter at the top of the file
    where: Location | None = field(repr=False)
    index: int = field(default=0, repr=False)
    long_name: str = field(default="", repr=False)
    # The unordered copies that enclose it, outermost first, as (multi-aspect, slot number).
    unordered: list[tuple[AspectNode, int]] = field(default_factory=list, repr=False)

    def describe(self) -> dict[str, object]:
        """Return the gene as plain data, as `sesopt check --json` lists it.

        Returns:
            Its `name` and `kind`, its `domain` as a study file would write it, and under `values`
                the domain in words.
        """
        return {
            "name": self.name,
            "kind": self.kind,
            "domain": self.domain.describe(),
            "values": str(self.domain),
        }


class Site(NamedTuple):
    """A place at which a name that expressions can read is defined.

    Attributes:
        kind: What the name stands for. `aspect` is an entity's choice among its aspects, and
            `count` a multi-aspect's number of copies.
        node: The layer, specialization or aspect that holds the definition.
    """

    kind: Literal["parameter", "variable", "specialization", "aspect", "count"]
    node: EntityNode | SpecializationNode | AspectNode


class Node(NodeMixin):
    """A node of the expanded SES. `gene` is the structure gene that decides here, if any."""

    name: str
    parent: Node | None
    path: tuple[Node, ...]  # from the root down to this node; anytree computes it
    gene: Gene | None = None

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.name!r})"


class SpecializationNode(Node):
    """A specialization of the entity `owner`, with a subtree for each alternative."""

    def __init__(self, specialization: Specialization, owner: EntityNode) -> None:
        self.name, self.specialization, self.owner = specialization.name, specialization, owner
        self.parent = owner
        self.alternatives: list[EntityNode | None] = []  # None removes the entity

    @cached_property
    def can_remove(self) -> bool:
        """Whether some choice here, or nested below, is `none` and removes the owner."""
        return any(each is None or each.can_vanish for each in self.alternatives)


class AspectNode(Node):
    """An aspect or a multi-aspect of the entity `owner`, with its parts and its slots."""

    def __init__(self, aspect: Aspect, owner: EntityNode) -> None:
        self.name, self.aspect, self.owner = aspect.name, aspect, owner
        self.parent = owner
        self.parts: list[EntityNode] = []
        self.slots: list[EntityNode] = []  # the subtrees of the copies
        self.per_copy = False  # whether each copy has a slot of its own

    @cached_property
    def members(self) -> list[EntityNode]:
        """The parts, and the first slot as a representative of all the copies."""
        return [*self.parts, *self.slots[:1]]

    @cached_property
    def is_unordered(self) -> bool:
        """Whether the copies have genes of their own and are interchangeable."""
        return self.per_copy and self.aspect.copies == "unordered"


class EntityNode(Node):
    """An entity at one place of the tree.

    A chosen alternative of a specialization merges into the entity above it, so one component is
    a stack of these nodes, its *layers*. The bottom layer is the *host*: the root, a part or a
    copy. The last layer with a model or a decomposition is the *body*.

    Attributes:
        name: That of the entity, unless its aspect gives the part another.
        entity: The definition, which all the uses of the entity share.
        chosen_by: The specialization of which this is an alternative; None for a host.
        slot: The number of the copy, from 1, if this node is the slot of a single copy.
        aspects: Its own aspects and multi-aspects.
        specializations: Its own specializations, in file order.
        parameters: The genes of its own parameters, by the names written in the file.
        genes: In the slot of a single copy, all the genes of that copy, in the genome's order.
        has_body: Whether this layer has a model or a decomposition.
        counted_outside: The names for which `count` and `total` look beyond this host's subtree.
    """

    parent: SpecializationNode | AspectNode | None

    def __init__(
        self, name: str, entity: Entity, parent: SpecializationNode | AspectNode | None
    ) -> None:
        self.name = name
        self.entity = entity
        self.counted_outside: set[str] = set()
        self.parent = parent
        self.chosen_by = parent if isinstance(parent, SpecializationNode) else None
        self.slot: int | None = None
        self.aspects: list[AspectNode] = []
        self.specializations: list[SpecializationNode] = []
        self.parameters: dict[str, Gene] = {}
        self.genes: list[Gene] = []
        self.has_body = bool(entity.model or entity.aspects)

    def is_called(self, name: str) -> bool:
        """Whether this is its own name, or its entity's."""
        return name in (self.name, self.entity.name)

    @cached_property
    def can_vanish(self) -> bool:
        """Whether some design removes this entity, by the alternative `none`."""
        return any(each.can_remove for each in self.specializations)

    @cached_property
    def deciding_order(self) -> list[SpecializationNode]:
        """The specializations in the order in which pruning decides them.

        Those that can remove the entity come first: once one has, the rest stay inactive.
        """
        return sorted(self.specializations, key=lambda each: not each.can_remove)

    @cached_property
    def layers(self) -> list[EntityNode]:
        """This node and every alternative that can merge into it; later overrides earlier."""
        below = (node for each in self.specializations for node in each.alternatives if node)
        return [self, *(layer for node in below for layer in node.layers)]

    @cached_property
    def decompositions(self) -> list[AspectNode]:
        """The aspects and multi-aspects of all the layers."""
        return [aspect for layer in self.layers for aspect in layer.aspects]

    @cached_property
    def members(self) -> list[EntityNode]:
        """The hosts one level down, over all the decompositions."""
        return [member for aspect in self.decompositions for member in aspect.members]

    @cached_property
    def sites(self) -> dict[str, list[Site]]:
        """The names defined on any layer, each with its sites, the overriding one first."""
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
                yield from ((name, Site("aspect", layer)) for name in {layer.name, entity.name})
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
    def values(self) -> frozenset[str]:
        """Those of `names` that do not stand for an entity's aspect."""
        own = (name for name, sites in self.sites.items() if sites[0].kind != "aspect")
        return frozenset(own).union(*(member.values for member in self.members))

    @cached_property
    def entities(self) -> frozenset[str]:
        """The entities that can be in this subtree, and the names that parts give them."""
        own = frozenset([self.name, *(layer.entity.name for layer in self.layers)])
        return own.union(*(member.entities for member in self.members))

    @cached_property
    def variables(self) -> frozenset[str]:
        """The names of the attached variables in this subtree."""
        own = (name for name, sites in self.sites.items() if sites[0].kind == "variable")
        return frozenset(own).union(*(member.variables for member in self.members))

    @cached_property
    def has_rules(self) -> bool:
        """Whether an expression decides an alternative, aspect or count in this subtree."""
        specializations = (each for layer in self.layers for each in layer.entity.specializations)
        aspects = (node.aspect for node in self.decompositions)
        return (
            any(each.rules for each in specializations)
            or any(each.when or isinstance(each.count, Expression) for each in aspects)
            or any(member.has_rules for member in self.members)
        )

    @cached_property
    def has_genes(self) -> bool:
        """Whether any gene lies in this subtree."""
        own = any(makes_genes(layer.entity) for layer in self.layers)
        return own or any(member.has_genes for member in self.members)

    @cached_property
    def has_own_conditions(self) -> bool:
        """Whether a condition is written on a layer, or on one of their aspects."""
        on_entity = any(layer.entity.conditions for layer in self.layers)
        return on_entity or any(node.aspect.conditions for node in self.decompositions)

    @cached_property
    def has_conditions(self) -> bool:
        """Whether any condition lies in this subtree."""
        return self.has_own_conditions or any(member.has_conditions for member in self.members)


def chooses_aspect(entity: Entity) -> bool:
    """Whether a gene chooses the entity's aspect: it has several, and no rules for them."""
    return len(entity.aspects) > 1 and entity.aspects[0].when is None


def makes_genes(entity: Entity) -> bool:
    """Whether the entity has a gene of its own, not counting the entities below it."""
    return (
        bool(entity.parameters)
        or chooses_aspect(entity)
        or any(not each.rules for each in entity.specializations)
        or any(isinstance(aspect.count, Domain) for aspect in entity.aspects)
    )


def expand(ses: Ses, found: Mapping[Aspect, int]) -> EntityNode:
    """Build the tree of `ses`. `found` holds the largest counts that count expressions can give."""

    def grow(name: str, parent: SpecializationNode | AspectNode | None) -> EntityNode:
        entity = parent.aspect.entity_of(name) if isinstance(parent, AspectNode) else name
        node = EntityNode(name, ses.entities[entity], parent)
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
