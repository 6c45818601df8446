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
from sesopt.optimize.methods.ledger import Ledger
from sesopt.optimize.methods.protocol import Search
from sesopt.optimize.space.encoding import Floats
from sesopt.ses.pruning.design import Design

Samples = dict[Design, int]  # the observations that some designs should have in all

_SIZES = np.unique(np.round(1.5 ** np.arange(50)))  # few sizes, so that most designs share one
_RESOLVED = 0.25  # the share of the doubt about a new design that its sample must remove
# The limits of a sample, as shares of all observations so far.
_SMALLEST = 1 / 250  # the surrogate holds few designs, and cannot average many small samples
_SMALLEST_WITH_LIMITS = 1 / 30  # a small sample may just have missed what breaks a constraint
_DEEP_DESIGNS, _DEEP_PER_GENE = 10, 2  # the largest is one over so many designs
_FURTHER_OFF = 0.15  # the share of the observations that may go to good designs far from the best
_FEWEST_TO_END = 20  # observations of the leader, before the search may take it as settled
_HOPELESS = math.log(1e-6)  # a promise for which no known design is run again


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
        self._spent_further_off, self._is_first = 0, True
        self._threads = ThreadpoolController()

    def learn(self, designs: list[Design]) -> None:
        """Take in the new replications of these designs."""
        self._evidence.learn(designs)
        self._candidates.exclude(self._archive.points[-len(designs) :])

    def propose(self, count: int) -> Samples:
        """Rank the designs in the ledger, and give the next samples; none if it is done."""
        with self._threads.limit(limits=1):
            evidence, ledger = self._evidence, self._ledger
            if self._is_first:
                self._is_first = False
                evidence.fit(self._scout.nearest(evidence.reference))
            focus = self._scout.rival(evidence.costs, ledger.progress)
            further = not focus and self._spent_further_off < _FURTHER_OFF * ledger.spent
            if further:
                focus = self._scout.worn(evidence.costs, 3 * count)
            focus = focus or self._scout.best(evidence.costs)
            evidence.fit(self._scout.nearest(focus.centre))
            ledger.leaders = list(beliefs := evidence.beliefs())
            ledger.estimates |= beliefs
            sizes = self._sizes()
            samples = self._step(focus, count, sizes) or self._settle(count)
            self._spent_further_off += further * ledger.unit * sum(samples.values())
            return self._with_reference(samples) if samples else {}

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

    def _step(self, focus: Focus, count: int, sizes: Floats) -> Samples:
        """The most promising of the known designs and of new ones near the focus."""
        evidence, ledger = self._evidence, self._ledger
        known, places = evidence.known, evidence.training
        [[centre]] = np.nonzero(places == focus.centre)
        leader = np.argmin(evidence.costs[places])
        promise = _against(known, known, leader).promise()
        deepest = evidence.units[evidence.reference]
        if evidence.units[places[leader]] < deepest:
            promise[leader] = np.inf  # it must catch up with the reference, to replace it
        promise[evidence.units[places] >= max(sizes[-1], deepest)] = -np.inf
        again = [p for p in np.argsort(-promise, kind="stable")[:count] if promise[p] > _HOPELESS]

        def rate(rows: Floats) -> Rating:
            return _against(evidence.rate(rows), known, centre)

        wanted = min(count - int(promise.max() == np.inf), ledger.designs_left)
        least = max((promise[p] for p in again if promise[p] < np.inf), default=-np.inf)
        new = self._candidates.best(focus, rate, wanted, least) if wanted > 0 else []
        samples = {
            self._archive.designs[places[p]]: self._larger(places[p], sizes)
            for p in again[: count - len(new)]
        }
        for design in new:
            row = self._archive.features(self._space.encode(design)[None])[0]
            samples[design] = int(evidence.units_for(row, sizes, _RESOLVED))
        return samples

    def _larger(self, place: int, sizes: Floats) -> int:
        """About twice a known design's sample, within this step's sizes."""
        units = self._evidence.units
        most = max(sizes[-1], units[self._evidence.reference])
        return int(min(most, max(sizes[0], _SIZES[2 * units[place] <= _SIZES][0])))

    def _settle(self, count: int) -> Samples:
        """With no new design left, enlarge the samples of those that may still beat the leader."""
        evidence = self._evidence
        places, known = evidence.training, evidence.known
        leader = np.argmin(evidence.costs[places])
        promise = _against(known, known, leader).promise()
        if evidence.units[places[leader]] < _FEWEST_TO_END:
            promise[leader] = np.inf
        best = [p for p in np.argsort(-promise, kind="stable")[:count] if promise[p] > _HOPELESS]
        return {
            self._archive.designs[places[p]]: int(_SIZES[evidence.units[places[p]] < _SIZES][0])
            for p in best
        }

    def _with_reference(self, samples: Samples) -> Samples:
        """The reference must have every replication that another design has."""
        evidence = self._evidence
        most, reference = max(samples.values()), self._archive.designs[evidence.reference]
        if most <= evidence.units[evidence.reference]:
            return samples
        return {reference: most} | samples | {reference: most}


def _against(rating: Rating, known: Rating, place: int | np.intp) -> Rating:
    """Rate against one known design. If that is unlikely to be feasible, any cost beats it."""
    if known.log_chance[place] < math.log(0.5):
        return Rating(
            np.full_like(rating.excess, -1), np.full_like(rating.excess, 0.1), rating.log_chance
        )
    return rating._replace(excess=rating.excess - known.excess[place])
