"""The figures of a report one at a time: a plotly `Figure`, or an `Svg` for the two drawings."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from sesopt.errors import InputError, unknown
from sesopt.optimize.store.result_data import ResultData
from sesopt.report import charts
from sesopt.report.diagram import draw_model
from sesopt.report.effects import Effects, Factor
from sesopt.report.plots import Chart
from sesopt.report.svg import Svg
from sesopt.report.tree import draw_tree

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


def result_figure(result: ResultData, name: str, genes: Sequence[str]) -> "Figure | Svg":
    """Make the figure for `Result.figure`. The most important genes fill up `genes`.

    Raises:
        InputError: If this run has no figure of that name, or the genes do not suit it.
    """

    def picked(effects: Effects, count: int) -> list[Factor]:
        known = {each.name: each for each in effects.factors}
        for gene in genes:
            if gene not in known:
                raise InputError(f"{unknown('gene', gene, known)}; it must vary in this run")
        names = list(dict.fromkeys([*genes, *known]))[:count]
        if len(names) < count or len(genes) > count:
            raise InputError(f"the figure {name} takes {count} of the genes that vary in this run")
        return [known[each] for each in names]

    def values() -> Chart:
        effects = Effects(result)
        return charts.values(effects, *picked(effects, 1))

    def heatmap() -> Chart:
        across, up = picked(effects := Effects(result), 2)
        return charts.heatmap(effects, across, up, charts.objective_title(result))

    figures: dict[str, Callable[[], Chart | Svg]] = {
        "tree": lambda: draw_tree(result.study["tree"], result.pes),
        "progress": lambda: charts.progress(result),
        "importance": lambda: charts.importance(result),
        "values": values,
        "heatmap": heatmap,
    }
    if result.pes and result.pes["children"]:
        figures["model"] = lambda: draw_model(result.pes or {})
    if result.front:
        figures["front"] = lambda: charts.front(result)
    return _make(figures, name)


def comparison_figure(data: Mapping[str, Any], name: str) -> "Figure":
    """Make the figure for `Comparison.figure`, or raise `InputError` for an unknown name."""
    return _make(
        {"success": lambda: charts.success(data), "boxes": lambda: charts.boxes(data)}, name
    )


def _make(figures: Mapping[str, Callable[[], Chart | Svg]], name: str) -> "Figure | Svg":
    from plotly.graph_objects import Figure

    if name not in figures:
        raise InputError(unknown("figure", name, figures, list_all=True))
    made = figures[name]()
    return made if isinstance(made, Svg) else Figure(made)
