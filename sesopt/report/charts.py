"""The charts of a report, as the plain data that plotly draws.

plotly reads HTML tags in labels, so every name from a study is escaped.
"""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any, TypeVar

from sesopt.optimize.scoring.scores import Evaluation
from sesopt.optimize.store.result_data import ResultData
from sesopt.report.effects import MOST_GENES, Effects, Factor
from sesopt.report.summary import direction, distinct_points
from sesopt.report.words import show

T = TypeVar("T")

Chart = Mapping[str, object]  # a plotly figure, or a part of one such as a trace or an axis

BLUE, ORANGE, GREY = "#1f5fa8", "#d9730d", "#aab4bf"
PALETTE = (BLUE, ORANGE, "#2a8a5c", "#8a4fb5", "#c23b4b", "#6b7785", "#17a2b8", "#a68a00")
_MOST_DOTS = 3000
_MOST_METHODS = 16


def _safe(text: object) -> str:
    return escape(str(text), quote=False)


def _chart(
    traces: Sequence[Chart], x: Chart, y: Chart, height: int = 340, **layout: object
) -> Chart:
    """A figure in the common style. `x` and `y` are plotly axes whose `title` is plain text."""

    def axis(own: Chart) -> Chart:
        title = {"text": _safe(own.get("title", "")), "standoff": 8}
        return {
            "automargin": True,
            "gridcolor": "#e8ecf0",
            "zeroline": False,
            **own,
            "title": title,
        }

    style = {
        "height": height,
        "margin": {"l": 10, "r": 16, "t": 10, "b": 10},
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": "#1c2530"},
        "plot_bgcolor": "white",
        "showlegend": False,
        "legend": {"orientation": "h", "y": 1.02, "yanchor": "bottom", "x": 0},
    }
    return {"data": traces, "layout": {**style, "xaxis": axis(x), "yaxis": axis(y), **layout}}


def _categories(title: str, labels: Sequence[str]) -> Chart:
    """An axis with a label on each numbered tick, as plotly merges or parses text categories."""
    ticks = {"tickvals": list(range(len(labels))), "ticktext": list(map(_safe, labels))}
    return {"title": title, "range": [-0.5, len(labels) - 0.5], "showgrid": False, **ticks}


def _dots(
    name: str,
    x: Iterable[float | None],
    y: Iterable[float | None],
    color: str | list[str],
    size: int,
    **more: object,
) -> Chart:
    marker = {"color": color, "size": size}
    return {
        "type": "scatter",
        "mode": "markers",
        "name": name,
        "x": list(x),
        "y": list(y),
        "marker": marker,
        **more,
    }


