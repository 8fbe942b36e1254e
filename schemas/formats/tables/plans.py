"""Writes a plan as a table, which reads back as the schedule that the plan makes."""

import csv
import io
import re
from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

from schemas.formats.tables.cells import needs_guard
from schemas.model.fleets import under_terms_of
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
    """The plan as an Excel file."""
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


class _Leg(NamedTuple):
    """A flight, a maintenance slot or a ferry, as the table has it."""

    number: str | None
    origin: str
    destination: str
    departure: datetime
    arrival: datetime
    tail: str
    kind: str | None
    turn: float | None = None


def _legs(problem: Problem, plan: Plan) -> Iterator[tuple[str, _Leg]]:
    terms = {fleet: under_terms_of(problem, fleet or "") for fleet in {plane.fleet for plane in problem.aircraft}}
    usual = {p.tail: None if terms[p.fleet].turns else terms[p.fleet].rules.min_turn for p in problem.aircraft}
    for f in problem.flights:
        kind, turn = "ferry" if f.ferry else None, usual[f.tail] if f.turn is None else f.turn
        yield f.id, _Leg(f.number, f.origin, f.destination, f.departure, f.arrival, f.tail, kind, turn)
    for slot in problem.maintenance:
        yield slot.id, _Leg(None, slot.station, slot.station, slot.start, slot.end, slot.tail, "maintenance")
    for ferry in plan.ferries:
        yield ferry.id, _Leg(None, ferry.origin, ferry.destination, ferry.departure, ferry.arrival, ferry.tail, "ferry")


def _rows(problem: Problem, plan: Plan, carrier: str, fleet: str) -> Iterator[tuple[Cell, ...]]:
    yield _HEADINGS
    legs, types = dict(_legs(problem, plan)), {plane.tail: plane.type for plane in problem.aircraft}
    fleets = {plane.tail: plane.fleet or fleet for plane in problem.aircraft}
    flown = [(entry.id, tail, entry.departure) for tail, entries in plan.rotations.items() for entry in entries]
    for name, tail, leaves in (*flown, *((name, None, None) for name in plan.cancelled)):
        leg = legs[name]
        minutes = round_off((leaves - leg.departure) / MINUTE) if leaves else None
        status = leg.kind or ("swapped" if tail != leg.tail else "delayed" if minutes else "as scheduled")
        ending = (tail, leg.tail, types.get(tail or ""), leg.turn, status if tail else "cancelled")
        yield (carrier, fleets[tail or leg.tail], name, *leg[:5], leaves, minutes, *ending)
