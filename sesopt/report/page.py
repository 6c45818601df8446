"""The HTML reports, and the short cards that notebooks show."""

from collections.abc import Mapping
from functools import cache
from itertools import combinations
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from sesopt.optimize.scoring.scores import Evaluation
from sesopt.optimize.store.result_data import ResultData
from sesopt.report import (
    behaviour,
    charts,
    firmness,
    numbers,
    scenarios,
    standings,
    summary,
    trust,
    words,
)
from sesopt.report.answer.description import answer_of
from sesopt.report.answer.figures import close_call, figures_of, limits_of
from sesopt.report.comparable import comparable, leading, role_of, with_final_figures
from sesopt.report.diagram import draw_model
from sesopt.report.effects import MOST_GENES, Effects, single_effects
from sesopt.report.flows import flow_charts
from sesopt.report.labels import Labels, overrides
from sesopt.report.replay import draw_stage
from sesopt.report.sweeps import sweep_chart
from sesopt.report.tree import draw_tree
from sesopt.version import __version__

_MOST_PLOTTED = 12
_LEVELS = {
    "optimum": "at the optimum",
    "within_1": "within 1%",
    "within_5": "within 5%",
    "within_10": "within 10%",
}


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("sesopt.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(
        summary=summary,
        behaviour=behaviour,
        firmness=firmness,
        numbers=numbers,
        scenarios=scenarios,
        Labels=Labels,
        role_of=role_of,
        close_call=close_call,
        overrides=overrides,
        trust=trust,
        words=words,
        standings=standings,
        version=__version__,
    )
    environment.filters.update(show=numbers.show)
    environment.policies["json.dumps_function"] = _strict_json
    return environment


def _strict_json(data: object, **_: object) -> str:
    from plotly.io.json import to_json_plotly

    return str(to_json_plotly(data, engine="json"))  # which writes NaN and infinity as null


def _render(template: str, **values: object) -> str:
    return _environment().get_template(template).render(**values)


def _page(template: str, **values: object) -> str:
    from plotly.offline import get_plotlyjs

    return _render(template, plotly=get_plotlyjs(), **values)


def result_page(result: ResultData) -> str:
    """Render the report of a search: one HTML page, with plotly's script inside it."""
    scored = comparable(result)
    effects, pes = Effects(scored), result.pes
    factors = effects.factors[:MOST_GENES]
    profiles = (result.explanation or {}).get("profiles", {})
    flows = flow_charts(result.study, profiles) if profiles else {}
    figures = {"progress": charts.progress(scored), "importance": charts.importance(scored)}
    changes = single_effects(scored)
    if any("further" in each for each in changes):  # an old store has none
        for place in range(1, len(result.study["objectives"])):
            figures[f"importance-{place}"] = charts.importance(scored, place)
    figures |= {name: each for group in flows.values() for name, each in group.items()}
    figures |= {
        f"values-{place}": charts.values(effects, each) for place, each in enumerate(factors)
    }
    if result.front:
        figures["front"] = charts.front(result)
    title = charts.objective_title(result)
    pairs = combinations(enumerate(factors), 2)
    heatmaps = {
        f"{i},{j}": charts.heatmap(effects, across, up, title) for (i, across), (j, up) in pairs
    }
    return _page(
        "result.html",
        result=result,
        answer=answer_of(result),
        profiles=profiles,
        flows=flows,
        changes=changes,
        factors=factors,
        hidden_factors=len(effects.factors) - len(factors),
        leading=with_final_figures(leading(scored), result),
        tree=draw_tree(result.study["tree"], pes) if result.study["tree"]["children"] else None,
        model=draw_model(pes) if pes and pes["children"] else None,
        data={"figures": figures, "heatmaps": heatmaps},
    )


def comparison_page(data: Mapping[str, Any]) -> str:
    """Render the report of a comparison: one HTML page, with plotly's script inside it."""
    figures = {"success": charts.success(data), "boxes": charts.boxes(data)}
    if data["simulations_each"]:  # only final answers were judged, so there is no course to draw
        del figures["success"]
    levels = {level: charts.success(data, level) for level in _LEVELS}
    return _page(
        "comparison.html",
        comparison=data,
        levels=_LEVELS,
        data={"figures": figures, "levels": levels},
    )


def simulation_page(
    study: Mapping[str, Any],
    evaluation: Evaluation,
    profile: Mapping[str, Any] | None,
    film: Mapping[str, Any],
) -> str:
    """Render the report of one design, with the replay of its `film` unless that is empty."""
    profiles = {"this design": profile} if profile else {}
    flows = flow_charts(study, profiles) if profile else {}
    stage = draw_stage(film) if film.get("models") else None
    figures = {name: each for group in flows.values() for name, each in group.items()}
    results = figures_of(study, evaluation)
    return _page(
        "simulation.html",
        figures=results,
        limits=limits_of(study, evaluation, results),
        study=study,
        evaluation=evaluation,
        profiles=profiles,
        flows=flows,
        stage=stage,
        film=film,
        data={"figures": figures, "film": stage and {**film, "lines": stage.lines}},
    )


def whatif_page(study: Mapping[str, Any], found: Mapping[str, Any]) -> str:
    """Render the table of a what-if, and each figure's chart beside that of its differences."""
    names = scenarios.measures(found)[:_MOST_PLOTTED] if len(found["scenarios"]) > 1 else []
    kinds = [False] if len(found["sweep"]) == 2 else [False, True]  # whether of differences
    groups = {name: [sweep_chart(study, found, name, each) for each in kinds] for name in names}
    ids = {
        name: [f"chart-{place}-{n}" for n in range(len(groups[name]))]
        for place, name in enumerate(names)
    }
    figures = {id: each for name in names for id, each in zip(ids[name], groups[name], strict=True)}
    return _page("whatif.html", study=study, found=found, ids=ids, data={"figures": figures})


def _card(macro: str, *arguments: object) -> str:
    return str(getattr(_environment().get_template("parts.html").module, macro)(*arguments))


def study_card(study: Mapping[str, Any]) -> str:
    """Render the HTML that a notebook shows for a study: its size, genes and tree."""
    return _card("study_card", study, draw_tree(study["tree"]))


def result_card(result: ResultData) -> str:
    """Render the HTML that a notebook shows for a result: the best design and its figures."""
    return _card("result_card", result, answer_of(result))


def comparison_card(data: Mapping[str, Any]) -> str:
    """Render the HTML that a notebook shows for a comparison: the table of methods."""
    return _card("comparison_card", data)


def whatif_card(study: Mapping[str, Any], found: Mapping[str, Any]) -> str:
    """Render the HTML that a notebook shows for a what-if: its table."""
    return _card("whatif_card", study, found)
