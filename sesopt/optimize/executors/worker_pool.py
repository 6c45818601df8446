"""Worker processes that can be killed one at a time.

An executor of futures cannot say which task killed a worker, nor end one task alone. So this pool
starts loky's processes itself, and hears from each after every task.
"""

import io
import os
import signal
import sys
import threading
import time
from collections import Counter, deque
from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from multiprocessing import Pipe, current_process
from multiprocessing.connection import wait
from pathlib import Path
from typing import Generic, TypeVar

import cloudpickle
from loky.backend import get_context

from sesopt.errors import InputError, RunError, warn
from sesopt.modelbase.replication.experiment import Experiment
from sesopt.optimize.executors.worker import ENVIRONMENT, kill_family, serve
from sesopt.optimize.scoring.scores import Failure
from sesopt.provenance.installation import is_installed

T = TypeVar("T")  # a task
A = TypeVar("A")  # its answer

_CHUNK_SECONDS = 0.05
_MOST_IN_CHUNK = 64
_PIPE_BYTES = 3000  # what can be sent to a busy worker without blocking, on any system
_MOST_TERMINATIONS = 3
# Windows waits for 63 handles at most. `concurrent.futures` keeps two of them spare too.
_MOST_ON_WINDOWS = 61
_STARTING = threading.Lock()


class _PortablePickler(cloudpickle.Pickler):
    def reducer_override(self, thing: object) -> object:
        """Let the receiver choose the class of a path: Linux cannot make a `WindowsPath`."""
        if isinstance(thing, Path):
            return Path, (thing.as_posix(),)
        return super().reducer_override(thing)


def ship(handler: object, experiment: Experiment, *more: object) -> bytes:
    """Pickle `handler`. Models given as objects go by value: a worker may not find their module."""
    objects = [*experiment.base.given.values(), *more]
    homes = {sys.modules.get(getattr(each, "__module__", "")) for each in objects}
    own = [home for home in homes if home and not is_installed(getattr(home, "__file__", None))]
    for module in own:
        cloudpickle.register_pickle_by_value(module)
    try:
        _PortablePickler(stream := io.BytesIO()).dump(handler)
        return stream.getvalue()
    except Exception as error:
        raise InputError(f"cannot send the models to workers ({error}); use workers=0") from None
    finally:
        for module in own:
            cloudpickle.unregister_pickle_by_value(module)


@contextmanager
def _starting_a_worker() -> Iterator[None]:
    with _STARTING:
        # A Dask worker is a daemon process, and those may not start children. Ours end with their
        # parent anyway, so the flag is lifted here.
        was_daemon, current_process().daemon = current_process().daemon, False
        added = [name for name in ENVIRONMENT if name not in os.environ]
        os.environ.update({name: ENVIRONMENT[name] for name in added})
        try:
            yield
        finally:
            current_process().daemon = was_daemon
            for name in added:
                del os.environ[name]


class _Worker(Generic[T]):
    def __init__(self, payload: bytes) -> None:
        self.connection, far_end = Pipe()
        lifeline, self._lifeline = Pipe(duplex=False)
        self._process = get_context("loky").Process(target=serve, args=(far_end, lifeline, payload))
        with _starting_a_worker():
            self._process.start()
        far_end.close()
        lifeline.close()
        self.tasks: deque[T] = deque()  # sent and not yet answered; the first is running
        self.ready = False
        self.since = time.monotonic()

    def kill(self) -> int | None:
        """End the worker and whatever it has started. Returns the exit code, if it had one."""
        pid = self._process.pid
        kill_family(pid)
        with suppress(OSError):
            os.kill(pid, getattr(signal, "SIGKILL", signal.SIGTERM))
        self._process.join()
        self.connection.close()
        self._lifeline.close()
        return self._process.exitcode

    def is_alive(self) -> bool:
        return bool(self._process.is_alive())


