"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983)."""

import math
from typing import Annotated

import numpy as np

from sesopt.optimize.methods.operators.population import best_of, first_population, progress
from sesopt.optimize.methods.options import about
from sesopt.optimize.methods.protocol import Proposals, Search
from sesopt.optimize.scoring.scores import Score

_FIRST_ACCEPTANCE = 0.3  # the chance of accepting the median worse move, at the start


def annealing(
    search: Search,
    *,
    temperature: Annotated[float | None, about("at the start; estimated if unset", gt=0)] = None,
    cooling: Annotated[float, about("last temperature / first", gt=0, le=1)] = 0.003,
) -> Proposals[None]:
    """Simulated annealing: small random moves, with worse ones accepted ever less often."""
    first = best_of((yield from first_population(search, 1)))
    design, score, moves = first.design, first.score, 0
    assert design is not None  # a first population is valid
    setbacks: list[float] = []  # the first worse moves, which show the scale of the objective
    while (done := progress(search, moves)) < 1:
        neighbour = search.space.neighbour(design, search.rng)
        [new] = yield [neighbour]
        setback = _setback(score, new)
        if 0 < setback < math.inf and len(setbacks) < 20:
            setbacks.append(setback)
        start = temperature or float(np.median(setbacks or [1.0])) / -math.log(_FIRST_ACCEPTANCE)
        if setback <= 0 or search.rng.random() < math.exp(-setback / (start * cooling**done)):
            design, score = neighbour, new
        moves += 1


def _setback(old: Score, new: Score) -> float:
    """How much worse `new` is than `old`: 0 if no worse, infinite if its violation is larger."""
    if new <= old:
        return 0.0
    return new.cost - old.cost if new.violation == old.violation else math.inf
