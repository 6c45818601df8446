from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sesopt
from sesopt.optimize.methods.registry import METHODS

WEIGHTS = np.array([1, 4, 9, 2, 7, 3, 12, 5])


def sharing(domain, cost=lambda shares: float((WEIGHTS / (1 + np.array(shares))).sum())):
    question = {"evaluate": lambda design, rng: {"y": cost(design["b"])}}
    return sesopt.load({"parameters": {"b": domain}, "objective": {"minimize": "y"}, **question})


def greedy(places):
    """The optimum of a separable convex cost: each place goes where it gains most."""
    shares = np.zeros(8, dtype=int)
    for _ in range(places):
        shares[np.argmax(WEIGHTS / (1 + shares) - WEIGHTS / (2 + shares))] += 1
    return float((WEIGHTS / (1 + shares)).sum())


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    st.integers(1, 4), st.integers(-2, 2), st.integers(0, 5), st.integers(1, 3), st.integers(0, 20)
)
def test_the_designs_are_those_that_brute_force_finds(length, low, steps, step, spare):
    total, values = length * low + spare * step, range(low, low + steps * step + 1, step)
    domain = {"min": low, "max": values[-1], "step": step, "length": length, "sum": total}
    expected = [list(each) for each in product(values, repeat=length) if sum(each) == total]
    if not expected:
        with pytest.raises(sesopt.InputError, match="cannot add up"):
            sharing(domain)
        return
    space, rng = sharing(domain).space, np.random.default_rng(0)
    assert space.valid == len(expected)
    assert [each["b"] for each in space] == expected
    assert all(space.decode(space.encode(each)) == each for each in space)
    assert all(space.neighbour(space.sample(rng), rng)["b"] in expected for _ in range(10))


def test_forty_places_among_eight_stations_are_counted_exactly():
    space = sharing({"length": 8, "sum": 40}).space
    assert space.valid == 62_891_499  # 47 choose 7
    assert space.design() == {"b": [5] * 8}


def test_decimal_steps_add_up():
    space = sharing({"min": 0.1, "max": 1, "step": 0.1, "length": 3, "sum": 0.6}).space
    assert space.valid == 10
    assert space.design({"b": [0.1, 0.2, 0.3]})["b"] == [0.1, 0.2, 0.3]


@pytest.mark.parametrize("method", sorted(METHODS.keys() - {"exhaustive"}))
def test_every_method_keeps_the_sum_and_makes_headway(method):
    result = sharing({"length": 8, "sum": 40}).optimize(method, budget=200)
    assert {sum(row["b"]) for row in result.rows()} == {40}
    assert result.best.objective <= greedy(40) * (1.15 if method == "random" else 1.08)


@pytest.mark.parametrize("method", ["auto", "ga", "pattern"])
def test_the_best_allocation_is_found(method):
    result = sharing({"length": 8, "sum": 40}).optimize(method, budget=600)
    assert result.best.objective == pytest.approx(greedy(40), rel=0.003)


def test_real_shares_keep_their_sum_and_their_bounds():
    aim = np.array([0.7, 0.2, 0.1])
    domain = {"min": 0.0, "max": 0.6, "length": 3, "sum": 1}
    result = sharing(domain, lambda shares: float(((shares - aim) ** 2).sum())).optimize(budget=80)
    shares = np.array([row["b"] for row in result.rows()])
    assert shares.sum(axis=1) == pytest.approx(1) and shares.min() >= 0 and shares.max() <= 0.6
    assert result.best.design["b"] == pytest.approx([0.6, 0.25, 0.15], abs=0.01)


@pytest.mark.parametrize(
    ("domain", "cause"),
    [
        ({"sum": 4}, "needs a 'length'"),
        ({"sum": "many", "length": 2}, "finite number"),
        ({"sum": 5, "length": 2, "step": 2}, "cannot add up"),
        ({"sum": 1.5, "length": 2, "min": 0, "max": 9}, "cannot add up"),
        ({"sum": 1, "length": 2, "min": 1}, "cannot add up"),
        ({"sum": 4, "length": 2, "min": 1, "log": True}, "logarithmic"),
        ({"sum": 10**12, "length": 2}, "past the limit"),
        ({"sum": 4, "length": 2, "default": [1, 1]}, "adds up to 2, not 4"),
    ],
)
def test_a_wrong_allocation_is_refused(domain, cause):
    with pytest.raises(sesopt.InputError, match=cause):
        sharing(domain)
