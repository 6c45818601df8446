"""Kills, large stores and Dask.

Usage: python -m benchmarks.long_runs [PART ...]
"""

import json
import random
import resource
import sqlite3
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from functools import partial
from pathlib import Path

import sesopt
from benchmarks.measure import best_times, print_table, sesopt_command, timed
from tests.cluster import dask_cluster


def _run(*arguments):
    done = subprocess.run(sesopt_command(*arguments, "--json"), capture_output=True, check=True)
    return json.loads(done.stdout)


def kills(folder):
    search = ["optimize", "eggs", "--budget", 40, "--confirm", 200, "--workers", 2]
    seconds, whole = timed(partial(_run, *search, "--no-store", "--table", folder / "whole.csv"))
    moments, identical, sound, reused = random.Random(1), 0, 0, 0
    for number in range(50):
        store, table = folder / f"{number}.db", folder / f"{number}.csv"
        process = subprocess.Popen(
            sesopt_command(*search, "--store", store),
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        time.sleep(moments.uniform(0, seconds))
        process.kill()
        process.wait()
        resumed = _run(*search, "--store", store, "--resume", "--table", table)
        same_table = table.read_bytes() == (folder / "whole.csv").read_bytes()
        identical += same_table and all(
            resumed[key] == whole[key] for key in ("best", "runners_up")
        )
        reused += resumed["simulations"] < whole["simulations"]
        with closing(sqlite3.connect(store)) as database:
            sound += database.execute("PRAGMA integrity_check").fetchone() == ("ok",)
    print_table(
        ["Kills", "Identical results", "Sound stores", "Runs that reused work"],
        [[50, identical, sound, reused]],
    )


def million(folder):
    (folder / "model.py").write_text(
        "def run(design, rng):\n    return {'y': design['a'] + rng.random(), 'z': 1.5}\n"
    )
    study = {
        "models": ["model.py"],
        "evaluate": "run",
        "parameters": {"a": {"min": 1, "max": 200}, "b": {"min": 1, "max": 100}},
        "simulation": {"replications": 50},
        "objective": {"minimize": "y"},
    }
    (folder / "big.json").write_text(json.dumps(study))
    search = [
        "optimize",
        folder / "big.json",
        "--method",
        "exhaustive",
        "--confirm",
        0,
        "--store",
        folder / "big.db",
    ]
    filled = _run(*search, "--workers", 2)["simulations"]
    opening, _ = timed(lambda: sesopt.open(folder / "big.db").run().table)
    resuming, again = timed(partial(_run, *search, "--resume"))
    megabytes = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1000
    row = [
        f"{filled:,}",
        f"{opening:.1f}",
        f"{resuming:.1f}",
        again["simulations"],
        f"{megabytes:.0f}",
    ]
    print_table(
        [
            "Replications",
            "Open, with the table (s)",
            "Resume (s)",
            "Simulated again",
            "Memory (MB)",
        ],
        [row],
    )


def dask(folder):
    import psutil

    study, designs = sesopt.load("photofinishing"), 2500
    search = partial(study.optimize, "exhaustive", budget=designs)
    with dask_cluster(folder) as (address, processes):
        scheduler = psutil.Process(processes[0].pid)
        runs = {
            "local": lambda: partial(search, workers=2),
            "dask": lambda: partial(search, client=address),
        }
        local, remote = best_times(runs, repeats=1).values()
        before = time.process_time(), sum(scheduler.cpu_times()[:2])
        remote = min(remote, timed(runs["dask"]())[0])
        driver = (time.process_time() - before[0]) / designs
        scheduling = (sum(scheduler.cpu_times()[:2]) - before[1]) / designs
        local = min(local, timed(runs["local"]())[0])
    rates = [f"{designs / local:.0f}", f"{designs / remote:.0f}", f"{local / remote:.0%}"]
    costs = [
        f"{1e3 * driver:.2f}",
        f"{1e3 * scheduling:.2f}",
        f"{2 * local / designs / max(driver, scheduling):.0f}",
    ]
    header = [
        "Local (designs/s)",
        "Dask",
        "Share",
        "Driver (ms a design)",
        "Scheduler",
        "Workers it can feed (estimate)",
    ]
    print_table(header, [rates + costs])


PARTS = {part.__name__: part for part in (kills, million, dask)}

if __name__ == "__main__":
    for name in sys.argv[1:] or PARTS:
        with tempfile.TemporaryDirectory() as scratch:
            PARTS[name](Path(scratch))
