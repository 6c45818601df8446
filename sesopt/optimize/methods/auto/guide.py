"""How `auto` chooses its next designs.

It varies the best designs since the last restart, fits a Gaussian process to the designs nearest
the best of them, and takes the candidates with the largest expected improvement. When that stalls,
it widens to good designs elsewhere. When that fails too, it restarts: in turn a jump away from the
best design of all, and anywhere.
"""

from collections import deque
from typing import NamedTuple

import numpy as np
from threadpoolctl import ThreadpoolController

from sesopt.optimize.methods.auto.archive import Archive
from sesopt.optimize.methods.auto.moves import kick, vary
from sesopt.optimize.methods.auto.surrogate import (
    Features,
    GaussianProcess,
    log_expected_improvement,
    warp,
)
from sesopt.optimize.methods.protocol import Search
from sesopt.optimize.scoring.scores import WORST, Score
from sesopt.optimize.space.encoding import Point, fill_inactive
from sesopt.ses.pruning.design import Design

_TRAINING = 120  # designs that the surrogate is fitted to
_PARENTS, _CONTENDERS = 6, 200
_CANDIDATES = 400  # and half as many variations of the most promising
_REFIT_AFTER = 10  # designs
_PATIENCE, _PATIENCE_PER_GENE = 30, 30  # designs without a gain, before a restart
_SMALLEST_GAIN = 1e-4  # as a share of all that has been gained since the restart
_KICKED = 0.3  # the share of the genes that a jump changes
_WEAR = 0.15  # for each design tried in vain nearby, against the logarithm of a rank


class Candidates(NamedTuple):
    points: Point
    rows: Point
    mean: Point
    deviation: Point


