"""Write output files atomically, never over a study, a model or a store; and format their text."""

import csv
import io
import json
import math
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from sesopt.errors import InputError, Location, RunError
from sesopt.provenance.marks import mark_as_output
from sesopt.ses.language.domains import plain

PathLike = str | os.PathLike[str]

_SOURCES = (".yaml", ".yml", ".py", ".jsonsestree")
_STUDY_KEY = re.compile(rb'^(sesopt|entities)\s*:|"(sesopt|entities|evaluate)"\s*:', re.MULTILINE)
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def check_target(target: PathLike, force: bool = False) -> Path:
    """Return the path to write to, with `~` expanded.

    Raises:
        InputError: It is a folder, its folder does not exist, or, without `force`, it holds a
            study, a model or a store.
    """
    path, where = Path(target).expanduser(), Location(os.fspath(target))
    if path.is_dir():
        raise InputError("this is a folder; name a file", where)
    if not path.parent.is_dir():
        raise InputError(f"the folder {path.parent} does not exist", where)
    if path.is_file() and not force and _is_precious(path):
        raise InputError("this is a study, a model or a store, and will not be overwritten", where)
    return path


def check_outputs(targets: Iterable[PathLike | None], inputs: Iterable[PathLike | None]) -> None:
    """Refuse, before any work is done, outputs that would lose something or cannot be written.

    Raises:
        InputError: `check_target` refuses one, it is among the `inputs`, two are the same file, or
            its folder cannot be written to.
    """
    read, written = [Path(each).expanduser() for each in inputs if each], list[Path]()
    for target in filter(None, targets):
        path, where = check_target(target), Location(os.fspath(target))
        if _is_special(path):
            continue
        if any(_is_same(path, each) for each in read):
            raise InputError("this is the store or a data file of the study; name another", where)
        if any(_is_same(path, each) for each in written):
            raise InputError("two outputs have this path; name another for one of them", where)
        try:
            draft_of(path).touch()
            draft_of(path).unlink()
        except OSError as error:
            raise InputError(f"this file cannot be written: {error.strerror}", where) from None
        written.append(path)


def _is_same(one: Path, other: Path) -> bool:
    """Links, and names that differ only in case where that does not count, are the same file."""
    both_exist = os.path.exists(one) and os.path.exists(other)
    return one.samefile(other) if both_exist else one.resolve() == other.resolve()


def _is_special(path: Path) -> bool:
    """Whether it is a device or a pipe, such as /dev/stdout."""
    return path.exists() and not path.is_file()


def draft_of(path: Path) -> Path:
    """The temporary file through which this process writes to a path."""
    return path.resolve().with_name(f".{path.name}.{os.getpid()}.tmp")


def _is_precious(path: Path) -> bool:
    """Whether the file is a study, a model or a store, going by its suffix and its content."""
    with path.open("rb") as file:
        head = file.read(100_000)
    is_study = not head.lstrip().startswith(b"<") and _STUDY_KEY.search(head.replace(b"\0", b""))
    return path.suffix.lower() in _SOURCES or head.startswith(b"SQLite format") or bool(is_study)


def store_name(study: str) -> str:
    """The file name of a study's store, unless the user names another."""
    stem = re.sub(r'[\\/:*?"<>|\x00-\x1f]', "_", study).lstrip(".")[:100] or "study"
    return f"{stem}.db"


def write_text(target: PathLike, text: str, force: bool = False) -> Path:
    """Write UTF-8 text as `write_bytes` does."""
    return write_bytes(target, text.encode("utf-8", "replace"), force)


def write_bytes(target: PathLike, content: bytes, force: bool = False) -> Path:
    """Write through a temporary file, so that a failure leaves no partial file.

    Raises:
        InputError: `check_target` refuses the path.
        RunError: The system could not write the file.
    """
    path = check_target(target, force)
    special = _is_special(path)
    draft = path if special else draft_of(path)
    try:
        draft.write_bytes(content)
        if not special:
            mark_as_output(draft)
            draft.replace(path.resolve())
    except OSError as error:
        if not special:
            draft.unlink(missing_ok=True)
        raise RunError(f"cannot write {path}: {error.strerror}") from None
    return path


def as_json(data: object) -> str:
    """Return `data` as strict JSON, in which NaN and the infinities become null."""
    return json.dumps(_finite(plain(data)), indent=2, default=str)


def _finite(value: object) -> object:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def as_csv(rows: Sequence[Mapping[str, object]], columns: Sequence[str] = ()) -> str:
    """Return `rows` as CSV with a header. By default the columns are all the rows' keys."""
    columns = columns or list(dict.fromkeys(name for row in rows for name in row))
    sheet = io.StringIO()
    writer = csv.writer(sheet)
    writer.writerow(map(_cell, columns))
    writer.writerows([_cell(row.get(name)) for name in columns] for row in rows)
    return sheet.getvalue()


def _cell(value: object) -> object:
    """Prepare a CSV cell. An apostrophe keeps a spreadsheet from running text as a formula."""
    if isinstance(value, list | tuple | dict):
        value = json.dumps(value, ensure_ascii=False, default=str)
    if isinstance(value, str) and (
        value.startswith(_FORMULA_STARTS) or value.lstrip().startswith(_FORMULA_STARTS)
    ):
        return f"'{value}"
    return value
