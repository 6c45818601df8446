"""The genetic algorithm of Hagendorf et al., with the operators of Beham and of Magoulas."""

from functools import partial
from typing import Annotated, Literal

import numpy as np

from sesopt.errors import InputError
from sesopt.optimize.methods.operators import variation
from sesopt.optimize.methods.operators.population import (
    Member,
    StallCounter,
    best_of,
    by_score,
    first_population,
    visit,
)
from sesopt.optimize.methods.operators.selection import roulette, tournament
from sesopt.optimize.methods.operators.variation import BinaryCode, Variation
from sesopt.optimize.methods.options import about
from sesopt.optimize.methods.protocol import Proposals, Search
from sesopt.optimize.space.encoding import Point

Crossover = Literal["discrete", "blx", "heuristic", "one-point"]


def ga(
    search: Search,
    *,
    population: Annotated[int, about("members of a generation", ge=2, le=100_000)] = 20,
    elites: Annotated[int, about("best members that survive unchanged", ge=0)] = 1,
    selection: Annotated[
        Literal["tournament", "roulette"], about("how parents are picked")
    ] = "tournament",
    tournament_size: Annotated[int, about("members in a tournament", ge=1, le=1000)] = 2,
    crossover: Annotated[Crossover, about("how parents are combined")] = "discrete",
    crossover_rate: Annotated[float, about("share of children with two parents", ge=0, le=1)] = 0.9,
    alpha: Annotated[
        float, about("how far blx reaches past the better parent", ge=0, le=100)
    ] = 0.75,
    beta: Annotated[float, about("how far blx reaches past the worse parent", ge=0, le=100)] = 0.25,
    mutation: Annotated[
        Literal["uniform", "normal"], about("redraw one gene, or shift all")
    ] = "uniform",
    mutation_rate: Annotated[float, about("share of children that mutate", ge=0, le=1)] = 0.5,
    sigma: Annotated[float, about("a normal mutation, as a share of the range", gt=0, le=1)] = 0.1,
    coding: Annotated[
        Literal["natural", "binary"], about("binary crosses and flips bits")
    ] = "natural",
    permutation: Annotated[
        Literal["position", "adjacency"], about("what matters in one")
    ] = "position",
    generations: Annotated[int | None, about("stop after this many", ge=1)] = None,
    patience: Annotated[int, about("stop after this many generations without gain", ge=1)] = 50,
    tolerance: Annotated[float, about("the smallest relative gain that counts", ge=0)] = 0.0,
) -> Proposals[None]:
    """A generational genetic algorithm with memory (Hagendorf et al.).

    An invalid child is refused unsimulated, and gets the worst score.
    """
    if elites >= population:
        raise InputError(f"ga needs fewer elites ({elites}) than members ({population})")
    if coding == "binary" and (crossover in ("blx", "heuristic") or mutation == "normal"):
        raise InputError(
            "binary coding takes discrete or one-point crossover, and uniform mutation"
        )
    rng, encoding = search.rng, search.space.encoding
    operators: dict[str, variation.Operator] = {
        "discrete": variation.discrete,
        "blx": partial(variation.blx, alpha=alpha, beta=beta),
        "heuristic": variation.heuristic,
        "one-point": variation.one_point,
    }
    natural, code = Variation(encoding, rng, permutation), BinaryCode(encoding)

    def select(members: list[Member], count: int) -> list[Member]:
        if selection == "roulette":
            return roulette(members, count, rng)
        return [tournament(members, tournament_size, rng) for _ in range(count)]

    def breed(parents: tuple[Member, Member]) -> Point:
        better, worse = (parent.point for parent in by_score(parents))
        if rng.random() >= crossover_rate:
            better = worse = parents[0].point
        if coding == "binary":
            bits = operators[crossover](code.bits(better), code.bits(worse), rng)
            flips = rng.random(len(bits)) * len(bits) < mutation_rate
            return code.point(np.where(flips, 1 - bits, bits))
        child = natural.cross(better, worse, operators[crossover])
        if rng.random() >= mutation_rate:
            return child
        if mutation == "normal":
            return natural.normal_mutation(child, sigma)
        return natural.uniform_mutation(child)

    members = yield from first_population(search, population)
    stalled, generation = StallCounter(patience, tolerance), 1
    stalled.note(best_of(members).score)
    while not stalled and generation != generations:
        parents = select(members, 2 * (population - elites))
        children = [breed(pair) for pair in zip(parents[::2], parents[1::2], strict=True)]
        members = by_score(members)[:elites] + (yield from visit(search, children, repair=False))
        if all(member.design is None for member in members):
            members = yield from first_population(search, population)
        stalled.note(best_of(members).score)
        generation += 1
