"""The effect of each choice, and the winner's lead under other assumptions."""

import pytest

import sesopt
from sesopt.report import firmness
from tests.studies import numeric, whole


def explained(study, **how):
    result = study.optimize("exhaustive", **how)
    result.explain()
    return result._data


def verdicts(data):
    return [row.verdict for row in firmness.rows(data)]


def test_each_effect_is_that_of_one_change():
    def noisy(design, rng):
        return 3 * abs(design["x"] - 2) + {"a": 0, "b": 5, "c": 7}[design["kind"]] + rng.normal()

    data = explained(numeric(noisy, {"x": whole(0, 4), "kind": ["a", "b", "c"]}))
    found = {(e["gene"], e["value"]): e["difference"]["value"] for e in data.explanation["effects"]}
    assert found == pytest.approx({("x", 1): 3, ("x", 3): 3, ("kind", "b"): 5, ("kind", "c"): 7})


def test_the_worst_neighbour_may_lead_under_an_assumption():
    genes = {name: [0, 1] for name in ("big", *"abcdefgh")}
    study = numeric(
        lambda d: {"small": sum(d.values()) - d["big"]},
        genes,
        constants={"demand": 0},
        assumptions={"demand": [1, 50.9, 80]},
        objective={"minimize": "100 + small + (50 - demand) * big"},
    )
    data = explained(study)
    assert verdicts(data) == ["it keeps its lead", "no rival leads by 1%", "it loses its lead"]
    assert firmness.rows(data)[2].rival == "big = 1"
    assert firmness.doubts(firmness.rows(data)) == [
        "With demand = 80, it loses its lead (to big = 1)."
    ]


def test_with_several_objectives_a_rival_leads_only_if_it_is_behind_in_none():
    aims = {"cost": {"minimize": "10 + wage * x * x"}, "speed": {"maximize": "10 + x"}}
    study = numeric(
        lambda d: 0,
        {"x": whole(0, 4)},
        objectives=aims,
        constants={"wage": 1},
        assumptions={"wage": [2, 0]},
    )
    assert verdicts(explained(study)) == ["it keeps its lead", "it loses its lead"]


@pytest.mark.parametrize("workers", [0, 2])
def test_a_bad_assumption_spoils_only_its_own_row(load, workers):
    study = load("""
        root: Top
        constants: {gap: 2}
        parameters: {servers: [1, 2]}
        entities:
          Top: {parts: [Door, Desk, Exit], couplings: [Door -> Desk -> Exit]}
          Door: {model: Source, args: {interval: =gap, limit: 20}}
          Desk: {model: Station, args: {time: 1, servers: =servers}}
          Exit: {model: Sink}
        outputs: {wait: Desk.mean_wait}
        objective: {minimize: wait + servers}
        assumptions: {gap: [-1, 3, 0.5]}
    """)
    with pytest.warns(sesopt.StudyWarning, match="assumption gap=-1 cannot be simulated"):
        data = explained(study, workers=workers)
    assert verdicts(data)[1:] == ["it keeps its lead", "it loses its lead"]
    assert firmness.rows(data)[0].keeps is None
    assert data.explanation["profiles"]["best"]["active"]
