"""Problems of the SimOpt library (`simoptlib`) as studies, and its own solvers as peers.

sesopt needs bounds, which most of these problems lack. A problem's box is that of its initial
solution and of 1,000 of the library's own random solutions. It is searched on a logarithmic scale
if that makes those solutions less skewed. Every solver starts from the initial solution.
"""

import os
from functools import cache

import numpy as np
from scipy.stats import skew

import sesopt

os.environ["MRG32K3A_BACKEND"] = "rust"  # the faster one, which must be chosen before the import
from mrg32k3a.mrg32k3a import MRG32k3a
from simopt.base import Solution
from simopt.directory import problem_directory, solver_directory
from simopt.experiment.run_solver import _run_mrep

PEERS = {
    "ASTRO-DF": ("ASTRODF", {"use_gradients": False}),
    "Nelder-Mead": ("NELDMD", {}),
    "Random": ("RNDSRCH", {}),
}
JUDGING = 1  # the library keeps this stream free of searches


def _problem(name, simulations=1000):
    return problem_directory[name](fixed_factors={"budget": simulations})


def _costs(problem, x, stream, first, count):
    solution = Solution(tuple(x), problem)
    rngs = [MRG32k3a(s_ss_sss_index=[stream, n, first]) for n in range(problem.model.n_rngs)]
    solution.attach_rngs(rngs, copy=False)
    problem.simulate(solution, count)
    return -problem.minmax[0] * float(solution.objectives_mean[0])


@cache
def _box(name):
    problem, rng = _problem(name), MRG32k3a(s_ss_sss_index=[2, 9, 0])
    drawn = np.array([problem.get_random_solution(rng) for _ in range(1000)])
    box = {}
    for n, (values, start) in enumerate(
        zip(drawn.T, problem.factors["initial_solution"], strict=True)
    ):
        low, high = float(min(*values, start)), float(max(*values, start))
        log = low > 0 and abs(skew(np.log(values))) < abs(skew(values))
        box[f"x{n}"] = {"min": low, "max": high, "log": bool(log)}
    return box


def study(name, seed, replications=1):
    problem, box = _problem(name), _box(name)

    def evaluate(design, rng):
        x = [design[each] for each in box]
        return {"cost": _costs(problem, x, 3 + seed, int(rng.integers(2**31)), 1)}

    start = dict(zip(box, map(float, problem.factors["initial_solution"]), strict=True))
    written = {"evaluate": evaluate, "parameters": box, "objective": {"minimize": "cost"}}
    written["simulation"] = {"seed": seed, "replications": replications}
    return sesopt.load(written | {"search": {"start": [start], "seed": seed}})


def solve(name, peer, seed, simulations):
    """The answer of one of the library's solvers."""
    solver, factors = PEERS[peer]
    steps, _ = _run_mrep(
        solver_directory[solver](fixed_factors=factors), _problem(name, simulations), seed
    )
    return steps["solution"].iloc[-1]


def true_cost(name, x, replications):
    """The cost of an answer on replications that no search has seen, the same for all answers.

    An `x` of None stands for the initial solution.
    """
    problem = _problem(name)
    return _costs(
        problem, problem.factors["initial_solution"] if x is None else x, JUDGING, 0, replications
    )
