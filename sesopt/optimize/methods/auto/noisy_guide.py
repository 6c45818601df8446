"""The search of `auto` under noise, where it also chooses each design's replications.

A step rates new designs and known ones alike, by their expected improvement. A new design gets the
fewest replications that would remove a fair share of the doubt about it. So samples are small
where little is known, and grow near the best, once its neighbours differ by less than the noise.
"""

import math

import numpy as np
from threadpoolctl import ThreadpoolController

from sesopt.optimize.methods.auto.candidates import Candidates, Focus, Rating
from sesopt.optimize.methods.auto.evidence import Evidence
from sesopt.optimize.methods.auto.scout import Scout
from sesopt.optimize.methods.auto.surrogate import squared_distances
from sesopt.optimize.methods.ledger import Ledger
from sesopt.optimize.methods.protocol import Search
from sesopt.optimize.space.encoding import Floats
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

    Its arguments are those of `Guide`, with the run's `ledger`.
    """

    def __init__(self, search: Search, ledger: Ledger, seen: set[Design], rivals: float) -> None:
        self._space, self._ledger = search.space, ledger
        self._evidence = evidence = Evidence(search.space, ledger)
        self._archive = archive = evidence.archive
        self._candidates = Candidates(search, seen, archive.features, evidence.model)
        self._scout = Scout(search.space, archive, evidence.model, rivals)
        self._spent_further_off, self._audited = 0, 2
        self._threads = ThreadpoolController()

    def learn(self, designs: list[Design]) -> None:
        """Take in the new replications of these designs."""
        self._evidence.learn(designs)
        self._candidates.exclude(self._archive.points[-len(designs) :])

    def propose(self, count: int) -> Samples:
        """Rank the designs in the ledger, and give the next samples; none if it is done."""
        with self._threads.limit(limits=1):
            evidence, scout, ledger = self._evidence, self._scout, self._ledger
            if not ledger.leaders:
                self._fit(evidence.reference)
            if samples := self._audit():
                return samples
            if rival := scout.rival(evidence.costs, ledger.progress):
                samples = self._step(rival, count)
            elif self._spent_further_off < _FURTHER_OFF * ledger.spent:
                samples = self._step(scout.worn(evidence.costs, _QUICK_WEAR * count), count)
                self._spent_further_off += ledger.unit * sum(samples.values())
            samples = samples or self._step(scout.best(evidence.costs), count)
            return self._with_reference(samples or self._settle(count))

    def _audit(self, size: int = 0) -> Samples:
        """Whenever samples may be twice as large, run the leader and two far designs that often.

        The first replications may all have been kind to the leader, and then they show no noise
        that would call for more.
        """
        evidence, size = self._evidence, size or int(self._sizes()[-1])
        if size < 2 * self._audited or not evidence.units[evidence.leader]:
            return {}
        self._audited, costs = size, evidence.costs
        rows, sound = self._archive.rows, np.flatnonzero(evidence.units)
        # Neither is among the worst, and each is as far as can be from those before it.
        fair = sound[costs[sound] <= np.quantile(np.unique(costs[sound]), _AUDITED_FROM)]
        chosen = [evidence.leader]
        for _ in range(2):
            chosen.append(fair[squared_distances(rows[fair], rows[chosen]).min(axis=1).argmax()])
        short = (place for place in chosen if evidence.units[place] < size)
        return self._with_reference({self._archive.designs[place]: size for place in short})

    def _fit(self, centre: int) -> None:
        self._evidence.fit(self._scout.nearest(centre))
        beliefs = self._evidence.beliefs()
        self._ledger.leaders = list(beliefs)
        self._ledger.estimates |= beliefs

    def _sizes(self) -> Floats:
        """The sample sizes that this step may use. Both ends grow with all that has been spent."""
        evidence, ledger = self._evidence, self._ledger
        spent, left = ledger.spent / ledger.unit, (ledger.limit - ledger.spent) / ledger.unit
        genes = np.count_nonzero(~np.isnan(self._archive.points[evidence.reference]))
        most = max(2.0, min(spent / (_DEEP_DESIGNS + _DEEP_PER_GENE * genes), left / 3))
        # Only a design with two observations shows its noise.
        least = 2.0 if (evidence.units[evidence.training] > 1).mean() < 0.2 else 1
        least = max(least, min(evidence.units_for_limits, _SMALLEST_WITH_LIMITS * spent))
        sizes = _SIZES[most >= _SIZES]
        return sizes[sizes >= min(max(least, _SMALLEST * spent), sizes[-1])]

    def _step(self, focus: Focus, count: int) -> Samples:
        """The most promising of the known designs and of new ones near the focus."""
        self._fit(focus.centre)
        evidence, sizes = self._evidence, self._sizes()
        deepest = evidence.units[evidence.reference]
        most = max(sizes[-1], deepest)
        again = self._promising(most)
        # A new leader must catch up with the reference, before it can replace it.
        urgent = [evidence.leader] if evidence.units[evidence.leader] < deepest else []
        to_beat = max((again[p] for p in again if p not in urgent), default=-np.inf)
        samples = self._new(focus, count - len(urgent), to_beat, sizes)
        for place in list(dict.fromkeys([*urgent, *again]))[: count - len(samples)]:
            doubled = _size_from(2 * evidence.units[place])
            samples[self._archive.designs[place]] = int(min(most, max(sizes[0], doubled)))
        return samples

    def _promising(self, most: float) -> dict[int, float]:
        """The promise of each known design that is worth a larger sample, the largest first."""
        evidence = self._evidence
        promise = evidence.against(evidence.leader, evidence.known).promise()
        ranked = sorted(zip(evidence.training, promise, strict=True), key=lambda each: -each[1])
        return {p: own for p, own in ranked if own > _HOPELESS and evidence.units[p] < most}

    def _new(self, focus: Focus, count: int, to_beat: float, sizes: Floats) -> Samples:
        """Up to `count` new designs that promise more than `to_beat`."""
        evidence, count = self._evidence, min(count, self._ledger.designs_left)
        if count <= 0:
            return {}

        def rate(rows: Floats) -> Rating:
            return evidence.against(focus.centre, evidence.rate(rows))

        def size_for(design: Design) -> int:
            [row] = self._archive.features(self._space.encode(design)[None])
            return int(evidence.units_for(row, sizes, _RESOLVED))

        return {each: size_for(each) for each in self._candidates.best(focus, rate, count, to_beat)}

    def _settle(self, count: int) -> Samples:
        """With no new design left, enlarge the samples of those that may still beat the leader."""
        evidence = self._evidence
        while self._audited < _FEWEST_TO_END and evidence.units[evidence.leader]:
            if samples := self._audit(_size_from(2 * self._audited)):
                return samples
        places = list(self._promising(math.inf))[:count]
        return {self._archive.designs[p]: _size_from(evidence.units[p] + 1) for p in places}

    def _with_reference(self, samples: Samples) -> Samples:
        """The reference must have every replication that another design has."""
        evidence = self._evidence
        most, reference = (
            max(samples.values(), default=0),
            self._archive.designs[evidence.reference],
        )
        if most <= evidence.units[evidence.reference]:
            return samples
        return {reference: most} | {each: n for each, n in samples.items() if each != reference}


def _size_from(least: int) -> int:
    return int(_SIZES[np.searchsorted(_SIZES, least)])
