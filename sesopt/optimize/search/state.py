"""What a search has scored and spent."""

import math
from bisect import bisect_right
from itertools import accumulate

from sesopt.modelbase.replication.replication import Replication
from sesopt.optimize.evaluation.evaluator import Evaluator, Request
from sesopt.optimize.scoring.assessment import Assessment, Assessor
from sesopt.optimize.scoring.goal import Outcome
from sesopt.optimize.scoring.noise import Noise, is_random
from sesopt.optimize.scoring.readings import Reading, read
from sesopt.optimize.scoring.scores import Evaluation, design_of
from sesopt.optimize.search.budget import RunBudget
from sesopt.optimize.search.plan import DEFAULT_BUDGET, Plan
from sesopt.ses.pruning.design import Design, Genome


class RunState:
    """Keeps a search within its limits. Methods see it as a `SearchState`.

    Attributes:
        table: The evaluation of each design, in the order first scored.
    """

    def __init__(self, evaluator: Evaluator, plan: Plan, budget: RunBudget) -> None:
        goal = evaluator.goal
        self._evaluator = evaluator
        self._goal = goal
        self._budget = budget
        self._most_designs = plan.budget or DEFAULT_BUDGET
        self.unit = goal.experiment.settings.unit
        self.constraints = len(goal.constraints)
        self.table: dict[Genome, Evaluation] = {}
        self.leaders: list[Design] = []
        self.estimates: dict[Design, tuple[float, float]] = {}
        self.adaptive = plan.is_adaptive
        self.reserve = budget.reserve
        self.spent = 0
        self.is_blind = goal.experiment.is_outside
        # A user who replicates an outside simulator takes it to be random.
        self.noisy = self.is_blind and goal.experiment.settings.replications > 1
        self._assessor: Assessor | None = None
        self._surveyed = 0

    @property
    def limit(self) -> float:
        """The replications that the search may ask for in all. It falls once noise is seen."""
        return self._budget.search_limit(self.noisy)

    @property
    def designs_left(self) -> int:
        """The new designs that the budget still allows."""
        return self._most_designs - len(self.table)

    @property
    def progress(self) -> float:
        """The share that is spent of the designs or of the simulations, whichever is larger."""
        return max(len(self.table) / self._most_designs, self.spent / max(1, self.limit))

    def designs_in_all(self, replications: int) -> int:
        """The most designs that the search can score, at so many replications each."""
        return int(min(self._most_designs, max(1, self.limit / replications)))

    @property
    def is_late(self) -> bool:
        """Whether the search's time is up."""
        return self._budget.search_is_late(self.noisy)

    def within_budget(self, requests: list[Request]) -> list[Request]:
        """The requests before the first that would add a design too many."""
        new: set[Genome] = set()
        for place, (design, _) in enumerate(requests):
            if design.genome not in self.table:
                new.add(design.genome)
                if len(new) > self.designs_left:
                    return requests[:place]
        return requests

    def next_batch(self, requests: list[Request]) -> list[Request]:
        """The first requests, as far as the replications go.

        The reserve is touched only by a later batch, once this one has shown no noise either.
        """
        if self.limit == math.inf:
            return requests
        costs = (len(numbers) - self._replications_of(design) for design, numbers in requests)
        totals = [self.spent + each for each in accumulate(costs)]
        count = bisect_right(totals, self._budget.search_limit(is_noisy=True))
        if count == 0:  # a first design must be scored, whatever the reserve
            count = bisect_right(totals, self.limit) if self.table else 1
        return requests[:count]

    def _replications_of(self, design: Design) -> int:
        known = self.table.get(design.genome)
        return known.replications if known else 0

    def enter(self, evaluation: Evaluation, outcomes: list[Outcome]) -> None:
        """Add a design to the table, or replace its row by one with more replications."""
        design = design_of(evaluation)
        added = evaluation.replications - self._replications_of(design)
        self.spent += added
        self._budget.spend(added)
        self.table[design.genome] = evaluation
        if not self.noisy and (runs := _sound(outcomes)):
            self.noisy = is_random(runs)

    def outcomes(self, design: Design) -> list[Outcome]:
        """The replications that the search asked for. The memory may hold more, from a store."""
        return self._evaluator.known(design, range(self._replications_of(design)))

    def noise(self) -> Noise:
        """What all the search's replications show of the study's noise."""
        runs = (_sound(self.outcomes(design_of(each))) for each in self.table.values())
        noise = Noise(filter(None, runs))
        if self.noisy:
            noise.randomness = "random"
        return noise

    def read(self, design: Design) -> Reading:
        """The cost of a scored design in each of its replications."""
        return read(self._goal, design, self.outcomes(design), self.table[design.genome].score)

    def assess(self, design: Design) -> Assessment:
        """A scored design with the margin of each constraint."""
        if self._assessor is None or self.spent > 1.5 * self._surveyed:
            self._assessor, self._surveyed = Assessor(self._goal, self.noise()), self.spent
        return self._assessor.assess(design, self.outcomes(design))


def _sound(outcomes: list[Outcome]) -> list[Replication]:
    return [each for each in outcomes if isinstance(each, Replication)]
