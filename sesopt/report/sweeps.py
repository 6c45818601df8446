"""The charts of a what-if."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from sesopt.report import scenarios
from sesopt.report.labels import Labels
from sesopt.report.numbers import estimate, show
from sesopt.report.plots import (
    ORANGE,
    PALETTE,
    Chart,
    categories,
    chart,
    error_bars,
    markers,
    safe,
    zero_line,
)
from sesopt.ses.language.domains import is_number

Data = Mapping[str, Any]

_MOST_LABELLED = 12  # columns of a heat map, or values on an axis
_FRAME = {"color": ORANGE, "width": 3}
_CROSS = {"color": "rgba(194, 59, 75, 0.55)", "width": 1.5}


def sweep_chart(study: Data, data: Data, name: str, difference: bool) -> Chart:
    """Chart a figure or its differences: as a heat map for two swept names, or else as lines."""
    draw = _heat_map if len(data["sweep"]) == 2 else _line_chart
    return draw(study, data, name, difference)


def _heat_map(study: Data, data: Data, name: str, difference: bool) -> Chart:
    """The best scenario has a frame, and those that fail or break a limit are crossed out."""
    labels = Labels(study)
    (across, xs), (up, swept) = data["sweep"].items()
    ys = [(design, value) for design in data["designs"] for value in swept]
    cells = {
        (xs.index(each["values"][across]), ys.index((each["name"], each["values"][up]))): each
        for each in data["scenarios"]
        if each["values"]
    }
    values: list[list[float | None]] = [[None] * len(xs) for _ in ys]
    texts = [[""] * len(xs) for _ in ys]
    for (x, y), each in cells.items():
        values[y][x], interval = _estimate(each, name, difference)
        texts[y][x] = estimate(values[y][x], interval) + (
            " (?)" if scenarios.is_in_doubt(each) else ""
        )
    best = scenarios.best(study, data)
    shapes = [
        _mark(*cell, "line", _CROSS) for cell, e in cells.items() if scenarios.is_ruled_out(e)
    ]
    shapes += [_mark(*cell, "rect", _FRAME) for cell, each in cells.items() if each is best]
    trace = {
        "type": "heatmap",
        "z": values,
        "text": texts,
        "texttemplate": "%{text}" if len(xs) <= _MOST_LABELLED else "",
        "colorscale": [[0, "#f7fbff"], [1, "#6baed6"]],
        "colorbar": {"thickness": 10},
        "showscale": len(xs) > _MOST_LABELLED,
        "xgap": 1,
        "ygap": 1,
        "hoverinfo": "text",
        "hoverongaps": False,
    }
    has_designs = len(data["designs"]) > 1
    rows = [f"{design}: {show(value)}" if has_designs else show(value) for design, value in ys]
    x_axis = categories(labels.heading(across), [*map(show, xs)])
    y_axis = categories(labels.heading(up), rows)
    return chart([trace], x_axis, y_axis, min(max(240, 70 + 30 * len(ys)), 800), shapes=shapes)


def _mark(x: int, y: int, kind: str, line: Chart) -> Chart:
    return {"type": kind, "x0": x - 0.5, "x1": x + 0.5, "y0": y - 0.5, "y1": y + 0.5, "line": line}


def _line_chart(study: Data, data: Data, name: str, difference: bool) -> Chart:
    """Chart a figure along the swept name, with a line for each design.

    Without a sweep, the designs stand side by side.
    """
    labels = Labels(study)
    across = next(iter(data["sweep"]), None)
    ticks = data["sweep"][across] if across else data["designs"]
    is_numeric = bool(across) and all(map(is_number, ticks))
    lines: dict[str, list[tuple[float, Data]]] = defaultdict(list)
    for each in data["scenarios"]:
        if (each["values"] or not across) and not (difference and each["differences"] is None):
            tick = each["values"][across] if across else each["name"]
            title = each["name"] if across and len(data["designs"]) > 1 else ""
            lines[title].append((tick if is_numeric else ticks.index(tick), each))
    traces = []
    for place, (title, points) in enumerate(lines.items()):
        points.sort(key=lambda point: point[0])
        y, ends = zip(*(_estimate(each, name, difference) for _, each in points), strict=True)
        color = PALETTE[(place + (difference and len(data["designs"]) > 1)) % len(PALETTE)]
        looks = {"mode": "lines+markers" if is_numeric else "markers", "line": {"color": color}}
        bars = error_bars(y, ends, color)
        traces.append(
            markers(safe(title), (x for x, _ in points), y, color, 7, error_y=bars, **looks)
        )
    x_title = labels.heading(across) if across else ""
    x_axis = categories(x_title, [*map(show, ticks)])
    if is_numeric:
        x_axis = {"title": x_title, "tickvals": ticks if len(ticks) <= _MOST_LABELLED else None}
    y_axis: Chart = {"title": "difference in " * difference + labels.heading(name)}
    y_axis = zero_line(y_axis) if difference else y_axis
    return chart(traces, x_axis, y_axis, 300 + 20 * (len(lines) - 1), showlegend=any(lines))


def _estimate(scenario: Data, name: str, difference: bool) -> tuple[float | None, Any]:
    if difference:
        gap = (scenario["differences"] or {}).get(name, {})
        return gap.get("value"), gap.get("interval")
    value = scenarios.figures(scenario).get(name)
    return value if isinstance(value, int | float) else None, scenarios.intervals(scenario).get(
        name
    )
