"""What word on one flight, tail or airport does to a fleet.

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
    FlightNews,
    Movement,
)
from schemas.values import LONG_AGO, MINUTE, iso, span
from streams.core.outcomes import Touched
from streams.core.policy import Policy
from streams.core.projection.network import follow
from streams.core.state.network import FlightState, NetworkFleet
from streams.core.updates.precedence import EARLIEST_FACT, LATEST_FACT, matter, vet_order


def about(fleet: NetworkFleet, news: FlightNews) -> datetime:
    """The latest moment that the news is about, by which its timestamp is judged."""
    state = fleet.flights[news.flight]
    flight = state.flight
    if isinstance(news, Movement):
        return news.at
    said = _earliest(state, news) if isinstance(news, FlightDelayed) else LONG_AGO
    latest = max(state.first, state.shown.departure or LONG_AGO, said)
    return min(latest, flight.departure + timedelta(hours=18))


def vet(fleet: NetworkFleet, news: FlightNews, stamp: datetime) -> None:
    """Raise if the news is overtaken or cannot be true."""
    state = fleet.flights[news.flight]
    vet_order(state.stamps, state.departed, state.arrived, news, stamp)
    flight = state.flight
    if isinstance(news, Movement):
        if not flight.departure - EARLIEST_FACT <= news.at <= max(state.first, flight.arrival) + LATEST_FACT:
            raise InputError(f"data.at: {iso(news.at)} is too far from the schedule of {quoted(flight.id)}")
    elif isinstance(news, FlightDelayed):
        _earliest(state, news)


def apply(fleet: NetworkFleet, news: FlightNews, stamp: datetime, now: datetime, policy: Policy) -> Touched:
    state = fleet.flights[news.flight]
    holder = fleet.holder(news.flight)
    tails = {holder} if holder else set()
    state.stamps[matter(news)] = stamp
    match news:
        case FlightDelayed():
            before, state.implied = state.first, False
            state.expected = state.expected if stamp <= state.stamps.get("estimate", stamp) else None
            return Touched(tails, delay(state, _earliest(state, news), now, policy), state.first <= before)
        case FlightCancelled():
            state.cancelled = True
            return Touched(fleet.release(news.flight), state.shown.tail is not None)
        case FlightAssigned():
            state.flight, state.cancelled = replace(state.flight, assigned=news.tail), False
            if holder != news.tail:
                state.not_before = max(state.not_before, now)
            return Touched(tails, holder != news.tail)
        case _:
            state.expected = state.expected if stamp < state.stamps.get("estimate", stamp) else None
            return _move(fleet, state, news, holder)


def transfer(source: NetworkFleet, target: NetworkFleet, name: str, tail: str) -> Touched:
    """Hand a flight to the fleet of the tail that the airline put on it. This is for the fleet that loses it."""
    tails = source.release(name)
    source.memo.numbers = target.memo.numbers = None
    target.flights[name] = state = source.flights.pop(name)
    state.revised, state.flight = state.shown, replace(state.flight, tail=tail, assigned=None, continues=None)
    return Touched(tails, solve=True)


def _earliest(state: FlightState, news: FlightDelayed) -> datetime:
    counted = state.flight.departure + span(news.delay_minutes or 0)
    if news.earliest and news.delay_minutes is not None and abs(news.earliest - counted) >= MINUTE:
        raise InputError(f"data: `earliest` and `delay_minutes` disagree; the minutes give {iso(counted)}")
    return news.earliest or counted


def delay(state: FlightState, earliest: datetime, now: datetime, policy: Policy) -> bool:
    """Take a new earliest time, and say whether that asks for a solve."""
    before = state.first
    state.flight = replace(state.flight, earliest=earliest)
    after, shown = state.first, state.shown.departure
    if state.cancelled or after == before:
        return False
    if shown is None:  # the plan left it out, and may now do better
        return after >= now or before >= now
    if after < before:
        return (before - after) / MINUTE >= policy.threshold and shown >= now
    return after > shown and (after - state.flight.departure) / MINUTE >= policy.threshold


def _move(fleet: NetworkFleet, state: FlightState, news: Movement, holder: str | None) -> Touched:
    """Facts beat the plan: the flight goes into the rotation of the tail that flew it."""
    flight, was_reported, was_diverted = state.flight, state.departed is not None, state.diverted_to
    tail = news.tail or (holder if was_reported else flight.assigned or holder) or flight.tail
    if isinstance(news, FlightArrived):
        state.arrived = news.at
        state.diverted_to = news.station if news.station != flight.destination else None
        state.via = state.diverted_to or state.via
        if "departure" not in state.stamps or not was_reported:
            planned, latest = state.shown.departure, news.at - (flight.arrival - flight.departure)
            state.departed = max(planned, state.first) if planned and planned < news.at else latest
            state.departed = min(state.departed, news.at)
    else:
        state.departed = news.at
    state.cancelled = False
    if not was_reported or tail != holder:
        _place(fleet, state, tail)
    changed = tail != holder or state.diverted_to != was_diverted
    return Touched({tail, holder or tail}, changed)


def _place(fleet: NetworkFleet, state: FlightState, tail: str) -> None:
    """Put a flight that has left after the last flight that can have brought the aircraft to its origin."""
    name, origin, left = state.flight.id, state.flight.origin, state.departed or LONG_AGO
    plane = fleet.tails[tail]
    planned = plane.rotation.index(name) if name in plane.rotation else None
    fleet.release(name)
    facts = [fleet.flights[other].departed for other in plane.rotation]
    lowest = max((place + 1 for place, fact in enumerate(facts) if fact and fact <= left), default=0)
    highest = next((place for place, fact in enumerate(facts) if fact and place >= lowest), len(facts))
    gone = follow(fleet, tail, left).gone
    stations = [plane.start.station, *(flown.then.station for flown in gone)]
    fitting = [
        place
        for place in range(lowest, min(highest, len(gone)) + 1)
        if stations[place] == origin and (place == lowest or gone[place - 1].arrival <= left)
    ]
    if planned is not None and lowest <= planned <= highest and (planned in fitting or not fitting):
        plane.rotation.insert(planned, name)
    else:
        plane.rotation.insert(fitting[-1] if fitting else min(max(lowest, len(gone)), highest), name)
