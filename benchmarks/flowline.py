"""The whole command `optimize flowline` against release 0.1.0, at 900 replications each."""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from functools import partial
from pathlib import Path

from benchmarks.measure import best_times, print_table

CLONE = Path(__file__).resolve().parents[1]
FIRST_RELEASE = "082cae3"


def optimize(source, folder, workers):
    flags = ["--budget", "300", "--confirm", "0", "--workers", str(workers), "--json"]
    command = [sys.executable, "-m", "sesopt", "optimize", "flowline", *flags]
    with tempfile.TemporaryDirectory(dir=folder) as place:  # for its store
        environment = os.environ | {"PYTHONPATH": str(source)}
        done = subprocess.run(command, cwd=place, env=environment, capture_output=True, check=True)
    assert json.loads(done.stdout)["simulations"] == 900


def main():
    archive = subprocess.check_output(["git", "archive", FIRST_RELEASE, "sesopt"], cwd=CLONE)
    with tempfile.TemporaryDirectory() as folder:
        old = Path(folder, "old")
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(old, filter="data")
        rows = []
        for workers in (1, 2):
            runs = {
                each: partial(partial, optimize, each, folder, workers) for each in (CLONE, old)
            }
            now, before = best_times(runs, repeats=2).values()
            rows.append([workers, f"{now:.1f}", f"{before:.1f}", f"{before / now:.1f}"])
    print_table(["Workers", "sesopt (s)", "0.1.0 (s)", "Times"], rows)


if __name__ == "__main__":
    main()
