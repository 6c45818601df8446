"""The charts of a what-if."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from sesopt.report import scenarios
from sesopt.report.labels import Labels
from sesopt.report.plots import (
    PALETTE,
    Chart,
    categories,
    chart,
    error_bars,
    markers,
    safe,
    zero_line,
)
from sesopt.report.words import show
from sesopt.ses.language.domains import is_number

Data = Mapping[str, Any]


def sweep_chart(study: Data, data: Data, name: str, difference: bool) -> Chart:
    """Chart a figure along the first swept name, with a line for each design and second value.

    Without a sweep, the designs stand side by side.
    """
    labels, (across, *others) = Labels(study), data["sweep"] or [None]
    ticks = data["sweep"][across] if across else data["designs"]
    is_numeric = bool(across) and all(map(is_number, ticks))
    lines: dict[str, list[tuple[float, Data]]] = defaultdict(list)
    for each in data["scenarios"]:
        if (each["values"] or not across) and not (difference and each["differences"] is None):
            tick = each["values"][across] if across else each["name"]
            parts = [each["name"]] * (bool(across) and len(data["designs"]) > 1)
            parts += [labels.pairs({other: each["values"][other]}) for other in others]
            lines[", ".join(parts)].append((tick if is_numeric else ticks.index(tick), each))
    traces = []
    for place, (title, points) in enumerate(lines.items()):
        points.sort(key=lambda point: point[0])
        y, ends = zip(*(_estimate(each, name, difference) for _, each in points), strict=True)
        color = PALETTE[
            (place + (difference and len(data["designs"]) > 1 and not others)) % len(PALETTE)
        ]
        looks = {"mode": "lines+markers" if is_numeric else "markers", "line": {"color": color}}
        bars = error_bars(y, ends, color)
        traces.append(
            markers(safe(title), (x for x, _ in points), y, color, 7, error_y=bars, **looks)
        )
    x_title = labels.heading(across) if across else ""
    x_axis = {"title": x_title} if is_numeric else categories(x_title, [*map(show, ticks)])
    y_axis: Chart = {"title": "difference in " * difference + labels.heading(name)}
    y_axis = zero_line(y_axis) if difference else y_axis
    return chart(traces, x_axis, y_axis, 300, showlegend=any(lines))


def _estimate(scenario: Data, name: str, difference: bool) -> tuple[float | None, Any]:
    if difference:
        gap = scenario["differences"].get(name, {})
        return gap.get("value"), gap.get("interval")
    value = scenarios.figures(scenario).get(name)
    return value if isinstance(value, int | float) else None, scenarios.intervals(scenario).get(
        name
    )
