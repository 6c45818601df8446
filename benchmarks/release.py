"""The last release, for the benchmarks that compare with it."""

import io
import os
import subprocess
import sys
import tarfile
from pathlib import Path

CLONE = Path(__file__).resolve().parents[1]
RELEASE, VERSION = "259c9e8", "0.2.0"


def released():
    """The folder that has the release, compiled. It is made once."""
    folder = CLONE / "build" / RELEASE
    if not (folder / "sesopt" / "_built").exists():
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=CLONE)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        build = [sys.executable, "setup.py", "--quiet", "build_ext", "--inplace"]
        subprocess.run(build, cwd=folder, env=os.environ | {"SESOPT_MUST_COMPILE": "1"}, check=True)
    return folder


def python(source, *arguments, cwd, **environment):
    """Run Python with the package that is in the folder `source`, and return what it prints."""
    environment = os.environ | {"PYTHONPATH": str(source)} | environment
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, cwd=cwd, env=environment, capture_output=True, check=True).stdout
