"""Finds the flight that a roster means: by its id, or by its number and whatever else the row says."""

import re
from collections import defaultdict
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from typing import NamedTuple

from schemas.errors import InputError, quoted
from schemas.formats.tables.cells import Row
from schemas.model.designators import designator
from schemas.model.problem import Flight
from schemas.stations import local_zone, same_station, zone_name
from schemas.values import plain_code

_DEADHEAD = re.compile(r"(?i)^(?:DHD?|deadhead)[ :-]\s*|\s*(?:\*|\((?:DHD?|deadhead)\)|[ -]DHD?)$")
_LONGEST_DUTY, _SAME_TIME = timedelta(hours=20), timedelta(hours=3)


class RosterLeg(NamedTuple):
    """A flight of a duty."""

    flight: Flight
    deadhead: bool

    @property
    def leaves(self) -> datetime:
        return max(self.flight.departure, self.flight.earliest or self.flight.departure)


class FlightFinder:
    """A schedule's flights, by id and by number."""

    def __init__(self, flights: Sequence[Flight]) -> None:
        self._by_id = {flight.id: flight for flight in flights}
        self._by_number: dict[tuple[int, str], list[tuple[str, Flight]]] = defaultdict(list)
        for flight in sorted(flights, key=lambda flight: flight.departure):
            if number := designator(flight.number or flight.id, whole=False):
                self._by_number[number.number, number.suffix].append((number.airline, flight))

    def of_row(self, row: Row, *, deadhead: bool) -> RosterLeg:
        """In a roster with a row for each leg."""
        field = "id" if row.text("id") else "flight"
        found, marked = self._named(row, field, row.required(field))
        if len(found) > 1 or row.text(field) not in self._by_id:
            origin, day = row.station("origin"), row.day("date")
            found = [flight for flight in found if origin is None or same_station(origin, flight.origin)]
            if len(found) > 1 and row.text("departure"):
                found = _nearest(row, found, day)
            found = _on_day(found, day)
        if len(found) != 1:
            cause = "is not in the schedule then" if not found else f"could be {found[0].id} or {found[1].id}"
            raise row.error(
                field, f"{quoted(row.required(field))} {cause}" + "; give its date and origin" * bool(found)
            )
        return RosterLeg(found[0], deadhead or marked)

    def of_list(self, row: Row, start: datetime | None) -> list[RosterLeg]:
        """In a roster with a row for each duty. Each leg is the first that can follow the one before."""
        legs: list[RosterLeg] = []
        for name in row.listed("flights"):
            found, marked = self._named(row, "flights", name)
            if len(found) > 1:
                station = legs[-1].flight.destination if legs else row.station("station") or row.station("origin")
                found = [flight for flight in found if station in (None, flight.origin)] or found
                if after := legs[-1].flight.departure if legs else start:
                    found = [flight for flight in found if after <= flight.departure < after + _LONGEST_DUTY][:1]
                else:
                    found = _on_day(found, row.day("date"))
            if len(found) != 1:
                cause = "is not in the schedule then" if not found else f"could be {found[0].id} or {found[1].id}"
                raise row.error("flights", f"{quoted(name)} {cause}" + "; give the date and station" * bool(found))
            legs.append(RosterLeg(found[0], marked))
        return legs

    def _named(self, row: Row, field: str, text: str) -> tuple[list[Flight], bool]:
        """Also whether it is marked as a deadhead."""
        name = text if text in self._by_id else _DEADHEAD.sub("", text)
        if name in self._by_id:
            return [self._by_id[name]], name != text
        number = designator(plain_code(name))
        listed = self._by_number.get((number.number, number.suffix), []) if number else []
        found = [
            flight
            for airline, flight in listed
            if number and (not (airline and number.airline) or airline == number.airline)
        ]
        if not found:
            raise row.error(field, f"{quoted(name)} is not among the flights")
        return found, name != text


def _nearest(row: Row, flights: Sequence[Flight], day: date | None) -> list[Flight]:
    """Those that leave about the row's time."""
    gaps = {}
    for flight in flights:
        try:
            time = row.moment("departure", flight.origin, day or flight.departure.date())
        except InputError:  # without a zone the time says nothing, and the date may do
            return list(flights)
        gaps[flight.id] = abs((time or flight.departure) - flight.departure)
    return [flight for flight in flights if gaps[flight.id] == min(gaps.values()) <= _SAME_TIME]


def _on_day(flights: Sequence[Flight], day: date | None) -> list[Flight]:
    """By the local date, or else by that in UTC."""

    def local(flight: Flight) -> date:
        return flight.departure.astimezone(local_zone(flight.origin)).date() if zone_name(flight.origin) else date.min

    if day is None:
        return list(flights)
    return [f for f in flights if local(f) == day] or [f for f in flights if f.departure.date() == day]
