"""Follows a tail along its rotation: what has left, where that puts it, and how the rest stands.

Feeds need not report departures. A flight whose time has passed is presumed to have left, but that is worked
out afresh each time and never stored, so later word can still hold it back.
"""

from collections.abc import Iterable
from datetime import datetime

from msgspec import Struct

from schemas.problem import Flight
from schemas.values import MINUTE, span
from streams.core.network.state import FlightState, NetworkFleet, Stop, TailState
from streams.core.outcomes import Effect
from streams.core.policy import Policy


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
        if leaves is None:
            leaves = _clear_of_stoppages(fleet, plane, flight, _expected(state, free.time))
            if place < reported:  # a later flight has left, so this one has too
                leaves = min(leaves, now)
            elif leaves >= now or flight.origin != free.station or flight.assigned not in (None, tail):
                break
        lands = state.arrived or leaves + (flight.arrival - flight.departure)
        free = Stop(_ready_after(fleet, flight, lands), state.diverted_to or flight.destination)
        gone.append(Gone(flight.id, leaves, lands, free))
    if plane.grounded and plane.grounded[1] > free.time:
        free = Stop(plane.grounded[1], free.station)
    return Track(gone, free, plane.rotation[len(gone) :])


def review(fleet: NetworkFleet, tails: Iterable[str], now: datetime, policy: Policy) -> Effect:
    """Hold the tails' coming flights against the published plan, and say whether a solve is due."""
    return fleet.weigh({tail: _slips(fleet, tail, now) for tail in sorted(tails)}, policy)


def _slips(fleet: NetworkFleet, tail: str, now: datetime) -> list[float] | None:
    """By how many minutes each coming flight must leave later, or could leave sooner. None if it cannot be flown."""
    track = follow(fleet, tail, now)
    plane, max_delay = fleet.tails[tail], span(fleet.rules.max_delay)
    station, ready = track.free.station, track.free.time
    slips = []
    for name in track.coming:
        state = fleet.flights[name]
        flight, shown, first = state.flight, state.shown, max(state.first, now)
        if flight.origin != station or flight.assigned not in (None, tail) or shown.departure is None:
            return None
        soonest = _clear_of_stoppages(fleet, plane, flight, max(first, ready))
        kept = max(first, ready, shown.departure)
        if soonest > first + max_delay or _clear_of_stoppages(fleet, plane, flight, kept) != kept:
            return None
        if plane.grounded and shown.departure < plane.grounded[1]:
            return None
        slips.append(abs(soonest - shown.departure) / MINUTE)
        station = flight.destination
        ready = _ready_after(fleet, flight, soonest + (flight.arrival - flight.departure))
    return slips


def _expected(state: FlightState, ready: datetime) -> datetime:
    """No flight leaves before the time that was published for it."""
    return max(state.first, ready, state.shown.departure or ready)


def _ready_after(fleet: NetworkFleet, flight: Flight, lands: datetime) -> datetime:
    return lands + span(fleet.rules.min_turn if flight.turn is None else flight.turn)


def _clear_of_stoppages(fleet: NetworkFleet, plane: TailState, flight: Flight, leaves: datetime) -> datetime:
    """The first time from `leaves` on that no grounding or closure known by then rules out."""
    while plane.grounded or fleet.closures:
        before = leaves
        if plane.grounded and plane.grounded[0] <= leaves < plane.grounded[1]:
            leaves = plane.grounded[1]
        for entry in fleet.closures:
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
