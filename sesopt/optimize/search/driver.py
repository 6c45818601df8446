"""Drive a method: score what it yields, keep the budget, and stop it."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing

import numpy as np

from sesopt.errors import InputError, RunError, SesoptError
from sesopt.optimize.arguments import check_number
from sesopt.optimize.evaluation.evaluator import Evaluator, Request
from sesopt.optimize.methods.protocol import Proposal, Search
from sesopt.optimize.scoring.goal import Outcome
from sesopt.optimize.scoring.scores import WORST, Evaluation, Failure, Score, design_of
from sesopt.optimize.search.budget import RunBudget
from sesopt.optimize.search.idle_workers import IdleWorkers
from sesopt.optimize.search.plan import Plan
from sesopt.optimize.search.state import RunState
from sesopt.optimize.space.space import Space
from sesopt.ses.pruning.design import Design, Genome, spell

FIRST_DESIGNS = 10  # if these all fail, and as many random ones, the run stops
MOST_REPEATS = 5000  # proposals in a row that ask for nothing new
_SMALL_SPACE_REPEATS = 50
_SURE_OF_TARGET = 8  # replications, where the method chooses their number

# Called with a design's place in the table, its evaluation, and whether it is the best so far.
Observer = Callable[[int, Evaluation, bool], None]


class _Stop(Exception):
    pass


class Driver:
    """Runs one method. `table` holds the evaluation of each design, in the order first scored."""

    def __init__(
        self,
        space: Space,
        evaluator: Evaluator,
        plan: Plan,
        budget: RunBudget,
        observe: Observer = lambda *_: None,
    ) -> None:
        self._evaluator = evaluator
        self._plan = plan
        self._observe = observe
        self._goal = evaluator.goal
        self._method = plan.resolve()
        self.state = RunState(evaluator, plan, budget)
        settings = self._goal.experiment.settings
        replications = settings.unit if plan.is_adaptive else settings.replications
        if replications > budget.search_limit(is_noisy=False):
            raise InputError(
                f"simulations ({plan.simulations}) is too few for the {replications} "
                "replications of one design"
            )
        self.search = Search(
            space,
            np.random.default_rng(plan.seed),
            self.state.designs_in_all(replications),
            start=list(dict.fromkeys(map(space.design, plan.start or ()))),
            replications=replications,
            objectives=len(self._goal.objectives),
            state=self.state,
        )
        self.table = self.state.table
        self._places: dict[Genome, int] = {}
        self._best: Evaluation | None = None
        self._best_at = self._repeats = 0
        self._any_success = False
        self._idle_workers = IdleWorkers(evaluator, plan)

    def run(self, earlier: Iterable[Request] = ()) -> str:
        """Search, and say why it stopped. The `earlier` replications are known already."""
        with closing(self._method.start(self.search, self._plan.options)) as steps:
            try:
                self._enter_earlier(earlier)
                batch = next(steps)
                self._score(self.search.start)
                while True:
                    batch = steps.send(self._score(batch))
                    self._follow_the_leader()
            except StopIteration:
                reason = "finished"
            except _Stop as stop:
                reason = str(stop)
        if not self._any_success:
            raise self._all_failed()
        return reason

    def _enter_earlier(self, earlier: Iterable[Request]) -> None:
        """Results that the search is given cost nothing, so no limit keeps them out."""
        for design, numbers in earlier:
            outcomes = self._evaluator.one(design, numbers)
            self._enter(self._goal.judge(design, outcomes), outcomes)

    def _score(self, batch: Iterable[Proposal]) -> list[Score]:
        if isinstance(batch, Mapping) or not hasattr(batch, "__iter__"):
            raise InputError(f"a method must yield a list of designs, not {batch!r}")
        wanted = [self._request(item) for item in batch]
        requests = self.state.within_budget([each for each in dict.fromkeys(wanted) if each])
        fresh = [each for each in requests if not self._is_known(each)]
        self._repeats = 0 if fresh else self._repeats + max(1, len(wanted))
        scores = {
            each: self.table[each[0].genome].score for each in requests if self._is_known(each)
        }
        while fresh:
            # Use small batches until a design succeeds, as each may run into the timeout.
            step = self.state.next_batch(fresh if self._any_success else fresh[:FIRST_DESIGNS])
            if not step:
                raise _Stop("simulations")
            before = self.state.spent
            scores |= self._evaluate(step)
            self._idle_workers.check(len(step), self.state.spent - before)
            fresh = fresh[len(step) :]
            self._check_that_something_works()
        self._check_limits(cut_short=len(scores) < len(set(filter(None, wanted))))
        return [scores[each] if each else WORST for each in wanted]

    def _request(self, item: Proposal) -> Request | None:
        """What a proposal asks to simulate; None if its design is invalid."""
        values, replications = item if isinstance(item, tuple) else (item, self.search.replications)
        check_number("a design's replications", replications, 1)
        space = self.search.space
        design = (
            values
            if values is None or isinstance(values, Design)
            else space.complete(space.family.positions(values))
        )
        return None if design is None else (design, range(replications))

    def _is_known(self, request: Request) -> bool:
        known = self.table.get(request[0].genome)
        return known is not None and (known.replications >= len(request[1]) or bool(known.error))

    def _evaluate(self, requests: list[Request]) -> dict[Request, Score]:
        requests, scores = self.state.within_budget(requests), {}
        with closing(self._evaluator.outcomes(requests)) as answers:
            for request, outcomes in zip(requests, answers, strict=True):
                evaluation = self._goal.judge(request[0], outcomes)
                scores[request] = evaluation.score
                if not self._is_known(request):
                    self._enter(evaluation, outcomes)
                if not self.state.leaders:
                    self._check_stop_criteria(evaluation)
                self._check_time()
        return scores

    def _enter(self, evaluation: Evaluation, outcomes: list[Outcome]) -> None:
        self.state.enter(evaluation, outcomes)
        self.search.spent = len(self.table)
        self.search.budget = self.state.designs_in_all(self.search.replications)
        self._any_success |= evaluation.error is None
        best = self._best.score if self._best else WORST
        self._note(evaluation, not self.state.leaders and evaluation.score < best)

    def _note(self, evaluation: Evaluation, improved: bool) -> None:
        if improved:
            if self._best is None or self._best.design != evaluation.design:
                self._best_at = len(self.table)
            self._best = evaluation
        place = self._places.setdefault(design_of(evaluation).genome, len(self._places))
        self._observe(place, evaluation, improved)

    def _follow_the_leader(self) -> None:
        """A method that ranks the designs itself says which is the best so far."""
        if self.state.leaders:
            leader = self.table[self.state.leaders[0].genome]
            if leader is not self._best:
                self._note(leader, improved=True)
            self._check_stop_criteria(leader)

    def _check_stop_criteria(self, evaluation: Evaluation) -> None:
        plan, sign, enough = self._plan, self._goal.objectives[0].sign, self.search.replications
        if plan.is_adaptive and self.state.noisy:
            enough = max(_SURE_OF_TARGET, self._goal.experiment.settings.replications)
        sure = evaluation.feasible and evaluation.replications >= enough
        if plan.target is not None and sure and evaluation.score.cost <= sign * plan.target:
            raise _Stop("target")
        if plan.stall and self._any_success and len(self.table) - self._best_at >= plan.stall:
            raise _Stop("stall")

    def _check_time(self) -> None:
        if self.table and self.state.is_late:
            raise _Stop("time limit")

    def _check_limits(self, cut_short: bool) -> None:
        self._check_time()
        # With the last design scored, an adaptive search still has samples to enlarge.
        goes_on = self._plan.is_adaptive and self._plan.simulations
        if self.state.designs_left <= 0 and (cut_short or not goes_on):
            raise _Stop("budget")
        if self._repeats >= MOST_REPEATS:
            raise _Stop("converged")
        if self._repeats >= _SMALL_SPACE_REPEATS and self.search.space.valid == len(self.table):
            raise _Stop("exhausted")

    def _check_that_something_works(self) -> None:
        """If all the first designs failed, try random ones: they may share one broken part."""
        if self._any_success or len(self.table) < FIRST_DESIGNS:
            return
        space, rng = self.search.space, np.random.default_rng(0)
        probes = dict.fromkeys(space.sample(rng) for _ in range(5 * FIRST_DESIGNS))
        unseen = [design for design in probes if design.genome not in self.table][:FIRST_DESIGNS]
        requests = [(design, range(self.search.replications)) for design in unseen]
        self._evaluate(self.state.next_batch(requests))
        if not self._any_success:
            raise self._all_failed()

    def _all_failed(self) -> SesoptError:
        if not self.table:
            return RunError(f"the method {self._method.name} proposed no valid design")
        error, _ = Counter(each.error for each in self.table.values()).most_common(1)[0]
        example = next(each for each in self.table.values() if each.error == error)
        outcomes = self._evaluator.memory.of(design_of(example)).values()
        in_file = any(isinstance(each, Failure) and each.blame == "expression" for each in outcomes)
        text = (
            f"all of the first {len(self.table)} designs failed, most with: {error}\n"
            f"for example the design {spell(example.design)}\n{example.details}"
        )
        failure = (InputError if in_file else RunError)(text.rstrip())
        failure.design, failure.replication = example.design, example.failed_replication
        return failure
