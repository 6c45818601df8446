"""The charts of where time and jobs go, for one design or for two side by side."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from sesopt.report.behaviour import SHARES, short
from sesopt.report.plots import BLUE, ORANGE, Chart, categories, chart, safe
from sesopt.report.svg import shorten

Data = Mapping[str, Any]
Profiles = Mapping[str, Data]  # by the design's name; the first is the one in question

_SHARE_COLORS = ("#2a8a5c", "#17a2b8", "#c23b4b", "#8a4fb5", "#e6a23c", "#dde3e9")
_MOST_STATIONS, _MOST_LINES, _BINS = 30, 6, 20


def flow_charts(study: Data, profiles: Profiles) -> dict[str, dict[str, Chart]]:
    """The groups `shares`, `series` and `waits`, each with its charts by their ids."""
    unit, warmup = study["simulation"].get("time_unit"), study["simulation"]["warmup"]
    in_unit, lines = f" ({unit})" * bool(unit), _longest_lines(profiles)
    series = {"Jobs in the plant": {name: each["wip"] for name, each in profiles.items()}}
    series |= {f"Waiting at {short(path)}": _of(profiles, "lengths", path) for path in lines}
    groups = {
        "shares": [
            _shares(each, name * (len(profiles) > 1))
            for name, each in profiles.items()
            if each["active"]
        ],
        "series": [_series(profiles, *each, f"time{in_unit}", warmup) for each in series.items()],
        "waits": [_histogram(profiles, path, f"wait{in_unit}") for path in lines],
    }
    return {
        group: {f"{group}-{n}": each for n, each in enumerate(charts)}
        for group, charts in groups.items()
    }


def _of(profiles: Profiles, part: str, path: str) -> dict[str, Any]:
    return {name: each[part][path] for name, each in profiles.items() if each[part].get(path)}


def _longest_lines(profiles: Profiles) -> list[str]:
    paths = dict.fromkeys(path for each in profiles.values() for path in each["lengths"])
    sizes = {path: max(map(sum, _of(profiles, "lengths", path).values())) for path in paths}
    return sorted(filter(sizes.get, paths), key=lambda path: -sizes[path])[:_MOST_LINES]


def _titled(title: str, legend: bool) -> dict[str, Any]:
    heading = {
        "text": f"<b>{safe(shorten(title, 44))}</b>",
        "font": {"size": 13},
        "x": 0.5,
        "y": 0.97,
    }
    margin = {"l": 10, "r": 16, "t": 26 * bool(title) + 28 * legend + 4, "b": 10}
    return {"title": heading, "margin": margin, "showlegend": legend}


def _shares(profile: Data, title: str) -> Chart:
    """The busiest stations and pools, in the order of the flow. A pool only works or idles."""
    busiest = list(profile["active"])[:_MOST_STATIONS]
    stations = {path: each for path, each in profile["components"].items() if path in busiest}
    rows = [{"idle_share": 1 - each["utilization"]} | each for each in reversed(stations.values())]
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "name": words,
            "x": shares,
            "y": list(range(len(rows))),
            "marker": {"color": color},
            "hoverinfo": "x+name",
        }
        for (name, words), color in zip(SHARES.items(), _SHARE_COLORS, strict=True)
        if any(shares := [each.get(name, 0) for each in rows])
    ]
    x = {"title": "share of the time", "tickformat": ".0%", "hoverformat": ".1%", "range": [0, 1]}
    y = categories("", [shorten(short(path), 36) for path in reversed(stations)])
    legend = {"orientation": "h", "y": 1, "yanchor": "bottom", "x": 0, "traceorder": "normal"}
    layout = _titled(title.capitalize(), True) | {"barmode": "stack", "legend": legend}
    return chart(traces, x, y, 130 + 22 * len(rows), **layout)


def _color(profiles: Profiles, name: str) -> str:
    return BLUE if name == next(iter(profiles)) else ORANGE


def _series(profiles: Profiles, title: str, lines: Data, axis: str, warmup: float) -> Chart:
    traces = [
        {
            "type": "scatter",
            "mode": "lines",
            "name": name,
            "x": profiles[name]["times"],
            "y": values,
        }
        | {"line": {"color": _color(profiles, name), "width": 1.6}, "hoverinfo": "x+y"}
        for name, values in lines.items()
    ]
    shade = {"type": "rect", "x0": 0, "x1": warmup, "yref": "paper", "y0": 0, "y1": 1}
    shade |= {"fillcolor": "#e8ecf0", "line": {"width": 0}, "layer": "below"}
    layout = _titled(title, len(profiles) > 1) | {"shapes": [shade] * bool(warmup)}
    return chart(traces, {"title": axis}, {"rangemode": "tozero"}, 250, **layout)


def _histogram(profiles: Profiles, path: str, axis: str) -> Chart:
    waits = _of(profiles, "waits", path)
    edges = np.linspace(0, max((each[-1] for each in waits.values()), default=0) or 1, _BINS + 1)
    traces = [
        {
            "type": "bar",
            "name": name,
            "x": ((edges[1:] + edges[:-1]) / 2).tolist(),
            "y": (np.histogram(each, edges)[0] / len(each)).tolist(),
            "marker": {"color": _color(profiles, name)},
            "hoverinfo": "y",
        }
        for name, each in waits.items()
    ]
    layout = _titled(f"Waits at {short(path)}", len(profiles) > 1) | {"bargap": 0.1}
    return chart(
        traces, {"title": axis}, {"title": "share of jobs", "tickformat": ".0%"}, 250, **layout
    )
