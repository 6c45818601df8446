"""A self-adaptive evolution strategy (Schwefel)."""

import math
from typing import Annotated

import numpy as np

from sesopt.errors import InputError
from sesopt.optimize.methods.operators.population import by_score, first_population, visit
from sesopt.optimize.methods.operators.variation import Variation, blend
from sesopt.optimize.methods.options import about
from sesopt.optimize.methods.protocol import Proposals, Search

_SMALLEST_SIGMA = 1e-9


def es(
    search: Search,
    *,
    parents: Annotated[int, about("members that survive (mu)", ge=1, le=100_000)] = 4,
    offspring: Annotated[int, about("children of a generation (lambda)", ge=1, le=100_000)] = 16,
    plus: Annotated[bool, about("whether parents compete with their children")] = True,
    sigma: Annotated[float, about("the first step, as a share of the range", gt=0, le=1)] = 0.2,
) -> Proposals[None]:
    """An evolution strategy in which each member inherits and mutates its own step size."""
    if offspring < parents and not plus:
        raise InputError("without 'plus', es needs at least as many offspring as parents")
    rng, learning_rate = search.rng, 1 / math.sqrt(max(1, search.space.dimensions))
    vary = Variation(search.space.encoding, rng)
    first = by_score((yield from first_population(search, max(parents, offspring))))
    members = [(member, sigma) for member in first[:parents]]
    while max(step for _, step in members) > _SMALLEST_SIGMA:
        points, steps = [], []
        for one, other in rng.integers(len(members), size=(offspring, 2)):
            (mother, her_step), (father, his_step) = members[one], members[other]
            step = math.sqrt(her_step * his_step) * math.exp(learning_rate * rng.standard_normal())
            steps.append(float(np.clip(step, _SMALLEST_SIGMA, 0.5)))
            points.append(
                vary.normal_mutation(vary.cross(mother.point, father.point, blend), steps[-1])
            )
        children = list(zip((yield from visit(search, points)), steps, strict=True))
        # Distinct designs only, or on a discrete space the copies of one would take over.
        pool = {m.design: (m, step) for m, step in [*children, *(members if plus else [])]}
        members = sorted(pool.values(), key=lambda pair: pair[0].score)[:parents]
