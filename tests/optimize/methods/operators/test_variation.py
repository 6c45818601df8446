"""Crossover and mutation."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sesopt.optimize.methods.operators import permutations, variation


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
