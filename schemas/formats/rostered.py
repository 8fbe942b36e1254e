"""Gives a carrier's schedule the duties of a roster."""

from collections.abc import Sequence

from msgspec.structs import replace

from schemas.errors import InputError
from schemas.formats.schedules.day import FleetDay, as_one
from schemas.formats.tables.roster import read_roster
from schemas.formats.tables.roster_headings import roster_table
from schemas.parsers.selection import Selection
from schemas.parsers.text import naming, read_text


def with_roster(days: Sequence[FleetDay], selection: Selection) -> list[FleetDay]:
    """That of the selection, if it names one. Duties may cross fleets, so the fleets become one problem."""
    if selection.roster is None:
        return list(days)
    if len({day.carrier for day in days}) > 1:
        raise InputError("a roster is one carrier's; choose it with --carrier")
    day = as_one(days)
    with naming(f"the roster {selection.roster}"):
        plain = Selection(encoding=selection.encoding)
        text = read_text(selection.roster, plain, lambda sheet: roster_table(sheet, selection) is not None)
        duties = read_roster(text, day.problem.flights, selection)
        return [replace(day, problem=replace(day.problem, duties=duties))]
