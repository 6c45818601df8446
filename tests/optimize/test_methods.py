"""What is particular to each method."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sesopt
from sesopt.optimize.methods.evolutionary.steady_state import closeness
from sesopt.optimize.methods.operators import permutations, variation
from sesopt.optimize.methods.operators.population import Member
from sesopt.optimize.methods.staged.multistage import Attractiveness
from sesopt.optimize.scoring.scores import Score
from tests.studies import bowl, numeric, whole


def test_auto_enumerates_when_the_budget_covers_the_space():
    study = numeric(lambda d: d["a"], {"a": whole(1, 40)}, conditions=["a % 2 == 0"])
    assert study.optimize(budget=20).table.a.tolist() == list(range(2, 41, 2))


def test_auto_proposes_batches_of_new_valid_designs():
    from sesopt.optimize.methods.auto.method import auto

    batches = []

    def watched(search):
        steps, scores = auto(search, batch=6), None
        while True:
            batches.append(steps.send(scores))
            scores = yield batches[-1]

    study = numeric(
        lambda d: (d["a"] - 9) ** 2 + d["b"],
        {"a": whole(0, 11), "b": whole(0, 11)},
        conditions=["a > b"],
    )
    assert study.optimize(watched, budget=65).best.design == {"a": 9, "b": 0}
    proposed = [design for batch in batches for design in batch]
    assert len(set(proposed)) == len(proposed) and all(each["a"] > each["b"] for each in proposed)
    assert {len(batch) for batch in batches[1:-1]} == {6}


def test_auto_finds_an_optimum_on_the_edge_of_a_constraint():
    outputs = lambda d: {"y": sum(d["x"]), "size": math.prod(d["x"])}  # noqa: E731
    study = numeric(outputs, {"x": whole(1, 30, length=3)}, constraints=["size >= 1000"])
    assert study.optimize(budget=150).best.objective <= 31


def test_a_larger_budget_continues_the_same_search():
    short, long = (bowl().optimize(budget=budget).table for budget in (31, 50))
    assert short.equals(long[:31])


@pytest.mark.parametrize(
    ("best", "worst", "expected"), [(95, 105, 0.9), (-105, -95, 0.9), (0, 0, 1), (-1, 1, -1)]
)
def test_diamonds_convergence_is_safe_at_zero_and_below(best, worst, expected):
    assert closeness(Score(0, best), Score(0, worst)) == pytest.approx(expected)


def test_steady_state_starts_with_a_double_population_and_one_sample():
    table = sesopt.load("eggs").optimize("steady-state", budget=201, confirm=0).table
    assert (table.replications[:20] == 1).sum() >= 10
    assert set(table.replications) == {1, 2, 3, 4, 5}


def test_blx_reaches_further_past_the_better_parent():
    child = variation.blx(np.full(5000, 1.0), np.zeros(5000), np.random.default_rng(0), 0.75, 0.25)
    assert (child.min(), child.max()) == pytest.approx((-0.25, 1.75), abs=0.01)


@given(st.permutations(range(7)), st.permutations(range(7)), st.integers(0, 99))
def test_permutation_operators_keep_what_they_promise(first, second, seed):
    def edges(order):
        return {frozenset(pair) for pair in zip(order, [*order[1:], order[0]], strict=True)}

    rng = np.random.default_rng(seed)
    for cross, mutate in permutations.OPERATORS.values():
        assert sorted(mutate(cross(first, second, rng), rng)) == list(range(7))
    assert permutations.partially_mapped(first, first, rng) == first
    assert edges(permutations.edge_recombination(first, first[::-1], rng)) == edges(first)
    assert sum(a != b for a, b in zip(permutations.swap(first, rng), first, strict=True)) == 2
    assert len(edges(permutations.inversion(first, rng)) - edges(first)) <= 2


def test_pattern_search_follows_a_curved_valley():
    valley = lambda d: 10 * (d["x"][1] - d["x"][0] ** 2) ** 2 + (1 - d["x"][0]) ** 2  # noqa: E731
    study = numeric(valley, {"x": {"min": -2.0, "max": 2.0, "length": 2}})
    result = study.optimize(
        "pattern", budget=2000, start=[{"x": [-1.2, 1]}], options={"accuracy": 1e-5}
    )
    assert (
        result.best.design["x"] == pytest.approx([1, 1], abs=0.01) and result.stopped == "finished"
    )


@pytest.mark.parametrize("switch", ["stall", "clustering", "budget"])
@pytest.mark.parametrize("first", ["ga", "annealing", "pso"])
def test_two_phase_ends_at_the_optimum(first, switch):
    result = bowl(2).optimize("two-phase", budget=600, options={"first": first, "switch": switch})
    assert [each.objective for each in result.optima] == [pytest.approx(1, abs=1e-3)]


def test_approximated_scores_save_simulations_and_are_never_reported():
    def run(approximate):
        options = {"approximate": approximate, "switch": "budget", "starts": 1}
        return bowl(2).optimize("two-phase", budget=800, options=options)

    guessed = run(True)
    assert guessed.simulations == guessed.designs < 0.7 * run(False).simulations
    exact = [1 + sum((x - 1.2) ** 2 for x in point) for point in guessed.table.x]
    assert guessed.table.objective.tolist() == pytest.approx(exact)


def test_multistage_lists_the_four_minima_of_himmelblaus_function():
    def himmelblau(design):
        x, y = design["x"]
        return (x * x + y - 11) ** 2 + (x + y * y - 7) ** 2

    study = numeric(himmelblau, {"x": {"min": -5.0, "max": 5.0, "length": 2}})
    optima = study.optimize(
        "multistage", budget=4000, options={"effort": 100, "inverse": "never"}
    ).optima
    found = sorted(tuple(round(x, 1) for x in each.design["x"]) for each in optima)
    assert found == [(-3.8, -3.3), (-2.8, 3.1), (3.0, 2.0), (3.6, -1.8)]


def test_attractiveness_is_the_papers_function():
    known = [Member(np.array(point), None, None) for point in ([0.0, 0.0], [0.3, 0.9])]
    view = Attractiveness(bowl(2).space.encoding, known, alpha=10, beta=2, sign=1)
    assert view.at(np.array([0.3, 0.4])) == pytest.approx((1 - 6**-2) ** 2)
    assert view.at(np.zeros(2)) == 0


def test_inverse_pre_optimization_finds_the_deceptive_peak():
    def hits(inverse):
        options = {"rotation": ["ga"], "inverse": inverse, "stages": 3, "effort": 120}
        runs = (
            sesopt.load("deceptive-4").optimize(options=options, seed=n, target=49)
            for n in range(6)
        )
        return sum(run.best.objective >= 49 for run in runs)

    assert hits("always") >= 5 > hits("never") + 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "gaa"}, r"did you mean 'ga'.*auto, exhaustive"),
        ({"method": "ga", "options": {"populaton": 5}}, r"did you mean 'population'.*elites"),
        (
            {"method": "ga", "options": {"crossover": "two-point"}},
            "discrete, blx, heuristic, one-point",
        ),
        ({"method": "ga", "options": {"population": 1}}, "greater than or equal to 2"),
        ({"method": "random", "options": {"a": 1}}, "it has no options"),
        ({"method": "exhaustive"}, "x is real"),
        ({"budget": 0}, "budget must be a whole number, 1 or more"),
        ({"engine": "slow"}, "fast, xdevs"),
        ({"start": [{"x": [9, 9]}]}, "outside the domain"),
    ],
)
def test_a_wrong_setting_lists_the_valid_ones(arguments, message):
    with pytest.raises(sesopt.InputError, match=message):
        bowl(2).optimize(**arguments)
