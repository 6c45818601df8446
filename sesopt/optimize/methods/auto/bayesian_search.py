"""The loop of `auto`: Bayesian optimization in the neighbourhood of good designs.

Each step varies some parents, fits Gaussian processes to the designs nearest the first of them,
and proposes what has the largest expected improvement, weighted by its chance of being feasible
(Schonlau, Welch and Jones, 1998). Known designs compete with new ones for more replications; one
whose score has zero variance promises nothing.

It departs from that method in looking only near the parents, in giving a share of the steps to
rival structures, and in restarting after a long stall.
"""

from functools import partial
from itertools import islice

import numpy as np
from threadpoolctl import ThreadpoolController

from sesopt.optimize.methods.auto.candidates import Candidates, Focus
from sesopt.optimize.methods.auto.parents import ParentSelector
from sesopt.optimize.methods.auto.posterior import Posterior
from sesopt.optimize.methods.auto.replications import ReplicationPlanner, Samples
from sesopt.optimize.methods.auto.trend import Trend
from sesopt.optimize.methods.operators.population import unseen
from sesopt.optimize.methods.protocol import Search
from sesopt.optimize.scoring.scores import Score
from sesopt.optimize.space.moves import kick
from sesopt.ses.pruning.design import Design

_PATIENCE = 30  # designs without a gain before a restart, and as many again for each gene
_SMALLEST_GAIN = 1e-4  # as a share of all that has been gained since the restart
_ADDITIVE = 0.65  # the share of the variance that the trend must explain, to be trusted
_KICKED = 0.3  # the share of the genes that a jump changes


class BayesianSearch:
    """The state of one such search. Call `learn` and `propose` in turn, starting with `learn`.

    Args:
        search: The run that it belongs to.
        seen: Every design proposed so far. The search and its caller both add to this set.
        rivals: The share of the designs that goes to rival structures.
        is_noisy: Whether it chooses the number of replications. If not, scores have zero variance.
    """

    def __init__(self, search: Search, seen: set[Design], rivals: float, is_noisy: bool) -> None:
        self._search = search
        self._has_one_objective = search.objectives == 1
        self._posterior = posterior = Posterior(search, is_noisy)
        self._archive = archive = posterior.archive
        self._candidates = Candidates(search, seen, archive.features, posterior.model)
        rivals = rivals if self._has_one_objective else 0
        self._parents = ParentSelector(search.space, archive, posterior.model, rivals)
        self._planner = ReplicationPlanner(search, posterior)
        self._random = unseen(search, seen)
        self._first = self._best = [np.inf, np.inf]  # a violation and a cost, since the restart
        self._idle = 0
        self._restarts = 0
        # With one thread these small matrices are quicker, and sums always add up the same way.
        self._threads = ThreadpoolController()

    def learn(self, designs: list[Design], scores: list[Score]) -> None:
        """Take in the new scores of these designs."""
        self._idle += len(set(designs) - set(self._archive.designs))
        self._posterior.learn(designs, scores)
        self._candidates.exclude(self._archive.points[-len(designs) :])
        if self._has_one_objective and self._has_gained():
            self._idle = 0
            self._parents.reset_penalties()

    def _has_gained(self) -> bool:
        scores = self._archive.scores[self._archive.local].tolist()
        before = self._best
        self._best = min(scores, default=before)
        if self._best[0] < before[0]:
            self._first = self._best
            return True
        return bool(before[1] - self._best[1] > _SMALLEST_GAIN * (self._first[1] - self._best[1]))

    def propose(self, count: int) -> Samples:
        """Give up to `count` designs with their observations in all; none if the search is done."""
        with self._threads.limit(limits=1):
            if self._posterior.is_noisy and not self._posterior.training:
                self._fit(self._posterior.reference)  # which ranks the first designs
            samples = self._planner.audit() or self._next_step(count)
            if not (samples and self._posterior.is_noisy):
                random = islice(self._random, min(count - len(samples), self._designs_left))
                samples |= dict.fromkeys(random, int(self._planner.sizes()[0]))
            return self._planner.with_reference(samples or self._planner.settle(count))

    @property
    def _designs_left(self) -> int:
        state = self._search.state
        return max(0, state.designs_left) if state else self._search.budget

    def _next_step(self, count: int) -> Samples:
        search = self._search
        costs = self._posterior.costs
        progress = search.state.progress if search.state else search.spent / search.budget
        rival = self._parents.rival(costs, progress)
        if rival and (samples := self._try(rival, count)):
            self._idle -= len(samples)
            return samples
        focus = self._parents.select(costs, count)
        genes = np.count_nonzero(~np.isnan(focus.parents[0]))
        if self._has_one_objective and self._idle > _PATIENCE * (1 + genes):
            return self._restart(count)
        return self._step(focus, count)

    def _try(self, rival: Focus, count: int) -> Samples:
        """Tune a rival structure. Where the parts' costs add up, let their sum say what to try."""
        archive = self._archive
        costs = self._posterior.costs
        if self._search.space.activity.conditional.any() and not self._posterior.is_noisy:
            trend = Trend(archive.features, archive.rows, costs)
            if trend.explained > _ADDITIVE:
                best = self._parents.best(costs)
                focus = Focus(best.centre, np.vstack([rival.parents, best.parents[:2]]))
                rate = partial(trend.rate, archive.rows[best.centre])
                return dict.fromkeys(self._candidates.best(focus, rate, count, rounds=4), 1)
        return self._step(rival, count)

    def _restart(self, count: int) -> Samples:
        """Stop using the known designs as parents. Every other time, jump from the best of all."""
        space = self._search.space
        rng = self._search.rng
        self._restarts += 1
        self._archive.local[:] = False
        self._best = [np.inf, np.inf]
        self._idle = 0
        self._fit(int(np.argmin(self._posterior.costs)))
        if self._restarts % 2 == 0:
            return {}  # a short batch is filled with random designs
        best = self._archive.points[self._posterior.leader]
        jumps = [space.repair(kick(space, best, _KICKED, rng), rng) for _ in range(count)]
        new = [each for each in jumps if each is not None and self._candidates.is_new(each)]
        return dict.fromkeys(new, int(self._planner.sizes()[0]))

    def _fit(self, centre: int) -> None:
        self._posterior.fit(self._parents.nearest(centre))
        if self._posterior.is_noisy and (state := self._search.state):
            beliefs = self._posterior.beliefs()
            state.leaders = list(beliefs)
            state.estimates |= beliefs

    def _step(self, focus: Focus, count: int) -> Samples:
        """The most promising of the known designs and of new ones near the focus."""
        self._fit(focus.centre)
        planner = self._planner
        urgent = planner.catching_up()
        again = {place: own for place, own in planner.promising().items() if place not in urgent}
        room = min(count - len(urgent), self._designs_left)
        new = []
        if room > 0:
            rate = partial(self._posterior.rate, focus.centre)
            new = self._candidates.best(focus, rate, room, max(again.values(), default=-np.inf))
        known = [*urgent, *again][: count - len(new)]
        return planner.first_samples(new) | planner.doubled(known)
