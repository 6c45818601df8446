"""What `auto` believes of the designs, given their scores and how precise those are."""

import math
from collections.abc import Sequence

import numpy as np

from sesopt.optimize.methods.auto.archive import Archive, Places
from sesopt.optimize.methods.auto.candidates import Rating
from sesopt.optimize.methods.protocol import Search
from sesopt.optimize.scoring.pareto import bounded
from sesopt.optimize.scoring.scores import Score
from sesopt.optimize.scoring.verdicts import Margin
from sesopt.optimize.space.encoding import Floats
from sesopt.optimize.surrogates.constraints import (
    CLEARANCE,
    USUAL_TEST,
    ConstraintSurrogates,
    edge_spread,
)
from sesopt.optimize.surrogates.gaussian_process import TRAINING, warped
from sesopt.optimize.surrogates.paired import PairedProcess
from sesopt.ses.pruning.design import Design

_MOST_REPLICATED = 15  # designs that are in every fit
_REFIT_AFTER = 8  # the most new samples before the hyperparameters are tuned again
_UNRATED = Score(1e6, 0, (0,))  # ranks a noisy design last, until it has been in a fit
_LINEAR_PART = 0.6  # the share of the designs whose gaps the warp hardly bends
_FINEST = 1e-3  # the least scale of noisy gaps, as a share of that among the first designs
_CAUTION = 0.5  # standard deviations that a design's doubt counts against its rank
_LIKELY = math.log(0.5)  # the chance from which a design is ranked as feasible


