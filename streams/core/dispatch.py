"""Finds the fleets that an event concerns, and applies it to them.

An event that is refused, with any of `InputError`, `UnknownError` and `StaleError`, has changed nothing.
"""

from datetime import datetime

from msgspec.structs import replace

from schemas.envelope import Event
from schemas.errors import InputError, quoted
from schemas.events import (
    AircraftGrounded,
    AirportClosed,
    FlightCancelled,
    FlightDelayed,
    FlightNews,
    Incoming,
    ScheduleLoaded,
)
from schemas.problem import MAX_FLIGHTS
from streams.core.carrier import Carrier
from streams.core.network import loading, news
from streams.core.network.news import Touched
from streams.core.network.state import KnownClosure, NetworkFleet
from streams.core.network.tracks import review
from streams.core.outcomes import Effect, StaleError, UnknownError
from streams.core.policy import Policy

MAX_FLEETS = 200
MAX_CLOSURES = 2_000


def dispatch(carrier: Carrier, event: Event[Incoming], policy: Policy) -> dict[str, Effect]:
    """The effect on each fleet that changed."""
    before, data = carrier.clock.now, event.data
    match data:
        case ScheduleLoaded():
            touched = _schedule(carrier, data, event.time)
        case AircraftGrounded():
            touched = _grounding(carrier, data, event.time)
        case AirportClosed():
            touched = _closure(carrier, data, event.time)
        case _:
            touched = _flight(carrier, data, event.time, policy)
    now = carrier.clock.now
    if now < before:  # a leap was taken back, so flights that had seemed gone are open again
        touched = {
            name: Touched(set(fleet.tails), name in touched and touched[name].solve)
            for name, fleet in carrier.fleets.items()
        }
    effects = {}
    for name, (tails, solve, good_news) in touched.items():
        effect = review(carrier.fleets[name], tails, now, policy)
        effects[name] = Effect.SOLVE if solve else effect
        if isinstance(data, ScheduleLoaded) and data.more and name == data.fleet:
            effects[name] = Effect.NONE
        if effects[name] is Effect.SOLVE and not good_news:
            carrier.fleets[name].worsened = True
    return effects


def _fleet_of_tail(carrier: Carrier, tail: str) -> NetworkFleet:
    for fleet in carrier.fleets.values():
        if tail in fleet.tails:
            return fleet
    raise UnknownError(f"no schedule of {quoted(carrier.name)} has the tail {quoted(tail)}")


def _fleet_of_flight(carrier: Carrier, name: str) -> NetworkFleet:
    for fleet in carrier.fleets.values():
        if name in fleet.flights:
            return fleet
    raise UnknownError(f"no schedule of {quoted(carrier.name)} has the flight {quoted(name)}")


def _flight(carrier: Carrier, data: FlightNews, time: datetime | None, policy: Policy) -> dict[str, Touched]:
    fleet = _fleet_of_flight(carrier, data.flight)
    state = fleet.flights[data.flight]
    tail = None if isinstance(data, FlightDelayed | FlightCancelled) else data.tail
    flying = fleet if tail is None or tail in fleet.tails else _fleet_of_tail(carrier, tail)
    stamp = carrier.clock.stamp(time, news.about(state, data))
    news.vet(state, data, stamp)
    carrier.clock.advance(stamp)
    touched = {}
    if tail and flying is not fleet:
        touched[fleet.name] = news.transfer(fleet, flying, data.flight, tail)
    touched[flying.name] = news.apply(flying, data, stamp, carrier.clock.now, policy)
    return touched


def _grounding(carrier: Carrier, data: AircraftGrounded, time: datetime | None) -> dict[str, Touched]:
    fleet = _fleet_of_tail(carrier, data.tail)
    known = fleet.tails[data.tail].grounded
    stamp = carrier.clock.stamp(time, max(data.until, known[1]) if known else data.until)
    if known and stamp < known[0]:
        raise StaleError
    carrier.clock.advance(stamp)
    return {fleet.name: news.ground(fleet, data.tail, stamp, data.until)}


def _closure(carrier: Carrier, data: AirportClosed, time: datetime | None) -> dict[str, Touched]:
    if len(carrier.closures) >= MAX_CLOSURES:
        raise InputError(f"the carrier has reached the limit of {MAX_CLOSURES:,} closures")
    stamp = carrier.clock.stamp(time, data.end)
    if carrier.fleets:
        carrier.clock.advance(stamp)
    carrier.closures.append(entry := KnownClosure(stamp, data.closure()))
    return {name: news.close(fleet, entry) for name, fleet in carrier.fleets.items()}


def _schedule(carrier: Carrier, data: ScheduleLoaded, time: datetime | None) -> dict[str, Touched]:
    fleet = carrier.fleets.get(data.fleet) or NetworkFleet(name=data.fleet, closures=list(carrier.closures))
    _vet_schedule(carrier, fleet, data)
    carrier.add(fleet)
    clock = carrier.clock
    clock.horizon = max([clock.horizon, *(flight.arrival for flight in data.flights)])
    stamp = clock.stamp(time, max((flight.arrival for flight in data.flights), default=clock.horizon))
    clock.advance(stamp)
    touched = {}
    for other in carrier.fleets.values():
        if other is not fleet and (shared := [flight for flight in data.flights if flight.id in other.flights]):
            kept = loading.take_over(other, fleet, shared, stamp)
            data = replace(data, flights=tuple(flight for flight in data.flights if flight.id not in kept))
            touched[other.name] = Touched(set(other.tails), solve=len(kept) < len(shared))
    differs = loading.load(fleet, data, stamp, clock.now)
    return touched | {fleet.name: Touched(set(fleet.tails), differs and fleet.revision > 0)}


def _vet_schedule(carrier: Carrier, fleet: NetworkFleet, data: ScheduleLoaded) -> None:
    if data.fleet not in carrier.fleets and len(carrier.fleets) >= MAX_FLEETS:
        raise InputError(f"data.fleet: the carrier has reached the limit of {MAX_FLEETS} fleets")
    if len(fleet.flights.keys() | {flight.id for flight in data.flights}) > MAX_FLIGHTS:
        raise InputError(f"data.flights: the fleet would pass the limit of {MAX_FLIGHTS:,} flights")
    others = [other for other in carrier.fleets.values() if other is not fleet]
    for index, plane in enumerate(data.aircraft):
        for other in others:
            if plane.tail in other.tails:
                raise InputError(
                    f"data.aircraft[{index}].tail: {quoted(plane.tail)} belongs to the fleet {quoted(other.name)}"
                )
    tails = fleet.tails.keys() | {plane.tail for plane in data.aircraft}
    for index, flight in enumerate(data.flights):
        for tail in (flight.tail, flight.assigned or flight.tail):
            if tail not in tails:
                raise UnknownError(f"data.flights[{index}]: the fleet has no aircraft {quoted(tail)}")
