"""Reads itineraries from a table of bookings. Only flights and counts are read, and no column of people's names."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date, datetime
from functools import partial
from itertools import pairwise, starmap

from schemas.errors import InputError, quoted
from schemas.events.envelope import Event
from schemas.events.incoming import Incoming
from schemas.events.passengers import ItinerariesBooked
from schemas.formats.tables.cells import Row, conventions_of
from schemas.formats.tables.delays import named_by_content
from schemas.formats.tables.headings import COLUMNS as OF_FLIGHTS
from schemas.formats.tables.headings import validate_fields, validate_named
from schemas.formats.tables.roster_legs import FlightFinder
from schemas.model.designators import designator
from schemas.model.itineraries import MAX_ITINERARIES, Itinerary
from schemas.model.problem import Flight
from schemas.parsers.decoder import validated
from schemas.parsers.remarks import LeftOut
from schemas.parsers.selection import NO_CARRIER, Selection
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
    finder = FlightFinder([flight for flight in flights if not flight.ferry])
    found = [_itinerary(name, rows, partial(_found, finder)) for name, rows in _rows_of_each(table, selection).items()]
    if "itinerary" in table.places:
        return tuple(found)
    return tuple(Itinerary(f"P{number}", *each) for number, each in enumerate(_added_up(found).items(), 1))


def booking_events(table: Table, selection: Selection, sent: datetime | None) -> Iterator[Event[Incoming]]:
    """Without a schedule, flights stay as they are named. There is one event for each carrier and first day."""
    found: dict[tuple[str, date | None], list[Itinerary]] = defaultdict(list)
    for name, rows in _rows_of_each(table, selection).items():
        own = _itinerary(name, rows, _as_named)
        number = designator(own.flights[0], whole=False)
        carrier = selection.carrier or (number and number.airline) or NO_CARRIER
        days = [day for row in rows if (day := row.day("date"))]
        found[selection.aliases.get(carrier, carrier), min(days, default=selection.day)].append(own)
    for place, ((carrier, day), each) in enumerate(found.items(), 1):
        if "itinerary" not in table.places:  # so that a later table replaces the counts
            names = (
                (" ".join([*flights, *[str(day)] * bool(day)]), flights, n) for flights, n in _added_up(each).items()
            )
            each = list(starmap(Itinerary, names))
        more = any(later == carrier for later, _ in list(found)[place:])
        yield named_by_content(validated(ItinerariesBooked(carrier, tuple(each), day, more)), sent)


def _rows_of_each(table: Table, selection: Selection) -> dict[str, list[Row]]:
    if others := table.others.values():
        selection.on_note(f"note: columns of the bookings not used: {', '.join(map(quoted, others))}")
    conventions, left_out, (first, last) = conventions_of(table, selection), LeftOut(), selection.days
    rows: dict[str, list[Row]] = {}
    for line, cells in table.rows():
        row = Row(conventions, line, cells)
        name = row.required("itinerary") if row.has("itinerary") else f"line {line}"
        if name in rows or first <= (row.day("date") or first) <= last:
            rows.setdefault(name, []).append(row)
        else:
            left_out.add("of other days")
        if len(rows) > MAX_ITINERARIES:
            raise InputError(f"it holds more than the limit of {MAX_ITINERARIES:,} itineraries")
    left_out.tell(selection.on_note, table.passed_over)
    return rows


def _added_up(itineraries: Iterable[Itinerary]) -> Counter[tuple[str, ...]]:
    counts = Counter[tuple[str, ...]]()
    for each in itineraries:
        counts[each.flights] += each.count
    return counts


def _itinerary(name: str, rows: Sequence[Row], flights_of: Callable[[Sequence[Row]], Sequence[str]]) -> Itinerary:
    try:
        for row in rows:
            if row.listed("flights") and len(rows) > 1:
                raise rows[1].error("itinerary", f"it is on line {rows[0].line} too")
            if _count(row) != _count(rows[0]):
                raise row.error("passengers", f"it differs from line {rows[0].line}")
            if not (row.has("flight") or row.has("id")):
                row.required("flights")
        flights, count = tuple(flights_of(rows)), _count(rows[0])
    except InputError as error:
        raise InputError(f"itinerary {quoted(name)}, {error}" if rows[0].has("itinerary") else str(error)) from None
    try:
        return validated(Itinerary(name, flights, count))
    except InputError as error:
        raise InputError(f"line {rows[0].line}: {error}") from None


def _found(finder: FlightFinder, rows: Sequence[Row]) -> list[str]:
    legs = [leg.flight for row in rows for leg in finder.of_list(row, None) or [finder.of_row(row, deadhead=False)]]
    if len(rows) > 1:
        legs.sort(key=lambda flight: flight.departure)
    for before, after in pairwise(legs):
        if before.destination != after.origin:
            cause = f"{quoted(before.id)} comes to {before.destination}, but {quoted(after.id)} leaves {after.origin}"
            raise InputError(f"line {rows[0].line}: {cause}")
    return [flight.id for flight in legs]


def _as_named(rows: Sequence[Row]) -> list[str]:
    """In the order of the rows."""
    return [
        name
        for row in rows
        for name in row.listed("flights") or [row.text("id") or row.code("flight") or row.required("flight")]
    ]


def _count(row: Row) -> int:
    count = row.amount("passengers")
    if count is None or count < 1 or count % 1:
        raise row.error("passengers", "it must be a whole number of at least 1")
    return int(count)
