"""The drawing of the SES as a tree, with its root on the left.

A single line leads to an aspect, a double line to a specialization, and a triple line to a
multi-aspect.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from sesopt.report.diagram import Tree
from sesopt.report.svg import (
    ACCENT,
    FAINT,
    INK,
    TINT,
    Svg,
    drawing,
    label,
    shorten,
    tag,
    tooltip,
    width_of,
)
from sesopt.report.words import without_copies
from sesopt.ses.tree.outline import Outline

_LINES = {"aspect": (0,), "specialization": (-2, 2), "multi-aspect": (-3.5, 0, 3.5)}
_ROW, _GAP, _PAD = 26, 22, 7
_MOST_NODES = 600

Trail = tuple[str, ...]  # the names from the root down to a node


@dataclass
class _Box:
    """A node of the SES at its place in the drawing. `chosen` nodes are drawn in colour."""

    node: Outline
    text: str
    chosen: bool
    x: float
    y: float = 0
    children: list["_Box"] = field(default_factory=list)

    @property
    def right(self) -> float:
        return self.x + (width_of(self.text) + 2 * _PAD if self.text else 0)


class _Layout:
    """Places the nodes, with a row for each leaf. With `marking`, only kept ones are chosen."""

    def __init__(self, marking: bool) -> None:
        self.marking, self.rows, self.size = marking, 0, 0

    def place(self, node: Outline, kept: list[Tree], x: float) -> _Box:
        """Place a subtree. `kept` holds the pruned tree's nodes that stem from `node`."""
        self.size += 1
        box = _Box(node, self._text(node, kept), bool(kept) or not self.marking, x)
        if self.size > _MOST_NODES and node["children"] and not kept:
            box.text += " …"
        else:
            box.children = [
                self.place(c, _kept(node, c, kept), box.right + _GAP) for c in node["children"]
            ]
        if box.children:
            box.y = (box.children[0].y + box.children[-1].y) / 2
        else:
            self.rows += 1
            box.y = _ROW * self.rows - _ROW / 2 + 2
        return box

    def _text(self, node: Outline, kept: list[Tree]) -> str:
        name = shorten(node["name"])
        if node["kind"] == "multi-aspect" and kept:
            counts = {
                sum(
                    without_copies(c["name"]) == node["children"][-1]["name"] for c in k["children"]
                )
                for k in kept
            }
            return f"{name} = {', '.join(map(str, sorted(counts)))}"
        return "" if (node["kind"], name) == ("aspect", "parts") else name


def _kept(parent: Outline, child: Outline, kept: list[Tree]) -> list[Tree]:
    """The pruned tree's nodes that stem from `child`, given those that stem from `parent`."""
    name = child["name"]
    if child["kind"] == "specialization":
        return kept
    if child["kind"] != "entity":
        return [each for each in kept if each.get("aspect") == name]
    if parent["kind"] == "specialization":
        return [
            each for each in kept if name in each["kinds"] or (name == "none" and each["removed"])
        ]
    children = (each for holder in kept for each in holder["children"])
    members = [each for each in children if without_copies(each["name"]) == name]
    is_part = parent["kind"] == "aspect" or child is not parent["children"][-1]
    return members or ([{"kinds": [], "removed": True, "children": []}] if kept and is_part else [])


def _shapes(box: _Box, above: Trail, buttons: Mapping[Trail, int]) -> Iterator[str]:
    trail = (*above, box.node["name"])
    for child in box.children:
        color, middle = ACCENT if child.chosen else FAINT, box.right + _GAP / 3
        if child.node["kind"] == "entity":
            path = f"M{box.right:.0f} {box.y} H{middle:.0f} V{child.y} H{child.x:.0f}"
        else:
            middle = box.right + 4 * (len(box.children) > 1)
            lines = (
                f"M{middle:.0f} {child.y + dy} H{child.x:.0f}" for dy in _LINES[child.node["kind"]]
            )
            path = f"M{box.right:.0f} {box.y} H{middle:.0f} V{child.y} " + " ".join(lines)
        yield tag(
            "path", d=path, fill="none", stroke=color, stroke_width=1.3, data_chosen=child.chosen
        )
        yield from _shapes(child, trail, buttons)
    note, ink = (
        tooltip(f"{box.node['name']} {box.node['note']}".strip()),
        INK if box.chosen else "#77828e",
    )
    button = {"data_button": buttons[trail]} if trail in buttons else {}
    if box.node["kind"] == "entity":
        colors = (
            {"fill": TINT, "stroke": ACCENT} if box.chosen else {"fill": "white", "stroke": FAINT}
        )
        frame = tag(
            "rect",
            x=round(box.x),
            y=box.y - 10,
            width=round(box.right - box.x),
            height=20,
            rx=4,
            **colors,
        )
        text = label(box.text, (box.x + box.right) / 2, box.y + 4, fill=ink, text_anchor="middle")
        yield tag("g", note + frame + text, data_chosen=box.chosen, **button)
    elif box.text:
        style = {"fill": ink, "text_anchor": "middle", "font_style": "italic"}
        text = label(box.text, (box.x + box.right) / 2, box.y + 4, **style)
        yield tag("g", note + text, **button)


def _right_edge(box: _Box) -> float:
    return max([box.right, *map(_right_edge, box.children)])


def draw_tree(
    outline: Outline, pes: Tree | None = None, buttons: Mapping[Trail, int] | None = None
) -> Svg:
    """Draw the SES. If a pruned tree is given, the parts that it leaves out are greyed.

    A node among the `buttons` gets its number there as the attribute `data-button`.
    """
    layout = _Layout(marking=pes is not None)
    root = layout.place(outline, [pes] if pes else [], 2)
    # Lines go beneath boxes, and a chosen line on top of any other that it overlaps.
    shapes = sorted(
        _shapes(root, (), buttons or {}),
        key=lambda shape: (shape[1] != "p", 'chosen="True"' in shape),
    )
    return drawing(
        shapes, _right_edge(root) + 4, _ROW * layout.rows + 4, "The system entity structure"
    )
