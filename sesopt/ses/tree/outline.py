"""The SES tree as plain data, with one copy standing for all, and as text."""

from collections.abc import Iterator
from typing import Any

from sesopt.ses.language.expressions import Expression
from sesopt.ses.tree.definitions import NONE
from sesopt.ses.tree.nodes import AspectNode, EntityNode, SpecializationNode

Outline = dict[str, Any]  # name, kind, note, children

_MARKS = {"entity": "", "aspect": "| ", "specialization": "|| ", "multi-aspect": "||| "}


def _node(name: str, kind: str, notes: list[Any], children: list[Outline]) -> Outline:
    note = "; ".join(str(each) for each in notes if each)
    return {"name": name, "kind": kind, "note": note, "children": children}


def outline(node: EntityNode, rule: Expression | None = None) -> Outline:
    entity = node.entity
    parameters = [f"{each.name}: {each.domain}" for each in entity.parameters]
    children = [*map(_aspect, node.aspects), *map(_specialization, node.specializations)]
    return _node(node.name, "entity", [rule and f"if {rule}", entity.model, *parameters], children)


def _aspect(node: AspectNode) -> Outline:
    aspect = node.aspect
    copies = f"{aspect.count} of {aspect.of}" + (
        "" if aspect.copies == "same" else f", {aspect.copies}"
    )
    notes = [aspect.when and f"if {aspect.when}", aspect.of and copies]
    kind = "multi-aspect" if aspect.of else "aspect"
    return _node(node.name, kind, notes, [outline(member) for member in node.members])


def _specialization(node: SpecializationNode) -> Outline:
    rules: Any = node.specialization.rules or [None] * len(node.alternatives)
    children = [
        outline(each, rule) if each else _node(NONE, "entity", [rule and f"if {rule}"], [])
        for each, rule in zip(node.alternatives, rules, strict=True)
    ]
    return _node(node.name, "specialization", [], children)


def outline_lines(node: Outline, lead: str = "", fill: str = "") -> Iterator[str]:
    yield f"{lead}{_MARKS[node['kind']]}{node['name']}" + (
        f"  ({node['note']})" if node["note"] else ""
    )
    for child in node["children"]:
        last = child is node["children"][-1]
        yield from outline_lines(
            child, fill + ("└─ " if last else "├─ "), fill + ("   " if last else "│  ")
        )
