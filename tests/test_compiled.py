"""The compiled kernel and blocks give the results of their source, and no old build is run."""

import os
import shutil
import signal
import subprocess
import sys

import pytest

import sesopt
from sesopt import compiled
from tests.plants import at, station, study_of

pytestmark = pytest.mark.skipif(bool(compiled.why_not_compiled), reason="nothing is compiled")

RESULTS = """
import sesopt
from tests.random_plants import DecidingPlant, RandomPlant
for name in ("call-centre", "urgent-care", "inventory", "flowline"):
    print(sesopt.load(name).simulate(replications=1).outputs)
print([RandomPlant(seed, 0.1, seed % 2).outcome() for seed in range(20)])
print([DecidingPlant(seed, 0.1, seed % 2).outcome() for seed in range(60)])
"""


def python(code, path=compiled.PACKAGE.parent, **environment):
    environment = os.environ | {"PYTHONPATH": str(path)} | environment
    command = [sys.executable, "-c", code]
    return subprocess.run(command, env=environment, capture_output=True, text=True, check=True)


def test_plain_python_gives_the_same_results_to_the_last_digit():
    assert python(RESULTS).stdout == python(RESULTS, SESOPT_PURE="1").stdout


def test_the_version_says_which_is_running(cli):
    assert "(compiled)" in cli("--version").out
    assert "plain Python" in cli("--version", env=os.environ | {"SESOPT_PURE": "1"}).out


def test_after_an_edit_the_source_runs_and_says_so(tmp_path):
    shutil.copytree(compiled.PACKAGE, tmp_path / "sesopt")
    with open(tmp_path / "sesopt/plant/engine/time_grid.py", "a") as file:
        file.write("def late(time): return 'edited'")
    done = python("from sesopt.plant.engine.time_grid import late; print(late(1))", tmp_path)
    assert done.stdout == "edited\n" and "make build" in done.stderr


def test_ctrl_c_stops_a_run_that_never_leaves_compiled_code():
    code = """
import os, signal, threading
from sesopt.devs import simulate
from sesopt.modelbase import Source
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits none
threading.Timer(0.2, os.kill, (os.getpid(), 2)).start()
simulate(Source(interval=1), max_events=10**9)
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, timeout=30)
    assert done.returncode == -signal.SIGINT


def test_an_error_shows_none_of_the_compiled_frames():
    plant = study_of("A -> B", ["B.count"], A=at(1), B=station({"attribute": "work"}))
    with pytest.raises(sesopt.RunError, match="no attribute 'work'") as caught:
        plant.simulate()
    assert "Traceback" not in str(caught.value)
