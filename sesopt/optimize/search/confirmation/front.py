"""Confirm a Pareto front: race it with its near misses, then estimate what is left afresh.

The race is as in Hoeffding races (Maron and Moore, 1993), with paired t tests for the bounds.
It may drop a design on its point estimates, since the printed values do not come from it. On
the fresh replications only clear domination drops one, so that those values stay unbiased.
"""

from collections.abc import Sequence
from itertools import chain, zip_longest

import numpy as np
from numpy.typing import NDArray

from sesopt.optimize.scoring import pareto
from sesopt.optimize.scoring.assessment import TAIL, Assessment
from sesopt.optimize.scoring.intervals import t_quantile
from sesopt.optimize.scoring.scores import Evaluation, design_of
from sesopt.optimize.search.confirmation.findings import Findings, close_calls, concluded
from sesopt.optimize.search.confirmation.sample_sizes import SampleSizes
from sesopt.optimize.search.confirmation.samples import FRESH, Sample, Sampler
from sesopt.optimize.search.confirmation.verification import verify

_NEAR_MISSES = 150  # the most candidates, unless the search's front alone is larger
_RACE_EACH = 60  # replications for each candidate, on average, by default
_RACE_SIZES = (8, 128)  # the first and the last size of a sample in the race
_ESTIMATE_EACH = 30
_RACE_TAIL = 0.05


