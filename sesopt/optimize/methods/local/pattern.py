"""The pattern search of Hooke and Jeeves (1961)."""

from collections.abc import Iterator
from typing import Annotated

import numpy as np

from sesopt.optimize.methods.operators.population import Member, best_of, first_population, visit
from sesopt.optimize.methods.options import about
from sesopt.optimize.methods.protocol import Proposals, Search
from sesopt.optimize.space.encoding import Encoding, Floats, Point

Accuracy = Annotated[float, about("the last step, as a share of a gene's range", gt=0, le=1)]
ACCURACY = 0.001


def pattern(
    search: Search,
    *,
    step: Annotated[
        float, about("the first step, as a share of a gene's range", gt=0, le=1)
    ] = 0.25,
    accuracy: Accuracy = ACCURACY,
) -> Proposals[None]:
    """Hooke and Jeeves' local search: try each gene, repeat what worked, halve the step."""
    start = best_of((yield from first_population(search, 1)))
    yield from climb(search, start, step, accuracy)


def climb(search: Search, base: Member, step: float | Floats, accuracy: float) -> Proposals[Member]:
    """Run a pattern search from `base`, and return the local optimum.

    `step` is the first step, for all axes or for each. It is halved down to `accuracy`, or to one
    cell if that is wider.
    """
    cell = search.space.encoding.cell
    finest = np.maximum(cell, accuracy)
    steps = np.maximum(step, finest)
    while True:
        found = yield from _explore(search, base, steps)
        if not found.score < base.score:
            if (steps <= finest).all():
                return base
            steps = np.maximum(steps / 2, finest)
        while found.score < base.score:
            leap = np.where(search.space.encoding.ordered, found.point - base.point, 0)
            base = found
            [ahead] = yield from visit(
                search, [search.space.encoding.snap(base.point + leap)], repair=False
            )
            found = yield from _explore(search, ahead, steps)


def _explore(search: Search, member: Member, steps: Floats) -> Proposals[Member]:
    """The exploratory move: try each axis in turn, and keep every change that improves."""
    for axis in range(search.space.dimensions):
        for point in _moves(search, member, axis, steps[axis]):
            [trial] = yield from visit(search, [point], repair=False)
            if trial.score < member.score:
                member = trial
                if search.space.encoding.ordered[axis]:
                    break
    return member


def _moves(search: Search, member: Member, axis: int, step: float) -> Iterator[Point]:
    """Yield a step up and a step down, or along an unordered axis every other value.

    An item of a vector with a sum takes a step from each of the others instead. One of a
    relation is also swapped with the others.
    """
    encoding = search.space.encoding
    if encoding.in_shares[axis]:
        yield from _transfers(encoding, member.point, axis, step)
        return
    if encoding.in_relation[axis]:
        yield from _shifts_and_swaps(encoding, member.point, axis)
        return
    cell = encoding.cell[axis]
    if encoding.ordered[axis]:
        # A step of just one cell would give a permutation's item the coordinate of its neighbour.
        step += cell / 2 * encoding.in_permutation[axis]
        values = member.point[axis] + np.array([step, -step])
    else:
        values = (member.point[axis] + cell * np.arange(1, encoding.levels[axis])) % 1
    for value in values:
        point = member.point.copy()
        point[axis] = value
        yield encoding.snap(point)


def _transfers(encoding: Encoding, point: Point, axis: int, step: float) -> Iterator[Point]:
    [shares] = (s for s in encoding.shares.values() if s.axes.start <= axis < s.axes.stop)
    point, taker = encoding.snap(point), axis - shares.axes.start
    units = point[shares.axes]
    for giver in np.argsort(-units, kind="stable"):
        if giver != taker:
            moved = point.copy()
            moved[shares.axes] = shares.transfer(units, int(giver), taker, step)
            yield moved


def _shifts_and_swaps(encoding: Encoding, point: Point, axis: int) -> Iterator[Point]:
    [pairs] = (p for p in encoding.relations.values() if p.axes.start <= axis < p.axes.stop)
    for units in pairs.neighbours(point[pairs.axes], axis - pairs.axes.start):
        moved = point.copy()
        moved[pairs.axes] = units
        yield moved
