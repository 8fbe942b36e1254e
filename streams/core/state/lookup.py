"""Finds a carrier's fleets by the names that events use, and keeps those names apart."""

from collections.abc import Iterable

from schemas.errors import InputError, quoted
from schemas.model.designators import registration
from schemas.model.problem import MAX_FLEETS
from streams.core.outcomes import UnknownError
from streams.core.state.carrier import AnyFleet, Carrier
from streams.core.state.hub import HubFleet
from streams.core.state.network import NetworkFleet


def fleet_of_tail(carrier: Carrier, tail: str) -> AnyFleet:
    """It raises `UnknownError` if no fleet has the tail."""
    for fleet in carrier.fleets.values():
        if tail in fleet.tails:
            return fleet
    raise UnknownError(f"no schedule of {quoted(carrier.name)} has the tail {quoted(tail)}")


def fleet_of_flight(carrier: Carrier, name: str, *, slot: bool = False) -> AnyFleet:
    """Likewise for a flight, or with `slot` for a maintenance slot."""
    for fleet in carrier.fleets.values():
        if name in fleet.flights:
            if slot != (isinstance(fleet, NetworkFleet) and fleet.flights[name].is_maintenance):
                raise InputError(f"data: {quoted(name)} is {'a flight' if slot else 'a maintenance slot'}")
            return fleet
    raise UnknownError(f"no schedule of {quoted(carrier.name)} has the {'slot' if slot else 'flight'} {quoted(name)}")


def on_routes(carrier: Carrier) -> list[NetworkFleet]:
    """The carrier's fleets on a route network."""
    return [fleet for fleet in carrier.fleets.values() if isinstance(fleet, NetworkFleet)]


def needs_routes(fleet: AnyFleet) -> NetworkFleet:
    """The fleet, unless it flies round trips."""
    if isinstance(fleet, HubFleet):
        raise InputError(f"data: the fleet {quoted(fleet.name)} flies round trips, which this event is not for")
    return fleet


def validate_names(carrier: Carrier, fleet: AnyFleet, tails: Iterable[tuple[str, str]], flights: Iterable[str]) -> None:
    """A tail belongs to one fleet, and only fleets on routes can pass flights to one another."""
    if fleet.name not in carrier.fleets and len(carrier.fleets) >= MAX_FLEETS:
        raise InputError(f"data.fleet: the carrier has reached the limit of {MAX_FLEETS} fleets")
    others = [other for other in carrier.fleets.values() if other is not fleet]
    for place, tail in tails:
        for other in others:
            if tail in other.tails:
                raise InputError(f"data.{place}: {quoted(tail)} belongs to the fleet {quoted(other.name)}")
    for other in others:
        if HubFleet in (type(fleet), type(other)) and (shared := other.flights.keys() & flights):
            raise InputError(f"data.flights: {quoted(min(shared))} belongs to the fleet {quoted(other.name)}")


def validate_slots(carrier: Carrier, fleet: NetworkFleet, slots: Iterable[str], flights: Iterable[str] = ()) -> None:
    """Flights and slots share one set of names, and a slot stays in its fleet."""
    for other in carrier.fleets.values():
        states = other.flights if isinstance(other, NetworkFleet) else {}
        for name in slots:
            if name in other.flights and (other is not fleet or not states[name].is_maintenance):
                raise InputError(f"data: {quoted(name)} is a flight, or a slot of another fleet")
        for name in flights:
            if name in states and states[name].is_maintenance:
                raise InputError(f"data.flights: {quoted(name)} is a maintenance slot")


def tail_named(carrier: Carrier, tail: str) -> str | None:
    """Hyphens and letter case do not count, and a placeholder's name leads to the aircraft that took its place."""
    if any(tail in fleet.tails for fleet in carrier.fleets.values()):
        return tail
    plain = registration(tail)
    same = [name for fleet in carrier.fleets.values() for name in fleet.tails if registration(name) == plain]
    if len(same) > 1:
        raise InputError(f"data.tail: {quoted(tail)} could be any of {', '.join(map(quoted, sorted(same)))}")
    former = (new for fleet in on_routes(carrier) for old, new in fleet.aliases.items() if registration(old) == plain)
    return same[0] if same else next(former, None)
