"""The pruned entity structure: one design's tree, with every expression evaluated."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from functools import lru_cache
from html import escape
from typing import Any, Protocol

from anytree import NodeMixin, RenderTree

from sesopt.errors import InputError, warn
from sesopt.ses.language.couplings import SELF, Coupling, Link
from sesopt.ses.language.domains import is_number
from sesopt.ses.language.expressions import Expression, evaluate
from sesopt.ses.pruning.instances import Instance
from sesopt.ses.pruning.scope import ABSENT, Scope, own_value
from sesopt.ses.tree.nodes import AspectNode

# An expression that computes couplings, with the texts that it gave in one design.
_Computed = tuple[Expression, tuple[str, ...]]


FORMULA_KEYS = frozenset({"formula", "condition", "conditions", "pick", "where", "record"})
_NAME = re.compile(r"(?<![\w.'\"])[^\W\d]\w*")


class _Printer(Protocol):
    """The part of IPython's pretty printer that is used here."""

    def text(self, text: str, /) -> None: ...


class PesNode(NodeMixin):
    """A node of a pruned entity structure (PES): one component of one design.

    `Study.prune` and `Design.pes` return the root. The chosen specializations are merged into their
    entities, and expressions are replaced by their values. `print(node)` draws the subtree. It is
    an anytree node, so `descendants`, `leaves` and the like, and anytree's iterators, work on it.

    Attributes:
        name: The component's name: the entity's or the part's, with the number of a copy added, as
            in `Till[2]`.
        entity: The entity's name, such as `Till`. A specialization does not change it.
        index: The number of the copy, from 1, or None if the node is not a copy.
        kinds: The names of the alternatives merged into it; a later one overrides an earlier one.
        model: The name of its block, class or factory, or None if it is decomposed or names none.
        args: The model's keyword arguments.
        aspect: The name of the chosen aspect or multi-aspect, or None if it is not decomposed. An
            entity written with plain `parts` has the aspect `parts`.
        couplings: The links among its children and its own ports, each with `source`, `out_port`,
            `target` and `in_port`. In a link, this node is called `self`. A port that a flow
            leaves out is empty.
        removed: Whether the alternative `none` has removed it. Only a root can be so marked: any
            other removed entity is left out of the tree.
        parent: The node above, or None for the root.
        children: The parts in file order, and then the copies.

    Examples:
        >>> import sesopt
        >>> root = sesopt.load("eggs").prune({"eggs": 96})
        >>> [child.name for child in root.children]
        ['Delivery', 'RawEggs', 'Cooker', 'Shipping']
        >>> delivery = root.children[0]
        >>> delivery.model, delivery.args
        ('Source', {'interval': 0, 'limit': 96})
        >>> print(root.couplings[0])
        Delivery.out -> RawEggs.in
        >>> root.parameters
        {'eggs': 96}
    """

    name: str
    entity: str
    index: int | None
    kinds: list[str]
    model: str | None
    args: dict[str, Any]
    aspect: str | None
    couplings: tuple[Link, ...]
    removed: bool

    # anytree provides these as properties, but without types.
    parent: PesNode | None
    children: tuple[PesNode, ...]
    root: PesNode
    path: tuple[PesNode, ...]
    ancestors: tuple[PesNode, ...]
    descendants: tuple[PesNode, ...]
    siblings: tuple[PesNode, ...]
    leaves: tuple[PesNode, ...]
    is_root: bool
    is_leaf: bool
    depth: int
    height: int
    size: int

    def __init__(self, instance: Instance, parent: PesNode | None = None) -> None:
        layers, body, aspect = instance.layers, instance.body, instance.aspect
        self.instance = instance
        self.parent = parent
        self.name, self.entity, self.index = (
            instance.name,
            instance.node.entity.name,
            instance.index,
        )
        self.removed = not layers
        self.kinds = [layer.name for layer in layers[1:]]
        self.model = body.entity.model if body else None
        self.aspect = aspect.name if aspect else None
        written = {name: value for layer in layers for name, value in layer.entity.args.items()}
        self.args = _evaluated(written, Scope(instance)) if written else {}
        members = [PesNode(each, self) for each in instance.members() if each.exists]
        self.couplings = _links(instance, members) if aspect else ()

    def formula_values(self) -> dict[str, Any]:
        """The constants, genes and variables that the formulas among its `args` may name."""
        pruning = self.instance.pruning
        scope = Scope(self.instance)
        values = {}
        for name in dict.fromkeys(_words_of_formulas(self.args, False)):
            homes = pruning.root.node.names, pruning.parameters, pruning.ses.constants
            if any(name in home for home in homes) or (name == "index" and _is_copy(self.instance)):
                values[name] = scope.value(name)
        return values

    @property
    def has_other_aspects(self) -> bool:
        """Whether the design has chosen its aspect among several. It is not promised to users."""
        return self.aspect is not None and len(self.instance.node.decompositions) > 1

    @property
    def is_decision(self) -> bool:
        """Whether it is a part with only genes or variables. It is not promised to users."""
        node = self.instance.node
        is_bare = not (self.model or self.aspect or self.args)
        return is_bare and self.parent is not None and bool(node.sites)

    @property
    def variables(self) -> dict[str, Any]:
        """The values of the variables on this entity, its `kinds` and its `aspect`, by name."""
        return self._defined_as("variable")

    @property
    def parameters(self) -> dict[str, Any]:
        """The values of the parameters of this entity and its `kinds`, by their names in the file.

        The root also has the study's top-level parameters.
        """
        own = self._defined_as("parameter")
        if self.parent is not None:
            return own
        pruning = self.instance.pruning
        return {name: pruning.read(gene) for name, gene in pruning.parameters.items()} | own

    def _defined_as(self, kind: str) -> dict[str, object]:
        sites = {} if self.removed else self.instance.node.sites
        names = (name for name, each in sites.items() if each[0].kind == kind)
        values = {name: own_value(self.instance, name) for name in names}
        return {name: value for name, value in values.items() if value is not ABSENT}

    def to_dict(self) -> dict[str, Any]:
        """Return the subtree as plain data, as `sesopt prune --json` prints it under `pes`.

        Returns:
            A dict with the keys `name`, `entity`, `kinds`, `removed`, `model`, `args`,
                `parameters`, `variables`, `aspect`, `couplings` and `children`. Each coupling is
                a text, and each child another such dict.
        """
        return {
            "name": self.name,
            "entity": self.entity,
            "kinds": self.kinds,
            "removed": self.removed,
            "model": self.model,
            "args": self.args,
            "parameters": self.parameters,
            "variables": self.variables,
            "aspect": self.aspect,
            "couplings": [str(link) for link in self.couplings],
            "children": [child.to_dict() for child in self.children],
        }

    def __str__(self) -> str:
        lines = []
        for branch, fill, node in RenderTree(self):
            lines.append(branch + _label(node))
            lines += [f"{fill}{'│' if node.children else ' '} {link}" for link in node.couplings]
        return "\n".join(lines)

    def __repr__(self) -> str:
        return f"PesNode({self.name!r})"

    def _repr_pretty_(self, printer: _Printer, _cycle: bool) -> None:
        printer.text(str(self))

    def _repr_html_(self) -> str:
        return f"<pre>{escape(str(self))}</pre>"


