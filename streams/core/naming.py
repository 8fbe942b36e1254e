"""Finds the legs and tails that an event means, however it spells them. It never guesses between two."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta
from typing import NamedTuple

from schemas.errors import InputError, quoted
from schemas.model.designators import EITHER, Designator, LegKey, designator, registration
from schemas.model.problem import Flight
from schemas.parsers.dates import zone_named
from schemas.stations import same_station, zone_name
from streams.core.carrier import Carrier
from streams.core.lookup import on_routes
from streams.core.network.numbers import number_of, numbers_of
from streams.core.network.state import FlightState, NetworkFleet
from streams.core.outcomes import UnknownError

_LONGEST_TRANSIT = timedelta(hours=12)
_LISTED = 10


class Found(NamedTuple):
    fleet: NetworkFleet
    state: FlightState

    @property
    def flight(self) -> Flight:
        return self.state.flight


def tail_named(carrier: Carrier, tail: str) -> str | None:
    """Hyphens and letter case do not count, and a placeholder's name leads to the aircraft that took its place."""
    if any(tail in fleet.tails for fleet in carrier.fleets.values()):
        return tail
    plain = registration(tail)
    same = [name for fleet in carrier.fleets.values() for name in fleet.tails if registration(name) == plain]
    if len(same) > 1:
        raise InputError(f"data.tail: {quoted(tail)} could be any of {', '.join(map(quoted, sorted(same)))}")
    former = (new for fleet in on_routes(carrier) for old, new in fleet.aliases.items() if registration(old) == plain)
    return same[0] if same else next(former, None)


def itineraries(carrier: Carrier, number: Designator) -> list[list[Found]]:
    """The flights of that number, each as its legs in order."""
    legs = [
        Found(fleet, fleet.flights[name])
        for fleet in on_routes(carrier)
        for name in numbers_of(fleet).names.get((number.number, number.suffix), ())
    ]
    airlines = [(number_of(leg.flight) or number).airline for leg in legs]
    own = number.airline in (carrier.name, "")
    legs = [leg for leg, airline in zip(legs, airlines, strict=True) if airline == number.airline] or [
        leg
        for leg, airline in zip(legs, airlines, strict=True)
        if own and (len(airline) != 2 or airline == carrier.name)
    ]
    flights: list[list[Found]] = []
    for leg in sorted(legs, key=lambda leg: (leg.flight.departure, leg.flight.id)):
        joined = next((flight for flight in reversed(flights[-4:]) if _continues(flight, leg.flight)), None)
        if joined is None:
            flights.append([leg])
        else:
            joined.append(leg)
    return flights


def _continues(legs: Sequence[Found], flight: Flight) -> bool:
    last = legs[-1].flight
    return (
        last.destination == flight.origin
        and last.departure < flight.departure <= last.arrival + _LONGEST_TRANSIT
        and all(leg.flight.origin != flight.origin for leg in legs)
        and flight.date in (None, legs[0].flight.date or legs[0].flight.departure.date())
    )


def day_of(legs: Sequence[Found], others: Sequence[Sequence[Found]], zone: str | None = None) -> date:
    """When a flight's first leg is due out. If that leg has left the state, the flight of another day shows when."""
    first = legs[0].flight
    origin, leaves = first.origin, first.departure
    for other in others if len(others) > 1 else ():
        if twin := next((leg.flight for leg in other[1:] if leg.flight.origin == first.origin), None):
            origin, leaves = other[0].flight.origin, leaves - (twin.departure - other[0].flight.departure)
            break
    day = first.date or leaves.date()
    return day + (_day(leaves, origin, zone) - leaves.date())


def _day(time: datetime, station: str, zone: str | None) -> date:
    return (time.astimezone(zone_named(zone, station)) if zone and zone != EITHER else time).date()


def find_legs(carrier: Carrier, name: str, key: LegKey, *, landing: bool = False) -> list[Found]:
    """One leg, or for a span, each leg of one flight. With `landing`, the destination may be a diversion's."""
    number = designator(name)
    if number is None:
        raise InputError(f"data.flight: {quoted(name)} is not a flight number like ZZ101, which `leg` needs")
    flights = itineraries(carrier, number)
    dated = [legs for legs in flights if key.date in (None, day_of(legs, flights, key.zone))]
    choices = [choice for legs in dated for choice in _choices(legs, key)]
    if not choices and key.date and not key.span:  # some senders give each leg's own day
        own = [[leg] for legs in flights for leg in legs if key.date in _days_left(leg, key)]
        choices = [choice for legs in own for choice in _choices(legs, key)] if not dated else []
    if not choices and landing and key.origin is None:
        open_legs = [leg for legs in dated for leg in legs if not leg.state.arrived]
        unlanded = [
            [leg] for leg in open_legs if leg.state.departed or not same_station(leg.flight.origin, key.destination)
        ]
        choices = [legs for legs in unlanded if legs[0].state.departed][-1:] or unlanded
    if len(choices) > 1 and key.departure:
        choices = [legs for legs in choices if legs[0].flight.departure == key.departure] or choices
    if len(choices) > 1:
        names = [legs[0].flight.id for legs in choices]
        listed = ", ".join(map(quoted, names[:_LISTED])) + f" and {len(names) - _LISTED} more" * (len(names) > _LISTED)
        raise InputError(f"data.flight: {_described(name, key)} could be any of {listed}")
    if not choices:
        raise UnknownError(f"no schedule of {quoted(carrier.name)} has the flight {_described(name, key)}")
    if not key.onward:
        return choices[0]
    (whole,) = (legs for legs in flights if any(leg.state is choices[0][-1].state for leg in legs))
    return [leg for leg in whole if leg.flight.departure > choices[0][-1].flight.departure]


def _days_left(leg: Found, key: LegKey) -> list[date]:
    origin = leg.flight.origin
    zones = (None, zone_name(origin)) if key.zone == EITHER else (key.zone,)
    return [_day(leg.flight.departure, origin, zone) for zone in zones]


def _choices(legs: Sequence[Found], key: LegKey) -> list[list[Found]]:
    leaving = [
        place
        for place, leg in enumerate(legs)
        if key.leg_date in (None, *_days_left(leg, key)) and _is_among(key.origin, leg.flight.origin)
    ] or [place for place, leg in enumerate(legs) if key.origin and same_station(key.origin, leg.state.via)]
    landing = [p for p, leg in enumerate(legs) if _is_among(key.destination, leg.flight.destination, leg.state.via)]
    if key.span:
        return [list(legs[leaving[0] : landing[-1] + 1])] if leaving and landing and leaving[0] <= landing[-1] else []
    return [[legs[place]] for place in leaving if place in landing]


def _is_among(wanted: str | None, *stations: str | None) -> bool:
    return wanted is None or any(same_station(wanted, station) for station in stations)


def _described(name: str, key: LegKey) -> str:
    parts = (("of", key.date or key.leg_date), ("from", key.origin), ("to", key.destination))
    return quoted(name) + "".join(f" {word} {value}" for word, value in parts if value)
