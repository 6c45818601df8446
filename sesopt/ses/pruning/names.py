"""Find unknown and ambiguous names in expressions, before any design is made.

An expression's place is given by its *hosts*: the entities from the root down to the one that it
is written on. An alternative of a specialization counts as the entity that it merges into.
"""

from collections.abc import Callable, Collection, Iterable, Iterator

from anytree.util import commonancestors

from sesopt.errors import InputError, unknown
from sesopt.ses.language.expressions import Expression
from sesopt.ses.language.functions import CONSTANTS, FUNCTIONS
from sesopt.ses.pruning.instances import Functions
from sesopt.ses.tree.definitions import Ses
from sesopt.ses.tree.nodes import AspectNode, EntityNode, Node, SpecializationNode


class Names:
    """Checks expressions against the names of one tree. A failed check raises an InputError."""

    def __init__(
        self, ses: Ses, root: EntityNode, functions: Functions, function_names: Collection[str]
    ) -> None:
        self._root, self._functions, self._function_names = root, functions, function_names
        self._entities = ses.entities
        self._outermost = {*ses.constants, *(parameter.name for parameter in ses.parameters)}

    def check_tree(self, hosts: list[EntityNode]) -> None:
        """Check every expression on the last of `hosts`, and below it."""
        for layer in hosts[-1].layers:
            for expression in layer.entity.expressions():
                self.check(expression, hosts)
        for member in hosts[-1].members:
            self.check_tree([*hosts, member])

    def check(
        self, expression: Expression, hosts: list[EntityNode], also: Collection[str] = ()
    ) -> None:
        """Check an expression written on the last of `hosts`. `also` lists extra valid names."""
        reads = {how: sorted(names) for how, names in expression.reads.items()}
        causes = [
            *(self._about_function(name) for name in reads["function"]),
            *(self._about_value(name, hosts, also) for name in reads["value"] if name not in also),
            *(_unless_among("entity", name, self._entities) for name in reads["count"]),
            *(_unless_among("variable", name, self._root.names) for name in reads["total"]),
        ]
        for cause in filter(None, causes):
            raise InputError(f"in '{expression}': {cause}", expression.where)

    def check_component(self, name: str, expression: Expression) -> None:
        """Refuse an entity's name that stands for several components of one design."""
        places = _rivals(
            self._root,
            lambda node: name in node.entities,
            lambda node: [layer for layer in node.layers if layer.name == name],
        )
        if places:
            cause = f"{name} is in several places ({_listed(places)}); name the one that you mean"
            example = ".".join([*(n for n in _entity_path(places[0])[-2:] if n != name), name])
            raise InputError(f"in '{expression}': {cause}, as in {example}", expression.where)

    def _about_value(self, name: str, hosts: list[EntityNode], also: Collection[str]) -> str | None:
        """Return why `name` cannot be read on the last of `hosts`, or None if it can."""
        if name in self._outermost or any(name in host.sites for host in hosts):
            return None
        for host in reversed(hosts):
            if name in host.names:
                return _about_rivals(name, host)
        if name == "index":
            return _about_index(hosts)
        if name in CONSTANTS:
            return None
        if name in self._entities:
            return (
                f"{name} is an entity: read its attributes under 'outputs', write count({name}), "
                f"or compare with the text '{name}'"
            )
        return unknown("name", name, [*also, *sorted(self._outermost), *sorted(self._root.names)])

    def _about_function(self, name: str) -> str | None:
        if self._functions(name) is not None:
            return None
        return unknown("function", name, [*FUNCTIONS, "count", "total", *self._function_names])


def _unless_among(what: str, name: str, known: Collection[str]) -> str | None:
    return None if name in known else unknown(what, name, sorted(known))


def _about_index(hosts: list[EntityNode]) -> str | None:
    for host in reversed(hosts):
        group = host.parent
        if isinstance(group, AspectNode) and host in group.slots:
            if group.aspect.copies == "unordered":
                return f"the copies of {group.name!r} have no order; use 'copies: distinct'"
            return None
    return "'index' is the number of a copy, and this entity is in no multi-aspect"


def _about_rivals(name: str, host: EntityNode) -> str | None:
    places = _rivals(
        host,
        lambda node: name in node.names,
        lambda node: [site.node for site in node.sites.get(name, ())],
    )
    if not places:
        return None
    return (
        f"{name!r} is ambiguous: it is defined in several places ({_listed(places)}); "
        f"rename one, or write total({name})"
    )


def _rivals(
    host: EntityNode,
    contains: Callable[[EntityNode], bool],
    sites: Callable[[EntityNode], list[Node]],
) -> list[EntityNode]:
    """Return entities at or below `host` that hold one name in the same design, or [] if none do.

    `contains` says whether a subtree holds the name, and `sites` where a host holds it itself.
    """
    for aspect in host.decompositions:
        holders = list(filter(contains, aspect.members))
        if holders and any(_can_coexist(site, aspect) for site in sites(host)):
            return [host, *holders]
        if len(holders) > 1:
            return holders
        if holders and (deeper := _rivals(holders[0], contains, sites)):
            return deeper
    return []


def _can_coexist(site: Node, aspect: AspectNode) -> bool:
    """Whether one design can choose both `site` and `aspect`, which belong to one host."""
    if isinstance(site, AspectNode):
        return site is aspect
    fork = commonancestors(site, aspect)[-1:]
    return site in aspect.path or not (fork and isinstance(fork[0], SpecializationNode))


def _entity_path(node: EntityNode) -> list[str]:
    return [each.name for each in node.path if isinstance(each, EntityNode) and not each.chosen_by]


def _listed(nodes: Iterable[EntityNode]) -> str:
    paths: Iterator[str] = (".".join(_entity_path(node)) for node in nodes)
    return ", ".join(paths)
