"""Read one column of numbers from a CSV file, however a spreadsheet has saved it."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sesopt.decoding import read_text
from sesopt.errors import InputError, Location, unknown
from sesopt.modelbase.inputs.digests import file_digest
from sesopt.modelbase.inputs.reads import note_file

MAX_BYTES = 50_000_000
_DELIMITERS = ";\t|,"  # the comma last, since it may be a decimal mark
_TITLE_ROWS = 30
_TOTALS = re.compile(r"(grand |sub)?totals?:?|sum(me)?:?|gesamt:?|mean:?|average:?")
_GROUPED = r"[1-9]\d{{0,2}}(\{0}\d{{3}})+"

CsvRow = tuple[int, list[str]]  # a line number and its cells
Cell = tuple[int, str]  # a line number and one cell's text


def read_samples(file: str, column: str | int, decimal: str | None) -> NDArray[np.float64]:
    """Read the numbers in one column of a CSV file. They are cached until the file changes.

    Args:
        file: The path, with either kind of slash.
        column: A heading, or a column number from 1.
        decimal: The decimal mark, `"."` or `","`. With None, it is inferred from the cells.

    Returns:
        At least one number, each finite and 0 or more. The array is shared: do not change it.

    Raises:
        InputError: If the file or the column is missing, a cell is not such a number, or the
            decimal mark is ambiguous.
    """
    if decimal not in (None, ".", ","):
        raise InputError(f"'decimal' must be '.' or ',', not {decimal!r}")
    path = Path(file.replace("\\", "/")).resolve()
    note_file(Path(file.replace("\\", "/")))
    return _read(path, file, column, decimal, file_digest(path))


@lru_cache(maxsize=64)
def _read(
    path: Path, file: str, column: str | int, decimal: str | None, _version: object
) -> NDArray[np.float64]:
    """Read the column. `_version` is only a part of the cache's key."""
    text = read_text(path, MAX_BYTES, file)
    try:
        delimiter, cells = _column(text, column, file)
    except csv.Error as error:
        raise InputError(f"cannot read this as CSV: {error}", Location(file)) from None
    if not cells:
        raise InputError(f"the column {column!r} holds no numbers", Location(file))
    mark = decimal or _decimal_mark(cells, delimiter, file)
    return np.array([_number(cell, mark, Location(file, line)) for line, cell in cells])


def _folded(cell: str) -> str:
    """Normalize a cell's case, white space and Unicode form, so that headings compare equal."""
    return " ".join(unicodedata.normalize("NFKC", cell).replace("\u200b", "").split()).casefold()


def _rows(text: str, delimiter: str) -> Iterator[CsvRow]:
    """Yield the rows, except empty ones, `#` comments and Excel's `sep=` line."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    for cells in reader:
        cells = [_folded(cell) for cell in cells]
        if any(cells) and not re.match("#( |$)|sep=", cells[0] if any(cells[1:]) is False else ""):
            yield reader.line_num, cells


def _column(text: str, column: str | int, file: str) -> tuple[str, list[Cell]]:
    """Return the delimiter and the column's cells, without blanks, headings and a final total."""
    delimiter = _delimiter(text)
    rows = list(_rows(text, delimiter))
    start, place = _locate(rows, column, file)
    header = rows[start - 1][1] if start else None
    width = len(header or rows[0][1])
    cells = []
    for line, row in rows[start:]:
        if any(row[width:]):
            cause = "this row has more cells than the heading; is a decimal comma unquoted?"
            raise InputError(cause, Location(file, line))
        is_total = line == rows[-1][0] and place > 0 and _TOTALS.fullmatch(row[0])
        if place < len(row) and row[place] and row != header and not is_total:
            cells.append((line, row[place]))
    return delimiter, cells


def _delimiter(text: str) -> str:
    """Guess the delimiter: the first that splits at least half of the leading rows.

    A comma may be a decimal mark, so it counts only if the first row that it splits has words.
    """
    head = "\n".join(text.split("\n", 200)[:200])
    for delimiter in _DELIMITERS:
        rows = [cells for _, cells in _rows(head, delimiter)]
        split = [cells for cells in rows if len(cells) > 1]
        if split and 2 * len(split) >= len(rows) and (delimiter != "," or _has_words(split[0])):
            return delimiter
    # One column, unless there are commas that cannot be decimal marks.
    return "," if re.search(r",.*,|\..*,|,.*\.\d", head) else ";"


def _has_words(cells: list[str]) -> bool:
    """Return whether a cell has a letter other than the `e` of an exponent."""
    return any(re.search(r"[^\W\de]", cell) for cell in cells)


def _locate(rows: list[CsvRow], column: str | int, file: str) -> tuple[int, int]:
    """Return the index of the first row of data, and the index of the column."""
    for number, (line, cells) in enumerate(rows[:_TITLE_ROWS]):
        if isinstance(column, str) and _folded(column) in cells:
            if cells.count(_folded(column)) > 1:
                raise InputError(f"two columns are headed {column!r}", Location(file, line))
            return number + 1, cells.index(_folded(column))
        if isinstance(column, int) and 0 < column <= len(cells):
            cell = cells[column - 1]
            if re.search(r"\d", cell) and not _has_words([cell]):
                return number, column - 1
    headings = max((cells for _, cells in rows[:_TITLE_ROWS]), key=len, default=[])
    raise InputError(unknown("column", column, headings, list_all=True), Location(file))


def _decimal_mark(cells: list[Cell], delimiter: str, file: str) -> str:
    """Infer the decimal mark from the first unambiguous cell, such as 1,5 or 1.234,5.

    If there is none, a cell such as 1,234 raises an `InputError`; the default is the point.
    """
    doubtful: dict[str, Cell] = {}
    for line, cell in cells:
        marks = re.findall("[.,]", cell)
        if len(set(marks)) == 2:
            return str(marks[-1])
        if len(marks) == 1:
            if not re.fullmatch(_GROUPED.format(marks[0]), cell):
                return str(marks[0])
            doubtful.setdefault(marks[0], (line, cell))
    one_column = delimiter == ";" and not doubtful.get(",")
    if doubtful.get(",") or (doubtful and delimiter == ";" and not one_column):
        line, cell = doubtful.get(",") or doubtful["."]
        cause = f"{cell} could have a decimal mark or a thousands mark; add decimal: ',' or '.'"
        raise InputError(cause, Location(file, line))
    return "."


def _number(cell: str, mark: str, where: Location) -> float:
    """Parse a cell that may have thousands separators. It must be finite and 0 or more."""
    grouping = "," if mark == "." else "."
    digits, _, fraction = cell.lstrip("'").partition(mark)
    for separator in (grouping, " ", "'", "’"):
        if re.fullmatch(_GROUPED.format(separator), digits):
            digits = digits.replace(separator, "")
    try:
        number = float(f"{digits}.{fraction}" if fraction else digits)
    except ValueError:
        number = math.nan
    if not 0 <= number < math.inf or "_" in cell:
        raise InputError(f"{cell!r} is not a number, 0 or more; fix it or empty the cell", where)
    return number
