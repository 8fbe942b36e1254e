"""Rules that arrive or are withdrawn for one flight, tail or slot. Each function refuses before it changes anything."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any, TypeVar

from msgspec.structs import asdict, fields

from schemas.errors import InputError, quoted
from schemas.events.rules import AircraftUpdated, FlightUpdated, Update
from schemas.model.problem import Aircraft, Flight, vet_through_flights
from schemas.rules import Maintenance
from schemas.values import LONG_AGO
from streams.core.outcomes import StaleError, UnknownError
from streams.core.state.network import FlightState, NetworkFleet

Stated = TypeVar("Stated", Flight, Aircraft)
_MATTERS = {"earliest": "delay", "assigned": "decision"}
_DEFAULTS = {kind: {field.name: field.default for field in fields(kind)} for kind in (Flight, Aircraft)}
_WORDS = {Flight: ("earliest", *FlightUpdated.__struct_fields__[2:]), Aircraft: AircraftUpdated.__struct_fields__[2:]}


def restated(before: Stated, stated: Stated, stamps: dict[str, datetime], stamp: datetime) -> Stated:
    """A schedule's record, but with what events have said since, or what it is silent on."""
    values, kept = asdict(stated), False
    for field in _WORDS[type(stated)]:
        if (matter := _MATTERS.get(field, field)) in stamps:
            if values[field] == _DEFAULTS[type(stated)][field] or stamp < stamps[matter]:
                values[field], kept = getattr(before, field), True
            else:
                stamps[matter] = stamp
        elif field in _MATTERS and values[field]:
            stamps[matter] = stamp
    if kept and isinstance(stated, Flight) and values["delay_steps"]:  # a curve is of one piece
        whose = before if values["delay_steps"] is getattr(before, "delay_steps", None) else stated
        values["delay_minute"] = getattr(whose, "delay_minute", None)
    return type(stated)(**values) if kept else stated


def update_flight(fleet: NetworkFleet, update: FlightUpdated, stamp: datetime, now: datetime) -> bool:
    """True if anything differs."""
    state = fleet.flights[update.flight]
    if state.departed:
        raise StaleError
    before, (flight, newer) = state.flight, _updated(state.flight, update, state.stamps, stamp)
    if flight.assigned is not None and flight.assigned not in fleet.tails:
        raise InputError(f"data.assigned: the fleet {quoted(fleet.name)} has no aircraft {quoted(flight.assigned)}")
    vet_chains(fleet, {flight.id: flight})
    state.flight = flight
    state.stamps.update(dict.fromkeys(newer, stamp))
    if flight.assigned not in (None, before.assigned, fleet.holder(flight.id)):
        state.not_before = max(state.not_before, now)
    return flight != before


def update_aircraft(fleet: NetworkFleet, update: AircraftUpdated, stamp: datetime) -> bool:
    plane = fleet.tails[update.tail]
    before, (plane.stated, newer) = plane.stated, _updated(plane.stated, update, plane.stamps, stamp)
    plane.stamps.update(dict.fromkeys(newer, stamp))
    if "minutes_left" in newer:
        plane.count_minutes_from(stamp)
    return plane.stated != before or "minutes_left" in newer


def _updated(
    record: Stated, update: Update, stamps: Mapping[str, datetime], stamp: datetime
) -> tuple[Stated, list[str]]:
    """The record with the update's newer fields, and the matters that those are."""
    newer: dict[str, Any] = {
        field: _DEFAULTS[type(record)][field] if value is None else value
        for field, value in update.stated().items()
        if stamp >= stamps.get(_MATTERS.get(field, field), LONG_AGO)
    }
    if not newer:
        raise StaleError
    if newer.get("delay_minute", 0) is None:
        newer.setdefault("delay_steps", ())
    try:
        return type(record)(**asdict(record) | newer), [_MATTERS.get(field, field) for field in newer]
    except InputError as error:
        raise InputError(f"data: {error}") from None


def vet_chains(fleet: NetworkFleet, flights: Mapping[str, Flight]) -> None:
    """The through flights among these must connect, with one another and with what the fleet has."""
    wanted = {flight.continues for flight in flights.values() if flight.continues is not None}
    if not wanted:
        return
    known = {name: state.flight for name, state in fleet.flights.items()} | dict(flights)
    if missing := wanted - known.keys():
        raise UnknownError(f"the fleet {quoted(fleet.name)} has no flight {quoted(min(missing))} to continue")
    try:
        vet_through_flights([flight for flight in known.values() if flight.continues in wanted], known)
    except InputError as error:
        raise InputError(f"data: {error}") from None


def state_slot(fleet: NetworkFleet, slot: Maintenance, stamp: datetime, *, revive: bool) -> bool:
    """A slot is kept as a leg that only its tail can take, only then. True if anything differs."""
    times = (slot.start, slot.end)
    leg = Flight(slot.id, slot.station, slot.station, *times, slot.tail, turn=0, assigned=slot.tail, fixed=slot.start)
    state = fleet.flights.get(slot.id)
    if state is not None and (
        stamp < state.stamps["schedule"] or (leg == state.flight and not (state.cancelled and revive))
    ):
        return False
    if slot.end < fleet.retired_before:
        return False
    if state is not None:
        fleet.release(slot.id)
    fleet.flights[slot.id] = FlightState(leg, {"schedule": stamp}, slot=True)
    fleet.insert(leg)
    return True


def cancel_slot(fleet: NetworkFleet, name: str, stamp: datetime) -> set[str]:
    """Returns the tail that had it."""
    state = fleet.flights[name]
    if stamp < state.stamps["schedule"]:
        raise StaleError
    state.stamps["schedule"], state.cancelled = stamp, True
    return fleet.release(name)
