"""Run the command line in a fresh process, without paying for its imports each time."""

import multiprocessing
import os
import runpy
import sys
import tempfile
from pathlib import Path

_PRELOADED = [
    *("sesopt.cli", "sesopt.study", "sesopt.report.page", "sesopt.optimize.methods.auto.phases"),
    *("scipy.stats", "pandas", "plotly.graph_objects", "rich.progress"),
]


def run_forked(arguments, timeout):
    """Give the exit code, the standard output and the standard error."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(_PRELOADED)
    with tempfile.TemporaryDirectory() as folder:
        streams = Path(folder, "out"), Path(folder, "err")
        # The child runs this file by its path, since another package may be called `tests` there.
        given = {"GIVEN": (arguments, dict(os.environ), streams)}
        process = context.Process(target=runpy.run_path, args=(__file__, given, "__forked__"))
        process.start()
        process.join(timeout)
        process.kill()
        return process.exitcode, *(each.read_text("utf-8") for each in streams)


def _main(arguments, environment, streams):
    from sesopt.cli import main

    for number, path in enumerate(streams, 1):
        os.dup2(os.open(path, os.O_WRONLY | os.O_CREAT), number)
    os.environ.clear()
    os.environ.update(environment)
    sys.argv = ["sesopt", *arguments]
    main()


if __name__ == "__forked__":
    _main(*globals()["GIVEN"])
