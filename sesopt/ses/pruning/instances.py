"""Pruning on demand.

A rule may read any part of the tree, so no fixed order of decisions suits every SES. Instead an
`Instance` decides something only when it is asked, and a gene is active once it has been read.
Who answers for the genes is up to the caller: a genome, a random draw or an odometer.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from sesopt.errors import InputError, Location
from sesopt.ses.language.couplings import copy_name
from sesopt.ses.language.domains import Position, is_number
from sesopt.ses.language.expressions import Expression, Namespace
from sesopt.ses.tree.definitions import Ses
from sesopt.ses.tree.limits import MAX_NODES
from sesopt.ses.tree.nodes import AspectNode, EntityNode, Gene, SpecializationNode

Chooser = Callable[[Gene], Position]
Functions = Callable[[str], Callable[..., Any] | None]
# The node and the name that an expression defines.
Defining = tuple[EntityNode | AspectNode, str]
# Gives the names that an expression written on an instance can see.
Scopes = Callable[["Instance", Defining | None], Namespace]

_PENDING = object()


class Pruning:
    """One pruning of the tree. `active` holds the position of every gene read so far."""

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
        self.asked: dict[Gene, Position] = {}  # the same, before unordered copies were sorted
        self.sorted_groups: set[AspectNode] = set()
        self.size = 0
        self.root = Instance(self, tree, None, None)

    def position(self, gene: Gene) -> Position:
        if gene not in self.active:
            self.active[gene] = self.asked[gene] = self._choose(gene)
        return self.active[gene]

    def read(self, gene: Gene) -> Any:
        return gene.domain.value(self.position(gene))

    def settle(self) -> None:
        """Read every gene that this design has."""
        self.root.settle()
        for gene in self.parameters.values():
            self.position(gene)

    def conditions(self) -> Iterator[tuple[Expression, Instance]]:
        """Every condition in force, with the instance that it is about; outermost first."""
        for condition in self.ses.conditions:
            yield condition, self.root
        for instance in self.root.walk(lambda node: node.has_conditions):
            for condition in instance.conditions():
                yield condition, instance

    def broken(self) -> Expression | None:
        """The first condition that does not hold."""
        return next((test for test, at in self.conditions() if not test(at.scope())), None)

    def describe(self) -> str:
        """The genes read so far, for an error message."""
        genes = sorted(self.active, key=lambda gene: gene.index)
        return ", ".join(f"{gene.name}={self.read(gene)}" for gene in genes) or "without genes"


class Instance:
    """An entity in one design, merged with the specializations chosen for it."""

    __slots__ = ("_known", "index", "node", "parent", "pruning")

    def __init__(
        self, pruning: Pruning, node: EntityNode, parent: Instance | None, index: int | None
    ) -> None:
        self.pruning, self.node, self.parent, self.index = pruning, node, parent, index
        self._known: dict[Any, Any] = {}
        pruning.size += 1

    @property
    def name(self) -> str:
        return self.node.name if self.index is None else copy_name(self.node.name, self.index)

    @property
    def path(self) -> str:
        return f"{self.parent.path}.{self.name}" if self.parent else self.name

    def scope(self, defining: Defining | None = None) -> Namespace:
        """The names that an expression written on this instance can see."""
        return self.pruning.scopes(self, defining)

    def once(self, key: Any, compute: Callable[..., Any], *arguments: Any) -> Any:
        """`compute(*arguments)`, remembered under `key`, and refused if it needs itself."""
        known = self._known
        if key not in known:
            known[key] = _PENDING
            try:
                known[key] = compute(*arguments)
            except BaseException:
                del known[key]
                raise
        elif known[key] is _PENDING:
            what = key if isinstance(key, str) else getattr(key, "name", None) or key[-1]
            raise InputError(f"{what!r} of {self.path} depends on itself, in a cycle")
        return known[key]

    def has_decided(self, node: SpecializationNode) -> bool:
        return node in self._known

    def alternative(self, node: SpecializationNode) -> EntityNode | None:
        return self.once(node, self._choose_alternative, node)

    def _choose_alternative(self, node: SpecializationNode) -> EntityNode | None:
        if node.gene:
            return node.alternatives[self.pruning.position(node.gene)]
        written = node.specialization
        return node.alternatives[self._ruled(node.name, written.alternatives, written.rules)]

    def _ruled(self, decision: str, names: Sequence[str], rules: Sequence[Any]) -> int:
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
        """The entity and its chosen specializations; empty if `none` has removed it."""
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
        return not self.node.can_vanish or bool(self.layers)

    @property
    def body(self) -> EntityNode | None:
        """The layer whose model or decomposition counts."""
        for layer in reversed(self.layers):
            if layer.has_body:
                return layer
        return None

    @property
    def aspect(self) -> AspectNode | None:
        if not self.node.decompositions:
            return None
        return self.once("decomposition", self._choose_aspect)

    def _choose_aspect(self) -> AspectNode | None:
        # With no specialization that could replace or remove the body, none needs deciding.
        node = self.node
        alone = not node.can_vanish and not any(layer.has_body for layer in node.layers[1:])
        body = node if alone else self.body
        if body is None or not body.aspects:
            return None
        if body.gene:
            return body.aspects[self.pruning.position(body.gene)]
        written = body.entity.aspects
        if written[0].when is None:
            return body.aspects[0]
        names, rules = [each.name for each in written], [each.when for each in written]
        return body.aspects[self._ruled(body.name, names, rules)]

    def count(self, node: AspectNode) -> int:
        count: Any = node.aspect.count
        if node.gene:
            return int(self.pruning.read(node.gene))
        if isinstance(count, Expression):
            return int(self.once(node, self._evaluate_count, node, count))
        return int(count)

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
        if node not in self._known:
            self._known[node] = Instance(self.pruning, node, self, None)
        return self._known[node]

    def copies(self, node: AspectNode) -> list[Instance]:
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
        """Sort unordered copies by moving their genes' values. True if any moved."""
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

    def members(self, wanted: Callable[[EntityNode], Any] = bool) -> list[Instance]:
        """The parts and copies whose node is `wanted`, removed ones included."""
        aspect = self.aspect if any(map(wanted, self.node.members)) else None
        if aspect is None:
            return []
        parts = [self.part(node) for node in aspect.parts if wanted(node)]
        return parts + self.copies(aspect) if aspect.slots and wanted(aspect.slots[0]) else parts

    def walk(self, wanted: Callable[[EntityNode], Any] = bool) -> Iterator[Instance]:
        """This instance and those below it, entering only the `wanted` subtrees."""
        if wanted(self.node) and self.exists:
            yield self
            for member in self.members(wanted):
                yield from member.walk(wanted)

    def decide(self) -> None:
        """Make every decision of this entity itself."""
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
        node = self.node
        if not node.has_own_conditions:
            return []
        # Decide only what can add a condition: counting multiplies over what stays undecided.
        layers = self.layers if any(n.entity.conditions for n in node.layers[1:]) else [node]
        aspect = self.aspect if any(n.aspect.conditions for n in node.decompositions) else None
        own = [condition for layer in layers for condition in layer.entity.conditions]
        return own + aspect.aspect.conditions if aspect else own


def _is_open(node: EntityNode) -> bool:
    return node.has_genes or node.has_rules


def _check_size(size: int, where: Location | None) -> None:
    # Sorting makes unordered copies a second time, hence the slack.
    if size > 4 * MAX_NODES:
        raise InputError(f"the pruned tree grows past the limit of {MAX_NODES:,} nodes", where)
