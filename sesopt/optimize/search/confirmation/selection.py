"""Pick the best of a few designs by running them side by side.

It follows Kim and Nelson's fully sequential procedure (KN, ACM TOMACS 11(3), 2001): paired
differences, and a triangular region that drops each design as soon as another is clearly ahead. As
in Andradóttir and Kim (Naval Research Logistics 57, 2010), only a design that passes the
constraints can beat another.

KN's proof of correct selection does not cover it, for three reasons. The variances are updated at
every stage. The indifference zone comes from the data: it is the finest that the given replications
can resolve. And the contest ends when those are spent. The winner's printed figures do not rest on
that proof, since they come from fresh replications.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import fields

from sesopt.optimize.scoring.assessment import TAIL, Assessment, Difference
from sesopt.optimize.scoring.scores import Evaluation, RunnerUp
from sesopt.optimize.search.confirmation.samples import Sample, Sampler

MOST_CONTENDERS = 10
_FIRST_STAGE = 10
_ERROR = 0.05  # the chance of picking a design that is behind by more than the indifference zone


class Selection:
    """One contest, which spends at most `allowance` replications.

    It uses the replications from number `start`, which the search has not seen. `passes` tells
    whether a design is feasible enough to win.
    """

    def __init__(
        self, sampler: Sampler, start: int, allowance: float, passes: Callable[[Sample], bool]
    ) -> None:
        self._sampler, self._assessor, self._start = sampler, sampler.assessor, start
        self._end, self._passes = sampler.budget.spent + allowance, passes
        self._units = int(allowance // self._assessor.unit)
        self._seen: dict[Sample, Assessment] = {}  # on the replications of this contest
        self._entries: dict[Sample, Sample] = {}

    def run(self, candidates: Sequence[Sample]) -> Sample | None:
        """The winner among the first of `candidates`; None if all fail or break a constraint."""
        size = min(len(candidates), MOST_CONTENDERS, max(2, self._units // (2 * _FIRST_STAGE)))
        stage = min(_FIRST_STAGE, self._units // size)
        alive = list(candidates[:size])
        if not any(map(self._passes, alive)):
            alive[-1] = next(filter(self._passes, candidates), alive[-1])
        if size < 2 or stage < 2 or not self._advance(alive, stage):
            return next(filter(self._passes, candidates), candidates[0])
        eta = ((2 * _ERROR / (size - 1)) ** (-2 / (stage - 1)) - 1) / 2
        h_squared = 2 * eta * (stage - 1)
        horizon = stage + (self._units - stage * size) / 2  # if two contenders go all the way
        while len(alive := self._survivors(alive, h_squared, horizon)) > 1 and stage < horizon:
            affordable = (self._end - self._sampler.budget.spent) // (
                self._assessor.unit * len(alive)
            )
            more = int(min(max(2, stage // 4), affordable))
            if more == 0 or not self._advance(alive, stage := stage + more):
                break
        return min(alive, key=lambda each: (not self._passes(each), self._cost(each)), default=None)

    def _advance(self, alive: list[Sample], stage: int) -> bool:
        count = stage * self._assessor.unit
        entries = list(map(self._entry, alive))
        sizes = {each: self._start + count - each.first for each in entries}
        if not self._sampler.extend_each(sizes, self._end - self._sampler.budget.spent):
            return False
        self._seen |= {each: self._part(each, count, TAIL) for each in alive}
        return True

    def _entry(self, sample: Sample) -> Sample:
        """The sample that runs in the contest: the design's own, unless that is far behind."""
        if sample not in self._entries:
            is_near = sample.first + sample.size + 2 * _FIRST_STAGE >= self._start
            fresh = Sample(sample.design, self._assessor, self._start)
            self._entries[sample] = sample if is_near else fresh
        return self._entries[sample]

    def _part(self, sample: Sample, count: int, tail: float) -> Assessment:
        """The assessment on the first replications of this contest."""
        entry = self._entry(sample)
        return entry.part(self._start - entry.first, self._start - entry.first + count, tail)

    def _compared(self, one: Sample, other: Sample, tail: float) -> tuple[Assessment, Difference]:
        """The first one's assessment, and how far it is behind, on their common replications."""
        count = min(self._seen[each].evaluation.replications for each in (one, other))
        own, others = (self._part(each, count, tail) for each in (one, other))
        return own, self._assessor.difference(own, others)

    def _cost(self, sample: Sample) -> float:
        return self._seen[sample].evaluation.score.cost

    def _survivors(self, alive: list[Sample], h_squared: float, horizon: float) -> list[Sample]:
        alive = [s for s in alive if not (s.assessment.fails or self._seen[s].evaluation.error)]
        if len(alive) < 2:
            return alive
        # The zone is set by the leader's closest rival, which will need the most replications.
        leader, rival = sorted(alive, key=self._cost)[:2]
        closest = self._assessor.difference(self._seen[rival], self._seen[leader])
        zone = math.sqrt(h_squared / horizon * closest.units) * max(closest.error, 1e-100)

        def beats(one: Sample, other: Sample) -> bool:
            gap, error, _ = self._assessor.difference(self._seen[other], self._seen[one])
            margin = max(0.0, (h_squared * error**2 / zone - zone) / 2)
            return gap > margin or (gap == error == 0 and alive.index(one) < alive.index(other))

        sure = list(filter(self._passes, alive))
        return [one for one in alive if not any(beats(s, one) for s in sure if s is not one)]

    def runners_up(self, winner: Sample) -> list[RunnerUp]:
        """The other contenders, each compared with the winner on the replications they share."""
        others = [
            s
            for s, seen in self._seen.items()
            if s is not winner and not s.evaluation.error and not seen.evaluation.error
        ]
        found = [
            self._runner_up(each, winner, len(others)) for each in others if winner in self._seen
        ]
        return sorted(found, key=lambda each: (each.violation, not each.tied, each.behind))

    def _runner_up(self, sample: Sample, winner: Sample, rivals: int) -> RunnerUp:
        # They lost on these very replications, so their intervals must allow for the choice.
        tail = TAIL / (rivals + 1)
        own, behind = self._compared(sample, winner, tail)
        interval = behind.interval(tail)
        is_clear = behind.value == math.inf or (interval is not None and interval[0] > 0)
        tied = not (sample.assessment.fails or own.fails or is_clear)
        known = {each.name: getattr(own.evaluation, each.name) for each in fields(Evaluation)}
        return RunnerUp(**known, behind=behind.value, behind_interval=interval, tied=tied)
