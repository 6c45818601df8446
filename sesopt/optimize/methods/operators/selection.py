"""Selection operators, which pick parents from a population."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from sesopt.optimize.methods.operators.population import Member, best_of
from sesopt.optimize.scoring.scores import as_numbers


def tournament(members: Sequence[Member], size: int, rng: Generator) -> Member:
    """Return the best of `size` members, drawn with replacement."""
    return best_of(members[place] for place in rng.integers(len(members), size=size))


def roulette(members: Sequence[Member], count: int, rng: Generator) -> list[Member]:
    """Draw `count` members with replacement, with chances proportional to their fitness.

    Fitness is the lead over the worst member, so costs may have either sign.
    """
    costs = as_numbers([member.score for member in members])
    fitness = costs.max() - costs
    chances = fitness / fitness.sum() if 0 < fitness.sum() < np.inf else None
    return [members[place] for place in rng.choice(len(members), size=count, p=chances)]
