"""Gives a carrier's schedule the duties of a roster, and the itineraries of its bookings."""

from collections.abc import Sequence

from msgspec.structs import replace

from schemas.errors import InputError
from schemas.formats.schedules.day import FleetDay, as_one
from schemas.formats.tables.bookings import bookings_table, read_bookings
from schemas.formats.tables.roster import read_roster
from schemas.formats.tables.roster_headings import roster_table
from schemas.model.rights import EXTRAORDINARY, with_passenger_rights
from schemas.parsers.selection import Selection
from schemas.parsers.text import naming, read_text


def with_people(days: Sequence[FleetDay], selection: Selection) -> list[FleetDay]:
    """Those that the selection names, with the passengers' rights."""
    found = _with_tables(days, selection)
    if selection.rights is None:
        if selection.delay_codes or selection.extraordinary is not None:
            raise InputError("--delay-codes and --extraordinary need --rights")
        return found
    codes = (selection.delay_codes, EXTRAORDINARY if selection.extraordinary is None else selection.extraordinary)
    return [replace(day, problem=with_passenger_rights(day.problem, selection.rights, *codes)) for day in found]


def _with_tables(days: Sequence[FleetDay], selection: Selection) -> list[FleetDay]:
    """People may cross fleets, so the fleets become one problem."""
    if selection.roster is None and selection.bookings is None:
        return list(days)
    if len({day.carrier for day in days}) > 1:
        what = "a roster" if selection.roster else "a table of bookings"
        raise InputError(f"{what} is one carrier's; choose it with --carrier")
    day, plain = as_one(days), Selection(encoding=selection.encoding)
    problem = day.problem
    if selection.roster is not None:
        with naming(f"the roster {selection.roster}"):
            text = read_text(selection.roster, plain, lambda sheet: roster_table(sheet, selection) is not None)
            problem = replace(problem, duties=read_roster(text, problem.flights, selection))
    if selection.bookings is not None:
        with naming(f"the bookings {selection.bookings}"):
            text = read_text(selection.bookings, plain, lambda sheet: bookings_table(sheet, selection) is not None)
            problem = replace(problem, itineraries=read_bookings(text, problem.flights, selection))
    return [replace(day, problem=problem)]
