"""Where replications run: in this process, in worker processes, or on a Dask cluster."""

from collections.abc import Generator, Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Any, Protocol

from sesopt.optimize.executors.replicator import Replicator


class Executor(Protocol):
    def map(self, tasks: Sequence[Any]) -> Generator[tuple[Any, Any], None, None]:
        """Each task with its outcome, as they finish. Closing it abandons the rest."""

    def close(self) -> None: ...


class Inline:
    def __init__(self, handler: Any) -> None:
        self._handler = handler

    def map(self, tasks: Sequence[Any]) -> Generator[tuple[Any, Any], None, None]:
        return ((task, self._handler(task)) for task in tasks)

    def close(self) -> None:
        pass


@contextmanager
def open_executor(replicator: Replicator, workers: int, client: Any = None) -> Iterator[Executor]:
    """With no workers, replications run here, unless a timeout has to be able to end one."""
    timeout = replicator.experiment.settings.timeout
    executor: Executor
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
