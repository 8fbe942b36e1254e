"""Finds the fleets that an event concerns, and applies it to them.

An event that is refused, with any of `InputError`, `UnknownError` and `StaleError`, has changed nothing.
"""

from collections.abc import Iterable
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
    Schedule,
    ScheduleLoaded,
)
from schemas.hub.events import TripsLoaded
from schemas.problem import MAX_FLIGHTS
from schemas.values import span
from streams.core.carrier import Carrier
from streams.core.hub import loading as hub_loading
from streams.core.hub import news as hub_news
from streams.core.hub.state import HubFleet
from streams.core.kinds import AnyFleet, review
from streams.core.network import loading, news
from streams.core.network.state import KnownClosure, NetworkFleet
from streams.core.outcomes import Effect, StaleError, Touched, UnknownError
from streams.core.policy import Policy

MAX_FLEETS = 200
MAX_CLOSURES = 2_000


def dispatch(carrier: Carrier, event: Event[Incoming], policy: Policy) -> dict[str, Effect]:
    """The effect on each fleet that changed."""
    before, data = carrier.clock.now, event.data
    match data:
        case ScheduleLoaded():
            touched = _schedule(carrier, data, event.time)
        case TripsLoaded():
            touched = _trips(carrier, data, event.time)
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
        effect = review(fleet := carrier.fleets[name], tails, now, policy)
        effects[name] = Effect.SOLVE if solve else effect
        if isinstance(data, Schedule) and data.more and name == data.fleet:
            effects[name] = Effect.NONE
        if effects[name] is Effect.SOLVE and not good_news and isinstance(fleet, NetworkFleet):
            fleet.worsened = True
    return effects


def _fleet_of_tail(carrier: Carrier, tail: str) -> AnyFleet:
    for fleet in carrier.fleets.values():
        if tail in fleet.tails:
            return fleet
    raise UnknownError(f"no schedule of {quoted(carrier.name)} has the tail {quoted(tail)}")


def _fleet_of_flight(carrier: Carrier, name: str) -> AnyFleet:
    for fleet in carrier.fleets.values():
        if name in fleet.flights:
            return fleet
    raise UnknownError(f"no schedule of {quoted(carrier.name)} has the flight {quoted(name)}")


def _flight(carrier: Carrier, data: FlightNews, time: datetime | None, policy: Policy) -> dict[str, Touched]:
    fleet = _fleet_of_flight(carrier, data.flight)
    own_delay = isinstance(data, FlightDelayed) and isinstance(fleet, NetworkFleet)
    tail = None if own_delay or isinstance(data, FlightCancelled) else data.tail
    flying = fleet if tail is None or tail in fleet.tails else _fleet_of_tail(carrier, tail)
    if isinstance(fleet, HubFleet) and flying is fleet:
        stamp = carrier.clock.stamp(time, hub_news.about(fleet, data))
        hub_news.vet(fleet, data, stamp)
        carrier.clock.advance(stamp)
        return {fleet.name: hub_news.apply(fleet, data, stamp, carrier.clock.now, policy)}
    if isinstance(fleet, HubFleet) or isinstance(flying, HubFleet):
        raise InputError(f"data.tail: it is of the fleet {quoted(flying.name)}, and round trips stay in their own")
    stamp = carrier.clock.stamp(time, news.about(fleet, data))
    news.vet(fleet, data, stamp)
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
    fleet.tails[data.tail].grounded = (stamp, data.until)
    sooner = known is not None and stamp < known[1] and data.until < known[1]
    return {fleet.name: Touched({data.tail}, solve=sooner, good_news=sooner)}


def _closure(carrier: Carrier, data: AirportClosed, time: datetime | None) -> dict[str, Touched]:
    if len(carrier.closures) >= MAX_CLOSURES:
        raise InputError(f"the carrier has reached the limit of {MAX_CLOSURES:,} closures")
    stamp = carrier.clock.stamp(time, data.end)
    if carrier.fleets:
        carrier.clock.advance(stamp)
    carrier.closures.append(entry := KnownClosure(stamp, data.closure()))
    return {fleet.name: news.close(fleet, entry) for fleet in _on_routes(carrier)}


