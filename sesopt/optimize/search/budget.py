"""A run's limits on replications and time, and how its stages share them."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from sesopt.optimize.evaluation.evaluator import Evaluator
from sesopt.optimize.search.plan import Plan

# The share of the simulations, and of the time, that a noisy search leaves for confirmation.
_TO_ESTIMATE = 0.15
_TO_SHOW_FEASIBLE = 0.6  # also for a front
_FEWEST_TO_CONFIRM = 20
_FOR_BASELINE = 0.05
_BASELINE_RANGE = (4, 200)  # replications
_FOR_ALTERNATIVES = 0.25  # the most that they take of a limit on confirmation
# Each pair has the replications for a plain study, and for one with constraints or a front.
_EACH_ALTERNATIVE = (100, 300)
_USUAL_CONFIRMATION = (500, 20_000)  # it rarely takes more
_TIME_SIMULATING = 0.8  # the share of a stage's time that is planned for replications


class Budget:
    """The replications that one stage of a run may spend.

    A replication counts whether it is simulated or comes from a store, so that a resumed run makes
    the same decisions.

    Args:
        limit: The most replications, or None if the stage may take what it needs.
        in_time: Gives the replications that there is still time for.
        whole: The budget of which this is a part.
    """

    def __init__(
        self,
        limit: int | None,
        in_time: Callable[[], float] = lambda: math.inf,
        whole: "Budget | None" = None,
    ) -> None:
        self.limit = limit
        self.spent = 0
        self._in_time = in_time
        self._whole = whole

    @property
    def left(self) -> float:
        """The replications that may still be spent."""
        return min(self._in_time(), math.inf if self.limit is None else self.limit - self.spent)

    @property
    def used(self) -> float:
        """The part of the limit that is gone: spent, or out of reach in the time that is left."""
        return self.spent if self.limit is None else self.limit - self.left

    def spend(self, replications: int) -> None:
        """Count replications, here and in the whole."""
        self.spent += replications
        if self._whole:
            self._whole.spend(replications)

    def part(self, limit: int | None) -> "Budget":
        """A budget whose spending counts here too."""
        return Budget(limit, self._in_time, self)

    @contextmanager
    def reserving(self, replications: int) -> Iterator[None]:
        """Keep some replications of a limit back for a later stage."""
        limit = self.limit
        self.limit = None if limit is None else limit - replications
        try:
            yield
        finally:
            self.limit = limit


class RunBudget(Budget):
    """The budget of a whole run, which gives each stage its part.

    Attributes:
        reserve: The replications that a noisy search leaves for confirmation, or None if that has
            no limit.
    """

    def __init__(self, plan: Plan, evaluator: Evaluator, has_baseline: bool = False) -> None:
        goal = evaluator.goal
        seconds = math.inf if plan.time_limit is None else plan.time_limit
        self._deadline = time.monotonic() + seconds
        super().__init__(plan.simulations, lambda: evaluator.affordable_until(self._deadline))
        self._confirm = plan.confirm
        self._has_verdicts = bool(goal.constraints) or len(goal.objectives) > 1
        share = _TO_SHOW_FEASIBLE if self._has_verdicts else _TO_ESTIMATE
        self._reserved_seconds = 0.0
        if plan.time_limit and plan.confirm != 0:
            self._reserved_seconds = share * plan.time_limit / _TIME_SIMULATING
        self._before_baseline = plan.simulations or math.inf
        if plan.simulations and has_baseline:
            self._before_baseline -= _share_of(plan.simulations, _FOR_BASELINE, *_BASELINE_RANGE)
        self.reserve = plan.confirm
        if plan.simulations and plan.confirm is None:
            self.reserve = _share_of(self._before_baseline, share, _FEWEST_TO_CONFIRM, math.inf)

    def search_limit(self, is_noisy: bool) -> float:
        """The replications that the search may ask for in all."""
        return self._before_baseline - ((self.reserve or 0) if is_noisy else 0)

    def search_is_late(self, is_noisy: bool) -> bool:
        """Whether the search's time is up."""
        return time.monotonic() >= self._deadline - (self._reserved_seconds if is_noisy else 0)

    def for_confirmation(self) -> Budget:
        """What the search has left. Time becomes a limit only if it may run short."""
        limit = max(0, self._before_baseline - self.spent)
        if self._confirm is not None:
            limit = min(limit, self._confirm)
        in_time = _TIME_SIMULATING * self._in_time()
        if limit < math.inf or in_time < _USUAL_CONFIRMATION[self._has_verdicts]:
            return self.part(int(min(limit, in_time)))
        return self.part(None)

    def for_alternatives(self, confirmation: Budget, count: int) -> int:
        """The replications of confirmation that go to so many alternatives."""
        wanted = count * _EACH_ALTERNATIVE[self._has_verdicts]
        if confirmation.limit is None:
            return wanted
        return min(wanted, int(_FOR_ALTERNATIVES * confirmation.limit))

    def for_baseline(self) -> Budget:
        """All that is left, with a few replications however late it is."""
        left = math.inf if self.limit is None else max(0, self.limit - self.spent)
        left = min(left, max(_BASELINE_RANGE[0], self._in_time()))
        return Budget(None if left == math.inf else int(left), whole=self)


def _share_of(simulations: float, share: float, fewest: float, most: float) -> int:
    """A share of the simulations within bounds. `fewest` never takes more than a third of all."""
    return int(min(max(share * simulations, min(fewest, simulations // 3)), most))
