"""Find a column in a table, and tell its data from headings and totals."""

import math
import re
from collections.abc import Sequence
from itertools import pairwise

from sesopt.errors import InputError, Location, unknown
from sesopt.modelbase.tables.numbers import as_number
from sesopt.modelbase.tables.rows import Cell, Row, folded, has_words
from sesopt.modelbase.tables.times import is_time

_TITLE_ROWS = 30
_SUMS = r"(grand |sub-?)?totals?|sum(me)?|gesamt|mean|average|avg|mittelwert"
_OTHER_SUMMARIES = re.compile(r"(median|min(imum)?|max(imum)?|count|n|sd|std|st(andard|d)? ?dev)\b")


def locate(
    rows: list[Row], column: str | int | None, heading: bool | None, file: str
) -> tuple[int, int]:
    """Return the index of the first row of data, and the index of the column."""
    top = rows[:_TITLE_ROWS]
    widest = max((row.cells for row in top), key=len, default=[])
    if column is None:
        filled = {n for row in rows for n, cell in enumerate(row.cells) if cell != ""}
        if len(filled) > 1:
            names = ", ".join(repr(str(each)) for each in widest)
            raise InputError(f"add 'column', to choose among {names}", Location(file))
        column = min(filled, default=0) + 1
    by_number = isinstance(column, int) and 0 < column <= len(widest)
    for number, row in enumerate(top):
        names_here = list(map(folded, row.cells))
        if by_number and _is_value(row.cell(place := int(column) - 1)):
            return number + _is_heading(rows, number, place, heading, file), place
        if not by_number and (name := " ".join(folded(str(column)).split())) in names_here:
            if names_here.count(name) > 1:
                raise InputError(f"two columns are headed {column!r}", Location(file, row.line))
            return number + 1, names_here.index(name)
    raise InputError(unknown("column", column, widest, list_all=True), Location(file))


def _is_value(cell: Cell) -> bool:
    return is_time(cell) or (bool(re.search(r"\d", str(cell))) and not has_words(cell))


def _is_heading(rows: list[Row], number: int, place: int, heading: bool | None, file: str) -> bool:
    """Whether the first row with a number in the column is a heading. In doubt it is refused."""
    row, below = rows[number], rows[number + 1 : number + 200]
    if (
        number
        and len(rows[number - 1].cells) >= len(row.cells)
        and has_words(rows[number - 1].cell(place))
    ):
        return False
    if heading is not None or not below:
        return bool(heading)
    if len(row.cells) == 1 and re.fullmatch(r"\d+,\d+", str(row.cells[0])):
        cause = f"{row.cells[0]} could be one number or two; add a heading, or decimal: ',' or '.'"
        raise InputError(cause, Location(file, row.line))
    numbers = [as_number(cell, ".") for cell in row.cells]
    own = [as_number(each.cell(place), ".") for each in below]
    counts_up = len(numbers) > 1 and all(a + 1 == b for a, b in pairwise(numbers))
    heads_others = any(
        not _is_value(cell) and all(_is_value(each.cell(n)) for each in below)
        for n, cell in enumerate(row.cells)
    )
    is_year = 1990 <= numbers[place] <= 2100 and all(each < 500 for each in own)
    is_label = folded(row.cells[place]) == "0" and all(each % 1 > 0 for each in own)
    if counts_up or heads_others or is_year or is_label:
        cause = f"{folded(row.cells[place])} could be a heading; add heading: true or false"
        raise InputError(cause, Location(file, row.line))
    return False


def without_totals(rows: list[Row], place: int, values: Sequence[float], file: str) -> list[int]:
    """The indexes of the rows that are data, and not totals, averages or notes below those.

    `values` has the column's number for each row, or NaN. A row that may be either is refused.
    """
    kept: list[int] = []
    total = group_total = 0.0
    group, after_summary = 0, False
    for index, (row, value) in enumerate(zip(rows, values, strict=True)):
        labels = [folded(cell) for cell in row.cells if has_words(cell)]
        sums = total, group_total, total / max(len(kept), 1), group_total / max(group, 1)
        if any(re.search(rf"\b({_SUMS})\b", label) for label in labels):
            is_plain = any(re.fullmatch(rf"({_SUMS})( ?\(.*\))?:?", label) for label in labels)
            adds_up = kept and any(math.isclose(value, each, rel_tol=5e-3) for each in sums)
            if not (is_plain or adds_up or math.isnan(value)):
                raise _in_doubt(row, file)
            group, group_total, after_summary = 0, 0.0, True
        elif after_summary and _is_below_data(labels, values[index:]):
            continue
        elif row.cell(place) != "":
            is_last = index == len(rows) - 1 and len(kept) > 2 and total > 0
            if is_last and math.isclose(value, total) and row.cells.count("") == len(row.cells) - 1:
                raise _in_doubt(row, file)
            kept.append(index)
            total, group_total, group = total + value, group_total + value, group + 1
            after_summary = False
    return kept


def _is_below_data(labels: list[str], rest: Sequence[float]) -> bool:
    """Whether a row after a total is another summary, or a footnote."""
    is_summary = len(rest) < 10 and any(map(_OTHER_SUMMARIES.match, labels))
    return is_summary or (bool(labels) and all(map(math.isnan, rest)))


def _in_doubt(row: Row, file: str) -> InputError:
    cause = "this row could be a total; delete it, or add totals: false if the file has none"
    return InputError(cause, Location(file, row.line))
