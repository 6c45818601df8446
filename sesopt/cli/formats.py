"""Print or write a command's answer in the format that the user asks for."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from sesopt.cli.terminal import Terminal
from sesopt.errors import InputError, unknown


def deliver(
    out: Terminal, formats: Mapping[str, Callable[[], str]], chosen: str | None, file: Path | None
) -> None:
    """Print or write in the `chosen` format; else in that of the file's ending, else the first."""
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


def applied(writers: Mapping[str, Any], data: Any) -> dict[str, Callable[[], str]]:
    return {name: partial(writer, data) for name, writer in writers.items()}


def write_rows(file: Path, rows: list[dict[str, Any]]) -> Path:
    from sesopt.files.output import as_csv, as_json, write_text

    return write_text(file, as_json(rows) if file.suffix.lower() == ".json" else as_csv(rows))
