"""Progress on standard error: a bar in a terminal, and now and then a line in a log."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from rich import progress as bars
from rich.console import Console

from sesopt.optimize.scoring.scores import Evaluation
from sesopt.optimize.search.optimizer import Progress
from sesopt.report.numbers import approximate
from sesopt.ui.backend.progress_file import PROGRESS_FILE, Stage, write_progress

_LOG_SECONDS = 10


def _best(evaluation: Evaluation | None) -> str:
    if evaluation is None:
        return ""
    return f"best {approximate(evaluation.objective)}" + (
        "" if evaluation.feasible else " (infeasible)"
    )


@contextmanager
def showing_progress() -> Iterator[Progress]:
    """Give a `progress` callback for a search. A bar that it draws is removed at the end."""
    if not sys.stderr.isatty():
        yield _Log(os.environ.get(PROGRESS_FILE))
        return
    columns: list[bars.ProgressColumn] = [
        bars.TextColumn("{task.description}"),
        bars.BarColumn(),
        bars.MofNCompleteColumn(),
        bars.TimeRemainingColumn(),
        bars.TextColumn("{task.fields[best]}"),
    ]
    with bars.Progress(
        *columns, console=Console(stderr=True), transient=True, refresh_per_second=4
    ) as bar:
        task = bar.add_task("starting", total=None, best="")
        yield lambda doing, done, total, best: bar.update(
            task, description=doing, completed=done, total=total, best=_best(best)
        )


class _Log:
    """Progress as lines: at the start and the end of each stage, and every ten seconds between.

    The page names a `file`, in which it gets the same as data.
    """

    def __init__(self, file: str | None) -> None:
        self._file = file
        self._doing = ""
        self._at = 0.0

    def __call__(self, doing: str, done: int, total: int | None, best: Evaluation | None) -> None:
        if doing != self._doing or done == total or time.monotonic() - self._at > _LOG_SECONDS:
            self._doing, self._at = doing, time.monotonic()
            print(f"{doing}: {done}/{total or '?'} {_best(best)}".rstrip(), file=sys.stderr)
            if self._file:
                write_progress(Path(self._file), Stage(doing, done, total))
