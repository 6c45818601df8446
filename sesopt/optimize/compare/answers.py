"""Under a limit on simulations, a run is judged by its answer, on replications that no run saw."""

from typing import Any

from sesopt.optimize.evaluation.evaluator import Evaluator
from sesopt.optimize.scoring.scores import Evaluation, design_of
from sesopt.optimize.search.optimizer import Optimizer
from sesopt.optimize.search.plan import Plan
from sesopt.optimize.space.space import Space
from sesopt.optimize.store.result_data import ResultData

JUDGING = 200  # replications, the same for every answer
_JUDGING_FROM = 1_900_000_000
_APART = 2_000_000_000  # between the replications of runs with different seeds


def search_and_judge(
    space: Space, evaluator: Evaluator, plan: Plan, description: dict[str, Any]
) -> tuple[ResultData, list[Evaluation]]:
    """Search and confirm, and evaluate the winner afresh, or each design of the front.

    Each seed has replications of its own. Otherwise all runs would overfit the same random numbers,
    and the tests would take one piece of luck for many.
    """
    evaluator.offset = _APART * (plan.seed or 0)
    try:
        result = Optimizer(space, evaluator, plan, description, recorded=False).run()
    finally:
        evaluator.offset = 0
    count = JUDGING if result.randomness == "random" else 1
    numbers = range(_JUDGING_FROM, _JUDGING_FROM + count)
    designs = [design_of(each) for each in result.front or filter(None, [result.best])]
    outcomes = list(evaluator.outcomes([(design, numbers) for design in designs]))
    return result, list(map(evaluator.goal.judge, designs, outcomes))
