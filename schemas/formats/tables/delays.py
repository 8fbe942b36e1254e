"""Reads a list of delays and cancellations from a table with a row for each."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from hashlib import blake2b
from typing import Any

import msgspec

from schemas.errors import InputError, quoted
from schemas.events.envelope import Event
from schemas.events.incoming import FlightCancelled, FlightDelayed, Incoming
from schemas.formats.tables.cells import Row, rows_of
from schemas.model.designators import EITHER, LegKey
from schemas.parsers.decoder import validated
from schemas.parsers.selection import Selection
from schemas.parsers.tables import Table

_EARLY = timedelta(hours=3)


def read_delays(table: Table, selection: Selection, sent: datetime | None) -> Iterator[tuple[int, Event[Incoming]]]:
    """Each event with its line. A row with no delay, estimate or cancellation gives none."""
    rows = rows_of(table, selection)
    if not table.places.keys() & {"flight", "id"}:
        raise InputError(f"line {table.line}: no column for the flight; name it like --columns 'flight=Heading'")
    if table.other_headings:
        selection.on_note(f"note: columns not used: {', '.join(map(quoted, table.other_headings))}")
    first, last = selection.days
    for row in rows:
        data = _update(row, selection)
        day = row.day("date")
        if data and selection.carrier in (None, data.carrier) and (day is None or first <= day <= last):
            time = row.moment("time", row.station("origin"), day or selection.day) or sent
            yield row.line, named_by_content(validated(data), time)


def named_by_content(data: Incoming, time: datetime | None) -> Event[Incoming]:
    """An event whose id comes from its data and its class's name, so that a row sent twice is a duplicate."""
    name = blake2b(msgspec.json.encode((type(data).__name__, data, time)), digest_size=12).hexdigest()
    return Event(name, "tailswap/table", time, data)


def _update(row: Row, selection: Selection) -> FlightDelayed | FlightCancelled | None:
    carrier, number = row.flight()
    origin, day = row.station("origin"), row.day("date") or selection.day
    scheduled = row.moment("departure", origin, day)
    about: dict[str, Any] = {"leg": None}
    if number and not row.text("id"):
        zone = row.zone_name("date")
        about["leg"] = LegKey(
            *(None, origin, row.station("destination"), scheduled.date() if scheduled else day),
            zone=None if scheduled or not day or zone == "UTC" else zone or EITHER,
            departure=scheduled,
        )
    flight = str(number) if about["leg"] else row.text("id") or row.required("flight")
    if row.status() == "cancelled":
        return FlightCancelled(carrier, flight, **about)
    earliest = row.moment("earliest", origin, day, scheduled - _EARLY if scheduled else None)
    minutes = row.amount("delay")
    if earliest is None and minutes is None:
        return None
    minutes = None if earliest else max(minutes or 0, 0)
    return FlightDelayed(carrier, flight, earliest, minutes, row.code("code"), row.text("tail"), **about)
