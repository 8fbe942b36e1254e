"""Finds the legs and tails that an event means, however it spells them. It never guesses between two."""

from datetime import date

from schemas.errors import InputError, quoted
from schemas.model.designators import EITHER, LegKey, designator
from schemas.stations import same_station, zone_name
from streams.core.outcomes import UnknownError
from streams.core.state.carrier import Carrier
from streams.core.state.numbers import Legs, NumberedLeg, day_of, flight_with, itineraries, local_day

_LISTED = 10


def find_legs(carrier: Carrier, name: str, key: LegKey, *, landing: bool = False) -> list[NumberedLeg]:
    """One leg, or for a span, each leg of one flight. With `landing`, the destination may be a diversion's."""
    number = designator(name)
    if number is None:
        raise InputError(f"data.flight: {quoted(name)} is not a flight number like ZZ101, which `leg` needs")
    flights = itineraries(carrier, number)
    candidates = _candidates(flights, key, landing=landing)
    if not candidates:
        raise UnknownError(f"no schedule of {quoted(carrier.name)} has the flight {_described(name, key)}")
    legs = _only(candidates, name, key)
    if not key.onward:
        return legs
    return [leg for leg in flight_with(flights, legs[-1].state) if leg.flight.departure > legs[-1].flight.departure]


def _candidates(flights: list[Legs], key: LegKey, *, landing: bool) -> list[Legs]:
    """What the key names, or failing that, what its sender may have meant."""
    dated = [legs for legs in flights if key.date in (None, day_of(legs, flights, key.zone))]
    found = [choice for legs in dated or _by_own_day(flights, key) for choice in _choices(legs, key)]
    return _diverting(dated, key) if not found and landing and key.origin is None else found


def _by_own_day(flights: list[Legs], key: LegKey) -> list[Legs]:
    """Some senders date each leg by its own day, and not by that of its flight's first leg."""
    return [[leg] for legs in flights for leg in legs if key.date and not key.span and key.date in _days_left(leg, key)]


def _diverting(flights: list[Legs], key: LegKey) -> list[Legs]:
    """The legs that could land at a station which is not on their route: above all, the last one in the air."""
    unlanded = [leg for legs in flights for leg in legs if not leg.state.arrived]
    airborne = [[leg] for leg in unlanded if leg.state.departed]
    return airborne[-1:] or [[leg] for leg in unlanded if not same_station(leg.flight.origin, key.destination)]


def _only(candidates: list[Legs], name: str, key: LegKey) -> Legs:
    candidates = [legs for legs in candidates if legs[0].flight.departure == key.departure] or candidates
    if len(candidates) > 1:
        names = [legs[0].flight.id for legs in candidates]
        listed = ", ".join(map(quoted, names[:_LISTED])) + f" and {len(names) - _LISTED} more" * (len(names) > _LISTED)
        raise InputError(f"data.flight: {_described(name, key)} could be any of {listed}")
    return candidates[0]


def _days_left(leg: NumberedLeg, key: LegKey) -> list[date]:
    origin = leg.flight.origin
    zones = (None, zone_name(origin)) if key.zone == EITHER else (key.zone,)
    return [local_day(leg.flight.departure, origin, zone) for zone in zones]


def _choices(legs: Legs, key: LegKey) -> list[Legs]:
    leaving = _leaving(legs, key)
    landing = [p for p, leg in enumerate(legs) if _is_among(key.destination, leg.flight.destination, leg.state.via)]
    if key.span:
        return [legs[leaving[0] : landing[-1] + 1]] if leaving and landing and leaving[0] <= landing[-1] else []
    return [[legs[place]] for place in leaving if place in landing]


def _leaving(legs: Legs, key: LegKey) -> list[int]:
    """The places of the legs from the key's origin, which may be where one has diverted to."""
    return [
        place
        for place, leg in enumerate(legs)
        if key.leg_date in (None, *_days_left(leg, key)) and _is_among(key.origin, leg.flight.origin)
    ] or [place for place, leg in enumerate(legs) if key.origin and same_station(key.origin, leg.state.via)]


def _is_among(wanted: str | None, *stations: str | None) -> bool:
    return wanted is None or any(same_station(wanted, station) for station in stations)


def _described(name: str, key: LegKey) -> str:
    parts = (("of", key.date or key.leg_date), ("from", key.origin), ("to", key.destination))
    return quoted(name) + "".join(f" {word} {value}" for word, value in parts if value)
