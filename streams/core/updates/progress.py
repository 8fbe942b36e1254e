"""What an estimate, a hold, a return or a reinstatement does to a flight. Each refuses before it changes anything."""

from datetime import datetime

from msgspec.structs import replace

from schemas.errors import InputError, quoted
from schemas.events.legs import FlightExpected, FlightHeld, FlightReturned, Progress
from schemas.values import LONG_AGO, iso, span
from streams.core.outcomes import StaleError, Touched
from streams.core.policy import Policy
from streams.core.state.network import FlightState, NetworkFleet
from streams.core.updates.flights import delay
from streams.core.updates.precedence import EARLIEST_FACT, LATEST_FACT


def about(fleet: NetworkFleet, news: Progress) -> datetime:
    """The latest moment that the news is about, by which its timestamp is judged."""
    state = fleet.flights[news.flight]
    said = getattr(news, "arrival", None) or getattr(news, "next_update", None) or getattr(news, "at", state.first)
    if not state.flight.departure - EARLIEST_FACT <= said <= max(state.first, state.flight.arrival) + LATEST_FACT:
        raise InputError(f"data: {iso(said)} is too far from the schedule of {quoted(news.flight)}")
    return said


def apply(fleet: NetworkFleet, news: Progress, stamp: datetime, now: datetime, policy: Policy) -> Touched:
    state, holder = fleet.flights[news.flight], fleet.holder(news.flight)
    if isinstance(news, FlightExpected):
        solve = _expect(state, news, stamp, now, policy)
    elif isinstance(news, FlightHeld):
        _claim(state, "delay", stamp, unless=state.departed)
        solve = delay(state, max(news.next_update, state.first), now, policy)
    elif isinstance(news, FlightReturned):
        _claim(state, "departure", stamp, unless=stamp < state.stamps.get("arrival", LONG_AGO))
        state.departed = state.arrived = state.expected = state.diverted_to = state.via = None
        estimate = state.first if stamp <= state.stamps.get("delay", LONG_AGO) else LONG_AGO
        state.flight = replace(state.flight, earliest=max(news.at + span(fleet.rules.min_turn), estimate))
        state.stamps.setdefault("delay", LONG_AGO)  # so that a schedule sent again keeps it
        solve = True
    else:
        _claim(state, "decision", stamp, unless=state.departed)
        solve, state.cancelled = state.cancelled, False
        if solve:
            state.not_before = max(state.not_before, now)
    return Touched({holder} if holder else set(), solve)


def _claim(state: FlightState, matter: str, stamp: datetime, *, unless: object) -> None:
    if unless or stamp < state.stamps.get(matter, LONG_AGO):
        raise StaleError
    state.stamps[matter] = stamp


def _expect(state: FlightState, news: FlightExpected, stamp: datetime, now: datetime, policy: Policy) -> bool:
    """Until the flight has left, a late arrival is taken for a late departure, unless that has its own estimate."""
    flight = state.flight
    continues = state.diverted_to is not None and news.station not in (None, state.diverted_to)
    over = state.arrived and not (continues and news.arrival > state.arrived)
    if state.departed and not over and news.arrival < state.departed:
        raise InputError(f"data.arrival: {quoted(flight.id)} would land at {iso(news.arrival)}, before it left")
    _claim(state, "estimate", stamp, unless=over or stamp < state.stamps.get("departure", LONG_AGO))
    state.expected, state.arrived = news.arrival, None
    if state.departed:
        before = state.diverted_to
        if news.station:
            state.diverted_to = news.station if news.station != flight.destination else None
            state.via = state.diverted_to or state.via
        return state.diverted_to != before
    implied = news.arrival - (flight.arrival - flight.departure)
    if stamp < state.stamps.get("delay", LONG_AGO) or (implied < state.first and not state.implied):
        return False
    state.stamps["delay"], state.implied = stamp, True
    return delay(state, implied, now, policy)
