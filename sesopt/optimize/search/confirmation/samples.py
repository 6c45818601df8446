"""The replications that confirmation has drawn of each design, and its account of them."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field

from sesopt.modelbase.replication.replication import Replication
from sesopt.optimize.evaluation.evaluator import Evaluator, Request
from sesopt.optimize.scoring.assessment import TAIL, Assessment, Assessor
from sesopt.optimize.scoring.goal import Outcome
from sesopt.optimize.scoring.scores import Evaluation
from sesopt.optimize.search.budget import Budget
from sesopt.ses.pruning.design import Design

FRESH = 1_000_000_000  # the number of the first fresh replication, which no search reaches


@dataclass(eq=False)
class Sample:
    """Consecutive replications of one design, from number `first`."""

    design: Design
    assessor: Assessor
    first: int = 0
    outcomes: list[Outcome] = field(default_factory=list)
    tail: float = TAIL  # the chance of a false verdict that its assessment allows
    _assessed: tuple[tuple[int, int, float], Assessment] | None = None

    @property
    def size(self) -> int:
        """The number of its replications."""
        return len(self.outcomes)

    @property
    def assessment(self) -> Assessment:
        """The assessment on all its replications."""
        if not self.outcomes:
            return Assessment(Evaluation(self.design))
        state = self.size, self.assessor.noise.revision, self.tail
        if self._assessed is None or self._assessed[0] != state:
            found = self.assessor.assess(self.design, self.outcomes, self.first, self.tail)
            self._assessed = state, found
        return self._assessed[1]

    @property
    def evaluation(self) -> Evaluation:
        """The evaluation on all its replications."""
        return self.assessment.evaluation

    def part(self, start: int, stop: int, tail: float) -> Assessment:
        """The assessment on some of its replications."""
        return self.assessor.assess(
            self.design, self.outcomes[start:stop], self.first + start, tail
        )


class Sampler:
    """Extends samples, within a budget. It calls `report` after each extension.

    Attributes:
        samples: Each design's sample that continues the search's own replications.
        drawn: Each design and range of replications that was asked for.
        failed: The evaluation of each design that failed on a new replication.
    """

    def __init__(
        self,
        evaluator: Evaluator,
        assessor: Assessor,
        searched: Mapping[Design, Sequence[Outcome]],
        budget: Budget,
        report: Callable[[], None] = lambda: None,
    ) -> None:
        self._evaluator = evaluator
        self._report = report
        self.assessor = assessor
        self.searched = searched
        self.budget = budget
        self.samples: dict[Design, Sample] = {}
        self.drawn: list[Request] = []
        self.failed: dict[Design, Evaluation] = {}

    def apart(self, limit: int) -> "Sampler":
        """A sampler with samples and a limit of its own, whose spending counts here too."""
        part = copy(self)
        part.budget = self.budget.part(limit)
        part.samples = {}
        return part

    def of(self, design: Design, first: int = 0) -> Sample:
        """A design's one sample. A new one starts at `first`, with what the search has run."""
        if design not in self.samples:
            known = list(self.searched.get(design, ())[first:])
            self.samples[design] = Sample(design, self.assessor, first, known)
        return self.samples[design]

    def whole(self, size: float) -> int:
        """Round a number of replications down, so that no antithetic pair is split."""
        return int(size // self.assessor.unit * self.assessor.unit)

    def extend(self, samples: Iterable[Sample], size: int, allowance: float = math.inf) -> bool:
        """Bring all these samples up to `size`, or do nothing if that costs too much."""
        return self.extend_each(dict.fromkeys(samples, size), allowance)

    def extend_each(self, sizes: Mapping[Sample, int], allowance: float = math.inf) -> bool:
        """Like `extend`, with a size for each sample."""
        short = [each for each, size in sizes.items() if each.size < size]
        cost = sum(sizes[each] - each.size for each in short)
        if cost > min(self.budget.left, allowance):
            return False
        requests = [(s.design, range(s.first + s.size, s.first + sizes[s])) for s in short]
        for sample, outcomes in zip(short, self._evaluator.outcomes(requests), strict=True):
            sample.outcomes += outcomes
            runs = [each for each in sample.outcomes if isinstance(each, Replication)]
            self.assessor.noise.learn(sample, runs)
            if sample.evaluation.error is not None:
                self.failed[sample.design] = sample.evaluation
        self.budget.spend(cost)
        self.drawn += requests
        self._report()
        return True
