"""How `auto` chooses its next designs."""

import numpy as np
from threadpoolctl import ThreadpoolController

from sesopt.optimize.encoding import Point
from sesopt.optimize.methods.surrogate import (
    Features,
    GaussianProcess,
    log_expected_improvement,
    warp,
)
from sesopt.optimize.pareto import pareto_ranks
from sesopt.optimize.scores import Score, as_numbers
from sesopt.optimize.search import Search
from sesopt.ses.design import Design

P = dict(
    train=120,
    cand=400,
    elite=6,
    patience=6.0,
    base=30,
    refit=10,
    keep=1500,
    rand=0.05,
    tabu=0.0,
    p=0.45,
    kick=0.3,
    second=1,
    lo=-1.7,
)


class Guide:
    def __init__(self, search: Search, seen: set[Design]) -> None:
        self._search, self._space, self._rng, self._seen = search, search.space, search.rng, seen
        self._encoding = search.space._encoding
        size = self._encoding.size
        self._features = Features(self._encoding, self._space._activity.conditional)
        self._model = GaussianProcess(self._features, size)
        self._points = np.empty((0, size))
        self._rows = self._features(self._points)
        self._scores: list[Score] = []
        self._local = np.empty(0, dtype=bool)
        self._hash = self._rng.random(size)
        self._tried: set[float] = set()
        self._idle, self._since_fit, self._best = 0, 1e9, None
        self._threads = ThreadpoolController()
        self._restarts = 0

    def learn(self, designs: list[Design], scores: list[Score]) -> None:
        points = np.array([self._space.encode(design) for design in designs])
        self._points = np.vstack([self._points, points])
        self._rows = np.vstack([self._rows, self._features(points)])
        self._scores += scores
        self._local = np.append(self._local, np.ones(len(scores), dtype=bool))
        self._tried.update(self._keys(points))
        self._since_fit += len(scores)
        self._idle += len(scores)
        top = min(scores)
        if self._best is None or top < self._best:
            self._best, self._idle = top, 0

    def _keys(self, points: Point) -> list[float]:
        return np.round((np.nan_to_num(points, nan=-1.0) * self._hash).sum(axis=1), 12).tolist()

    def propose(self, count: int) -> list[Design]:
        with self._threads.limit(limits=1):
            return self._propose(count)

    def _costs(self):
        return as_numbers(self._scores)

    def _propose(self, count: int) -> list[Design]:
        rng, size = self._rng, self._encoding.size
        costs = self._costs()
        if self._idle > P["base"] + P["patience"] * size:
            self._restarts += 1
            self._local[:] = False
            self._best, self._idle = None, 0
            best = self._space._fill(self._points[np.argmin(costs)], rng)
            share = 1.0 if self._restarts % 2 == 0 else P["kick"]
            chosen = rng.random(size) < share
            chosen[rng.integers(size)] = True
            out = []
            for _ in range(10):
                d = self._space.repair(self._encoding.perturb(best, chosen, 0.3, rng), rng)
                if d is not None and d not in self._seen:
                    self._seen.add(d)
                    return [d]
            return []
        local = np.flatnonzero(self._local)
        elites = local[np.argsort(costs[local], kind="stable")[: P["elite"]]]
        scaled = self._model.scaled(self._rows)
        train = np.argsort(((scaled - scaled[elites[0]]) ** 2).sum(axis=1), kind="stable")[
            : P["train"]
        ]
        targets = warp(costs[train])
        steps = 0
        if self._since_fit >= min(P["refit"], len(costs) / 6):
            steps, self._since_fit = 4, 0
        self._model.fit(self._rows[train], targets, steps)
        best = targets[0]
        points = self._vary(self._points[elites], P["cand"])
        points, rows, mean, deviation = self._rate(points)
        for _ in range(P["second"]):
            if len(points):
                top = np.argsort(-log_expected_improvement(mean, deviation, best))[:8]
                more = self._rate(self._vary(points[top], P["cand"] // 2))
                points, rows, mean, deviation = (
                    np.concatenate(pair) for pair in zip((points, rows, mean, deviation), more)
                )
        designs: list[Design] = []
        value = log_expected_improvement(mean, deviation, best)
        for _ in range(min(len(points), 20 + 5 * count)):
            place = int(np.argmax(value))
            value[place] = -np.inf
            self._tried.update(self._keys(points[place][None]))
            design = self._space.decode(self._space._fill(points[place], rng))
            if design is None or design in self._seen:
                continue
            self._seen.add(design)
            designs.append(design)
            if len(designs) == count:
                break
            deviation = deviation * np.sqrt(
                np.maximum(1 - self._model.correlation(rows, rows[place]) ** 2, 1e-6)
            )
            value = np.where(
                np.isinf(value), value, log_expected_improvement(mean, deviation, best)
            )
        return designs

    def _rate(self, points):
        points = self._space._activity.canonical(points)
        keys = dict(zip(self._keys(points), range(len(points))))
        points = points[[place for key, place in keys.items() if key not in self._tried]]
        rows = self._features(points)
        return points, rows, *self._model.predict(rows)

    def _vary(self, parents: Point, count: int) -> Point:
        rng, size = self._rng, self._encoding.size
        picks = np.minimum(rng.geometric(0.5, count) - 1, len(parents) - 1)
        base = parents[picks]
        mates = parents[rng.integers(len(parents), size=count)]
        cross = (rng.random(base.shape) < 0.5) & (rng.random((count, 1)) < 0.15)
        base = np.where(cross | np.isnan(base), mates, base)
        active = ~np.isnan(parents[picks]) & (self._encoding.levels != 1)
        changes = rng.geometric(P["p"], (count, 1))
        draws = np.where(active, rng.random(base.shape), 2)
        kth = np.take_along_axis(np.sort(draws, axis=1), np.minimum(changes, size) - 1, axis=1)
        chosen = (draws <= kth) & active
        sigma = 0.4 * 10 ** rng.uniform(P["lo"], 0, (count, 1))
        points = self._encoding.perturb(self._space._fill(base, rng), chosen, sigma, rng)
        wild = rng.random(count) < P["rand"]
        points[wild] = rng.random((wild.sum(), size))
        return points
