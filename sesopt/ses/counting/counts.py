"""Exact sizes of a design space.

Only the genes that rules and conditions read are enumerated. The other genes are independent, so
`products` counts their combinations by arithmetic.
"""

import math
from collections.abc import Callable, Collection, Hashable, Iterator
from fractions import Fraction
from functools import cached_property

from anytree import PreOrderIter

from sesopt.errors import InputError
from sesopt.ses.counting.products import Infinite, Products, size_of
from sesopt.ses.language.expressions import Expression
from sesopt.ses.pruning.family import Family
from sesopt.ses.pruning.instances import Instance, Pruning
from sesopt.ses.pruning.scope import Scope
from sesopt.ses.tree.nodes import AspectNode, EntityNode, Gene, Node

# Counting gives up after visiting this many entities, which takes a few seconds.
MAX_WORK = 400_000

# A condition with the host that it is written on; None for the top of the file.
Check = tuple[Expression, EntityNode | None]


class TooCostly(Exception):
    """Counting would take more work than it is allowed."""


def _has_rules(node: EntityNode) -> bool:
    return node.has_rules


class Counts:
    """The sizes of a family's design space, each computed when it is first read.

    A count is None if it is infinite, or would take more than `max_work` visits to entities.
    """

    def __init__(self, family: Family, max_work: int = MAX_WORK) -> None:
        self._family, self._max_work, self._work = family, max_work, 0
        self._design_counts: dict[EntityNode, int] = {}

    @cached_property
    def structures(self) -> int | None:
        """The number of distinct pruned trees, ignoring parameters' values and conditions."""
        return self._attempt(self._structures)

    @cached_property
    def designs(self) -> int | None:
        """The number of designs, whether or not they pass the conditions."""
        return self._attempt(lambda: self._satisfying([])[0])

    @cached_property
    def valid(self) -> int | None:
        """The number of designs that pass every condition."""
        return self._attempt(self._valid)

    def culprits(self) -> list[Expression]:
        """Return conditions that no design satisfies together, or [] if that cannot be proved.

        Conditions that the contradiction does not need are dropped, within the limit on work.
        """

        def impossible(checks: list[Check]) -> bool:
            return self._attempt(lambda: any(self._holds(p, checks) for p in self._prunings())) == 0

        for check in self._checks[:100]:
            if impossible([check]):
                return [check[0]]
        needed = self._checks
        if not impossible(needed):
            return []
        for check in self._checks[:100]:
            if impossible(fewer := [each for each in needed if each != check]):
                needed = fewer
        return list(dict.fromkeys(condition for condition, _ in needed))

    def _attempt(self, count: Callable[[], int]) -> int | None:
        self._work = 0
        try:
            return count()
        except (Infinite, TooCostly):
            return None

    def _prunings(self) -> Iterator[Pruning]:
        for pruning in self._family.every_pruning():
            yield pruning
            self._work += pruning.size + len(pruning.active) // 4
            if self._work > self._max_work or any(
                size_of(gene) > self._max_work for gene in pruning.active
            ):
                raise TooCostly

    @cached_property
    def _checks(self) -> list[Check]:
        checks: list[Check] = [(condition, None) for condition in self._family.ses.conditions]
        for host in PreOrderIter(self._family.tree):
            if isinstance(host, EntityNode) and not host.chosen_by and host.has_own_conditions:
                written = [n.entity for n in host.layers], [n.aspect for n in host.decompositions]
                checks += [(c, host) for some in written for each in some for c in each.conditions]
        return checks

    def _holds(self, pruning: Pruning, checks: Collection[Check]) -> bool:
        for condition, host in checks:
            for instance in _instances_of(pruning.root, host) if host else [pruning.root]:
                applies = host is None or condition in instance.conditions()
                if applies and not condition(Scope(instance)):
                    return False
        return True

    def _valid(self) -> int:
        """Count the valid designs.

        Groups of conditions that read no common gene are independent, so the fractions of designs
        that pass them multiply. That avoids enumerating all their genes together.
        """
        designs = self.designs
        if designs is None:
            raise TooCostly
        if self._family.tree.has_rules or len(self._checks) < 2:
            return self._satisfying(self._checks)[0]
        try:
            groups = self._independent_groups()
        except InputError:  # a condition that can only be evaluated where an earlier one holds
            return self._satisfying(self._checks)[0]
        return int(designs * math.prod(Fraction(count, designs) for count in groups))

    def _independent_groups(self) -> list[int]:
        """Group the conditions that share genes, and count the designs that pass each group."""
        groups: list[tuple[list[Check], set[Gene], int | None]] = []
        for check in self._checks:
            count, genes = self._satisfying([check])
            joined = [group for group in groups if group[1] & genes]
            groups = [group for group in groups if group not in joined]
            checks = [*(each for group in joined for each in group[0]), check]
            groups.append((checks, genes.union(*(g[1] for g in joined)), None if joined else count))
        return [self._satisfying(c)[0] if count is None else count for c, _, count in groups]

    def _satisfying(self, checks: Collection[Check]) -> tuple[int, set[Gene]]:
        """Return how many designs pass `checks`, and the genes read to find that out."""
        total, read = 0, set[Gene]()
        for pruning in self._prunings():
            if self._holds(pruning, checks):
                total += self._completions(pruning)
            read.update(pruning.active)
        return total, read

    def _completions(self, pruning: Pruning) -> int:
        """Count the designs that agree with the genes that `pruning` has read."""
        ruled = _decide(pruning, _has_rules)
        genes = set(pruning.parameters.values())
        genes.update(g for each in ruled or () for n in each.layers for g in n.parameters.values())
        units = set() if ruled is None else _units(pruning, ruled, _has_rules)
        products = Products(self._design_counts, True, pruning.active, pruning.sorted_groups)
        free = math.prod(size_of(gene) for gene in genes if gene not in pruning.active)
        return free * math.prod(map(products.entity, units))

    def _structures(self) -> int:
        # Enumerate the decisions that rules read along with the rules, so as to count each once.
        read: set[Node] = set()
        for pruning in self._prunings():
            _decide(pruning, _has_rules)
            decisions = (gene.node for gene in pruning.active if gene.kind != "parameter")
            read.update(node for each in decisions if each for node in each.path)

        def enumerated(node: EntityNode) -> bool:
            return node.has_rules or node in read or (node.slot is not None and node.parent in read)

        products, shapes = Products({}, False, {}), {}
        for pruning in self._prunings():
            if (decided := _decide(pruning, enumerated)) is not None:
                units = _units(pruning, decided, enumerated)
                shapes[_shape(pruning.root, enumerated)] = math.prod(map(products.entity, units))
        return sum(shapes.values())


