"""Follows a tail along its rotation: what has left, where that puts it, and how the rest stands.

Feeds need not report departures. A flight whose time has passed is presumed to have left, but that is worked
out afresh each time and never stored, so later word can still hold it back.
"""

from collections.abc import Iterator
from datetime import datetime, timedelta

from msgspec import Struct

from optimizer.network.data.airports import Airports, seconds
from schemas.model.problem import Flight
from schemas.values import MINUTE, span
from streams.core.state.network import FlightState, NetworkFleet, Stop, TailState


class Gone(Struct, frozen=True):
    id: str
    departure: datetime
    arrival: datetime
    then: Stop


class Track(Struct, frozen=True):
    gone: list[Gone]
    free: Stop
    """Where and when the aircraft is ready after those flights."""
    coming: list[str]


def follow(fleet: NetworkFleet, tail: str, now: datetime) -> Track:
    plane = fleet.tails[tail]
    states = [fleet.flights[name] for name in plane.rotation]
    reported = max((place for place, state in enumerate(states) if state.departed), default=-1)
    gone: list[Gone] = []
    free = plane.start
    for place, state in enumerate(states):
        flight, leaves = state.flight, state.departed
        if state.slot:
            leaves = flight.departure
            if place > reported and not (free.time <= leaves < now and flight.origin == free.station):
                break
        elif leaves is None:
            leaves = _clear_of_stoppages(fleet, plane, flight, _expected(state, free.time))
            if place < reported:  # a later flight has left, so this one has too
                leaves = min(leaves, now)
            elif leaves >= now or flight.origin != free.station or flight.assigned not in (None, tail):
                break
        lands = state.arrived or leaves + (flight.arrival - flight.departure)
        if state.expected and not state.arrived:
            lands = max(state.expected, leaves if state.departed else lands)
        free = Stop(lands + fleet.turn(flight, tail), state.diverted_to or flight.destination)
        gone.append(Gone(flight.id, leaves, lands, free))
    if plane.grounded and plane.grounded[1] > free.time:
        free = Stop(plane.grounded[1], free.station)
    return Track(gone, free, plane.rotation[len(gone) :])


def ahead(fleet: NetworkFleet, tail: str, track: Track, now: datetime) -> Iterator[tuple[FlightState, datetime]]:
    """When the tail's coming legs will leave if nothing more is done. None leaves before its published time."""
    ready = max(track.free.time, now)
    for state in (fleet.flights[name] for name in track.coming):
        flight, leaves = state.flight, state.flight.departure
        if not state.slot:
            leaves = _clear_of_stoppages(fleet, fleet.tails[tail], flight, _expected(state, ready))
        ready = max(ready, leaves + (flight.arrival - flight.departure) + fleet.turn(flight, tail))
        yield state, leaves


def deviations(fleet: NetworkFleet, tail: str, now: datetime) -> list[float] | None:
    """By how many minutes each coming flight must leave later, or could leave sooner. None if it cannot be flown."""
    track = follow(fleet, tail, now)
    plane, max_delay = fleet.tails[tail], span(fleet.rules.max_delay)
    station, ready = track.free.station, track.free.time
    until, limits, slips = plane.stated.until, fleet.daily_limits(), []
    for name in track.coming:
        state = fleet.flights[name]
        flight, shown, first = state.flight, state.shown, state.first if state.slot else max(state.first, now)
        if flight.origin != station or flight.assigned not in (None, tail) or shown.departure is None:
            return None
        soonest = _clear_of_stoppages(fleet, plane, flight, max(first, ready))
        kept = max(first, ready, shown.departure)
        if flight.fixed not in (None, kept) or (until and kept + (flight.arrival - flight.departure) > until):
            return None
        if state.slot:
            ready = flight.arrival
            continue
        if soonest > first + max_delay or _clear_of_stoppages(fleet, plane, flight, kept) != kept:
            return None
        if plane.grounded and shown.departure < plane.grounded[1]:
            return None
        if limits:
            if (allowed := _within_daily_limits(limits, flight, soonest, kept, shown.departure)) is None:
                return None
            soonest = allowed
        slips.append(abs(soonest - shown.departure) / MINUTE)
        station = flight.destination
        ready = soonest + (flight.arrival - flight.departure) + fleet.turn(flight, tail)
    return slips


def _expected(state: FlightState, ready: datetime) -> datetime:
    """No flight leaves before the time that was published for it."""
    return max(state.first, ready, state.shown.departure or ready)


def _within_daily_limits(
    airports: Airports, flight: Flight, soonest: datetime, kept: datetime, shown: datetime
) -> datetime | None:
    """The soonest time that curfews allow. A flight in a period of limited capacity has only its published time."""
    duration, time, wanted = int((flight.arrival - flight.departure).total_seconds()), seconds(soonest), seconds(kept)
    for start, end in airports.blocked(flight.origin, flight.destination, duration, time, wanted):
        if start <= wanted < end:
            return None
        time = end if start <= time < end else time
    gates = (((flight.origin, False), 0), ((flight.destination, True), duration))
    if any(airports.periods(gate, leaves + shift) for gate, shift in gates for leaves in (time, wanted)):
        return shown if kept == shown else None
    return soonest + timedelta(0, time - seconds(soonest))


def _clear_of_stoppages(fleet: NetworkFleet, plane: TailState, flight: Flight, leaves: datetime) -> datetime:
    """The first time from `leaves` on that no grounding or closure known by then rules out."""
    while plane.grounded or fleet.airports.closures:
        before = leaves
        if plane.grounded and plane.grounded[0] <= leaves < plane.grounded[1]:
            leaves = plane.grounded[1]
        for entry in fleet.airports.closures:
            closure = entry.closure
            if closure.station == flight.origin and max(entry.known, closure.start) <= leaves < closure.end:
                leaves = closure.end
            if closure.station == flight.destination and entry.known <= leaves:
                lands = leaves + (flight.arrival - flight.departure)
                if closure.start <= lands < closure.end:
                    leaves += closure.end - lands
        if leaves == before:
            break
    return leaves
