"""Reads a schedule from a table with a row for each leg."""

from collections import Counter
from collections.abc import Mapping
from datetime import date, datetime, timedelta

from msgspec.structs import astuple

from schemas.errors import InputError, quoted
from schemas.formats.schedules.day import FleetDay
from schemas.formats.schedules.lines import Leg, fleets_of
from schemas.formats.tables.cells import COLUMNS, Row, rows_of
from schemas.parsers.decoder import validated
from schemas.parsers.selection import Selection
from schemas.parsers.tables import Table
from schemas.values import span

_NEEDED = ("origin", "destination", "departure", "arrival")
_EARLY = timedelta(hours=3)
_LONGEST = timedelta(hours=24)


def is_schedule(table: Table) -> bool:
    """Whether the table is a schedule, and not a list of delays."""
    found = table.places.keys()
    return "arrival" in found or not found & {"delay", "earliest", "status"} or ("tail" in found and _is_route(table))


def _is_route(table: Table) -> bool:
    return table.places.keys() >= {"origin", "destination", "departure"} and "delay" not in table.places


def read_schedule(
    table: Table, selection: Selection, types: Mapping[str, str] | None, *, dated: bool
) -> list[FleetDay]:
    """With `dated`, a flight's id has its date even where its number alone would do, so that days can be added."""
    rows = rows_of(table, selection)
    _validate_columns(table, selection)
    (first, last), left_out = selection.days, Counter[str]()
    legs: dict[tuple[object, ...], tuple[Leg, int]] = {}
    for row in rows:
        leg = _leg(row, selection, types)
        if selection.carrier in (None, leg.carrier) and first <= (row.day("date") or leg.departure.date()) <= last:
            twin, line = legs.setdefault(
                (leg.carrier, leg.id or leg.number, leg.origin, leg.departure), (leg, row.line)
            )
            if astuple(twin) != astuple(leg):
                raise InputError(f"line {row.line}: the flight of line {line} again, with other values")
            left_out["repeated"] += twin is not leg
            if row.status() == "cancelled":
                left_out["cancelled"] += 1
                leg.fleet = ""
    if left_out := +left_out:
        selection.on_note("left out: " + ", ".join(f"{count} {why}" for why, count in left_out.items()))
    flown = [(leg, line) for leg, line in legs.values() if leg.fleet]
    if not flown:
        raise InputError(f"it has no flights{selection.asked()}")
    _name(flown, dated)
    return [FleetDay(day.carrier, day.fleet, validated(day.problem)) for day in fleets_of(leg for leg, _ in flown)]


def _validate_columns(table: Table, selection: Selection) -> None:
    missing = [field for field in _NEEDED if field not in table.places]
    if missing := missing + ["flight"] * (not table.places.keys() & {"flight", "id"}):
        names = ", ".join(f"{field} ({COLUMNS[field][0]})" for field in missing)
        raise InputError(f"line {table.line}: no column for {names}; name it like --columns '{missing[0]}=Heading'")
    if table.other_headings:
        selection.on_note(f"note: columns not used: {', '.join(map(quoted, table.other_headings))}")


def _leg(row: Row, selection: Selection, types: Mapping[str, str] | None) -> Leg:
    carrier, number = row.flight()
    for field in _NEEDED:
        row.required(field)
    origin, destination = row.station("origin") or "", row.station("destination") or ""
    departure, arrival, earliest = _times(row, origin, destination, selection.day)
    fleet, turn, passengers = _fleet(row, carrier, selection, types), _amount(row, "turn"), _amount(row, "passengers")
    return Leg(
        row.text("id") or ("" if number else row.required("flight")),
        *(carrier, fleet, origin, destination, departure, arrival, str(number) if number else None),
        tail=row.text("tail"),
        type=row.code("type"),
        earliest=earliest if earliest > departure else None,
        turn=turn,
        passengers=None if passengers is None else round(passengers),
        onward=str(number) if number else None,
        slot=row.status() == "maintenance",
        ferry=row.status() == "ferry",
    )


def _times(row: Row, origin: str, destination: str, usual_day: date | None) -> tuple[datetime, datetime, datetime]:
    """The departure, the arrival, and the earliest that it can leave."""
    day = row.day("date") or usual_day
    departure = row.moment("departure", origin, day)
    assert departure is not None
    day = row.day("departure") if (row.written("departure") or (None,))[0] else day
    arrival = row.moment(
        "arrival", destination, row.day("arrival_date") or day, None if row.text("arrival_date") else departure
    )
    if arrival is None or arrival <= departure or (arrival - departure > _LONGEST and not row.status()):
        raise row.error("arrival", f"{quoted(row.required('arrival'))} is not within a day after the departure")
    delay = row.amount("delay")
    return departure, arrival, row.moment("earliest", origin, day, departure - _EARLY) or departure + span(delay or 0)


def _fleet(row: Row, carrier: str, selection: Selection, types: Mapping[str, str] | None) -> str:
    tail = row.text("tail")
    kind = types.get((tail or "").upper(), "unknown") if types is not None else None if tail else row.code("type")
    return row.code("fleet") or (f"{carrier}-{kind}" if kind else selection.fleet or carrier)


def _amount(row: Row, field: str) -> float | None:
    value = row.amount(field)
    if value is not None and value < 0:
        raise row.error(field, "must not be negative")
    return value


def _name(legs: list[tuple[Leg, int]], dated: bool) -> None:
    """Give each leg the shortest id that no other has."""
    numbers = Counter((leg.carrier, leg.number) for leg, _ in legs)
    days = Counter((leg.carrier, leg.number, leg.origin, leg.departure.date()) for leg, _ in legs)
    dated = dated or any(count > 1 for (_, number), count in numbers.items() if number)
    lines: dict[tuple[str, str], int] = {}
    for leg, line in legs:
        if not leg.id:
            twice = days[leg.carrier, leg.number, leg.origin, leg.departure.date()] > 1
            leg.id = (
                f"{leg.number}" + f"-{leg.origin}-{leg.departure.date()}" * dated + f"-{leg.departure:%H%M}" * twice
            )
        if lines.setdefault((leg.carrier, leg.id), line) != line:
            raise InputError(
                f"line {line}: duplicate flight {quoted(leg.id)}, first in line {lines[leg.carrier, leg.id]}"
            )
