"""A real Dask scheduler and two workers on 127.0.0.1, for the tests and the benchmarks."""

import json
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import psutil

_LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@contextmanager
def dask_cluster(folder):
    """Gives the address, and the processes with the scheduler first. They run in `folder`."""
    from distributed import Client

    def start(*arguments):
        command = [sys.executable, "-m", "dask", *arguments, *_LOCAL]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        processes.append(subprocess.Popen(command, cwd=folder, **quiet))

    processes, note = [], folder / "scheduler.json"
    try:
        start("scheduler", "--port", "0", "--scheduler-file", str(note))
        address = _read_address(note)
        for _ in range(2):
            start("worker", address, "--nthreads", "1", "--local-directory", str(folder))
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=90)
        yield address, processes
    finally:
        for process in reversed(processes):
            kill_tree(process.pid)
            process.wait()


def _read_address(note):
    deadline = time.monotonic() + 90
    while time.monotonic() < deadline:
        with suppress(OSError, ValueError):
            return json.loads(note.read_text())["address"]
        time.sleep(0.1)
    raise TimeoutError("the Dask scheduler did not start")


def kill_tree(pid):
    with suppress(psutil.NoSuchProcess):
        parent = psutil.Process(pid)
        for each in [parent, *parent.children(recursive=True)]:
            with suppress(psutil.NoSuchProcess):
                each.kill()
