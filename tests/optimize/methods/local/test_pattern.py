"""Pattern search."""

import pytest

from tests.studies import numeric


def test_pattern_search_follows_a_curved_valley():
    valley = lambda d: 10 * (d["x"][1] - d["x"][0] ** 2) ** 2 + (1 - d["x"][0]) ** 2  # noqa: E731
    study = numeric(valley, {"x": {"min": -2.0, "max": 2.0, "length": 2}})
    result = study.optimize(
        "pattern", budget=2000, start=[{"x": [-1.2, 1]}], options={"accuracy": 1e-5}
    )
    assert (
        result.best.design["x"] == pytest.approx([1, 1], abs=0.01) and result.stopped == "finished"
    )
