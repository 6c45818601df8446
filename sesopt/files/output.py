"""Write files without harming any: whole or not at all, and never over a user's own work."""

import csv
import io
import json
import math
import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from sesopt.errors import InputError, Location, RunError
from sesopt.ses.language.domains import plain

_SOURCES = (".yaml", ".yml", ".py", ".jsonsestree")
_STUDY_KEY = re.compile(rb'^(sesopt|entities)\s*:|"(sesopt|entities|evaluate)"\s*:', re.MULTILINE)
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def check_target(target: str | os.PathLike[str], force: bool = False) -> Path:
    """Refuse a path that cannot be written, or that holds a study, a model or a store."""
    path, where = Path(target).expanduser(), Location(os.fspath(target))
    if path.is_dir():
        raise InputError("this is a folder; name a file", where)
    if not path.parent.is_dir():
        raise InputError(f"the folder {path.parent} does not exist", where)
    if path.is_file() and not force and _is_precious(path):
        raise InputError("this is a study, a model or a store, and will not be overwritten", where)
    return path


def _is_precious(path: Path) -> bool:
    with path.open("rb") as file:
        head = file.read(100_000)
    is_study = not head.lstrip().startswith(b"<") and _STUDY_KEY.search(head.replace(b"\0", b""))
    return path.suffix.lower() in _SOURCES or head.startswith(b"SQLite format") or bool(is_study)


def write_text(target: str | os.PathLike[str], text: str, force: bool = False) -> Path:
    path = check_target(target, force)
    special = path.exists() and not path.is_file()  # such as /dev/stdout
    draft = path if special else path.resolve().with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        draft.write_text(text, encoding="utf-8", errors="replace", newline="")
        if not special:
            draft.replace(path.resolve())
    except OSError as error:
        if not special:
            draft.unlink(missing_ok=True)
        raise RunError(f"cannot write {path}: {error.strerror}") from None
    return path


def as_json(data: Any) -> str:
    """Strict JSON: NaN and the infinities become null."""
    return json.dumps(_finite(plain(data)), indent=2, default=str)


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def as_csv(rows: Sequence[Mapping[str, Any]], columns: Sequence[str] = ()) -> str:
    columns = columns or list(dict.fromkeys(name for row in rows for name in row))
    sheet = io.StringIO()
    writer = csv.writer(sheet)
    writer.writerow(map(_cell, columns))
    writer.writerows([_cell(row.get(name)) for name in columns] for row in rows)
    return sheet.getvalue()


def _cell(value: Any) -> Any:
    """A leading apostrophe makes a spreadsheet show text that it would run as a formula."""
    if isinstance(value, list | tuple | dict):
        value = json.dumps(value, ensure_ascii=False, default=str)
    if isinstance(value, str) and (
        value.startswith(_FORMULA_STARTS) or value.lstrip().startswith(_FORMULA_STARTS)
    ):
        return f"'{value}"
    return value
