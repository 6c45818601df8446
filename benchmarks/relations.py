"""`auto` against other methods on subsets, assignments and connections with known optima.

Usage: python -m benchmarks.relations [PROBLEM ...]
"""

import sys
import time
from functools import cache, partial
from itertools import combinations, product

import numpy as np

import sesopt
from benchmarks.measure import print_table

METHODS = ("auto", "ga", "annealing")
RUNS = 6
FIRST_SEED = 5000  # `auto` was tuned with seeds from 1, and on the first problem alone


def shortest_cycle(work, before, stations):
    """Solve a line exactly, by dynamic programming over the sets of tasks that are done."""
    needs = {task: {first for first, second in before if second == task} for task in work}

    @cache
    def fewest(done, cycle):
        """The stations that these tasks fill, and the load of the last."""
        options = []
        for last in done:
            if not any(last in needs[task] for task in done):
                used, load = fewest(done - {last}, cycle)
                fits = load + work[last] <= cycle
                options.append((used, load + work[last]) if fits else (used + 1, work[last]))
        return min(options, default=(1, 0))

    cycles = range(max(work.values()), sum(work.values()) + 1)
    return next(each for each in cycles if fewest(frozenset(work), each)[0] <= stations)


def line(stations, tasks=None, seed=0):
    """The bundled line, or one with random tasks of which each follows one or two recent ones."""
    study = sesopt.load("line-balancing")
    constants = dict(study.check(simulate=False)["constants"], stations=stations)
    if tasks:
        rng = np.random.default_rng(seed)
        constants["work"] = {task: int(rng.integers(1, 13)) for task in range(1, tasks + 1)}
        earlier = {t: rng.integers(max(1, t - 5), t, 2).tolist() for t in range(2, tasks + 1)}
        constants["before"] = [[first, t] for t, each in earlier.items() for first in {*each}]
    return study.with_values(constants), shortest_cycle(**constants)


def of_formula(parameters, constants, objective, parts=None):
    """A study with no simulation. Each of `parts` has its own variables."""
    entities = {"Top": {"parts": list(parts or ())}}
    entities |= {name: {"variables": each} for name, each in (parts or {}).items()}
    written = {"root": "Top", "entities": entities, "evaluate": lambda design, rng: {}}
    question = {"parameters": parameters, "objective": {"minimize": objective}}
    return sesopt.load(written | question | {"constants": constants})


def machines(jobs=12, count=3):
    """The makespan on unrelated parallel machines."""
    times = np.random.default_rng(1).integers(5, 40, (jobs, count))
    every = np.array(list(product(range(count), repeat=jobs)), dtype=np.int8)
    loads = np.array([(every == m) @ times[:, m] for m in range(count)])
    load = "=sum(times[job][{0}] for job in at if at[job] == {0})"
    parts = {f"M{m}": {f"load{m}": load.format(m)} for m in range(count)}
    objective = f"max({', '.join(f'load{m}' for m in range(count))})"
    domain = {"assign": range(jobs), "to": range(count)}
    return of_formula({"at": domain}, {"times": times}, objective, parts), loads.max(axis=0).min()


def depots(sites=25, opened=5):
    """The p-median problem, whose model computes no numbers for the surrogate."""
    places = np.random.default_rng(2).random((60, 2)) * 100
    distances = np.linalg.norm(places[:, None] - places[:sites], axis=2).round().astype(int)
    best = min(distances[:, each].min(axis=1).sum() for each in combinations(range(sites), opened))
    objective = "sum(min(row[site] for site in chosen) for row in distances)"
    domain = {"subset": range(sites), "size": opened}
    return of_formula({"chosen": domain}, {"distances": distances}, objective), best


def matching(size=10):
    """A linear assignment, written as connections."""
    from scipy.optimize import linear_sum_assignment

    costs = np.random.default_rng(3).integers(10, 100, (size, size))
    domain = {"connect": range(size), "to": range(size), "per_source": 1, "per_target": 1}
    study = of_formula({"pairs": domain}, {"costs": costs}, "sum(costs[a][b] for a, b in pairs)")
    return study, costs[linear_sum_assignment(costs)].sum()


PROBLEMS = {
    "line-balancing": partial(line, 5),
    "the same, 3 stations": partial(line, 3),
    "the same, 8 stations": partial(line, 8),
    "random line, 16 tasks": partial(line, 4, 16, 1),
    "random line, 25 tasks": partial(line, 6, 25, 2),
    "machines": machines,
    "depots": depots,
    "matching": matching,
}


def row(name):
    study, optimum = PROBLEMS[name]()
    cells = []
    for method in METHODS:
        began = time.process_time()
        seeds = range(FIRST_SEED, FIRST_SEED + RUNS)
        results = (study.optimize(method, seed=seed, target=optimum) for seed in seeds)
        found = np.array([each.best.objective for each in results])
        seconds = (time.process_time() - began) / RUNS
        cells.append(f"{(found == optimum).sum()}; {np.median(found):g}; {seconds:.0f} s")
    return name, optimum, *cells


def main():
    print(f"{RUNS} runs, each until the optimum or 300 designs: successes; median; CPU time a run.")
    print_table(["Problem", "Optimum", *METHODS], map(row, sys.argv[1:] or PROBLEMS))


if __name__ == "__main__":
    main()
