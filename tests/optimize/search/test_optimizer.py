"""Whole searches: failures, constraints and fronts."""

import math

import pytest

import sesopt
from tests.studies import numeric, whole


@pytest.mark.parametrize("method", ["auto", "ga"])
def test_the_result_does_not_depend_on_the_workers(shop, method):
    study = sesopt.load(shop)
    here, there = (study.optimize(method, budget=25, confirm=40, workers=n) for n in (0, 2))
    assert here.to_dict() == there.to_dict() and here.table.equals(there.table)


def test_failed_designs_keep_their_error_and_the_search_goes_on():
    study = numeric(lambda d: math.nan if d["a"] == 30 else 1 / (d["a"] // 25), {"a": whole(1, 60)})
    result = study.optimize("exhaustive")  # the first 24 designs fail, but not all do
    assert (result.designs, result.failed, result.best.objective) == (60, 25, 0.5)
    assert result.to_dict()["errors"] == {
        "ZeroDivisionError: division by zero": 24,
        "the objective is NaN; y is NaN": 1,
    }


def test_if_the_first_designs_all_fail_the_run_stops_and_shows_why():
    calls = []
    study = numeric(lambda d: calls.append(d) or {}["oops"], {"a": whole(1, 1000)})
    with pytest.raises(
        sesopt.RunError, match=r"(?s)first 20 designs failed.*KeyError.*test_optimizer.py"
    ):
        study.optimize("exhaustive")
    assert len(calls) == 20


def test_a_users_method_may_yield_plain_and_invalid_designs_and_ask_for_replications():
    told = []

    def mine(search, *, twice=False):
        told.extend((yield [{"a": 1}, {"a": 3}, ({"a": 2}, 4), {"a": 1}]))

    study = numeric(lambda d: d["a"], {"a": [1, 2, 3]}, "maximize", conditions=["a < 3"])
    result = study.optimize(mine, options={"twice": True})
    assert [score.cost for score in told] == [-1, math.inf, -2, -1]
    assert (result.designs, result.simulations) == (2, 5)


def test_feasible_designs_rank_first_and_else_the_nearest():
    def best(constraint):
        return numeric(lambda d: d["a"], {"a": whole(1, 9)}, constraints=[constraint]).optimize()

    assert best("y >= 4").best.design == {"a": 4}
    hopeless = best("y >= 12")
    assert (hopeless.best.design, hopeless.best.violation) == ({"a": 9}, 3)
    assert "No feasible design" in str(hopeless) and hopeless.to_dict()["feasible"] is False


@pytest.mark.parametrize("method", ["exhaustive", "auto", "nsga2"])
def test_the_front_is_that_of_brute_force(method):
    def outputs(design):
        return {
            "y": design["a"] + (design["b"] - 5) ** 2,
            "z": design["a"] ** 0.5 - abs(design["c"] - 2),
        }

    goals = {"cost": {"minimize": "y"}, "gain": {"maximize": "z"}}
    study = numeric(
        outputs, dict.fromkeys("abc", whole(0, 9)), objectives=goals, constraints=["y <= 7"]
    )
    points = [(o["y"], -o["z"], d) for d in study.space if (o := outputs(d))["y"] <= 7]
    front = {
        d
        for y, z, d in points
        if not any(p[:2] != (y, z) and p[0] <= y and p[1] <= z for p in points)
    }
    found = study.optimize(method, budget=None if method == "exhaustive" else 250).front
    assert {each.design for each in found} == front
