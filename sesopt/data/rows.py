"""Read the rows of a CSV file or of a sheet in a workbook."""

import csv
import io
import re
import unicodedata
import zipfile
from collections import Counter
from collections.abc import Iterator
from datetime import date, time, timedelta
from pathlib import Path
from typing import NamedTuple

from sesopt.decoding import read_text
from sesopt.errors import InputError, Location, unknown

MAX_BYTES = 50_000_000
_MOST_UNPACKED = 10 * MAX_BYTES
_DELIMITERS = ";\t|,"  # the comma last, since it may be a decimal mark
_WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")

Cell = str | float | date | time | timedelta  # an empty one is ""


class Row(NamedTuple):
    """The cells of a row, and its number in the file."""

    line: int
    cells: list[Cell]

    def cell(self, place: int) -> Cell:
        """The cell at an index, which is empty past the end of the row."""
        return self.cells[place] if place < len(self.cells) else ""


def folded(cell: Cell) -> str:
    """A cell as text without its case, so that headings compare equal."""
    return (f"{cell:.15g}" if isinstance(cell, float) else str(cell)).casefold()


def has_words(cell: Cell) -> bool:
    """Whether a cell has a letter other than the `e` of an exponent."""
    return isinstance(cell, str) and re.search(r"[^\W\deE]", cell) is not None


def read_rows(path: Path, file: str, sheet: str | None, by_commas: bool) -> list[Row]:
    """The rows that are not empty. `by_commas` says that a comma cannot be a decimal mark."""
    if path.suffix.lower() in _WORKBOOKS:
        return _sheet(path, file, sheet)
    text = read_text(path, MAX_BYTES, file)
    try:
        return list(_split(text, _delimiter(text, by_commas)))
    except csv.Error as error:
        raise InputError(f"cannot read this as CSV: {error}", Location(file)) from None


def _tidy(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).replace("\u200b", "").split())


def _split(text: str, delimiter: str) -> Iterator[Row]:
    """Yield the rows, except empty ones, `#` comments and Excel's `sep=` line."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    for written in reader:
        cells = list(map(_tidy, written))
        if any(cells) and (any(cells[1:]) or not re.match("#( |$)|sep=", cells[0])):
            yield Row(reader.line_num, [*cells])


def _delimiter(text: str, by_commas: bool) -> str:
    """Guess the delimiter: the one that splits most of the leading rows into equally many cells.

    A comma may be a decimal mark, so it counts only if the first row that it splits has words.
    """
    head, fits = "\n".join(text.split("\n", 200)[:200]), {}
    for delimiter in _DELIMITERS:
        rows = [row.cells for row in _split(head, delimiter)]
        split = [cells for cells in rows if len(cells) > 1]
        is_usual = split and 2 * len(split) >= len(rows)
        if is_usual and (delimiter != "," or by_commas or any(map(has_words, split[0]))):
            fits[delimiter] = max(Counter(map(len, split)).values())
    if fits:
        return max(fits, key=fits.__getitem__)
    # One column, unless there are commas that cannot be decimal marks.
    return "," if re.search(r"(?m),.*,|[.:].*,|,.*[.:]\d|^,", head) else ";"


def _sheet(path: Path, file: str, name: str | None) -> list[Row]:
    from python_calamine import CalamineError, CalamineWorkbook

    where = Location(file)
    try:
        _check_size(path, where)
        book = CalamineWorkbook.from_filelike(io.BytesIO(path.read_bytes()))
        if name is not None and name not in book.sheet_names:
            raise InputError(unknown("sheet", name, book.sheet_names, list_all=True), where)
        sheets = {each: book.get_sheet_by_name(each) for each in book.sheet_names}
    except (OSError, CalamineError, zipfile.BadZipFile) as error:
        raise InputError(f"cannot read this as a workbook: {error}", where) from None
    names = [name] if name else [each for each, sheet in sheets.items() if sheet.height]
    if len(names) > 1:
        raise InputError(f"add 'sheet', to choose among {', '.join(names)}", where)
    rows = sheets[names[0]].to_python(skip_empty_area=False) if names else []
    typed = (Row(line, list(map(_typed, cells))) for line, cells in enumerate(rows, 1))
    return [row for row in typed if any(cell != "" for cell in row.cells)]


def _check_size(path: Path, where: Location) -> None:
    size = path.stat().st_size
    if size <= MAX_BYTES and zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            size = sum(each.file_size for each in archive.infolist()) * MAX_BYTES // _MOST_UNPACKED
    if size > MAX_BYTES:
        raise InputError(f"this workbook is past the limit of {MAX_BYTES // 10**6} MB", where)


def _typed(cell: Cell) -> Cell:
    if isinstance(cell, str | bool):
        return _tidy(str(cell))
    return float(cell) if isinstance(cell, int) else cell
