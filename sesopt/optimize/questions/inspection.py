"""Simulate one design. Unlike in a search, a failed replication raises an error."""

from collections.abc import Iterator
from contextlib import closing
from typing import Any, NamedTuple

from sesopt.devs import Trace
from sesopt.errors import InputError, RunError, warn
from sesopt.modelbase.observation.film import Film, FilmFull
from sesopt.modelbase.observation.profile import Profile, Profiler
from sesopt.modelbase.replication.experiment import Observing
from sesopt.modelbase.replication.replication import Replication
from sesopt.optimize.executors import Executor, open_executor
from sesopt.optimize.executors.replicator import Replicator, Task
from sesopt.optimize.questions.precision import Precision
from sesopt.optimize.scoring.assessment import Assessor
from sesopt.optimize.scoring.goal import Goal, Outcome
from sesopt.optimize.scoring.noise import Noise
from sesopt.optimize.scoring.scores import Evaluation, Failure
from sesopt.ses.pruning.design import Design, spell


class Inspection(NamedTuple):
    """An evaluation with its replications, and with the profile of its blocks if asked for."""

    evaluation: Evaluation
    runs: list[Replication]
    profile: Profile | None


class Inspector:
    """Runs replications of one design, from number `first`."""

    def __init__(self, goal: Goal, design: Design, first: int, how: Observing) -> None:
        self._goal, self._design, self._first, self._how = goal, design, first, how
        self._runs: list[Replication] = []
        self._profiler = Profiler()

    def trace(self, trace: Trace) -> None:
        """Run the next replication in this process, whatever the timeout, and trace it."""
        replicator = Replicator(self._goal.experiment, self._how._replace(watcher=trace))
        self._add(replicator((self._design.genome, self._first + len(self._runs))))

    def run(self, size: int | Precision, workers: int = 0, client: Any = None) -> Inspection:
        """Go on until there are so many replications, or the intervals are so narrow."""
        experiment = self._goal.experiment
        with open_executor(Replicator(experiment, self._how), workers, client) as executor:
            self._extend(executor, size if isinstance(size, int) else size.first_size)
            evaluation, noise = self._evaluate()
            while isinstance(size, Precision) and (more := size.next_size(evaluation, noise)):
                self._extend(executor, more)
                evaluation, noise = self._evaluate()
        for doubt in dict.fromkeys(doubt for run in self._runs for doubt in run.doubts):
            warn(doubt)
        profile = self._profiler.profile(experiment.settings.warmup)
        return Inspection(evaluation, self._runs, profile)

    def film(self) -> dict[str, Any]:
        """Run the first replication again for a replay, until its film is full."""
        film = Film()
        try:
            replicator = Replicator(self._goal.experiment, Observing(self._how.engine, film))
            self._unless_failed(replicator((self._design.genome, self._first)), self._first)
        except FilmFull:
            return film.to_dict(is_whole=False)
        return film.to_dict(is_whole=True)

    def _extend(self, executor: Executor[Task, Outcome], size: int) -> None:
        numbers = range(self._first + len(self._runs), self._first + size)
        with closing(executor.map([(self._design.genome, n) for n in numbers])) as answers:
            for outcome in _in_order(answers, numbers):
                self._add(outcome)

    def _add(self, outcome: Outcome) -> None:
        self._goal.experiment.base.workspace.opened.update(outcome.reads or ())
        run = self._unless_failed(outcome, self._first + len(self._runs))
        if run.seen:
            self._profiler.add(run.seen)
        self._runs.append(run._replace(seen=None) if run.seen else run)

    def _evaluate(self) -> tuple[Evaluation, Noise]:
        noise = Noise([self._runs])
        assessor = Assessor(self._goal, noise)
        evaluation = assessor.assess(self._design, self._runs, self._first).evaluation
        if evaluation.error is not None:
            self._unless_failed(Failure(evaluation.error), None)
        return evaluation, noise

    def _unless_failed(self, outcome: Outcome, replication: int | None) -> Replication:
        if not isinstance(outcome, Failure):
            return outcome
        kind, design = RunError if outcome.blame == "model" else InputError, self._design
        error = kind(f"{outcome.error}\nin the design {spell(design)}\n{outcome.details}".rstrip())
        error.design = design if outcome.blame == "model" else None
        error.replication = replication
        raise error


def _in_order(answers: Iterator[tuple[Task, Outcome]], numbers: range) -> Iterator[Outcome]:
    early: dict[int, Outcome] = {}
    for number in numbers:
        while number not in early:
            task, outcome = next(answers)
            early[task[1]] = outcome
        yield early.pop(number)