def _instances_of(root: Instance, host: EntityNode) -> list[Instance]:
    """Return the instances of `host` in one design: none, one, or one for each copy."""
    path = set(host.path)
    # `members` asks only whether the first slot is wanted, and then returns all the copies.
    for node in host.path:
        if isinstance(node, EntityNode) and node.slot and isinstance(node.parent, AspectNode):
            path.add(node.parent.slots[0])
    found = [root] if root.exists else []
    for node in host.path[1:]:
        if isinstance(node, EntityNode) and not node.chosen_by:
            members = (m for each in found for m in each.members(path.__contains__))
            found = [member for member in members if member.node is node and member.exists]
    return found


def _decide(pruning: Pruning, wanted: Callable[[EntityNode], bool]) -> list[Instance] | None:
    """Make the decisions of the `wanted` entities, and return their instances.

    Returns None if a rule fails in a design that a top-level condition excludes anyway.
    """
    try:
        instances = list(pruning.root.walk(wanted))
        for instance in instances:
            instance.decide()
            instance.members()  # which reads, and sorts, any unordered copies
    except InputError:
        if all(condition(Scope(pruning.root)) for condition in pruning.ses.conditions):
            raise
        return None
    return instances


def _units(
    pruning: Pruning, decided: list[Instance], wanted: Callable[[EntityNode], bool]
) -> set[EntityNode]:
    """Return the roots of the subtrees that are not `wanted`, which `Products` then counts."""
    if not wanted(pruning.root.node):
        return {pruning.root.node}
    return {m.node for each in decided for m in each.members() if not wanted(m.node)}


def _shape(instance: Instance, wanted: Callable[[EntityNode], bool]) -> Hashable:
    """Return a key that is equal for two designs if their `wanted` entities are decided alike."""
    if not wanted(instance.node):
        return instance.node.name
    aspect = instance.aspect if instance.exists else None
    members = [_shape(member, wanted) for member in instance.members()] if aspect else []
    if aspect and aspect.aspect.copies == "unordered":
        members.sort(key=repr)
    return tuple(layer.name for layer in instance.layers), aspect and aspect.name, tuple(members)
