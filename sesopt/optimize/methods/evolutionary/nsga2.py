"""NSGA-II (Deb, Pratap, Agarwal and Meyarivan, 2002)."""

from functools import partial
from typing import Annotated

import numpy as np

from sesopt.optimize.methods.operators import variation
from sesopt.optimize.methods.operators.population import Member, first_population, visit
from sesopt.optimize.methods.options import about
from sesopt.optimize.methods.protocol import Proposals, Search
from sesopt.optimize.scoring.pareto import cost_matrix, pareto_ranks
from sesopt.optimize.space.encoding import Floats


def nsga2(
    search: Search,
    *,
    population: Annotated[int, about("members of a generation", ge=2, le=100_000)] = 24,
    sigma: Annotated[float, about("a mutation, as a share of the range", gt=0, le=1)] = 0.15,
) -> Proposals[None]:
    """A genetic algorithm for several objectives, which keeps a well-spread Pareto front."""
    rng, size = search.rng, max(1, search.space.dimensions)
    vary = variation.Variation(search.space.encoding, rng)
    operators: tuple[variation.Operator, ...] = (
        variation.discrete,
        partial(variation.blx, alpha=0.25, beta=0.25),
    )
    members = _survivors((yield from first_population(search, population)), population)
    while True:
        # Binary tournaments: the members are sorted best first, so the lower index wins.
        pairs = np.sort(rng.integers(len(members), size=(population, 2, 2)).min(axis=2))
        children = [
            vary.cross(members[one].point, members[other].point, operators[rng.integers(2)])
            for one, other in pairs
        ]
        mutated = [vary.normal_mutation(child, sigma, rate=1 / size) for child in children]
        members = _survivors(members + (yield from visit(search, mutated)), population)


def _survivors(members: list[Member], size: int) -> list[Member]:
    """The `size` best distinct members, sorted by front and then by falling crowding distance."""
    members = list({m.design: m for m in members if m.design is not None}.values())
    scores = [member.score for member in members]
    ranks, room = pareto_ranks(scores), np.zeros(len(members))
    for rank in set(ranks[[score.violation == 0 for score in scores]]):
        places = np.flatnonzero(ranks == rank)
        room[places] = crowding_distances(cost_matrix([scores[place] for place in places]))
    return [members[place] for place in np.lexsort((-room, ranks))[:size]]


def crowding_distances(costs: Floats) -> Floats:
    """Return the crowding distance of each row of `costs`, which has a column for each objective.

    It sums the gap between a row's two neighbours in each objective, as a share of that
    objective's range. It is infinite for the first and the last row in any objective.
    """
    distances = np.zeros(len(costs))
    for column in costs.T:
        order = np.argsort(column, kind="stable")
        distances[order[1:-1]] += (column[order[2:]] - column[order[:-2]]) / (np.ptp(column) or 1)
        distances[order[[0, -1]]] = np.inf
    return distances
