"""One whole optimization: search, confirm, and record."""

from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from typing import Any

from sesopt.optimize.evaluation.evaluator import Evaluator, Request
from sesopt.optimize.scoring import pareto
from sesopt.optimize.scoring.assessment import TAIL, Assessor
from sesopt.optimize.scoring.goal import Outcome
from sesopt.optimize.scoring.scores import Evaluation, design_of
from sesopt.optimize.search.alternatives import Branch, Comparer
from sesopt.optimize.search.baseline import compare_with_baseline
from sesopt.optimize.search.budget import Budget, RunBudget
from sesopt.optimize.search.confirmation.findings import Findings
from sesopt.optimize.search.confirmation.samples import Sample, Sampler
from sesopt.optimize.search.driver import Driver
from sesopt.optimize.search.plan import Plan
from sesopt.optimize.space.space import Space
from sesopt.optimize.store.result_data import Drawn, ResultData
from sesopt.ses.pruning.design import Design

# Called with what is being done, how much of it is done and to do (or None), and the best so far.
Progress = Callable[[str, int, int | None, Evaluation | None], None]
Searched = dict[Design, Sequence[Outcome]]


class SearchInterrupted(KeyboardInterrupt):
    """Ctrl-C during a search, with what it had found. The public API raises `Interrupted`."""

    def __init__(self, result: ResultData) -> None:
        super().__init__()
        self.result = result


