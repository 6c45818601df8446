"""How often `auto` ends in the wrong branch: python -m benchmarks.structure [INSTANCES]."""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

from benchmarks import families
from benchmarks.measure import print_table

FIRST_INSTANCE = 5000  # `auto` was tuned on instances below 200


def outcome(name, options, instance):
    """The share of the topmost choices that are wrong, and the cost."""
    study = getattr(families, name)(instance)
    best = study.optimize(seed=instance, options=options).best
    wrong = [best.design[gene] != value for gene, value in study.best_branch.items()]
    return np.mean(wrong), best.objective


def row(pool, instances, name):
    cells = []
    for options in ({}, {"rivals": 0}):
        wrong, cost = np.mean(list(pool.map(partial(outcome, name, options), instances)), axis=0)
        cells += [f"{wrong:.0%}", f"{cost:.2f}"]
    return name, *cells


def main(count=40):
    instances = range(FIRST_INSTANCE, FIRST_INSTANCE + int(count))
    header = [f"Family, {count} instances", "Wrong choices", "Mean cost"]
    header += ["Wrong with `rivals=0`", "Mean cost"]
    with ProcessPoolExecutor(2) as pool:
        print_table(header, map(partial(row, pool, instances), ("processes", "mixed", "trees")))


if __name__ == "__main__":
    main(*sys.argv[1:])
