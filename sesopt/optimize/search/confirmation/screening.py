"""Find the best designs that can be shown to satisfy the constraints.

The search's few replications mislead in both directions: its leader may be infeasible, and a
better design may have been unlucky. So surrogates of the cost and of each constraint pool what all
designs show. The design that promises the most gain for its replications gets twice as many, until
no gain is worth them. The surrogates only choose where to look: a design passes on its own results.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import ThreadpoolController

from sesopt.optimize.scoring.assessment import Assessment
from sesopt.optimize.scoring.scores import Evaluation, design_of
from sesopt.optimize.search.confirmation.sample_sizes import SampleSizes
from sesopt.optimize.search.confirmation.samples import Sample, Sampler
from sesopt.optimize.space.encoding import Floats, Point, fill_inactive
from sesopt.optimize.space.moves import vary
from sesopt.optimize.space.space import Space
from sesopt.optimize.surrogates.constraints import Belief, Surrogates
from sesopt.ses.pruning.design import Design

_POOL = 120  # designs of each kind that are taken over from the search
_VARIATIONS = 300
_MOST_STEPS = 400
_LOYALTY = 2.5  # how much more another design must promise, to replace the one under test
_LONG_SHOTS = 5
_WIDE_GAP = 0.15  # as a share of the cost
_LEAST_CHANCE = 0.03
_LOOKS_BEFORE_TEST = 4  # a challenger first gets so many times the first look
_WORTH = 0.015  # the relative gain that is worth the longest test
_CLOSE_CALLS = 3  # better designs that are looked at in the end, only to tell the user about them


class Outlook(NamedTuple):
    """What is expected of a design, as in `Belief`."""

    cost: float
    feasible: float
    safe: float
    tightness: float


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
        self._leader = self._focus = self._last = sampler.of(design_of(leaders[0]))
        self._outlooks: dict[Sample, Outlook] = {}
        self._first_seen: dict[Sample, Assessment] = {}
        self._verified: dict[Sample, Sample] = {}  # the test of each design that has passed one
        self._steps = 0
        self._long_shots: list[Sample] = []
        self.rejected: set[Sample] = set()

    def run(self) -> list[Sample]:
        """Screen, and return the designs that pass or are likely to, the cheapest first.

        If none passes, it is the one design that is the best bet, or none if all have failed.
        """
        self._look_at(self._leader)
        while self._refit() and self._steps < _MOST_STEPS:
            sample = self._most_promising()
            if sample is None or not self._look_at(sample):
                break
        if self._incumbent() is None:
            return self._best_bet()
        likely = (s for s, o in self._outlooks.items() if self._passes(s) or self._is_likely(s, o))
        return sorted(likely, key=self._rank)

    def reject(self, sample: Sample, test: Sample) -> None:
        """Learn from a fresh test that did not show a design feasible, and be stricter from now."""
        self.rejected.add(sample)
        sample.outcomes += test.outcomes
        self._sizes.lenience = 1
        self._sizes.share_out()

    def challenger(self, winner: Sample, test: Sample, allowance: float) -> Sample | None:
        """The better design that promises most, after a closer look that costs up to `allowance`.

        `test` has verified the winner. The challenger may be a new design, nearer to the limits.
        """
        sampler = self._sampler
        self._focus = winner
        self._verified[winner] = test
        end = sampler.budget.spent + allowance
        while self._refit() and winner in self._outlooks:
            best = self._most_promising_below(winner)
            if best is None or best.size >= _LOOKS_BEFORE_TEST * self._sizes.first_look:
                return best
            self._points.setdefault(best, self._space.encode(best.design))
            size = max(self._sizes.first_look, 2 * best.size)
            if not sampler.extend([best], size, end - sampler.budget.spent):
                return best if best.size else None
        return None

    def _most_promising_below(self, winner: Sample) -> Sample | None:
        to_beat = self._outlooks[winner].cost

        def gain(cost: Any, chance: Any) -> Any:
            return (to_beat - cost) * chance * (chance >= _LEAST_CHANCE)

        gains = {
            sample: gain(outlook.cost, max(outlook.safe, self._sizes.chance_of_passing(sample)))
            for sample, outlook in self._outlooks.items()
            if sample not in self.rejected and not sample.assessment.fails
        }
        if self._space.valid != len(self._sampler.searched):
            parents = [winner, *sorted(gains, key=lambda each: -gains[each])[:4]]
            gains |= self._new_design(parents, lambda belief: gain(belief.cost, belief.safe))
        best = max(gains, key=gains.__getitem__, default=None)
        return best if best is not None and gains[best] > 0 else None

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
            cost, feasible, safe, _ = self._outlooks[sample]
            chances = round(min(safe, 0.7), 1), round(min(feasible, 0.9), 2)
            # Among doubtful designs that look alike, the dearest is likely to be the safest.
            by_cost = cost if feasible >= 0.9 else -cost
            return -chances[0], -chances[1], sample.evaluation.violation, by_cost

        return sorted((each for each in self._outlooks if each not in self.rejected), key=merit)[:1]

    def _look_at(self, sample: Sample) -> bool:
        self._steps += 1
        if not self._is_open(sample):
            return True
        self._points.setdefault(sample, self._space.encode(sample.design))
        if sample.size:
            self._first_seen.setdefault(sample, sample.assessment)
        allowance = self._sizes.screening - self._sampler.budget.used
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
            # What the search saw of a well-known design shows how it misjudged its neighbours.
            twice = [
                each
                for each in samples
                if each in self._first_seen
                and each.size > self._first_seen[each].evaluation.replications
            ]
            self._surrogates.fit(
                np.array([*points, *(self._points[each] for each in twice)]),
                [*assessments, *(self._first_seen[each] for each in twice)],
                focus,
                self._sizes.longest_test / 2,
            )
            expected = zip(*self._surrogates.believe(points, self._sizes.slacks), strict=True)
        self._outlooks = {
            s: _corrected(s, Outlook(*o)) for s, o in zip(samples, expected, strict=True)
        }
        return True

    def _best_known(self, sample: Sample) -> Sample:
        return max(sample, self._verified.get(sample, sample), key=lambda each: each.size)

    def _most_promising(self) -> Sample | None:
        incumbent = self._incumbent()
        known = [each for each in self._outlooks if self._is_open(each)]
        belief = Belief(*np.array([self._outlooks[each] for each in known]).reshape(-1, 4).T)
        sizes = np.array([each.size for each in known])
        values = dict(zip(known, self._value(belief, sizes, incumbent), strict=True))
        if self._may_add_designs(incumbent):
            promising = sorted(values, key=lambda each: -values[each])[:4]
            values |= self._new_design(
                [incumbent or self._focus, *promising],
                lambda belief: self._value(belief, np.zeros(len(belief.cost)), incumbent),
            )
        # On the same first replications, a neighbour would only repeat what this design has shown.
        best = max(
            values, key=lambda s: values[s] * (_LOYALTY if s is self._last else 1), default=None
        )
        if best is None or values[best] < 1:
            best = self._long_shot(known, incumbent)
        if best is None:
            return None
        self._focus, self._last = incumbent or best, best
        return best

    def _long_shot(self, known: list[Sample], incumbent: Sample | None) -> Sample | None:
        """A few designs are tested to the end against the odds, in case the surrogates are wrong.

        While nothing has passed, it is the design that looks safest. Afterwards it is one that
        halves the gap in cost to the dearest design that was tested in vain, if that gap is wide.
        """
        cost = {each: outlook.cost for each, outlook in self._outlooks.items()}
        top = cost[incumbent] if incumbent else math.inf
        known = [each for each in known if cost[each] < top]
        if unfinished := [each for each in self._long_shots if each in known]:
            return unfinished[0]
        if incumbent:
            tried = [
                cost[s]
                for s in cost
                if cost[s] < top and s.size >= self._sizes.first_look and s not in known
            ]
            gap = top - max(tried, default=min(cost.values()))
            wide = gap > _WIDE_GAP * self._cost_scale(top)
            known = [each for each in known if wide and top - gap < cost[each] <= top - gap / 2]
        if not known or len(self._long_shots) == _LONG_SHOTS:
            return None
        # Where many look alike, the dearest is likely to be the safest.
        self._long_shots.append(min(known, key=lambda s: (s.evaluation.violation, -cost[s])))
        return self._long_shots[-1]

    def _cost_scale(self, cost: float = math.inf) -> float:
        """What a gain is relative to: the cost itself, or the costs' range if that is smaller."""
        costs = [each.cost for each in self._outlooks.values()]
        span = float(np.ptp(np.quantile(costs, [0.02, 0.98]))) or 1.0
        return min(abs(cost), span) or span

    def _value(self, belief: Belief, counts: Floats, incumbent: Sample | None) -> Floats:
        """The expected gain from testing each design, over the least that would be worth it."""
        sizes, dearest = self._sizes, max(each.cost for each in self._outlooks.values())
        to_pass = belief.tightness**2 * sizes.longest_test / 2
        price = np.maximum(to_pass - counts, np.maximum(counts / 2, sizes.first_look))
        if incumbent is None:  # anything that passes is a gain, but a cheap one is a larger
            gains = 0.2 + 2 * np.clip((dearest - belief.cost) / self._cost_scale(), 0, 1)
            values = belief.safe * gains / _LEAST_CHANCE
        else:
            to_beat = self._outlooks[incumbent].cost
            gains = (to_beat - belief.cost) / self._cost_scale(to_beat)
            worthwhile = belief.safe * gains >= _WORTH * price / sizes.longest_test
            values = np.where(worthwhile, 1 + belief.safe * gains / _WORTH * 100, 0)
        return np.where(belief.safe >= _LEAST_CHANCE, values, 0)

    def _may_add_designs(self, incumbent: Sample | None) -> bool:
        """New designs are needed only if the search has misjudged where the feasible ones end."""
        if self._space.valid == len(self._sampler.searched):
            return False
        searched = self._sampler.searched.get(incumbent.design, ()) if incumbent else ()
        if not (incumbent and searched and self._passes(self._leader)):
            return True
        return not self._sampler.assessor.goal.judge(incumbent.design, searched).feasible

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
