"""Reads itineraries from a table of bookings. Only flights and counts are read, and no column of people's names."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from schemas.errors import InputError, quoted
from schemas.formats.tables.cells import Row, conventions_of
from schemas.formats.tables.headings import COLUMNS as OF_FLIGHTS
from schemas.formats.tables.headings import validate_fields, validate_named
from schemas.formats.tables.roster_legs import FlightFinder
from schemas.model.itineraries import MAX_ITINERARIES, Itinerary
from schemas.model.problem import Flight
from schemas.parsers.decoder import validated
from schemas.parsers.remarks import LeftOut
from schemas.parsers.selection import Selection
from schemas.parsers.tables import Table

COLUMNS = {
    "itinerary": ("itinerary", "itineraryid", "itineraryno", "itin", "booking", "bookingid", "group", "groupid"),
    "flights": ("flights", "legs", "segments", "sectors", "flightnumbers"),
    "id": ("flightid", "legid"),
    "passengers": ("count", "passengers", "pax", "paxcount", "passengercount", "people", "booked", "partysize"),
    **{field: OF_FLIGHTS[field] for field in ("flight", "date", "origin", "departure")},
}
"""For each field, its usual headings."""


def bookings_table(text: str, selection: Selection) -> Table | None:
    """The text as a table, if it has the header of bookings."""
    validate_fields(selection.booking_columns, COLUMNS, "--booking-columns")

    def is_header(found: set[str]) -> bool:
        return "passengers" in found and bool(found & {"flight", "flights", "id"})

    table = Table(text, COLUMNS, is_header, selection.booking_columns, remarks=True)
    if not table.places:
        return None
    validate_named(table, "--booking-columns")
    return table


def read_bookings(text: str, flights: Sequence[Flight], selection: Selection) -> tuple[Itinerary, ...]:
    """Rows that share an itinerary's id are its legs. Without ids, those that have the same flights are added up."""
    table = bookings_table(text, selection)
    if table is None:
        raise InputError(
            "line 1: not a table of bookings: it needs a column for the flight or flights and one for the count of "
            "passengers, whose headings --booking-columns can name"
        )
    if others := table.others.values():
        selection.on_note(f"note: columns of the bookings not used: {', '.join(map(quoted, others))}")
    conventions, left_out, (first, last) = conventions_of(table, selection), LeftOut(), selection.days
    rows: dict[str, list[Row]] = {}
    for line, cells in table.rows():
        row = Row(conventions, line, cells)
        if not first <= (row.day("date") or first) <= last:
            left_out.add("of other days")
        else:
            rows.setdefault(row.required("itinerary") if row.has("itinerary") else f"line {line}", []).append(row)
        if len(rows) > MAX_ITINERARIES:
            raise InputError(f"it holds more than the limit of {MAX_ITINERARIES:,} itineraries")
    left_out.tell(selection.on_note, table.passed_over)
    finder = FlightFinder([flight for flight in flights if not flight.ferry])
    found = [_itinerary(name, own, finder) for name, own in rows.items()]
    if "itinerary" in table.places:
        return tuple(found)
    counts = Counter[tuple[str, ...]]()
    for each in found:
        counts[each.flights] += each.count
    return tuple(Itinerary(f"P{number}", *each) for number, each in enumerate(counts.items(), 1))


def _itinerary(name: str, rows: Sequence[Row], finder: FlightFinder) -> Itinerary:
    legs: list[Flight] = []
    for row in rows:
        if row.listed("flights") and len(rows) > 1:
            raise rows[1].error("itinerary", f"{quoted(name)} is on line {rows[0].line} too")
        if _count(row) != _count(rows[0]):
            raise row.error("passengers", f"it differs from line {rows[0].line}, which is of the same itinerary")
        if not (row.has("flight") or row.has("id")):
            row.required("flights")
        own = finder.of_list(row, None) or [finder.of_row(row, deadhead=False)]
        legs += [leg.flight for leg in own]
    if len(rows) > 1:
        legs.sort(key=lambda flight: flight.departure)
    for before, after in pairwise(legs):
        if before.destination != after.origin:
            cause = f"{quoted(before.id)} comes to {before.destination}, but {quoted(after.id)} leaves {after.origin}"
            raise InputError(f"line {rows[0].line}: {cause}")
    try:
        return validated(Itinerary(name, tuple(flight.id for flight in legs), _count(rows[0])))
    except InputError as error:
        raise InputError(f"line {rows[0].line}: {error}") from None


def _count(row: Row) -> int:
    count = row.amount("passengers")
    if count is None or count < 1 or count % 1:
        raise row.error("passengers", "it must be a whole number of at least 1")
    return int(count)
