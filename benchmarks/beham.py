"""Beham's 64 operator combinations on the beer game.

Usage: python -m benchmarks.beham [BUDGET]
"""

import sys

from scipy import stats

import sesopt
from benchmarks.measure import print_table

GRID = {
    "elites": [0, 1],
    "crossover": ["discrete", "blx", "heuristic", "one-point"],
    "mutation": ["uniform", "normal"],
    "selection": ["roulette", "tournament"],
    "mutation_rate": [0.05, 0.15],
}
# The paper's population, and its sigma of 2 units in a range of 100.
OPTIONS = {"population": 100, "sigma": 0.02, "crossover_rate": 1.0, "alpha": 0.75, "beta": 0.25}


def main(budget=1200):
    runs = (
        sesopt.load("beer")
        .compare(["ga"], grid=GRID, options=OPTIONS, repeats=3, budget=int(budget), workers=2)
        .runs
    )
    groups = sorted(
        runs.groupby(["crossover", "mutation"]).objective, key=lambda group: group[1].median()
    )
    print_table(
        ["Crossover", "Mutation", "Median cost", "Best"],
        ([*key, each.median(), each.min()] for key, each in groups),
    )
    samples = [each for _, each in groups]
    print(f"\nKruskal-Wallis: p = {stats.kruskal(*samples).pvalue:.1g}")
    print(f"Mann-Whitney, best against second: p = {stats.mannwhitneyu(*samples[:2]).pvalue:.1g}")


if __name__ == "__main__":
    main(*sys.argv[1:])
