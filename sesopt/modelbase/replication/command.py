"""Run an outside simulator: JSON in on its standard input, JSON out on its standard output."""

import json
import os
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from sesopt.errors import InputError, Location, SimulationError
from sesopt.modelbase.randomness.streams import Streams
from sesopt.ses.pruning.design import Design


def run_command(
    command: Sequence[str], design: Design, streams: Streams, where: Location | None
) -> dict[str, object]:
    """Run one replication in an outside program, and return the JSON object that it prints.

    The program reads `design`, `seed`, `replication` and `pes` as a JSON object.

    Raises:
        InputError: If the program cannot be started. `where` is the command's place in the study.
        SimulationError: If it exits with a code other than 0, or prints no JSON object.
    """
    request = {
        "design": design | design.by_long_names(),
        "seed": streams.plain_seed(),
        "replication": streams.replication,
        "pes": design.pes.to_dict(),
    }
    # So that `python` is found even if our environment has not been activated.
    path = os.pathsep.join([os.environ.get("PATH", os.defpath), str(Path(sys.executable).parent)])
    # Windows does not look for a program on the child's PATH, nor try endings such as `.bat`.
    program = shutil.which(command[0], path=path) or command[0]
    try:
        done = subprocess.run(
            [program, *command[1:]],
            input=json.dumps(request, default=str).encode(),
            capture_output=True,
            env={**os.environ, "PATH": path},
        )
    except OSError as error:
        raise InputError(f"cannot run {command[0]!r}: {error.strerror}", where) from None
    if done.returncode:
        last_words = done.stderr.decode(errors="replace").strip().splitlines()[-20:]
        failure = SimulationError(
            ": ".join([f"{command[0]} ended with exit code {done.returncode}", *last_words[-1:]])
        )
        failure.add_note("\n".join(last_words[:-1]))
        raise failure
    return _answer(command[0], done.stdout.decode("utf-8-sig", errors="replace"))


def _answer(program: str, printed: str) -> dict[str, object]:
    """Parse the whole output as a JSON object, or else its last line, which allows a banner."""
    for text in (printed, *printed.strip().splitlines()[-1:]):
        try:
            answer = json.loads(text)
        except ValueError:
            continue
        if isinstance(answer, dict):
            return answer
    raise SimulationError(f"{program} must print a JSON object, but printed {printed[-200:]!r}")
