"""`auto` under a limit on replications, against SimOpt's solvers and against fixed sample sizes.

Usage: python -m benchmarks.noise [SEEDS [PROBLEM ...]]. It needs the extra `benchmarks`.
"""

import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial

import numpy as np
from ruamel.yaml import YAML
from scipy import stats

import sesopt
from benchmarks import simopt_problems as simopt
from benchmarks.measure import print_table
from benchmarks.truths import STUDIES
from sesopt.cases import files

FIRST_SEED = 5000  # `auto` was tuned with seeds from 100, on CNTNEWS-1 and SAN-1
FIXED = (2, 5, 20)
TIE = 1e-3  # differences below this share of the gain over the initial solution are no differences

# Every continuous problem with box constraints whose replication takes under 3 ms, with the
# replications on which its answers are judged.
SIMOPT = {
    "CNTNEWS-1": 5000,
    "DYNAMNEWS-1": 400,
    "EXAMPLE-1": 100,
    "FIXEDSAN-1": 1000,
    "IRONORECONT-1": 200,
    "PARAMESTI-1": 5000,
    "SAN-1": 1000,
    "SSCONT-1": 400,
}
OWN = ("eggs", "skewed", "stockout", "two_constraints", "noisy_objective", "large_space")


@cache
def true_egg_profits(days=400_000):
    """The expected profit for 0 to 200 eggs, by plain Monte Carlo."""
    variance, rng = np.log1p(1 / 25), np.random.default_rng(0)
    times = rng.lognormal(np.log(5) - variance / 2, np.sqrt(variance), (days, 115))
    finished = (times.cumsum(axis=1) < 480).sum(axis=1)
    return [0.5 * np.minimum(finished, eggs).mean() - 0.25 * eggs for eggs in range(201)]


def search(study, replications, total, confirm):
    """With fixed `replications`, the total is divided as for the adaptive search."""
    if replications is None:
        return study.optimize(simulations=total).best
    budget = int(total * (1 - confirm)) // replications
    searched = min(budget, study.space.valid or budget) * replications
    return study.optimize(budget=budget, confirm=total - searched).best


def simopt_cost(name, solver, seed):
    if solver in simopt.PEERS:
        answer = simopt.solve(name, solver, seed, 1000)
    else:
        answer = search(simopt.study(name, seed, solver or 1), solver, 1000, 0.15).design.values()
    return simopt.true_cost(name, answer, SIMOPT[name])


def own_cost(name, replications, seed):
    """The true cost. A winner that is truly infeasible counts as the worst of all."""
    warnings.simplefilter("ignore")
    if name == "eggs":
        written = YAML(typ="safe").load(files()["eggs"])
        written["simulation"] |= {"seed": seed, "replications": replications or 1}
        best = search(sesopt.load(written), replications, 1000, 0.15)
        return -true_egg_profits()[best.design["eggs"]]
    study, truth, _ = STUDIES[name](seed, replications or 1)
    cost, feasible = truth(search(study, replications, 2000, 0.6).design)
    return cost if feasible else np.inf


def cell(own, other, tie):
    """The other's median, marked if it differs from `auto`'s by Mann-Whitney at p < 0.05."""
    gap = np.median(other) - np.median(own)
    differs = bool(abs(gap) > tie and stats.mannwhitneyu(own, other).pvalue < 0.05)
    return f"{np.median(other):.5g}" + differs * (" (worse)" if gap > 0 else " (BETTER)")


def row(pool, seeds, name):
    cost, peers = (simopt_cost, list(simopt.PEERS)) if name in SIMOPT else (own_cost, [])
    own, *others = (list(pool.map(partial(cost, name, s), seeds)) for s in (None, *FIXED, *peers))
    tie = 0
    if name in SIMOPT:
        tie = TIE * abs(simopt.true_cost(name, None, SIMOPT[name]) - np.median(own))
    cells = [cell(own, each, tie) for each in others]
    return name, f"{np.median(own):.5g}", *cells, *["-"] * (len(simopt.PEERS) - len(peers))


def main(count=20, *names):
    print("Median true cost. (worse) or (BETTER): than auto, at p < 0.05.")
    header = ["Problem", "auto", *(f"{n} each" for n in FIXED), *simopt.PEERS]
    seeds = range(FIRST_SEED, FIRST_SEED + int(count))
    with ProcessPoolExecutor(2) as pool:
        print_table(header, (row(pool, seeds, name) for name in names or (*SIMOPT, *OWN)))


if __name__ == "__main__":
    main(*sys.argv[1:])