class FrontConfirmation:
    """Finds the front among the `leaders` of a search, which are sorted by score."""

    def __init__(self, sampler: Sampler, leaders: Sequence[Evaluation]) -> None:
        self._sampler, self._leaders, self._sizes = sampler, leaders, SampleSizes(sampler)
        self._undecided: list[Sample] = []

    def run(self) -> Findings:
        """Give findings without a `best` if the limit allows no two replications of each design."""
        sampler, unit = self._sampler, self._sampler.assessor.unit
        found = max(1, len(pareto.front_of(self._leaders)))
        if sampler.budget.left < 2 * unit * found:
            return Findings()
        candidates = self._candidates(found)
        allowance = min(sampler.budget.left / 2, sampler.budget.left - 2 * unit * found)
        if sampler.budget.limit is None:
            allowance = max(self._sizes.total, _RACE_EACH * len(candidates))
        raced = self._race(
            candidates, allowance / 2 if self._sizes.slacks and sampler.budget.limit else allowance
        )
        if sampler.budget.limit is None:
            allowance += self._sizes.screening
        members = self._settle(raced, allowance) or self._best_bets(raced or candidates)
        return self._estimate(members) if members else Findings()

    def _candidates(self, found: int) -> list[Sample]:
        """By Pareto rank: in turn of the designs that looked feasible, and of all."""
        sampler = self._sampler
        ranks = pareto.pareto_ranks([each.score for each in self._leaders])
        free = pareto.cost_ranks(pareto.cost_matrix([each.score for each in self._leaders]))
        in_turn = chain(
            *zip_longest(np.argsort(ranks, kind="stable"), np.argsort(free, kind="stable"))
        )
        order = list(dict.fromkeys([*np.argsort(ranks, kind="stable")[:found], *in_turn]))
        most = max(found, int(min(_NEAR_MISSES, sampler.budget.left / (4 * _RACE_SIZES[0]))))
        return [sampler.of(design_of(self._leaders[place])) for place in order[:most]]

    def _race(self, alive: list[Sample], allowance: float) -> list[Sample]:
        """Double the samples, and drop what is clearly dominated, while that is still in doubt."""
        sampler = self._sampler
        size = max(_RACE_SIZES[0], sampler.whole(min(each.size for each in alive)))
        while alive and sampler.extend(alive, size, allowance - sampler.budget.spent):
            alive = [each for each in alive if not each.assessment.fails]
            alive, assessments = _on_common_replications(alive, size)
            clearly, possibly = _dominance(assessments, _RACE_TAIL, sampler.assessor.unit)
            sure = np.array([self._sizes.passes(each) for each in alive], dtype=bool)
            kept = ~clearly[sure].any(axis=0)
            alive = [each for each, keep in zip(alive, kept, strict=True) if keep]
            affordable = size + (allowance - sampler.budget.spent) / max(1, len(alive))
            larger = sampler.whole(min(2 * size, _RACE_SIZES[1], affordable))
            if larger <= size or not (possibly & ~clearly)[np.ix_(kept, kept)].any():
                break
            size = larger
        return alive

    def _settle(self, alive: list[Sample], allowance: float) -> list[Sample]:
        """The front of the designs that pass. One that does not makes room for those behind it."""
        sizes, sampler = self._sizes, self._sampler
        costs = {each: each.evaluation.score.costs for each in alive}  # on common replications
        while costs:
            ranks = pareto.cost_ranks(pareto.bounded(np.array(list(costs.values()))))
            front = [each for each, rank in zip(costs, ranks, strict=True) if rank == 0]
            doubtful = [each for each in front if not sizes.passes(each)]
            if not doubtful:
                return front
            sizes.adapt([each.assessment for each in costs])
            for sample in doubtful:
                size, left = sizes.next_size(sample.size), allowance - sampler.budget.spent
                unlikely = sample.size >= 4 * sizes.first_look and sample.evaluation.violation > 0
                if unlikely or sizes.is_settled(sample) or not sampler.extend([sample], size, left):
                    self._undecided.append(sample)
                    del costs[sample]
                elif sample.evaluation.error is not None:
                    del costs[sample]
        return []

    def _best_bets(self, samples: list[Sample]) -> list[Sample]:
        """Where nothing passes: the front of what looks feasible, or else the nearest design."""
        sound = [each for each in samples if each.evaluation.error is None]
        front = pareto.front_of([each.evaluation for each in sound])
        members = [self._sampler.of(design_of(each)) for each in front]
        return members or sorted(sound, key=lambda each: each.evaluation.score)[:1]

    def _estimate(self, members: list[Sample]) -> Findings:
        sampler, sizes = self._sampler, self._sizes
        if sampler.budget.left < 2 * sampler.assessor.unit * len(members):
            return Findings()
        # The compromise is chosen before the fresh replications, so that its values are unbiased.
        order = pareto.by_compromise([each.evaluation for each in members])
        least = max(_ESTIMATE_EACH, sizes.estimate // len(members))
        tests = []
        for place, member in enumerate(map(sampler.of, map(design_of, order))):
            share = sampler.budget.left / (len(members) - place)
            most = 1.25 * sizes.longest_test if sampler.budget.limit is None else share
            tests.append(
                verify(
                    sampler,
                    sizes,
                    member,
                    FRESH,
                    least if sampler.budget.limit is None else int(share),
                    most,
                )
            )
        tests = [each for each in tests if each.evaluation.error is None]
        shown = [each for each in tests if each.assessment.holds]
        kept = self._undominated(shown or [each for each in tests if not each.assessment.fails])
        nearest = min(tests, key=lambda each: each.evaluation.violation, default=None)
        best = kept[0] if kept else nearest
        front = sorted(map(concluded, kept), key=lambda each: each.score.costs)
        looked_at = [each for each in self._undecided if each.size >= sizes.first_look]
        left_out = [each for each in (*tests, *looked_at) if each not in kept] if shown else []
        return Findings(
            concluded(best) if best else None, front=front, too_close=close_calls(left_out)
        )

    def _undominated(self, tests: list[Sample]) -> list[Sample]:
        size = min((each.size for each in tests), default=0)
        comparable, assessments = _on_common_replications(tests, size)
        clearly, _ = _dominance(assessments, TAIL, self._sampler.assessor.unit)
        dropped = [each for place, each in enumerate(comparable) if clearly[:, place].any()]
        return [each for each in tests if each not in dropped]


def _on_common_replications(
    samples: list[Sample], size: int
) -> tuple[list[Sample], list[Assessment]]:
    """The samples that can be assessed on their first `size` replications, and the assessments."""
    parts = {s: s.assessment if s.size == size else s.part(0, size, TAIL) for s in samples}
    parts = {sample: part for sample, part in parts.items() if part.evaluation.error is None}
    return list(parts), list(parts.values())


def _dominance(
    assessments: Sequence[Assessment], tail: float, unit: int
) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Whether the design of each row dominates that of each column: clearly, and possibly."""
    if not assessments:
        return np.zeros((0, 0), dtype=bool), np.zeros((0, 0), dtype=bool)
    costs = pareto.cost_matrix([each.evaluation.score for each in assessments])
    leads = costs[None, :] - costs[:, None]
    margins = np.stack([_paired_errors(assessments, n) for n in range(costs.shape[1])], axis=2)
    margins *= t_quantile(max(1, assessments[0].evaluation.replications // unit - 1), tail)
    differs = (leads != 0).any(axis=2)
    return (leads >= margins).all(axis=2) & differs, (leads >= -margins).all(axis=2) & differs


def _paired_errors(assessments: Sequence[Assessment], objective: int) -> NDArray[np.float64]:
    errors = np.array(
        np.broadcast_arrays(*(each.objectives[objective].errors for each in assessments))
    )
    return np.array([np.linalg.norm(errors - own, axis=1) for own in errors])
