"""The values that a name or a path can have in any design, read from the tree without pruning."""

import ast
from collections.abc import Collection, Iterator, Sequence
from copy import copy
from typing import NamedTuple

from sesopt.ses.language.domains import (
    Choice,
    Domain,
    Permutation,
    RealRange,
    Steps,
    Vector,
    is_number,
)
from sesopt.ses.language.relations import Assignment, Relation, Subset
from sesopt.ses.pruning.scope import is_place
from sesopt.ses.tree.definitions import Parameter, Ses
from sesopt.ses.tree.nodes import AspectNode, EntityNode, Site, SpecializationNode


class Scalar(NamedTuple):
    """One value from any of the domains. It `is_certain` if no design can lack it."""

    domains: list[Domain]
    is_certain: bool = False

    def can_be(self, value: object) -> bool:
        """Whether `==` can hold between it and the value."""
        return any(_holds(domain, value) for domain in self.domains)


class Items(NamedTuple):
    """A list, with what its items can be, and its `domain` if it is the value of one gene."""

    item: "Possible"
    domain: Domain | None = None


class Table(NamedTuple):
    """A mapping, with what its keys and its values can be."""

    key: Scalar
    value: Scalar


class Component(NamedTuple):
    """An entity, which is one of these hosts."""

    hosts: list[EntityNode]

    def defines(self, name: str) -> bool:
        """Whether a gene or a variable of this name lies on it or below."""
        return any(name in host.values for host in self.hosts)

    def aspects(self) -> list[str]:
        """The names of its aspects, if it has a choice among them."""
        choices = (host.decompositions for host in self.hosts if len(host.decompositions) > 1)
        return [aspect.name for each in choices for aspect in each]

    def decision_with(self, alternative: object) -> str | None:
        """The name of its specialization that has this alternative, if it has one."""
        layers = (layer for host in self.hosts for layer in host.layers)
        forks = (each for layer in layers for each in layer.entity.specializations)
        return next((each.name for each in forks if alternative in each.alternatives), None)


Possible = Scalar | Items | Table | Component | None  # None if nothing is known


class PossibleValues:
    """Follows the lookup of `Scope`, for an expression on the last of `hosts`.

    Attributes:
        reads_components: Whether an entity's name gives its component, as in an output.
    """

    def __init__(
        self,
        ses: Ses,
        hosts: list[EntityNode],
        outputs: Collection[str] = (),
        reads_components: bool = False,
    ) -> None:
        self._ses = ses
        self._hosts = hosts
        self._bound: dict[str, Possible] = dict.fromkeys(outputs)
        self.reads_components = reads_components

    def within(self, loops: Sequence[ast.comprehension]) -> "PossibleValues":
        """Those inside a comprehension, which also has the variables of its loops."""
        inner = copy(self)
        inner._bound = bound = dict(self._bound)  # noqa: SLF001
        for loop in loops:
            source = inner.of(loop.iter)
            bound |= {each.id: None for each in ast.walk(loop.target) if isinstance(each, ast.Name)}
            if isinstance(loop.target, ast.Name) and isinstance(source, Items | Table):
                bound[loop.target.id] = source.item if isinstance(source, Items) else source.key
        return inner

    def constant_text(self, name: str) -> str | None:
        """The value of a name that is a constant with text in it."""
        is_hidden = name in self._bound or any(name in host.sites for host in self._hosts)
        value = self._ses.constants.get(name)
        return value if isinstance(value, str) and not is_hidden else None

    def of(self, node: ast.expr, is_owner: bool = False) -> Possible:
        """Those of an operand. It `is_owner` if a dot follows it."""
        match node:
            case ast.Name(name):
                return self._of_name(name, is_owner)
            case ast.Attribute(owner, name):
                return self._of_member(self.of(owner, True), name, is_owner)
            case ast.Subscript(owner, index) if not isinstance(index, ast.Slice):
                found = self.of(owner, is_owner)
                if isinstance(found, Items):
                    return _uncertain(found.item)
                return found.value if isinstance(found, Table) else None
        return None

    def _of_name(self, name: str, is_owner: bool) -> Possible:
        tree = self._hosts[0]
        if name in self._bound:
            return self._bound[name]
        is_component = self.reads_components and name in tree.entities
        if is_component or (is_owner and is_place(name, tree, self._ses)):
            nearest = next(host for host in reversed(self._hosts) if name in host.entities)
            return _components(name, [nearest])
        own = [_of_site(site, name) for host in self._hosts for site in host.sites.get(name, ())]
        own += [_of_parameter(each) for each in self._ses.parameters if each.name == name]
        if name in self._ses.constants:
            return None
        holders = [host for host in reversed(self._hosts) if name in host.names]
        below = list(_below(name, holders[0])) if holders and not _is_sure(own) else []
        return _either(own + below)

    def _of_member(self, owner: Possible, name: str, is_owner: bool) -> Possible:
        if isinstance(owner, Table):
            return owner.value
        component = owner.item if isinstance(owner, Items) else owner
        if not isinstance(component, Component):
            return None
        hosts = component.hosts
        if (is_owner or self.reads_components) and any(name in host.entities for host in hosts):
            found = _components(name, hosts)
            return (
                Items(found) if isinstance(owner, Items) and isinstance(found, Component) else found
            )
        found = _uncertain(_either([each for host in hosts for each in _in(name, host)]))
        if not isinstance(owner, Items):
            return found
        differs = any(
            name in h.variables or any(getattr(n, "slot", 0) for n in h.path) for h in hosts
        )
        return _per_copy(found) if differs else found


