import shlex
from xml.etree import ElementTree

import pytest

import sesopt
from sesopt.report import summary, words
from sesopt.report.diagram import draw_model
from tests.studies import numeric, whole


def test_the_gene_that_matters_comes_first_with_its_best_scores():
    result = numeric(
        lambda d: d["small"] - 10 * d["large"],
        {"idle": [1, 2], "small": whole(1, 9), "large": whole(1, 3)},
        "maximize",
    ).optimize()
    chart = result.figure("importance")
    assert chart.layout.yaxis.ticktext == ("idle: 1 → 2", "small: 9 → 8", "large: 1 → 2")
    assert chart.data[0].x == (0, -1, -10)
    assert result.figure("values", "large").data[0].y == (-1, -11, -21)
    assert result.figure("progress").data[-1].y[-1] == -1
    with pytest.raises(sesopt.InputError, match="did you mean 'large'"):
        result.figure("heatmap", "larg")


def test_everything_displays_in_a_notebook(shop):
    study = sesopt.load(shop)
    result = study.optimize(budget=10, confirm=0)
    assert "722 valid designs" in study._repr_html_() and "Till[1]" in study.prune()._repr_html_()
    assert "Best design" in result._repr_html_()
    for name in ("tree", "model"):
        assert "Checkout" in "".join(
            ElementTree.fromstring(result.figure(name)._repr_svg_()).itertext()
        )


def test_the_reports_command_reproduces_the_confirmed_figures(cli):
    result = sesopt.load("eggs-dozens").optimize(confirm=80)
    again = cli(*shlex.split(summary.reproduction(result._data, result.best))[1:], "--json").json
    assert (again["objective"], again["outputs"]) == (result.best.objective, result.best.outputs)


def test_the_diagram_names_the_equal_models_that_it_draws_once(load):
    study = load("""
        root: Line
        entities:
          Line: {multi_aspects: {stations: {of: Station, count: 3}}}
          Station: {parts: [Buffer, Machine], couplings: [Buffer -> Machine]}
          Buffer: {}
          Machine: {}
        """)
    drawn = str(draw_model(study.prune().to_dict()))
    assert drawn.count(">Machine<") == 1
    assert ">Line / Station[1]<" in drawn
    assert ">The same for Station[2], Station[3]<" in drawn


def test_the_diagram_joins_a_fleet_to_the_block_that_calls_it():
    drawn = str(draw_model(sesopt.load("vehicles").prune().to_dict()))
    assert drawn.count("stroke-dasharray") == 1
    assert "Haul needs Trucks" in drawn


def test_a_change_of_a_relation_shows_only_what_changes():
    assert words.change({1: "A", 2: "A"}, {"1": "A", "2": "B"}) == "{2: A} → {2: B}"
    assert words.change([["P", "X"], ["Q", "X"]], [["P", "X"]]) == "[[Q, X]] → []"
    assert words.differing({"at": {1: "A", 2: "B"}}, {"at": {1: "A", 2: "A"}}) == {"at": {2: "B"}}
