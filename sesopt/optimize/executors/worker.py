"""What runs in a worker process."""

import gc
import os
import pickle
import signal
import subprocess
import sys
import threading
import traceback
import warnings
from contextlib import suppress
from multiprocessing.connection import Connection

from sesopt.errors import RunError, SesoptError, StudyWarning

# For a new worker, unless the user has set them: one thread each, and a model file called
# queue.py in the current folder must not replace Python's own module.
ENVIRONMENT = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "PYTHONSAFEPATH"), "1"
)


def serve(connection: Connection, lifeline: Connection, payload: bytes) -> None:
    """Unpickle the handler in `payload`, report ready, and then answer tasks until the end.

    Each answer is sent at once, so that a crash loses only the task that was running.
    """
    _die_with_parent(lifeline)
    os.environ.pop("PYTHONSAFEPATH", None)  # a script that a study runs may import its neighbours
    warnings.simplefilter("ignore", StudyWarning)  # the parent has shown them
    try:
        handler = pickle.loads(payload)
        gc.freeze()  # all that is imported stays, so the collector need not look at it again
        connection.send(None)
        while True:
            for task in connection.recv():
                outcome = handler(task)
                sys.stdout.flush()  # a worker is killed, never asked to leave
                connection.send(outcome)
    except EOFError:
        pass
    except SesoptError as error:
        connection.send(error)
    except Exception:
        with suppress(OSError):
            connection.send(RunError(f"a worker failed:\n{traceback.format_exc()}"))


def _die_with_parent(lifeline: Connection) -> None:
    """End this process and its children when the parent ends, which closes `lifeline`."""
    signal.signal(signal.SIGINT, lambda *_: None)
    if sys.platform != "win32":
        os.setsid()  # a group of our own: it gets no Ctrl-C, and one signal ends all of it
    if sys.platform == "linux":
        import fcntl

        # The system sends this signal itself, even if a model hangs in C and holds the GIL.
        fcntl.fcntl(lifeline, fcntl.F_SETOWN, -os.getpid())
        fcntl.fcntl(lifeline, fcntl.F_SETSIG, signal.SIGKILL)
        fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC)
    threading.Thread(target=_await_close, args=(lifeline,), daemon=True).start()


def _await_close(lifeline: Connection) -> None:
    with suppress(EOFError, OSError):
        lifeline.recv_bytes()
    kill_family(os.getpid())
    os._exit(1)


def kill_family(worker: int) -> None:
    """End a worker and the programs that it has started."""
    with suppress(OSError):
        if sys.platform == "win32":  # it has no groups to signal, but knows each process's parent
            subprocess.run(["taskkill", "/T", "/F", "/PID", str(worker)], capture_output=True)
        else:
            os.killpg(worker, signal.SIGKILL)
