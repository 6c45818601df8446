"""Write rows as an Excel workbook, in which text stays text."""

import io
import json
import math
from collections.abc import Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

from sesopt.errors import InputError, warn
from sesopt.files.output import PathLike, write_bytes
from sesopt.ses.language.domains import plain

_MOST_ROWS, _MOST_COLUMNS = 1_048_576, 16_384  # Excel's limits
_LONGEST_TEXT = 32_767
_EXACT = 10**15  # Excel keeps fifteen digits
_WIDEST = 60

Sheet = Sequence[Sequence[object]]  # the headings, and then the rows


def write_workbook(target: PathLike, sheets: Mapping[str, Sheet]) -> Path:
    """Write each sheet with a frozen row of headings and a filter."""
    from xlsxwriter import Workbook

    with Workbook(stream := io.BytesIO(), {"in_memory": True}) as book:
        bold = book.add_format({"bold": True, "bottom": 1})
        for name, rows in sheets.items():
            _check_size(name, rows)
            sheet = book.add_worksheet(name)
            for line, row in enumerate(islice(rows, _MOST_ROWS)):
                for column, value in enumerate(row):
                    _write(sheet, line, column, plain(value), None if line else bold)
            _fit(sheet, rows)
    return write_bytes(target, stream.getvalue())


def _check_size(name: str, rows: Sheet) -> None:
    if len(rows[0]) > _MOST_COLUMNS:
        raise InputError(f"a workbook cannot hold {len(rows[0]):,} columns; write a CSV file")
    if len(rows) > _MOST_ROWS:
        warn(f"the sheet {name} holds only its first {_MOST_ROWS:,} of {len(rows):,} rows")


def _write(sheet: Any, line: int, column: int, value: object, look: object) -> None:
    if isinstance(value, bool):
        sheet.write_boolean(line, column, value, look)
    elif (isinstance(value, float) and math.isfinite(value)) or (
        isinstance(value, int) and abs(value) < _EXACT
    ):
        sheet.write_number(line, column, value, look)
    elif value is not None and value == value:
        is_nested = isinstance(value, list | dict)
        text = json.dumps(value, ensure_ascii=False, default=str) if is_nested else str(value)
        # The library would copy text of this form into the file as markup.
        text += " " * (text.startswith("<r>") and text.endswith("</r>"))
        if len(text) > _LONGEST_TEXT:
            warn(f"the sheet {sheet.name} cuts a text to a cell's {_LONGEST_TEXT:,} characters")
        sheet.write_string(line, column, text.encode("utf-8", "replace").decode(), look)


def _fit(sheet: Any, rows: Sheet) -> None:
    for column, cells in enumerate(zip(*rows[:100], strict=True)):
        longest = max(len(each) if isinstance(each, str) else 9 for each in cells)
        sheet.set_column(column, column, min(_WIDEST, longest + 3))
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, min(len(rows), _MOST_ROWS) - 1, max(0, len(rows[0]) - 1))
