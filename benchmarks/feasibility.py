"""How often the winner is truly feasible: python -m benchmarks.feasibility [SEEDS [STUDY ...]]."""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

from benchmarks.measure import print_table
from benchmarks.truths import STUDIES

FIRST_SEED = 5000  # confirmation was developed with seeds below 1000


def outcome(name, seed):
    study, truth, optimum = STUDIES[name](seed)
    result, unconfirmed = study.optimize(), study.optimize(confirm=0)
    cost, feasible = truth(result.best.design)
    extra = result.simulations - unconfirmed.simulations
    return (
        not feasible,
        not result.best.feasible,
        cost / optimum - 1,
        extra,
        not truth(unconfirmed.best.design)[1],
    )


def row(pool, name, seeds):
    wrong, unproven, excess, extra, before = np.array(
        list(pool.map(partial(outcome, name), seeds))
    ).T
    counts = (f"{each.sum():.0f}" for each in (before, wrong, unproven))
    return name, *counts, f"{excess.mean():.1%}", f"{np.median(extra):,.0f}"


def main(count=24, *names):
    seeds = range(FIRST_SEED, FIRST_SEED + int(count))
    header = [
        f"Study, {count} seeds",
        "Infeasible with `--confirm 0`",
        "Infeasible",
        "Not shown feasible",
    ]
    header += ["Mean cost above the optimum", "Median extra replications"]
    with ProcessPoolExecutor(2) as pool:
        print_table(header, (row(pool, name, seeds) for name in names or STUDIES))


if __name__ == "__main__":
    main(*sys.argv[1:])
