"""Flights and aircraft joining a fleet, and flown flights leaving it."""

from collections.abc import Iterable
from datetime import datetime, timedelta

from msgspec.structs import replace

from schemas.events import ScheduleLoaded
from schemas.problem import Aircraft, Flight
from schemas.values import LONG_AGO
from streams.core.network.news import close
from streams.core.network.state import FlightState, KnownClosure, NetworkFleet, Stop, TailState
from streams.core.network.tracks import follow

_CLOSURE_OUTLIVES = timedelta(hours=24)


def load(fleet: NetworkFleet, schedule: ScheduleLoaded, stamp: datetime, now: datetime) -> bool:
    """Add to or update what is there, and say whether anything differs."""
    before = (fleet.rules, fleet.costs, len(fleet.closures))
    if stamp >= fleet.terms_at:
        fleet.rules, fleet.costs = schedule.rules or fleet.rules, schedule.costs or fleet.costs
        fleet.terms_at = stamp
    for closure in schedule.closures:
        close(fleet, KnownClosure(stamp if fleet.flights else LONG_AGO, closure))
    named = {flight.id for flight in schedule.flights}
    changes = [_state_aircraft(fleet, plane, named, stamp, now) for plane in schedule.aircraft]
    changes += [
        _state_flight(fleet, flight, stamp, schedule.now or LONG_AGO)
        for flight in sorted(schedule.flights, key=lambda flight: flight.departure)
    ]
    return any(changes) or before != (fleet.rules, fleet.costs, len(fleet.closures))


def take_over(source: NetworkFleet, target: NetworkFleet, flights: Iterable[Flight], stamp: datetime) -> set[str]:
    """Move flights that a schedule gives to another fleet, and return those that it is too late for."""
    kept = set()
    for flight in flights:
        state = source.flights[flight.id]
        if state.departed or stamp < state.stamps["schedule"]:
            kept.add(flight.id)
        else:
            source.release(flight.id)
            target.flights[flight.id] = source.flights.pop(flight.id)
            state.flight = replace(state.flight, assigned=None)
    return kept


def _state_aircraft(fleet: NetworkFleet, stated: Aircraft, named: set[str], stamp: datetime, now: datetime) -> bool:
    stop = Stop(stated.ready, stated.station)
    plane = fleet.tails.get(stated.tail)
    if plane is None:
        fleet.tails[stated.tail] = TailState(stated, stamp, stop, stop)
        return True
    if stated == plane.stated or stamp < plane.stated_at:
        return False
    plane.stated, plane.stated_at = stated, stamp
    track = follow(fleet, stated.tail, now)
    ahead = [fleet.flights[name].flight.arrival for name in track.coming if name not in named]
    if ahead and stated.ready >= max(ahead):
        return False  # this is about the next day, and today's plan says better where it will be by then
    for flown in track.gone:
        state = fleet.flights[flown.id]
        if flown.departure < stated.ready and (state.departed or flown.id not in named):
            state.departed = flown.departure
            plane.rotation.remove(flown.id)
    plane.start = plane.home = stop
    return True


def _state_flight(fleet: NetworkFleet, flight: Flight, stamp: datetime, not_before: datetime) -> bool:
    state = fleet.flights.get(flight.id)
    if state is None:
        if flight.arrival < fleet.retired_before:
            return False
        words = ["schedule", *["delay"] * bool(flight.earliest), *["decision"] * bool(flight.assigned)]
        floor = not_before if not_before > flight.departure else LONG_AGO
        fleet.flights[flight.id] = FlightState(flight, dict.fromkeys(words, stamp), not_before=floor)
        _insert(fleet, flight)
        return True
    if stamp < state.stamps["schedule"] or state.departed:
        return False
    before = state.flight
    state.stamps["schedule"] = stamp
    for matter, field in (("delay", "earliest"), ("decision", "assigned")):
        if getattr(flight, field) and stamp >= state.stamps.get(matter, LONG_AGO):
            state.stamps[matter] = stamp
        else:
            flight = replace(flight, **{field: getattr(before, field)})
    state.flight = flight
    if not_before > max(flight.departure, state.not_before):
        state.not_before = not_before
    if flight.tail != before.tail or (flight.departure != before.departure and state.revised is None):
        fleet.release(flight.id)
        if not state.cancelled:
            _insert(fleet, flight)
    return flight != before


def _insert(fleet: NetworkFleet, flight: Flight) -> None:
    rotation = fleet.tails[flight.tail].rotation
    place = len(rotation)
    while place:
        other = fleet.flights[rotation[place - 1]]
        if other.departed or other.flight.departure <= flight.departure:
            break
        place -= 1
    rotation.insert(place, flight.id)


def retire(fleet: NetworkFleet, cutoff: datetime, now: datetime) -> None:
    """Drop what ended before the cutoff."""
    planned: set[str] = set()
    for tail, plane in fleet.tails.items():
        for flown in follow(fleet, tail, now).gone:
            if flown.arrival >= cutoff:
                break
            plane.start = flown.then
            del plane.rotation[0]
            _forget(fleet, [flown.id])
        planned.update(plane.rotation)
        if plane.grounded and plane.grounded[1] < cutoff - _CLOSURE_OUTLIVES:
            plane.grounded = None
    _forget(
        fleet,
        [
            name
            for name, state in fleet.flights.items()
            if name not in planned and state.first + (state.flight.arrival - state.flight.departure) < cutoff
        ],
    )
    fleet.closures = [entry for entry in fleet.closures if entry.closure.end >= cutoff - _CLOSURE_OUTLIVES]
    fleet.retired_before = cutoff


def _forget(fleet: NetworkFleet, names: Iterable[str]) -> None:
    for name in names:
        state = fleet.flights.pop(name)
        flight, plane = state.flight, fleet.tails[state.flight.tail]
        if not state.cancelled and flight.departure >= plane.home.time:
            plane.home = Stop(flight.departure, flight.destination)
