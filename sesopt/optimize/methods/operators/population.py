"""Population helpers: scored points, a first population, random designs and stop criteria."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from sesopt.optimize.methods.protocol import Proposals, Search
from sesopt.optimize.scoring.scores import WORST, Score
from sesopt.optimize.space.encoding import Point, fill_inactive
from sesopt.ses.pruning.design import Design

_MOST_REPEATS = 100
_MOST_LISTED = 200_000


class Member(NamedTuple):
    """A scored point. It keeps coordinates for its inactive genes, which a child may activate."""

    point: Point
    design: Design | None  # None if the point is invalid
    score: Score


def by_score(members: Iterable[Member]) -> list[Member]:
    """Return the members sorted best first. Equal ones keep their order."""
    return sorted(members, key=lambda member: member.score)


def best_of(members: Iterable[Member]) -> Member:
    """Return the member with the best score; of equal ones, the first."""
    return min(members, key=lambda member: member.score)


def point_of(search: Search, design: Design) -> Point:
    """Encode a design, with random coordinates for its inactive genes."""
    return fill_inactive(search.space.encode(design), search.rng)


def visit(
    search: Search, points: Sequence[Point], *, repair: bool = True, replications: int | None = None
) -> Proposals[list[Member]]:
    """Have points scored, and return a member for each. Call it with `yield from`.

    Args:
        search: The run.
        points: The points, which are clipped to the cube.
        repair: Whether to move an invalid point to a valid design nearby. One that stays invalid
            is not proposed, and gets the worst score.
        replications: For each design; the study's if None.
    """
    placed = [_place(search, np.clip(point, 0, 1), repair) for point in points]
    designs = [design for _, design in placed if design is not None]
    scores = iter((yield [(d, replications) for d in designs] if replications else designs))
    return [Member(point, d, WORST if d is None else next(scores)) for point, d in placed]


def _place(search: Search, point: Point, repair: bool) -> tuple[Point, Design | None]:
    """Decode a point. If it has to be repaired, the point moves to the repaired design."""
    design = search.space.decode(point)
    if design is None and repair and (design := search.space.repair(point, search.rng)) is not None:
        point = np.where(np.isnan(moved := search.space.encode(design)), point, moved)
    return point, design


def first_population(
    search: Search, size: int, replications: int | None = None
) -> Proposals[list[Member]]:
    """Have a first population scored, and return it. Call it with `yield from`.

    It holds all the user's starting designs, and random ones up to `size`. These are distinct,
    unless the space has too few. Every member is valid.
    """
    designs = [
        *search.start,
        *islice(unseen(search, set(search.start)), max(0, size - len(search.start))),
    ]
    designs += [search.space.sample(search.rng) for _ in range(size - len(designs))]
    scores = yield [(each, replications) for each in designs] if replications else designs
    return [Member(point_of(search, d), d, score) for d, score in zip(designs, scores, strict=True)]


def unseen(search: Search, seen: set[Design]) -> Iterator[Design]:
    """Yield random valid designs that are not in `seen`, and add each to it.

    After 100 known designs in a row, it yields the unseen ones among the first 200,000 of the
    space, in random order, and ends.
    """
    repeats = 0
    while repeats < _MOST_REPEATS:
        design = search.space.sample(search.rng)
        repeats = repeats + 1 if design in seen else 0
        if not repeats:
            seen.add(design)
            yield design
    rest = [design for design in islice(search.space, _MOST_LISTED) if design not in seen]
    for place in search.rng.permutation(len(rest)):
        if rest[place] not in seen:
            seen.add(rest[place])
            yield rest[place]


class StallCounter:
    """A stop criterion, which is true after `patience` scores in a row without a gain.

    A gain is a smaller violation than at the last gain, or the same violation and a cost that is
    lower by more than the share `tolerance`.
    """

    def __init__(self, patience: int, tolerance: float = 0.0) -> None:
        self._patience, self._tolerance = patience, tolerance
        self._mark, self._idle = WORST, 0

    def note(self, score: Score) -> None:
        """Count one more score. A gain sets the count back to 0."""
        mark = self._mark
        margin = self._tolerance * abs(mark.cost) if math.isfinite(mark.cost) else 0.0
        if score[:2] < (mark.violation, mark.cost - margin):
            self._mark, self._idle = score, 0
        else:
            self._idle += 1

    def __bool__(self) -> bool:
        return self._idle >= self._patience


def progress(search: Search, proposals: int) -> float:
    """Return the share of the budget that is spent, from 0 to 1, for a method's schedule.

    It is at least a tenth of `proposals` over the budget. So a schedule still advances when a
    method proposes only known designs, which cost no budget.
    """
    return min(1.0, max(search.spent, proposals / 10) / search.budget)