class Guide:
    """`seen` holds every design proposed so far, and is shared with the caller."""

    def __init__(self, search: Search, seen: set[Design]) -> None:
        self._space, self._rng, self._seen = search.space, search.rng, seen
        self._several, size = search.objectives > 1, search.space.dimensions
        self._features = Features(self._space.encoding, self._space.activity.conditional)
        self._archive = Archive(self._features, size, search.objectives)
        self._model = GaussianProcess(self._features, size)
        self._salt = self._rng.random(size)
        self._tried: set[float] = set()  # hashes of points, which are far cheaper than designs
        self._visited: deque[Point] = deque(maxlen=100)  # the first parents since the last gain
        self._first = self._best = WORST
        self._idle = self._unfitted = self._restarts = 0
        # With one thread these small matrices are quicker, and sums always add up the same way.
        self._threads = ThreadpoolController()

    def learn(self, designs: list[Design], scores: list[Score]) -> None:
        points = np.array([self._space.encode(design) for design in designs])
        self._archive.add(points, scores)
        self._tried.update(self._hashes(points))
        self._unfitted += len(scores)
        self._idle += len(scores)
        top = min(scores)
        if top.violation < self._best.violation:
            self._first, self._best, self._idle = top, top, 0
        elif top < self._best:
            if self._best.cost - top.cost > _SMALLEST_GAIN * (self._first.cost - top.cost):
                self._idle = 0
            self._best = top
        if self._idle == 0 and not self._several:
            self._visited.clear()

    def propose(self, count: int) -> list[Design]:
        """Up to `count` valid designs that have not been proposed before."""
        with self._threads.limit(limits=1):
            archive, costs = self._archive, self._archive.costs(self._rng)
            parents = self._parents(costs, count)
            genes = np.count_nonzero(~np.isnan(archive.points[parents[0]]))
            if self._idle > _PATIENCE + _PATIENCE_PER_GENE * genes and not self._several:
                return self._restart(archive.points[np.argmin(costs)], count)
            to_beat = self._fit(costs, parents[0])
            candidates = self._candidates(archive.points[parents], to_beat, count)
            return self._pick(candidates, to_beat, count)

    def _parents(self, costs: Point, count: int) -> np.ndarray:
        """The best designs, except that a place wears out while searching there brings no gain."""
        local, rows = np.flatnonzero(self._archive.local), self._archive.rows
        ranked = local[np.argsort(costs[local], kind="stable")][:_CONTENDERS]
        handicap = np.log1p(np.arange(len(ranked)))
        if self._visited:
            nearness = self._model.correlations(rows[ranked], np.array(self._visited))
            handicap += _WEAR * count * nearness.sum(axis=1)
        parents = ranked[np.argsort(handicap, kind="stable")[:_PARENTS]]
        self._visited.append(rows[parents[0]])
        return parents

    def _restart(self, best: Point, count: int) -> list[Design]:
        self._restarts += 1
        self._archive.local[:], self._best, self._idle = False, WORST, 0
        if self._restarts % 2 == 0:
            return []  # the caller fills a short batch with random designs
        jumps = (kick(self._space, best, _KICKED, self._rng) for _ in range(count))
        designs = [self._space.repair(point, self._rng) for point in jumps]
        return [design for design in designs if design is not None and self._is_new(design)]

    def _is_new(self, design: Design) -> bool:
        known = design in self._seen
        self._seen.add(design)
        return not known

    def _hashes(self, points: Point) -> list[float]:
        return (np.nan_to_num(points, nan=-1.0) * self._salt).sum(axis=1).round(12).tolist()

    def _fit(self, costs: Point, centre: int) -> float:
        """Fit the surrogate around one design, and return that design's warped cost."""
        rows = self._archive.rows
        distances = (self._model.scaled(rows - rows[centre]) ** 2).sum(axis=1)
        distances[centre] = -1
        near = np.argsort(distances, kind="stable")[:_TRAINING]
        targets, refit = warp(costs[near]), self._unfitted >= min(_REFIT_AFTER, len(costs) / 6)
        self._model.fit(rows[near], targets, steps=4 if refit else 0)
        if refit:
            self._unfitted = 0
        return float(targets[0])

    def _candidates(self, parents: Point, to_beat: float, wanted: int) -> Candidates:
        count = max(_CANDIDATES, 20 * wanted)
        first = self._rated(vary(self._space, parents, count, self._rng))
        if not len(first.points):
            return first
        promise = log_expected_improvement(first.mean, first.deviation, to_beat)
        promising = first.points[np.argsort(-promise, kind="stable")[:8]]
        second = self._rated(vary(self._space, promising, count // 2, self._rng))
        return Candidates(*map(np.concatenate, zip(first, second, strict=True)))

    def _rated(self, points: Point) -> Candidates:
        points = self._space.activity.canonical(points)
        distinct = {key: place for place, key in enumerate(self._hashes(points))}
        points = points[[place for key, place in distinct.items() if key not in self._tried]]
        rows = self._features(points)
        return Candidates(points, rows, *self._model.predict(rows))

    def _pick(self, candidates: Candidates, to_beat: float, count: int) -> list[Design]:
        """The most promising that pruning accepts. Each makes those like it less promising."""
        points, rows, mean, deviation = candidates
        promise = log_expected_improvement(mean, deviation, to_beat)
        designs: list[Design] = []
        for _ in range(min(len(points), 60 + 5 * count)):
            place = int(np.argmax(promise))
            promise[place] = -np.inf
            self._tried.update(self._hashes(points[place][None]))
            design = self._space.decode(fill_inactive(points[place], self._rng))
            if design is not None and self._is_new(design):
                designs.append(design)
                if len(designs) == count:
                    break
                alike = self._model.correlations(rows, rows[place, None])[:, 0]
                deviation = deviation * np.sqrt(np.maximum(1 - alike**2, 1e-6))
                lowered = log_expected_improvement(mean, deviation, to_beat)
                promise = np.where(np.isinf(promise), promise, lowered)
        return designs + self._repaired(candidates, to_beat, count - len(designs))

    def _repaired(self, candidates: Candidates, to_beat: float, count: int) -> list[Design]:
        """Under tight conditions hardly any candidate is valid, so the best are made so."""
        promise = log_expected_improvement(candidates.mean, candidates.deviation, to_beat)
        best = candidates.points[np.argsort(-promise, kind="stable")[:count]]
        designs = [self._space.repair(fill_inactive(each, self._rng), self._rng) for each in best]
        return [design for design in designs if design is not None and self._is_new(design)]
