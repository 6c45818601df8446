"""The file through which a command tells the page how far it has come."""

import json
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

PROGRESS_FILE = "SESOPT_PROGRESS_FILE"  # the environment variable that names it


class Stage(NamedTuple):
    """What a command is doing, and how much of it is done and to do."""

    doing: str
    done: int
    total: int | None


def write_progress(path: Path, stage: Stage) -> None:
    """Replace the file's content. Progress is not worth stopping a search for."""
    with suppress(OSError):
        path.write_text(json.dumps(stage._asdict()), "utf-8")


def read_progress(path: Path) -> Stage | None:
    """The latest stage, or None if there is none or it is being written."""
    try:
        return Stage(**json.loads(path.read_text("utf-8")))
    except (OSError, ValueError):
        return None
