"""The search of `auto` under noise, where it also chooses each design's replications.

A step rates new designs and known ones alike, by their expected improvement. A new design gets the
fewest replications that would remove a fair share of the doubt about it. So samples are small
where little is known, and grow near the best, once its neighbours differ by less than the noise.
"""

import math

import numpy as np
from threadpoolctl import ThreadpoolController

from sesopt.optimize.methods.auto.candidates import Candidates, Focus, Rating
from sesopt.optimize.methods.auto.parents import ParentSelector
from sesopt.optimize.methods.auto.posterior import Posterior
from sesopt.optimize.methods.protocol import Search
from sesopt.optimize.methods.state import SearchState
from sesopt.optimize.space.encoding import Floats
from sesopt.optimize.surrogates.gaussian_process import squared_distances
from sesopt.ses.pruning.design import Design

Samples = dict[Design, int]  # the observations that some designs should have in all

# Few sizes, so that most designs share one.
_SIZES: Floats = np.unique(np.round(1.5 ** np.arange(50)))
_RESOLVED = 0.25  # the share of the doubt about a new design that its sample must remove
# The limits of a sample, as shares of all observations so far.
_SMALLEST = 1 / 250  # the surrogate holds few designs, and cannot average many small samples
_SMALLEST_WITH_LIMITS = 1 / 30  # a small sample may just have missed what breaks a constraint
_DEEP_DESIGNS, _DEEP_PER_GENE = 10, 2  # the largest is one over so many designs
_FURTHER_OFF = 0.15  # the share of the observations that may go to good designs far from the best
_AUDITED_FROM = 0.9  # the better share of the designs, from which far ones are chosen
_QUICK_WEAR = 3  # such steps are few, so each counts for more against the place that it tried
_FEWEST_TO_END = 20  # observations of the leader, before the search may take it as settled
_HOPELESS = math.log(1e-5)  # a promise for which no known design is run again


