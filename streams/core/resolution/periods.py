"""An event on a period of operation, as an event for each of its days that is loaded."""

from datetime import date, datetime

from msgspec.structs import replace

from schemas.errors import InputError, quoted
from schemas.events.incoming import LegEvent
from schemas.events.legs import FlightScheduled, ScheduledLeg
from schemas.model.designators import LegKey, Period, designator
from schemas.parsers.dates import zone_named
from schemas.stations import from_local, zone_name
from streams.core.outcomes import UnknownError
from streams.core.state.carrier import Carrier
from streams.core.state.lookup import on_routes
from streams.core.state.numbers import day_of, itineraries, local_day


def day_by_day(
    carrier: Carrier, data: LegEvent | FlightScheduled, key: LegKey, period: Period
) -> list[LegEvent | FlightScheduled]:
    """A new flight is added on the days that have other flights, and not for the whole season."""
    first, number = key.date or date.min, designator(data.flight)
    if number is None:
        raise InputError(f"data.flight: {quoted(data.flight)} is not a flight number like ZZ101, which `leg` needs")
    flights = itineraries(carrier, number)
    days = {day_of(legs, flights, key.zone) for legs in flights}
    if isinstance(data, FlightScheduled) and data.action in ("new", "replace"):
        days |= _loaded_days(carrier, data.legs[0], first)
    chosen = sorted(day for day in days if period.has(first, day))
    if not chosen:
        until = f" to {period.until}" if period.until else " on"
        raise UnknownError(
            f"no schedule of {quoted(carrier.name)} has a day of {quoted(data.flight)} from {first}{until}"
        )
    dated = [replace(data, leg=replace(key, date=day, period=None)) for day in chosen]
    if not isinstance(data, FlightScheduled):
        return dated
    return [
        replace(data, leg=one.leg, legs=tuple(_moved(leg, first, day, key.zone) for leg in data.legs))
        for day, one in zip(chosen, dated, strict=True)
    ]


def _loaded_days(carrier: Carrier, opening: ScheduledLeg, first: date) -> set[date]:
    """The dates for which the flight would leave on a local day that has flights, and is not yet past."""
    flights = [state.flight for fleet in on_routes(carrier) for state in fleet.flights.values()]
    loaded = {_day_there(flight.departure, flight.origin) for flight in flights}
    shift = first - _day_there(opening.departure, opening.origin)
    return {day + shift for day in loaded if opening.departure + (day + shift - first) >= carrier.clock.now}


def _day_there(time: datetime, station: str) -> date:
    return local_day(time, station, zone_name(station))


def _moved(leg: ScheduledLeg, first: date, day: date, zone: str | None) -> ScheduledLeg:
    """Local times stay what they are on the clock, when that changes for the summer."""

    def moved(time: datetime, station: str) -> datetime:
        there = zone_named(zone or "UTC", station)
        return from_local(time.astimezone(there).replace(tzinfo=None) + (day - first), there)

    return replace(leg, departure=moved(leg.departure, leg.origin), arrival=moved(leg.arrival, leg.destination))