def _components(name: str, tops: list[EntityNode]) -> Possible:
    hosts = []
    are_copies = False
    waiting = [(top, False) for top in tops]
    while waiting:
        host, is_copied = waiting.pop()
        if any(layer.is_called(name) for layer in host.layers):
            hosts.append(host)
            are_copies |= is_copied
        else:
            members = (each for each in host.members if name in each.entities)
            waiting += [(each, is_copied or _is_slot(each)) for each in members]
    return Items(Component(hosts)) if are_copies else Component(hosts)


def _is_slot(host: EntityNode) -> bool:
    return isinstance(host.parent, AspectNode) and host not in host.parent.parts


def _in(name: str, host: EntityNode) -> Iterator[Possible]:
    yield from (_of_site(site, name) for site in host.sites.get(name, ()))
    yield from _below(name, host)


def _below(name: str, host: EntityNode) -> Iterator[Possible]:
    for aspect in host.decompositions:
        for member in (each for each in aspect.members if name in each.names):
            differs = aspect.aspect.copies != "same" or name in member.variables
            for found in _in(name, member):
                yield _per_copy(found) if _is_slot(member) and differs else found


def _per_copy(found: Possible) -> Possible:
    """Lists of nested copies are joined, and a gene's own are not, so their items are unknown."""
    return Items(None if isinstance(found, Items) else _uncertain(found))


def _of_site(site: Site, name: str) -> Possible:
    kind, node = site
    if isinstance(node, SpecializationNode):
        return Scalar([Choice(node.specialization.alternatives)], _is_in_every_design(node))
    if kind == "count" and isinstance(node, AspectNode):
        count = node.aspect.count
        return Scalar([count]) if isinstance(count, Domain) and not node.aspect.computed else None
    if isinstance(node, AspectNode):
        return _of_variable(node.aspect.variables[name])
    if kind == "aspect":
        return Scalar([Choice([each.name for each in node.aspects])])
    if kind == "parameter":
        return _of_parameter(next(p for p in node.entity.parameters if p.name == name))
    return _of_variable(node.entity.variables[name])


def _is_in_every_design(fork: SpecializationNode) -> bool:
    """Whether nothing above a specialization, or beside it, can leave it undecided."""
    above = fork.owner.path[:-1]
    hosts = [node for node in above if isinstance(node, EntityNode)]
    is_optional = any(each.can_vanish or len(each.decompositions) > 1 for each in hosts)
    is_replaced = any(layer.has_body for each in hosts for layer in each.layers[1:])
    is_copied = any(isinstance(node, AspectNode) and node.slots for node in above)
    is_first = not fork.owner.chosen_by and fork.owner.deciding_order[0] is fork
    return is_first and not (is_optional or is_replaced or is_copied)


def _of_variable(written: object) -> Possible:
    return Scalar([Choice([written])]) if isinstance(written, str) else None


def _of_parameter(parameter: Parameter) -> Possible:
    """A range of numbers that reads constants is meant to change, so nothing lies outside it."""
    is_range = isinstance(parameter.domain, Steps | RealRange)
    return None if parameter.computed and is_range else _of_domain(parameter.domain)


def _of_domain(domain: Domain) -> Possible:
    if isinstance(domain, Vector):
        return Items(Scalar([domain.element]))
    if isinstance(domain, Permutation):
        return Items(Scalar([domain.items]), domain)
    if isinstance(domain, Subset):
        return Items(Scalar([domain.sources]), domain)
    if isinstance(domain, Assignment):
        return Table(Scalar([domain.sources]), Scalar([domain.targets]))
    if isinstance(domain, Relation):
        return Items(Items(Scalar([domain.sources, domain.targets])), domain)
    has_lists = isinstance(domain, Choice) and any(
        isinstance(v, list | dict) for v in domain.values
    )
    return None if has_lists else Scalar([domain])


def _is_sure(own: list[Possible]) -> bool:
    return any(isinstance(each, Scalar) and each.is_certain for each in own)


def _uncertain(found: Possible) -> Possible:
    return Scalar(found.domains) if isinstance(found, Scalar) else found


def _either(found: list[Possible]) -> Possible:
    """What a name can be that has several definitions."""
    if len(found) == 1:
        return found[0]
    scalars = [each for each in found if isinstance(each, Scalar)]
    if found and len(scalars) == len(found):
        return Scalar([domain for each in scalars for domain in each.domains])
    lists = [each.item for each in found if isinstance(each, Items)]
    return Items(_either(lists)) if found and len(lists) == len(found) else None


def _holds(domain: Domain, value: object) -> bool:
    if isinstance(domain, Choice):
        return value in domain.values
    try:
        number = int(value) if isinstance(value, bool) else value
        return is_number(number) and domain.value(domain.position(number)) == number
    except ValueError:
        return False
