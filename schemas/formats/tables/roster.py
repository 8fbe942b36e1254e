"""Reads a roster from a table with a row for each leg, or for each duty."""

import re
from collections.abc import Iterator, Sequence
from datetime import date, datetime, timedelta
from itertools import pairwise
from typing import Any

from msgspec.structs import replace

from schemas.errors import InputError, quoted
from schemas.formats.tables.cells import Row, conventions_of
from schemas.formats.tables.roster_headings import columns_of_names, is_a_name, roster_table
from schemas.formats.tables.roster_legs import FlightFinder, RosterLeg
from schemas.model.duties import MAX_DUTIES, MAX_LEGS, Duty
from schemas.model.problem import Flight
from schemas.parsers.decoder import validated
from schemas.parsers.remarks import LeftOut
from schemas.parsers.selection import Selection
from schemas.parsers.tables import Table, plain_heading

_ROLES = {
    "pilots": "pilot pilots cockpit flightdeck flightcrew fd",
    "cabin": "cabin cabincrew cc fa flightattendant flightattendants",
    "captain": "captain capt cpt ca cp pic commander",
    "first officer": "firstofficer fo sic copilot",
}
_ACTIVITIES = {
    "operate": "operate operating op fly flight flt duty active scheduled planned",
    "deadhead": "deadhead dh dhd positioning pos pax passenger",
    "reserve": "reserve rsv res standby sby stby sb",
    "airport standby": "airportstandby asb asby hotreserve",
    "off": "off dayoff do rest leave vacation vac training trg sim hotel layover sick",
}
_LAWS = {"far117": "far117 117 part117 faa far 14cfr117", "easa": "easa oroftl easaftl euftl"}
_ROLE, _ACTIVITY, _LAW = (
    {w: key for key, words in each.items() for w in words.split()} for each in (_ROLES, _ACTIVITIES, _LAWS)
)
_TIMES, _STATIONS = ("report", "ready", "standby_from", "earliest", "landed", "until"), ("end_station", "base")
_AMOUNTS = ("extension", "flown_legs", "flown_minutes", "flying_minutes_left", "duty_minutes_left")
_FLAGS = ("reserve", "acclimatised", "airport_standby", "available")
_REST = timedelta(hours=10)
"""Legs so far apart are two duties of one crew."""


def read_roster(text: str, flights: Sequence[Flight], selection: Selection) -> tuple[Duty, ...]:
    """The duties that fly these flights."""
    table = roster_table(text, selection)
    if table is None:
        raise InputError(
            "line 1: not a roster: it needs a column for the duty and one for its flight or flights, "
            "whose headings --roster-columns can name"
        )
    _settle(table, selection)
    conventions, left_out, (first, last) = conventions_of(table, selection), LeftOut(), selection.days
    rows: dict[tuple[str, str], list[Row]] = {}
    for line, cells in table.rows():
        row = Row(conventions, line, cells)
        if _activity(row) == "off":
            left_out.add("off duty")
        elif not first <= (row.day("date") or first) <= last:
            left_out.add("of other days")
        else:
            rows.setdefault((_id_of(row), _role(row)), []).append(row)
        if len(rows) > MAX_DUTIES:
            raise InputError(f"it holds more than the limit of {MAX_DUTIES:,} duties")
    left_out.tell(selection.on_note, table.passed_over)
    finder, roles = FlightFinder(flights), len({name for name, _ in rows}) < len(rows)
    named = ((f"{name}-{role}" if roles else name, own) for (name, role), own in rows.items())
    return tuple(duty for name, own in named for duty in _duties(name, own, finder, selection.day))


def _settle(table: Table, selection: Selection) -> None:
    names = columns_of_names(table)
    if table.places.get("crew") in names:
        del table.places["crew"]
    if "duty" in table.places and any(map(is_a_name, table.values[table.places["duty"]])):
        raise InputError(
            f"line {table.line}: {quoted(table.headings['duty'])} seems to hold names; give each duty an id"
        )
    if not table.places.keys() & {"duty", "crew"}:
        raise InputError(f"line {table.line}: people's names are not read; add a column with an id for each duty")
    for heading in (heading for place, heading in table.others.items() if place not in names):
        if field := table.slip_for(heading):
            used, unused = (f"--roster-columns '{field}={text}'" for text in (heading, "-"))
            raise InputError(f"line {table.line}: {quoted(heading)} looks like the {field}; give {used}, or {unused}")
    if others := table.others.values():
        selection.on_note(f"note: columns of the roster not used: {', '.join(map(quoted, others))}")


def _id_of(row: Row) -> str:
    if name := row.text("duty"):
        return name
    day = row.day("date") if row.text("crew") else None
    return row.required("crew" if row.has("crew") else "duty") + (f"-{day}" if day and row.has("flights") else "")


def _role(row: Row) -> str:
    text = row.text("role") or "pilots"
    return _ROLE.get(plain_heading(text), text.lower())


def _activity(row: Row) -> str:
    """It may stand in place of the flight."""
    if (text := row.text("activity")) and plain_heading(text) not in _ACTIVITY:
        raise row.error("activity", f"{quoted(text)} is not one of {', '.join(_ACTIVITIES)}")
    instead = _ACTIVITY.get(plain_heading(row.text("flight") or "")) if not row.text("id") else None
    return instead or _ACTIVITY[plain_heading(text or "operate")]


