"""Choose among the leaders of a noisy search, and estimate the winner without bias.

The selection is Kim and Nelson's fully sequential procedure (KN, ACM TOMACS 11(3), 2001), with
variances updated at every stage. It compares paired differences, so it gains from the common
random numbers. Its indifference zone is the finest that the given replications can resolve.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from sesopt.errors import warn
from sesopt.optimize.evaluation.evaluator import Evaluator
from sesopt.optimize.scoring.scores import Evaluation, RunnerUp, design_of
from sesopt.optimize.scoring.statistics import LEVEL, t_interval
from sesopt.ses.pruning.design import spell

DEFAULT_REPLICATIONS = 400
MOST_LEADERS = 10
_FIRST_STAGE = 10
ESTIMATE = 1_000_000_000  # the first replication of the final estimate, which no search reaches


@dataclass(eq=False)
class _Contender:
    evaluation: Evaluation
    outcomes: list[Any] = field(default_factory=list)
    costs: Any = None  # one observation for each replication, or antithetic pair


class Confirmation:
    """Spends at most `budget` replications, a quarter of them on the final estimate.

    The selection goes on where the search's `used` replications end.
    """

    def __init__(self, evaluator: Evaluator, budget: int, used: int) -> None:
        self._evaluator, self._goal = evaluator, evaluator.goal
        self._estimator = self._goal.estimator
        self._unit = self._estimator.unit
        self._first = used + used % self._unit
        units = budget // self._unit
        self._final = min(units, max(units // 4, 4))
        self._left = units - self._final
        self.spent = 0

    def run(self, leaders: Sequence[Evaluation]) -> tuple[Evaluation | None, list[RunnerUp]]:
        """The winner, or None if it failed when it was estimated, and the runners-up."""
        field_size = min(len(leaders), MOST_LEADERS, max(2, self._left // (2 * _FIRST_STAGE)))
        if field_size < 2 or self._left < 2 * field_size:
            self._final += self._left
            return self._estimate(leaders[0]), []
        contenders = [_Contender(each) for each in leaders[:field_size]]
        winner = self._select(contenders)
        if winner is None:
            return None, []
        others = [each for each in contenders if each is not winner and not each.evaluation.error]
        runners_up = [self._compare(each, winner) for each in others]
        runners_up.sort(key=lambda each: (each.violation, not each.tied, each.behind))
        return self._estimate(winner.evaluation), runners_up

    def _select(self, contenders: list[_Contender]) -> _Contender | None:
        first = min(_FIRST_STAGE, self._left // len(contenders))
        eta = ((2 * (1 - LEVEL) / (len(contenders) - 1)) ** (-2 / (first - 1)) - 1) / 2
        h_squared = 2 * eta * (first - 1)
        alive, stage = self._sample(contenders, first), first
        horizon = first + self._left / 2  # the last stage, if two contenders go all the way
        while len(alive := self._screen(alive, h_squared, horizon)) > 1:
            more = min(max(2, stage // 4), self._left // len(alive))
            if more == 0:
                break
            alive, stage = self._sample(alive, more), stage + more
        return min(alive, key=lambda each: each.evaluation.score, default=None)

    def _sample(self, alive: list[_Contender], units: int) -> list[_Contender]:
        begin = self._first + len(alive[0].outcomes)
        replications = range(begin, begin + units * self._unit)
        requests = [(design_of(each.evaluation), replications) for each in alive]
        for each, outcomes in zip(alive, self._evaluator.outcomes(requests), strict=True):
            design = design_of(each.evaluation)
            each.outcomes += outcomes
            each.evaluation = self._checked(self._goal.judge(design, each.outcomes))
            if not each.evaluation.error:
                cost = self._goal.measure(design, "cost")
                each.costs = np.array(self._estimator.observations(cost, each.outcomes))
        self._left -= units * len(alive)
        self.spent += len(replications) * len(alive)
        return [each for each in alive if not each.evaluation.error]

    def _screen(
        self, alive: list[_Contender], h_squared: float, horizon: float
    ) -> list[_Contender]:
        feasible = [each for each in alive if each.evaluation.feasible]
        if not feasible or len(alive) < 2:
            return alive
        leader = min(feasible, key=lambda each: each.evaluation.score)
        # The zone is set by the leader's closest rival, which will need the most replications.
        rivals = sorted(
            (each for each in alive if each is not leader), key=lambda e: e.evaluation.score
        )
        spread = float(np.std(rivals[0].costs - leader.costs, ddof=1))
        zone = math.sqrt(h_squared / horizon) * max(spread, 1e-100)

        def beaten(one: _Contender, other: _Contender) -> bool:
            stage, variance = len(one.costs), np.var(one.costs - other.costs, ddof=1)
            margin = max(0.0, zone / (2 * stage) * (h_squared * variance / zone**2 - stage))
            gap = one.evaluation.score.cost - other.evaluation.score.cost
            return bool(
                gap > margin or (gap == variance == 0 and alive.index(other) < alive.index(one))
            )

        sure = [each for each in feasible if self._is_surely_feasible(each)]
        kept = (each for each in alive if not self._is_surely_infeasible(each))
        return [
            one for one in kept if not any(beaten(one, other) for other in sure if other is not one)
        ]

    def _violations(self, contender: _Contender) -> list[float]:
        design = design_of(contender.evaluation)
        violation = self._goal.measure(design, "violation")
        return self._estimator.observations(violation, contender.outcomes)

    def _is_surely_feasible(self, contender: _Contender) -> bool:
        """Feasible even with any one replication left out. Only such a design may beat another."""
        return not self._goal.constraints or not any(self._violations(contender))

    def _is_surely_infeasible(self, contender: _Contender) -> bool:
        violation = contender.evaluation.violation
        interval = t_interval(violation, self._violations(contender)) if violation else None
        return interval is not None and interval[0] > 0

    def _compare(self, other: _Contender, winner: _Contender) -> RunnerUp:
        design = design_of(other.evaluation)
        evaluation = self._goal.with_intervals(design, other.outcomes)
        shared = winner.outcomes[: len(other.outcomes)]
        champion = design_of(winner.evaluation)
        behind = evaluation.score.cost - self._goal.judge(champion, shared).score.cost
        costs = self._estimator.observations(self._goal.measure(champion, "cost"), shared)
        interval = t_interval(behind, other.costs - costs)
        tied = evaluation.feasible and (interval is None or interval[0] <= 0)
        known = {each.name: getattr(evaluation, each.name) for each in fields(Evaluation)}
        return RunnerUp(**known, behind=behind, behind_interval=interval, tied=tied)

    def _estimate(self, winner: Evaluation) -> Evaluation | None:
        if self._final == 0:
            return None
        design = design_of(winner)
        outcomes = self._evaluator.one(design, range(ESTIMATE, ESTIMATE + self._final * self._unit))
        self.spent += len(outcomes)
        evaluation = self._checked(self._goal.with_intervals(design, outcomes))
        return None if evaluation.error else evaluation

    def _checked(self, evaluation: Evaluation) -> Evaluation:
        if evaluation.error:
            design = spell(evaluation.design)
            warn(f"the leading design {design} failed on a fresh replication: {evaluation.error}")
        return evaluation
