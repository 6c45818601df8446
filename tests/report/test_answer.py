"""One answer, the same in the text, the JSON, the report, the workbook and the page."""

import html
import re
from decimal import Decimal

import numpy as np
import openpyxl
import pytest

import sesopt
from sesopt.cases import files
from sesopt.report import numbers
from sesopt.report.labels import Labels
from sesopt.ui.panels.search import _winners_score
from tests.studies import numeric, whole

pytestmark = pytest.mark.filterwarnings("ignore::sesopt.StudyWarning")
LABELS = {"objective": {"label": "Cost", "unit": "€"}, "wait": {"label": "Wait", "unit": "min"}}


def random_result(seed):
    rng = np.random.default_rng(seed)
    scale, noise = 10.0 ** rng.integers(-4, 6), rng.choice([0, 0.1, 3])

    def noisy(design, rng):
        draws = noise and noise * rng.normal(size=10)
        own = noise and draws[0] + draws[1 + design["x"]] / 3
        return {"y": scale * (20 + design["x"] + own), "wait": 9 - design["x"] + own / 9}

    sections = {"baseline": {"x": int(rng.choice([0, 8]))}, "labels": LABELS}
    sections |= {"constraints": ["wait <= 6.5"] * int(rng.integers(2))}
    limits = [{}, {"simulations": 300}, {"confirm": 0}][rng.integers(3)]
    study = numeric(noisy, {"x": whole(0, 8)}, simulation={"replications": 3}, **sections)
    return study.optimize(store="s.db", **limits)


def number(text):
    return Decimal(text.replace(",", ""))


@pytest.mark.parametrize("seed", range(14))
def test_all_five_agree_and_the_change_adds_up(seed):
    result = random_result(seed)
    text, data = str(result), result.to_dict()
    page = html.unescape(result.report("r.html", explain=False).read_text("utf-8"))
    book = openpyxl.load_workbook(result.workbook("r.xlsx"))
    rows = list(book["summary"].values)
    for sentence in data["headline"]:
        assert sentence in text and sentence in page and sentence in [row[2] for row in rows]
    assert str(sesopt.open("s.db").run()) == text
    cells = re.split(r"\s{2,}", next(each for each in text.split("\n") if "Cost (€)" in each))[2:]
    best = cells[0 if data["baseline"]["design"] == data["best"]["design"] else 1]
    half_a_digit = 0.51 * 10 ** number(best).as_tuple().exponent
    assert abs(float(number(best)) - data["best"]["objective"]) <= max(
        half_a_digit, np.ptp(data["best"]["interval"]) / 10
    )
    assert re.search(rf'class="number">{re.escape(best)}\b', page)
    assert _winners_score(result).startswith(f"{best} €")
    [cost] = (row for row in rows if row[0] == "objective")
    winner = dict(zip(*list(book["designs"].values)[:2], strict=True))
    assert cost[2] == winner["Cost (€)"] == pytest.approx(data["best"]["objective"])
    assert "winner" in winner["role"]
    if data["baseline"]["design"] != data["best"]["design"]:
        assert number(cells[-1].split()[0]) == number(best) - number(cells[0])
        [gain] = (row for row in rows if row[0] == "gain")
        assert gain[2] == pytest.approx(cost[6] - cost[2])
        assert gain[2] == pytest.approx(data["baseline"]["behind"])
        assert cost[6] == pytest.approx(data["baseline"]["objective"])


def headline(limit, todays):
    sections = {"constraints": [f"wait <= {limit}"], "baseline": {"x": todays}, "labels": LABELS}
    study = numeric(
        lambda d: {"y": 10 + d["x"], "wait": 9 - d["x"]}, {"x": whole(0, 5)}, **sections
    )
    return study.optimize().to_dict()["headline"]


def test_the_headline_is_the_news():
    assert headline(1, 0)[0] == (
        'No design was found that meets the limits. The nearest breaks "Wait at most 1 min", at 4.'
    )
    assert headline(7, 0) == [
        "The best design meets a limit that today's breaks: "
        '"Wait at most 7 min" (9 today, 7 with it).',
        "That has a price: Cost rises by 2 €, or 20%.",
    ]
    assert headline(7, 5) == ["The best design gains over today's: Cost falls by 3 €, or 20%."]
    assert headline(7, 2) == ["Today's design is the best that was found: Cost is 12 €."]


def test_a_trade_off_leads_with_its_front_which_the_workbook_has_too():
    aims = {"cost": {"minimize": "a"}, "speed": {"maximize": "b"}}
    result = numeric(lambda d: {"a": d["x"] ** 2, "b": d["x"]}, {"x": whole(0, 4)}, objectives=aims)
    result = result.optimize()
    assert "as cost goes from 0 to 16, speed goes from 0 to 4" in result.to_dict()["headline"][0]
    front = list(openpyxl.load_workbook(result.workbook("r.xlsx"))["front"].values)
    assert [row[1] for row in front[1:]] == [None, None, "winner", None, None]


