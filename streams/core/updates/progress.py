"""What an estimate, a hold, a return or a reinstatement does to a flight. Each refuses before it changes anything."""

from datetime import datetime

from msgspec.structs import replace

from schemas.errors import InputError, quoted
from schemas.events.legs import FlightExpected, FlightHeld, FlightReturned, Progress
from schemas.values import LONG_AGO, iso, span
from streams.core.outcomes import Affected, StaleError
from streams.core.policy import Policy
from streams.core.state.network import FlightState, NetworkFleet
from streams.core.updates.flights import delay
from streams.core.updates.precedence import EARLIEST_FACT, LATEST_FACT


def about(fleet: NetworkFleet, update: Progress) -> datetime:
    """The latest moment that the update is about, by which its timestamp is judged."""
    state = fleet.flights[update.flight]
    said = (
        getattr(update, "arrival", None) or getattr(update, "next_update", None) or getattr(update, "at", state.first)
    )
    if not state.flight.departure - EARLIEST_FACT <= said <= max(state.first, state.flight.arrival) + LATEST_FACT:
        raise InputError(f"data: {iso(said)} is too far from the schedule of {quoted(update.flight)}")
    return said


def apply(fleet: NetworkFleet, update: Progress, timestamp: datetime, now: datetime, policy: Policy) -> Affected:
    """Apply the update, or raise if it is overtaken."""
    state, holder = fleet.flights[update.flight], fleet.holder(update.flight)
    if isinstance(update, FlightExpected):
        solve = _expect(fleet, state, update, timestamp, now, policy)
    elif isinstance(update, FlightHeld):
        _claim(state, "delay", timestamp, unless=state.departed)
        solve = delay(fleet, state, max(update.next_update, state.first), now, policy)
    elif isinstance(update, FlightReturned):
        _claim(state, "departure", timestamp, unless=timestamp < state.timestamps.get("arrival", LONG_AGO))
        state.departed = state.arrived = state.expected = state.diverted_to = state.via = None
        estimate = state.first if timestamp <= state.timestamps.get("delay", LONG_AGO) else LONG_AGO
        state.flight = replace(state.flight, earliest=max(update.at + span(fleet.terms.rules.min_turn), estimate))
        state.timestamps.setdefault("delay", LONG_AGO)  # so that a schedule sent again keeps it
        solve = True
    else:
        _claim(state, "decision", timestamp, unless=state.departed)
        solve, state.cancelled = state.cancelled, False
        if solve:
            state.not_before = max(state.not_before, now)
        solve |= holder is None and fleet.may_come_back(state, now)
    return Affected({holder} if holder else set(), solve)


def _claim(state: FlightState, update_type: str, timestamp: datetime, *, unless: object) -> None:
    if unless or timestamp < state.timestamps.get(update_type, LONG_AGO):
        raise StaleError
    state.timestamps[update_type] = timestamp


def _expect(
    fleet: NetworkFleet, state: FlightState, update: FlightExpected, timestamp: datetime, now: datetime, policy: Policy
) -> bool:
    """Until the flight has left, a late arrival is taken for a late departure, unless that has its own estimate."""
    flight = state.flight
    continues = state.diverted_to is not None and update.station not in (None, state.diverted_to)
    over = state.arrived and not (continues and update.arrival > state.arrived)
    if state.departed and not over and update.arrival < state.departed:
        raise InputError(f"data.arrival: {quoted(flight.id)} would land at {iso(update.arrival)}, before it left")
    _claim(state, "estimate", timestamp, unless=over or timestamp < state.timestamps.get("departure", LONG_AGO))
    state.expected, state.arrived = update.arrival, None
    if state.departed:
        before = state.diverted_to
        if update.station:
            state.diverted_to = update.station if update.station != flight.destination else None
            state.via = state.diverted_to or state.via
        return state.diverted_to != before
    implied = update.arrival - (flight.arrival - flight.departure)
    if timestamp < state.timestamps.get("delay", LONG_AGO) or (implied < state.first and not state.implied):
        return False
    state.timestamps["delay"], state.implied = timestamp, True
    return delay(fleet, state, implied, now, policy)
