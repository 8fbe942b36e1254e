"""Reads a list of delays and cancellations from a table with a row for each."""

from collections.abc import Iterator
from datetime import date, datetime
from hashlib import blake2b
from typing import Any

import msgspec

from schemas.errors import InputError
from schemas.events.envelope import Event
from schemas.events.incoming import FlightArrived, FlightCancelled, FlightDelayed, FlightDeparted, Incoming
from schemas.formats.tables.carriers import Carriers
from schemas.formats.tables.cells import Row, conventions_of
from schemas.formats.tables.statuses import CANCELLED
from schemas.formats.tables.times import EARLY, days_of, has_timestamps, movements_of
from schemas.model.designators import EITHER, Designator, LegKey
from schemas.parsers.decoder import validated
from schemas.parsers.remarks import LeftOut
from schemas.parsers.selection import Selection
from schemas.parsers.tables import Table


def read_delays(table: Table, selection: Selection, sent: datetime | None) -> Iterator[tuple[int, Event[Incoming]]]:
    """Each event with its line. A row with no delay, estimate, movement or cancellation gives none."""
    if not table.places.keys() & {"flight", "id"}:
        raise InputError(f"line {table.line}: no column for the flight; name it like --columns 'flight=Heading'")
    conventions, carriers, left_out = conventions_of(table, selection), Carriers(table, selection), LeftOut()
    (first, last), timestamps = selection.days, has_timestamps(conventions)
    for line, cells in table.rows():
        row = Row(conventions, line, cells)
        carrier, number = carriers.of(row)
        stated, day = days_of(row, row.station("origin"), timestamps=timestamps)
        if selection.carrier not in (None, carrier):
            left_out.add("of other carriers")
        elif stated and not first <= stated <= last:
            left_out.add("of other days")
        elif updates := _updates(row, carrier, number, day or selection.day):
            time = row.moment("time", row.station("origin"), day or selection.day) or sent
            yield from (
                (line, named_by_content(validated(data), time or getattr(data, "at", None))) for data in updates
            )
        else:
            left_out.add("with no delay, time or cancellation", line)
    left_out.tell(selection.on_note, table.passed_over)


def named_by_content(data: Incoming, time: datetime | None) -> Event[Incoming]:
    """An event whose id comes from its data and its class's name, so that a row sent twice is a duplicate."""
    name = blake2b(msgspec.json.encode((type(data).__name__, data, time)), digest_size=12).hexdigest()
    return Event(name, "tailswap/table", time, data)


def _updates(row: Row, carrier: str, number: Designator | None, day: date | None) -> list[Incoming]:
    origin, destination = row.station("origin"), row.station("destination")
    scheduled = row.moment("departure", origin, day)
    about: dict[str, Any] = {"leg": None}
    if number and not row.text("id"):
        zone = row.zones["date"]
        about["leg"] = LegKey(
            *(None, origin, destination, scheduled.date() if scheduled else day),
            zone=None if scheduled or not day or zone == "UTC" else zone or EITHER,
            departure=scheduled,
        )
    flight = str(number) if about["leg"] else row.text("id") or row.required("flight")
    if row.status() == CANCELLED:
        return [FlightCancelled(carrier, flight, **about)]
    left, arrived = movements_of(row, origin, destination, day, scheduled)
    happened: list[Incoming] = [FlightDeparted(carrier, flight, left, row.tail(), **about)] if left else []
    happened += [FlightArrived(carrier, flight, arrived, row.tail(), **about)] if arrived else []
    if happened:
        return happened
    earliest = row.moment("earliest", origin, day, scheduled - EARLY if scheduled else None)
    minutes = row.amount("delay")
    if earliest is None and minutes is None:
        return []
    minutes = None if earliest else max(minutes or 0, 0)
    return [FlightDelayed(carrier, flight, earliest, minutes, row.code("code"), row.tail(), **about)]