def test_the_summary_of_a_large_study_fits_one_screen():
    genes = {f"a_long_name_of_a_gene_{n}": whole(0, 9) for n in range(60)}
    study = numeric(
        lambda d: {"y": sum(d.values())} | {f"o{n}": n for n in range(50)},
        genes,
        baseline=dict.fromkeys(genes, 9),
    )
    lines = str(study.optimize("random", budget=5)).split("\n")
    assert sum(1 + (len(each) - 1) // 100 if each else 1 for each in lines) <= 40


@pytest.mark.parametrize(
    ("value", "interval", "text"),
    [
        (0.00408647, (0.0028, 0.0056), "0.0041 (0.0028 to 0.0056)"),
        (10.4, (-0.04, 20.8), "10 (0 to 21)"),
        (1234567.8, (1230000, 1239000), "1,234,600 (1,230,000 to 1,239,000)"),
        (222.5, (222.5, 222.5), "222.5"),
        (1234567.89, None, "1,234,567.89"),
        (0.1 + 0.2, None, "0.3"),
        (2 / 3, None, "0.666667"),
        (-1e-5, None, "-0.00001"),
        (float("inf"), None, "inf"),
    ],
)
def test_a_number_keeps_the_digits_that_its_interval_supports(value, interval, text):
    assert numbers.with_span(value, interval) == text


@pytest.mark.parametrize(
    ("unit", "one"),
    [("places", "place"), ("boxes an hour", "box an hour"), ("ms", "ms"), ("gas", "gas")],
)
def test_one_of_a_unit_is_singular(unit, one):
    assert Labels.with_unit("1", unit) == f"1 {one}"


@pytest.mark.parametrize("name", files())
def test_every_case_has_labels(name):
    assert sesopt.load(name)._about()["labels"]


def test_a_two_way_sweep_marks_the_best_and_the_infeasible_cells():
    genes = {"a": whole(0, 2), "b": whole(0, 1)}
    study = numeric(lambda d: 2 * d["a"] + d["b"], genes, constraints=["y >= 2"])
    figure = study.whatif(sweep={"a": [0, 1, 2], "b": [0, 1]}).figure()
    assert [list(row) for row in figure.data[0].z] == [[0, 2, 4], [1, 3, 5]]
    marks = [(each.type, each.x0 + 0.5, each.y0 + 0.5) for each in figure.layout.shapes]
    assert marks == [("line", 0, 0), ("line", 0, 1), ("rect", 1, 0)]


def rows_of(result):
    return [line.split() for line in str(result).splitlines()]


def test_an_output_with_an_objectives_name_keeps_its_own_figures():
    aims = {"cost": {"minimize": "cost + w"}, "w": {"minimize": "60 * w"}}
    study = numeric(
        lambda d: {"cost": d["x"], "w": d["x"] ** 2},
        {"x": [1, 3]},
        objectives=aims,
        baseline={"x": 3},
    )
    rows = rows_of(study.optimize())
    assert ["cost", "12", "2", "-10"] in rows and ["output.cost", "3", "1", "-2"] in rows


def test_a_small_exact_change_of_a_large_figure_is_shown():
    study = numeric(lambda d: 2e6 + d["x"] / 3, {"x": [1, 2]}, baseline={"x": 2})
    assert ["y", "2,000,000.667", "2,000,000.333", "-0.334"] in rows_of(study.optimize())


@pytest.mark.parametrize("constraints", [[], ["y <= 0"]])
def test_a_search_that_misses_todays_design_says_to_keep_it(constraints):
    study = numeric(
        lambda d: d["x"], {"x": whole(0, 999)}, baseline={"x": 0}, constraints=constraints
    )
    assert "Keep today's design" in study.optimize("random", budget=3).to_dict()["headline"][-1]


def test_the_command_tells_of_an_assumption_that_overturns_the_winner(cli, write):
    write(
        "s.yaml",
        """
        constants: {aim: 1}
        parameters: {x: [1, 2]}
        objective: {minimize: 1 + abs(x - aim)}
        assumptions: {aim: [2]}
        root: P
        entities: {P: {model: Sink}}
        """,
    )
    done = cli("optimize", "s.yaml", "--report", "r.html", "--json")
    assert done.json["caveats"] == ["With aim = 2, it loses its lead (to x = 2)."]


def test_a_flag_and_an_error_of_floating_point_beside_todays_design():
    study = numeric(
        lambda d: {"y": d["x"], "big": d["x"] > 2, "third": (1 / 3 + d["x"]) - d["x"]},
        {"x": [1, 3]},
        baseline={"x": 3},
    )
    rows = rows_of(study.optimize())
    assert ["big", "True", "False", "-1"] in rows
    assert ["third", "0.333333", "0.333333", "0.000000"] in rows


def test_an_exact_change_of_a_noisy_figure_is_shown():
    def noisy(design, rng):
        return 1000 * rng.normal() + design["x"] / 4

    result = numeric(noisy, {"x": [1, 3]}, baseline={"x": 3}).optimize()
    assert "falls by 0.500" in result.to_dict()["headline"][0]


def test_noise_in_todays_design_alone_is_noticed():
    def noisy(design, rng):
        return rng.normal(5, 10) if design["x"] == 777 else 5

    study = numeric(noisy, {"x": whole(0, 9999)}, baseline={"x": 777})
    data = study.optimize("random", budget=5).to_dict()
    assert data["randomness"] == "random" and "cannot be told" in data["headline"][0]
