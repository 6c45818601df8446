"""Diamond's steady-state algorithm."""

import pytest

import sesopt
from sesopt.optimize.methods.evolutionary.steady_state import closeness
from sesopt.optimize.scoring.scores import Score


@pytest.mark.parametrize(
    ("best", "worst", "expected"), [(95, 105, 0.9), (-105, -95, 0.9), (0, 0, 1), (-1, 1, -1)]
)
def test_diamonds_convergence_is_safe_at_zero_and_below(best, worst, expected):
    assert closeness(Score(0, best), Score(0, worst)) == pytest.approx(expected)


def test_steady_state_starts_with_a_double_population_and_one_sample():
    table = sesopt.load("eggs").optimize("steady-state", budget=201, confirm=0).table
    assert (table.replications[:20] == 1).sum() >= 10
    assert set(table.replications) == {1, 2, 3, 4, 5}