def _duties(name: str, rows: Sequence[Row], finder: FlightFinder, day: date | None) -> Iterator[Duty]:
    found: dict[RosterLeg, Row] = {}
    for row in rows:
        activity = _activity(row)
        if row.listed("flights"):
            station = row.station("station") or row.station("origin")
            times = (row.moment(field, station, row.day("date") or day) for field in ("report", "ready") if station)
            found |= dict.fromkeys(finder.of_list(row, next(filter(None, times), None)), row)
        elif row.text("id") or (row.text("flight") and plain_heading(row.required("flight")) not in _ACTIVITY):
            found.setdefault(finder.of_row(row, deadhead=activity == "deadhead" or bool(row.flag("deadhead"))), row)
    legs = min(sorted(found, key=lambda leg: leg.leaves), list(found), key=_breaks)
    parts: list[list[RosterLeg]] = [legs[:1]]
    for before, leg in pairwise(legs):
        parts += [[]] * (leg.flight.departure - before.flight.arrival >= _REST)
        parts[-1].append(leg)
    for number, part in enumerate(parts, 1):
        own = rows if len(parts) == 1 else [found[leg] for leg in part]
        duty = _duty(name if len(parts) == 1 else f"{name}/{number}", own, part, day)
        yield duty if len(parts) == 1 else replace(duty, crew=duty.crew or name)


def _breaks(legs: Sequence[RosterLeg]) -> bool:
    return any(before.flight.destination != leg.flight.origin for before, leg in pairwise(legs))


def _duty(name: str, rows: Sequence[Row], legs: Sequence[RosterLeg], day: date | None) -> Duty:
    first = legs[0].flight if legs else None
    station = _agreed(rows, "station", Row.station) or (first.origin if first else rows[0].station("origin"))
    if station is None:
        raise rows[0].error("station", f"duty {quoted(name)} has no flight, so it needs a station")
    if len(legs) > MAX_LEGS:
        raise InputError(f"line {rows[0].line}: duty {quoted(name)} has more than the limit of {MAX_LEGS} legs")
    fields = _times(rows, station, first, day)
    fields.setdefault("ready", first.departure if first and "report" not in fields else fields.get("report"))
    if fields["ready"] is None:
        raise rows[0].error("ready", f"duty {quoted(name)} has no flight, so it needs the time when it is ready")
    for names, read in (
        (_STATIONS, Row.station),
        (_AMOUNTS, _minutes),
        (_FLAGS, Row.flag),
        (("crew", "zone", "aboard"), Row.text),
    ):
        fields |= {field: value for field in names if (value := _agreed(rows, field, read)) is not None}
    fields |= {
        field: tuple(own)
        for field in ("types", "locked", "banned_flights")
        if (own := _agreed(rows, field, Row.listed))
    }
    if law := _agreed(rows, "limits", Row.text):
        fields["limits"] = _LAW.get(plain_heading(law), law)
    if (activities := set(map(_activity, rows))) & {"reserve", "airport standby"}:
        fields["reserve"] = True
    if "airport standby" in activities:
        fields |= {
            "airport_standby": True,
            "standby_from": fields.get("standby_from") or fields.get("report") or fields["ready"],
        }
    if not rows[0].has("end_station"):
        fields["end_station"] = legs[-1].flight.destination if legs else station
    flights, deadheads = tuple(leg.flight.id for leg in legs), tuple(leg.flight.id for leg in legs if leg.deadhead)
    try:
        return validated(Duty(name, station, flights=flights, deadheads=deadheads, role=_role(rows[0]), **fields))
    except InputError as error:
        raise InputError(f"line {rows[0].line}: {error}") from None


def _times(rows: Sequence[Row], station: str, first: Flight | None, day: date | None) -> dict[str, Any]:
    """One without a date lies before the first flight, or for `until` after it."""
    times: dict[str, datetime] = {}
    for field in _TIMES:
        if (row := next((row for row in rows if row.text(field)), None)) is None:
            continue
        start = first.departure if first else times.get("report") or times.get("ready")
        after = start and start - timedelta(hours={"until": 0, "earliest": 3}.get(field, 20))
        if time := row.moment(field, station, row.day("date") or day or (start and start.date()), after):
            times[field] = time
    return times


def _minutes(row: Row, field: str) -> float | None:
    """A bare number is hours where the heading says so."""
    value = row.amount(field)
    in_hours = re.search(r"(?i)hours|\bhrs?\b", row.heading(field)) and ":" not in (row.text(field) or "")
    return 60 * value if value and in_hours else value


def _agreed(rows: Sequence[Row], field: str, read: Any) -> Any:
    """What the rows of one duty say of it. Most leave it to the first."""
    values = [(row, value) for row in rows if row.has(field) and (value := read(row, field)) not in (None, [])]
    for row, value in values[1:]:
        if value != values[0][1]:
            raise row.error(field, f"it differs from line {values[0][0].line}, which is of the same duty")
    return values[0][1] if values else None
