"""Turn good designs into new ones: vary them, rate the variations, and pick the most promising."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sesopt.optimize.methods.protocol import Search
from sesopt.optimize.space.encoding import Floats, Point, fill_inactive
from sesopt.optimize.space.moves import vary
from sesopt.optimize.surrogates.features import Features
from sesopt.optimize.surrogates.gaussian_process import (
    GaussianProcess,
    log_expected_improvement,
)
from sesopt.ses.pruning.design import Design

_CANDIDATES = 400  # in the first round; the second varies the most promising into half as many
_ROUNDS_FOR_RELATIONS = 5  # a gain often takes a chain of several shifts and swaps
_WIDE = 100  # axes; with more, fewer candidates keep a step quick


class Rating(NamedTuple):
    """What the surrogates expect of some points.

    Attributes:
        excess: By how much the cost is expected to exceed the one to beat.
        deviation: The standard deviation of that.
        log_chance: The logarithm of the chance that the constraints hold.
    """

    excess: Floats
    deviation: Floats
    log_chance: Floats

    def promise(self, doubt: Floats | float = 1.0) -> Floats:
        """The log of the expected improvement, if the share `doubt` of the deviation remains."""
        return log_expected_improvement(self.excess, self.deviation * doubt, 0) + self.log_chance


class Focus(NamedTuple):
    """Where one step of the search looks.

    Attributes:
        centre: The place in the archive of the design to improve on.
        parents: The points to vary, the most favoured first.
        pinned: The coordinates that all variations must have, and NaN on the other axes.
    """

    centre: int
    parents: Point
    pinned: Point | None = None


Rater = Callable[[Floats], Rating]  # from rows of features


class Candidates:
    """Proposes valid designs that have not been proposed before.

    Args:
        search: The run that it belongs to.
        seen: Every design proposed so far. The caller adds to this set too.
        features: The map from points to the inputs of the surrogates.
        model: The surrogate that says which candidates are alike.
    """

    def __init__(
        self, search: Search, seen: set[Design], features: Features, model: GaussianProcess
    ) -> None:
        self._space, self._rng, self._seen = search.space, search.rng, seen
        self._features, self._model = features, model
        self._salt = self._rng.random(search.space.dimensions)
        self._tried: set[float] = set()  # hashes of points, which are far cheaper than designs

    def exclude(self, points: Point) -> None:
        """Never propose these points."""
        self._tried.update(self._hashes(points))

    def is_new(self, design: Design) -> bool:
        """Mark a design as seen, and tell whether it was new."""
        known = design in self._seen
        self._seen.add(design)
        return not known

    def _hashes(self, points: Point) -> list[float]:
        """One number for each point: its dot product with a fixed random vector."""
        return (np.nan_to_num(points, nan=-1.0) * self._salt).sum(axis=1).round(12).tolist()

    def best(
        self, focus: Focus, rate: Rater, count: int, least: float = -np.inf, rounds: int = 2
    ) -> list[Design]:
        """Up to `count` designs near the focus, each of which promises more than `least`.

        The first round varies the parents, and each further one the most promising so far.
        """
        size = _CANDIDATES * min(1.0, max(0.4, _WIDE / max(1, self._space.dimensions)))
        size = max(int(size), 20 * count)
        later_size = size // rounds
        rounds = _ROUNDS_FOR_RELATIONS if self._space.encoding.relations else rounds
        points = self._variations(focus.parents, size, focus.pinned)
        if not len(points):
            return []
        rating = rate(rows := self._features(points))
        for _ in range(rounds - 1):
            promising = points[np.argsort(-rating.promise(), kind="stable")[:8]]
            more = self._variations(promising, later_size, focus.pinned)
            ratings = zip(rating, rate(more_rows := self._features(more)), strict=True)
            points, rows = np.vstack([points, more]), np.vstack([rows, more_rows])
            rating = Rating(*map(np.concatenate, ratings))
        designs = self._pick(points, rows, rating, count, least)
        return designs + self._repaired(points, rating, count - len(designs), least)

    def _variations(self, parents: Point, count: int, pinned: Point | None) -> Point:
        """Canonical variations, without duplicates and without those tried before."""
        points = vary(self._space, parents, count, self._rng)
        if pinned is not None:
            points = np.where(np.isnan(pinned), points, pinned)
        points = self._space.activity.canonical(points)
        if pinned is not None:  # a choice further up may have made the pinned gene inactive
            points = points[~np.isnan(points[:, ~np.isnan(pinned)]).any(axis=1)]
        distinct = {key: place for place, key in enumerate(self._hashes(points))}
        points = points[[place for key, place in distinct.items() if key not in self._tried]]
        return self._valid(points) if self._space.encoding.relations else points

    def _valid(self, points: Point) -> Point:
        """Conditions on a relation rule most moves out, and the surrogate would favour those."""
        filled = fill_inactive(points, self._rng)
        is_valid = np.array([self._space.decode(each) is not None for each in filled], dtype=bool)
        self.exclude(points[~is_valid])
        return points[is_valid]

    def _pick(
        self, points: Point, rows: Floats, rating: Rating, count: int, least: float
    ) -> list[Design]:
        """Each pick lowers the predicted deviation of similar candidates, to spread the batch."""
        promise, doubt = rating.promise(), np.ones(len(points))
        designs: list[Design] = []
        for _ in range(min(len(points), 60 + 5 * count)):
            place = int(np.argmax(promise))
            if promise[place] <= least:
                break
            promise[place] = -np.inf
            self.exclude(points[place][None])
            design = self._space.decode(fill_inactive(points[place], self._rng))
            if design is not None and self.is_new(design):
                designs.append(design)
                if len(designs) == count:
                    break
                alike = self._model.correlations(rows, rows[place, None])[:, 0]
                doubt *= np.sqrt(np.maximum(1 - alike**2, 1e-6))
                promise = np.where(np.isinf(promise), promise, rating.promise(doubt))
        return designs

    def _repaired(self, points: Point, rating: Rating, count: int, least: float) -> list[Design]:
        """Repair the most promising candidates, for when tight conditions leave too few valid."""
        promise = rating.promise()
        order = np.argsort(-promise, kind="stable")[:count]
        best = points[order[promise[order] > least]]
        designs = [self._space.repair(fill_inactive(each, self._rng), self._rng) for each in best]
        return [design for design in designs if design is not None and self.is_new(design)]
