"""Find unknown and ambiguous names in expressions, before any design is made.

An expression's place is given by its *hosts*: the entities from the root down to the one that it
is written on. An alternative of a specialization counts as the entity that it merges into.
"""

import ast
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator

from anytree import PreOrderIter
from anytree.util import commonancestors

from sesopt.errors import InputError, unknown
from sesopt.ses.language.expressions import Expression
from sesopt.ses.language.functions import CONSTANTS, FUNCTIONS
from sesopt.ses.pruning.instances import Functions
from sesopt.ses.pruning.scope import is_place
from sesopt.ses.tree.definitions import Ses
from sesopt.ses.tree.nodes import AspectNode, EntityNode, Node, SpecializationNode


class Names:
    """Checks expressions against the names of one tree. A failed check raises an InputError."""

    def __init__(
        self, ses: Ses, root: EntityNode, functions: Functions, function_names: Collection[str]
    ) -> None:
        self._root, self._functions, self._function_names = root, functions, function_names
        self._ses = ses
        self._outermost = {*ses.constants, *(parameter.name for parameter in ses.parameters)}

    def check_tree(self) -> None:
        """Check every expression of the SES."""
        for expression, hosts in placed_expressions(self._ses, self._root):
            self.check(expression, hosts)

    def check(
        self, expression: Expression, hosts: list[EntityNode], also: Collection[str] = ()
    ) -> None:
        """Check an expression written on the last of `hosts`. `also` lists extra valid names."""
        reads = {how: sorted(names) for how, names in expression.reads.items()}
        paths = [each for each in paths_in(expression) if self._is_path(each, expression, also)]
        starts = Counter(path[0] for path in paths)
        only_in_paths = {name for name, uses in starts.items() if uses == _uses(name, expression)}
        values = [name for name in reads["value"] if name not in also and name not in only_in_paths]
        causes = [
            *(self._about_function(name) for name in reads["function"]),
            *(self._about_value(name, hosts, also) for name in values),
            *(_about_path(path, hosts) for path in paths),
            *(_unless_among("entity", name, self._root.entities) for name in reads["count"]),
            *(_unless_among("variable", name, self._root.names) for name in reads["total"]),
        ]
        for cause in filter(None, causes):
            raise InputError(f"in '{expression}': {cause}", expression.where)

    def _is_path(self, path: list[str], expression: Expression, also: Collection[str]) -> bool:
        is_free = path[0] in expression.reads["value"] and path[0] not in also
        return is_free and is_place(path[0], self._root, self._ses)

    def check_component(self, name: str, expression: Expression) -> None:
        """Refuse an entity's name that stands for several components of one design."""
        if cause := _about_places(name, self._root):
            raise InputError(f"in '{expression}': {cause}", expression.where)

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
        if name in self._root.entities:
            return (
                f"{name} is an entity: read its attributes under 'outputs', write count({name}), "
                f"or compare with the text '{name}'"
            )
        return unknown("name", name, [*also, *sorted(self._outermost), *sorted(self._root.names)])

    def _about_function(self, name: str) -> str | None:
        if self._functions(name) is not None:
            return None
        return unknown("function", name, [*FUNCTIONS, "count", "total", *self._function_names])


def placed_expressions(ses: Ses, tree: EntityNode) -> Iterator[tuple[Expression, list[EntityNode]]]:
    """Yield each expression of an SES with its hosts, once for each place where it is used."""
    waiting = [[tree]]
    while waiting:
        hosts = waiting.pop()
        for layer in hosts[-1].layers:
            yield from ((expression, hosts) for expression in layer.entity.expressions())
        waiting += [[*hosts, member] for member in reversed(hosts[-1].members)]
    yield from ((condition, [tree]) for condition in ses.conditions)


