"""The library `bayesian-optimization` as a method: a Gaussian process with expected improvement."""

import warnings
from functools import partial

import numpy as np

from sesopt.optimize.scoring.scores import as_numbers


def bayes_opt(search):
    """Unordered genes are one-hot. Invalid designs are repaired, and repeats replaced at random."""
    from bayes_opt import BayesianOptimization, acquisition

    space, rng, encoding = search.space, search.rng, search.space.encoding
    widths = np.where(encoding.ordered, 1, encoding.levels).astype(int)
    names = [f"x{n:04}" for n in range(widths.sum())]

    def columns(design):
        point = np.nan_to_num(space.encode(design), nan=0.5)
        parts = (
            [u] if n == 1 else np.arange(n) == int(u * n)
            for u, n in zip(point, widths, strict=True)
        )
        return np.concatenate(list(parts)).astype(float)

    def design_at(values):
        parts = np.split(np.array([values[name] for name in names]), widths.cumsum()[:-1])
        point = [p[0] if len(p) == 1 else (p.argmax() + 0.5) / len(p) for p in parts]
        return space.repair(np.array(point), rng)

    designs = list(dict.fromkeys(space.sample(rng) for _ in range(10)))
    scores = yield designs
    expected_improvement = acquisition.ExpectedImprovement(xi=0.0)
    # By default it polishes ten candidates by finite differences, which takes seconds a design.
    expected_improvement.suggest = partial(expected_improvement.suggest, n_smart=1)
    while True:
        # The cost of an infeasible design depends on all others, so the data are given anew.
        optimizer = BayesianOptimization(
            None,
            dict.fromkeys(names, (0, 1)),
            expected_improvement,
            random_state=int(rng.integers(2**31)),
            verbose=0,
            allow_duplicate_points=True,
        )
        for design, cost in zip(designs, as_numbers(scores), strict=True):
            optimizer.register(columns(design), -cost)
        with warnings.catch_warnings(action="ignore"):
            design = design_at(optimizer.suggest())
        while design is None or design in designs:
            design = space.sample(rng)
        designs.append(design)
        scores += yield [design]
