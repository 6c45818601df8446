"""The pruned entity structure: one design's tree, with every expression evaluated."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache
from html import escape
from typing import Any

from anytree import NodeMixin, RenderTree

from sesopt.errors import InputError
from sesopt.ses.language.couplings import SELF, Coupling, Link
from sesopt.ses.language.expressions import Expression, evaluate
from sesopt.ses.pruning.instances import Instance
from sesopt.ses.pruning.scope import ABSENT, Scope, own_value
from sesopt.ses.tree.nodes import AspectNode


class PesNode(NodeMixin):
    """An entity of a pruned tree, and an anytree node.

    `name` is the component's (`Till[2]`), `entity` the entity's (`Till`), and `kinds` lists the
    specializations merged into it. A leaf has a `model` and `args`; any other node has an
    `aspect` and `couplings`. Only the root can be `removed`: other removed entities are left out.
    """

    def __init__(self, instance: Instance, parent: PesNode | None = None) -> None:
        layers, body, aspect = instance.layers, instance.body, instance.aspect
        self.instance = instance
        self.parent = parent
        self.name, self.entity, self.index = instance.name, instance.node.name, instance.index
        self.removed = not layers
        self.kinds = [layer.name for layer in layers[1:]]
        self.model = body.entity.model if body else None
        self.aspect = aspect.name if aspect else None
        written = {name: value for layer in layers for name, value in layer.entity.args.items()}
        self.args: dict[str, Any] = evaluate(written, Scope(instance)) if written else {}
        members = [PesNode(each, self) for each in instance.members() if each.exists]
        self.couplings = _links(instance, members) if aspect else ()

    @property
    def variables(self) -> dict[str, Any]:
        return self._defined_as("variable")

    @property
    def parameters(self) -> dict[str, Any]:
        own = self._defined_as("parameter")
        if self.parent is not None:
            return own
        pruning = self.instance.pruning
        return {name: pruning.read(gene) for name, gene in pruning.parameters.items()} | own

    def _defined_as(self, kind: str) -> dict[str, Any]:
        sites = {} if self.removed else self.instance.node.sites
        names = (name for name, each in sites.items() if each[0].kind == kind)
        values = {name: own_value(self.instance, name) for name in names}
        return {name: value for name, value in values.items() if value is not ABSENT}

    def to_dict(self) -> dict[str, Any]:
        """The subtree as plain data, as `prune --json` prints it."""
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

    def _repr_pretty_(self, printer: Any, _cycle: bool) -> None:
        printer.text(str(self))

    def _repr_html_(self) -> str:
        return f"<pre>{escape(str(self))}</pre>"


def _label(node: PesNode) -> str:
    label = node.name + (f" ({', '.join(node.kinds)})" if node.kinds else "")
    if node.model:
        label += f": {node.model}({_pairs(node.args)})"
    elif node.args:
        label += f" ({_pairs(node.args)})"
    if node.variables:
        label += f"  {{{_pairs(node.variables)}}}"
    return label + ("  (removed)" if node.removed else "")


def _pairs(values: dict[str, Any]) -> str:
    return ", ".join(f"{name}={value!r}" for name, value in values.items())


def _links(instance: Instance, members: list[PesNode]) -> tuple[Link, ...]:
    node = instance.aspect
    assert node is not None
    aspect, count = node.aspect, instance.count(node)
    present = frozenset([SELF, *(member.name for member in members)])
    written = [c if isinstance(c, Coupling) else _computed(c, instance) for c in aspect.couplings]
    return _resolve(node, tuple(written), count, present)


def _computed(function: Expression, instance: Instance) -> tuple[Expression, tuple[str, ...]]:
    texts = function(Scope(instance))
    if not isinstance(texts, list | tuple):
        cause = f"'{function}' must give a list of couplings, not {texts!r}"
        raise InputError(cause, function.where)
    return function, tuple(map(str, texts))


@lru_cache(maxsize=1024)
def _resolve(
    node: AspectNode, written: tuple[Any, ...], count: int, present: frozenset[str]
) -> tuple[Link, ...]:
    couplings = (coupling for each in written for coupling in _parsed(each, node))
    links = (link for each in couplings for link in each.links(node.aspect.of, count, present))
    return tuple({link[:4]: link for link in links}.values())


def _parsed(written: Any, node: AspectNode) -> Iterator[Coupling]:
    if isinstance(written, Coupling):
        yield written
        return
    function, texts = written
    in_any_aspect = {member.name for each in node.owner.aspects for member in each.members}
    for text in texts:
        coupling = Coupling.parse(text, function.where)
        coupling.check(node.aspect.parts, node.aspect.of, in_any_aspect)
        yield coupling
