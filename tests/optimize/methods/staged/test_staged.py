"""The two-phase and multiple-stage strategies."""

import numpy as np
import pytest

import sesopt
from sesopt.optimize.methods.operators.population import Member
from sesopt.optimize.methods.staged.multistage import Attractiveness
from tests.studies import bowl, numeric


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
