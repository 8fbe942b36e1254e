"""Whose delay it is: the flight's own, its aircraft's, or that of the rotation before it."""

import re
from datetime import datetime, timedelta
from itertools import takewhile

from msgspec.structs import replace

from schemas.events.incoming import FlightDelayed
from streams.core.outcomes import Affected
from streams.core.projection.network import ahead, project
from streams.core.state.network import FlightState, NetworkFleet, TailState

_OF_AIRCRAFT = re.compile(r"(?:4[1-7]|5[12])[A-Z]?|T[DMNSACL]|D[FG]")
"""IATA's codes for defects, maintenance, spares, a change of aircraft, and damage."""
_OF_ROTATION = re.compile(r"(?:93|0?9)[A-Z]?|RA|SG")
"""A late aircraft, and a ground time that was planned too short."""
_ALIKE = timedelta(minutes=15)
"""An airline's estimate of a knock-on delay may differ by so much from ours, and still be the same news."""


def cause_of(fleet: NetworkFleet, update: FlightDelayed) -> str:
    """A new estimate without a code has the cause of the one before."""
    if update.cause:
        return update.cause
    if update.code is None:
        tail = _held_for(fleet, update.flight)
        return "aircraft" if tail and update.tail in (None, tail) else "flight"
    code = str(update.code).strip().upper()
    return "aircraft" if _OF_AIRCRAFT.fullmatch(code) else "rotation" if _OF_ROTATION.fullmatch(code) else "flight"


def _held_for(fleet: NetworkFleet, flight: str) -> str | None:
    planes = (item for each in fleet.with_partners() for item in each.tails.items())
    return next((tail for tail, plane in planes if plane.grounded_for == flight), None)


def delay_aircraft(
    fleet: NetworkFleet, update: FlightDelayed, until: datetime, timestamp: datetime, now: datetime
) -> Affected | None:
    """It holds the aircraft that was to fly the flight next. None if none was, and then the flight must bear it."""
    state = fleet.flights[update.flight]
    named = update.tail if fleet.has_in_reach(update.tail) else None
    tail = _held_for(fleet, update.flight) or named or fleet.holder(update.flight)
    if tail is None:
        return None
    plane, rotation = fleet.tails[tail], fleet.tails[tail].rotation
    if plane.grounded_for != update.flight:
        projected = project(fleet, tail, now)
        waits = update.flight in [*(leg.id for leg in projected.departed), *projected.coming[:1]]
        # The sender may not know of the swaps by which a plan has put other tails' flights first.
        ahead_of_it = takewhile(update.flight.__ne__, projected.coming) if update.flight in rotation else ()
        is_next = all(fleet.flights[name].flight.tail != tail for name in ahead_of_it)
        if not (waits or (is_next and projected.free.station == state.flight.origin)):
            return None
    sooner = _ground(plane, update.flight, until, timestamp)
    if update.flight in rotation and until > now:
        state.not_before = now if state.first < now else state.not_before  # it has not left, whatever was presumed
    if state.flight.earliest and state.flight.earliest > until:
        state.flight, sooner = replace(state.flight, earliest=until), True
    return Affected({tail, fleet.holder(update.flight) or tail}, sooner, sooner)


def _ground(plane: TailState, flight: str, until: datetime, timestamp: datetime) -> bool:
    """True if it is ready sooner. A flight's estimate cuts short no grounding but its own."""
    known, before = plane.grounded or (timestamp, until)
    own = plane.grounded is None or plane.grounded_for == flight
    if timestamp >= known and (own or until > before):
        plane.ground(known if before > timestamp else timestamp, until)
        plane.grounded_for = flight
    return own and timestamp >= known and until < before


def late_inbound(fleet: NetworkFleet, update: FlightDelayed, earliest: datetime, now: datetime) -> FlightState | None:
    """The leg that must be later than is known for a knock-on delay to be so long, or else the flight itself.

    None means that the delay is known already, or is that of an aircraft which no longer has the flight.
    """
    state = fleet.flights[update.flight]
    holder = fleet.holder(update.flight)
    suspects = [update.tail] if fleet.has_in_reach(update.tail) else [state.flight.tail, holder]
    found: FlightState | None = state
    for tail in filter(None, suspects):
        inbound, ready = _inbound(fleet, tail, state, now)
        if ready >= earliest - _ALIKE and (inbound or ready > state.flight.departure):
            return None
        found = inbound if inbound and not inbound.arrived else state if tail == holder else None
    return found


def _inbound(fleet: NetworkFleet, tail: str, state: FlightState, now: datetime) -> tuple[FlightState | None, datetime]:
    """The tail's last leg to the flight's origin that is due out before it, and when the tail is ready after that."""
    projected, flight = project(fleet, tail, now), state.flight
    legs = [(fleet.flights[leg.id], leg.then.time) for leg in projected.departed]
    for other, leaves in ahead(fleet, tail, projected, now):
        legs.append((other, leaves + (other.flight.arrival - other.flight.departure) + fleet.turn(other.flight, tail)))
    grounded = (fleet.tails[tail].grounded or (None, fleet.tails[tail].start.time))[1]
    for other, ready in reversed(legs):
        leg = other.flight
        if leg.destination == flight.origin and leg.departure < flight.departure and not other.is_maintenance:
            return other, max(ready, grounded)
    return None, grounded
