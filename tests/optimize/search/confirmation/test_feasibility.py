"""Winners under noisy constraints, against formulas."""

import random
import sys

import numpy as np
import pytest

import sesopt
from benchmarks import truths
from tests.studies import numeric, whole


@pytest.mark.parametrize(
    ("name", "seeds"),
    [
        ("skewed", 12),
        ("stockout", 6),
        ("once", 3),
        ("two_constraints", 3),
        ("constant_objective", 4),
        ("noisy_objective", 2),
        ("large_space", 2),
    ],
)
def test_the_winner_is_truly_feasible_and_nearly_the_cheapest(name, seeds):
    excesses = []
    for seed in range(1, seeds + 1):
        study, truth, optimum = truths.STUDIES[name](seed)
        best = study.optimize().best
        cost, feasible = truth(best.design)
        assert feasible and best.feasible and {c.verdict for c in best.constraints} == {"holds"}
        excesses.append(cost / optimum - 1)
    assert np.mean(excesses) < 0.2


def test_better_designs_without_a_verdict_are_listed_everywhere():
    result = truths.stockout(1).study.optimize(store="s.db")
    assert result.too_close
    for each in result.too_close:
        [check] = each.constraints
        assert each.objective < result.best.objective and not each.feasible
        assert (
            check.verdict == "too close to tell" and check.interval[0] <= 0.05 <= check.interval[1]
        )
        assert check.replications_needed is None or check.replications_needed > each.replications
    assert result.to_dict()["best"]["constraints"][0]["verdict"] == "holds"
    assert "would settle it" in str(result)
    assert "Too close to tell" in result.report("r.html").read_text("utf-8")
    stored = sesopt.open("s.db").run()
    assert stored.to_dict() == result.to_dict() and str(stored) == str(result)


def test_new_designs_are_tried_and_resuming_replays_them():
    study = truths.large_space(2).study
    first = study.optimize(budget=30, store="s.db")
    assert first.designs == 30 and "Confirmation tried" in str(first)
    again = study.optimize(budget=30, store="s.db", resume=True)
    assert again.simulations == 0 and again.best == first.best


@pytest.mark.parametrize("confirm", [1, 2, 5, 17, 60, 250])
@pytest.mark.parametrize("name", ["stockout", "noisy_objective"])
def test_an_explicit_limit_is_never_exceeded(name, confirm):
    result = truths.STUDIES[name](3).study.optimize(confirm=confirm)
    assert 0 < result.simulations - 5 * result.designs <= confirm
    assert result.best.feasible == (result.best.constraints[0].verdict == "holds")
    assert ("No design was shown" in str(result)) != result.best.feasible


def test_where_nothing_is_feasible_the_nearest_is_given_with_its_verdict():
    def noisy(design, rng):
        return rng.normal(design["a"])

    best = numeric(noisy, {"a": whole(1, 9)}, constraints=["y >= 12"]).optimize().best
    assert (best.design, best.feasible, best.constraints[0].verdict) == ({"a": 9}, False, "fails")


def test_an_event_that_must_never_happen():
    def noisy(design, rng):
        return {"y": design["a"], "lost": max(0, rng.integers(10) - design["a"])}

    best = numeric(noisy, {"a": whole(0, 20)}, constraints=["lost == 0"]).optimize().best
    assert best.design == {"a": 9} and best.feasible and best.replications >= 299


@pytest.mark.parametrize(
    ("draw", "is_random"),
    [
        (lambda rng: rng.random(), True),
        (lambda rng: rng.spawn(1)[0].random(), True),
        (lambda rng: random.random(), True),
        (lambda rng: np.random.random(312), True),  # which brings its position round to the start
        (lambda rng: random.Random(1).random(), False),
    ],
)
@pytest.mark.parametrize("replications", [1, 2])
def test_a_model_that_draws_is_noisy_though_its_outputs_agree(draw, is_random, replications):
    def noisy(design, rng):
        draw(rng)
        return design["a"]

    study = numeric(noisy, {"a": [1, 2]}, simulation={"replications": replications})
    assert bool(study.optimize().to_dict()["confirmed"]) == is_random


def test_what_was_not_checked_is_said():
    unconfirmed = str(truths.once(1).study.optimize(confirm=0))
    assert "unconfirmed" in unconfirmed and "was not checked" in unconfirmed
    program = {"command": [sys.executable, "-c", "print('{\"y\": 1}')"]}
    outside = sesopt.load({"evaluate": program, "objective": {"minimize": "y"}}).optimize()
    assert outside.simulations == 1 and "noise was not checked for" in str(outside)


@pytest.mark.parametrize("constraints", [[], ["y <= 100"]])
def test_a_leader_that_fails_in_confirmation_is_reported(constraints):
    def noisy(design, rng):
        if design["a"] == 1 and rng.random() < 0.1:
            raise OverflowError("the belt jammed")
        return design["a"] + rng.normal(0, 0.1)

    study = numeric(
        noisy, {"a": whole(1, 4)}, constraints=constraints, simulation={"replications": 2}
    )
    with pytest.warns(sesopt.StudyWarning, match="a=1 failed in confirmation.*belt jammed"):
        result = study.optimize()
    [dropped] = result.dropped
    assert result.best.design == {"a": 2} and "belt jammed" in str(result)
    with pytest.raises(sesopt.RunError, match="belt jammed"):
        study.simulate(dropped.design, replications=1, first_replication=dropped.failed_replication)


@pytest.mark.parametrize(
    "simulation", [{"response": "median"}, {"response": "trimmed"}, {"antithetic": True}]
)
def test_other_responses_are_confirmed_by_their_own_statistic(simulation):
    def noisy(design, rng):
        outlier = 500 * (rng.random() < 0.05) * ("response" in simulation)
        return {"y": design["a"], "wait": 10 / design["a"] + rng.normal(0, 0.3) + outlier}

    sections = {"constraints": ["wait <= 2.3"], "simulation": {"replications": 4, **simulation}}
    best = numeric(noisy, {"a": whole(1, 9)}, **sections).optimize().best
    assert best.design == {"a": 5} and best.feasible
