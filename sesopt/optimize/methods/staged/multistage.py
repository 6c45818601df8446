"""The multiple-stage strategy of Syrjakow et al.: one two-phase search after another."""

import math
from dataclasses import replace
from itertools import cycle
from typing import Annotated, Literal

import numpy as np

from sesopt.optimize.methods.local.pattern import ACCURACY, Accuracy, climb
from sesopt.optimize.methods.operators.population import Member, best_of, visit
from sesopt.optimize.methods.options import about
from sesopt.optimize.methods.protocol import Proposals, Search
from sesopt.optimize.methods.staged import pre_optimization as pre
from sesopt.optimize.methods.staged.trajectory import Approximation, gaps
from sesopt.optimize.methods.staged.two_phase import fine_starts, note_optimum
from sesopt.optimize.scoring.scores import Score
from sesopt.optimize.space.encoding import Encoding, Point

Inverse = Literal["alternate", "never", "always"]
ROTATION: tuple[pre.GlobalMethod, ...] = ("ga", "annealing", "es", "random")


def multistage(
    search: Search,
    *,
    rotation: Annotated[
        tuple[pre.GlobalMethod, ...], about("global methods, in turn", min_length=1)
    ] = ROTATION,
    stages: Annotated[int | None, about("stop after this many", ge=1)] = None,
    patience: Annotated[int, about("stop after this many stages without a new optimum", ge=1)] = 4,
    effort: Annotated[
        int | None, about("designs in a first phase; budget / 6 if unset", ge=1)
    ] = None,
    inverse: Annotated[
        Inverse, about("which stages first look for the worst design")
    ] = "alternate",
    refine: Annotated[int, about("designs in the short local phase after that", ge=0)] = 36,
    radius: Annotated[float, about("its reach, as a share of the range", gt=0, le=1)] = 0.12,
    alpha: Annotated[float, about("attractiveness: the inverse reach of an optimum", gt=0)] = 10.0,
    beta: Annotated[float, about("attractiveness: how fast it recovers", gt=0)] = 2.0,
    switch: pre.Switch = "stall",
    window: pre.Window = 60,
    improvement: pre.Improvement = 0.01,
    approximate: pre.Approximate = False,
    starts: pre.Starts = 1,
    accuracy: Accuracy = ACCURACY,
) -> Proposals[None]:
    """Two-phase searches that avoid known optima, and so find a list of them (Syrjakow et al.)."""
    encoding = search.space.encoding
    approximation = Approximation(encoding) if approximate else None
    effort = effort or min(max(search.budget // 6, 10), 500)
    optima: list[Member] = []
    fruitless = 0
    for stage, method in enumerate(cycle(rotation), 1):
        # Every second stage is inverse. A rotation of even length shifts the pattern by one each
        # round, or the same methods would always get the inverse stages.
        turn = stage + (stage - 1) // len(rotation) * (len(rotation) % 2 == 0)
        inverted = inverse == "always" or (inverse == "alternate" and turn % 2 == 0)
        view = Attractiveness(encoding, optima, alpha, beta, -1 if inverted else 1)
        own = search if stage == 1 else replace(search, start=[])
        phase = pre.PreOptimization(own, effort, switch, window, improvement, approximation, view)
        trajectory = yield from phase.run(method, {})
        fruitless += 1
        for start, steps in fine_starts(search, trajectory, starts):
            [member] = yield from visit(search, [start.point])
            if inverted:
                member = yield from _look_around(search, member, refine, radius)
            # An inverse stage clusters poor designs. Steps of that size would skip a narrow peak.
            found = yield from climb(search, member, 4 * accuracy if inverted else steps, accuracy)
            if note_optimum(search, optima, found, accuracy):
                fruitless = 0
        if stage == stages or fruitless >= patience:
            return


class Attractiveness:
    """A view of the scores that steers the first phase away from the known optima.

    A score is shown as worse the nearer its point is to one of `optima`. With a `sign` of -1 the
    costs are negated first, so that the method looks for the worst design.
    """

    def __init__(
        self, encoding: Encoding, optima: list[Member], alpha: float, beta: float, sign: int
    ) -> None:
        self._encoding, self._alpha, self._beta, self._sign = encoding, alpha, beta, sign
        self._optima = np.array([each.point for each in optima]).reshape(len(optima), encoding.size)
        self._worst = -math.inf

    def at(self, point: Point) -> float:
        """Return a point's attractiveness: 0 at a known optimum, and nearly 1 far from all."""
        distances = np.sqrt(np.nansum(gaps(self._encoding, self._optima, point) ** 2, axis=1))
        return float(np.prod(1 - (1 + self._alpha * distances) ** -self._beta))

    def __call__(self, point: Point, score: Score) -> Score:
        """Return the score to show to the method. One with an infinite cost stays as it is."""
        if not math.isfinite(score.cost):
            return score
        # The paper scales a positive fitness. A cost may have either sign, so this scales the lead
        # over the worst cost so far.
        cost = self._sign * score.cost
        self._worst = max(self._worst, cost)
        cost += (self._worst - cost) * (1 - self.at(point))
        return Score(score.violation, cost, (cost,))


def _look_around(search: Search, centre: Member, designs: int, radius: float) -> Proposals[Member]:
    """Search within `radius` of the worst design that an inverse phase found, and return the best.

    It tries up to `designs` points in three rounds, and judges them by their true scores.
    """
    ordered, best = search.space.encoding.ordered, centre
    for pairs in np.diff(np.linspace(0, designs // 2, 4).astype(int)):
        noise = radius * search.rng.standard_normal((pairs, len(ordered))) / 2
        offsets = ordered * (best.point - centre.point + noise)
        offsets *= radius / np.maximum(np.linalg.norm(offsets, axis=1, keepdims=True), radius)
        # A valley has two sides, so each point is tried together with its mirror image.
        points = [*(centre.point + offsets), *(centre.point - offsets)]
        best = best_of([best, *(yield from visit(search, points))])
    return best