class Posterior:
    """The archive of a search, and surrogates of its cost and of each constraint.

    Every design is compared with the *reference*, the best of the most replicated, on the
    observations that they share. Unless the search `is_noisy`, a design's score is its only
    observation, and has zero variance. Otherwise the archive's scores hold what was last believed:
    the cost, and as the violation how unlikely the design is to be shown feasible.

    Attributes:
        units: The independent observations of each design of the archive; 0 if it failed.
        costs: One number for each design, which ranks it by what is believed.
        reference: The place of the reference in the archive.
        training: The places of the designs in the last fit, with the reference first.
        known: The rating of those designs.
        leader: The place of the best of them.
    """

    def __init__(self, search: Search, is_noisy: bool) -> None:
        self.is_noisy = is_noisy
        self.archive = Archive(search.space, search.objectives)
        self.model = PairedProcess(self.archive.features)
        self.reference = self.leader = 0
        self.training: list[int] = []
        self.known = Rating(*np.empty((3, 0)))
        self._rng = search.rng
        # Without the state, or with several objectives, constraints only penalize the costs.
        self._state = search.state if search.objectives == 1 else None
        count = self._state.constraints if self._state else 0
        self._constraints = ConstraintSurrogates(self.archive.features, count)
        self._observations: dict[Design, Floats] = {}
        self._margins: dict[Design, Sequence[Margin]] = {}
        self._unrated: dict[Design, None] = {}
        self._slacks: list[float] = []
        self._unfitted = 0
        self._finest = 0.0

    def learn(self, designs: Sequence[Design], scores: Sequence[Score]) -> None:
        """Take in the new scores of these designs, and choose the reference anew."""
        archive = self.archive
        archived = set(archive.designs)
        new = {d: score for d, score in zip(designs, scores, strict=True) if d not in archived}
        if new:
            archive.add(list(new), [_UNRATED if self.is_noisy else each for each in new.values()])
        for design, score in zip(designs, scores, strict=True):
            self._observations[design] = self._observed(design, score)
            if self._state and self._state.constraints:
                self._margins[design] = self._state.assess(design).margins
        if self.is_noisy:
            self._unrated |= dict.fromkeys(designs)
        self._unfitted += len(designs)
        self.units = np.array([len(self._observations[each]) for each in archive.designs])
        self.costs = archive.costs(self._rng)
        self.reference = self._best_of_most_replicated(np.arange(len(self.units)))
        # A full archive moves its designs, so the places of the last fit no longer hold.
        self.leader = int(np.argmin(self.costs))

    def _observed(self, design: Design, score: Score) -> Floats:
        if not score.costs:
            return np.empty(0)
        if self._state and self.is_noisy:
            return bounded(self._state.read(design).costs)
        return bounded(np.array([score.cost]))

    def _best_of_most_replicated(self, places: Places) -> int:
        return int(places[np.lexsort((self.costs[places], -self.units[places]))[0]])

    def beliefs(self) -> dict[Design, tuple[float, float]]:
        """The violation and the cost of each design that did not fail, the best first."""
        designs = self.archive.designs
        scores = self.archive.scores.tolist()
        ranked = np.argsort(self.costs, kind="stable")
        return {designs[place]: tuple(scores[place]) for place in ranked if self.units[place]}

    def fit(self, nearest: Places) -> None:
        """Fit the surrogates to the first of `nearest`, and to the designs that always matter."""
        near = self._training(nearest)
        self.training = near.tolist()
        steps = 4 if self._unfitted >= min(_REFIT_AFTER, len(nearest) / 6) else 0
        self._unfitted = 0 if steps else self._unfitted
        gaps, variances = self._paired(near)
        scale = self._scale(gaps)
        # Poor designs are often far noisier than good ones, so only their largest samples count.
        variances[(gaps > 3 * scale) & (self.units[near] < self.units.max())] = np.nan
        variances = (np.sqrt(variances) / np.hypot(scale, gaps)) ** 2
        rows = self.archive.rows[near]
        counts = np.maximum(self.units[near], 1)
        targets = warped(gaps / scale)
        self.model.observe(rows, targets, counts, variances, steps)
        self._fit_constraints(near, steps)
        if self.is_noisy:
            chance = self._constraints.log_chance(rows, self._slacks)
            self.known = Rating(*self.model.fitted(), np.where(self.units[near], chance, -np.inf))
            self._revise_scores(near, scale)
        else:  # the posterior of a score with zero variance is that score
            self.known = Rating(targets, *np.zeros((2, len(near))))
        self.leader = self.training[np.argmin(self.costs[near])]

    def _training(self, nearest: Places) -> Places:
        unrated = [p for p, each in enumerate(self.archive.designs) if each in self._unrated]
        always = [nearest[0], *unrated]
        if self.is_noisy:
            best = np.argsort(self.costs, kind="stable")[:_MOST_REPLICATED]
            most_replicated = np.argsort(-self.units, kind="stable")[:_MOST_REPLICATED]
            always += [*best, *most_replicated]
        self._unrated.clear()
        near = list(dict.fromkeys([*always, *nearest]))[: max(TRAINING, len(unrated) + 32)]
        reference = self._best_of_most_replicated(np.array(near))
        return np.array(list(dict.fromkeys([reference, *near])))

    def _paired(self, near: Places) -> tuple[Floats, Floats]:
        """Each design's mean difference from the first, and the variance of one difference."""
        gaps, variances = np.full((2, len(near)), np.nan)
        if not (self.is_noisy or self._margins):
            return self.costs[near] - self.costs[near[0]], variances
        observed = [self._observations[self.archive.designs[place]] for place in near]
        for size in set(self.units[near].tolist()) - {0}:
            places = np.flatnonzero(self.units[near] == size)
            differences = np.array([observed[place] for place in places]) - observed[0][:size]
            gaps[places] = differences.mean(axis=1)
            variances[places] = differences.var(axis=1, ddof=1) if size > 1 else np.nan
        worst = np.abs(np.nan_to_num(gaps)).max()
        return np.nan_to_num(gaps, nan=worst), variances

    def _scale(self, gaps: Floats) -> float:
        """Gaps are warped from this size on, so that very poor designs do not dominate the fit.

        Under noise it has a floor, or the search would go on polishing digits that are only noise.
        """
        sizes = np.abs(gaps[gaps != 0])
        scale = float(np.quantile(sizes, _LINEAR_PART)) if len(sizes) else 0.0
        if self.is_noisy and not self._finest:
            self._finest = _FINEST * scale
        return max(scale, self._finest) or 1.0

    def _revise_scores(self, near: Places, scale: float) -> None:
        """Designs outside the fit keep their gap to the reference."""
        scores = self.archive.scores
        level = self._observations[self.archive.designs[near[0]]].mean()
        scores[:, 1] += level - scores[near[0], 1]
        scores[near, 0] = np.maximum(_LIKELY - self.known.log_chance, 0)
        cautious = self.known.excess + _CAUTION * self.known.deviation
        scores[near, 1] = level + scale * np.sinh(cautious)
        self.costs = self.archive.costs(self._rng)

    def _fit_constraints(self, places: Places, steps: int) -> None:
        """Model the constraints as the largest sample would show them; confirmation goes deeper.

        A noisy design must keep enough slack to pass the test that confirmation can afford.
        """
        state = self._state
        if not (state and state.constraints):
            return
        # Near feasible designs, the cost's surrogate keeps the search away from those that fail.
        sound = places[self.units[places] > 0]
        is_feasible_near = len(sound) and not self.archive.scores[sound, 0].all()
        places = sound if is_feasible_near else places
        margins = [self._margins[self.archive.designs[place]] for place in places]
        counts = state.unit * np.maximum(self.units[places], 1.0)
        rows = self.archive.rows[places]
        self._constraints.fit(rows, margins, counts, counts.max(), steps, self.is_noisy)
        test = USUAL_TEST if state.reserve is None else state.reserve / 2
        if not (test and self.is_noisy):
            return
        deep = [place for place, count in enumerate(counts) if 2 * count >= counts.max() > 2]
        deep = [place for place in deep if margins[place]]
        edges = (
            edge_spread([(margins[place][number], counts[place]) for place in deep])
            for number in range(state.constraints)
        )
        self._slacks = [CLEARANCE * edge[0] / math.sqrt(test) if edge else 0.0 for edge in edges]

    @property
    def replications_for_constraints(self) -> float:
        """Those that would show a design's constraints to a tenth of their scale."""
        return (10 * self._constraints.spread) ** 2

    def rate(self, place: int, rows: Floats) -> Rating:
        """Rate new rows against a fitted design."""
        chance = self._constraints.log_chance(rows, self._slacks)
        return self.against(place, Rating(*self.model.predict(rows), chance))

    def against(self, place: int, rating: Rating) -> Rating:
        """Rate against a fitted design. If that looks infeasible, only feasibility counts."""
        if self._margins and self.archive.scores[place, 0] > 0:
            same = np.ones(len(rating.excess))
            return Rating(-same, same / 10, rating.log_chance)
        return rating._replace(excess=rating.excess - self.known.excess[self.training.index(place)])

    def units_for(self, row: Floats, sizes: Floats, share: float) -> float:
        """The first of `sizes` that would remove `share` of the doubt about a new design."""
        unit = self._state.unit if self._state else 1
        for_constraints = self._constraints.replications(row, self._slacks) / unit
        enough = self.model.resolved(row, sizes) >= share
        enough &= sizes >= for_constraints * share / (1 - share)
        return sizes[np.argmax(enough) if enough.any() else -1]