class Optimizer:
    """Carries out one call of `Study.optimize`. `description` is the study as plain data.

    Unless it is `recorded`, the store gets its replications but no run. A `baseline` is run
    beside the winner, and so is the best design of each of the `branches`.
    """

    def __init__(
        self,
        space: Space,
        evaluator: Evaluator,
        plan: Plan,
        description: dict[str, Any],
        progress: Progress | None = None,
        recorded: bool = True,
        baseline: Design | None = None,
        branches: Sequence[Branch] = (),
    ) -> None:
        self._branches = branches if len(evaluator.goal.objectives) == 1 else ()
        started = datetime.now(UTC).isoformat(timespec="seconds")
        self._result = ResultData(description, plan.describe(), started=started)
        self._baseline = baseline
        self._space = space
        self._evaluator = evaluator
        self._goal = evaluator.goal
        self._plan = plan
        self._store = evaluator.memory.store if recorded else None
        self._progress = progress
        self._budget = RunBudget(plan, evaluator, has_baseline=baseline is not None)
        self._driver = Driver(space, evaluator, plan, self._budget, self._observe)
        self._state = self._driver.state
        self._estimated = 0  # the designs that have an estimate in the result
        self._later: list[Request] = []  # the replications that came after the search
        limits = [n for n in (self._result.settings["budget"], description["valid"]) if n]
        limits = [plan.simulations] if plan.simulations else limits
        self._total, self._has_begun = min(limits, default=None), False

    def run(self, earlier: Sequence[Request] = ()) -> ResultData:
        """Search, confirm, and return the result, which is also saved if there is a store.

        The `earlier` replications are known already, and count whatever the limits.
        """
        result, before = self._result, self._evaluator.simulations
        try:
            reason = self._driver.run(earlier)
            searched = self._searched()
            assessor = self._conclude(searched)
            budget = self._budget.for_confirmation()
            confirmed = []
            if budget.limit != 0 and self._needs_confirming():
                confirmed = self._confirm(assessor, searched, budget)
            if result.best and self._branches:
                self._compare_branches(assessor, result.best, confirmed)
            if self._baseline is not None and result.best:
                self._compare(assessor, self._baseline, result.best)
            self._keep_replications(searched)
            result.stopped = reason
        except KeyboardInterrupt:
            self._conclude(searched := self._searched())
            self._keep_replications(searched)
            result.stopped = "interrupted"
            raise SearchInterrupted(result) from None
        finally:
            result.simulations = self._evaluator.simulations - before
            result.reused = self._evaluator.memory.reused
            result.inputs = list(map(str, self._goal.experiment.base.workspace.inputs))
            self._save()
        return result

    @property
    def scored(self) -> list[Design]:
        """The designs that the search has scored so far."""
        return list(map(design_of, self._driver.table.values()))

    def record_run(self) -> None:
        """Add the run to the store, if it is not there yet. Its first score does that too."""
        if self._store and not self._has_begun:
            self._store.begin_run(self._result)
            self._has_begun = True

    def _observe(self, place: int, evaluation: Evaluation, improved: bool) -> None:
        result = self._result
        if self._store:
            self.record_run()
            self._store.save_score(
                place, evaluation, self._evaluator.memory.key(design_of(evaluation))
            )
        if improved:
            result.best = evaluation
        if improved or self._has_new_estimates():
            self._note_estimates()
            self._save()
        if self._progress:
            done = self._state.spent if self._plan.simulations else len(self._driver.table)
            self._progress("searching", done, self._total, result.best)

    def _has_new_estimates(self) -> bool:
        """Whether the method has judged designs for which the store has no estimate yet."""
        return len(self._state.estimates) > self._estimated

    def _note_estimates(self) -> None:
        """Without these, a reader of a running search would rank designs by their luck."""
        if estimates := self._state.estimates:
            scored = map(design_of, self._driver.table.values())
            self._result.estimates = [estimates.get(each) for each in scored]
            self._estimated = len(estimates)

    def _save(self) -> None:
        """Save the result as it stands. This follows each new best, so a killed run has one too."""
        result, best = self._result, self._result.best
        if best and (self._has_begun or result.stopped != "unfinished"):
            result.pes = design_of(best).pes.to_dict()
        if self._store and self._has_begun:
            self._store.save_result(result)

    def _searched(self) -> Searched:
        return {each: self._state.outcomes(each) for each in self.scored}

    def _leaders(self) -> list[Evaluation]:
        """The designs that did not fail, the best first: by the method's ranking, or else by score.

        A score from fewer replications than the others have does not count.
        """
        table = self._driver.table
        ranked = (table[each.genome] for each in self._state.leaders)
        if sound := [each for each in ranked if each.error is None]:
            return sound
        scored = [each for each in table.values() if each.error is None]
        most = max((each.replications for each in scored), default=0)
        enough = min(most, self._driver.search.replications)
        return sorted((e for e in scored if e.replications >= enough), key=lambda e: e.score)

    def _conclude(self, searched: Searched) -> Assessor:
        """Fill in the result as the search alone gives it."""
        result, table, noise = self._result, self._driver.table, self._state.noise()
        result.evaluations = list(table.values())
        self._note_estimates()
        assessor, result.randomness = Assessor(self._goal, noise), noise.randomness
        if not (leaders := self._leaders()):
            result.best = None
            return assessor
        best = leaders[0]
        if len(self._goal.objectives) > 1:
            result.front = pareto.front_of(leaders)
            best = pareto.by_compromise(result.front)[0] if result.front else best
        # It was picked for these results, so its intervals must hold for all designs at once.
        design = design_of(best)
        result.best = assessor.assess(design, searched[design], tail=TAIL / len(leaders)).evaluation
        optima = map(self._space.design, self._driver.search.optima)
        scored = [table[each.genome] for each in optima if each.genome in table]
        result.optima = sorted(scored, key=lambda each: each.score)
        return assessor

    def _needs_confirming(self) -> bool:
        if (best := self._result.best) is None:
            return False
        # One replication cannot show a model's own random generator, but its user may know of it.
        is_asked_for = bool(self._plan.confirm) and best.replications == 1
        return self._result.randomness == "random" or is_asked_for

    def _confirm(self, assessor: Assessor, searched: Searched, budget: Budget) -> list[Evaluation]:
        """Confirm the answer. Return the other designs that were confirmed for their branches."""
        from sesopt.optimize.search.confirmation.front import FrontConfirmation

        result = self._result
        limit = budget.limit

        def report() -> None:
            if self._progress:
                self._progress("confirming", budget.spent, limit, result.best)

        sampler = Sampler(self._evaluator, assessor, searched, budget, report)
        rivals: list[Evaluation] = []
        if len(self._goal.objectives) > 1:
            found = FrontConfirmation(sampler, self._leaders()).run()
        else:
            found, rivals = self._confirm_winner(sampler)
        self._later += sampler.drawn
        # A new design that fails at once has never led.
        result.dropped = [each for each in sampler.failed.values() if each.failed_replication != 0]
        result.added = len({design for design, _ in sampler.drawn} - searched.keys())
        if found.best:
            result.best, result.runners_up, result.front = found.best, found.runners_up, found.front
            result.too_close, result.confirmed = found.too_close, budget.spent
        elif result.best and result.best.design in sampler.failed:
            result.best.unproven = True
        return rivals

    def _confirm_winner(self, sampler: Sampler) -> tuple[Findings, list[Evaluation]]:
        """Confirm a winner, then its rivals, and spend what is left on a better winner."""
        from sesopt.optimize.search.confirmation.rivals import confirm_rivals
        from sesopt.optimize.search.confirmation.winner import WinnerConfirmation

        space = self._space
        leaders = self._leaders()
        seed = self._plan.seed or 0
        ranked = bool(self._state.leaders)
        losers = len(self._branches) - len({each.gene for each in self._branches})
        kept = self._budget.for_alternatives(sampler.budget, losers)
        with sampler.budget.reserving(kept):
            confirmation = WinnerConfirmation(space, sampler, leaders, seed, ranked)
            found = confirmation.run()
        if (first := found.best) is None:
            return found, []
        rivals = confirm_rivals(space, sampler, leaders, self._branches, first, kept, seed, ranked)
        return confirmation.finish(found), [first, *rivals]

    def _compare_branches(
        self, assessor: Assessor, best: Evaluation, confirmed: list[Evaluation]
    ) -> None:
        """Give each branch its best design. One that is clearly ahead becomes the winner."""
        result = self._result
        comparer = Comparer(self._space, self._evaluator, assessor, result.evaluations)
        for own in confirmed:
            if own.design != best.design and comparer.displaces(own, best):
                confirmed = [best, *confirmed]
                best = result.best = own
                result.runners_up = []  # they were compared with another design
                result.too_close = [e for e in result.too_close if e.score.cost < own.score.cost]
        shown = [each.design for each in confirmed if each.feasible]
        result.too_close = [each for each in result.too_close if each.design not in shown]
        leaders = self._leaders()
        for branch in self._branches:
            leader = comparer.best_of(branch, best, confirmed, leaders)
            result.alternatives.append(comparer.alternative(branch, leader, best))

    def _compare(self, assessor: Assessor, baseline: Design, best: Evaluation) -> None:
        evaluator = self._evaluator
        first = best.first_replication
        known = evaluator.known(design_of(best), range(first, first + best.replications))
        sampler = Sampler(evaluator, assessor, {}, self._budget.for_baseline())
        winners = Sample(design_of(best), assessor, first, known)
        self._result.baseline = compare_with_baseline(sampler, self._result, baseline, winners)
        self._later += sampler.drawn

    def _keep_replications(self, searched: Searched) -> None:
        result, evaluator = self._result, self._evaluator
        result.drawn = [Drawn(design, 0, outcomes) for design, outcomes in searched.items()]
        result.drawn += [Drawn(d, n.start, evaluator.known(d, n)) for d, n in self._later]
        if self._store:
            later = [(d, evaluator.memory.key(d), n.start, len(n)) for d, n in self._later]
            result.filed = {"bases": self._store.bases_used(), "later": later}
