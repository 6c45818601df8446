"""Named designs and sweeps."""

import pytest

import sesopt
from tests.plants import at, study_of
from tests.studies import numeric, whole

PRICED = """
models: [model.py]
evaluate: run
constants: {price: 2}
parameters: {x: {min: 0, max: 4}, z: [0, 1]}
outputs: {cost: price * y}
objective: {minimize: cost}
baseline: {x: 3, z: 1}
"""
MODEL = "def run(design, rng): return {'y': design['x'] + design['z'] + rng.normal()}"


@pytest.fixture
def study(load, write):
    write("model.py", MODEL)
    return load(PRICED)


def gaps(found):
    return [row["differences"] and row["differences"]["cost"]["value"] for row in found.scenarios]


@pytest.mark.parametrize("workers", [0, 2])
def test_each_design_is_paired_with_the_first_at_the_same_point(study, workers):
    found = study.whatif({"today": {}, "lean": {"x": 1}}, {"price": [1, 5]}, workers=workers)
    assert gaps(found) == pytest.approx([None, -2, None, -10])
    assert found.scenarios[3]["differences"]["cost"]["interval"] == pytest.approx((-10, -10))
    assert found.to_dict()["replications"] == 30


def test_a_single_design_is_compared_with_itself_as_it_is(study):
    assert gaps(study.whatif(sweep={"x": [0, 4], "z": None})) == pytest.approx([None, -8, -6, 0, 2])


def test_the_store_keeps_the_values_of_a_constant_apart(study):
    def costs(price, **more):
        found = study.whatif({"a": {"price": price}}, replications=4, store="s.db", **more)
        return found.scenarios[0]["outputs"]["cost"], found.to_dict()["simulations"]

    cost, _ = costs(1)
    assert costs(1, resume=True) == (cost, 0)
    assert costs(3, resume=True)[0] == pytest.approx(3 * cost)


def test_the_text_says_what_each_design_is(study):
    lines = str(study.whatif({"dear": {"price": 9}, "lean": {"x": 1}})).splitlines()
    assert "dear: price = 9, x = 3, z = 1." in lines
    assert "lean: as dear, but price = 2, x = 1." in lines


def test_a_sweep_that_makes_the_designs_alike_warns(study):
    with pytest.warns(sesopt.StudyWarning, match="differ in x, but the sweep replaces"):
        study.whatif({"a": {"x": 1}, "b": {"x": 2}}, {"x": [3]})


def test_the_stores_best_is_flagged_if_it_won_under_other_values(study, cli):
    study.with_values({"price": -1}).optimize(store="s.db")
    asked = "whatif", "study.yaml", "--design", "best", "--store", "s.db", "--workers", 0, "--json"
    assert "a search with --set price=-1" in cli(*asked).err
    same = cli(*asked, "--set", "price=-1")
    assert "warning" not in same.err
    assert same.json["scenarios"][0]["design"] == {"x": 4, "z": 1}


def test_what_cannot_be_compared_is_refused():
    wide = numeric(lambda d: 0, {"x": whole(0, 99), "z": whole(0, 99)})
    with pytest.raises(sesopt.InputError, match="limit of 2,500 scenarios"):
        wide.whatif(sweep={"x": range(99), "z": range(99)})
    with pytest.raises(sesopt.InputError, match="unknown gene or constant 'y'"):
        wide.whatif(sweep={"y": [1]})
    with pytest.raises(sesopt.InputError, match="nothing to compare"):
        study_of("A -> B", A=at(1), B="Sink").whatif()
