"""A carrier's flights by flight number and day, as airline messages name them."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date, datetime, timedelta
from typing import NamedTuple

from schemas.model.designators import EITHER, Designator, designator
from schemas.model.problem import Flight
from schemas.parsers.dates import zone_named
from streams.core.state.carrier import Carrier
from streams.core.state.lookup import on_routes
from streams.core.state.network import FlightState, NetworkFleet, Numbers

_LONGEST_TRANSIT = timedelta(hours=12)


def number_of(flight: Flight) -> Designator | None:
    """The flight's number, or else the one that its id begins with."""
    return designator(flight.number or flight.id, whole=False)


def numbers_of(fleet: NetworkFleet) -> Numbers:
    """It is built when first needed. Whatever adds, drops or renumbers a flight must clear `memo.numbers`."""
    if fleet.memo.numbers is None:
        names: dict[tuple[int, str], list[str]] = defaultdict(list)
        flights = [state.flight for state in fleet.flights.values() if not state.is_maintenance and not state.added]
        for flight in flights:
            if number := number_of(flight):
                names[number.number, number.suffix].append(flight.id)
        fleet.memo.numbers = Numbers(dict(names), min((flight.departure for flight in flights), default=None))
    return fleet.memo.numbers


class NumberedLeg(NamedTuple):
    """A leg that was found by its number, with its fleet."""

    fleet: NetworkFleet
    state: FlightState

    @property
    def flight(self) -> Flight:
        return self.state.flight


Legs = list[NumberedLeg]
"""Of one flight, in order."""


def itineraries(carrier: Carrier, number: Designator) -> list[Legs]:
    """The flights of that number."""
    flights: list[Legs] = []
    for leg in sorted(_numbered(carrier, number), key=lambda leg: (leg.flight.departure, leg.flight.id)):
        joined = next((flight for flight in reversed(flights[-4:]) if _continues(flight, leg.flight)), None)
        if joined is None:
            flights.append([leg])
        else:
            joined.append(leg)
    return flights


def flight_with(flights: Iterable[Legs], state: FlightState) -> Legs:
    """The one that has the leg."""
    (legs,) = (legs for legs in flights if any(leg.state is state for leg in legs))
    return legs


def _numbered(carrier: Carrier, number: Designator) -> list[NumberedLeg]:
    """Where no leg has the airline's code, the carrier's own may be written with another or with none."""
    legs = [
        NumberedLeg(fleet, fleet.flights[name])
        for fleet in on_routes(carrier)
        for name in numbers_of(fleet).names.get((number.number, number.suffix), ())
    ]
    airlines = [(leg, (number_of(leg.flight) or number).airline) for leg in legs]
    exact = [leg for leg, airline in airlines if airline == number.airline]
    if exact or number.airline not in (carrier.name, ""):
        return exact
    return [leg for leg, airline in airlines if len(airline) != 2 or airline == carrier.name]


def _continues(legs: Sequence[NumberedLeg], flight: Flight) -> bool:
    last = legs[-1].flight
    return (
        last.destination == flight.origin
        and last.departure < flight.departure <= last.arrival + _LONGEST_TRANSIT
        and all(leg.flight.origin != flight.origin for leg in legs)
        and flight.date in (None, legs[0].flight.date or legs[0].flight.departure.date())
    )


def day_of(legs: Sequence[NumberedLeg], others: Sequence[Sequence[NumberedLeg]], zone: str | None = None) -> date:
    """When a flight's first leg is due out. If that leg has left the state, the flight of another day shows when."""
    first = legs[0].flight
    origin, leaves = first.origin, first.departure
    for other in others if len(others) > 1 else ():
        if twin := next((leg.flight for leg in other[1:] if leg.flight.origin == first.origin), None):
            origin, leaves = other[0].flight.origin, leaves - (twin.departure - other[0].flight.departure)
            break
    day = first.date or leaves.date()
    return day + (local_day(leaves, origin, zone) - leaves.date())


def local_day(time: datetime, station: str, zone: str | None) -> date:
    """The date in that zone, which may be the station's own, and by default in UTC."""
    return (time.astimezone(zone_named(zone, station)) if zone and zone != EITHER else time).date()
