"""Timing and printing that the benchmarks share."""

import gc
import sys
import time
from pathlib import Path


def best_times(contenders, repeats=7):
    """The least seconds for each contender. A contender prepares a run, and returns it.

    They take turns, so that a busy moment of the machine hits all alike.
    """
    best = dict.fromkeys(contenders, float("inf"))
    for _ in range(repeats):
        for name, prepare in contenders.items():
            run = prepare()
            gc.collect()
            start = time.perf_counter()
            run()
            best[name] = min(best[name], time.perf_counter() - start)
    return best


def timed(run):
    start = time.perf_counter()
    outcome = run()
    return time.perf_counter() - start, outcome


def print_table(header, rows):
    """Print Markdown, ready for the docs."""
    print("\n| " + " | ".join(header) + " |\n|" + " --- |" * len(header), flush=True)
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)


def lab_store():
    """The store in which the benchmarks share the lab's simulations."""
    folder = Path(__file__).resolve().parents[1] / "build"
    folder.mkdir(exist_ok=True)
    return folder / "lab.db"


def sesopt_command(*arguments):
    return [sys.executable, "-m", "sesopt", *map(str, arguments)]
