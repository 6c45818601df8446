"""`auto` on a Pareto front and on beer, its own cost, and the effect of confirmation.

Usage: python -m benchmarks.auto [PART ...]
"""

import sys
import time

import numpy as np

import sesopt
from benchmarks import families
from benchmarks.measure import lab_store, print_table
from sesopt.cases import files

SHARED = {"seed": 5000, "workers": 2, "resume": True}


def pareto():
    study = sesopt.load("photofinishing-pareto")
    runs = study.compare(
        ["auto", "nsga2", "random"], repeats=20, budget=500, store=lab_store(), **SHARED
    ).runs
    rows = (
        [
            method,
            f"{own.objective.median():.2%}",
            f"{own.objective.min():.2%}",
            (own.objective >= 0.99).sum(),
        ]
        for method, own in runs.groupby("method")
    )
    print_table(["Method", "Median hypervolume", "Least", "Runs of 20 at 99%"], rows)


def beer():
    runs = sesopt.load("beer").compare(["auto"], repeats=20, budget=2000, seed=5000, workers=2).runs
    row = [runs.objective.median(), (runs.objective <= 1.05 * 258.5).sum(), runs.objective.max()]
    print_table(["Median cost", "Runs of 20 within 5% of 258.5", "Worst"], [row])


def own_time():
    """With a model that costs next to nothing, all the time is the method's own."""

    def milliseconds(method, budget):
        times = {}

        def note(doing, done, total, best):
            times[done] = time.process_time()

        families.mixed(1).optimize(method, budget=budget, progress=note)
        return [
            f"{1e3 * (times[n] - times[n - 250]) / 250:.1f}" if n in times else "-"
            for n in (500, 5000)
        ]

    rows = [
        [method, *milliseconds(method, budget)]
        for method, budget in [("auto", 5000), ("optuna", 500)]
    ]
    print_table(["Method", "ms a design at 500", "at 5,000"], rows)


def true_egg_profits(days=400_000):
    """The expected profit for 0 to 200 eggs, by plain Monte Carlo."""
    variance, rng = np.log1p(1 / 25), np.random.default_rng(0)
    times = rng.lognormal(np.log(5) - variance / 2, np.sqrt(variance), (days, 115))
    finished = (times.cumsum(axis=1) < 480).sum(axis=1)
    return [0.5 * np.minimum(finished, eggs).mean() - 0.25 * eggs for eggs in range(201)]


def eggs():
    from ruamel.yaml import YAML

    written, truth = YAML(typ="safe").load(files()["eggs"]), true_egg_profits()
    odd = {"parameters": {"eggs": {"min": 12, "max": 200, "step": 24}}}
    chosen, covered = {0: 0, None: 0}, {0: 0, None: 0}
    for seed in range(1, 101):
        study = {**written, "simulation": {**written["simulation"], "seed": seed}}
        for confirm in chosen:
            chosen[confirm] += (
                sesopt.load(study | odd).optimize(confirm=confirm).best.design["eggs"] == 84
            )
            best = sesopt.load(study).optimize(confirm=confirm).best
            covered[confirm] += best.interval[0] <= truth[best.design["eggs"]] <= best.interval[1]
    rows = [
        ["odd dozens: 84 is chosen", *chosen.values()],
        ["any number: the interval covers", *covered.values()],
    ]
    print_table(["Of 100 simulation seeds", "`--confirm 0`", "Default"], rows)


PARTS = {part.__name__: part for part in (pareto, beer, own_time, eggs)}

if __name__ == "__main__":
    for name in sys.argv[1:] or PARTS:
        PARTS[name]()
