"""Find the best designs that can be shown to satisfy the constraints.

The search's few replications mislead in both directions: its leader may be infeasible, and a
better design may have been unlucky. So surrogates of the cost and of each constraint pool what all
designs show. The design with the largest expected gain, which is its lead times its chance of
passing, gets twice as many replications, until none promises any. That is expected feasible
improvement (Schonlau, Welch and Jones, 1998), with the cost taken as known. The surrogates only
choose where to look: a design passes on its own results.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import ThreadpoolController

from sesopt.optimize.scoring.scores import Evaluation, design_of
from sesopt.optimize.search.confirmation.sample_sizes import SampleSizes
from sesopt.optimize.search.confirmation.samples import Sample, Sampler
from sesopt.optimize.space.encoding import Floats, Point, fill_inactive
from sesopt.optimize.space.moves import vary
from sesopt.optimize.space.space import Space
from sesopt.optimize.surrogates.outlook import Belief, Surrogates
from sesopt.ses.pruning.design import Design

_POOL = 120  # designs of each kind that are taken over from the search
_VARIATIONS = 300
_LEAST_CHANCE = 0.03
_LOOKS_BEFORE_TEST = 4  # a challenger first gets so many times the first look
_PERSISTENCE = 2.5  # how much more another design must promise, to replace the one under test
_AGAINST_THE_ODDS = 5  # designs
_CLOSE_CALLS = 3  # better designs that are looked at in the end, only to tell the user about them


class Outlook(NamedTuple):
    """What is expected of a design, as in `Belief`."""

    cost: float
    feasible: float
    safe: float


class Screening:
    """Screens the `leaders` of a search, which are sorted by score, and designs near them."""

    def __init__(
        self,
        space: Space,
        sampler: Sampler,
        sizes: SampleSizes,
        leaders: Sequence[Evaluation],
        seed: int,
        admits: Callable[[Design], bool],
    ) -> None:
        self._admits = admits  # whether it may add a design
        self._space, self._sampler, self._sizes = space, sampler, sizes
        self._rng, self._threads = np.random.default_rng(seed), ThreadpoolController()
        self._surrogates = Surrogates(space, len(sizes.slacks))
        self._points = {sampler.of(each): space.encode(each) for each in _pool(leaders)}
        self._is_discrete = all(gene.domain.size for gene in space.genes)
        self._under_test = sampler.of(design_of(leaders[0]))
        self._focus = self._under_test  # the surrogates are most precise near it
        self._against_the_odds: list[Sample] = []
        self._outlooks: dict[Sample, Outlook] = {}
        self._verified: dict[Sample, Sample] = {}  # the test of each design that has passed one
        self.rejected: set[Sample] = set()

    def run(self) -> list[Sample]:
        """Screen, and return the designs that pass or are likely to, the cheapest first.

        If none passes, it is the one design that is the best bet, or none if all have failed.
        """
        if self._is_open(self._under_test):
            self._look_at(self._under_test, self._sizes.left_for_screening)
        while self._refit():
            incumbent = self._incumbent()
            known = [each for each in self._outlooks if self._is_open(each)]
            sample = self._most_promising(incumbent, known)
            if sample is None and incumbent is None:
                sample = self._safest(known)
            if sample is None or not self._look_at(sample, self._sizes.left_for_screening):
                break
            self._under_test = sample
            self._focus = incumbent or sample
        if self._incumbent() is None:
            return self._best_bet()
        likely = (s for s, o in self._outlooks.items() if self._passes(s) or self._is_likely(s, o))
        return sorted(likely, key=self._rank)

    def reject(self, sample: Sample, test: Sample) -> None:
        """Learn from a fresh test that did not show a design feasible."""
        self.rejected.add(sample)
        self._sizes.distrust(sample.size)
        sample.outcomes += test.outcomes
        self._sizes.share_out()

    def challenger(self, winner: Sample, test: Sample, allowance: float) -> Sample | None:
        """The better design that promises most, after a closer look that costs up to `allowance`.

        `test` has verified the winner. The challenger may be a new design, nearer to the limits.
        """
        budget = self._sampler.budget
        end = budget.spent + allowance
        self._focus = winner
        self._verified[winner] = test
        while self._refit() and winner in self._outlooks:
            known = [s for s in self._outlooks if not (s in self.rejected or s.assessment.fails)]
            best = self._most_promising(winner, known)
            if best is None or best.size >= _LOOKS_BEFORE_TEST * self._sizes.first_look:
                return best
            if not self._look_at(best, end - budget.spent):
                return best if best.size else None
        return None

    def look_at_close_calls(self, winner: Sample) -> None:
        """Give the better designs that may well be feasible enough replications to be reported."""
        if winner not in self._outlooks:
            self._refit()
        limit = self._outlooks[winner].cost
        better = [
            sample
            for sample, outlook in self._outlooks.items()
            if outlook.cost < limit and outlook.feasible > 0.2 and sample not in self.rejected
        ]
        likeliest = sorted(better, key=lambda each: -self._outlooks[each].feasible)[:_CLOSE_CALLS]
        size = max(self._sizes.first_look, self._sampler.whole(min(winner.size / 2, 100)))
        self._sampler.extend(likeliest, size)

    def _passes(self, sample: Sample) -> bool:
        return sample not in self.rejected and self._sizes.passes(sample)

    def _is_open(self, sample: Sample) -> bool:
        return sample not in self.rejected and not self._sizes.is_settled(sample)

    def _is_likely(self, sample: Sample, outlook: Outlook) -> bool:
        return outlook.safe > 0.5 and self._is_open(sample)

    def _rank(self, sample: Sample) -> tuple[float, float]:
        """By cost, and among equals the safest first."""
        return self._outlooks[sample].cost, -self._outlooks[sample].safe

    def _incumbent(self) -> Sample | None:
        return min(filter(self._passes, self._outlooks), key=self._rank, default=None)

    def _best_bet(self) -> list[Sample]:
        """The cheapest design that is likely to pass a test, or else the safest."""

        def merit(sample: Sample) -> tuple[float, ...]:
            cost, feasible, safe = self._outlooks[sample]
            chances = round(min(safe, 0.7), 1), round(min(feasible, 0.9), 2)
            # Among doubtful designs that look alike, the dearest is likely to be the safest.
            by_cost = cost if feasible >= 0.9 else -cost
            return -chances[0], -chances[1], sample.evaluation.violation, by_cost

        return sorted((each for each in self._outlooks if each not in self.rejected), key=merit)[:1]

    def _look_at(self, sample: Sample, allowance: float) -> bool:
        self._points.setdefault(sample, self._space.encode(sample.design))
        return self._sampler.extend([sample], self._sizes.next_size(sample.size), allowance)

    def _refit(self) -> bool:
        """Bring the surrogates and the outlooks up to date. False if every design has failed."""
        samples = [each for each in self._points if each.size and each.evaluation.error is None]
        self._outlooks = {}
        if not samples:
            return False
        assessments = [self._best_known(each).assessment for each in samples]
        points = np.array([self._points[each] for each in samples])
        self._sizes.adapt(assessments)
        with self._threads.limit(limits=1):
            focus = samples.index(self._focus) if self._focus in samples else 0
            self._surrogates.fit(points, assessments, focus, self._sizes.longest_test / 2)
            expected = zip(*self._surrogates.believe(points, self._sizes.slacks), strict=True)
        self._outlooks = {
            s: _corrected(s, Outlook(*o)) for s, o in zip(samples, expected, strict=True)
        }
        return True

    def _best_known(self, sample: Sample) -> Sample:
        return max(sample, self._verified.get(sample, sample), key=lambda each: each.size)

    def _safest(self, known: list[Sample]) -> Sample | None:
        """While nothing passes, a few designs are tested to the end, against the odds."""
        if unfinished := [each for each in self._against_the_odds if each in known]:
            return unfinished[0]
        if not known or len(self._against_the_odds) == _AGAINST_THE_ODDS:
            return None
        # Where many look alike, the dearest is likely to be the safest.
        safest = min(known, key=lambda s: (s.evaluation.violation, -self._outlooks[s].cost))
        self._against_the_odds.append(safest)
        return safest

    def _most_promising(self, incumbent: Sample | None, known: list[Sample]) -> Sample | None:
        """The design with the largest expected gain, among the `known` and new ones near them."""
        if incumbent:
            to_beat = self._outlooks[incumbent].cost
        else:  # anything that passes is a gain, but a cheap one is a larger
            cheapest, dearest = np.quantile([o.cost for o in self._outlooks.values()], [0.02, 0.98])
            to_beat = dearest + ((dearest - cheapest) or abs(dearest) or 1) / 10

        def gain(cost: Any, chance: Any) -> Any:
            return (to_beat - cost) * chance * (chance >= _LEAST_CHANCE)

        gains = {each: gain(self._outlooks[each].cost, self._chance(each)) for each in known}
        if self._space.valid != len(self._sampler.searched):
            parents = [incumbent or self._focus, *sorted(gains, key=lambda each: -gains[each])[:4]]
            gains |= self._new_design(parents, lambda belief: gain(belief.cost, belief.safe))
        # On the same first replications, a neighbour would only repeat what this design has shown.
        if self._under_test in gains:
            gains[self._under_test] *= _PERSISTENCE
        best = max(gains, key=gains.__getitem__, default=None)
        return best if best is not None and gains[best] > 0 else None

    def _chance(self, sample: Sample) -> float:
        """The surrogates smooth over the steps of whole numbers, so its own results count too."""
        safe = self._outlooks[sample].safe
        return max(safe, self._sizes.chance_of_passing(sample)) if self._is_discrete else safe

    def _new_design(
        self, parents: list[Sample], value: Callable[[Belief], Floats]
    ) -> dict[Sample, float]:
        """The most valuable valid variation of `parents` that is not among the known designs."""
        space, around = self._space, np.array([self._space.encode(s.design) for s in parents])
        points: Point = space.activity.canonical(vary(space, around, _VARIATIONS, self._rng))
        with self._threads.limit(limits=1):
            belief = self._surrogates.believe(points, self._sizes.slacks)
        values = value(belief)
        distinct = np.unique(np.nan_to_num(points, nan=-1), axis=0, return_index=True)[1]
        for place in sorted(distinct, key=lambda each: -values[each])[:40]:
            design = space.decode(fill_inactive(points[place], self._rng))
            if design is None or not self._admits(design):
                continue
            if self._sampler.of(design) not in self._points:
                return {self._sampler.of(design): values[place]}
        return {}


def _corrected(sample: Sample, outlook: Outlook) -> Outlook:
    """What does not depend on the replications is known exactly, and needs no surrogate."""
    assessment = sample.assessment
    if assessment.objectives[0].is_exact:
        outlook = outlook._replace(cost=assessment.evaluation.score.cost)
    if any(each.needed == 0 and each.excess > 0 for each in assessment.margins):
        outlook = outlook._replace(feasible=0.0, safe=0.0)
    return outlook


def _pool(leaders: Sequence[Evaluation]) -> list[Design]:
    """The best designs, the better ones that came nearest to feasible, and a spread of all."""
    best = leaders[0].score.cost
    unlucky = [each for each in leaders if each.score.cost < best]
    by_cost = sorted(leaders, key=lambda each: each.score.cost)
    spread = by_cost[:: 1 + len(leaders) // _POOL]
    return list(dict.fromkeys(map(design_of, [*leaders[:_POOL], *unlucky[:_POOL], *spread])))
