"""Workers in a fresh process, where nothing has been imported before the study's code runs."""

import os
import subprocess
import sys

import pytest

import sesopt
from sesopt.optimize.executors.worker_pool import WorkerPool

PERCENTILE = """
root: P
parameters: {n: [1, 2]}
entities:
  P: {parts: [A, W, Done], couplings: [A -> W -> Done]}
  A: {model: Source, args: {interval: 1}}
  W: {model: Station, args: {servers: =n, time: 1.5}}
  Done: {model: Sink}
simulation: {until: 10}
outputs: {wait: W.p95_wait}
objective: {minimize: wait}
"""
LATE_IMPORT = """
models: [model.py]
evaluate: run
parameters: {n: [1, 2]}
objective: {minimize: wait}
"""
MODEL = """
def run(design, rng):
    from scipy.special import factorial
    return {"wait": 2 - float(factorial(design["n"]))}
"""


@pytest.mark.parametrize("study", [PERCENTILE, LATE_IMPORT], ids=["percentile", "late import"])
def test_a_worker_imports_a_library_during_a_replication(write, cli, study):
    write("model.py", MODEL)
    write("s.yaml", study)
    flags = "--no-store", "--workers", "1", "--json"
    best = cli("optimize", "s.yaml", *flags, env=dict(os.environ)).json["best"]
    assert (best["design"], best["objective"]) == ({"n": 2}, 0)


def test_on_windows_the_workers_stay_below_the_limit_on_wait_handles(monkeypatch):
    with monkeypatch.context() as patch, pytest.warns(sesopt.StudyWarning, match="61 workers"):
        patch.setattr(sys, "platform", "win32")
        pool = WorkerPool(b"", 128)
    assert pool.workers == 61


def test_a_program_is_started_by_its_whole_path(load, monkeypatch):
    started, run = [], subprocess.run

    def note(command, **options):
        started.append(command[0])
        return run(command, **options)

    monkeypatch.setattr(subprocess, "run", note)
    study = load("""
        evaluate: {command: [python, -c, 'print("{\\"y\\": 3}")']}
        parameters: {n: [1, 2]}
        objective: {minimize: y}
    """)
    assert study.simulate().outputs == {"y": 3}
    assert os.path.isabs(started[-1])
