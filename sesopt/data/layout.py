"""Find a column in a table, and tell its data from headings and totals."""

import math
import re
import statistics
from collections.abc import Sequence
from itertools import accumulate, pairwise

from sesopt.data.numbers import as_number
from sesopt.data.rows import Cell, Row, folded, has_words
from sesopt.data.times import is_date, is_time
from sesopt.errors import InputError, Location, unknown

_TITLE_ROWS = 30
_TOTAL = r"(grand |sub-?)?totals?|sum(me)?|gesamt"
_SUMMARY = (
    rf"{_TOTAL}|all|overall|mean|average|avg|mittelwert|median|min(imum)?|max(imum)?|count|n(?!/)|sd"
    r"|std|st(andard|d)?\.? ?dev(iation|\.)?"
)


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

    `values` has the column's number for each row, or NaN. A label alone drops no row from among the
    data: its number must add up too. A row that may be either is refused.
    """
    labels = [[folded(cell) for cell in row.cells if has_words(cell)] for row in rows]
    end = _end_of_data(rows, labels, values)
    kept: list[int] = []
    group = total = 0.0
    for index, (row, value) in enumerate(zip(rows[:end], values, strict=False)):
        if _says(labels[index], rf".*\b({_TOTAL})\b.*") and row.cell(place) != "":
            if kept and _equals(value, group, total):
                group = 0.0
                continue
            if value == value or not is_time(row.cell(place)):
                raise _in_doubt(row, file)
        if row.cell(place) != "":
            kept.append(index)
            group, total = group + value, total + value
    data = [values[index] for index in kept]
    if end < len(rows) and kept:
        _check_summary(rows[end], labels[end], values[end], data, file)
    elif len(kept) > 3 and not labels[-1] and _equals(data[-1], sum(data[:-1])) and data[-1] > 0:
        last = rows[kept[-1]]
        if len(last.cells) == 1 or "" in last.cells:
            raise _in_doubt(last, file)
    return kept


def _says(labels: list[str], pattern: str) -> bool:
    return any(re.fullmatch(pattern, label) for label in labels)


def _equals(value: float, *candidates: float) -> bool:
    return any(math.isclose(value, each, rel_tol=2e-3) for each in candidates)


def _end_of_data(rows: list[Row], labels: list[list[str]], values: Sequence[float]) -> int:
    """The index of the first of the summaries that end a table, which only notes may follow."""
    end = len(rows)
    for index in reversed(range(len(rows))):
        if _says(labels[index], rf"({_SUMMARY})\b.*") and not any(map(is_date, rows[index].cells)):
            end = index
        elif values[index] == values[index] or not labels[index]:
            break
    # A word that labels data above, as "average" may beside "easy" and "hard", is a category.
    above = {label for each in labels[:end] for label in each if re.match(_SUMMARY, label)}
    while end < len(rows) and any(e in above and not re.search(_TOTAL, e) for e in labels[end]):
        end += 1
    return end


def _check_summary(row: Row, labels: list[str], value: float, data: list[float], file: str) -> None:
    """Refuse a row with a summary's label, unless it is plainly a total or its number fits."""
    if value != value or _says(labels, rf"({_TOTAL})( ?\(.*\))?:?"):
        return
    spread = [statistics.stdev(data), statistics.pstdev(data)] if len(data) > 1 else []
    centres = statistics.fmean(data), statistics.median(data)
    tails = list(accumulate(reversed(data))) if _says(labels, rf".*\b({_TOTAL})\b.*") else []
    if not _equals(value, sum(data), *tails, *centres, *spread, min(data), max(data), len(data)):
        raise _in_doubt(row, file)


def _in_doubt(row: Row, file: str) -> InputError:
    cause = "this row could be a total; delete it, or add totals: false if the file has none"
    return InputError(cause, Location(file, row.line))
