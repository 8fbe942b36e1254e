"""Turns an event that names things as airline messages do into plain steps on known flights and tails."""

from collections.abc import Iterator
from datetime import datetime

from msgspec.structs import replace

from schemas.errors import InputError, quoted
from schemas.events.incoming import (
    AircraftGrounded,
    FlightArrived,
    FlightAssigned,
    FlightCancelled,
    FlightDeparted,
    Incoming,
    LegEvent,
    Movement,
)
from schemas.events.legs import AircraftRegistered, FlightAmended, FlightExpected, FlightReturned, FlightScheduled
from schemas.events.rules import AircraftUpdated, FlightUpdated
from schemas.model.designators import LegKey, designator
from schemas.stations import same_station
from schemas.values import MINUTE
from streams.core.resolution.amendments import rescheduled
from streams.core.resolution.legs import find_legs
from streams.core.resolution.registrations import in_place_of_placeholder, reported_tail
from streams.core.state.carrier import Carrier
from streams.core.state.lookup import tail_named
from streams.core.state.network import NetworkFleet
from streams.core.state.numbers import NumberedLeg


def steps_of(carrier: Carrier, data: Incoming, time: datetime | None) -> Iterator[Incoming]:
    """Each step must be applied before the next is asked for."""
    if isinstance(data, FlightScheduled):
        yield from rescheduled(carrier, data)
    elif isinstance(data, AircraftGrounded | AircraftUpdated | AircraftRegistered):
        yield replace(data, tail=tail_named(carrier, data.tail) or data.tail)
    elif not isinstance(data, LegEvent):
        yield data
    elif isinstance(data, FlightAmended) and not (data.tail or data.number or data.type):
        return
    else:
        legs = _legs(carrier, data)
        for leg in [leg for leg in legs or () if not leg.state.departed] or legs or ():
            yield from _on_leg(carrier, leg, data, time)
        if legs is None:
            yield replace(data, tail=data.tail and (tail_named(carrier, data.tail) or data.tail))


def _legs(carrier: Carrier, data: LegEvent) -> list[NumberedLeg] | None:
    """None where the event is not for a fleet on routes, or names nothing that is known."""
    home = next((fleet for fleet in carrier.fleets.values() if data.flight in fleet.flights), None)
    if home is not None and (data.leg is None or not isinstance(home, NetworkFleet)):
        return [NumberedLeg(home, home.flights[data.flight])] if isinstance(home, NetworkFleet) else None
    if data.leg is None and ((number := designator(data.flight)) is None or number.airline != carrier.name):
        return None
    return find_legs(carrier, data.flight, data.leg or LegKey(), landing=isinstance(data, FlightArrived))


def _on_leg(carrier: Carrier, leg: NumberedLeg, data: LegEvent, time: datetime | None) -> Iterator[Incoming]:
    state, flight, key = leg.state, leg.flight, data.leg
    tail = data.tail and (tail_named(carrier, data.tail) or data.tail)
    flown = isinstance(data, Movement | FlightReturned) or (isinstance(data, FlightExpected) and data.airborne)
    if key and data.tail and not isinstance(data, FlightCancelled) and not state.is_maintenance:
        binds = flown or isinstance(data, FlightAssigned | FlightAmended)
        tail = yield from reported_tail(carrier, leg, data.tail, binds=binds)
    elif isinstance(data, FlightAssigned | Movement) and data.tail:
        tail = (yield from in_place_of_placeholder(carrier, leg, data.tail)) or tail
    update = replace(data, flight=flight.id, tail=tail, leg=None)
    if isinstance(update, FlightArrived | FlightExpected):
        spelled = next((name for name in (flight.destination, state.via) if same_station(name, update.station)), None)
        update = replace(update, station=spelled or update.station)
    if isinstance(update, FlightDeparted) and key and key.origin and not same_station(key.origin, flight.origin):
        # It goes on from where it diverted to, and takes at most as long as the whole leg.
        lands = update.at + (flight.arrival - flight.departure)
        update = FlightExpected(update.carrier, flight.id, lands, tail, flight.destination)
    elif isinstance(update, FlightExpected) and update.airborne and not state.departed:
        left = min(
            max(state.first, state.published.departure or state.first), update.arrival - MINUTE, time or update.arrival
        )
        yield FlightDeparted(update.carrier, flight.id, left, tail)
    elif (key or isinstance(update, FlightAmended)) and not isinstance(
        update, Movement | FlightAssigned | FlightCancelled
    ):
        # Feeds repeat the registration in every message, so only a change of it is a decision.
        said = (state.flight.assigned or state.flight.tail, None)
        if tail not in said and not state.departed and not state.cancelled:
            yield FlightAssigned(update.carrier, flight.id, tail or "")
    if not isinstance(update, FlightAmended):
        yield update
        return
    if update.type and leg.fleet.tails[state.flight.tail].stated.type not in (None, update.type) and not tail:
        yield FlightUpdated.setting(update.carrier, flight.id, type=update.type)
    if update.number:
        if designator(update.number) is None:
            raise InputError(f"data.number: {quoted(update.number)} is not a flight number like ZZ101")
        yield update
