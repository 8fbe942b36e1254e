"""Finds the fleets that an event concerns, and applies it to them.

An event that is refused, with any of `InputError`, `UnknownError` and `StaleError`, has changed nothing.
"""

from datetime import datetime

from schemas.envelope import Event
from schemas.errors import InputError, quoted
from schemas.events import (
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
from schemas.hub.events import TripsLoaded
from streams.core.carrier import Carrier
from streams.core.hub import news as hub_news
from streams.core.hub.state import HubFleet
from streams.core.kinds import review
from streams.core.lookup import fleet_of_flight, fleet_of_tail
from streams.core.network import news
from streams.core.network.state import NetworkFleet
from streams.core.outcomes import Effect, StaleError, Touched
from streams.core.policy import Policy
from streams.core.ruling import apply_rule, apply_to_airport
from streams.core.schedules import load_schedule, load_trips


def dispatch(carrier: Carrier, event: Event[Incoming], policy: Policy) -> dict[str, Effect]:
    """The effect on each fleet that changed."""
    before, data = carrier.clock.now, event.data
    if isinstance(data, ScheduleLoaded):
        touched = load_schedule(carrier, data, event.time)
    elif isinstance(data, TripsLoaded):
        touched = load_trips(carrier, data, event.time)
    elif isinstance(data, AircraftGrounded):
        touched = _grounding(carrier, data, event.time)
    elif isinstance(data, AirportNews):
        touched = apply_to_airport(carrier, data, event.time)
    elif isinstance(data, RuleNews):
        touched = apply_rule(carrier, data, event.time)
    else:
        touched = _flight(carrier, data, event.time, policy)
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
        if isinstance(data, Schedule) and data.more and name == data.fleet:
            effects[name] = Effect.NONE
        if effects[name] is Effect.SOLVE and not good_news and isinstance(fleet, NetworkFleet):
            fleet.worsened = True
    return effects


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
