"""Takes an update to the fleets that it concerns, and moves the carrier's clock."""

from datetime import datetime

from msgspec.structs import replace

from schemas.errors import InputError, quoted
from schemas.events.incoming import (
    AircraftGrounded,
    AirportClosed,
    AirportNews,
    FlightCancelled,
    FlightDelayed,
    FlightNews,
    RuleNews,
)
from schemas.events.legs import AircraftRegistered, FlightAmended, Progress
from schemas.events.rules import AircraftUpdated, AirportReopened, FlightUpdated, MaintenanceScheduled
from streams.core.outcomes import StaleError, Touched, UnknownError
from streams.core.policy import Policy
from streams.core.state.airports import MAX_CLOSURES
from streams.core.state.carrier import Carrier
from streams.core.state.hub import HubFleet
from streams.core.state.lookup import fleet_of_flight, fleet_of_tail, needs_routes, on_routes, tail_named, vet_slots
from streams.core.state.network import NetworkFleet
from streams.core.state.placeholders import rename
from streams.core.updates import flights, hub, progress, rules


def apply_rule(carrier: Carrier, data: RuleNews, time: datetime | None) -> dict[str, Touched]:
    """A rule that changes anything starts a solve."""
    clock = carrier.clock
    if isinstance(data, FlightUpdated):
        fleet = needs_routes(fleet_of_flight(carrier, data.flight))
        stamp = clock.stamp(time, fleet.flights[data.flight].first)
        differs = rules.update_flight(fleet, data, stamp, max(clock.now, stamp))
    elif isinstance(data, AircraftUpdated):
        fleet, stamp = needs_routes(fleet_of_tail(carrier, data.tail)), clock.stamp(time, clock.horizon)
        differs = rules.update_aircraft(fleet, data, stamp)
    elif isinstance(data, MaintenanceScheduled):
        fleet, stamp = needs_routes(fleet_of_tail(carrier, data.tail)), clock.stamp(time, data.end)
        vet_slots(carrier, fleet, [data.id])
        differs = rules.state_slot(fleet, data, stamp, revive=True)
    else:
        fleet = needs_routes(fleet_of_flight(carrier, data.id, slot=True))
        stamp = clock.stamp(time, fleet.flights[data.id].flight.arrival)
        differs = bool(rules.cancel_slot(fleet, data.id, stamp))
    clock.advance(stamp)
    return {fleet.name: Touched(set(), differs)}


def apply_to_airport(carrier: Carrier, data: AirportNews, time: datetime | None) -> dict[str, Touched]:
    """The carrier keeps the word too, for fleets whose schedule is still to come."""
    fleets, clock = on_routes(carrier), carrier.clock
    books = [carrier.airports, *(fleet.airports for fleet in fleets)]
    if isinstance(data, AirportClosed):
        if len(carrier.airports.closures) >= MAX_CLOSURES:
            raise InputError(f"the carrier has reached the limit of {MAX_CLOSURES:,} closures")
        stamp = clock.stamp(time, data.end)
        for book in books:
            book.close(data.closure(), stamp)
        solve = [False] * len(fleets)  # the review finds whether the plan can still be flown
    elif isinstance(data, AirportReopened):
        stamp = clock.stamp(time, data.at)
        solve = [book.reopen(stamp, data.station, data.at) for book in books][1:]
    else:
        if data.fleet is not None:
            if data.fleet not in carrier.fleets:
                raise UnknownError(f"{quoted(carrier.name)} has no fleet {quoted(data.fleet)}")
            fleets = [needs_routes(carrier.fleets[data.fleet])]
            books = [fleets[0].airports.copy(), fleets[0].airports]
        if len({data.station, *books[0].curfews, *books[0].capacities}) > MAX_CLOSURES:
            raise InputError(f"data.station: the limit of {MAX_CLOSURES:,} stations with rules is reached")
        stamp = clock.stamp(time, clock.horizon)
        solve = [book.state(stamp, data.curfews, data.capacities, data.station) for book in books][1:]
    if carrier.fleets:
        clock.advance(stamp)
    good_news = isinstance(data, AirportReopened)
    for fleet in fleets:
        fleet.memo.airports = None
    return {fleet.name: Touched(set(fleet.tails), due, good_news) for fleet, due in zip(fleets, solve, strict=True)}


