"""Draw a generated model: one block diagram for each coupled model, laid out in columns."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from textwrap import wrap
from typing import Any, NamedTuple

from sesopt.report.layout import INPUTS, OUTPUTS, WIRE, Layout, Pair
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

_HEIGHT, _ROW, _TITLE = 38, 50, 26
_MOST_COPIES, _MOST_DIAGRAMS, _MOST_BLOCKS = 8, 12, 60
_NOTE = 16  # the height of a line beneath a heading
_MOST_NAMED = 20


class _Equals(NamedTuple):
    """The first of some coupled models that are drawn alike, and the paths of them all."""

    node: Tree
    paths: list[str]


def draw_model(pes: Tree) -> Svg:
    """Draw a diagram for each coupled model, up to 12, in a stack. Equal ones share one."""
    groups = _equals(pes)
    parts, width, top = [], 0.0, 0.0
    for node, (path, *others) in groups[:_MOST_DIAGRAMS]:
        diagram = _Diagram(node)
        heading = label(shorten(path, 80), 2, 14, fill=INK, font_weight=600, font_size=13)
        siblings = [each.removeprefix(f"{path.rpartition(' / ')[0]} / ") for each in others]
        notes = _listed("The same for", siblings)
        drop = _TITLE + _NOTE * len(notes)
        body = tag("g", "".join(diagram.shapes()), transform=f"translate(2 {drop})")
        parts.append(
            tag("g", heading + _notes(notes, 14) + body, transform=f"translate(0 {top:.0f})")
        )
        width = max(width, diagram.layout.width + 4, width_of(shorten(path, 80), 14))
        width = max([width, *map(width_of, notes)])
        top += drop + diagram.layout.height + 18
    left_out = [path for each in groups[_MOST_DIAGRAMS:] for path in each.paths]
    if notes := _listed("Not drawn:", left_out):
        parts.append(_notes(notes, top))
        width = max(width, *map(width_of, notes))
        top += _NOTE * (len(notes) + 1)
    return drawing(parts, width, top, "Block diagrams of the generated model")


def _listed(opening: str, names: list[str]) -> list[str]:
    """Lines that name the first of some models, and count the rest."""
    if not names:
        return []
    text = f"{opening} {', '.join(names[:_MOST_NAMED])}"
    if len(names) > _MOST_NAMED:
        text += f" and {len(names) - _MOST_NAMED:,} more"
    return wrap(text, 70)


def _notes(lines: list[str], below: float) -> str:
    return "".join(label(each, 2, below + _NOTE * n, fill=INK) for n, each in enumerate(lines, 1))


def _equals(pes: Tree) -> list[_Equals]:
    groups: dict[str, _Equals] = {}
    for path, node in _coupled(pes, pes["name"]):
        children = [(each["name"], each["kinds"]) for each in node["children"]]
        shape = repr([node["entity"], node["couplings"], children, list(_loans(node))])
        groups.setdefault(shape, _Equals(node, [])).paths.append(path)
    return list(groups.values())


def _coupled(node: Tree, path: str) -> Iterator[tuple[str, Tree]]:
    """Yield the path and the node of each coupled model."""
    if node["children"]:
        yield path, node
    for child in node["children"]:
        yield from _coupled(child, f"{path} / {child['name']}")


class _Diagram:
    """The components of one coupled model, and its couplings."""

    def __init__(self, node: Tree) -> None:
        self._blocks = _blocks(node)
        self._wires: dict[Pair, list[str]] = defaultdict(list)
        for coupling in node["couplings"]:
            source, _, target, _ = split_link(coupling)
            pair = INPUTS if source == "self" else source, OUTPUTS if target == "self" else target
            if pair[0] != pair[1] and all(end in self._blocks or end[0] == " " for end in pair):
                self._wires[pair].append(coupling)
        used = {end for pair in self._wires for end in pair}
        self._blocks |= {end: (end.strip(), "", "port") for end in (INPUTS, OUTPUTS) if end in used}
        self._loans = [
            pair for pair in _loans(node) if pair[0] in self._blocks and pair[1] in self._blocks
        ]
        widths = {name: max(map(width_of, each[:2])) + 16 for name, each in self._blocks.items()}
        self.layout = Layout(widths, [*self._wires, *self._loans], _ROW)

    def shapes(self) -> Iterator[str]:
        layout = self.layout
        for left, right in layout.routes:
            onward, back = self._wires.get((left, right), []), self._wires.get((right, left), [])
            if onward or back:
                line = layout.wire((left, right), bool(onward), bool(back))
                yield tag("g", tooltip("\n".join(onward + back)) + line)
            else:
                pool, user = (left, right) if (left, right) in self._loans else (right, left)
                line = layout.wire((left, right), False, False, stroke_dasharray="4 3")
                yield tag("g", tooltip(f"{user} needs {pool}") + line)
        for name, (title, kind, role) in self._blocks.items():
            (x, end), y = layout.span[name], layout.y[name]
            half = _HEIGHT / 2 if role != "port" else 11
            look = {
                "fill": TINT if role == "coupled" else "white",
                "stroke": WIRE if role == "port" else ACCENT,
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
                    kind, (x + end) / 2, y + 12, fill=WIRE, text_anchor="middle", font_size=10.5
                )


def _loans(node: Tree) -> Iterator[Pair]:
    """Each pool or fleet among a model's components, with each component that names it."""
    pools = [each["name"] for each in node["children"] if each["model"] in ("Pool", "Fleet")]
    for child in node["children"]:
        named = set(_texts(child["args"]))
        yield from ((pool, child["name"]) for pool in pools if pool in named - {child["name"]})


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, Mapping | list):
        for each in [*value, *value.values()] if isinstance(value, Mapping) else value:
            yield from _texts(each)


def _blocks(node: Tree) -> dict[str, tuple[str, str, str]]:
    """Each block's title, subtitle and role. Of many copies, only the first few and the last."""
    groups = defaultdict(list)
    for child in node["children"]:
        groups[without_copies(child["name"])].append(child)
    blocks = {}
    for children in groups.values():
        hidden = len(children) - _MOST_COPIES
        for child in children if hidden <= 0 else [*children[: _MOST_COPIES - 1], children[-1]]:
            kind = ", ".join(child["kinds"]) or child["model"] or child["entity"]
            kind = f"after {hidden} more" if hidden > 0 and child is children[-1] else kind
            role = "coupled" if child["children"] else "atomic"
            blocks[child["name"]] = (
                shorten(child["name"]),
                shorten("" if kind == without_copies(child["name"]) else kind),
                role,
            )
    return dict(list(blocks.items())[:_MOST_BLOCKS])
