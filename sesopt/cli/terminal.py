"""Standard output, warnings, errors and exit codes."""

import os
import signal
import sys
import time
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, redirect_stdout, suppress
from pathlib import Path
from typing import TextIO

import typer

from sesopt import compiled
from sesopt.errors import InputError, SesoptError, StudyWarning

BAD_INPUT, FAILED, INTERRUPTED = 2, 1, 130
_LONG_SECONDS = 10


class Terminal:
    """A command's answer, collected so that it is printed after any output of the models.

    Attributes:
        as_json: Whether to print `data` instead of `lines`.
        data: The answer for `--json`.
        lines: The answer as text.
        warnings: The distinct `StudyWarning` messages so far, which `--json` adds to `data`.
        farewell: A hint to print if the command is interrupted.
    """

    def __init__(self, as_json: bool) -> None:
        self.as_json = as_json
        self.data: Mapping[str, object] | None = None
        self.lines: list[str] = []
        self.warnings: list[str] = []
        self.farewell = ""

    def answer(self, data: Mapping[str, object], text: str) -> None:
        """Set the answer in both its forms, in place of any earlier one."""
        self.data, self.lines = data, [text]

    def wrote(self, what: str, path: Path) -> None:
        """Add a written file to the answer: as a line, and in `data` as `<what>_file`."""
        self.lines.append(f"{what.capitalize()}: {path.resolve()}")
        if isinstance(self.data, dict):
            self.data = {**self.data, f"{what}_file": str(path)}

    def warn(
        self,
        message: Warning | str,
        category: type[Warning],
        filename: str,
        lineno: int,
        file: TextIO | None = None,
        line: str | None = None,
    ) -> None:
        """Stand in for `warnings.showwarning`, and print each `StudyWarning` once, in one line."""
        if not issubclass(category, StudyWarning):
            sys.stderr.write(warnings.formatwarning(message, category, filename, lineno))
        elif str(message) not in self.warnings:
            self.warnings.append(str(message))
            print(f"warning: {message}", file=sys.stderr)

    def flush(self) -> None:
        """Print the answer to standard output. A closed pipe is no error."""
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
    """Wrap the body of a command: give it a `Terminal`, and print its answer at the end.

    A `SesoptError` or an interrupt is reported on standard error, after the answer so far, and
    sets the exit code. Any other exception passes through.
    """
    out, code, problem = Terminal(as_json), 0, ""
    _prepare_process()
    started = time.monotonic()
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
    if (why := compiled.why_not_compiled) and time.monotonic() - started > _LONG_SECONDS:
        print(f"note: sesopt ran as plain Python, many times slower, since {why}", file=sys.stderr)
    if code:
        print(problem, file=sys.stderr)
    _mark_redirections()
    if code:
        raise typer.Exit(code)


def _mark_redirections() -> None:
    """A file that the shell has sent our output to is no data of the study either."""
    from sesopt.provenance.marks import mark_as_output

    for descriptor in (1, 2):
        mark_as_output(descriptor)


def _prepare_process() -> None:
    """Allow huge numbers and any character in the output, and treat SIGTERM like Ctrl-C."""
    sys.set_int_max_str_digits(0)  # the size of a design space can be that long
    for stream in (sys.stdout, sys.stderr):
        with suppress(AttributeError):
            stream.reconfigure(errors="replace")  # type: ignore[union-attr]
    with suppress(ValueError):  # only the main thread may set handlers
        for each in (signal.SIGINT, signal.SIGTERM):
            signal.signal(each, signal.default_int_handler)


@contextmanager
def _models_print_to_stderr(wanted: bool) -> Iterator[None]:
    """Redirect standard output by its file descriptor, so that workers and C code follow."""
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
