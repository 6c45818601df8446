"""Noisy Pareto fronts, against the true one."""

import numpy as np
import pytest

from tests.studies import numeric, whole


def tradeoff(seed, **sections):
    """The true front has no waste, and its cost and delay add up to 1."""

    def noisy(design, rng):
        x, waste = design["x"] / 10, design["waste"] / 10
        cost, delay = rng.normal(waste, 0.2, (11, 6, 2))[design["x"], design["waste"]]
        return {"cost": x + cost, "delay": 1 - x + delay}

    goals = {"money": {"minimize": "cost"}, "speed": {"maximize": "-delay"}}
    simulation = {"replications": 2, "seed": seed}
    return numeric(
        noisy,
        {"x": whole(0, 10), "waste": whole(0, 5)},
        objectives=goals,
        simulation=simulation,
        **sections,
    )


def test_the_front_is_the_true_one_with_unbiased_values_and_intervals():
    points = [each for seed in range(5) for each in tradeoff(seed).optimize().front]
    assert len(points) > 50 and np.mean([each.design["waste"] > 0 for each in points]) < 0.05
    sums = [each.objectives["money"] - each.objectives["speed"] for each in points]
    assert np.mean(sums) == pytest.approx(1, abs=0.025)
    ranges = [(each.objective_intervals["speed"], each.design["x"] / 10 - 1) for each in points]
    assert np.mean([low <= truth <= high for (low, high), truth in ranges]) > 0.85


def test_every_design_of_a_front_is_shown_feasible():
    result = tradeoff(1, constraints=["cost <= 0.62"]).optimize()
    assert {each.design["x"] for each in result.front} >= set(range(6))
    assert all(each.feasible and each.design["x"] <= 6 for each in result.front)
    assert result.best in result.front


@pytest.mark.parametrize("confirm", [3, 30, 100, 600])
def test_an_explicit_limit_is_never_exceeded(confirm):
    result = tradeoff(1, constraints=["cost <= 0.9"]).optimize(confirm=confirm)
    spent = result.simulations - 2 * 66
    assert spent <= confirm and result.front
    assert ("come from fresh replications" in str(result)) == bool(result.to_dict()["confirmed"])
