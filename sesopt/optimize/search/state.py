"""What a search has scored and spent, and what it must leave for confirmation."""

import math
import time
from bisect import bisect_right
from itertools import accumulate

from sesopt.modelbase.replication.replication import Replication
from sesopt.optimize.evaluation.evaluator import Evaluator, Request
from sesopt.optimize.scoring.assessment import Assessment, Assessor
from sesopt.optimize.scoring.goal import Outcome
from sesopt.optimize.scoring.noise import Noise, is_random
from sesopt.optimize.scoring.readings import Reading, read
from sesopt.optimize.scoring.scores import Evaluation, design_of
from sesopt.optimize.search.plan import DEFAULT_BUDGET, Plan
from sesopt.ses.pruning.design import Design, Genome

# The share of the simulations, and of the time, that a noisy search leaves for confirmation.
_TO_ESTIMATE, _TO_PROVE = 0.15, 0.6  # the second is for constraints and for fronts
_FEWEST_TO_CONFIRM = 20  # unless that is more than a third of all


class RunState:
    """Keeps a search within its budget, its simulations and its time. It is `auto`'s `SearchState`.

    A replication counts whether it is simulated or comes from a store, so that a resumed run makes
    the same decisions.

    Attributes:
        table: The evaluation of each design, in the order first scored.
        deadline: When the time limit ends, on the clock of `time.monotonic`; infinite if never.
    """

    def __init__(self, evaluator: Evaluator, plan: Plan) -> None:
        self._evaluator, self._goal, goal = evaluator, evaluator.goal, evaluator.goal
        self._budget, self._total = plan.budget or DEFAULT_BUDGET, plan.simulations or math.inf
        self.unit, self.constraints = goal.experiment.settings.unit, len(goal.constraints)
        self.table: dict[Genome, Evaluation] = {}
        self.leaders: list[Design] = []
        self.estimates: dict[Design, tuple[float, float]] = {}
        self.adaptive, self.spent = plan.is_adaptive, 0
        # A user who replicates an outside simulator takes it to be random.
        self.is_blind = goal.experiment.is_outside
        self.noisy = self.is_blind and goal.experiment.settings.replications > 1
        share = _TO_PROVE if goal.constraints or len(goal.objectives) > 1 else _TO_ESTIMATE
        self.reserve = plan.confirm
        if plan.simulations and plan.confirm is None:
            least = min(_FEWEST_TO_CONFIRM, plan.simulations // 3)
            self.reserve = max(int(share * plan.simulations), least)
        seconds = math.inf if plan.time_limit is None else plan.time_limit
        self.deadline = time.monotonic() + seconds
        self._time_kept = 0 if plan.confirm == 0 else 1.2 * share * (plan.time_limit or 0)
        self._assessor: Assessor | None = None
        self._surveyed = 0

    @property
    def limit(self) -> float:
        """The replications that the search may ask for in all. It falls once noise is seen."""
        return self._total - self.noisy * (self.reserve or 0)

    @property
    def designs_left(self) -> int:
        """The new designs that the budget still allows."""
        return self._budget - len(self.table)

    @property
    def progress(self) -> float:
        """The share that is spent of the budget or of the simulations, whichever is larger."""
        return max(len(self.table) / self._budget, self.spent / max(1, self.limit))

    def designs_in_all(self, replications: int) -> int:
        """The most designs that the search can score, at so many replications each."""
        return int(min(self._budget, max(1, self.limit / replications)))

    @property
    def is_late(self) -> bool:
        """Whether the search's time is up."""
        return time.monotonic() >= self.deadline - self.noisy * self._time_kept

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
        if self._total == math.inf:
            return requests
        costs = (len(numbers) - self._replications_of(design) for design, numbers in requests)
        totals = [self.spent + each for each in accumulate(costs)]
        count = bisect_right(totals, self._total - (self.reserve or 0))
        if count == 0:  # a first design must be scored, whatever the reserve
            count = bisect_right(totals, self.limit) if self.table else 1
        return requests[:count]

    def _replications_of(self, design: Design) -> int:
        known = self.table.get(design.genome)
        return known.replications if known else 0

    def enter(self, evaluation: Evaluation, outcomes: list[Outcome]) -> None:
        """Add a design to the table, or replace its row by one with more replications."""
        design = design_of(evaluation)
        self.spent += evaluation.replications - self._replications_of(design)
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
