"""`auto` on a Pareto front and on beer, and its own cost.

Usage: python -m benchmarks.auto [PART ...]
"""

import sys
import time

import sesopt
from benchmarks import families
from benchmarks.measure import lab_store, print_table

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


PARTS = {part.__name__: part for part in (pareto, beer, own_time)}

if __name__ == "__main__":
    for name in sys.argv[1:] or PARTS:
        PARTS[name]()
