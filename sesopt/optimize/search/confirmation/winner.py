"""Confirm a study with one objective: screen, select and verify, until a design is verified."""

import math
from collections.abc import Callable, Sequence
from itertools import islice

from sesopt.optimize.scoring.assessment import TAIL
from sesopt.optimize.scoring.scores import Evaluation, design_of
from sesopt.optimize.search.confirmation.contenders import contenders
from sesopt.optimize.search.confirmation.findings import Findings, close_calls, concluded
from sesopt.optimize.search.confirmation.sample_sizes import SampleSizes
from sesopt.optimize.search.confirmation.samples import FRESH, Sample, Sampler
from sesopt.optimize.search.confirmation.screening import Screening
from sesopt.optimize.search.confirmation.selection import MOST_CONTENDERS, Selection
from sesopt.optimize.search.confirmation.verification import challenge, planned_size, verify
from sesopt.optimize.space.space import Space
from sesopt.ses.pruning.design import Design

_MOST_ATTEMPTS = 6
_FURTHER_TESTS = 2  # without a limit, so many of the longest tests may go to better designs
_TO_MEET_EVENTS = 300  # replications


class WinnerConfirmation:
    """Finds the winner among or near a search's `leaders`, the best first.

    `ranked` says that their order is the method's judgement, and not that of their scores. The
    winner is a design that `admits` accepts, and its tests begin with the replication `first`.
    """

    def __init__(
        self,
        space: Space,
        sampler: Sampler,
        leaders: Sequence[Evaluation],
        seed: int,
        ranked: bool,
        admits: Callable[[Design], bool] = lambda _: True,
        first: int = FRESH,
    ) -> None:
        self._first = first
        self._chosen: Sample | None = None
        self._sampler = sampler
        self._sizes = SampleSizes(sampler, ranked)
        used = max(map(len, sampler.searched.values()))
        self._unseen = used + used % sampler.assessor.unit
        self._screening, self._contenders = None, list[Design]()
        if sampler.assessor.goal.constraints:
            self._screening = Screening(space, sampler, self._sizes, leaders, seed, admits)
        elif ranked:
            self._contenders = list(map(design_of, leaders))
        else:
            self._contenders = contenders(space, sampler, leaders)
        self._tests: dict[Sample, Sample] = {}  # the fresh test of each design that was chosen

    def run(self) -> Findings:
        """Go on to the next design whenever the chosen one fails, or cannot be shown feasible."""
        findings, last = Findings(), None
        for _ in range(_MOST_ATTEMPTS):
            candidates = self._candidates()
            # Under a limit, screening may have run out before a safe design could pass it.
            in_vain = last and self._sampler.budget.limit is None
            if not candidates or (in_vain and not any(map(self._sizes.passes, candidates))):
                break
            selection = self._selection(candidates)
            if (chosen := selection.run(candidates)) is None:
                continue
            test = self._verify(chosen, alone=len(candidates) == 1)
            if not test.size:
                break
            if test.evaluation.error is None and self._is_safer(test, last):
                last, findings = chosen, Findings(concluded(test), selection.runners_up(chosen))
            if test.assessment.holds:
                break
            if self._screening:
                self._screening.reject(chosen, test)
        self._chosen = last
        return findings

    def finish(self, findings: Findings) -> Findings:
        """Go on to better designs while any may be settled, and list those that stay in doubt."""
        if self._chosen and self._screening:
            if self._tests[self._chosen].assessment.holds:
                self._chosen = self._improve(findings, self._chosen, self._screening)
            self._add_close_calls(findings, self._chosen, self._screening)
        return findings

    def _improve(self, findings: Findings, winner: Sample, screening: Screening) -> Sample:
        """Test better designs in turn, and return the best that passes.

        Each further test is stricter, as in alpha spending, so that all together add little to the
        chance of a false verdict: the tails are 1/4, 1/8... of the usual one.
        """
        sampler = self._sampler
        sizes = self._sizes
        end = sampler.budget.spent + _FURTHER_TESTS * sizes.longest_test
        for attempt in range(_MOST_ATTEMPTS):
            left = (
                sampler.budget.left
                if sampler.budget.limit is not None
                else end - sampler.budget.spent
            )
            if left < 2 * sizes.first_look:
                break
            sizes.aim_at_last_test()
            if (chosen := screening.challenger(winner, self._tests[winner], left / 3)) is None:
                break
            tail = TAIL / 2 ** (attempt + 2)
            test = challenge(sampler, self._sizes, chosen, self._next_replication(), tail)
            self._tests[chosen] = test
            if test.size and test.assessment.holds and self._is_clearly_better(test, winner):
                test.tail = TAIL
                winner = chosen
                findings.best = concluded(test)
                findings.runners_up = []  # they were compared with another design
            else:
                screening.reject(chosen, test)
        return winner

    def _is_clearly_better(self, test: Sample, winner: Sample) -> bool:
        """Compare two tests, which have run on different replications."""
        own, other = (each.assessment.objectives[0] for each in (test, self._tests[winner]))
        gain = self._tests[winner].evaluation.score.cost - test.evaluation.score.cost
        return gain > math.hypot(own.error, other.error)

    def _next_replication(self) -> int:
        return max((each.first + each.size for each in self._tests.values()), default=self._first)

    def _candidates(self) -> list[Sample]:
        if self._screening is None:
            sound = (each for each in self._contenders if each not in self._sampler.failed)
            return [self._sampler.of(each, self._unseen) for each in islice(sound, MOST_CONTENDERS)]
        candidates = self._screening.run()
        passing = [each for each in candidates if self._sizes.passes(each)]
        # A cost that is known exactly needs no contest.
        if passing and all(each.assessment.objectives[0].is_exact for each in candidates):
            return passing[:1]
        return candidates

    def _selection(self, candidates: Sequence[Sample]) -> Selection:
        sizes = self._sizes
        likely = next(filter(sizes.passes, candidates), candidates[0])
        reserved = planned_size(likely, sizes.estimate, sizes)
        allowance = max(
            0.0, min(sizes.total - sizes.estimate, self._sampler.budget.left - reserved)
        )
        return Selection(self._sampler, self._unseen, allowance, sizes.passes)

    def _verify(self, chosen: Sample, alone: bool) -> Sample:
        """Each test has replications of its own, so that an unlucky one is not met twice."""
        sizes, sampler = self._sizes, self._sampler
        first = self._next_replication()
        least = sizes.total if alone else sizes.estimate
        if self._screening:  # enough to meet an event of 1%, but leaving room for another attempt
            least = max(sizes.estimate, int(min(_TO_MEET_EVENTS, sampler.budget.left / 3)))
        most = 1.25 * sizes.longest_test if sampler.budget.limit is None else sampler.budget.left
        self._tests[chosen] = verify(sampler, sizes, chosen, first, least, most)
        return self._tests[chosen]

    def _is_safer(self, test: Sample, last: Sample | None) -> bool:
        """Of designs that cannot be shown feasible, the answer is the one that came nearest."""

        def risk(each: Sample) -> tuple[bool, float, float]:
            return (
                not each.assessment.holds,
                each.evaluation.violation,
                each.assessment.needed / each.size,
            )

        return last is None or risk(test) < risk(self._tests[last])

    def _add_close_calls(self, findings: Findings, winner: Sample, screening: Screening) -> None:
        if self._tests[winner].assessment.holds:
            screening.look_at_close_calls(winner)
        tested = [
            sample
            for sample in self._sampler.samples.values()
            if sample is not winner and sample.size >= self._sizes.first_look
        ]
        better = (s for s in tested if not s.assessment.fails and self._is_better(s, winner))
        findings.too_close = close_calls(self._tests.get(each, each) for each in better)
        listed = [each.design for each in findings.too_close]
        findings.runners_up = [each for each in findings.runners_up if each.design not in listed]

    def _is_better(self, sample: Sample, winner: Sample) -> bool:
        """Compare costs on the replications that both have; a rejected design has others too."""
        shared = min(s.size - self._merged(s) for s in (sample, winner))
        own, best = (each.part(0, shared, TAIL).evaluation for each in (sample, winner))
        return own.score.cost < best.score.cost

    def _merged(self, sample: Sample) -> int:
        rejected = self._screening and sample in self._screening.rejected
        return self._tests[sample].size if rejected else 0
