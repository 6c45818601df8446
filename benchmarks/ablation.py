"""Take each heuristic of the default search out in turn, on a problem that it is there for.

Usage: python -m benchmarks.ablation [SEEDS [HEURISTIC ...]]. It needs the extra `benchmarks`.
To try a new heuristic, give it a constant or a method that can be replaced, and a row here.
"""

import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from functools import partial
from unittest.mock import patch

import numpy as np
from scipy import stats

from benchmarks import decisions, families, truths
from benchmarks.measure import print_table

FIRST_SEED = 5000
AUTO = "sesopt.optimize.methods.auto"
CONFIRMATION = "sesopt.optimize.search.confirmation"


def family(name, seed, budget=None):
    return getattr(families, name)(seed).optimize(seed=seed, budget=budget).best.objective


def formula(name, seed, simulations=None):
    """The true cost; infinite if the winner is infeasible, or is not shown to be feasible."""
    study, truth, _ = truths.STUDIES[name](seed)
    best = study.optimize(seed=seed, simulations=simulations).best
    cost, feasible = truth(best.design)
    return cost if feasible and best.feasible else np.inf


def plant(name, seed):
    best = decisions.study_of(name, seed).optimize(seed=seed).best
    cost, slack, _ = decisions.truth(name)[repr(best.design)]
    return cost if slack >= 0 and best.feasible else np.inf


def simopt(name, seed, replications=None):
    from benchmarks.noise import simopt_cost

    return simopt_cost(name, replications, seed)


def in_their_order(space, sampler, leaders):
    return [each.design for each in leaders]


# A heuristic's name in the code, what takes it out, and the problem.
HEURISTICS = {
    "restarts": (
        f"{AUTO}.bayesian_search._PATIENCE",
        np.inf,
        partial(family, "ripples", budget=1200),
    ),
    "revisit penalty": (f"{AUTO}.parents._REVISIT_PENALTY", 0, partial(family, "ripples")),
    "additive trend": (f"{AUTO}.bayesian_search._ADDITIVE", 2, partial(family, "trees")),
    "scaled moves": ("sesopt.optimize.space.moves._SCALED", 0, partial(family, "processes")),
    "crossover": ("sesopt.optimize.space.moves._CROSSED", 0, partial(family, "processes")),
    "smallest sample": (f"{AUTO}.replications._SMALLEST", 0, partial(simopt, "DYNAMNEWS-1")),
    "audit": (
        f"{AUTO}.replications.ReplicationPlanner.audit",
        lambda planner: {},
        partial(formula, "hidden_risk", simulations=500),
    ),
    "spread of contenders": (
        f"{CONFIRMATION}.winner.contenders",
        in_their_order,
        partial(simopt, "PARAMESTI-1", replications=5),
    ),
    "persistence": (f"{CONFIRMATION}.screening._PERSISTENCE", 1, partial(formula, "crashing")),
    "tests against the odds": (
        f"{CONFIRMATION}.screening._AGAINST_THE_ODDS",
        0,
        partial(formula, "redundancy"),
    ),
    "a design's own chance": (
        f"{CONFIRMATION}.sample_sizes.SampleSizes.chance_of_passing",
        lambda sizes, sample: 0,
        partial(plant, "clinic"),
    ),
}


def cost(heuristic, is_taken_out, seed):
    warnings.simplefilter("ignore")
    target, replacement, problem = HEURISTICS[heuristic]
    with patch(target, replacement) if is_taken_out else nullcontext():
        return problem(seed)


def row(pool, seeds, heuristic):
    kept, out = (np.array(list(pool.map(partial(cost, heuristic, x), seeds))) for x in (0, 1))
    worse, better = int((out > kept).sum()), int((out < kept).sum())
    p = stats.binomtest(worse, worse + better, alternative="greater").pvalue if worse else 1
    medians = (f"{np.median(each):.5g}" for each in (kept, out))
    return heuristic, HEURISTICS[heuristic][2].args[0], *medians, f"{worse}; {better}", f"{p:.2g}"


def main(count=20, *names):
    seeds = range(FIRST_SEED, FIRST_SEED + int(count))
    header = ["Heuristic", "Problem", "Median cost", "Without", "Runs worse; better", "p"]
    with ProcessPoolExecutor(2) as pool:
        print_table(header, (row(pool, seeds, name) for name in names or HEURISTICS))


if __name__ == "__main__":
    main(*sys.argv[1:])
