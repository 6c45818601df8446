"""What a user's type checker sees."""

import os
import subprocess
import sys
from pathlib import Path

import sesopt

PROGRAM = """
import sesopt
from sesopt.modelbase import Queue

study = sesopt.load("eggs")
result = study.optimize(budget=10)
reveal_type(result.best.interval)
reveal_type(sesopt.open("eggs.db").run().designs)
reveal_type(Queue().mean_wait)
eggs: int = result.best.design["eggs"] * 2
study.optimize(budget="ten")
sesopt.laod
"""


def test_mypy_sees_the_real_signatures(write):
    write("program.py", PROGRAM)
    # On PYTHONPATH the package counts as installed, so mypy reads it only if it has py.typed.
    installed = {**os.environ, "PYTHONPATH": str(Path(sesopt.__file__).parents[1])}
    command = [sys.executable, "-m", "mypy", "--strict", "--no-error-summary", "program.py"]
    said = subprocess.run(command, capture_output=True, text=True, env=installed).stdout
    lines = [line for line in said.replace("builtins.", "").splitlines() if line.startswith("prog")]
    expected = ['"tuple[float, float] | None"', '"int"', '"float"', '"budget"', '"laod"']
    assert len(lines) == len(expected), said
    assert all(word in line for word, line in zip(expected, lines, strict=True)), said
