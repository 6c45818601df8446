"""CMA-ES (Hansen and Ostermeier, 2001), from the `cmaes` library."""

from typing import Annotated

import numpy as np

from sesopt.errors import InputError
from sesopt.optimize.methods.operators.population import best_of, first_population, point_of, visit
from sesopt.optimize.methods.options import about
from sesopt.optimize.methods.protocol import Proposals, Search
from sesopt.optimize.scoring.scores import as_numbers

# After so many generations without a new design, the distribution has shrunk into one cell.
_IDLE_GENERATIONS = 5
_LARGEST_POPULATION = 512


def cma_es(
    search: Search,
    *,
    sigma: Annotated[float, about("the first step, as a share of the range", gt=0, le=1)] = 0.25,
    population: Annotated[int | None, about("4 + 3 ln(genes) if unset", ge=4, le=100_000)] = None,
) -> Proposals[None]:
    """Covariance matrix adaptation, restarted with twice the population. Numeric genes only."""
    encoding, size = search.space.encoding, search.space.dimensions
    numeric = (encoding.ordered & ~encoding.in_permutation) | (encoding.levels == 1)
    if others := [gene.name for gene, axes in encoding.axes.items() if not numeric[axes].all()]:
        raise InputError(
            f"cma-es needs numeric genes, but the values of {', '.join(others[:5])} have no "
            "order; try auto or es"
        )
    from cmaes import CMA

    mean = best_of((yield from first_population(search, 1))).point
    padded = max(size, 2)  # the library's formulas need two dimensions
    while True:
        strategy = CMA(
            np.resize(np.append(mean, 0.5), padded),
            sigma,
            bounds=np.tile([0.0, 1.0], (padded, 1)),
            seed=int(search.rng.integers(2**31)),
            population_size=population,
        )
        idle = 0
        while idle < _IDLE_GENERATIONS and not strategy.should_stop():
            asked, before = [strategy.ask() for _ in range(strategy.population_size)], search.spent
            members = yield from visit(search, [point[:size] for point in asked])
            costs = as_numbers([member.score for member in members])
            strategy.tell(list(zip(asked, costs, strict=True)))
            idle = 0 if search.spent > before else idle + 1
        mean = point_of(search, search.space.sample(search.rng))
        population = max(
            strategy.population_size, min(2 * strategy.population_size, _LARGEST_POPULATION)
        )
