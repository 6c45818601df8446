"""The best design of each structure, against answers that are known."""

import pytest

import sesopt

OFFSETS = {"A": 0, "B": 5, "C": 9}


def study(noise=0.0, sizes=range(8), **more):
    """Each kind has its best size, at which it costs its offset."""

    def evaluate(design, rng):
        offset = OFFSETS[design["kind"]]
        cost = offset + (design["size"] - offset // 2) ** 2
        jitter = noise and noise * (1 + offset / 5) * rng.normal()
        return {"cost": cost + jitter, "risk": offset + jitter}

    top = {"specializations": {"kind": list(OFFSETS)}, "parameters": {"size": sizes}}
    entities = {"Top": top} | {name: {} for name in OFFSETS}
    written = {"root": "Top", "entities": entities, "evaluate": evaluate}
    return sesopt.load(written | {"objective": {"minimize": "cost"}} | more)


def test_without_noise_each_alternative_has_its_exact_distance():
    result = study().optimize(store="s.db")
    listed = result.to_dict()["alternatives"]
    found = [(e["gene"], e["value"], e["design"]["size"], e["behind"]) for e in listed]
    assert found == [("kind", "A", 0, 0), ("kind", "B", 2, 5), ("kind", "C", 4, 9)]
    assert "kind = B  behind by 5  size = 2" in str(result)
    assert str(sesopt.open("s.db").run()) == str(result)
    assert "behind by 9" in result.report("r.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("limits", [{}, {"simulations": 900}, {"confirm": 120}])
def test_with_noise_the_distance_is_paired_fresh_and_within_the_limits(limits):
    result = study(0.3, simulation={"replications": 3}).optimize(**limits)
    assert result.simulations <= limits.get("simulations", 24 * 3 + limits.get("confirm", 600))
    for each in result.alternatives[1:]:
        low, high = each.behind_interval
        assert low < OFFSETS[each.value] < high < low + 3
        assert each.first_replication == result.best.first_replication > 0


def test_an_alternative_that_breaks_a_constraint_is_not_shown_feasible():
    result = study(0.3, constraints=["risk <= 7"]).optimize()
    assert [each.feasible for each in result.alternatives] == [True, True, False]
    assert "kind = C  none was shown feasible" in str(result)


def test_an_alternative_with_few_of_its_designs_was_hardly_tried():
    result = study().optimize("exhaustive", budget=10)
    assert [(e.tried, e.hardly_tried) for e in result.alternatives[1:]] == [(2, True), (0, True)]
    assert "hardly tried (0 designs)" in str(result)
    assert not any(each.hardly_tried for each in study(sizes=[0, 1]).optimize().alternatives)


def test_a_study_names_the_choices():
    named = study(sizes=[0, 2], alternatives=["size"]).optimize().alternatives
    assert [(each.value, each.behind) for each in named] == [(0, 0), (2, 4)]
    assert study(alternatives=[]).optimize().alternatives == []
    with pytest.raises(sesopt.InputError, match="did you mean 'kind'"):
        study(alternatives=["knid"])


def test_a_rival_that_fails_in_its_confirmation_is_reported():
    def evaluate(design, rng):
        if design["kind"] == "B" and rng.random() < 0.04:
            raise RuntimeError("jam")
        return {"cost": OFFSETS[design["kind"]] + design["size"] + rng.normal(0, 0.1)}

    with pytest.warns(sesopt.StudyWarning, match="kind=B.* failed in confirmation"):
        result = study(evaluate=evaluate, simulation={"replications": 3}).optimize()
    assert {each.design["kind"] for each in result.dropped} == {"B"}
