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
    """A node of SESToPy's tree, with its tables as rows of text.

    Attributes:
        uid: The editor's number for the node.
        kind: ENTITY, ASPECT, MULTI or SPEC.
        name: Its name in the editor, which need not be unique.
        attributes: Rows with a name, a value, a column that is not used here, and a comment.
        aspect_rules: Rows with a node's name, its number and its rule.
        couplings: Rows with the source's name, number and port, the sink's, and a function call.
        replications: A multi-aspect's number of copies, as a literal or an expression.
        specialization_rules: Rows like `aspect_rules`, for a specialization's alternatives.
        priority: A decomposition's priority, as a literal or an expression.
        parent: The node above.
        children: The nodes below, without those of a kind that does not fit there.
    """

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
        """Return the children that are of one of the `kinds`."""
        return [child for child in self.children if child.kind in kinds]

    def upwards(self) -> Iterator["EditorNode"]:
        """Yield this node and then its ancestors, up to the root."""
        node: EditorNode | None = self
        while node:
            yield node
            node = node.parent


@dataclass
class SesFile:
    """The contents of a SESToPy file, and the remarks collected while converting it."""

    where: Location
    root: EditorNode
    comment: str
    variables: Rows
    conditions: Rows
    functions: Rows
    remarks: list[str] = field(default_factory=list)  # for the head of the study file

    def warn(self, cause: str) -> None:
        """Issue a warning, and keep it as a remark for the head of the study file."""
        warn(cause, self.where)
        self.remarks.append(f"Warning: {cause}")


def read_file(path: Path) -> SesFile:
    """Parse a SESToPy file, or raise an InputError. Parts that are left out give warnings."""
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


def _section(name: str, line: str, where: Location) -> list[list[object]]:
    try:
        rows = json.loads(line)
    except (ValueError, RecursionError) as error:
        raise InputError(f"cannot read the {name}: {error}", where) from None
    if not all(isinstance(row, list) for row in rows):
        raise InputError(f"the {name} must be a list of lists", where)
    return list(rows)


def _rows(rows: Any, width: int) -> Rows:
    """Return the rows as text, each padded to at least `width` cells."""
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


def _tree(rows: list[list[object]], where: Location) -> tuple[EditorNode, list[EditorNode]]:
    """Link the nodes, and return the root and the nodes that cannot be reached from it."""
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
