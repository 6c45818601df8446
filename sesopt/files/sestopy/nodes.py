"""Read SESToPy's format: a header, then six lines of JSON whose rows are positional."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from sesopt.decoding import read_text
from sesopt.errors import InputError, Location, warn
from sesopt.ses.tree.limits import MAX_DEPTH

MAX_BYTES = 5_000_000
ENTITY, ASPECT, MULTI, SPEC = "Entity Node", "Aspect Node", "Maspect Node", "Spec Node"
_SECTIONS = ("nodes", "settings", "variables", "conditions", "selection constraints", "functions")

Rows = list[list[str]]


@dataclass(eq=False)
class EditorNode:
    uid: str
    kind: str
    name: str
    attributes: Rows
    aspect_rules: Rows
    couplings: Rows
    replications: str
    specialization_rules: Rows
    priority: str
    parent: "EditorNode | None" = None
    children: list["EditorNode"] = field(default_factory=list)

    def below(self, *kinds: str) -> list["EditorNode"]:
        return [child for child in self.children if child.kind in kinds]

    def upwards(self) -> Iterator["EditorNode"]:
        node: EditorNode | None = self
        while node:
            yield node
            node = node.parent


@dataclass
class SesFile:
    where: Location
    root: EditorNode
    comment: str
    variables: Rows
    conditions: Rows
    functions: Rows
    remarks: list[str] = field(default_factory=list)  # for the head of the study file

    def warn(self, cause: str) -> None:
        warn(cause, self.where)
        self.remarks.append(f"Warning: {cause}")


def read_file(path: Path) -> SesFile:
    where = Location(str(path))
    lines = enumerate(read_text(path, MAX_BYTES).split("\n"), 1)
    data = [(number, line) for number, line in lines if line.lstrip().startswith("[")]
    if len(data) != len(_SECTIONS):
        cause = f"this is not a whole SESToPy file: it has {len(data)} lines of JSON, not six"
        raise InputError(cause, where)
    nodes, settings, variables, conditions, constraints, functions = (
        _section(name, line, Location(where.file, number))
        for name, (number, line) in zip(_SECTIONS, data, strict=True)
    )
    kind, comment = [*_rows(settings, 2), ["ses", ""]][0][:2]
    root, strays = _tree(nodes, Location(where.file, data[0][0]))
    file = SesFile(
        where, root, comment, _rows(variables, 3), _rows(conditions, 1), _rows(functions, 2)
    )
    if kind != "ses":
        file.warn(f"this file holds a {kind!r}, not an SES; its tree is converted as it stands")
    for node in strays:
        file.warn(
            f"the node {node.name} ({node.kind}) has no fitting place in the tree, and is left out"
        )
    for row in constraints:
        file.warn(f"the selection constraint {row} is not converted; write it as a condition")
    return file


def _section(name: str, line: str, where: Location) -> list[list[Any]]:
    try:
        rows = json.loads(line)
    except (ValueError, RecursionError) as error:
        raise InputError(f"cannot read the {name}: {error}", where) from None
    if not all(isinstance(row, list) for row in rows):
        raise InputError(f"the {name} must be a list of lists", where)
    return list(rows)


def _rows(rows: Any, width: int) -> Rows:
    return [[*map(str, row), *[""] * (width - len(row))] for row in rows]


def _node(row: list[Any], where: Location) -> EditorNode:
    try:
        uid, kind, name, _, _, _, attributes, aspects, couplings, count, rules, priority = row[:12]
        tables = _rows(attributes, 4), _rows(aspects, 3), _rows(couplings, 8)
        return EditorNode(
            str(uid), kind, str(name), *tables, str(count), _rows(rules, 3), str(priority)
        )
    except (TypeError, ValueError):
        raise InputError(
            f"the node {str(row)[:60]} does not have SESToPy's 13 fields", where
        ) from None


def _tree(rows: list[list[Any]], where: Location) -> tuple[EditorNode, list[EditorNode]]:
    nodes = [_node(row, where) for row in rows]
    by_uid = {node.uid: node for node in nodes}
    for node, row in zip(nodes, rows, strict=True):
        node.parent = by_uid.get(str(row[3]))
        fits = (ASPECT, MULTI, SPEC) if node.parent and node.parent.kind == ENTITY else (ENTITY,)
        if node.parent and node.kind in fits:
            node.parent.children.append(node)
    root = next((node for node in nodes if node.parent is None and node.kind == ENTITY), None)
    if root is None:
        raise InputError("the tree has no root entity", where)
    reached, level = set(), [root]
    for _ in range(2 * MAX_DEPTH):
        reached.update(level)
        level = [child for node in level for child in node.children]
    if level:
        raise InputError(f"the tree is deeper than the limit of {MAX_DEPTH} entities", where)
    return root, [node for node in nodes if node not in reached]
