"""What `auto` believes of noisy designs that have run on different numbers of replications."""

import math
from collections.abc import Sequence

import numpy as np

from sesopt.optimize.methods.auto.archive import Archive, Places
from sesopt.optimize.methods.auto.candidates import Rating
from sesopt.optimize.methods.state import SearchState
from sesopt.optimize.scoring.pareto import bounded
from sesopt.optimize.scoring.readings import Reading
from sesopt.optimize.scoring.scores import Score, penalized
from sesopt.optimize.scoring.verdicts import Margin
from sesopt.optimize.space.encoding import Floats
from sesopt.optimize.space.space import Space
from sesopt.optimize.surrogates.constraints import CLEARANCE, ConstraintSurrogates, edge_spread
from sesopt.optimize.surrogates.paired import PairedProcess
from sesopt.ses.pruning.design import Design

_TRAINING, _ALWAYS = 130, 15  # designs in a fit; of them the best, and the most replicated
_REFIT_AFTER = 8  # the most new samples before the hyperparameters are tuned again
_UNRATED = Score(1e6, 0, (0,))  # ranks a new design last, until it has been in a fit
_LINEAR_PART = 0.6  # the share of the designs whose gaps the warp hardly bends
_FINEST = 1e-3  # the least scale of the gaps, as a share of that among the first designs
_CAUTION = 0.5  # standard deviations that a design's doubt counts against its rank
_LIKELY = math.log(0.5)  # the chance from which a design is ranked as feasible
_USUAL_TEST = 1200  # the replications of a feasibility test, if confirmation has no limit


