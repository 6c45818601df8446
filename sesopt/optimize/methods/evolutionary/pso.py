"""Particle swarm optimization with an inertia weight, as Magoulas et al. use it."""

from typing import Annotated

import numpy as np

from sesopt.optimize.methods.operators.population import best_of, first_population, progress, visit
from sesopt.optimize.methods.options import about
from sesopt.optimize.methods.protocol import Proposals, Search


def pso(
    search: Search,
    *,
    swarm: Annotated[int, about("particles", ge=2, le=100_000)] = 15,
    inertia: Annotated[float, about("the inertia weight at the start", ge=0, le=2)] = 0.9,
    final_inertia: Annotated[float, about("and at the end of the budget", ge=0, le=2)] = 0.4,
    c1: Annotated[float, about("the pull of a particle's own best", ge=0, le=10)] = 1.5,
    c2: Annotated[float, about("the pull of the swarm's best", ge=0, le=10)] = 1.5,
    max_velocity: Annotated[float, about("as a share of a gene's range", gt=0, le=1)] = 0.3,
) -> Proposals[None]:
    """A particle swarm with a falling inertia weight (Magoulas et al.).

    Particles move continuously through the unit cube. A discrete gene takes the value of the cell
    that its particle is in.
    """
    rng, ordered = search.rng, search.space.encoding.ordered
    own_best = yield from first_population(search, swarm)
    x = np.array([member.point for member in own_best])
    v = rng.uniform(-max_velocity, max_velocity, x.shape)
    flights = 0
    while (done := progress(search, flights)) < 1:
        w = inertia + (final_inertia - inertia) * done
        p, g = np.array([member.point for member in own_best]), best_of(own_best).point
        own_pull, social_pull = c1 * rng.random(x.shape), c2 * rng.random(x.shape)
        v = np.clip(w * v + own_pull * (p - x) + social_pull * (g - x), -max_velocity, max_velocity)
        # An unordered gene has no velocity. It copies the particle's or the swarm's best,
        # whichever pulls harder, or now and then takes a random value.
        wander = rng.random(x.shape) < w / max(2, x.shape[1])
        followed = np.where(wander, rng.random(x.shape), np.where(own_pull > social_pull, p, g))
        particles = yield from visit(search, list(np.where(ordered, x + v, followed)))
        v = np.where((x + v < 0) | (x + v > 1), -v / 2, v)  # bounce off the walls
        x = np.array([particle.point for particle in particles])
        own_best = [best_of(pair) for pair in zip(own_best, particles, strict=True)]
        flights += len(particles)
