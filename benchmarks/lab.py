"""What the framework costs on the lab.

Usage: python -m benchmarks.lab [PART ...]
"""

import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import psutil

import sesopt
from benchmarks.measure import best_times, lab_store, print_table, sesopt_command, timed


def one_design():
    study, rng = sesopt.load("photofinishing"), np.random.default_rng(0)
    designs = [study.space.sample(rng) for _ in range(20)]

    def each(run):
        return lambda: lambda: [run(design) for design in designs]

    contenders = {
        engine: each(partial(study.simulate, engine=engine)) for engine in ("fast", "xdevs")
    }
    fast, xdevs, build = best_times({**contenders, "build": each(study.build)}, repeats=5).values()
    row = [f"{50 * fast:.1f}", f"{50 * xdevs:.1f}", f"{xdevs / fast:.1f}", f"{build / fast:.0%}"]
    print_table(
        ["A design (ms)", "With `--engine xdevs`", "Times", "Pruning and generation"], [row]
    )


def _watch(command):
    """The seconds, and the most memory in MB that any one process held."""
    start, peak = time.perf_counter(), 0
    process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while process.poll() is None:
        try:
            peak = max(peak, *(p.memory_info().rss for p in [process, *process.children(True)]))
        except psutil.NoSuchProcess:
            continue
        time.sleep(0.2)
    assert process.returncode == 0
    return time.perf_counter() - start, peak / 1e6


def _exhaustive(*flags):
    return _watch(sesopt_command("optimize", "photofinishing", "--method", "exhaustive", *flags))


def all_designs():
    seconds, megabytes = _exhaustive("--workers", 2, "--store", lab_store())
    with tempfile.TemporaryDirectory() as folder:
        page = Path(folder) / "lab.html"
        writing, _ = _watch(sesopt_command("report", lab_store(), "-o", page))
        row = [
            f"{seconds:.0f}",
            f"{megabytes:.0f}",
            f"{writing:.1f}",
            f"{page.stat().st_size / 1e6:.1f}",
        ]
    print_table(
        ["20,412 designs, 2 workers (s)", "Largest process (MB)", "Report (s)", "Report (MB)"],
        [row],
    )


def workers_and_store():
    """On the first 2,000 designs, taking turns, since a shared machine drifts over minutes."""
    with tempfile.TemporaryDirectory() as folder:
        flags = {
            "one": ["--workers", 1, "--no-store"],
            "two": ["--workers", 2, "--no-store"],
            "stored": ["--workers", 2, "--store", Path(folder) / "lab.db"],
        }
        runs = {
            name: lambda own=own: partial(_exhaustive, "--budget", 2000, *own)
            for name, own in flags.items()
        }
        one, two, stored = best_times(runs, repeats=2).values()
    row = [
        f"{one:.1f}",
        f"{two:.1f}",
        f"{one / two:.2f}",
        f"{stored:.1f}",
        f"{stored / two - 1:+.1%}",
    ]
    print_table(
        ["1 worker (s)", "2 workers (s)", "Times", "With the store (s)", "Slower by"], [row]
    )


def many_designs():
    """With a model that costs nothing, so that only the framework's own growth shows."""

    def microseconds(size):
        domains = {"a": {"min": 1, "max": 100}, "b": {"min": 1, "max": size // 100}}
        study = {
            "parameters": domains,
            "evaluate": lambda d, _: {"y": d["a"]},
            "objective": {"minimize": "y"},
        }
        return f"{1e6 * timed(partial(sesopt.load(study).optimize, 'exhaustive'))[0] / size:.0f}"

    print_table(
        ["Designs", "µs a design"], ([f"{n:,}", microseconds(n)] for n in (10_000, 100_000))
    )


def start_up():
    def quietly(*arguments):
        return lambda: partial(
            subprocess.run, sesopt_command(*arguments), capture_output=True, check=True
        )

    seconds = best_times(
        {"--help": quietly("--help"), "check photofinishing": quietly("check", "photofinishing")}
    )
    print_table(
        ["Command", "Seconds"], ([f"`sesopt {name}`", f"{s:.2f}"] for name, s in seconds.items())
    )


PARTS = {
    p.__name__: p for p in (one_design, all_designs, workers_and_store, many_designs, start_up)
}

if __name__ == "__main__":
    for name in sys.argv[1:] or PARTS:
        PARTS[name]()
