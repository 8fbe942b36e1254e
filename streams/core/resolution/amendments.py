"""Turns a new, replaced, rerouted or retimed flight into changes to its fleet's schedule."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime

from msgspec.structs import astuple, replace

from schemas.errors import InputError, quoted
from schemas.events.incoming import FlightAssigned, FlightCancelled, Incoming, ScheduleLoaded
from schemas.events.legs import AircraftRegistered, FlightReinstated, FlightScheduled, ScheduledLeg
from schemas.formats.schedules.lines import READY_AHEAD, placeholder
from schemas.model.designators import LegKey, designator
from schemas.model.problem import Aircraft, Flight
from schemas.stations import same_station
from streams.core.outcomes import UnknownError
from streams.core.resolution.legs import find_legs
from streams.core.resolution.registrations import reported_tail
from streams.core.state.carrier import Carrier
from streams.core.state.lookup import fleet_of_flight, fleet_of_tail, needs_routes, on_routes, tail_named
from streams.core.state.network import NetworkFleet
from streams.core.state.numbers import NumberedLeg, day_of
from streams.core.state.placeholders import standing


class Retiming(ScheduleLoaded, frozen=True):
    """New times for one day's flight. Unlike a schedule that is sent again, it replaces an earlier retiming."""


def rescheduled(carrier: Carrier, data: FlightScheduled, *, ad_hoc: bool) -> Iterator[Incoming]:
    """Each step must be applied before the next is asked for. Only an `ad_hoc` change overrides an earlier one."""
    known, day = _known_legs(carrier, data)
    pairs = _paired(data, known)
    fleet = known[0].fleet if known else _fleet_for(carrier, data.legs[0])
    dropped = [old for old in known if all(old is not kept for _, kept in pairs) and not old.state.departed]
    tail = next((old.fleet.holder(old.flight.id) for old in dropped if old.fleet is fleet), None)
    if data.action != "times":
        yield from (FlightCancelled(data.carrier, old.flight.id) for old in dropped)
    for step in _leg_by_leg(carrier, data, pairs, day, fleet, tail):
        is_basic = isinstance(step, Retiming) and not ad_hoc
        yield ScheduleLoaded(*astuple(step)) if is_basic else step


_Pairs = list[tuple[ScheduledLeg, NumberedLeg | None]]


def _known_legs(carrier: Carrier, data: FlightScheduled) -> tuple[list[NumberedLeg], date | None]:
    """The legs that the flight has so far, and the UTC day by which messages name it."""
    first_day = data.legs[0].departure.date()
    key = replace(data.leg or LegKey(first_day), span=True)
    try:
        known = find_legs(carrier, data.flight, key)
    except UnknownError:
        if data.action in ("times", "route") or not on_routes(carrier):
            raise
        known = []
    return known, key.date if not key.zone else day_of(known, ()) if known else first_day


def _paired(data: FlightScheduled, known: list[NumberedLeg]) -> _Pairs:
    """Each stated leg, with the known one of the same route."""
    pairs = [(leg, next((old for old in known if _same_route(old.flight, leg)), None)) for leg in data.legs]
    for leg, old in pairs:
        if old is None and data.action == "times":
            raise InputError(f"data.legs: {quoted(data.flight)} has no leg from {leg.origin} to {leg.destination}")
    return pairs


def _leg_by_leg(
    carrier: Carrier, data: FlightScheduled, pairs: _Pairs, day: date | None, fleet: NetworkFleet, tail: str | None
) -> Iterator[Incoming]:
    """A new leg is planned on the tail of the leg before it, and the first on `tail`."""
    for leg, old in pairs:
        if old is None:
            name = _free_name(carrier, f"{designator(data.flight)}-{leg.origin}-{leg.departure.date()}", leg)
            yield from _added(carrier, fleet, Flight(name, *_route(leg), tail or "?", date=_stated(day, leg)), leg)
            tail = (fleet := needs_routes(fleet_of_flight(carrier, name))).flights[name].flight.tail
        elif not old.state.departed:
            yield from _restated(carrier, old, leg, day, revive=data.action in ("new", "replace"))
            tail = old.fleet.holder(old.flight.id) if old.fleet is fleet and old.flight.id in fleet.flights else None


def _route(leg: ScheduledLeg) -> tuple[str, str, datetime, datetime]:
    return leg.origin, leg.destination, leg.departure, leg.arrival


def _stated(day: date | None, leg: ScheduledLeg) -> date | None:
    return None if day == leg.departure.date() else day


def _same_route(flight: Flight, leg: ScheduledLeg) -> bool:
    return same_station(flight.origin, leg.origin) and same_station(flight.destination, leg.destination)


def _free_name(carrier: Carrier, name: str, leg: ScheduledLeg) -> str:
    taken = any(name in fleet.flights for fleet in carrier.fleets.values())
    return f"{name}-{leg.destination}" if taken else name


def _fleet_for(carrier: Carrier, leg: ScheduledLeg) -> NetworkFleet:
    if leg.tail and (tail := tail_named(carrier, leg.tail)):
        return needs_routes(fleet_of_tail(carrier, tail))
    fleets = on_routes(carrier)
    types = {fleet.name: {plane.stated.type for plane in fleet.tails.values()} for fleet in fleets}
    fitting: Sequence[NetworkFleet] = [fleet for fleet in fleets if leg.type in types[fleet.name]]
    fitting = fitting or [fleet for fleet in fleets if None in types[fleet.name] or not leg.type]
    if len(fitting) > 1:
        names = ", ".join(quoted(fleet.name) for fleet in fitting)
        raise InputError(f"data.legs: it names no known registration, so its fleet could be any of {names}")
    return fitting[0] if fitting else NetworkFleet(name=f"{carrier.name}-{leg.type}")


def _restated(
    carrier: Carrier, old: NumberedLeg, leg: ScheduledLeg, day: date | None, *, revive: bool
) -> Iterator[Incoming]:
    name = old.flight.id
    if revive and old.state.cancelled:
        yield FlightReinstated(carrier.name, name)
    moved = replace(old.flight, departure=leg.departure, arrival=leg.arrival, date=_stated(day, leg))
    if moved != old.flight:
        yield Retiming(carrier.name, old.fleet.name, flights=(moved,))
    if leg.tail and tail_named(carrier, leg.tail) != (old.flight.assigned or old.flight.tail):
        yield FlightAssigned(carrier.name, name, (yield from reported_tail(carrier, old, leg.tail, binds=True)) or "")


def _added(carrier: Carrier, fleet: NetworkFleet, flight: Flight, leg: ScheduledLeg) -> Iterator[Incoming]:
    """Without a registration it is planned on its leg before, else on an aircraft that stands idle there."""
    tail, joining = leg.tail and tail_named(carrier, leg.tail), []
    idle = [flight.tail] if flight.tail in fleet.tails else standing(fleet, leg.origin, leg.departure)
    if tail:
        fleet = needs_routes(fleet_of_tail(carrier, tail))
    elif leg.tail and (unnamed := [name for name in idle if fleet.tails[name].stated.placeholder]):
        yield AircraftRegistered(carrier.name, unnamed[0], tail := leg.tail)
    elif not leg.tail and idle:
        tail = idle[0]
    else:
        typed = leg.type if all(plane.stated.type for plane in fleet.tails.values()) else None
        tail, ready = leg.tail or placeholder(typed, 1), leg.departure - READY_AHEAD
        joining = [Aircraft(tail, leg.origin, ready, type=typed, placeholder=not leg.tail)]
    yield ScheduleLoaded(carrier.name, fleet.name, aircraft=tuple(joining), flights=(replace(flight, tail=tail),))
