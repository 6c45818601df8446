"""The steady-state evolutionary algorithm of ExtendSim's optimizer (Diamond)."""

import math
from typing import Annotated

from sesopt.optimize.methods.operators.population import Member, by_score, first_population, visit
from sesopt.optimize.methods.operators.selection import tournament
from sesopt.optimize.methods.operators.variation import Variation, blend
from sesopt.optimize.methods.options import about
from sesopt.optimize.methods.protocol import Proposals, Search
from sesopt.optimize.scoring.scores import Score


def steady_state(
    search: Search,
    *,
    population: Annotated[int, about("members of the population", ge=2, le=100_000)] = 10,
    mating_rate: Annotated[float, about("share of offspring with two parents", ge=0, le=1)] = 0.8,
    mutation_rate: Annotated[
        float | None, about("for each gene; 1 / genes if unset", ge=0, le=1)
    ] = None,
    sigma: Annotated[float, about("a mutation, as a share of the range", gt=0, le=1)] = 0.15,
    samples: Annotated[int | None, about("most replications; the study's if unset", ge=1)] = None,
    convergence: Annotated[
        float, about("stop when best and worst are this close", gt=0, le=1)
    ] = 0.999,
) -> Proposals[None]:
    """Replaces the worst member, one offspring at a time, with ever more samples (Diamond)."""
    rng, most = search.rng, samples or search.replications
    vary = Variation(search.space.encoding, rng)
    rate = 1 / max(2, search.space.dimensions) if mutation_rate is None else mutation_rate
    n = 1
    members = by_score((yield from first_population(search, 2 * population, n)))[:population]
    behind: list[Member] = []  # members with fewer than n samples
    while behind or n < most or closeness(members[0].score, members[-1].score) < convergence:
        if not behind and n < most:
            n, behind = n + 1, members.copy()
        first, second = tournament(members, 2, rng), tournament(members, 1, rng)
        child = (
            vary.cross(first.point, second.point, blend)
            if rng.random() < mating_rate
            else first.point
        )
        child = vary.normal_mutation(child, sigma, rate)
        # One old member is sampled again too. Otherwise one that was lucky would stay for ever.
        stale = behind[:1]
        scored = yield from visit(search, [child, *(m.point for m in stale)], replications=n)
        if scored[0].design is None:
            continue
        kept = [m for m in members if not any(m is each for each in stale)] + scored[1:]
        members = by_score([*by_score(kept)[:-1], scored[0]])
        behind = [m for m in members if any(m is each for each in behind)]


def closeness(best: Score, worst: Score) -> float:
    """Return Diamond's measure of convergence, `1 - 2 |best - worst| / (|best| + |worst|)`.

    It is 1 for equal costs, even if both are zero, and never more than 1. It is 0 if `worst` is
    infeasible or a cost is infinite.
    """
    if worst.violation > 0 or not math.isfinite(best.cost + worst.cost):
        return 0.0
    size = abs(best.cost) + abs(worst.cost)
    return 1 - 2 * abs(best.cost - worst.cost) / size if size else 1.0
