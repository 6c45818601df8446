"""Draw a generated model: one block diagram for each coupled model, laid out in columns."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any

from sesopt.report.svg import (
    ACCENT,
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
from sesopt.ses.language.couplings import split_link

Tree = Mapping[str, Any]  # a node of a pruned tree, as `PesNode.to_dict` gives it
Pair = tuple[str, str]  # the names of the blocks at the two ends of a wire
Lane = tuple[Pair, int]  # the place where a wire passes through a column
Item = str | Lane  # what a column holds: a block, by its name, or a lane

_INPUTS, _OUTPUTS = " in", " out"  # no component's name has a space
_HEIGHT, _ROW, _LANE, _GAP, _TITLE = 38, 50, 16, 38, 26
_MOST_COPIES, _MOST_DIAGRAMS, _MOST_BLOCKS = 8, 12, 60
_WIRE = "#5b6875"


def draw_model(pes: Tree) -> Svg:
    """Draw a diagram for each coupled model, up to 12, in a stack. Equal ones are drawn once."""
    parts, width, top = [], 0.0, 0.0
    for path, node in list(_coupled(pes, pes["name"], set()))[:_MOST_DIAGRAMS]:
        diagram = _Diagram(node)
        heading = label(shorten(path, 80), 2, 14, fill=INK, font_weight=600, font_size=13)
        body = tag("g", "".join(diagram.shapes()), transform=f"translate(2 {_TITLE})")
        parts.append(tag("g", heading + body, transform=f"translate(0 {top:.0f})"))
        width = max(width, diagram.width + 4, width_of(shorten(path, 80), 14))
        top += _TITLE + diagram.height + 18
    return drawing(parts, width, top, "Block diagrams of the generated model")


def _coupled(node: Tree, path: str, seen: set[str]) -> Iterator[tuple[str, Tree]]:
    """Yield the path and the node of each coupled model whose shape is not in `seen`."""
    shape = repr(
        [node["entity"], node["couplings"], [(c["name"], c["kinds"]) for c in node["children"]]]
    )
    if node["children"] and shape not in seen:
        seen.add(shape)
        yield path, node
    for child in node["children"]:
        yield from _coupled(child, f"{path} / {child['name']}", seen)


class _Diagram:
    """The layout of one coupled model: its components in columns, with the flow to the right."""

    def __init__(self, node: Tree) -> None:
        self._blocks = _blocks(node)
        self._wires: dict[Pair, list[str]] = defaultdict(list)
        for coupling in node["couplings"]:
            source, _, target, _ = split_link(coupling)
            pair = _INPUTS if source == "self" else source, _OUTPUTS if target == "self" else target
            if pair[0] != pair[1] and all(end in self._blocks or end[0] == " " for end in pair):
                self._wires[pair].append(coupling)
        used = {end for pair in self._wires for end in pair}
        self._blocks |= {
            end: (end.strip(), "", "port") for end in (_INPUTS, _OUTPUTS) if end in used
        }
        self._arrange(self._forward())

    def _forward(self) -> list[Pair]:
        """The wires that close no cycle with earlier ones. Couplings are mostly in flow order."""
        reaches: dict[str, set[str]] = {name: {name} for name in self._blocks}
        forward = []
        for source, target in self._wires:
            if source not in reaches[target]:
                forward.append((source, target))
                for each in (each for each in reaches.values() if source in each):
                    each |= reaches[target]
        return forward

    def _arrange(self, forward: list[Pair]) -> None:
        """Put each block in a column to the right of its sources, and route the wires."""
        column = dict.fromkeys(self._blocks, int(_INPUTS in self._blocks)) | {_INPUTS: 0}
        for _ in self._blocks:
            for source, target in forward:
                column[target] = max(column[target], column[source] + 1)
        column[_OUTPUTS] = 1 + max(column[name] for name in self._blocks if name != _OUTPUTS)
        columns: dict[int, list[Item]] = defaultdict(list)
        for name in self._blocks:
            columns[column[name]].append(name)
        # A wire that passes columns gets a lane of its own in each.
        self._routes: dict[Pair, list[Item]] = {}
        rightwards = ((a, b) if column[a] <= column[b] else (b, a) for a, b in self._wires)
        for pair in dict.fromkeys(rightwards):
            lanes = [(pair, place) for place in range(column[pair[0]] + 1, column[pair[1]])]
            for lane in lanes:
                columns[lane[1]].append(lane)
            self._routes[pair] = [pair[0], *lanes, pair[1]]
        self._position([columns[place] for place in sorted(columns)])

    def _position(self, columns: list[list[Item]]) -> None:
        """Order each column by the mean height of its items' neighbours, and set coordinates."""
        neighbours = defaultdict(list)
        for one, other in (step for route in self._routes.values() for step in pairwise(route)):
            neighbours[one].append(other)
            neighbours[other].append(one)
        self._y: dict[Item, float] = {}
        self.height = max(sum(map(_room, items)) for items in columns)
        for items in [*columns, *columns[::-1], *columns]:  # each goes near its neighbours' mean
            near = {
                i: [self._y[n] for n in neighbours[i] if n in self._y] or [self.height / 2]
                for i in items
            }
            means = {item: sum(heights) / len(heights) for item, heights in near.items()}
            items.sort(key=means.__getitem__)
            y = (self.height - sum(map(_room, items))) / 2
            for item in items:
                self._y[item], y = y + _room(item) / 2, y + _room(item)
        self._span: dict[Item, tuple[float, float]] = {}
        x = 0.0
        for items in columns:
            blocks = (self._blocks[item] for item in items if isinstance(item, str))
            width = max((width_of(text) for each in blocks for text in each[:2]), default=0) + 16
            self._span |= dict.fromkeys(items, (x, x + width))
            x += width + _GAP
        self.width = x - _GAP

    def shapes(self) -> Iterator[str]:
        for (left, right), route in self._routes.items():
            yield self._wire(
                route, self._wires.get((left, right), []), self._wires.get((right, left), [])
            )
        for name, (title, kind, role) in self._blocks.items():
            (x, end), y = self._span[name], self._y[name]
            half = _HEIGHT / 2 if role != "port" else 11
            look = {
                "fill": TINT if role == "coupled" else "white",
                "stroke": _WIRE if role == "port" else ACCENT,
            }
            size = {
                "x": round(x),
                "y": y - half,
                "width": round(end - x),
                "height": 2 * half,
            }
            yield tag("rect", "", **size, rx=11 if role == "port" else 4, **look)
            yield label(
                title, (x + end) / 2, y + (-2 if kind else 4), fill=INK, text_anchor="middle"
            )
            if kind:
                yield label(
                    kind, (x + end) / 2, y + 12, fill=_WIRE, text_anchor="middle", font_size=10.5
                )

    def _wire(self, route: list[Item], onward: list[str], back: list[str]) -> str:
        """Draw one line for the couplings between two blocks, with an arrow for each direction."""
        # Shift each end a little towards where the wire goes, so that a block's wires fan out.
        points: list[list[float]] = [[*self._span[item], self._y[item]] for item in route]
        for end, other in ((0, 1), (-1, -2)):
            points[end][2] += max(-8.0, min(8.0, (self._y[route[other]] - self._y[route[end]]) / 5))
        path = f"M{points[0][1]:.0f} {points[0][2]:.0f}"
        for (_, start, y0), (x, far, y) in pairwise(points):
            middle = (start + x) / 2
            path += f" C{middle:.0f} {y0:.0f} {middle:.0f} {y:.0f} {x:.0f} {y:.0f}"
            path += f" H{far:.0f}" if [x, far, y] != points[-1] else ""
        heads = [(points[-1][0], points[-1][2], -7)] * bool(onward) + [
            (points[0][1], points[0][2], 7)
        ] * bool(back)
        arrows = "".join(
            tag("path", d=f"M{x:.0f} {y:.0f} l{dx} -3.5 v7 z", fill=_WIRE) for x, y, dx in heads
        )
        line = tag("path", d=path, fill="none", stroke=_WIRE, stroke_width=1.1)
        return tag("g", tooltip("\n".join(onward + back)) + line + arrows)


def _room(item: Item) -> int:
    return _ROW if isinstance(item, str) else _LANE


def _blocks(node: Tree) -> dict[str, tuple[str, str, str]]:
    """Each block's title, subtitle and role. Of many copies, only the first few and the last."""
    groups = defaultdict(list)
    for child in node["children"]:
        groups[without_copies(child["name"])].append(child)
    blocks = {}
    for children in groups.values():
        hidden = len(children) - _MOST_COPIES
        for child in children if hidden <= 0 else [*children[: _MOST_COPIES - 1], children[-1]]:
            kind = ", ".join(child["kinds"]) or child["model"] or ""
            kind = f"after {hidden} more" if hidden > 0 and child is children[-1] else kind
            role = "coupled" if child["children"] else "atomic"
            blocks[child["name"]] = (
                shorten(child["name"]),
                shorten("" if kind == child["name"] else kind),
                role,
            )
    return dict(list(blocks.items())[:_MOST_BLOCKS])
