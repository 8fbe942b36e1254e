"""Finds the fleets that an event concerns, and applies it to them.

An event that is refused, with any of `InputError`, `UnknownError` and `StaleError`, has changed nothing.
"""

from datetime import datetime

from msgspec.structs import replace

from schemas.errors import InputError, quoted
from schemas.events.advice import Ruling
from schemas.events.incoming import (
    AircraftGrounded,
    AirportNews,
    FlightCancelled,
    FlightDelayed,
    FlightNews,
    Incoming,
    RuleNews,
    Schedule,
    ScheduleLoaded,
)
from schemas.events.legs import AircraftRegistered, FlightAmended, FlightScheduled, Progress
from schemas.hub.events import TripsLoaded
from streams.core.carrier import Carrier
from streams.core.hub import news as hub_news
from streams.core.hub.state import HubFleet
from streams.core.kinds import AnyFleet, review
from streams.core.lookup import fleet_of_flight, fleet_of_tail, needs_routes
from streams.core.naming import tail_named
from streams.core.network import news, progress
from streams.core.network.placeholders import rename
from streams.core.network.state import NetworkFleet
from streams.core.outcomes import Effect, StaleError, Touched
from streams.core.policy import Policy
from streams.core.rejections import lapse
from streams.core.ruling import apply_rule, apply_to_airport
from streams.core.schedules import load_schedule, load_trips


def dispatch(carrier: Carrier, data: Incoming, time: datetime | None, policy: Policy) -> dict[str, Effect]:
    """The effect on each fleet that changed."""
    before = carrier.clock.now
    if isinstance(data, ScheduleLoaded):
        touched = load_schedule(carrier, data, time)
    elif isinstance(data, TripsLoaded):
        touched = load_trips(carrier, data, time)
    elif isinstance(data, AircraftGrounded):
        touched = _grounding(carrier, data, time)
    elif isinstance(data, AirportNews):
        touched = apply_to_airport(carrier, data, time)
    elif isinstance(data, RuleNews):
        touched = apply_rule(carrier, data, time)
    elif isinstance(data, Progress):
        touched = _progress(carrier, data, time, policy)
    elif isinstance(data, AircraftRegistered):
        touched = _registration(carrier, data)
    elif isinstance(data, FlightAmended):
        touched = _renumbering(carrier, data)
    else:
        assert not isinstance(data, FlightScheduled | Ruling)
        touched = _flight(carrier, data, time, policy)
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
        if _reopens_advice(fleet, effects[name], now):
            effects[name] = Effect.SOLVE
        if isinstance(data, Schedule) and data.more and name == data.fleet:
            effects[name] = Effect.NONE
        if effects[name] is Effect.SOLVE and not good_news and isinstance(fleet, NetworkFleet):
            fleet.worsened = True
    return effects


def _reopens_advice(fleet: AnyFleet, effect: Effect, now: datetime) -> bool:
    """Whether a rejection has lapsed or the proposal has expired. Any solve that is due makes the proposal stale."""
    offer = fleet.advice.offer
    expired = offer and offer.open and not offer.outdated and (offer.proposal.expires or now) < now
    reopened = bool(fleet.advice.rejections and lapse(fleet)) or bool(expired)
    if offer and (reopened or effect is Effect.SOLVE):
        offer.outdated = True
    return reopened


def _flight(carrier: Carrier, data: FlightNews, time: datetime | None, policy: Policy) -> dict[str, Touched]:
    fleet = fleet_of_flight(carrier, data.flight)
    own_delay = isinstance(data, FlightDelayed) and isinstance(fleet, NetworkFleet)
    tail = None if own_delay or isinstance(data, FlightCancelled) else data.tail
    flying = fleet if tail is None or tail in fleet.tails else fleet_of_tail(carrier, tail)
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


def _progress(carrier: Carrier, data: Progress, time: datetime | None, policy: Policy) -> dict[str, Touched]:
    fleet = needs_routes(fleet_of_flight(carrier, data.flight))
    stamp = carrier.clock.stamp(time, progress.about(fleet, data))
    touched = progress.apply(fleet, data, stamp, max(carrier.clock.now, stamp), policy)
    carrier.clock.advance(stamp)
    return {fleet.name: touched}


def _registration(carrier: Carrier, data: AircraftRegistered) -> dict[str, Touched]:
    fleet, known = needs_routes(fleet_of_tail(carrier, data.tail)), tail_named(carrier, data.registration)
    if known == data.tail:
        raise StaleError
    if known or not fleet.tails[data.tail].stated.placeholder:
        cause = f"{quoted(known)} is in a fleet already" if known else f"{quoted(data.tail)} is no placeholder"
        raise InputError(f"data: {cause}")
    rename(fleet, data.tail, data.registration)
    return {fleet.name: Touched({data.registration}, solve=True, good_news=True)}


def _renumbering(carrier: Carrier, data: FlightAmended) -> dict[str, Touched]:
    fleet = needs_routes(fleet_of_flight(carrier, data.flight))
    state, fleet.memo.numbers = fleet.flights[data.flight], None
    state.flight, state.amended = replace(state.flight, number=data.number), True
    return {fleet.name: Touched(set())}


def _grounding(carrier: Carrier, data: AircraftGrounded, time: datetime | None) -> dict[str, Touched]:
    fleet = fleet_of_tail(carrier, data.tail)
    known = fleet.tails[data.tail].grounded
    stamp = carrier.clock.stamp(time, max(data.until, known[1]) if known else data.until)
    if known and stamp < known[0]:
        raise StaleError
    carrier.clock.advance(stamp)
    fleet.tails[data.tail].grounded = (stamp, data.until)
    sooner = known is not None and stamp < known[1] and data.until < known[1]
    return {fleet.name: Touched({data.tail}, solve=sooner, good_news=sooner)}
