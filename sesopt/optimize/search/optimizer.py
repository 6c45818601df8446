"""One whole optimization: search, confirm, and record."""

from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any

from sesopt.optimize.evaluation.evaluator import Evaluator
from sesopt.optimize.scoring import pareto
from sesopt.optimize.scoring.goal import Outcome
from sesopt.optimize.scoring.scores import Evaluation, Score, design_of
from sesopt.optimize.search import confirm
from sesopt.optimize.search.driver import Driver
from sesopt.optimize.search.plan import Plan
from sesopt.optimize.space.space import Space
from sesopt.optimize.store.record import ResultData

# Called with what is being done, how much of it is done and to do (or None), and the best so far.
Progress = Callable[[str, int, int | None, Evaluation | None], None]


class SearchInterrupted(KeyboardInterrupt):
    """Ctrl-C during a search, with what it had found. The public API raises `Interrupted`."""

    def __init__(self, record: ResultData) -> None:
        super().__init__()
        self.record = record


class Optimizer:
    """Carries out one call of `Study.optimize`. `description` is the study as plain data."""

    def __init__(
        self,
        space: Space,
        evaluator: Evaluator,
        plan: Plan,
        description: dict[str, Any],
        progress: Progress | None = None,
    ) -> None:
        self._evaluator, self._goal, self._plan = evaluator, evaluator.goal, plan
        self._store, self._progress = evaluator.memory.store, progress
        self._driver = Driver(space, evaluator, plan, self._observe)
        started = datetime.now(UTC).isoformat(timespec="seconds")
        self._record = ResultData(description, plan.describe(), started=started)
        limits = [n for n in (self._record.settings["budget"], description["valid"]) if n]
        self._total, self._run = min(limits, default=None), 0

    def run(self) -> ResultData:
        """Search, confirm, and return the result, which is also saved if there is a store."""
        record, before = self._record, self._evaluator.simulations
        try:
            reason = self._driver.run()
            self._conclude()
            self._confirm()
            record.stopped = reason
        except KeyboardInterrupt:
            self._conclude()
            record.stopped = "interrupted"
            raise SearchInterrupted(record) from None
        finally:
            record.simulations = self._evaluator.simulations - before
            self._save()
        return record

    def _observe(self, place: int, evaluation: Evaluation, improved: bool) -> None:
        record = self._record
        if self._store:
            self._run = self._run or self._store.begin_run(record)
            self._store.save_score(self._run, place, evaluation)
        if improved:
            record.best = evaluation
            self._save()
        if self._progress:
            self._progress("searching", len(self._driver.table), self._total, record.best)

    def _save(self) -> None:
        """Save the result as it stands. This follows each new best, so a killed run has one too."""
        record, best = self._record, self._record.best
        if best and (self._run or record.stopped != "unfinished"):
            record.pes = design_of(best).pes.to_dict()
        if self._store and self._run:
            self._store.save_outcome(self._run, record)

    def _leaders(self) -> list[Evaluation]:
        """The scored designs, the best first, without those that have too few replications."""
        scored = [each for each in self._record.evaluations if each.error is None]
        most = max((each.replications for each in scored), default=0)
        enough = min(most, self._driver.search.replications)
        return sorted((e for e in scored if e.replications >= enough), key=lambda e: e.score)

    def _outcomes(self, evaluation: Evaluation) -> list[Outcome]:
        known = self._evaluator.memory.of(design_of(evaluation))
        return [known[n] for n in range(evaluation.replications)]

    def _conclude(self) -> None:
        record, table = self._record, self._driver.table
        record.evaluations = list(table.values())
        if not (leaders := self._leaders()):
            record.best = None
            return
        best = leaders[0]
        if len(self._goal.objectives) > 1:
            record.front = pareto.front_of(leaders)
            best = pareto.compromise(record.front) if record.front else best
        record.best = self._goal.with_intervals(design_of(best), self._outcomes(best))
        optima = [table[each.genome] for each in self._driver.search.optima if each.genome in table]
        record.optima = sorted(optima, key=lambda each: each.score)

    def _confirm(self) -> None:
        record, leaders, budget = self._record, self._leaders(), self._plan.confirm
        if record.best is None or budget == 0:
            return
        costs = (self._costs(each) for each in leaders[: confirm.MOST_LEADERS])
        noisy = any(len(set(each)) > 1 for each in costs)
        # One replication shows no noise, but a user who asks for more may know better.
        if not noisy and (budget is None or record.best.replications > 1):
            return
        if self._progress:
            self._progress("confirming", len(record.evaluations), self._total, record.best)
        used = max(each.replications for each in record.evaluations)
        confirmation = confirm.Confirmation(
            self._evaluator, budget or confirm.DEFAULT_REPLICATIONS, used
        )
        winner, record.runners_up = confirmation.run([record.best] if record.front else leaders)
        record.best = winner or record.best
        record.confirmed = confirmation.spent if winner else 0

    def _costs(self, evaluation: Evaluation) -> list[Score]:
        """What each replication alone would have said."""
        alone = (
            self._goal.judge(design_of(evaluation), [each]) for each in self._outcomes(evaluation)
        )
        return [each.score for each in alone]