class NoisyGuide:
    """The state of one such search. Call `learn` and `propose` in turn, starting with `learn`.

    Its arguments are those of `Guide`, with the run's `state`.
    """

    def __init__(
        self, search: Search, state: SearchState, seen: set[Design], rivals: float
    ) -> None:
        self._space, self._state = search.space, state
        self._posterior = posterior = Posterior(search.space, state)
        self._archive = archive = posterior.archive
        self._candidates = Candidates(search, seen, archive.features, posterior.model)
        self._parents = ParentSelector(search.space, archive, posterior.model, rivals)
        self._spent_further_off, self._audited = 0, 2
        self._threads = ThreadpoolController()

    def learn(self, designs: list[Design]) -> None:
        """Take in the new replications of these designs."""
        self._posterior.learn(designs)
        self._candidates.exclude(self._archive.points[-len(designs) :])

    def propose(self, count: int) -> Samples:
        """Rank the designs in the state, and give the next samples; none if it is done."""
        with self._threads.limit(limits=1):
            posterior, parents, state = self._posterior, self._parents, self._state
            if not state.leaders:
                self._fit(posterior.reference)
            if samples := self._audit():
                return samples
            if rival := parents.rival(posterior.costs, state.progress):
                samples = self._step(rival, count)
            elif self._spent_further_off < _FURTHER_OFF * state.spent:
                samples = self._step(parents.worn(posterior.costs, _QUICK_WEAR * count), count)
                self._spent_further_off += state.unit * sum(samples.values())
            samples = samples or self._step(parents.best(posterior.costs), count)
            return self._with_reference(samples or self._settle(count))

    def _audit(self, size: int = 0) -> Samples:
        """Whenever samples may be twice as large, run the leader and two far designs that often.

        The first replications may all have been kind to the leader, and then they show no noise
        that would call for more.
        """
        posterior, size = self._posterior, size or int(self._sizes()[-1])
        if size < 2 * self._audited or not posterior.units[posterior.leader]:
            return {}
        self._audited, costs = size, posterior.costs
        rows, sound = self._archive.rows, np.flatnonzero(posterior.units)
        # Neither is among the worst, and each is as far as can be from those before it.
        fair = sound[costs[sound] <= np.quantile(np.unique(costs[sound]), _AUDITED_FROM)]
        chosen = [posterior.leader]
        for _ in range(2):
            chosen.append(fair[squared_distances(rows[fair], rows[chosen]).min(axis=1).argmax()])
        short = (place for place in chosen if posterior.units[place] < size)
        return self._with_reference({self._archive.designs[place]: size for place in short})

    def _fit(self, centre: int) -> None:
        self._posterior.fit(self._parents.nearest(centre))
        beliefs = self._posterior.beliefs()
        self._state.leaders = list(beliefs)
        self._state.estimates |= beliefs

    def _sizes(self) -> Floats:
        """The sample sizes that this step may use. Both ends grow with all that has been spent."""
        posterior, state = self._posterior, self._state
        spent, left = state.spent / state.unit, (state.limit - state.spent) / state.unit
        genes = np.count_nonzero(~np.isnan(self._archive.points[posterior.reference]))
        most = max(2.0, min(spent / (_DEEP_DESIGNS + _DEEP_PER_GENE * genes), left / 3))
        # Only a design with two observations shows its noise.
        least = 2.0 if (posterior.units[posterior.training] > 1).mean() < 0.2 else 1
        least = max(least, min(posterior.units_for_limits, _SMALLEST_WITH_LIMITS * spent))
        sizes = _SIZES[most >= _SIZES]
        return sizes[sizes >= min(max(least, _SMALLEST * spent), sizes[-1])]

    def _step(self, focus: Focus, count: int) -> Samples:
        """The most promising of the known designs and of new ones near the focus."""
        self._fit(focus.centre)
        posterior, sizes = self._posterior, self._sizes()
        deepest = posterior.units[posterior.reference]
        most = max(sizes[-1], deepest)
        again = self._promising(most)
        # A new leader must catch up with the reference, before it can replace it.
        urgent = [posterior.leader] if posterior.units[posterior.leader] < deepest else []
        to_beat = max((again[p] for p in again if p not in urgent), default=-np.inf)
        samples = self._new(focus, count - len(urgent), to_beat, sizes)
        for place in list(dict.fromkeys([*urgent, *again]))[: count - len(samples)]:
            doubled = _size_from(2 * posterior.units[place])
            samples[self._archive.designs[place]] = int(min(most, max(sizes[0], doubled)))
        return samples

    def _promising(self, most: float) -> dict[int, float]:
        """The promise of each known design that is worth a larger sample, the largest first."""
        posterior = self._posterior
        promise = posterior.against(posterior.leader, posterior.known).promise()
        ranked = sorted(zip(posterior.training, promise, strict=True), key=lambda each: -each[1])
        return {p: own for p, own in ranked if own > _HOPELESS and posterior.units[p] < most}

    def _new(self, focus: Focus, count: int, to_beat: float, sizes: Floats) -> Samples:
        """Up to `count` new designs that promise more than `to_beat`."""
        posterior, count = self._posterior, min(count, self._state.designs_left)
        if count <= 0:
            return {}

        def rate(rows: Floats) -> Rating:
            return posterior.against(focus.centre, posterior.rate(rows))

        def size_for(design: Design) -> int:
            [row] = self._archive.features(self._space.encode(design)[None])
            return int(posterior.units_for(row, sizes, _RESOLVED))

        return {each: size_for(each) for each in self._candidates.best(focus, rate, count, to_beat)}

    def _settle(self, count: int) -> Samples:
        """With no new design left, enlarge the samples of those that may still beat the leader."""
        posterior = self._posterior
        while self._audited < _FEWEST_TO_END and posterior.units[posterior.leader]:
            if samples := self._audit(_size_from(2 * self._audited)):
                return samples
        places = list(self._promising(math.inf))[:count]
        return {self._archive.designs[p]: _size_from(posterior.units[p] + 1) for p in places}

    def _with_reference(self, samples: Samples) -> Samples:
        """The reference must have every replication that another design has."""
        posterior = self._posterior
        most, reference = (
            max(samples.values(), default=0),
            self._archive.designs[posterior.reference],
        )
        if most <= posterior.units[posterior.reference]:
            return samples
        return {reference: most} | {each: n for each, n in samples.items() if each != reference}


def _size_from(least: int) -> int:
    return int(_SIZES[np.searchsorted(_SIZES, least)])
