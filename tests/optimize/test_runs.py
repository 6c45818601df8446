"""Failures, constraints, fronts, noise and comparisons."""

import math

import numpy as np
import pytest
from scipy import stats

import sesopt
from sesopt.optimize.compare.analysis import holm, wilson_interval
from tests.studies import bowl, numeric, whole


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
        sesopt.RunError, match=r"(?s)first 20 designs failed.*KeyError.*test_runs.py"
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


def noisy(design, rng):
    """All share most of their noise. Designs 0 and 1 are equally good, and each later one worse."""
    common, own = rng.normal(), rng.normal(size=30)[design["a"]]
    return 0.5 * max(0, design["a"] - 1) + 2 * common + own


def test_confirmation_picks_well_and_its_interval_covers_the_truth():
    right = covered = tied = 0
    for seed in range(40):
        study = numeric(noisy, {"a": whole(0, 29)}, simulation={"replications": 3, "seed": seed})
        result = study.optimize()
        a = result.best.design["a"]
        right += a < 2
        covered += result.best.interval[0] <= 0.5 * max(0, a - 1) <= result.best.interval[1]
        tied += any(each.tied and each.design["a"] < 2 for each in result.runners_up)
        assert 90 < result.simulations <= 90 + 400 and set(result.table.replications) == {3}
        assert not any(each.tied and each.design["a"] > 6 for each in result.runners_up)
    assert right >= 38 and covered >= 35 and tied >= 30


@pytest.mark.parametrize("confirm", [0, 1, 7, 30])
def test_confirm_sets_the_extra_replications(confirm):
    study = numeric(noisy, {"a": whole(0, 9)}, simulation={"replications": 2})
    extra = study.optimize(confirm=confirm).simulations - 20
    assert confirm / 2 <= extra <= confirm


def test_nothing_is_confirmed_where_replications_agree():
    result = numeric(
        lambda d: d["a"] / 10, {"a": whole(1, 9)}, simulation={"replications": 3}
    ).optimize()
    assert (result.simulations, result.best.interval) == (27, (0.1, 0.1))


@pytest.mark.parametrize(
    ("response", "expected"),
    [("mean", np.mean), ("median", np.median), ("trimmed", lambda v: stats.trim_mean(v, 0.2))],
)
def test_responses_and_their_intervals(response, expected):
    values = []

    def noisy(design, rng):
        values.append(rng.lognormal())
        return values[-1]

    found = numeric(noisy, {}, simulation={"replications": 15, "response": response}).simulate()
    assert found.objective == pytest.approx(expected(values))
    assert found.interval[0] < found.objective < found.interval[1]
    if response == "mean":
        assert found.interval == pytest.approx(
            stats.t.interval(0.95, 14, np.mean(values), stats.sem(values))
        )


def test_antithetic_pairs_narrow_the_interval():
    def noisy(design, rng):
        return rng.uniform(0, 1, 5).sum() ** 1.2

    def width(antithetic):
        simulation = {"replications": 20, "antithetic": antithetic}
        return np.ptp(numeric(noisy, {}, simulation=simulation).simulate().interval)

    assert 0 < width(True) < width(False) / 5


def test_compare_simulates_once_and_counts_as_single_runs_do():
    study = numeric(
        lambda d: 10 + abs(d["a"] - 7) + abs(d["b"] - 3) / 4, dict.fromkeys("ab", whole(0, 19))
    )
    found = study.compare("ga,random", repeats=6, budget=60, seed=10)
    assert (found.optimum, found.to_dict()["simulations"]) == (10, 400)
    tables = [study.optimize("ga", budget=60, seed=10 + n).table.objective for n in range(6)]
    reached = [table.idxmin() + 1 for table in tables if table.min() == 10]
    row = found.table.iloc[0]
    assert (row.optimum, row.mean_to_optimum) == (len(reached), np.mean(reached))
    assert row.within_5 == sum(table.min() <= 10.5 for table in tables)


def test_compare_takes_grids_runs_in_parallel_and_tests_ranks():
    settings = {"grid": {"swarm": [5, 10]}, "repeats": 8, "budget": 120}
    found = bowl().compare(["pso", "random"], **settings)
    assert found.runs.equals(bowl().compare(["pso", "random"], **settings, workers=2).runs)
    assert found.table.method.tolist() == ["pso swarm=5", "pso swarm=10", "random"]
    assert (
        found.to_dict()["reference"] == "best found" and found.optimum == found.runs.objective.min()
    )
    samples = [each for _, each in found.runs.groupby("method", sort=False).objective]
    assert found.kruskal_wallis["p"] == pytest.approx(stats.kruskal(*samples).pvalue)
    assert found.tests.p[1] == pytest.approx(stats.mannwhitneyu(samples[0], samples[2]).pvalue)
    assert found.tests.better[1] == "pso swarm=5"


def test_holm_and_wilson():
    assert holm([0.04, 0.01, 0.03, 0.5]) == pytest.approx([0.09, 0.04, 0.09, 0.5])
    assert wilson_interval(47, 100) == pytest.approx(
        tuple(stats.binomtest(47, 100).proportion_ci(method="wilson"))
    )
