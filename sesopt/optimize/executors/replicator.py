"""The task that executors run: one replication of one design."""

import pickle
from dataclasses import dataclass, field
from functools import lru_cache

from sesopt.errors import InputError
from sesopt.modelbase.library import failures
from sesopt.modelbase.replication.experiment import Experiment, Observing
from sesopt.modelbase.replication.replication import Replication
from sesopt.optimize.scoring.scores import Failure
from sesopt.ses.language.expressions import EvaluationError
from sesopt.ses.pruning.design import Genome

# A design and the number of a replication; then any changed constants, as a pickle.
Task = tuple[Genome, int] | tuple[Genome, int, bytes]


@dataclass(frozen=True)
class Replicator:
    """A picklable function from a task to its outcome. An exception becomes a `Failure`."""

    experiment: Experiment
    how: Observing = field(default_factory=Observing)

    def __call__(self, task: Task) -> Replication | Failure:
        """Run one replication, and note what it reads."""
        with self.experiment.base.running() as reads:
            outcome = self._outcome(task)
        return outcome._replace(reads=reads) if reads or type(outcome) is Failure else outcome

    def _outcome(self, task: Task) -> Replication | Failure:
        try:
            experiment = _varied(self.experiment, task[2]) if len(task) == 3 else self.experiment
            return experiment.replicate(task[0], task[1], self.how)
        except (Exception, SystemExit) as error:
            blame = "study" if isinstance(error, InputError) else "model"
            blame = "expression" if isinstance(error, EvaluationError) else blame
            details = f"{failures.details(error)}\nin replication {task[1]}".strip()
            return Failure(failures.summary(error), details, blame)


@lru_cache(maxsize=4)
def _varied(experiment: Experiment, constants: bytes) -> Experiment:
    return experiment.varied(pickle.loads(constants))
