"""The style that all charts share, as the plain data that plotly draws.

plotly reads HTML tags in labels, so every name from a study is escaped.
"""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import TypeVar

T = TypeVar("T")

Chart = Mapping[str, object]  # a plotly figure, or a part of one such as a trace or an axis

BLUE, ORANGE, GREY = "#1f5fa8", "#d9730d", "#aab4bf"
PALETTE = (BLUE, ORANGE, "#2a8a5c", "#8a4fb5", "#c23b4b", "#6b7785", "#17a2b8", "#a68a00")
_MOST_DOTS = 3000


def safe(text: object) -> str:
    """Text that plotly shows as it is."""
    return escape(str(text), quote=False)


def chart(
    traces: Sequence[Chart], x: Chart, y: Chart, height: int = 340, **layout: object
) -> Chart:
    """A figure in the common style. `x` and `y` are plotly axes whose `title` is plain text."""

    def axis(own: Chart) -> Chart:
        title = {"text": safe(own.get("title", "")), "standoff": 8}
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


def categories(title: str, labels: Sequence[str]) -> Chart:
    """An axis with a label on each numbered tick, as plotly merges or parses text categories."""
    ticks = {"tickvals": list(range(len(labels))), "ticktext": list(map(safe, labels))}
    return {"title": title, "range": [-0.5, len(labels) - 0.5], "showgrid": False, **ticks}


def markers(
    name: str,
    x: Iterable[float | None],
    y: Iterable[float | None],
    color: str | list[str],
    size: int,
    **more: object,
) -> Chart:
    """A trace of dots."""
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


def thinned(items: Sequence[T]) -> Sequence[T]:
    """Evenly spaced items, few enough to draw."""
    return items[:: -(-len(items) // _MOST_DOTS) or 1]


def error_bars(
    values: Sequence[float | None], intervals: Sequence[Sequence[float] | None], color: str
) -> Chart:
    """The `error_x` or `error_y` of a trace."""
    reach = [
        (v - ends[0], ends[1] - v) if ends and v is not None else (0, 0)
        for v, ends in zip(values, intervals, strict=True)
    ]
    down, up = ([each[side] for each in reach] for side in (0, 1))
    return {"array": up, "arrayminus": down, "color": color, "thickness": 1.2, "width": 3}


def zero_line(axis: Chart) -> Chart:
    """An axis of differences, which always shows its 0."""
    return {**axis, "zeroline": True, "zerolinecolor": "#5b6875", "rangemode": "tozero"}