def _evaluated(args: Mapping[str, object], scope: Scope) -> dict[str, object]:
    return {name: evaluate(value, scope) for name, value in args.items()}


def _words_of_formulas(written: Any, is_formula: bool) -> Iterator[str]:
    """The names in the texts that a block would read as formulas."""
    if isinstance(written, dict):
        for key, each in written.items():
            is_further_key = "formula" in written and key not in ("formula", "where")
            if not is_further_key:
                words = _words_of_formulas(each, is_formula or key in FORMULA_KEYS)
                yield from (
                    word for word in words if "formula" not in written or word not in written
                )
    elif is_formula and isinstance(written, str):
        yield from _NAME.findall(written)
    elif isinstance(written, list) and written and not is_number(written[0]):
        for each in written:
            yield from _words_of_formulas(each, is_formula)


def _is_copy(instance: Instance | None) -> bool:
    return instance is not None and (bool(instance.index) or _is_copy(instance.parent))


def _label(node: PesNode) -> str:
    kinds = node.kinds if node.instance.node.name == node.entity else [node.entity, *node.kinds]
    label = node.name + (f" ({', '.join(kinds)})" if kinds else "")
    if node.model:
        label += f": {node.model}({_pairs(node.args)})"
    elif node.args:
        label += f" ({_pairs(node.args)})"
    if node.variables:
        label += f"  {{{_pairs(node.variables)}}}"
    return label + ("  (removed)" if node.removed else "")


def _pairs(values: Mapping[str, object]) -> str:
    return ", ".join(f"{name}={value!r}" for name, value in values.items())


def _links(instance: Instance, members: list[PesNode]) -> tuple[Link, ...]:
    node = instance.aspect
    assert node is not None
    aspect, count = node.aspect, instance.count(node)
    present = frozenset([SELF, *(member.name for member in members)])
    written = [c if isinstance(c, Coupling) else _computed(c, instance) for c in aspect.couplings]
    return _resolve(node, tuple(written), count, present)


def _computed(function: Expression, instance: Instance) -> _Computed:
    texts = function(Scope(instance))
    if not isinstance(texts, list | tuple):
        cause = f"'{function}' must give a list of couplings, not {texts!r}"
        raise InputError(cause, function.where)
    return function, tuple(map(_as_text, texts))


def _as_text(coupling: object) -> str:
    """A pair, as in the value of `connect`, leads from its first item to its second."""
    if isinstance(coupling, list | tuple):
        return " -> ".join(map(str, coupling))
    return str(coupling)


@lru_cache(maxsize=1024)
def _resolve(
    node: AspectNode, written: tuple[Coupling | _Computed, ...], count: int, present: frozenset[str]
) -> tuple[Link, ...]:
    """Expand couplings to links, without duplicates. Cached, as most designs repeat them."""
    couplings = (coupling for each in written for coupling in _parsed(each, node))
    links = (link for each in couplings for link in each.links(node.aspect.of, count, present))
    distinct = tuple({link[:4]: link for link in links}.values())
    if node.is_unordered:
        _warn_of_order(node, distinct, sorted(each for each in present if "[" in each))
    return distinct


def _warn_of_order(node: AspectNode, links: tuple[Link, ...], copies: list[str]) -> None:
    """Copies are interchangeable if a swap and a rotation of them leave the links as they are."""
    pairs = {(link.source, link.target) for link in links}
    for order in (copies[1::-1] + copies[2:], copies[1:] + copies[:1]):
        renamed = dict(zip(copies, order, strict=True))
        for link in links:
            if tuple(renamed.get(end, end) for end in (link.source, link.target)) not in pairs:
                warn(
                    f"the copies of {node.name!r} are unordered, but these couplings tell them "
                    "apart, so only one of their orders is ever built; use 'copies: distinct'",
                    link.where,
                )
                return


def _parsed(written: Coupling | _Computed, node: AspectNode) -> Iterator[Coupling]:
    if isinstance(written, Coupling):
        yield written
        return
    function, texts = written
    in_any_aspect = {member.name for each in node.owner.aspects for member in each.members}
    for coupling in (each for text in texts for each in Coupling.parse(text, function.where)):
        coupling.check(node.aspect.parts, node.aspect.of, in_any_aspect)
        yield coupling