def _thinned(items: Sequence[T]) -> Sequence[T]:
    """Evenly spaced items, few enough to draw."""
    return items[:: -(-len(items) // _MOST_DOTS) or 1]


def _lines(design: Mapping[str, object]) -> str:
    """The hover text of a design: its first 20 genes."""
    return "<br>".join(
        _safe(f"{name} = {show(value)}") for name, value in list(design.items())[:20]
    )


def objective_title(result: ResultData) -> str:
    """Return an axis title for the first objective, which says which way is better."""
    return f"{result.study['objectives'][0]['name']} ({direction(result)})"


def progress(result: ResultData) -> Chart:
    """Chart each design's first objective in the order scored, and the best feasible so far."""
    scored = [(n, each) for n, each in enumerate(result.evaluations, 1) if each.error is None]
    gains: list[tuple[int, Evaluation]] = []
    for number, each in scored:
        if each.feasible and (not gains or each.score < gains[-1][1].score):
            gains.append((number, each))
    gains += [(len(result.evaluations), last) for _, last in gains[-1:]]
    traces = []
    for name, feasible, color in (("a design", True, GREY), ("infeasible", False, "#efc7a0")):
        if dots := _thinned(
            [(n, each.objective) for n, each in scored if each.feasible == feasible]
        ):
            numbers, objectives = zip(*dots, strict=True)
            traces.append(_dots(name, numbers, objectives, color, 4, hoverinfo="x+y"))
    line = {"mode": "lines", "line": {"shape": "hv", "color": BLUE, "width": 2.5}}
    best = _dots(
        "best so far", (n for n, _ in gains), (e.objective for _, e in gains), BLUE, 6, **line
    )
    y = {"title": objective_title(result), **_without_outliers([e for _, e in scored], gains)}
    return _chart([*traces, best], {"title": "designs simulated"}, y, showlegend=True)


def _without_outliers(scored: list[Evaluation], gains: list[tuple[int, Evaluation]]) -> Chart:
    """An axis range without the worst tenth of the designs, which would flatten the curve."""
    ranked = sorted(scored, key=lambda each: each.score.cost)
    kept = [each.objective or 0.0 for each in ranked[: max(10, len(ranked) * 9 // 10)]]
    kept += [each.objective or 0.0 for _, each in gains[-1:]]
    margin = 0.05 * (max(kept) - min(kept))
    return {"range": [min(kept) - margin, max(kept) + margin]} if 0 < margin < float("inf") else {}


def importance(effects: Effects) -> Chart:
    """Chart the importance of the leading genes as bars, the largest on top."""
    shown = effects.factors[:MOST_GENES][::-1]
    shares = [each.importance for each in shown]
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": shares,
        "y": list(range(len(shown))),
        "marker": {"color": BLUE},
        "hoverinfo": "x",
    }
    x = {
        "title": "share of the variation in rank",
        "tickformat": ".0%",
        "hoverformat": ".1%",
        "rangemode": "tozero",
    }
    return _chart(
        [bars], x, _categories("", [each.name for each in shown]), max(140, 70 + 24 * len(shown))
    )


def values(effects: Effects, factor: Factor) -> Chart:
    """Chart the best objective for each level of one gene, and highlight the best of them."""
    best = effects.best(factor)
    top = min(
        (each for each in best if each is not None), key=lambda v: effects.sign * v, default=None
    )
    colors = [ORANGE if each == top else BLUE for each in best]
    dots = _dots("", range(len(best)), best, colors, 9, hoverinfo="y")
    heading = {"text": f"<b>{_safe(factor.name)}</b>", "font": {"size": 13}, "x": 0.5, "y": 0.95}
    height = 290 if len("".join(factor.labels)) > 40 else 210  # long labels are turned upright
    frame = {"title": heading, "margin": {"l": 10, "r": 16, "t": 32, "b": 10}}
    return _chart([dots], _categories("", factor.labels), {"nticks": 5}, height, **frame)


def heatmap(effects: Effects, across: Factor, up: Factor, title: str) -> Chart:
    """Chart the best objective for each pair of two genes' levels. `title` names the colours."""
    best = effects.best_of_pairs(up, across)
    cells = {
        "type": "heatmap",
        "z": best,
        **_colour_range([each for row in best for each in row if each is not None], effects.sign),
        "colorscale": "Viridis",
        "reversescale": effects.sign > 0,  # the best is always the brightest
        "xgap": 1,
        "ygap": 1,
        "hoverongaps": False,
        "hoverinfo": "z",
        "colorbar": {"title": {"text": _safe(title), "side": "right"}, "thickness": 12},
    }
    return _chart(
        [cells], _categories(across.name, across.labels), _categories(up.name, up.labels), 400
    )


def _colour_range(scores: list[float], sign: int) -> Chart:
    """A colour range that clips very poor cells, so that the good ones can be told apart."""
    costs = sorted(sign * each for each in scores) or [0.0]
    worst = min(costs[-1], costs[0] + 4 * (costs[len(costs) // 2] - costs[0]))
    low, high = sorted((sign * costs[0], sign * worst))
    return {"zmin": low, "zmax": high} if low < high else {}


def front(result: ResultData) -> Chart:
    """Chart the feasible designs and the Pareto front, in the first two objectives."""
    first, second = result.study["objectives"][:2]

    def dots(name: str, designs: Sequence[Evaluation], color: str, size: int) -> Chart:
        x, y = ([each.objectives[o["name"]] for each in designs] for o in (first, second))
        labels = {"text": [_lines(each.design) for each in designs], "hoverinfo": "x+y+text"}
        return _dots(name, x, y, color, size, **(labels if size > 4 else {"hoverinfo": "x+y"}))

    others = _thinned([each for each in result.evaluations if each.feasible])
    chosen = [result.best] if result.best else []
    traces = [
        dots("a design", others, GREY, 4),
        dots("Pareto front", distinct_points(result.front), BLUE, 9),
        dots("compromise", chosen, ORANGE, 12),
    ]
    across, up = ({"title": f"{each['name']} ({each['sense']})"} for each in (first, second))
    return _chart(traces, across, up, height=400, showlegend=True)


def _runs_by_method(data: Mapping[str, Any], most: int) -> dict[str, list[Mapping[str, Any]]]:
    """The runs of a comparison by method, for the `most` methods with the best median gap."""
    gaps: dict[str, list[Mapping[str, Any]]] = {}
    for run in data["runs"]:
        gaps.setdefault(run["method"], []).append(run)
    best_first = sorted(
        gaps, key=lambda name: sorted(r["gap"] for r in gaps[name])[len(gaps[name]) // 2]
    )
    return {name: runs for name, runs in gaps.items() if name in best_first[:most]}


def success(data: Mapping[str, Any], level: str = "optimum") -> Chart:
    """Chart the share of each method's runs that reached `level`, against the designs scored.

    `data` is a comparison, and `level` is optimum, within_1, within_5 or within_10.
    """
    end, traces = max(run["designs"] for run in data["runs"]), []
    for place, (method, runs) in enumerate(_runs_by_method(data, _MOST_METHODS).items()):
        reached = sorted(filter(None, (run[f"to_{level}"] for run in runs)))
        shares = [count / len(runs) for count in (*range(len(reached) + 1), len(reached))]
        line = {
            "shape": "hv",
            "width": max(1.5, 4.5 - place),  # so that a line still shows beneath a later one
            "color": PALETTE[place % len(PALETTE)],
            "dash": "dot" if place >= len(PALETTE) else "solid",
        }
        traces.append(
            {
                "type": "scatter",
                "mode": "lines",
                "name": _safe(method),
                "x": [0, *reached, end],
                "y": shares,
                "line": line,
            }
        )
    y = {"title": "share of runs", "tickformat": ".0%", "range": [-0.02, 1.02]}
    return _chart(
        traces, {"title": "designs simulated"}, y, 360 + 12 * len(traces), showlegend=True
    )


def boxes(data: Mapping[str, Any]) -> Chart:
    """Chart the final results of a comparison's runs, as a box plot for each method."""
    groups = _runs_by_method(data, 100)
    traces = [
        {
            "type": "box",
            "orientation": "h",
            "x": [run["objective"] for run in runs],
            "y": [place] * len(runs),
            "boxpoints": "all",
            "jitter": 0.5,
            "pointpos": 0,
            "marker": {"color": BLUE, "size": 4},
            "hoverinfo": "x",
        }
        for place, runs in enumerate(reversed(groups.values()))
    ]
    x = {"title": f"{data['measure']} at the end of a run"}
    return _chart(traces, x, _categories("", list(groups)[::-1]), 90 + 36 * len(groups))
