"""What a registration that the fleet does not know yet does to it."""

from collections.abc import Generator

from schemas.events.incoming import Incoming, ScheduleLoaded
from schemas.events.legs import AircraftRegistered
from schemas.formats.schedules.lines import READY_AHEAD
from schemas.model.problem import Aircraft
from streams.core.state.carrier import Carrier
from streams.core.state.lookup import tail_named
from streams.core.state.numbers import NumberedLeg
from streams.core.state.placeholders import standing

Steps = Generator[Incoming, None, str | None]


def reported_tail(carrier: Carrier, leg: NumberedLeg, reported: str, *, binds: bool) -> Steps:
    """The tail that a message's registration means. One that is new joins the fleet if the message `binds`."""
    if tail := tail_named(carrier, reported) or (yield from in_place_of_placeholder(carrier, leg, reported)):
        return tail
    if not binds:
        return None
    fleet, flight = leg.fleet, leg.flight
    idle = [tail for tail in standing(fleet, flight.origin, flight.departure) if fleet.tails[tail].stated.placeholder]
    if idle:
        yield AircraftRegistered(carrier.name, idle[0], reported)
    else:
        like = fleet.tails[flight.tail].stated
        plane = Aircraft(reported, flight.origin, flight.departure - READY_AHEAD, type=like.type)
        yield ScheduleLoaded(carrier.name, fleet.name, aircraft=(plane,))
    return reported


def in_place_of_placeholder(carrier: Carrier, leg: NumberedLeg, reported: str) -> Steps:
    """An unknown registration names the placeholder that has the leg, if one has."""
    if tail_named(carrier, reported) is None:
        holder = leg.fleet.holder(leg.flight.id) or leg.flight.tail
        if leg.fleet.tails[holder].stated.placeholder:
            yield AircraftRegistered(carrier.name, holder, reported)
            return reported
    return None
