"""The search of `auto`: a local search in which a surrogate picks the moves.

Each step varies the best designs since the last restart, fits a Gaussian process to the designs
nearest the first of them, and proposes the candidates with the largest expected improvement. While
steps bring no gain, it turns to good designs further away. After a long stall it restarts,
alternately with a large jump from the best design of all and from random designs. With several
objectives it never restarts.
"""

from collections import deque
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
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
from sesopt.optimize.space.encoding import Floats, Point, fill_inactive
from sesopt.ses.pruning.design import Design

_TRAINING = 120  # designs that the surrogate is fitted to
_PARENTS, _CONTENDERS = 6, 200  # designs that are varied, and the best ones they are chosen from
_CANDIDATES = 400  # in the first round; the second varies the most promising into half as many
_REFIT_AFTER = 10  # the most new designs before the hyperparameters are tuned again
_PATIENCE, _PATIENCE_PER_GENE = 30, 30  # designs without a gain, before a restart
_SMALLEST_GAIN = 1e-4  # as a share of all that has been gained since the restart
_KICKED = 0.3  # the share of the genes that a jump changes
_WEAR = 0.15  # added to the logarithm of a parent's rank for each failed design near it


class Candidates(NamedTuple):
    """Points to choose from, with their features and the surrogate's prediction for each."""

    points: Point
    rows: Floats
    mean: Floats
    deviation: Floats


class Guide:
    """The state of one `auto` search. Call `learn` and `propose` in turn, starting with `learn`.

    Args:
        search: The run that it belongs to.
        seen: Every design proposed so far. The guide and its caller both add to this set.
    """

    def __init__(self, search: Search, seen: set[Design]) -> None:
        self._space, self._rng, self._seen = search.space, search.rng, seen
        self._several, size = search.objectives > 1, search.space.dimensions
        self._features = Features(self._space.encoding, self._space.activity.conditional)
        self._archive = Archive(self._features, size, search.objectives)
        self._model = GaussianProcess(self._features, size)
        self._salt = self._rng.random(size)
        self._tried: set[float] = set()  # hashes of points, which are far cheaper than designs
        # The features of each step's first parent, since the last gain.
        self._visited: deque[Floats] = deque(maxlen=100)
        self._first = self._best = WORST
        self._idle = self._unfitted = self._restarts = 0
        # With one thread these small matrices are quicker, and sums always add up the same way.
        self._threads = ThreadpoolController()

    def learn(self, designs: list[Design], scores: list[Score]) -> None:
        """Add scored designs to the archive, and count those since the last gain."""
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
        """Return up to `count` valid designs that have not been proposed before."""
        with self._threads.limit(limits=1):
            archive, costs = self._archive, self._archive.costs(self._rng)
            parents = self._parents(costs, count)
            genes = np.count_nonzero(~np.isnan(archive.points[parents[0]]))
            if self._idle > _PATIENCE + _PATIENCE_PER_GENE * genes and not self._several:
                return self._restart(archive.points[np.argmin(costs)], count)
            to_beat = self._fit(costs, parents[0])
            candidates = self._candidates(archive.points[parents], to_beat, count)
            return self._pick(candidates, to_beat, count)

    def _parents(self, costs: Floats, count: int) -> NDArray[np.intp]:
        """Choose the designs to vary, as indices into the archive, the most favoured first.

        They are the best since the last restart. But a design is ranked lower for each step that
        varied it, or one near it, and brought no gain.
        """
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
        """Stop using the known designs as parents. Every other time, return jumps from `best`."""
        self._restarts += 1
        self._archive.local[:], self._best, self._idle = False, WORST, 0
        if self._restarts % 2 == 0:
            return []  # the caller fills a short batch with random designs
        jumps = (kick(self._space, best, _KICKED, self._rng) for _ in range(count))
        designs = [self._space.repair(point, self._rng) for point in jumps]
        return [design for design in designs if design is not None and self._is_new(design)]

    def _is_new(self, design: Design) -> bool:
        """Mark a design as seen, and tell whether it was new."""
        known = design in self._seen
        self._seen.add(design)
        return not known

    def _hashes(self, points: Point) -> list[float]:
        """One number for each point: its dot product with a fixed random vector."""
        return (np.nan_to_num(points, nan=-1.0) * self._salt).sum(axis=1).round(12).tolist()

    def _fit(self, costs: Floats, centre: int) -> float:
        """Fit the surrogate to the designs nearest `centre`, and return that one's warped cost."""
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
        """Vary the parents, then vary the most promising results; return both rounds."""
        count = max(_CANDIDATES, 20 * wanted)
        first = self._rated(vary(self._space, parents, count, self._rng))
        if not len(first.points):
            return first
        promise = log_expected_improvement(first.mean, first.deviation, to_beat)
        promising = first.points[np.argsort(-promise, kind="stable")[:8]]
        second = self._rated(vary(self._space, promising, count // 2, self._rng))
        return Candidates(*map(np.concatenate, zip(first, second, strict=True)))

    def _rated(self, points: Point) -> Candidates:
        """Predict the cost of each point, after dropping duplicates and those tried before."""
        points = self._space.activity.canonical(points)
        distinct = {key: place for place, key in enumerate(self._hashes(points))}
        points = points[[place for key, place in distinct.items() if key not in self._tried]]
        rows = self._features(points)
        return Candidates(points, rows, *self._model.predict(rows))

    def _pick(self, candidates: Candidates, to_beat: float, count: int) -> list[Design]:
        """Take up to `count` valid, new candidates, by largest expected improvement.

        Each pick lowers the predicted deviation of similar candidates, which spreads the batch.
        """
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
        """Repair the most promising candidates, for when tight conditions leave too few valid."""
        promise = log_expected_improvement(candidates.mean, candidates.deviation, to_beat)
        best = candidates.points[np.argsort(-promise, kind="stable")[:count]]
        designs = [self._space.repair(fill_inactive(each, self._rng), self._rng) for each in best]
        return [design for design in designs if design is not None and self._is_new(design)]