def apply_to_flight(carrier: Carrier, data: FlightNews, time: datetime | None, policy: Policy) -> dict[str, Touched]:
    fleet = fleet_of_flight(carrier, data.flight)
    own_delay = isinstance(data, FlightDelayed) and isinstance(fleet, NetworkFleet)
    tail = None if own_delay or isinstance(data, FlightCancelled) else data.tail
    flying = fleet if tail is None or tail in fleet.tails else fleet_of_tail(carrier, tail)
    if isinstance(fleet, HubFleet) and flying is fleet:
        stamp = carrier.clock.stamp(time, hub.about(fleet, data))
        hub.vet(fleet, data, stamp)
        carrier.clock.advance(stamp)
        return {fleet.name: hub.apply(fleet, data, stamp, carrier.clock.now, policy)}
    if isinstance(fleet, HubFleet) or isinstance(flying, HubFleet):
        raise InputError(f"data.tail: it is of the fleet {quoted(flying.name)}, and round trips stay in their own")
    stamp = carrier.clock.stamp(time, flights.about(fleet, data))
    flights.vet(fleet, data, stamp)
    carrier.clock.advance(stamp)
    touched = {}
    if tail and flying is not fleet:
        touched[fleet.name] = flights.transfer(fleet, flying, data.flight, tail)
    touched[flying.name] = flights.apply(flying, data, stamp, carrier.clock.now, policy)
    return touched


def apply_progress(carrier: Carrier, data: Progress, time: datetime | None, policy: Policy) -> dict[str, Touched]:
    fleet = needs_routes(fleet_of_flight(carrier, data.flight))
    stamp = carrier.clock.stamp(time, progress.about(fleet, data))
    touched = progress.apply(fleet, data, stamp, max(carrier.clock.now, stamp), policy)
    carrier.clock.advance(stamp)
    return {fleet.name: touched}


def apply_registration(carrier: Carrier, data: AircraftRegistered) -> dict[str, Touched]:
    fleet, known = needs_routes(fleet_of_tail(carrier, data.tail)), tail_named(carrier, data.registration)
    if known == data.tail:
        raise StaleError
    if known or not fleet.tails[data.tail].stated.placeholder:
        cause = f"{quoted(known)} is in a fleet already" if known else f"{quoted(data.tail)} is no placeholder"
        raise InputError(f"data: {cause}")
    rename(fleet, data.tail, data.registration)
    return {fleet.name: Touched({data.registration}, solve=True, good_news=True)}


def apply_renumbering(carrier: Carrier, data: FlightAmended) -> dict[str, Touched]:
    fleet = needs_routes(fleet_of_flight(carrier, data.flight))
    state, fleet.memo.numbers = fleet.flights[data.flight], None
    state.flight, state.amended = replace(state.flight, number=data.number), True
    return {fleet.name: Touched(set())}


def apply_grounding(carrier: Carrier, data: AircraftGrounded, time: datetime | None) -> dict[str, Touched]:
    fleet = fleet_of_tail(carrier, data.tail)
    known = fleet.tails[data.tail].grounded
    stamp = carrier.clock.stamp(time, max(data.until, known[1]) if known else data.until)
    if known and stamp < known[0]:
        raise StaleError
    carrier.clock.advance(stamp)
    fleet.tails[data.tail].grounded = (stamp, data.until)
    sooner = known is not None and stamp < known[1] and data.until < known[1]
    return {fleet.name: Touched({data.tail}, solve=sooner, good_news=sooner)}
