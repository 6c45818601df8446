"""Draw the stage of a replay: every atomic model and its wires, which `replay.js` animates."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from sesopt.report.layout import WIRE, Layout, Pair
from sesopt.report.svg import ACCENT, INK, Svg, drawing, label, shorten, tag, tooltip, width_of

_HEIGHT, _ROW, _NARROWEST, _MARGIN = 60, 74, 84, 14


class Stage(NamedTuple):
    """The picture, its width, and for each wire of the film its line's id and its direction."""

    picture: Svg
    width: float
    lines: list[tuple[str, bool] | None]


def draw_stage(film: Mapping[str, Any]) -> Stage:
    """A model's box has the id `model-N`, and holds an empty group for its state."""
    names = {str(n): _names(each) for n, each in enumerate(film["models"])}
    widths = {
        n: max(_NARROWEST, 14 + width_of(own, 13.5), 14 + width_of(above, 10))
        for n, (above, own) in names.items()
    }
    ends = [(str(a), str(b)) for a, b in film["wires"]]
    wires = _in_flow_order([(a, b) for a, b in ends if a != b and a in names and b in names])
    layout = Layout(widths, wires, _ROW)
    ids = {pair: f"wire-{n}" for n, pair in enumerate(layout.routes)}
    parts = [layout.wire(pair, pair in wires, pair[::-1] in wires, id=ids[pair]) for pair in ids]
    for name, (above, own) in names.items():
        (left, right), model = layout.span[name], film["models"][int(name)]
        box = tag(
            "rect", width=round(right - left), height=_HEIGHT, rx=5, fill="white", stroke=ACCENT
        )
        texts = label(above, 7, 13, fill=WIRE, font_size=10) + label(
            own, 7, 28, fill=INK, font_weight=600
        )
        place = f"translate({left:.0f} {layout.y[name] - _HEIGHT / 2:.0f})"
        inside = tooltip(f"{model['path']} ({model['kind']})") + box + texts + tag("g")
        parts.append(tag("g", inside, id=f"model-{name}", transform=place))
    scene = tag("g", "".join(parts) + tag("g", id="tokens"), transform=f"translate(2 {_MARGIN})")
    picture = drawing([scene], layout.width + 4, layout.height + 2 * _MARGIN, "The model, replayed")
    lines = [
        (ids[p], False) if p in ids else (ids[p[::-1]], True) if p[::-1] in ids else None
        for p in ends
    ]
    return Stage(picture, layout.width, lines)


def _names(model: Mapping[str, str]) -> tuple[str, str]:
    """The model's parent, or its kind if that is the root; and its own name."""
    *above, own = model["path"].split(".")
    return shorten(above[-1] if len(above) > 1 else model["kind"], 20), shorten(own, 20)


def _in_flow_order(wires: list[Pair]) -> dict[Pair, None]:
    """Breadth-first from the sources, so that only wires that close a loop lead back."""
    targets = {b for _, b in wires}
    leaving: dict[str, list[Pair]] = {}
    for wire in wires:
        leaving.setdefault(wire[0], []).append(wire)
    ordered: dict[Pair, None] = {}
    for start in sorted(leaving, key=lambda name: name in targets):
        reached = [start]
        for name in reached:
            onward = leaving.pop(name, [])
            ordered |= dict.fromkeys(onward)
            reached += [b for _, b in onward]
    return ordered
