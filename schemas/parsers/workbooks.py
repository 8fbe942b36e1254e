"""A sheet of an Excel workbook as CSV text, so that every reader of tables reads workbooks too."""

import csv
import io
import warnings
import zipfile
from collections.abc import Callable
from datetime import date, datetime, time, timedelta
from typing import Any

from openpyxl import load_workbook

from schemas.errors import InputError, quoted

_MOST_ROWS = 2**20
_MOST_COLUMNS = 20_000


def sheet_text(raw: bytes, name: str | None, wanted: Callable[[str], bool] | None, limit: int) -> str:
    """The named sheet, else the one that is `wanted`, else the fullest. Formulas give their saved values."""
    sheets = _sheets(raw, name, limit)
    found = [title for title, text in sheets.items() if wanted and wanted(text)]
    if len(found) > 1:
        raise InputError(f"several sheets hold a table; choose with --sheet: {', '.join(map(quoted, found))}")
    return sheets[found[0]] if found else max(sheets.values(), key=lambda text: text.count(","), default="")


def _sheets(raw: bytes, name: str | None, limit: int) -> dict[str, str]:
    try:
        with zipfile.ZipFile(io.BytesIO(raw)) as archive:
            if sum(member.file_size for member in archive.infolist()) > limit:
                raise InputError(f"holds more than the limit of {limit // 2**20} MB")
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions that are not read
            book = load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
            chosen = [
                sheet
                for sheet in book.worksheets
                if (sheet.sheet_state == "visible" if name is None else sheet.title.lower() == name.lower())
            ]
            if name is not None and not chosen:
                raise InputError(f"it has no sheet {quoted(name)}, only {', '.join(map(quoted, book.sheetnames))}")
            return {sheet.title: _as_csv(sheet, limit // len(chosen)) for sheet in chosen}
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever a damaged part raises
        raise InputError(f"it is not a workbook that can be read: {quoted(str(error))}") from None


def _as_csv(sheet: Any, limit: int) -> str:
    sheet.reset_dimensions()  # many programs state them wrongly
    text = io.StringIO()
    writer, width = csv.writer(text, lineterminator="\n"), 0
    for number, row in enumerate(sheet.iter_rows(values_only=True)):
        if number > _MOST_ROWS or len(row) > _MOST_COLUMNS or text.tell() > limit:
            raise InputError(f"the sheet {quoted(sheet.title)} is larger than the limit of {limit // 2**20} MB")
        cells = [cell_text(value) for value in row]
        width = max(width, len(cells))
        writer.writerow(cells + [""] * (width - len(cells)) if any(cells) else ())
    return text.getvalue()


def cell_text(value: object) -> str:
    """A typed value as a table would have it."""
    if isinstance(value, datetime):
        return (value + timedelta(milliseconds=500)).isoformat(" ", "seconds")
    if isinstance(value, date | time):
        return value.isoformat()[:10].partition(".")[0]
    if isinstance(value, timedelta):
        return "{}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if value is None else str(value)
