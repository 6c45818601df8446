"""Run mypy as a user of the package would."""

import os
import subprocess
import sys
from pathlib import Path

import sesopt

ROOT = Path(sesopt.__file__).parents[1]


def mypy_says(program):
    # On PYTHONPATH the package counts as installed, so mypy reads it only if it has py.typed.
    installed = {**os.environ, "PYTHONPATH": str(ROOT)}
    flags = ["--strict", "--no-error-summary", "--cache-dir", ROOT / ".mypy_cache" / "as-a-user"]
    command = [sys.executable, "-m", "mypy", *flags, program.name]
    return subprocess.run(command, capture_output=True, text=True, env=installed).stdout
