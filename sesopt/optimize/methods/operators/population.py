"""What the methods share: members, a first population, and stop criteria."""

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
    """A scored point. It keeps values for its inactive genes, which its offspring may need."""

    point: Point
    design: Design | None  # None if the point is invalid
    score: Score


def by_score(members: Iterable[Member]) -> list[Member]:
    return sorted(members, key=lambda member: member.score)


def best_of(members: Iterable[Member]) -> Member:
    return min(members, key=lambda member: member.score)


def point_of(search: Search, design: Design) -> Point:
    return fill_inactive(search.space.encode(design), search.rng)


def visit(
    search: Search, points: Sequence[Point], *, repair: bool = True, replications: int | None = None
) -> Proposals[list[Member]]:
    """Score points. One that is invalid, and is not or cannot be repaired, gets the worst score."""
    placed = [_place(search, np.clip(point, 0, 1), repair) for point in points]
    designs = [design for _, design in placed if design is not None]
    scores = iter((yield [(d, replications) for d in designs] if replications else designs))
    return [Member(point, d, WORST if d is None else next(scores)) for point, d in placed]


def _place(search: Search, point: Point, repair: bool) -> tuple[Point, Design | None]:
    design = search.space.decode(point)
    if design is None and repair and (design := search.space.repair(point, search.rng)) is not None:
        point = np.where(np.isnan(moved := search.space.encode(design)), point, moved)
    return point, design


def first_population(
    search: Search, size: int, replications: int | None = None
) -> Proposals[list[Member]]:
    """The user's starting designs, filled up with random ones that differ while they can."""
    designs = [
        *search.start,
        *islice(unseen(search, set(search.start)), max(0, size - len(search.start))),
    ]
    designs += [search.space.sample(search.rng) for _ in range(size - len(designs))]
    scores = yield [(each, replications) for each in designs] if replications else designs
    return [Member(point_of(search, d), d, score) for d, score in zip(designs, scores, strict=True)]


def unseen(search: Search, seen: set[Design]) -> Iterator[Design]:
    """Random valid designs that are not in `seen`, which they join. It ends when none is left."""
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
    """True once the best score has not improved by the share `tolerance` for `patience` steps."""

    def __init__(self, patience: int, tolerance: float = 0.0) -> None:
        self._patience, self._tolerance = patience, tolerance
        self._mark, self._idle = WORST, 0

    def note(self, score: Score) -> None:
        mark = self._mark
        margin = self._tolerance * abs(mark.cost) if math.isfinite(mark.cost) else 0.0
        if score[:2] < (mark.violation, mark.cost - margin):
            self._mark, self._idle = score, 0
        else:
            self._idle += 1

    def __bool__(self) -> bool:
        return self._idle >= self._patience


def progress(search: Search, proposals: int) -> float:
    """From 0 to 1 over the budget. Proposals count too, or repeats would halt a schedule."""
    return min(1.0, max(search.spent, proposals / 10) / search.budget)
