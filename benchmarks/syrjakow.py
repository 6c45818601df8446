"""Experiments E1 to E3 of Syrjakow et al.: how often `multistage` finds the origin."""

from concurrent.futures import ProcessPoolExecutor

import sesopt
from benchmarks.measure import print_table

RUNS = 100
CASES = {2: "deceptive", 3: "deceptive-3", 4: "deceptive-4"}
EXPERIMENTS = {
    "E1: GA": {"rotation": ["ga"], "inverse": "never"},
    "E2: Monte Carlo": {"rotation": ["random"], "inverse": "never"},
    "E3: inverse GA": {"rotation": ["ga"], "inverse": "always", "refine": 0},
    "E3 with the local phase": {"rotation": ["ga"], "inverse": "always"},
}
# Equal effort in every first phase, and the paper's accuracy of about 0.01.
SHARED = {"effort": 200, "switch": "budget", "patience": 5, "accuracy": 0.00125}


def successes(case, options, stages):
    study, found = sesopt.load(case), 0
    for seed in range(RUNS):
        settings = {
            "options": {**SHARED, **options, "stages": stages},
            "seed": seed,
            "budget": 100_000,
        }
        # No other optimum is above 33, and within 0.01 of the origin the height is above 49.
        found += study.optimize("multistage", target=49, **settings).best.objective >= 49
    return found


def main(pool):
    cells = {
        name: [
            [pool.submit(successes, case, options, stages) for stages in (1, 5)]
            for case in CASES.values()
        ]
        for name, options in EXPERIMENTS.items()
    }
    rows = (
        [name, *(f"{one.result()}, {five.result()}" for one, five in row)]
        for name, row in cells.items()
    )
    print_table([f"Runs of {RUNS}: in one stage, in five", *(f"n = {n}" for n in CASES)], rows)


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as processes:
        main(processes)
