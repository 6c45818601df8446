"""The outline of an SES: its tree as plain data or as text, with each multi-aspect's copy once."""

from collections.abc import Iterator, Sequence
from typing import TypedDict

from sesopt.ses.language.expressions import Expression
from sesopt.ses.tree.definitions import NONE
from sesopt.ses.tree.nodes import AspectNode, EntityNode, SpecializationNode

_MARKS = {"entity": "", "aspect": "| ", "specialization": "|| ", "multi-aspect": "||| "}


class Outline(TypedDict):
    """A node of the SES with its subtree, as `sesopt check --json` prints it under `tree`."""

    name: str
    kind: str  # entity, aspect, specialization or multi-aspect
    note: str  # its rule, model, parameters or count, for display
    children: list["Outline"]


def _node(name: str, kind: str, notes: Sequence[object], children: list[Outline]) -> Outline:
    note = "; ".join(str(each) for each in notes if each)
    return {"name": name, "kind": kind, "note": note, "children": children}


def outline(node: EntityNode, rule: Expression | None = None) -> Outline:
    """Return the outline of a subtree. `rule` is the one that selects `node`, if any."""
    entity = node.entity
    parameters = [f"{each.name}: {each.domain}" for each in entity.parameters]
    children = [*map(_aspect, node.aspects), *map(_specialization, node.specializations)]
    notes = [rule and f"if {rule}", entity.name != node.name and entity.name, entity.model]
    return _node(node.name, "entity", [*notes, *parameters], children)


def _aspect(node: AspectNode) -> Outline:
    aspect = node.aspect
    copies = f"{aspect.count} of {aspect.of}" + (
        "" if aspect.copies == "same" else f", {aspect.copies}"
    )
    notes = [aspect.when and f"if {aspect.when}", aspect.of and copies]
    kind = "multi-aspect" if aspect.of else "aspect"
    return _node(node.name, kind, notes, [outline(member) for member in node.members])


def _specialization(node: SpecializationNode) -> Outline:
    rules: Sequence[Expression | None] = node.specialization.rules or [None] * len(
        node.alternatives
    )
    children = [
        outline(each, rule) if each else _node(NONE, "entity", [rule and f"if {rule}"], [])
        for each, rule in zip(node.alternatives, rules, strict=True)
    ]
    return _node(node.name, "specialization", [], children)


def outline_lines(node: Outline, lead: str = "", fill: str = "") -> Iterator[str]:
    """Yield the lines of a text drawing of the tree.

    `lead` goes before the node's own line, and `fill` before the lines of its descendants.
    """
    yield f"{lead}{_MARKS[node['kind']]}{node['name']}" + (
        f"  ({node['note']})" if node["note"] else ""
    )
    for child in node["children"]:
        last = child is node["children"][-1]
        yield from outline_lines(
            child, fill + ("└─ " if last else "├─ "), fill + ("   " if last else "│  ")
        )