class Posterior:
    """The archive of a noisy search, and surrogates that know how precise each score is.

    Every design is compared with the *reference*, the best of the most replicated, on the
    replications that they share. The archive's scores hold what was last believed: the gap to the
    reference, and as the violation how unlikely the design is to be shown feasible.

    Attributes:
        units: The independent observations of each design of the archive; 0 if it failed.
        reference: Its place in the archive.
        training: The places of the designs in the last fit, with the reference first.
        known: The rating of those designs.
        leader: The place of the best of them.
    """

    def __init__(self, space: Space, state: SearchState) -> None:
        self._state, self.archive = state, Archive(space, 1)
        self.model = PairedProcess(self.archive.features)
        self._limits = ConstraintSurrogates(self.archive.features, state.constraints)
        self._readings: dict[Design, Reading] = {}
        self._margins: dict[Design, Sequence[Margin]] = {}
        self._unrated: dict[Design, None] = {}
        self._finest = 0.0
        self._slacks: list[float] = []
        self._unfitted = self.reference = 0

    def learn(self, designs: Sequence[Design]) -> None:
        """Take in the new replications of these designs, and choose the reference anew."""
        state, archive = self._state, self.archive
        known = set(archive.designs)
        if new := [each for each in designs if each not in known]:
            archive.add(new, [_UNRATED] * len(new))
        self._readings |= {each: state.read(each) for each in designs}
        if state.constraints:
            self._margins |= {each: state.assess(each).margins for each in designs}
        self._unrated |= dict.fromkeys(designs)
        self._unfitted += len(designs)
        readings = [self._readings[each] for each in archive.designs]
        self.units = np.array([each.units * bool(each.score.costs) for each in readings])
        deepest = np.flatnonzero(self.units == self.units.max()).tolist()
        self.reference = min(deepest, key=lambda p: (*archive.scores[p], readings[p].score))
        archive.scores[:, 1] -= archive.scores[self.reference, 1]

    @property
    def costs(self) -> Floats:
        """One number for each design, which ranks it by what is believed."""
        return penalized(*self.archive.scores.T)

    def beliefs(self) -> dict[Design, tuple[float, float]]:
        """The violation and the cost of each design that did not fail, the best first."""
        designs, ranked = self.archive.designs, np.argsort(self.costs, kind="stable")
        level = self._readings[designs[self.reference]].score.cost
        scores = (self.archive.scores + np.array([0, level])).tolist()
        return {designs[place]: tuple(scores[place]) for place in ranked if self.units[place]}

    def fit(self, nearest: Places) -> None:
        """Fit the surrogates to the first of `nearest`, and to the designs that always matter."""
        archive, by_units = self.archive, np.argsort(-self.units, kind="stable")
        unrated = [p for p, each in enumerate(archive.designs) if each in self._unrated]
        always = [*np.argsort(self.costs, kind="stable")[:_ALWAYS], *by_units[:_ALWAYS]]
        listed = list(dict.fromkeys([self.reference, nearest[0], *unrated, *always, *nearest]))
        near = np.array(listed[: max(_TRAINING, len(unrated) + 2)])
        self.training: list[int] = near.tolist()
        steps = 4 if self._unfitted >= min(_REFIT_AFTER, len(nearest) / 6) else 0
        self._unfitted = 0 if steps else self._unfitted
        self._unrated.clear()
        gaps, spreads = self._paired([self._readings[archive.designs[p]] for p in near])
        scale = self._scale(gaps)
        # Poor designs are often far noisier than good ones, so only their largest samples count.
        spreads = np.where(
            (gaps <= 3 * scale) | (self.units[near] == self.units.max()), spreads, np.nan
        ) / (scale**2 + gaps**2)
        counts = np.maximum(self.units[near], 1)
        self.model.observe(archive.rows[near], np.arcsinh(gaps / scale), counts, spreads, steps)
        self._fit_limits(near[self.units[near] > 0])
        chance = self._limits.log_chance(archive.rows[near], self._slacks)
        self.known = Rating(*self.model.fitted(), np.where(self.units[near], chance, -np.inf))
        cautious = self.known.excess + _CAUTION * self.known.deviation
        archive.scores[near, 0] = np.maximum(_LIKELY - self.known.log_chance, 0)
        archive.scores[near, 1] = scale * np.sinh(np.clip(cautious, -30, 30))
        self.leader = self.training[np.argmin(self.costs[near])]

    def _paired(self, readings: Sequence[Reading]) -> tuple[Floats, Floats]:
        """Each design's mean difference from the first, and the variance of one difference."""
        reference = bounded(readings[0].costs)
        gaps, spreads = np.full((2, len(readings)), np.nan)
        sizes = np.array([each.units * bool(each.score.costs) for each in readings])
        for size in set(sizes) - {0}:
            places = np.flatnonzero(sizes == size).tolist()
            differences = bounded(np.array([readings[p].costs for p in places])) - reference[:size]
            gaps[places] = differences.mean(axis=1)
            spreads[places] = differences.var(axis=1, ddof=1) if size > 1 else np.nan
        return np.nan_to_num(gaps, nan=np.nanmax(np.abs(gaps))), spreads

    def _scale(self, gaps: Floats) -> float:
        """Gaps are warped from this size on, so that very poor designs do not dominate the fit.

        It has a floor, or the search would go on polishing digits that are only noise.
        """
        sizes = np.abs(gaps[gaps != 0])
        scale = float(np.quantile(sizes, _LINEAR_PART)) if len(sizes) else 0.0
        self._finest = self._finest or _FINEST * scale
        return max(scale, self._finest) or 1.0

    def _fit_limits(self, places: Places) -> None:
        """Model the constraints as the largest sample would show them; confirmation goes deeper.

        A design must keep enough slack to pass the test that confirmation can afford.
        """
        state = self._state
        if not state.constraints:
            return
        margins = [self._margins[self.archive.designs[place]] for place in places]
        counts = state.unit * self.units[places]
        self._limits.fit(self.archive.rows[places], margins, counts.astype(float), counts.max())
        test = _USUAL_TEST if state.reserve is None else state.reserve / 2
        if not test:  # nothing will be tested, so no slack is needed
            return
        deep = [place for place, count in enumerate(counts) if 2 * count >= counts.max() > 2]
        edges = (
            edge_spread([(margins[place][number], counts[place]) for place in deep])
            for number in range(state.constraints)
        )
        self._slacks = [CLEARANCE * edge[0] / math.sqrt(test) if edge else 0.0 for edge in edges]

    @property
    def units_for_limits(self) -> float:
        """The observations that would show a design's constraints to a tenth of their scale."""
        return (10 * self._limits.spread) ** 2 / self._state.unit

    def rate(self, rows: Floats) -> Rating:
        """Rate new rows against the reference."""
        return Rating(*self.model.predict(rows), self._limits.log_chance(rows, self._slacks))

    def against(self, place: int, rating: Rating) -> Rating:
        """Rate against a fitted design. If that looks infeasible, only feasibility counts."""
        at = self.training.index(place)
        if self.known.log_chance[at] < _LIKELY:
            same = np.ones(len(rating.excess))
            return Rating(-same, same / 10, rating.log_chance)
        return rating._replace(excess=rating.excess - self.known.excess[at])

    def units_for(self, row: Floats, sizes: Floats, share: float) -> float:
        """The first of `sizes` that would remove `share` of the doubt about a new design."""
        for_limits = self._limits.replications(row, self._slacks) / self._state.unit
        enough = self.model.resolved(row, sizes) >= share
        enough &= sizes >= for_limits * share / (1 - share)
        return sizes[np.argmax(enough) if enough.any() else -1]
