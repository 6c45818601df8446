"""The reports in headless Chromium."""

import pytest

import sesopt
from tests.studies import bowl, numeric, whole

pytestmark = pytest.mark.xdist_group("browser")

HOSTILE = "</script><script>window.hacked=1</script>"


def plotted(page, figure, path):
    return page.evaluate(f"document.getElementById('{figure}').{path}")


def test_the_answer_the_drawings_and_the_controls(show, shop):
    result = sesopt.load(shop).optimize("random", budget=60, confirm=100)
    page = show(result)
    assert f"clerks\t{result.best.design['clerks']}" in page.inner_text("#design")
    kept = page.locator("#tree g[data-chosen=True] text").all_text_contents()
    kinds = {value for name, value in result.best.design.items() if name.endswith("kind")}
    assert set(kept) & {"Staffed", "SelfService"} == kinds
    assert "Till[1]" in page.locator("#model text").all_text_contents()

    for across, up in (("clerks", "tills"), ("tills", "clerks")):
        page.select_option("#across", label=across)
        page.select_option("#up", label=up)
        cells = result.table.pivot_table("objective", up, across, "min")
        drawn = plotted(page, "heatmap", "calcdata[0][0].z")
        assert plotted(page, "heatmap", "layout.xaxis.title.text") == across
        assert [len(drawn), len(drawn[0])] == list(cells.shape)
        assert [z for row in drawn for z in row if z is not None] == cells.stack().dropna().tolist()

    for descending in (False, True):
        page.click("#leading th:has-text('wait')")
        waits = [
            float(text) for text in page.locator("#leading td:nth-last-child(2)").all_inner_texts()
        ]
        assert waits == sorted(waits, reverse=descending) and len(waits) == 60


def test_names_stay_text_and_failures_are_grouped(show):
    def cost(design):
        if design["n"] > 7:
            raise ValueError(f"{HOSTILE} at {design['n']}")
        return design["n"] + len(design["<b>种类"])

    tree = {"root": "<i>工厂", "entities": {"<i>工厂": {"parts": ["<img>"]}, "<img>": {}}}
    page = show(
        numeric(
            cost, {"<b>种类": [HOSTILE, "Größe&amp;"], "n": whole(1, 9)}, name=HOSTILE, **tree
        ).optimize()
    )
    assert page.evaluate("window.hacked") is None and page.inner_text("h1") == HOSTILE
    assert page.locator("main b, main i, main img, main script").count() == 0
    assert {HOSTILE, "Größe&amp;", "<b>种类", "<i>工厂"} <= set(
        page.locator("svg text").all_text_contents()
    )
    assert page.locator("#failed summary").all_inner_texts() == [
        f"4 designs: ValueError: {HOSTILE} at 8"
    ]


def test_a_front_is_drawn(show):
    def shift(design, rng):
        return {"time": 12 / design["n"] + design["detour"] + rng.random(), "staff": design["n"]}

    study = {
        "evaluate": "shift",
        "parameters": {"n": whole(1, 4), "detour": [0, 20]},
        "objectives": {name: {"minimize": name} for name in ("time", "staff")},
    }
    result = sesopt.load(study, {"shift": shift}).optimize()
    assert set(plotted(show(result), "front", "data[1].y")) == {1, 2, 3, 4}


def test_a_comparison(show):
    page = show(bowl(2).compare("pattern,random", repeats=6, budget=80))
    at_optimum = plotted(page, "success", "data[0].y.at(-1)")
    page.select_option("#level", "within_10")
    assert at_optimum < plotted(page, "success", "data[0].y.at(-1)") == 1
    assert (
        "pattern vs random" in page.inner_text("#tests")
        and len(plotted(page, "boxes", "data")) == 2
    )
