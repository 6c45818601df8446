"""How many replications `auto` gives each design.

A new design gets the fewest that would remove a fair share of the doubt about it, and a known one
twice those that it has. So samples are small where little is known, and grow near the best, once
its neighbours differ by less than the noise. Scores with zero variance have one size, of 1.
"""

import math
from collections.abc import Sequence

import numpy as np

from sesopt.optimize.methods.auto.posterior import Posterior
from sesopt.optimize.methods.protocol import Search
from sesopt.optimize.space.encoding import Floats
from sesopt.optimize.surrogates.gaussian_process import TRAINING, squared_distances
from sesopt.ses.pruning.design import Design

Samples = dict[Design, int]  # the observations that some designs should have in all

# Few sizes, so that most designs share one.
_SIZES: Floats = np.unique(np.round(1.5 ** np.arange(50)))
_RESOLVED = 0.25  # the share of the doubt about a new design that its sample must remove
# The limits of a sample, as shares of all observations so far.
_SMALLEST = 1 / 250  # the surrogate holds few designs, and cannot average many small samples
_SMALLEST_WITH_LIMITS = 1 / 30  # a small sample may just have missed what breaks a constraint
_DEEP_DESIGNS, _DEEP_PER_GENE = 10, 2  # the largest is one over so many designs
_AUDITED_FROM = 0.9  # the better share of the designs, from which far ones are chosen
_FEWEST_TO_END = 20  # observations of the leader, before the search may take it as settled
_HOPELESS = math.log(1e-5)  # a promise for which no known design is run again


class ReplicationPlanner:
    """Sizes the samples of a search, by what its posterior believes."""

    def __init__(self, search: Search, posterior: Posterior) -> None:
        self._space = search.space
        self._state = search.state if posterior.is_noisy else None
        self._posterior = posterior
        self._archive = posterior.archive
        self._audited = 2

    def sizes(self) -> Floats:
        """The sample sizes that a step may use. Both ends grow with all that has been spent."""
        posterior = self._posterior
        if (state := self._state) is None:
            return _SIZES[:1]
        spent = state.spent / state.unit
        left = state.limit / state.unit - spent
        genes = np.count_nonzero(~np.isnan(self._archive.points[posterior.reference]))
        most = max(2.0, min(spent / (_DEEP_DESIGNS + _DEEP_PER_GENE * genes), left / 3))
        # Only a design with two observations shows its noise.
        least = 2.0 if (posterior.units[-TRAINING:] > 1).mean() < 0.2 else 1
        for_constraints = posterior.replications_for_constraints / state.unit
        least = max(least, min(for_constraints, _SMALLEST_WITH_LIMITS * spent))
        sizes = _SIZES[most >= _SIZES]
        return sizes[sizes >= min(max(least, _SMALLEST * spent), sizes[-1])]

    def _largest(self) -> float:
        return max(self.sizes()[-1], self._posterior.units.max())

    def first_samples(self, designs: Sequence[Design]) -> Samples:
        """The samples of new designs."""
        sizes = self.sizes()
        if len(sizes) == 1 or not designs:
            return dict.fromkeys(designs, int(sizes[0]))
        rows = self._archive.features(np.array([self._space.encode(each) for each in designs]))
        units = (int(self._posterior.units_for(row, sizes, _RESOLVED)) for row in rows)
        return dict(zip(designs, units, strict=True))

    def doubled(self, places: Sequence[int]) -> Samples:
        """The next samples of known designs."""
        bounds = self.sizes()[0], self._largest()
        sizes = {place: _size_from(2 * self._posterior.units[place]) for place in places}
        return {self._archive.designs[p]: int(np.clip(n, *bounds)) for p, n in sizes.items()}

    def catching_up(self) -> list[int]:
        """A new leader needs as many observations as the reference, before it can replace it."""
        units = self._posterior.units
        leader = self._posterior.leader
        return [leader] if 0 < units[leader] < units.max() else []

    def promising(self, most: float | None = None) -> dict[int, float]:
        """The promise of each known design that is worth a larger sample, the largest first."""
        posterior = self._posterior
        places = np.array(posterior.training)
        units = posterior.units[places]
        if not (can_grow := units < (most or self._largest())).any() or not posterior.is_noisy:
            return {}
        promise = posterior.against(posterior.leader, posterior.known).promise()
        is_worth_it = can_grow & (promise > _HOPELESS)
        ranked = np.argsort(-promise, kind="stable")
        return {int(places[each]): promise[each] for each in ranked[is_worth_it[ranked]]}

    def audit(self) -> Samples:
        """Whenever samples may be twice as large, run the leader and two far designs that often.

        The first replications may all have been kind to the leader, and then they show no noise
        that would call for more.
        """
        return self._audit(int(self.sizes()[-1]))

    def _audit(self, size: int) -> Samples:
        posterior = self._posterior
        if size < 2 * self._audited or not posterior.units[posterior.leader]:
            return {}
        self._audited = size
        costs = posterior.costs
        rows = self._archive.rows
        sound = np.flatnonzero(posterior.units)
        # Neither is among the worst, and each is as far as can be from those before it.
        fair = sound[costs[sound] <= np.quantile(np.unique(costs[sound]), _AUDITED_FROM)]
        chosen = [posterior.leader]
        for _ in range(2):
            chosen.append(fair[squared_distances(rows[fair], rows[chosen]).min(axis=1).argmax()])
        short = (place for place in chosen if posterior.units[place] < size)
        return {self._archive.designs[place]: size for place in short}

    def settle(self, count: int) -> Samples:
        """With no new design left, enlarge the samples of those that may still beat the leader."""
        posterior = self._posterior
        if not posterior.is_noisy:
            return {}
        while self._audited < _FEWEST_TO_END and posterior.units[posterior.leader]:
            if samples := self._audit(_size_from(2 * self._audited)):
                return samples
        places = list(self.promising(math.inf))[:count]
        return {self._archive.designs[p]: _size_from(posterior.units[p] + 1) for p in places}

    def with_reference(self, samples: Samples) -> Samples:
        """The reference must have every observation that another design has."""
        posterior = self._posterior
        most = max(samples.values(), default=0)
        if most <= max(1, posterior.units[posterior.reference]):
            return samples
        reference = self._archive.designs[posterior.reference]
        return {reference: most} | {each: n for each, n in samples.items() if each != reference}


def _size_from(least: int) -> int:
    return int(_SIZES[np.searchsorted(_SIZES, least)])