class WorkerPool(Generic[T, A]):
    """Runs the pickled callable `payload` on tasks. Workers start when they are first needed."""

    def __init__(self, payload: bytes, size: int, timeout: float | None = None) -> None:
        if sys.platform == "win32" and size > _MOST_ON_WINDOWS:
            warn(f"Windows allows {_MOST_ON_WINDOWS} workers at most, so {size} are not started")
            size = _MOST_ON_WINDOWS
        self._payload, self.workers, self._timeout = payload, size, timeout
        self._workers: list[_Worker[T]] = []
        self._terminations: Counter[T | None] = Counter()
        self._seconds = _CHUNK_SECONDS  # a running mean of the time of a task
        self._is_cancelled = False

    def map(self, tasks: Sequence[T]) -> Generator[tuple[T, A | Failure], None, None]:
        """Yield each task with its answer, or with a `Failure` if it killed its worker or hung."""
        waiting = deque(tasks)
        for worker in [worker for worker in self._workers if not worker.is_alive()]:
            self._retire(worker)  # it died at rest, so no task is to blame
        try:
            while waiting or any(worker.tasks for worker in self._workers):
                if self._is_cancelled:
                    raise RunError("the workers were stopped")
                self._feed(waiting)
                heard = wait([worker.connection for worker in self._workers], timeout=0.1)
                for worker in list(self._workers):
                    if answer := self._hear(worker, worker.connection in heard, waiting):
                        yield answer
        finally:
            for worker in [worker for worker in self._workers if worker.tasks]:
                self._retire(worker)

    def _feed(self, waiting: deque[T]) -> None:
        free = sum(not worker.tasks for worker in self._workers)
        for _ in range(min(self.workers - len(self._workers), len(waiting) - free)):
            self._workers.append(_Worker(self._payload))
        # Quick tasks go in chunks, and ahead of need. Slow ones only go to an idle worker.
        by_time = int(_CHUNK_SECONDS / self._seconds)
        size = max(1, min(by_time, _MOST_IN_CHUNK, len(waiting) // (2 * self.workers)))
        for worker in self._workers:
            if not (waiting and worker.ready and len(worker.tasks) <= size // 2):
                continue
            chunk = [waiting[place] for place in range(min(size, len(waiting)))]
            message = cloudpickle.dumps(chunk)
            if worker.tasks and len(message) > _PIPE_BYTES:
                continue
            if not worker.tasks:
                worker.since = time.monotonic()
            worker.tasks += [waiting.popleft() for _ in chunk]
            with suppress(OSError):  # a dead worker is noticed when it is next heard
                worker.connection.send_bytes(message)

    def _hear(
        self, worker: _Worker[T], spoke: bool, waiting: deque[T]
    ) -> tuple[T, A | Failure] | None:
        now = time.monotonic()
        if not spoke:
            late = self._timeout and worker.tasks and now - worker.since > self._timeout
            # A child of the model can keep the pipe open after the worker's death.
            silent = now - worker.since > 1 and not worker.is_alive()
            if (late or silent) and not worker.connection.poll():
                return self._lose(worker, waiting, timed_out=not silent)
            return None
        try:
            message = worker.connection.recv()
        except (EOFError, OSError):
            return self._lose(worker, waiting, timed_out=False)
        if isinstance(message, BaseException):
            raise message
        if not worker.ready:
            worker.ready = True
            return None
        self._seconds += 0.2 * (max(now - worker.since, 1e-6) - self._seconds)
        worker.since = now
        return worker.tasks.popleft(), message

    def _lose(
        self, worker: _Worker[T], waiting: deque[T], timed_out: bool
    ) -> tuple[T, A | Failure] | None:
        exit_code = self._retire(worker)
        cause, running = _cause_of_death(exit_code), next(iter(worker.tasks), None)
        if exit_code == -signal.SIGTERM and self._terminations[running] < _MOST_TERMINATIONS:
            # That comes from outside, unless it keeps coming during the same task.
            self._terminations[running] += 1
            waiting.extendleft(reversed(worker.tasks))
            return None
        if not worker.ready:
            raise RunError(f"a worker process died while loading the models ({cause})")
        if not worker.tasks:
            return None
        culprit = worker.tasks.popleft()
        waiting.extendleft(reversed(worker.tasks))
        if timed_out:
            return culprit, Failure(f"timeout: a replication took more than {self._timeout:g} s")
        return culprit, Failure(f"the worker process died ({cause})")

    def _retire(self, worker: _Worker[T]) -> int | None:
        self._workers.remove(worker)
        return worker.kill()

    def cancel(self) -> None:
        """Make `map` fail, now and from now on. Only this may be called from another thread."""
        self._is_cancelled = True

    def close(self) -> None:
        """Kill all workers."""
        while self._workers:
            self._retire(self._workers[0])


def _cause_of_death(exit_code: int | None) -> str:
    if exit_code is None or exit_code >= 0:
        return f"exit code {exit_code}"
    name = signal.Signals(-exit_code).name
    return f"{name}, perhaps out of memory" if name == "SIGKILL" else name
