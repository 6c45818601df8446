"""How many replications each step of confirmation may spend."""

import math
from collections.abc import Sequence
from statistics import NormalDist

from sesopt.optimize.scoring.assessment import Assessment
from sesopt.optimize.search.confirmation.samples import Sample, Sampler
from sesopt.optimize.surrogates.constraints import CLEARANCE, USUAL_TEST, edge_spread

DEFAULT_REPLICATIONS = 400  # for selection and estimation together
_FIRST_LOOK = _FAIR_ESTIMATE = 20
_LONGEST_TEST = (USUAL_TEST, 20_000)  # for one design; the rarer the event, the longer
_PER_RARITY = 50  # replications for each squared ratio of the spread to the limit
_BEYOND_DOUBT = 2.5  # times the replications that would just show a design to be infeasible
_SCREENING = 0.45  # its share of what is left of a limit
_SCREENING_TESTS = 4  # without a limit, it may spend as much as so many of the longest tests


class SampleSizes:
    """The sizes of the samples, under an explicit limit or by default.

    By default they grow where a constraint needs it. Under a limit, they are shares of it.
    """

    def __init__(self, sampler: Sampler, ranked: bool = False) -> None:
        self._sampler, self._limit, unit = sampler, sampler.budget.limit, sampler.assessor.unit
        self.total = DEFAULT_REPLICATIONS if self._limit is None else self._limit
        # A method that has ranked the designs itself leaves less for a contest to find out.
        fair = min(self.total // 2, _FAIR_ESTIMATE) if ranked else 0
        self.estimate = sampler.whole(min(self.total, max(self.total // 4, fair, 4 * unit)))
        self.first_look = max(2 * unit, sampler.whole(min(_FIRST_LOOK, self.total / 10)))
        self.longest_test = _LONGEST_TEST[0]
        self.slacks = [0.0] * len(sampler.assessor.goal.constraints)
        self._fewest_to_pass = self.first_look
        self.share_out()

    def distrust(self, size: int) -> None:
        """A design has passed on so many replications, and then failed its test.

        All designs share those replications, so its neighbours need more to pass.
        """
        self._fewest_to_pass = max(self._fewest_to_pass, 2 * size)

    def share_out(self) -> None:
        """Begin a round of screening. Under a limit, it shares what is left with the next test."""
        sampler = self._sampler
        self._screening_began = sampler.budget.used
        if self._limit is not None:
            self.longest_test = max(sampler.assessor.unit, sampler.whole(sampler.budget.left / 2))
            self._for_screening = _SCREENING * sampler.budget.left

    def aim_at_last_test(self) -> None:
        """Under a limit, plan for one test that takes all that is left."""
        if self._limit is None:
            return
        self.longest_test = max(
            self._sampler.assessor.unit, self._sampler.whole(self._sampler.budget.left)
        )

    @property
    def screening(self) -> float:
        """The replications that one round of screening may spend."""
        if self._limit is None:
            return _SCREENING_TESTS * self.longest_test
        return self._for_screening

    @property
    def left_for_screening(self) -> float:
        """Those that it has not spent yet."""
        return self._screening_began + self.screening - self._sampler.budget.used

    def adapt(self, assessments: Sequence[Assessment]) -> None:
        """Learn each constraint's noise from the design that is best known to be near its limit."""
        spreads = [0.0] * len(self.slacks)
        rarity = 0.0
        for place in range(len(spreads)):
            tested = [
                (each.margins[place], each.evaluation.replications)
                for each in assessments
                if each.evaluation.replications >= self.first_look
            ]
            if found := edge_spread(tested):
                spreads[place], margin = found
                slack = -min(each.margins[place].excess for each in assessments)
                room = min(abs(margin.check.limit or math.inf), slack if slack > 0 else math.inf)
                rarity = max(rarity, spreads[place] / room)
        if self._limit is None:
            least, most = _LONGEST_TEST
            self.longest_test = self._sampler.whole(min(max(_PER_RARITY * rarity**2, least), most))
        self.slacks = [CLEARANCE * each / math.sqrt(self.longest_test) for each in spreads]

    def passes(self, sample: Sample) -> bool:
        """Whether its own replications show it feasible, so that a fresh test is likely to."""
        fewest = max(self.first_look, min(self._fewest_to_pass, self.longest_test // 2))
        if sample.size < fewest and self.slacks:
            return False
        return sample.assessment.needed <= sample.size

    def chance_of_passing(self, sample: Sample) -> float:
        """The chance that it has the slack for a test, by its own replications alone."""
        chance = 1.0
        for margin, slack in zip(sample.assessment.margins, self.slacks, strict=True):
            if slack and margin.measured:
                error = slack / CLEARANCE * math.sqrt(self.longest_test / sample.size)
                chance *= NormalDist(margin.excess, error).cdf(-slack)
            else:
                chance *= margin.excess <= 0
        return chance

    def is_settled(self, sample: Sample) -> bool:
        """Whether screening has nothing more to learn about this design."""
        if sample.size < self.first_look:
            return bool(sample.size) and sample.evaluation.error is not None
        # All designs share their first replications, so one early fluke must not rule them all out.
        broken = [each.needed for each in sample.assessment.margins if each.excess > 0]
        hopeless = _BEYOND_DOUBT * min(broken, default=math.inf) <= sample.size
        hopeless |= sample.evaluation.error is not None or sample.size >= self.longest_test // 2
        return hopeless or self.passes(sample)

    def next_size(self, size: int) -> int:
        """The size to which screening next brings a sample."""
        larger = self._sampler.whole(min(2 * size, self.longest_test // 2 + 2))
        return max(self.first_look, larger, size + self._sampler.assessor.unit)
