"""Run every variant many times against one memory."""

from collections.abc import Callable, Generator, Hashable, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from typing import Any, NamedTuple

from sesopt.errors import RunError
from sesopt.optimize.compare.answers import search_and_judge
from sesopt.optimize.evaluation.evaluator import Evaluator
from sesopt.optimize.evaluation.resources import Resources
from sesopt.optimize.executors.worker_pool import WorkerPool, ship
from sesopt.optimize.scoring.goal import Goal, Outcome
from sesopt.optimize.scoring.scores import Failure, Score, design_of
from sesopt.optimize.search.budget import RunBudget
from sesopt.optimize.search.driver import Driver
from sesopt.optimize.search.plan import Plan
from sesopt.optimize.space.space import Space

Description = dict[str, Any]  # of a study

_MOST_REMEMBERED = 200_000  # designs; among more, runs rarely score the same ones


class Repeat(NamedTuple):
    """What a comparison keeps of one search.

    `gains` has the number and the score of each design that no earlier design beat.
    """

    gains: list[tuple[int, Score]]
    best: dict[str, object]
    designs: int
    simulations: int


def run_repeat(space: Space, evaluator: Evaluator, plan: Plan, description: Description) -> Repeat:
    """Run one search. Under a limit on simulations, only its final answer is judged."""
    if len(evaluator.memory.outcomes) > _MOST_REMEMBERED:
        evaluator.memory.clear()
    if not plan.simulations:
        return _unconfirmed(space, evaluator, plan)
    before = evaluator.simulations
    result, judged = search_and_judge(space, evaluator, plan, description)
    designs, best = len(result.evaluations), dict(result.best.design) if result.best else {}
    gains = [(designs, each.score) for each in judged if each.error is None]
    return Repeat(gains, best, designs, evaluator.simulations - before)


def _unconfirmed(space: Space, evaluator: Evaluator, plan: Plan) -> Repeat:
    """Search without confirmation, and note each design that improved on the others."""
    before, goal = evaluator.simulations, evaluator.goal
    driver = Driver(space, evaluator, plan, RunBudget(plan, evaluator))
    driver.run()
    wanted = goal.experiment.settings.replications
    scored = [(n, e) for n, e in enumerate(driver.table.values(), 1) if e.error is None]
    full = [(n, each) for n, each in scored if each.replications >= wanted]
    gains: list[tuple[int, Score]] = []
    best = None
    # All methods are judged on the study's replications, whatever they asked for themselves.
    if leaders := driver.state.leaders:
        full = [(n, each) for n, each in scored if each.design == leaders[0]]
    for number, each in full or [min(scored, key=lambda pair: pair[1].score)]:
        if each.replications != wanted:
            each = goal.judge(design_of(each), evaluator.one(design_of(each), range(wanted)))
        if not any(_covers(earlier, each.score) for _, earlier in reversed(gains)):
            gains.append((number, each.score))
        best = each if best is None or each.score < best.score else best
    design = dict(best.design) if best else {}
    return Repeat(gains, design, len(driver.table), evaluator.simulations - before)


def _covers(one: Score, other: Score) -> bool:
    if one.violation or other.violation:
        return one <= other
    return all(a <= b for a, b in zip(one.costs, other.costs, strict=True))


class _InWorker:
    """Runs whole searches in a worker, which simulates in a child so as to survive a crash."""

    def __init__(
        self,
        description: Description,
        goal: Goal,
        resources: Resources,
        known: dict[Hashable, dict[int, Outcome]],
        plans: Sequence[Plan],
    ) -> None:
        self._description, self._goal = description, goal
        self._resources = replace(resources, workers=1)
        self._known, self._plans = known, plans
        self._open: tuple[Space, Evaluator, ExitStack] | None = None

    def __call__(self, place: int) -> Repeat:
        if self._open is None:
            stack = ExitStack()
            evaluator = stack.enter_context(
                self._resources.evaluator(self._description["name"], self._goal)
            )
            evaluator.memory.outcomes = self._known
            self._open = Space(self._goal.experiment.family), evaluator, stack
        space, evaluator, _ = self._open
        repeat = run_repeat(space, evaluator, self._plans[place], self._description)
        if evaluator.memory.store:
            evaluator.memory.store.flush()
        return repeat


def run_repeats(
    description: Description,
    space: Space,
    evaluator: Evaluator,
    resources: Resources,
    plans: Sequence[Plan],
    done: Callable[[int], None],
) -> list[Repeat]:
    """Run one search for each plan, calling `done` with the count of those finished."""
    searches: dict[int, Repeat] = {}
    with closing(_as_finished(description, space, evaluator, resources, plans)) as finished:
        for place, repeat in finished:
            if isinstance(repeat, Failure):
                raise RunError(f"a run of {plans[place].resolve().name} failed: {repeat.error}")
            searches[place] = repeat
            done(len(searches))
    return [searches[place] for place in range(len(plans))]


def _as_finished(
    description: Description,
    space: Space,
    evaluator: Evaluator,
    resources: Resources,
    plans: Sequence[Plan],
) -> Generator[tuple[int, Repeat | Failure], None, None]:
    if resources.workers < 2 or resources.client is not None:
        yield from enumerate(run_repeat(space, evaluator, plan, description) for plan in plans)
        return
    goal = evaluator.goal
    handler = _InWorker(description, goal, resources, evaluator.memory.outcomes, plans)
    payload = ship(handler, goal.experiment, *(plan.method for plan in plans))
    with closing(WorkerPool[int, Repeat](payload, resources.workers)) as pool:
        yield from pool.map(range(len(plans)))
