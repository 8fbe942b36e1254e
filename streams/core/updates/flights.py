"""What an update on one flight does to a fleet.

Each function refuses before it changes anything, and returns the tails to review and whether to solve regardless.
"""

from datetime import datetime, timedelta

from msgspec.structs import replace

from schemas.errors import InputError, quoted
from schemas.events.incoming import (
    FlightArrived,
    FlightAssigned,
    FlightCancelled,
    FlightDelayed,
    FlightEvent,
    Movement,
)
from schemas.values import LONG_AGO, MINUTE, iso, span
from streams.core.outcomes import Affected
from streams.core.policy import Policy
from streams.core.projection.network import project
from streams.core.state.network import FlightState, NetworkFleet
from streams.core.updates.causes import cause_of, delay_aircraft, late_inbound
from streams.core.updates.precedence import EARLIEST_FACT, LATEST_FACT, update_type, validate_order


def about(fleet: NetworkFleet, update: FlightEvent) -> datetime:
    """The latest moment that the update is about, by which its timestamp is judged."""
    state = fleet.flights[update.flight]
    flight = state.flight
    if isinstance(update, Movement):
        return update.at
    said = _earliest(state, update) if isinstance(update, FlightDelayed) else LONG_AGO
    latest = max(state.first, state.published.departure or LONG_AGO, said)
    return min(latest, flight.departure + timedelta(hours=18))


def validate(fleet: NetworkFleet, update: FlightEvent, timestamp: datetime) -> None:
    """Raise if the update is overtaken or cannot be true."""
    state = fleet.flights[update.flight]
    validate_order(state.timestamps, state.departed, state.arrived, update, timestamp)
    flight = state.flight
    if isinstance(update, Movement):
        if not flight.departure - EARLIEST_FACT <= update.at <= max(state.first, flight.arrival) + LATEST_FACT:
            raise InputError(f"data.at: {iso(update.at)} is too far from the schedule of {quoted(flight.id)}")
    elif isinstance(update, FlightDelayed):
        _earliest(state, update)


def apply(fleet: NetworkFleet, update: FlightEvent, timestamp: datetime, now: datetime, policy: Policy) -> Affected:
    """Apply an update that `validate` has passed."""
    state = fleet.flights[update.flight]
    holder = fleet.holder(update.flight)
    tails = {holder} if holder else set()
    state.timestamps[update_type(update)] = timestamp
    match update:
        case FlightDelayed():
            state.expected = state.expected if timestamp <= state.timestamps.get("estimate", timestamp) else None
            if affected := _delay_of_another(fleet, update, timestamp, now, policy):
                return affected
            before, state.implied = state.first, False
            return Affected(tails, delay(fleet, state, _earliest(state, update), now, policy), state.first <= before)
        case FlightCancelled():
            state.cancelled = True
            return Affected(fleet.release(update.flight), state.published.tail is not None)
        case FlightAssigned() if not update.locked:
            state.flight, state.cancelled = replace(state.flight, assigned=None), False
            if holder != update.tail:
                state.not_before = max(state.not_before, now)
                fleet.release(update.flight)
                fleet.insert(replace(state.flight, tail=update.tail))
            return Affected({*tails, update.tail}, solve=True, improves=True)
        case FlightAssigned():
            state.flight, state.cancelled = replace(state.flight, assigned=update.tail), False
            if holder != update.tail:
                state.not_before = max(state.not_before, now)
            return Affected(tails, holder != update.tail)
        case _:
            state.expected = state.expected if timestamp < state.timestamps.get("estimate", timestamp) else None
            return _move(fleet, state, update, holder)


def _delay_of_another(
    fleet: NetworkFleet, update: FlightDelayed, timestamp: datetime, now: datetime, policy: Policy
) -> Affected | None:
    """Put the delay on the aircraft or on its leg before, so that another aircraft can cure it. Or else None."""
    state, cause = fleet.flights[update.flight], cause_of(fleet, update)
    earliest = _earliest(state, update)
    if cause == "flight" or (cause == "rotation" and earliest <= state.first and state.flight.earliest):
        return None
    inbound = late_inbound(fleet, update, earliest, now) if cause == "rotation" else state
    if inbound is state:
        return delay_aircraft(fleet, update, earliest, timestamp, now)
    if inbound is None or (tail := fleet.holder(inbound.flight.id)) is None:
        return Affected(set())
    leg = inbound.flight
    inbound.expected = earliest - fleet.turn(leg, tail)
    if inbound.departed or any(flown.id == leg.id for flown in project(fleet, tail, now).departed):
        return Affected({tail})
    inbound.implied = True
    return Affected({tail}, delay(fleet, inbound, inbound.expected - (leg.arrival - leg.departure), now, policy))


