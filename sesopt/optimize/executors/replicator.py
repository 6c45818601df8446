"""The task that executors run: one replication of one design."""

from dataclasses import dataclass

from sesopt.devs import Trace
from sesopt.errors import InputError
from sesopt.modelbase.library import failures
from sesopt.modelbase.replication.experiment import Experiment
from sesopt.modelbase.replication.replication import Replication
from sesopt.optimize.scoring.scores import Failure
from sesopt.ses.language.expressions import EvaluationError
from sesopt.ses.pruning.design import Genome

Task = tuple[Genome, int]  # a design, and the number of a replication


@dataclass(frozen=True)
class Replicator:
    """A picklable function from a task to its outcome. An exception becomes a `Failure`."""

    experiment: Experiment
    engine: str = "fast"
    trace: Trace | None = None

    def __call__(self, task: Task) -> Replication | Failure:
        """Run one replication, and note what it reads."""
        with self.experiment.base.running() as reads:
            outcome = self._outcome(task)
        return outcome._replace(reads=reads) if reads or type(outcome) is Failure else outcome

    def _outcome(self, task: Task) -> Replication | Failure:
        try:
            return self.experiment.replicate(*task, self.engine, self.trace)
        except (Exception, SystemExit) as error:
            blame = "study" if isinstance(error, InputError) else "model"
            blame = "expression" if isinstance(error, EvaluationError) else blame
            details = f"{failures.details(error)}\nin replication {task[1]}".strip()
            return Failure(failures.summary(error), details, blame)
