"""How near `optimize` ends to the best design, in plants with a choice and a service level.

Usage: python -m benchmarks.decisions [SEEDS [STUDY ...]]. The truth comes from long runs of every
design that may matter, and is kept in build/.
"""

import json
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from pathlib import Path

import numpy as np
from ruamel.yaml import YAML

import sesopt
from benchmarks.measure import print_table

FOLDER = Path(__file__).parent / "plants"
BUILD = Path(__file__).resolve().parents[1] / "build"
FIRST_SEED = 5000  # confirmation was tuned with seeds below 20, on checkout, clinic and help-desk
LIMIT = 1000  # simulations, for the second half of the table
LOOKS = (12, 120, 3000)  # replications for the truth; a design goes on while it is in doubt
# A design can be shown feasible if a test of the default's longest size would nearly always pass.
LONGEST_TEST = 1200
CLEARANCE = 2.8


def study_of(name, seed):
    written = YAML(typ="safe").load(FOLDER / f"{name}.yaml")
    written["simulation"]["seed"] = seed
    return sesopt.load(written)


def measure(study, design):
    """A design's cost, its slack in the service level, and one replication's deviation of that."""
    for count in LOOKS:
        found = study.simulate(design, replications=count)
        [check] = found.constraints
        slack = check.estimate - check.limit
        error = (check.interval[1] - check.interval[0]) / 4 if check.interval else 0.0
        if abs(slack) > 5 * error:
            break
    return found.objective, slack, error * count**0.5


@cache
def truth(name):
    """`measure` for each design, by its text."""
    path = BUILD / f"{name}-truth.json"
    if not path.exists():
        BUILD.mkdir(exist_ok=True)
        study = study_of(name, 1)
        path.write_text(json.dumps({repr(each): measure(study, each) for each in study.space}))
    return json.loads(path.read_text())


def outcome(name, simulations, seed):
    warnings.simplefilter("ignore", sesopt.StudyWarning)
    known = truth(name)
    margin = CLEARANCE / LONGEST_TEST**0.5
    best = min(cost for cost, slack, spread in known.values() if slack >= margin * spread)
    result = study_of(name, seed).optimize(seed=seed, simulations=simulations)
    cost, slack, _ = known[repr(result.best.design)]
    is_shown = result.best.feasible
    return (
        is_shown and cost <= 1.005 * best,
        is_shown and slack < 0,
        cost / best - 1,
        result.simulations,
    )


def row(pool, name, seeds):
    cells = []
    for simulations in (None, LIMIT):
        found = np.array(list(pool.map(partial(outcome, name, simulations), seeds)))
        near, infeasible, excess, spent = found.T
        counts = f"{near.sum():.0f}; {infeasible.sum():.0f}"
        cells.append(f"{counts}; {excess.mean():.1%}; {np.median(spent):,.0f}")
    return name, len(truth(name)), *cells


def main(count=20, *names):
    warnings.simplefilter("ignore", sesopt.StudyWarning)
    names = names or sorted(each.stem for each in FOLDER.glob("*.yaml"))
    seeds = range(FIRST_SEED, FIRST_SEED + int(count))
    print(f"Of {count} runs: within 0.5%; truly infeasible; mean excess cost; median simulations.")
    with ProcessPoolExecutor(2) as pool:
        list(pool.map(truth, names))
        header = ["Study", "Designs", "By default", f"With {LIMIT:,} simulations"]
        print_table(header, (row(pool, name, seeds) for name in names))


if __name__ == "__main__":
    main(*sys.argv[1:])
