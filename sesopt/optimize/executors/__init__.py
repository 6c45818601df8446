"""Where replications run: in this process, in worker processes, or on a Dask cluster."""

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING, Generic, Protocol, TypeVar

from sesopt.modelbase.library.objects import may_read
from sesopt.modelbase.replication.experiment import Experiment
from sesopt.optimize.executors.replicator import Replicator, Task
from sesopt.optimize.scoring.goal import Outcome
from sesopt.optimize.scoring.scores import Failure

if TYPE_CHECKING:
    from distributed import Client

T = TypeVar("T")  # a task
A = TypeVar("A", covariant=True)  # its answer
_MOST_USUAL_WORKERS = 8  # a search seldom has more replications to run at once


class Executor(Protocol[T, A]):
    """Runs tasks, in any order."""

    @property
    def workers(self) -> int:
        """The tasks that can run at once."""

    def map(self, tasks: Sequence[T]) -> Generator[tuple[T, A | Failure], None, None]:
        """Yield each task with its answer as it finishes. Closing the generator drops the rest."""

    def close(self) -> None:
        """End the processes or the connection that it holds."""


class Inline(Generic[T, A]):
    """Runs tasks in this process, one after the other."""

    workers = 1

    def __init__(self, handler: Callable[[T], A]) -> None:
        self._handler = handler

    def map(self, tasks: Sequence[T]) -> Generator[tuple[T, A | Failure], None, None]:
        """Run each task when its answer is asked for."""
        return ((task, self._handler(task)) for task in tasks)

    def close(self) -> None:
        """There is nothing to end."""


def usual_workers(experiment: Experiment) -> int:
    """A worker for each core, unless the simulator may use files that two would both write to."""
    from loky import cpu_count  # it heeds a container's limit

    code = experiment.base.workspace.code.reached_from(None)
    writes = any(word.startswith(("write", "save", "dump", "to_")) for word in code.words)
    if experiment.is_outside or writes or may_read(code.words | code.packages):
        return 1
    return min(cpu_count(), _MOST_USUAL_WORKERS)


@contextmanager
def open_executor(
    replicator: Replicator, workers: int, client: "Client | str | None" = None
) -> Iterator[Executor[Task, Outcome]]:
    """Open a cluster if there is a `client`, else a pool of `workers`, else run in this process.

    A timeout needs a process that can be killed, so it gets a pool even with no `workers`.
    """
    timeout = replicator.experiment.settings.timeout
    executor: Executor[Task, Outcome]
    if client is not None:
        from sesopt.optimize.executors.cluster import Cluster

        executor = Cluster(replicator, client)
    elif workers or timeout:
        from sesopt.optimize.executors.worker_pool import WorkerPool, ship

        executor = WorkerPool(ship(replicator, replicator.experiment), max(workers, 1), timeout)
    else:
        executor = Inline(replicator)
    with closing(executor):
        yield executor
