"""Pruning on demand.

A rule may read any part of the tree, so no fixed order of decisions suits every SES. Instead an
`Instance`, which is an entity in one design, makes a decision only when it is asked for it. A gene
is active once it has been read. The genes' positions come from a *chooser* that the caller gives,
which may look them up in a genome, draw them at random, or enumerate them.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, TypeVar, cast

from sesopt.errors import InputError, Location
from sesopt.ses.language.couplings import copy_name
from sesopt.ses.language.domains import Position, is_number
from sesopt.ses.language.expressions import Expression, Namespace
from sesopt.ses.tree.definitions import Ses
from sesopt.ses.tree.limits import MAX_NODES
from sesopt.ses.tree.nodes import AspectNode, EntityNode, Gene, SpecializationNode

# Gives a gene's position, when a pruning first reads the gene.
Chooser = Callable[[Gene], Position]
# Finds a function of the model base by its name.
Functions = Callable[[str], Callable[..., object] | None]
# The variable or count that an expression defines: the node that holds it, and its name.
Defining = tuple[EntityNode | AspectNode, str]
# Gives the names that an expression written on an instance can see.
Scopes = Callable[["Instance", Defining | None], Namespace]

# What an instance caches a result under: a label, the node that it is about, or a variable.
_Key = str | EntityNode | SpecializationNode | AspectNode | Defining
_T = TypeVar("_T")
_PENDING = object()  # marks a result that is being computed


class Pruning:
    """The state of pruning the tree to one design.

    Attributes:
        root: The instance of the root entity.
        parameters: The genes of the study's top-level parameters, by name.
        active: The position of every gene read so far.
        asked: The positions as the chooser gave them, before unordered copies were sorted.
        sorted_groups: The unordered multi-aspects whose copies have been sorted.
        size: The number of instances created so far.
    """

    def __init__(
        self,
        ses: Ses,
        tree: EntityNode,
        parameters: Mapping[str, Gene],
        functions: Functions,
        choose: Chooser,
        scopes: Scopes,
    ) -> None:
        self.ses, self.parameters, self.functions = ses, parameters, functions
        self._choose, self.scopes = choose, scopes
        self.active: dict[Gene, Position] = {}
        self.asked: dict[Gene, Position] = {}
        self.sorted_groups: set[AspectNode] = set()
        self.size = 0
        self.root = Instance(self, tree, None, None)

    def position(self, gene: Gene) -> Position:
        """Return the position of `gene`. The first call asks the chooser, and activates it."""
        if gene not in self.active:
            self.active[gene] = self.asked[gene] = self._choose(gene)
        return self.active[gene]

    def read(self, gene: Gene) -> Any:
        """Return the value of `gene`, and make it active."""
        return gene.domain.value(self.position(gene))

    def settle(self) -> None:
        """Read every gene that this design has, so that `active` is complete."""
        self.root.settle()
        for gene in self.parameters.values():
            self.position(gene)

    def conditions(self) -> Iterator[tuple[Expression, Instance]]:
        """Yield each condition in force with the instance that it tests, outermost first."""
        for condition in self.ses.conditions:
            yield condition, self.root
        for instance in self.root.walk(lambda node: node.has_conditions):
            for condition in instance.conditions():
                yield condition, instance

    def broken(self) -> Expression | None:
        """Return the first condition that does not hold, or None if the design is valid."""
        return next((test for test, at in self.conditions() if not test(at.scope())), None)

    def describe(self) -> str:
        """Return the genes read so far as `a=1, b=2`, for an error message."""
        genes = sorted(self.active, key=lambda gene: gene.index)
        return ", ".join(f"{gene.name}={self.read(gene)}" for gene in genes) or "without genes"


class Instance:
    """An entity in one design, merged with the specializations chosen for it.

    Each decision is made when it is first needed, and then cached.

    Attributes:
        pruning: The pruning that it belongs to.
        node: Its host in the SES tree. Copies that share their genes have the same one.
        parent: The instance that it is a part or a copy of; None for the root.
        index: Its number, from 1, if it is a copy.
    """

    __slots__ = ("_known", "index", "node", "parent", "pruning")

    def __init__(
        self, pruning: Pruning, node: EntityNode, parent: Instance | None, index: int | None
    ) -> None:
        self.pruning, self.node, self.parent, self.index = pruning, node, parent, index
        self._known: dict[_Key, Any] = {}  # the type of a result depends on its key
        pruning.size += 1

    @property
    def name(self) -> str:
        """The component's name, such as `Exit`, or `Till[2]` for a copy."""
        return self.node.name if self.index is None else copy_name(self.node.name, self.index)

    @property
    def path(self) -> str:
        """The names from the root down to this instance, joined by dots."""
        return f"{self.parent.path}.{self.name}" if self.parent else self.name

    def scope(self, defining: Defining | None = None) -> Namespace:
        """Return the scope for an expression written on this instance."""
        return self.pruning.scopes(self, defining)

    def once(self, key: _Key, compute: Callable[..., _T], *arguments: object) -> _T:
        """Return `compute(*arguments)`, cached under `key`. A cycle raises an InputError."""
        known = self._known
        if key not in known:
            known[key] = _PENDING
            try:
                known[key] = compute(*arguments)
            except BaseException:
                del known[key]
                raise
        elif known[key] is _PENDING:
            what = key if isinstance(key, str) else key[-1] if isinstance(key, tuple) else key.name
            raise InputError(f"{what!r} of {self.path} depends on itself, in a cycle")
        return known[key]

    def has_decided(self, node: SpecializationNode) -> bool:
        """Whether the alternative of `node` has been asked for already."""
        return node in self._known

    def alternative(self, node: SpecializationNode) -> EntityNode | None:
        """Return the alternative that a gene or the rules choose; None for `none`."""
        return self.once(node, self._choose_alternative, node)

    def _choose_alternative(self, node: SpecializationNode) -> EntityNode | None:
        if node.gene:
            return node.alternatives[cast(int, self.pruning.position(node.gene))]
        written = node.specialization
        return node.alternatives[self._ruled(node.name, written.alternatives, written.rules)]

    def _ruled(self, decision: str, names: Sequence[str], rules: Sequence[Expression]) -> int:
        """Return the index of the one rule that holds, or raise an InputError."""
        holding = [place for place, rule in enumerate(rules) if rule(self.scope())]
        if len(holding) == 1:
            return holding[0]
        found = " and ".join(names[place] for place in holding)
        raise InputError(
            f"exactly one rule of {decision!r} at {self.path} must hold, but "
            + (f"those of {found} do" if holding else "none does")
            + f" in the design {self.pruning.describe()}",
            rules[0].where,
        )

    @property
    def layers(self) -> list[EntityNode]:
        """The host and its chosen alternatives; empty if `none` has removed the entity."""
        if not self.node.specializations:
            return self.node.layers
        return self.once("specialization", self._merge, self.node)

    def _merge(self, layer: EntityNode) -> list[EntityNode]:
        below = {}
        for fork in layer.deciding_order:
            chosen = self.alternative(fork)
            below[fork] = self._merge(chosen) if chosen else []
            if not below[fork]:
                return []
        return [layer, *(each for fork in layer.specializations for each in below[fork])]

    @property
    def exists(self) -> bool:
        """Whether the entity is in the design. This reads genes only if it can be removed."""
        return not self.node.can_vanish or bool(self.layers)

    @property
    def body(self) -> EntityNode | None:
        """The last layer that has a model or a decomposition: it overrides the others'."""
        for layer in reversed(self.layers):
            if layer.has_body:
                return layer
        return None

    @property
    def aspect(self) -> AspectNode | None:
        """The chosen aspect or multi-aspect of the body, or None if there is none."""
        if not self.node.decompositions:
            return None
        return self.once("decomposition", self._choose_aspect)

    def _choose_aspect(self) -> AspectNode | None:
        # Decide the specializations only if one of them could replace or remove the body.
        node = self.node
        alone = not node.can_vanish and not any(layer.has_body for layer in node.layers[1:])
        body = node if alone else self.body
        if body is None or not body.aspects:
            return None
        if body.gene:
            return body.aspects[cast(int, self.pruning.position(body.gene))]
        written = body.entity.aspects
        if written[0].when is None:
            return body.aspects[0]
        names = [each.name for each in written]
        rules = [each.when for each in written if each.when]  # all have one, as the first does
        return body.aspects[self._ruled(body.name, names, rules)]

    def count(self, node: AspectNode) -> int:
        """Return the number of copies of a multi-aspect: fixed, from a gene, or computed."""
        count = node.aspect.count
        if node.gene:
            return int(self.pruning.read(node.gene))
        if isinstance(count, Expression):
            return self.once(node, self._evaluate_count, node, count)
        assert isinstance(count, int)  # a domain would have a gene
        return count

    def _evaluate_count(self, node: AspectNode, count: Expression) -> int:
        number = count(self.scope(defining=(node, node.name)))
        most = len(node.slots) if node.per_copy else MAX_NODES
        if not is_number(number) or not 0 <= number <= most or number != int(number):
            raise InputError(
                f"the count of {node.name!r} must be a whole number from 0 to the limit of "
                f"{most:,}, but '{count}' gives {number!r} in the design {self.pruning.describe()}",
                count.where,
            )
        return int(number)

    def part(self, node: EntityNode) -> Instance:
        """Return the instance of one of this entity's parts; the same object on each call."""
        if node not in self._known:
            self._known[node] = Instance(self.pruning, node, self, None)
        return self._known[node]

    def copies(self, node: AspectNode) -> list[Instance]:
        """Return the copies of the chosen multi-aspect `node`, sorted if they are unordered."""
        return self.once("copies", self._make_copies, node)

    def _make_copies(self, node: AspectNode) -> list[Instance]:
        count = self.count(node)
        _check_size(self.pruning.size + count, node.aspect.where)
        slots = node.slots[:count] if node.per_copy else node.slots * count

        def make() -> list[Instance]:
            return [Instance(self.pruning, slot, self, n) for n, slot in enumerate(slots, 1)]

        copies = make()
        return make() if node.is_unordered and self._sort(node, copies) else copies

    def _sort(self, node: AspectNode, copies: list[Instance]) -> bool:
        """Sort unordered copies by exchanging their genes' positions. True if any moved."""
        active = self.pruning.active
        self.pruning.sorted_groups.add(node)
        for copy in copies:
            copy.settle()
        rows = [[(active[g],) if g in active else () for g in copy.node.genes] for copy in copies]
        ordered = sorted(rows)
        if ordered == rows:
            return False
        for copy, row in zip(copies, ordered, strict=True):
            for gene, cell in zip(copy.node.genes, row, strict=True):
                active.pop(gene, None)
                if cell:
                    active[gene] = cell[0]
        return True

    def members(self, wanted: Callable[[EntityNode], bool] = bool) -> list[Instance]:
        """Return the parts and copies whose node is `wanted`, removed ones included."""
        aspect = self.aspect if any(map(wanted, self.node.members)) else None
        if aspect is None:
            return []
        parts = [self.part(node) for node in aspect.parts if wanted(node)]
        return parts + self.copies(aspect) if aspect.slots and wanted(aspect.slots[0]) else parts

    def walk(self, wanted: Callable[[EntityNode], bool] = bool) -> Iterator[Instance]:
        """Yield this instance and those below it that exist, entering only `wanted` nodes."""
        if wanted(self.node) and self.exists:
            yield self
            for member in self.members(wanted):
                yield from member.walk(wanted)

    def decide(self) -> None:
        """Decide this entity's specializations, aspect and count, but nothing below it."""
        if self.layers and (aspect := self.aspect) and aspect.slots:
            self.count(aspect)

    def settle(self) -> None:
        """Make every decision, and read every parameter, in this subtree."""
        for instance in self.walk(_is_open):
            instance.decide()
            for layer in instance.layers:
                for gene in layer.parameters.values():
                    self.pruning.position(gene)

    def conditions(self) -> list[Expression]:
        """Return the conditions written on the chosen layers and the chosen aspect."""
        node = self.node
        if not node.has_own_conditions:
            return []
        # Decide only what can add a condition, because counting enumerates every gene read.
        layers = self.layers if any(n.entity.conditions for n in node.layers[1:]) else [node]
        aspect = self.aspect if any(n.aspect.conditions for n in node.decompositions) else None
        own = [condition for layer in layers for condition in layer.entity.conditions]
        return own + aspect.aspect.conditions if aspect else own


def _is_open(node: EntityNode) -> bool:
    return node.has_genes or node.has_rules


def _check_size(size: int, where: Location | None) -> None:
    # The factor allows for unordered copies, which are created again after they are sorted.
    if size > 4 * MAX_NODES:
        raise InputError(f"the pruned tree grows past the limit of {MAX_NODES:,} nodes", where)
