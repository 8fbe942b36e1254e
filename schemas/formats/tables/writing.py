"""Rows as CSV or Excel, in which users' text stays text. The first row has the headings."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import datetime

from schemas.formats.tables.cells import needs_guard
from schemas.values import iso

Cell = str | float | datetime | None


def as_csv(rows: Iterable[Sequence[Cell]]) -> bytes:
    """With a byte-order mark, which Excel needs to read UTF-8."""
    text = io.StringIO()
    csv.writer(text).writerows(
        [iso(cell) if isinstance(cell, datetime) else _guarded(cell) for cell in row] for row in rows
    )
    return text.getvalue().encode("utf-8-sig")


def as_workbook(rows: Iterable[Sequence[Cell]], title: str) -> bytes:
    """An Excel file of one sheet."""
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = Workbook()
    sheet = book.worksheets[0]
    sheet.title, sheet.freeze_panes = title, "A2"
    widths = Counter[int]()
    for number, row in enumerate(rows, 1):
        for column, value in enumerate(row, 1):
            cell = sheet.cell(number, column)
            if isinstance(value, datetime):
                cell.value, cell.number_format = value.replace(tzinfo=None), "yyyy-mm-dd hh:mm"
            elif isinstance(value, str):
                cell.value = re.sub("[\0-\x08\x0b-\x1f\ufffe\uffff]", "\N{REPLACEMENT CHARACTER}", str(_guarded(value)))
                cell.data_type = "s"
            else:
                cell.value = value
            widths[column] = max(widths[column], 16 if isinstance(value, datetime) else len(str(value or "")))
    for column, width in widths.items():
        sheet.cell(1, column).font = Font(bold=True)
        sheet.column_dimensions[get_column_letter(column)].width = min(width, 40) + 3
    sheet.auto_filter.ref = sheet.dimensions
    book.save(file := io.BytesIO())
    return file.getvalue()


def _guarded(cell: str | float | None) -> str | float | None:
    """An apostrophe keeps a spreadsheet from running a text as a formula. The reader takes it off."""
    return f"'{cell}" if isinstance(cell, str) and needs_guard(cell) else cell
