"""The charts of a search and of a comparison."""

from collections.abc import Mapping, Sequence
from typing import Any

from sesopt.optimize.scoring.scores import Evaluation
from sesopt.optimize.store.result_data import ResultData
from sesopt.report.effects import Effects, Factor, single_effects
from sesopt.report.labels import Labels
from sesopt.report.numbers import signed
from sesopt.report.plots import (
    BLUE,
    GREY,
    ORANGE,
    PALETTE,
    Chart,
    categories,
    chart,
    error_bars,
    markers,
    safe,
    thinned,
    zero_line,
)
from sesopt.report.standings import measure
from sesopt.report.summary import direction, distinct_points
from sesopt.report.svg import INK, shorten
from sesopt.report.words import change

_MOST_METHODS = 16


def _lines(design: Mapping[str, object], labels: Labels) -> str:
    """The hover text of a design: its first 20 genes."""
    return "<br>".join(safe(labels.pairs({n: value})) for n, value in list(design.items())[:20])


def objective_title(result: ResultData, place: int = 0) -> str:
    """Return an axis title for an objective, which says which way is better."""
    labels = Labels(result.study)
    name = result.study["objectives"][place]["name"]
    notes = filter(None, [labels.unit(name), direction(result, place)])
    return f"{labels.title(name)} ({'; '.join(notes)})"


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
        if dots := thinned(
            [(n, each.objective) for n, each in scored if each.feasible == feasible]
        ):
            numbers, objectives = zip(*dots, strict=True)
            traces.append(markers(name, numbers, objectives, color, 4, hoverinfo="x+y"))
    line = {"mode": "lines", "line": {"shape": "hv", "color": BLUE, "width": 2.5}}
    best = markers(
        "best so far", (n for n, _ in gains), (e.objective for _, e in gains), BLUE, 6, **line
    )
    y = {"title": objective_title(result), **_without_outliers([e for _, e in scored], gains)}
    return chart([*traces, best], {"title": "designs simulated"}, y, showlegend=True)


def _without_outliers(scored: list[Evaluation], gains: list[tuple[int, Evaluation]]) -> Chart:
    """An axis range without the worst tenth of the designs, which would flatten the curve."""
    ranked = sorted(scored, key=lambda each: each.score.cost)
    kept = [each.objective or 0.0 for each in ranked[: max(10, len(ranked) * 9 // 10)]]
    kept += [each.objective or 0.0 for _, each in gains[-1:]]
    margin = 0.05 * (max(kept) - min(kept))
    return {"range": [min(kept) - margin, max(kept) + margin]} if 0 < margin < float("inf") else {}


def importance(result: ResultData, place: int = 0) -> Chart:
    """Chart how each change of one choice moves one of the winner's objectives."""
    assert result.best is not None
    labels, best = Labels(result.study), result.best.design
    found = single_effects(result)
    if place:
        found = [{**e, "difference": e["further"][place - 1]} for e in found if "further" in e]
    found = [each for each in found if each["difference"]]
    found.sort(key=lambda each: abs(each["difference"]["value"]))
    traces = []
    for name, color, fails in (
        ("feasible, or may be", BLUE, False),
        ("breaks a constraint", ORANGE, True),
    ):
        places = [n for n, each in enumerate(found) if bool(each["fails"]) == fails]
        x, ends = ([found[n]["difference"][key] for n in places] for key in ("value", "interval"))
        hints = [safe(signed(**found[n]["difference"])) for n in places]
        bars = {"type": "bar", "orientation": "h", "name": name, "x": x, "y": places}
        looks = {"marker": {"color": color}, "width": 0.7, "error_x": error_bars(x, ends, INK)}
        traces.append(bars | looks | {"hovertext": hints, "hoverinfo": "text"})
    ticks = [
        shorten(f"{labels.title(e['gene'])}: {change(best.get(e['gene']), e['value'])}", 60)
        for e in found
    ]
    x_axis = zero_line({"title": f"change in {objective_title(result, place)}"})
    layout = {"showlegend": any(each["fails"] for each in found), "barmode": "overlay"}
    return chart(traces, x_axis, categories("", ticks), 110 + 22 * len(found), **layout)


def values(effects: Effects, factor: Factor) -> Chart:
    """Chart the best objective for each level of one gene, and highlight the best of them."""
    best = effects.best(factor)
    top = min(
        (each for each in best if each is not None), key=lambda v: effects.sign * v, default=None
    )
    colors = [ORANGE if each == top else BLUE for each in best]
    dots = markers("", range(len(best)), best, colors, 9, hoverinfo="y")
    heading = {"text": f"<b>{safe(factor.title)}</b>", "font": {"size": 13}, "x": 0.5, "y": 0.95}
    height = 290 if len("".join(factor.labels)) > 40 else 210  # long labels are turned upright
    frame = {"title": heading, "margin": {"l": 10, "r": 16, "t": 32, "b": 10}}
    return chart([dots], categories("", factor.labels), {"nticks": 5}, height, **frame)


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
        "colorbar": {"title": {"text": safe(title), "side": "right"}, "thickness": 12},
    }
    return chart(
        [cells], categories(across.title, across.labels), categories(up.title, up.labels), 400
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
    labels = Labels(result.study)

    def dots(name: str, designs: Sequence[Evaluation], color: str, size: int) -> Chart:
        x, y = ([each.objectives[o["name"]] for each in designs] for o in (first, second))
        hints = {"text": [_lines(each.design, labels) for each in designs], "hoverinfo": "x+y+text"}
        return markers(name, x, y, color, size, **(hints if size > 4 else {"hoverinfo": "x+y"}))

    others = thinned([each for each in result.evaluations if each.feasible])
    traces = [
        dots("other designs", others, GREY, 4),
        dots("Pareto front", distinct_points(result.front), BLUE, 9),
        dots("the compromise", [result.best] if result.best else [], ORANGE, 13),
    ]
    if result.baseline and result.baseline.error is None:
        traces.append(dots("today", [result.baseline], INK, 11))
    across, up = ({"title": objective_title(result, place)} for place in (0, 1))
    return chart(traces, across, up, height=400, showlegend=True)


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
                "name": safe(method),
                "x": [0, *reached, end],
                "y": shares,
                "line": line,
            }
        )
    y = {"title": "share of runs", "tickformat": ".0%", "range": [-0.02, 1.02]}
    return chart(traces, {"title": "designs simulated"}, y, 360 + 12 * len(traces), showlegend=True)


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
    x = {"title": f"{measure(data)} at the end of a run"}
    return chart(traces, x, categories("", list(groups)[::-1]), 90 + 36 * len(groups))