def transfer(source: NetworkFleet, target: NetworkFleet, name: str, tail: str) -> Affected:
    """Hand a flight to the fleet of the tail that the airline put on it. This is for the fleet that loses it."""
    tails = source.release(name)
    source.memo.numbers = target.memo.numbers = None
    target.flights[name] = state = source.flights.pop(name)
    state.revised, state.flight = state.published, replace(state.flight, tail=tail, assigned=None, continues=None)
    return Affected(tails, solve=True)


def _earliest(state: FlightState, update: FlightDelayed) -> datetime:
    counted = state.flight.departure + span(update.delay_minutes or 0)
    if update.earliest and update.delay_minutes is not None and abs(update.earliest - counted) >= MINUTE:
        raise InputError(f"data: `earliest` and `delay_minutes` disagree; the minutes give {iso(counted)}")
    return update.earliest or counted


def delay(fleet: NetworkFleet, state: FlightState, earliest: datetime, now: datetime, policy: Policy) -> bool:
    """Take a new earliest time, and say whether that asks for a solve."""
    before = state.first
    state.flight = replace(state.flight, earliest=earliest)
    after, published = state.first, state.published.departure
    if state.cancelled or after == before:
        return False
    if published is None:  # the plan left it out, and may now do better
        return before >= now or fleet.may_come_back(state, now)
    if after < before:
        return (before - after) / MINUTE >= policy.threshold and published >= now
    return after > published and (after - state.flight.departure) / MINUTE >= policy.threshold


def _move(fleet: NetworkFleet, state: FlightState, update: Movement, holder: str | None) -> Affected:
    """Facts beat the plan: the flight goes into the rotation of the tail that flew it."""
    flight, was_reported, was_diverted = state.flight, state.departed is not None, state.diverted_to
    tail = update.tail or (holder if was_reported else flight.assigned or holder) or flight.tail
    if isinstance(update, FlightArrived):
        _land(state, update)
    else:
        state.departed = update.at
    state.cancelled = False
    if not was_reported or tail != holder:
        _place(fleet, state, tail)
    known, until = fleet.tails[tail].grounded or (LONG_AGO, LONG_AGO)
    left_grounded = not was_reported and known <= (state.departed or LONG_AGO) < until
    if left_grounded and fleet.tails[tail].grounded_for:  # an estimate, which the fact overrules
        fleet.tails[tail].grounded = (known, state.departed or known)
    changed = tail != holder or state.diverted_to != was_diverted or left_grounded
    return Affected({tail, holder or tail}, changed)


def _land(state: FlightState, update: FlightArrived) -> None:
    """A departure that was never reported is taken to be the planned one, if it can have been."""
    flight = state.flight
    state.arrived = update.at
    state.diverted_to = update.station if update.station != flight.destination else None
    state.via = state.diverted_to or state.via
    if "departure" not in state.timestamps or not state.departed:
        planned, latest = state.published.departure, update.at - (flight.arrival - flight.departure)
        state.departed = max(planned, state.first) if planned and planned < update.at else latest
        state.departed = min(state.departed, update.at)


def _place(fleet: NetworkFleet, state: FlightState, tail: str) -> None:
    """Put a flight that has left after the last flight that can have brought the aircraft to its origin."""
    name, origin, left = state.flight.id, state.flight.origin, state.departed or LONG_AGO
    plane = fleet.tails[tail]
    planned = plane.rotation.index(name) if name in plane.rotation else -1
    fleet.release(name)
    places = _between_reports([fleet.flights[other].departed for other in plane.rotation], left)
    departed = project(fleet, tail, left).departed
    stations = [plane.start.station, *(flown.then.station for flown in departed)]
    fitting = [
        place
        for place in range(places.start, min(places.stop, len(stations)))
        if stations[place] == origin and (place == places.start or departed[place - 1].arrival <= left)
    ]
    if planned in (fitting or places):
        plane.rotation.insert(planned, name)
    else:
        plane.rotation.insert(fitting[-1] if fitting else min(max(places.start, len(departed)), places[-1]), name)


def _between_reports(reported: list[datetime | None], left: datetime) -> range:
    """The places in a rotation after the flights reported to have left by then, and before any reported later."""
    lowest = max((place + 1 for place, time in enumerate(reported) if time and time <= left), default=0)
    highest = next((place for place, time in enumerate(reported) if time and place >= lowest), len(reported))
    return range(lowest, highest + 1)
