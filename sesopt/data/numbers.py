"""Read numbers with either decimal mark."""

import math
import re
from collections.abc import Sequence

from sesopt.data.rows import Cell, Row
from sesopt.errors import InputError, Location

_GROUPED = r"-?[1-9]\d{{0,2}}(\{0}\d{{3}})+"


def decimal_mark(rows: Sequence[Row], place: int, file: str) -> str:
    """Infer a column's decimal mark, from its own cells and then from the other columns.

    If they all leave it open, a cell such as 1,234 raises an `InputError`.
    """
    cells = [(row.line, cell) for row in rows if isinstance(cell := row.cell(place), str)]
    if mark := next(filter(None, (_shown_by(cell) for _, cell in cells)), None):
        return mark
    doubtful = [(line, cell) for line, cell in cells if re.search(r"\d[.,]\d", cell)]
    others = {_shown_by(cell) for row in rows[:200] for cell in row.cells} - {None}
    # Times to a thousandth are usual. Beside whole numbers in the hundreds, 1.250 is in doubt.
    has_hundreds = any(re.fullmatch(r"\d{3}", cell) for _, cell in cells)
    has_comma = any("," in cell for _, cell in doubtful)
    if doubtful and (has_comma or has_hundreds or "," in others):
        line, cell = doubtful[0]
        cause = f"{cell} could have a decimal mark or a thousands mark; add decimal: ',' or '.'"
        raise InputError(cause, Location(file, line))
    return "."


def _shown_by(cell: Cell) -> str | None:
    """The decimal mark, if this cell leaves no doubt of it, as 1,5 and 1.234,5 do."""
    if not isinstance(cell, str) or not re.fullmatch(r"[-\d.,' ’]+([eE][-+]?\d+)?", cell):
        return None
    marks = re.findall("[.,]", cell)
    if len(set(marks)) == 2:
        return str(marks[-1])
    if marks and re.fullmatch(_GROUPED.format(marks[0]), cell):
        return None if len(marks) == 1 else ".,".replace(marks[0], "")
    return str(marks[0]) if len(marks) == 1 else None


def as_number(cell: Cell, mark: str) -> float:
    """Parse a cell that may have thousands separators. Anything but a number gives NaN."""
    if not isinstance(cell, str):
        return cell if isinstance(cell, float) else math.nan
    digits, _, fraction = cell.lstrip("'").partition(mark)
    for separator in (".,".replace(mark, ""), " ", "'", "’"):
        if re.fullmatch(_GROUPED.format(separator), digits):
            digits = digits.replace(separator, "")
    try:
        number = float(f"{digits}.{fraction}" if fraction else digits)
    except ValueError:
        return math.nan
    is_plain = "_" not in cell and (mark == "." or "." not in digits)
    return number if is_plain and math.isfinite(number) else math.nan
