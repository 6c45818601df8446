"""Replications on a Dask cluster: the driver's side."""

import pickle
import queue
import time
import uuid
from collections import deque
from collections.abc import Generator, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

from sesopt.errors import InputError, RunError, warn
from sesopt.optimize.executors.guest import CHUNK_SECONDS, close_pools, run_chunk
from sesopt.optimize.executors.replicator import Replicator, Task
from sesopt.optimize.scoring.goal import Outcome

if TYPE_CHECKING:
    from distributed import Client, Future
from sesopt.optimize.executors.worker_pool import ship

_MOST_LOSSES = 10  # of one chunk
_FETCH_SECONDS = 20  # for a finished chunk's outcomes, which may have been lost with their worker


def connect(address: str) -> "Client":
    """Connect to a Dask scheduler, without making the client Dask's default."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a scheduler needs Dask: install sesopt with the extra 'dask'") from None
    try:
        return Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None


class Cluster:
    """Runs replications on Dask, in chunks. `client` is a client, or a scheduler's address."""

    def __init__(self, replicator: Replicator, client: "Client | str") -> None:
        self._own_client = isinstance(client, str)
        self._client = connect(client) if isinstance(client, str) else client
        self._token, self._seconds = uuid.uuid4().hex, CHUNK_SECONDS
        experiment = replicator.experiment
        workspace = experiment.base.workspace
        parcel = (ship(replicator, experiment), workspace.pack(), experiment.settings.timeout)
        # A task, not scattered data: Dask can compute it again if its worker is lost.
        self._parcel = self._client.submit(bytes, pickle.dumps(parcel), key=f"study-{self._token}")
        self._threads, self._counted = 0, -1e9
        if not self._count_threads():
            warn("the cluster has no workers yet; waiting for some")

    @property
    def workers(self) -> int:
        """The tasks that can run at once."""
        return max(1, self._threads)

    def _count_threads(self) -> int:
        if time.monotonic() - self._counted > 2:
            before = self._threads
            self._threads, self._counted = sum(self._client.nthreads().values()), time.monotonic()
            if before and not self._threads:
                warn("the cluster has no workers left; waiting for some")
        return self._threads

    def map(self, tasks: Sequence[Task]) -> Generator[tuple[Task, Outcome], None, None]:
        """Yield each task with its outcome. Tasks that are lost with a worker are sent again."""
        waiting, losses = deque(tasks), dict[Task, int]()
        running: dict[Future, list[Task]] = {}
        finished: queue.SimpleQueue[Future] = queue.SimpleQueue()
        try:
            while waiting or running:
                threads = max(1, self._count_threads())
                while waiting and len(running) < 2 * threads:
                    size = min(int(CHUNK_SECONDS / self._seconds), len(waiting) // (2 * threads))
                    chunk = [waiting.popleft() for _ in range(max(1, min(size, 1000)))]
                    future = self._submit(chunk)
                    running[future] = chunk
                    future.add_done_callback(finished.put)
                with suppress(queue.Empty):
                    chunk = running.pop(future := finished.get(timeout=1))
                    outcomes = self._collect(future, chunk, losses)
                    waiting.extendleft(reversed(chunk[len(outcomes) :]))
                    yield from zip(chunk, outcomes, strict=False)
        except OSError as error:
            raise RunError(f"lost the connection to the Dask scheduler: {error}") from None
        finally:
            with suppress(Exception):
                self._client.cancel(list(running))

    def _submit(self, chunk: list[Task]) -> "Future":
        # As bytes, or Dask would search the nested tuples for tasks and keys.
        return self._client.submit(
            run_chunk, self._token, self._parcel, pickle.dumps(chunk), pure=False
        )

    def _collect(
        self, future: "Future", chunk: list[Task], losses: dict[Task, int]
    ) -> list[Outcome]:
        """The outcomes of the first tasks of the chunk; none if it was lost with its worker."""
        from concurrent.futures import CancelledError

        from distributed import KilledWorker

        try:
            seconds, outcomes = pickle.loads(future.result(timeout=_FETCH_SECONDS))
        except (KilledWorker, CancelledError, TimeoutError) as error:
            losses[chunk[0]] = losses.get(chunk[0], 0) + 1
            if losses[chunk[0]] > _MOST_LOSSES or self._client.status != "running":
                raise RunError(f"the cluster keeps losing our tasks: {error}") from None
            return []
        except ModuleNotFoundError as error:
            raise RunError(f"a Dask worker lacks a package ({error}); install it there") from None
        self._seconds += 0.5 * (max(seconds, 1e-6) - self._seconds)
        return list(outcomes)

    def close(self) -> None:
        """End this study's processes on the workers, and the connection if it is our own."""
        with suppress(Exception):  # the cluster may be gone, and the pools end by themselves
            if self._client.status == "running":
                self._client.run(close_pools, self._token, on_error="ignore")
        del self._parcel
        if self._own_client:
            self._client.close()
