"""Replications on a Dask cluster: the worker's side.

Each thread of a Dask worker hands its tasks to a one-process pool. So a crash or a timeout costs
what it does locally, and threads share neither the global random state nor the working folder.
"""

import pickle
import tempfile
import threading
import time
from collections.abc import Callable
from pathlib import Path

from sesopt.modelbase.library.workspace import Packed, Workspace
from sesopt.optimize.executors.replicator import Replicator, Task
from sesopt.optimize.executors.worker_pool import WorkerPool
from sesopt.optimize.scoring.goal import Outcome

CHUNK_SECONDS = 0.25
_IDLE_SECONDS = 30  # after which a pool ends by itself, in case the driver was killed


class _Guest:
    """One study's files and process on a worker."""

    def __init__(self, token: str, parcel: bytes) -> None:
        payload, files, timeout = pickle.loads(parcel)
        self.token, self._folder = token, tempfile.TemporaryDirectory(prefix="sesopt-")
        self.pool = WorkerPool[Task, Outcome](
            pickle.dumps(_Moved(payload, files, self._folder.name)), 1, timeout
        )
        self.timer: threading.Timer | None = None

    def close(self) -> None:
        self.pool.close()
        self._folder.cleanup()


class _Moved:
    """Unpickles as the replicator, with its study's files in `folder`."""

    def __init__(self, payload: bytes, files: Packed, folder: str) -> None:
        self._arguments = payload, files, folder

    def __reduce__(self) -> tuple[object, ...]:
        return _move_in, self._arguments


def _move_in(payload: bytes, files: Packed, folder: str) -> Replicator:
    Workspace.arrival = (files, Path(folder))
    return pickle.loads(payload)


_resting: list[_Guest] = []
_closed: set[str] = set()
_lock = threading.Lock()


def _take(wanted: Callable[[_Guest], bool]) -> _Guest | None:
    with _lock:
        guest = next(filter(wanted, _resting), None)
        if guest:
            _resting.remove(guest)
    if guest and guest.timer:
        guest.timer.cancel()
    return guest


def _dismiss(wanted: Callable[[_Guest], bool]) -> None:
    while guest := _take(wanted):
        guest.close()


def run_chunk(token: str, parcel: bytes, chunk: bytes) -> bytes:
    """Run a chunk of tasks, and return the seconds that each took, and their outcomes.

    If the tasks turn out to be slow, only the first are run, and the driver sends the rest again.
    """
    guest = _take(lambda each: each.token == token) or _Guest(token, parcel)
    start, outcomes = time.monotonic(), []
    try:
        answers = guest.pool.map(pickle.loads(chunk))
        for _, outcome in answers:
            outcomes.append(outcome)
            if token in _closed or time.monotonic() - start > 4 * CHUNK_SECONDS:
                break
        answers.close()
    finally:
        rest = 0 if token in _closed else _IDLE_SECONDS
        guest.timer = threading.Timer(rest, _dismiss, [lambda each: each is guest])
        guest.timer.daemon = True
        with _lock:
            _resting.append(guest)
        guest.timer.start()
    return pickle.dumps(((time.monotonic() - start) / len(outcomes), outcomes))


def close_pools(token: str) -> None:
    """End the processes of one study on this worker: idle ones now, busy ones after their task."""
    _closed.add(token)
    _dismiss(lambda each: each.token == token)
