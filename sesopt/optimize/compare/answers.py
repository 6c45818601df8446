"""Under a limit on simulations, a run is judged by its answer, on replications that no run saw."""

from typing import Any

from sesopt.optimize.evaluation.evaluator import Evaluator
from sesopt.optimize.scoring.scores import Evaluation, design_of
from sesopt.optimize.search.optimizer import Optimizer
from sesopt.optimize.search.plan import Plan
from sesopt.optimize.space.space import Space
from sesopt.optimize.store.result_data import ResultData
from sesopt.ses.pruning.design import Design

JUDGING = 200  # replications, the same for every answer
_FIRST_LOOK = 20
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
    designs = [design_of(each) for each in result.front or filter(None, [result.best])]
    return result, [_judge(evaluator, each, result.randomness == "random") for each in designs]


def _judge(evaluator: Evaluator, design: Design, noisy: bool) -> Evaluation:
    """A method that runs each design once may have missed the noise, so look for it here too."""
    outcomes = evaluator.one(design, range(_JUDGING_FROM, _JUDGING_FROM + _FIRST_LOOK))
    if noisy or len(set(map(repr, outcomes))) > 1:
        outcomes = evaluator.one(design, range(_JUDGING_FROM, _JUDGING_FROM + JUDGING))
    return evaluator.goal.judge(design, outcomes)
