"""Finds the legs and tails that an event means, however it spells them. It never guesses between two."""

from collections.abc import Sequence
from datetime import date

from schemas.errors import InputError, quoted
from schemas.model.designators import EITHER, LegKey, designator
from schemas.stations import same_station, zone_name
from streams.core.outcomes import UnknownError
from streams.core.state.carrier import Carrier
from streams.core.state.numbers import NumberedLeg, day_of, itineraries, local_day

_LISTED = 10


def find_legs(carrier: Carrier, name: str, key: LegKey, *, landing: bool = False) -> list[NumberedLeg]:
    """One leg, or for a span, each leg of one flight. With `landing`, the destination may be a diversion's."""
    number = designator(name)
    if number is None:
        raise InputError(f"data.flight: {quoted(name)} is not a flight number like ZZ101, which `leg` needs")
    flights = itineraries(carrier, number)
    dated = [legs for legs in flights if key.date in (None, day_of(legs, flights, key.zone))]
    choices = [choice for legs in dated for choice in _choices(legs, key)]
    if not choices and key.date and not key.span:  # some senders give each leg's own day
        own = [[leg] for legs in flights for leg in legs if key.date in _days_left(leg, key)]
        choices = [choice for legs in own for choice in _choices(legs, key)] if not dated else []
    if not choices and landing and key.origin is None:
        open_legs = [leg for legs in dated for leg in legs if not leg.state.arrived]
        unlanded = [
            [leg] for leg in open_legs if leg.state.departed or not same_station(leg.flight.origin, key.destination)
        ]
        choices = [legs for legs in unlanded if legs[0].state.departed][-1:] or unlanded
    if len(choices) > 1 and key.departure:
        choices = [legs for legs in choices if legs[0].flight.departure == key.departure] or choices
    if len(choices) > 1:
        names = [legs[0].flight.id for legs in choices]
        listed = ", ".join(map(quoted, names[:_LISTED])) + f" and {len(names) - _LISTED} more" * (len(names) > _LISTED)
        raise InputError(f"data.flight: {_described(name, key)} could be any of {listed}")
    if not choices:
        raise UnknownError(f"no schedule of {quoted(carrier.name)} has the flight {_described(name, key)}")
    if not key.onward:
        return choices[0]
    (whole,) = (legs for legs in flights if any(leg.state is choices[0][-1].state for leg in legs))
    return [leg for leg in whole if leg.flight.departure > choices[0][-1].flight.departure]


def _days_left(leg: NumberedLeg, key: LegKey) -> list[date]:
    origin = leg.flight.origin
    zones = (None, zone_name(origin)) if key.zone == EITHER else (key.zone,)
    return [local_day(leg.flight.departure, origin, zone) for zone in zones]


def _choices(legs: Sequence[NumberedLeg], key: LegKey) -> list[list[NumberedLeg]]:
    leaving = [
        place
        for place, leg in enumerate(legs)
        if key.leg_date in (None, *_days_left(leg, key)) and _is_among(key.origin, leg.flight.origin)
    ] or [place for place, leg in enumerate(legs) if key.origin and same_station(key.origin, leg.state.via)]
    landing = [p for p, leg in enumerate(legs) if _is_among(key.destination, leg.flight.destination, leg.state.via)]
    if key.span:
        return [list(legs[leaving[0] : landing[-1] + 1])] if leaving and landing and leaving[0] <= landing[-1] else []
    return [[legs[place]] for place in leaving if place in landing]


def _is_among(wanted: str | None, *stations: str | None) -> bool:
    return wanted is None or any(same_station(wanted, station) for station in stations)


def _described(name: str, key: LegKey) -> str:
    parts = (("of", key.date or key.leg_date), ("from", key.origin), ("to", key.destination))
    return quoted(name) + "".join(f" {word} {value}" for word, value in parts if value)
