"""Writes a plan as a table, which reads back as the schedule that the plan makes."""

import csv
import io
import re
from collections.abc import Iterator
from datetime import datetime

from schemas.formats.tables.cells import needs_guard
from schemas.model.plan import Plan
from schemas.model.problem import Problem
from schemas.values import MINUTE, iso, round_off

_HEADINGS = (
    *("Carrier", "Fleet", "Id", "Flight", "Origin", "Destination", "STD (UTC)", "STA (UTC)", "ETD (UTC)"),
    *("Delay minutes", "Tail", "Planned tail", "Type", "Turn", "Status"),
)
Cell = str | float | datetime | None


def plan_csv(problem: Problem, plan: Plan, carrier: str, fleet: str) -> bytes:
    """With a byte-order mark, which Excel needs to read UTF-8."""
    text = io.StringIO()
    csv.writer(text).writerows(
        [iso(cell) if isinstance(cell, datetime) else _guarded(cell) for cell in row]
        for row in _rows(problem, plan, carrier, fleet)
    )
    return text.getvalue().encode("utf-8-sig")


def plan_workbook(problem: Problem, plan: Plan, carrier: str, fleet: str) -> bytes:
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = Workbook()
    sheet = book.worksheets[0]
    sheet.title, sheet.freeze_panes = "Plan", "A2"
    widths = [0] * len(_HEADINGS)
    for number, row in enumerate(_rows(problem, plan, carrier, fleet), 1):
        for column, value in enumerate(row, 1):
            cell = sheet.cell(number, column)
            if isinstance(value, datetime):
                cell.value, cell.number_format = value.replace(tzinfo=None), "yyyy-mm-dd hh:mm"
            elif isinstance(value, str):
                cell.value = re.sub("[\0-\x08\x0b-\x1f\ufffe\uffff]", "\N{REPLACEMENT CHARACTER}", str(_guarded(value)))
                cell.data_type = "s"
            else:
                cell.value = value
            widths[column - 1] = max(widths[column - 1], 16 if isinstance(value, datetime) else len(str(value or "")))
    for column, width in enumerate(widths, 1):
        sheet.cell(1, column).font = Font(bold=True)
        sheet.column_dimensions[get_column_letter(column)].width = min(width, 40) + 3
    sheet.auto_filter.ref = sheet.dimensions
    book.save(file := io.BytesIO())
    return file.getvalue()


def _guarded(cell: str | float | None) -> str | float | None:
    """An apostrophe keeps a spreadsheet from running a text as a formula. The reader takes it off."""
    return f"'{cell}" if isinstance(cell, str) and needs_guard(cell) else cell


def _rows(problem: Problem, plan: Plan, carrier: str, fleet: str) -> Iterator[tuple[Cell, ...]]:
    yield _HEADINGS
    flights = {flight.id: flight for flight in problem.flights}
    slots = {slot.id: slot for slot in problem.maintenance}
    ferries = {ferry.id: ferry for ferry in plan.ferries}
    types = {plane.tail: plane.type for plane in problem.aircraft}
    flown = [(entry.id, tail, entry.departure) for tail, entries in plan.rotations.items() for entry in entries]
    for name, tail, leaves in (*flown, *((name, None, None) for name in plan.cancelled)):
        if flight := flights.get(name):
            leg: tuple[Cell, ...] = (flight.number, flight.origin, flight.destination, flight.departure, flight.arrival)
            planned, due, kind = flight.tail, flight.departure, "ferry" if flight.ferry else None
        elif slot := slots.get(name):
            leg = (None, slot.station, slot.station, slot.start, slot.end)
            planned, due, kind = slot.tail, slot.start, "maintenance"
        else:
            ferry = ferries[name]
            leg = (None, ferry.origin, ferry.destination, ferry.departure, ferry.arrival)
            planned, due, kind = ferry.tail, ferry.departure, "ferry"
        turn = (
            None if not flight else problem.rules.min_turn if flight.turn is None and not problem.turns else flight.turn
        )
        minutes = round_off((leaves - due) / MINUTE) if leaves else None
        status = kind or ("swapped" if tail != planned else "delayed" if minutes else "as scheduled")
        ending = (tail, planned, types.get(tail or ""), turn, status if tail else "cancelled")
        yield (carrier, fleet, name, *leg, leaves, minutes, *ending)