def _schedule(carrier: Carrier, data: ScheduleLoaded, time: datetime | None) -> dict[str, Touched]:
    fleet = carrier.fleets.get(data.fleet) or NetworkFleet(name=data.fleet, closures=list(carrier.closures))
    if not isinstance(fleet, NetworkFleet):
        raise InputError(f"data.fleet: {quoted(fleet.name)} flies round trips, so its schedule is `trips.loaded`")
    _vet_schedule(carrier, fleet, data)
    carrier.add(fleet)
    clock = carrier.clock
    clock.horizon = max([clock.horizon, *(flight.arrival for flight in data.flights)])
    stamp = clock.stamp(time, max((flight.arrival for flight in data.flights), default=clock.horizon))
    clock.advance(stamp)
    touched = {}
    for other in _on_routes(carrier):
        if other is not fleet and (shared := [flight for flight in data.flights if flight.id in other.flights]):
            kept = loading.take_over(other, fleet, shared, stamp)
            data = replace(data, flights=tuple(flight for flight in data.flights if flight.id not in kept))
            touched[other.name] = Touched(set(other.tails), solve=len(kept) < len(shared))
    differs = loading.load(fleet, data, stamp, clock.now)
    return touched | {fleet.name: Touched(set(fleet.tails), differs and fleet.revision > 0)}


def _trips(carrier: Carrier, data: TripsLoaded, time: datetime | None) -> dict[str, Touched]:
    fleet = carrier.fleets.get(data.fleet) or HubFleet(name=data.fleet)
    if not isinstance(fleet, HubFleet):
        raise InputError(f"data.fleet: {quoted(fleet.name)} flies routes, so its schedule is `schedule.loaded`")
    _vet_names(carrier, fleet, ((f"tails[{index}]", tail) for index, tail in enumerate(data.tails)), data.flights)
    clock = carrier.clock
    hub_loading.vet(fleet, data, clock.now)
    carrier.add(fleet)
    last_release = max(map(max, [*(data.release or ()), data.planned or (0,)]))
    end = data.start + span(last_release + max(map(sum, data.service)))
    clock.horizon = max(clock.horizon, end)
    clock.advance(stamp := clock.stamp(time, end))
    return {fleet.name: Touched(set(data.tails), hub_loading.load(fleet, data, stamp))}


def _on_routes(carrier: Carrier) -> list[NetworkFleet]:
    return [fleet for fleet in carrier.fleets.values() if isinstance(fleet, NetworkFleet)]


def _vet_names(carrier: Carrier, fleet: AnyFleet, tails: Iterable[tuple[str, str]], flights: Iterable[str]) -> None:
    """A tail belongs to one fleet, and only fleets on routes can pass flights to one another."""
    if fleet.name not in carrier.fleets and len(carrier.fleets) >= MAX_FLEETS:
        raise InputError(f"data.fleet: the carrier has reached the limit of {MAX_FLEETS} fleets")
    others = [other for other in carrier.fleets.values() if other is not fleet]
    for place, tail in tails:
        for other in others:
            if tail in other.tails:
                raise InputError(f"data.{place}: {quoted(tail)} belongs to the fleet {quoted(other.name)}")
    for other in others:
        if HubFleet in (type(fleet), type(other)) and (shared := other.flights.keys() & flights):
            raise InputError(f"data.flights: {quoted(min(shared))} belongs to the fleet {quoted(other.name)}")


def _vet_schedule(carrier: Carrier, fleet: NetworkFleet, data: ScheduleLoaded) -> None:
    names = {flight.id for flight in data.flights}
    _vet_names(carrier, fleet, ((f"aircraft[{n}].tail", plane.tail) for n, plane in enumerate(data.aircraft)), names)
    if len(fleet.flights.keys() | names) > MAX_FLIGHTS:
        raise InputError(f"data.flights: the fleet would pass the limit of {MAX_FLIGHTS:,} flights")
    tails = fleet.tails.keys() | {plane.tail for plane in data.aircraft}
    for index, flight in enumerate(data.flights):
        for tail in (flight.tail, flight.assigned or flight.tail):
            if tail not in tails:
                raise UnknownError(f"data.flights[{index}]: the fleet has no aircraft {quoted(tail)}")
