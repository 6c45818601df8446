"""Crashes, hangs, signals and kills, with real processes."""

import json
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

import sesopt

MODEL = """
import ctypes, os, subprocess, sys, time

def slow(design, rng):
    time.sleep(0.04)
    with open("calls.log", "a") as log:
        log.write("x")
    return {"y": (design["a"] - 40) ** 2 + rng.random()}

def dangerous(design, rng):
    if design["a"] == 3: ctypes.string_at(0)
    if design["a"] == 5: os._exit(7)
    if design["a"] == 7: os.kill(os.getpid(), 9)
    if design["a"] == 9: time.sleep(600)
    if design["a"] == 11: sys.exit(3)
    return {"y": design["a"]}

def evicted(design, rng):
    if design["a"] == 3 or not os.path.exists("calls.log"):
        open("calls.log", "a").write("x")
        os.kill(os.getpid(), 15)
    return {"y": design["a"]}

def stuck(design, rng):
    if design["a"] > 1:
        subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
        open("calls.log", "a").write("x")
        sum(range(10**13))  # in C, holding the GIL
    return {"y": 1}
"""


@pytest.fixture
def study(write):
    def study(function, most, **simulation):
        write("model.py", MODEL)
        written = {"models": ["model.py"], "evaluate": function, "simulation": simulation}
        written |= {"parameters": {"a": {"min": 1, "max": most}}, "objective": {"minimize": "y"}}
        return write("s.yaml", json.dumps(written)).name

    return study


def calls():
    return len(Path("calls.log").read_text()) if Path("calls.log").exists() else 0


def wait_until(holds):
    deadline = time.monotonic() + 60
    while not holds():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def start(*arguments):
    command = [sys.executable, "-m", "sesopt", "optimize", *arguments]
    return psutil.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("workers", [1, 2])
def test_a_crash_or_a_hang_fails_only_its_own_design(study, workers):
    table = sesopt.load(study("dangerous", 40, timeout=2)).optimize(workers=workers).table
    assert table.dropna(subset="error").set_index("a").error.to_dict() == {
        3: "the worker process died (SIGSEGV)",
        5: "the worker process died (exit code 7)",
        7: "the worker process died (SIGKILL, perhaps out of memory)",
        9: "timeout: a replication took more than 2 s",
        11: "SystemExit: 3",
    }
    assert table.objective.count() == 35


def test_a_terminated_worker_fails_no_design_unless_it_keeps_happening(study):
    result = sesopt.load(study("evicted", 4)).optimize(workers=1)
    assert result.best.design == {"a": 1}
    assert [row["a"] for row in result.rows() if row["error"]] == [3]


@pytest.mark.parametrize("sign", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_signal_leaves_no_process_behind(study, sign):
    process = start(study("stuck", 5), "--workers", "2")
    wait_until(lambda: calls() == 2 and Path("s.db").exists() and sesopt.open("s.db").runs)
    family = process.children(recursive=True)
    process.send_signal(sign)
    out, err = process.communicate(timeout=60)
    wait_until(lambda: all(map(is_gone, family)))
    assert len(family) >= 4
    if sign != signal.SIGKILL:
        assert process.returncode == 130 and "Best design so far" in out
        assert "sesopt optimize s.yaml --workers 2 --resume" in err and "Traceback" not in err


def test_a_killed_run_resumes_to_the_same_result(study, cli):
    search = [
        study("slow", 500, replications=2),
        "--budget",
        "40",
        "--confirm",
        "40",
        "--workers",
        "2",
    ]
    whole = cli("optimize", *search, "--no-store", "--json", "--table", "whole.csv").json
    process = start(*search)
    wait_until(lambda: calls() > whole["simulations"] + 70)
    process.kill()
    process.communicate()
    assert sesopt.open("s.db").run().stopped == "unfinished"
    resumed = cli("optimize", *search, "--resume", "--json", "--table", "resumed.csv").json
    assert resumed["best"] == whole["best"]
    assert Path("resumed.csv").read_text() == Path("whole.csv").read_text()
    one_second = 2 / 0.04
    assert resumed["simulations"] <= whole["simulations"] - 70 + one_second