def mark_outside_counts(ses: Ses, tree: EntityNode) -> None:
    """Have `count` and `total` look further out, where they could otherwise only ever give 0.

    An alternative may merge into several hosts. If any of those can hold the name, 0 is meant.
    """
    counting = {each for each in ses.expressions() if each.reads["count"] or each.reads["total"]}
    places: dict[Expression, list[EntityNode]] = defaultdict(list)
    for host in PreOrderIter(tree) if counting else ():
        if isinstance(host, EntityNode) and not host.chosen_by:
            written = (each for layer in host.layers for each in layer.entity.expressions())
            for expression in counting.intersection(written):
                places[expression].append(host)
    for expression, hosts in places.items():
        below = (member.entities for host in hosts for member in host.members)
        layers = (layer.entity.name for host in hosts for layer in host.layers)
        entities = (expression.reads["count"] & tree.entities).difference(layers, *below)
        variables = (expression.reads["total"] & tree.names).difference(*(h.names for h in hosts))
        for host in hosts:
            host.counted_outside |= entities | variables


def paths_in(expression: Expression) -> list[list[str]]:
    """The names of each dotted path, such as `Left.Dock[2].lift`, that starts with a name."""
    inner: set[ast.AST] = set()
    paths = []
    for node in ast.walk(expression.written) if expression.members else ():
        if isinstance(node, ast.Attribute) and node not in inner:
            names = []
            while isinstance(node, ast.Attribute | ast.Subscript):
                inner.add(node)
                names += [node.attr] if isinstance(node, ast.Attribute) else []
                node = node.value
            paths += [[node.id, *reversed(names)]] if isinstance(node, ast.Name) else []
    return paths


def _uses(name: str, expression: Expression) -> int:
    """How often a name stands for a value, or starts a path."""
    nodes = list(ast.walk(expression.written))
    calls = [each for each in nodes if isinstance(each, ast.Call)]
    counted = [each.args[0] for each in calls if getattr(each.func, "id", "") in ("count", "total")]
    return sum(getattr(each, "id", None) == name and each not in counted for each in nodes)


def hosts_called(name: str, top: EntityNode) -> list[EntityNode]:
    """The hosts at or below `top` that can be an entity."""
    if any(layer.is_called(name) for layer in top.layers):
        return [top]
    return [
        host for each in top.members if name in each.entities for host in hosts_called(name, each)
    ]


def _about_path(path: list[str], hosts: list[EntityNode]) -> str | None:
    """Return why a path that starts with an entity leads to no value, or None if it does."""
    places = [next(host for host in reversed(hosts) if path[0] in host.entities)]
    for step, name in enumerate(path):
        is_last = step == len(path) - 1
        if not is_last and (holders := [each for each in places if name in each.entities]):
            if cause := next(filter(None, (_about_places(name, each) for each in holders)), None):
                return cause
            places = [host for each in holders for host in hosts_called(name, each)]
        elif holders := [each for each in places if name in each.names]:
            below = (_about_rivals(name, each) for each in holders if name not in each.sites)
            return next(filter(None, below), None)
        else:
            cause = unknown("gene or variable", name, sorted({n for p in places for n in p.names}))
            owner = ".".join(path[:step])
            return f"{owner} is an entity with an {cause}. Read its statistics under 'outputs'"
    return None


def _about_places(name: str, top: EntityNode) -> str | None:
    places = _rivals(
        top,
        lambda node: name in node.entities,
        lambda node: [layer for layer in node.layers if layer.is_called(name)],
    )
    if not places:
        return None
    cause = f"{name} is in several places ({_listed(places)}); name the one that you mean"
    if all(each.is_called(name) for each in places) and len({each.name for each in places}) > 1:
        if any(each.name == name for each in places):
            return f"{name} is the entity of {_listed(places)}; give each part a name of its own"
        return f"{cause}, as in {places[0].name}"
    example = ".".join([*(n for n in _entity_path(places[0])[-2:] if n != name), name])
    return f"{cause}, as in {example}"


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
        f"write its path, as in {places[-1].name}.{name}, or total({name})"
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
