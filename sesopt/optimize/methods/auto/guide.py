"""The search of `auto`: a local search in which a surrogate picks the moves.

Each step varies the best designs since the last restart, fits a Gaussian process to the designs
nearest the first of them, and proposes the candidates with the largest expected improvement. While
steps bring no gain, it turns to good designs further away. After a long stall it restarts,
alternately with a large jump from the best design of all and from random designs. A share of the
steps goes to rival structures. With several objectives it neither restarts nor tries rivals.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np
from threadpoolctl import ThreadpoolController

from sesopt.optimize.methods.auto.archive import Archive
from sesopt.optimize.methods.auto.candidates import Candidates, Focus, Rater, Rating
from sesopt.optimize.methods.auto.parents import ParentSelector
from sesopt.optimize.methods.auto.trend import Trend
from sesopt.optimize.methods.protocol import Search
from sesopt.optimize.scoring.pareto import bounded
from sesopt.optimize.scoring.scores import WORST, Score
from sesopt.optimize.scoring.verdicts import Margin
from sesopt.optimize.space.encoding import Floats, Point
from sesopt.optimize.space.moves import kick
from sesopt.optimize.surrogates.constraints import ConstraintSurrogates
from sesopt.optimize.surrogates.gaussian_process import GaussianProcess, warp
from sesopt.ses.pruning.design import Design

_TRAINING = 120  # designs that the surrogate is fitted to
_REFIT_AFTER = 10  # the most new designs before the hyperparameters are tuned again
_PATIENCE, _PATIENCE_PER_GENE = 30, 30  # designs without a gain, before a restart
_SMALLEST_GAIN = 1e-4  # as a share of all that has been gained since the restart
_ADDITIVE = 0.65  # the share of the variance that the trend must explain, to be trusted
_KICKED = 0.3  # the share of the genes that a jump changes


class Guide:
    """The state of one `auto` search. Call `learn` and `propose` in turn, starting with `learn`.

    Args:
        search: The run that it belongs to.
        seen: Every design proposed so far. The guide and its caller both add to this set.
        rivals: The share of the designs that goes to rival structures.
    """

    def __init__(self, search: Search, seen: set[Design], rivals: float) -> None:
        self._search, self._space, self._rng = search, search.space, search.rng
        self._several = search.objectives > 1
        self._archive = Archive(search.space, search.objectives)
        self._model = GaussianProcess(self._archive.features)
        self._candidates = Candidates(search, seen, self._archive.features, self._model)
        self._parents = ParentSelector(
            search.space, self._archive, self._model, rivals * (not self._several)
        )
        self._state = None if self._several else search.state
        self._limits = ConstraintSurrogates(
            self._archive.features, self._state.constraints if self._state else 0
        )
        self._margins: dict[Design, Sequence[Margin]] = {}
        self._first = self._best = WORST
        self._idle = self._unfitted = self._restarts = 0
        # With one thread these small matrices are quicker, and sums always add up the same way.
        self._threads = ThreadpoolController()

    def learn(self, designs: list[Design], scores: list[Score]) -> None:
        """Add scored designs to the archive, and count those since the last gain."""
        self._candidates.exclude(self._archive.add(designs, scores))
        if self._state and self._state.constraints:
            self._margins |= {each: self._state.assess(each).margins for each in designs}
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
            self._parents.forgive()

    def propose(self, count: int) -> list[Design]:
        """Return up to `count` valid designs that have not been proposed before."""
        with self._threads.limit(limits=1):
            archive, search = self._archive, self._search
            costs = archive.costs(self._rng)
            progress = search.state.progress if search.state else search.spent / search.budget
            rival = self._parents.rival(costs, progress)
            if rival and (designs := self._try(rival, costs, count)):
                self._idle -= len(designs)
                return designs
            focus = self._parents.worn(costs, count)
            genes = np.count_nonzero(~np.isnan(focus.parents[0]))
            if self._idle > _PATIENCE + _PATIENCE_PER_GENE * genes and not self._several:
                return self._restart(archive.points[np.argmin(costs)], count)
            return self._candidates.best(focus, self._fit(costs, focus), count)

    def _try(self, rival: Focus, costs: Floats, count: int) -> list[Design]:
        """Tune a rival structure. Where the parts' costs add up, let their sum say what to try."""
        archive = self._archive
        if self._space.activity.conditional.any():
            trend = Trend(archive.features, archive.rows, costs)
            if trend.explained > _ADDITIVE:
                best = self._parents.best(costs)
                focus = Focus(best.centre, np.vstack([rival.parents, best.parents[:2]]))
                rate = partial(trend.rate, archive.rows[best.centre])
                return self._candidates.best(focus, rate, count, rounds=4)
        return self._candidates.best(rival, self._fit(costs, rival), count)

    def _restart(self, best: Point, count: int) -> list[Design]:
        """Stop using the known designs as parents. Every other time, return jumps from `best`."""
        self._restarts += 1
        self._archive.local[:], self._best, self._idle = False, WORST, 0
        if self._restarts % 2 == 0:
            return []  # the caller fills a short batch with random designs
        jumps = (kick(self._space, best, _KICKED, self._rng) for _ in range(count))
        designs = [self._space.repair(point, self._rng) for point in jumps]
        return [each for each in designs if each is not None and self._candidates.is_new(each)]

    def _fit(self, costs: Floats, focus: Focus) -> Rater:
        """Fit the surrogates to the designs nearest the focus."""
        archive, near = self._archive, self._parents.nearest(focus.centre)[:_TRAINING]
        steps = 4 if self._unfitted >= min(_REFIT_AFTER, len(costs) / 6) else 0
        self._unfitted = 0 if steps else self._unfitted
        violations, own = archive.scores[near, 0], bounded(archive.scores[near, 1])
        sound = np.isfinite(violations)
        # Once the focus is feasible, the cost and each constraint get a surrogate of their own.
        apart = bool(self._margins) and violations[0] == 0
        targets = warp(np.where(sound, own, own[sound].max()) if apart else costs[near])
        self._model.fit(archive.rows[near], targets, steps)
        if apart:
            margins = [self._margins[archive.designs[place]] for place in near[sound]]
            self._limits.fit_exact(archive.rows[near[sound]], margins, steps)

        def rate(rows: Floats) -> Rating:
            mean, deviation = self._model.predict(rows)
            chance = self._limits.log_chance(rows) if apart else np.zeros(len(rows))
            return Rating(mean - targets[0], deviation, chance)

        return rate
