"""Standard output, warnings, errors and exit codes."""

import os
import signal
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from pathlib import Path
from typing import Any

import typer

from sesopt.errors import InputError, SesoptError, StudyWarning

BAD_INPUT, FAILED, INTERRUPTED = 2, 1, 130


class Terminal:
    """Collects what a command has to say. It is printed once no model can write any more."""

    def __init__(self, as_json: bool) -> None:
        self.as_json = as_json
        self.data: Any = None
        self.lines: list[str] = []
        self.warnings: list[str] = []
        self.farewell = ""  # for after an interrupt

    def answer(self, data: Any, text: str) -> None:
        self.data, self.lines = data, [text]

    def wrote(self, what: str, path: Path) -> None:
        self.lines.append(f"{what.capitalize()}: {path.resolve()}")
        if isinstance(self.data, dict):
            self.data = {**self.data, f"{what}_file": str(path)}

    def warn(self, message: Any, category: Any, *rest: Any, **_: Any) -> None:
        if not issubclass(category, StudyWarning):
            sys.stderr.write(warnings.formatwarning(message, category, *rest[:2]))
        elif str(message) not in self.warnings:
            self.warnings.append(str(message))
            print(f"warning: {message}", file=sys.stderr)

    def flush(self) -> None:
        text = "\n".join(self.lines)
        if self.as_json:
            from sesopt.files.output import as_json

            extra = {"warnings": self.warnings} if self.warnings else {}
            text = as_json({**(self.data or {}), **extra})
        with suppress(BrokenPipeError):
            sys.stdout.write(text.rstrip("\n") + "\n" if text else "")
            sys.stdout.flush()


@contextmanager
def terminal(as_json: bool) -> Iterator[Terminal]:
    out, code, problem = Terminal(as_json), 0, ""
    _prepare_process()
    try:
        with warnings.catch_warnings(), _models_print_to_stderr(as_json):
            warnings.simplefilter("always", StudyWarning)
            warnings.showwarning = out.warn
            yield out
    except SesoptError as error:
        code, problem = BAD_INPUT if isinstance(error, InputError) else FAILED, f"error: {error}"
        out.data = {**(out.data or {}), "error": str(error)}
    except KeyboardInterrupt:
        code, problem = INTERRUPTED, f"Interrupted. {out.farewell}".strip()
        out.data = {**(out.data or {}), "interrupted": True}
    out.flush()
    if code:
        print(problem, file=sys.stderr)
        raise typer.Exit(code)


def _prepare_process() -> None:
    sys.set_int_max_str_digits(0)  # the size of a design space can be that long
    for stream in (sys.stdout, sys.stderr):
        with suppress(AttributeError):
            stream.reconfigure(errors="replace")  # type: ignore[union-attr]
    with suppress(ValueError):  # only the main thread may set handlers
        for each in (signal.SIGINT, signal.SIGTERM):
            signal.signal(each, signal.default_int_handler)


@contextmanager
def _models_print_to_stderr(wanted: bool) -> Iterator[None]:
    """At the level of the file descriptor, so that workers and C libraries follow."""
    if not wanted:
        yield
        return
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        sys.stdout.flush()
        os.dup2(saved, 1)
        os.close(saved)
