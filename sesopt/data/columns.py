"""Read the column that `{file: ..., column: ...}` names. It is cached until the file changes."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from sesopt.data.layout import locate, without_totals
from sesopt.data.numbers import as_number, decimal_mark
from sesopt.data.rows import Cell, Row, folded, read_rows
from sesopt.data.times import (
    SECONDS,
    is_short,
    is_time,
    may_be_serial_date,
    seconds_in,
    seconds_since,
)
from sesopt.errors import InputError, Location, unknown
from sesopt.provenance.digests import file_digest
from sesopt.provenance.reads import note_file

# The study's `time_unit` and `start`, while its model is built.
calendar: ContextVar[tuple[str | None, str | None]] = ContextVar("calendar", default=(None, None))


class Spec(NamedTuple):
    """The keys that name a column, and say how to read it."""

    file: str
    column: str | int | None = None
    sheet: str | None = None
    decimal: str | None = None
    heading: bool | None = None
    totals: bool = True
    format: str | None = None
    time_unit: str | None = None
    start: str | None = None


def read_numbers(
    written: Mapping[str, Any], complete: bool = False, ordered: bool = False
) -> list[float]:
    """Read amounts or durations, each finite and 0 or more. The list is shared: do not change it.

    With `complete`, an empty cell among them is an error. With `ordered`, they are sorted.
    """
    column = _column(written)
    if complete:
        column.refuse_gaps()
    return column.ordered if ordered else column.numbers


def read_moments(written: Mapping[str, Any]) -> list[float]:
    """Read times since the start of a run: numbers, times of day or timestamps."""
    column = _column(written)
    column.refuse_gaps()
    return column.moments


def read_beside(written: Mapping[str, Any], other: Mapping[str, Any]) -> list[Any]:
    """Read another column of a file, in the rows in which `written` has data."""
    shared = {key: each for key, each in written.items() if key not in ("column", "format")}
    return _column({**shared, **other, "totals": False}).beside(_column(written))


def _column(written: Mapping[str, Any]) -> "_Column":
    for key, value in written.items():
        if key not in Spec._fields:
            raise InputError(unknown("parameter", key, Spec._fields, list_all=True))
        if isinstance(value, list | dict):
            raise InputError(f"{key!r} must be one value, not {value!r}")
    if "file" not in written:
        raise InputError("it needs 'file'")
    spec = Spec(**dict(zip(("time_unit", "start"), calendar.get(), strict=True)) | dict(written))  # type: ignore[arg-type]
    if spec.decimal not in (None, ".", ","):
        raise InputError(f"'decimal' must be '.' or ',', not {spec.decimal!r}")
    if spec.format not in (None, "h:mm", "m:ss") and "%" not in str(spec.format):
        raise InputError("'format' must be 'h:mm', 'm:ss' or a pattern like '%d/%m/%Y %H:%M'")
    note_file(path := Path(str(spec.file).replace("\\", "/")))
    digest = file_digest(path.absolute())
    if (files := _files_read.get()) is not None:
        files[path] = digest
    return _cached(path.resolve(), spec, digest)


_files_read: ContextVar[dict[Path, str] | None] = ContextVar("files_read", default=None)


@contextmanager
def columns_read() -> Iterator[dict[Path, str]]:
    """Collect the files from which columns are read meanwhile, with the digest of each."""
    files: dict[Path, str] = {}
    token = _files_read.set(files)
    try:
        yield files
    finally:
        _files_read.reset(token)


def are_unchanged(files: Mapping[Path, str]) -> bool:
    """Whether files are as `columns_read` found them. They count as read again."""
    for path in files:
        note_file(path)
    return all(file_digest(path.absolute()) == digest for path, digest in files.items())


@lru_cache(maxsize=64)
def _cached(path: Path, spec: Spec, _version: str) -> "_Column":
    return _Column(path, spec)


class _Column:
    def __init__(self, path: Path, spec: Spec) -> None:
        self._spec, file = spec, spec.file
        by_commas = spec.decimal == "." or (isinstance(spec.column, int) and spec.column > 1)
        rows = read_rows(path, file, spec.sheet and str(spec.sheet), by_commas)
        heading = False if spec.heading is None and spec.decimal == "," else spec.heading
        first, self._place = locate(rows, spec.column, heading, file)
        header = rows[first - 1].cells if first else None
        self._heading = folded(rows[first - 1].cell(self._place)) if first else ""
        self._all = [row for row in rows[first:] if row.cells != header]
        width = max(len(row.cells) for row in rows[: first or 1])
        for row in self._all if header else ():
            if any(cell != "" for cell in row.cells[width:]):
                cause = "this row has more cells than the heading; is a decimal comma unquoted?"
                raise InputError(cause, Location(file, row.line))
        self._mark = spec.decimal or decimal_mark(self._all, self._place, file)
        self.rows = self._data()
        if not self.rows:
            raise InputError(f"the column {spec.column or 1!r} holds no numbers", Location(file))

    def _data(self) -> list[Row]:
        if not self._spec.totals:
            return [row for row in self._all if row.cell(self._place) != ""]
        cells = [row.cell(self._place) for row in self._all]
        sizes = [self._size(cell) for cell in cells]
        return [
            self._all[n] for n in without_totals(self._all, self._place, sizes, self._spec.file)
        ]

    def _size(self, cell: Cell) -> float:
        seconds = seconds_in(cell, None)
        return as_number(cell, self._mark) if seconds is None else seconds

    def _cells(self, rows: Sequence[Row]) -> list[tuple[Location, Cell]]:
        return [(Location(self._spec.file, row.line), row.cell(self._place)) for row in rows]

    def refuse_gaps(self) -> None:
        """Raise an `InputError` if a row among the data, or just before them, lacks its cell."""
        for row in self._all:
            if row.line < self.rows[-1].line and row.cell(self._place) == "":
                raise InputError(
                    "this row has no value; fill it in", Location(self._spec.file, row.line)
                )

    def _unit(self, where: Location, cell: Cell) -> int:
        if (unit := self._spec.time_unit) is None:
            raise InputError(
                f"to read {cell}, add 'time_unit: minutes' or the like to 'simulation'", where
            )
        if unit not in SECONDS:
            raise InputError(unknown("time_unit", unit, SECONDS, list_all=True))
        return SECONDS[unit]

    @cached_property
    def _form(self) -> str | None:
        shown = (form for form in ("h:mm", "m:ss") if form in self._heading)
        return self._spec.format or next(shown, None)

    def _amount(self, where: Location, cell: Cell, is_duration: bool) -> float:
        if not is_duration or cell in ("0", 0.0):
            number = as_number(cell, self._mark)
        elif is_short(cell) and self._form is None:
            raise InputError(
                f"{cell} could be hours or minutes; add format: 'h:mm' or 'm:ss'", where
            )
        elif (seconds := seconds_in(cell, self._form)) is None:
            raise InputError(
                f"{cell!r} is not a duration like 1:30:00; fix it or empty the cell", where
            )
        else:
            number = seconds / self._unit(where, cell)
        if not number >= 0:
            raise InputError(
                f"{cell!r} is not a number, 0 or more; fix it or empty the cell", where
            )
        return number

    @cached_property
    def numbers(self) -> list[float]:
        cells = self._cells(self.rows)
        is_duration = any(is_time(cell) for _, cell in cells[:10])
        return [self._amount(where, cell, is_duration) for where, cell in cells]

    @cached_property
    def ordered(self) -> list[float]:
        return sorted(self.numbers)

    @cached_property
    def moments(self) -> list[float]:
        cells = self._cells(self.rows)
        if not is_time(cells[0][1]) and "%" not in (self._form or ""):
            if may_be_serial_date(min(self.numbers), self._spec.start):
                raise InputError(
                    f"{cells[0][1]} may be a date that lost its format; format the column as "
                    "dates, or add 'start: null' beside 'file' if these are times since the start",
                    cells[0][0],
                )
            return self.numbers
        unit, seconds = self._unit(*cells[0]), seconds_since(self._spec.start, cells, self._form)
        for (where, cell), since in zip(cells, seconds, strict=True):
            if since < 0:
                raise InputError(f"{cell} is before the start, {self._spec.start}", where)
        return [each / unit for each in seconds]

    @lru_cache(maxsize=64)  # noqa: B019 - columns are kept in a cache anyway
    def beside(self, other: "_Column") -> list[Any]:
        """This column's values in the rows of another: numbers or durations if all are, or text."""
        cells = self._cells(other.rows)
        for where, cell in cells:
            if cell == "":
                raise InputError(f"this row has no {self._spec.column}; fill it in", where)
        if 2 * sum(seconds_in(cell, None) is not None for _, cell in cells) >= len(cells):
            return [self._amount(where, cell, True) for where, cell in cells]
        numbers = [as_number(cell, self._mark) for _, cell in cells]
        if 2 * sum(map(math.isnan, numbers)) > len(numbers):
            return [folded(cell) if isinstance(cell, float) else str(cell) for _, cell in cells]
        return [
            str(cell) if math.isnan(number) else int(number) if number % 1 == 0 else number
            for (_, cell), number in zip(cells, numbers, strict=True)
        ]
