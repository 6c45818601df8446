"""Print or write a command's answer in the format that the user asks for."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from sesopt.cli.terminal import Terminal
from sesopt.errors import InputError, unknown

if TYPE_CHECKING:
    from sesopt.results import Result, Simulation, WhatIf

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
    """Write rows as JSON or as a workbook if the file's name says so, and otherwise as CSV."""
    from sesopt.files.output import as_csv, as_json, write_text

    if is_workbook(file):
        from sesopt.files.workbook import write_workbook
        from sesopt.report.sheets import of_rows

        return write_workbook(file, {"table": of_rows(rows)})
    return write_text(file, as_json(rows) if file.suffix.lower() == ".json" else as_csv(rows))


def is_workbook(file: Path | None) -> bool:
    """Whether a file is named as an Excel workbook."""
    return file is not None and file.suffix.lower() == ".xlsx"


def write_table(file: Path, result: "Result | Simulation | WhatIf") -> Path:
    """Write a result's whole workbook, or else its rows."""
    return result.workbook(file) if is_workbook(file) else write_rows(file, result.rows())
