"""Comparisons of methods."""

import numpy as np
import pytest
from scipy import stats

from sesopt.optimize.compare.analysis import holm, wilson_interval
from tests.studies import bowl, numeric, whole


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
