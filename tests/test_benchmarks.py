"""What the benchmarks assume of the source and of their peers."""

from unittest.mock import patch

import pytest

from benchmarks.ablation import HEURISTICS


@pytest.mark.parametrize("name", HEURISTICS)
def test_each_heuristic_can_still_be_taken_out(name):
    target, replacement, _ = HEURISTICS[name]
    assert patch(target, replacement).get_original()[0] != replacement
