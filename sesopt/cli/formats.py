"""Print or write a command's answer in the format that the user asks for."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TypeVar

from sesopt.cli.terminal import Terminal
from sesopt.errors import InputError, unknown

T = TypeVar("T")


def deliver(
    out: Terminal, formats: Mapping[str, Callable[[], str]], chosen: str | None, file: Path | None
) -> None:
    """Write a command's answer to `file`, or make it the text that `out` prints.

    `formats` has a function for each format's text. The format is the `chosen` one, or else the
    one that the file's extension names, or else the first.
    """
    from sesopt.files.output import write_text

    ending = (
        file.suffix.lower().lstrip(".").replace("gv", "dot").replace("txt", "text") if file else ""
    )
    name = chosen or ending or next(iter(formats))
    if name not in formats:
        raise InputError(unknown("format", name, formats, list_all=True))
    if file:
        out.wrote("output", write_text(file, formats[name]().rstrip("\n") + "\n"))
    else:
        out.lines = [formats[name]()]


def applied(writers: Mapping[str, Callable[[T], str]], data: T) -> dict[str, Callable[[], str]]:
    """Bind `data` to each writer, which gives the `formats` that `deliver` takes."""
    return {name: partial(writer, data) for name, writer in writers.items()}


def write_rows(file: Path, rows: Sequence[Mapping[str, object]]) -> Path:
    """Write rows as JSON if the file's name ends in .json, and otherwise as CSV."""
    from sesopt.files.output import as_csv, as_json, write_text

    return write_text(file, as_json(rows) if file.suffix.lower() == ".json" else as_csv(rows))
