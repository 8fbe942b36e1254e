"""What no plan can mend, each with the way out. The solver never sees these, as they concern what has left."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime

from schemas.rules import Closure
from schemas.values import MINUTE, span
from streams.core.projection.network import DepartedLeg, project
from streams.core.state.network import NetworkFleet

_JUST_PAST = 1.5
"""A delay of up to so many times `max_delay` is offered."""


def conflicts_in(
    fleet: NetworkFleet, cancelled: Iterable[str], holders: Mapping[str, str], now: datetime
) -> tuple[str, ...]:
    """`cancelled` are the legs that the plan leaves out, and `holders` the tails that have legs so far."""
    closures = [entry.closure for entry in fleet.airports.closures if entry.closure.end > now]
    closed = (
        f"{leg.id} is in the air to {closure.station}, which is closed until {closure.end:%H:%M}, but is due "
        f"at {leg.arrival:%H:%M}; send its diversion, or a later arrival"
        for leg, closure in bound_for(fleet, closures, now)
    )
    return (*closed, *_left_while_grounded(fleet, now), *_just_too_late(fleet, cancelled, holders, now))


def bound_for(fleet: NetworkFleet, closures: Sequence[Closure], now: datetime) -> list[tuple[DepartedLeg, Closure]]:
    """The flights in the air that are due to land during one of the closures."""
    return [
        (leg, closure)
        for each in (fleet.with_partners() if closures else ())
        for tail in each.tails
        for leg in project(each, tail, now).departed[-1:]
        for closure in closures
        if closure.station == leg.then.station and max(closure.start, now) <= leg.arrival < closure.end
        if leg.id in fleet.flights and not (fleet.flights[leg.id].arrived or fleet.flights[leg.id].is_maintenance)
    ]


def _left_while_grounded(fleet: NetworkFleet, now: datetime) -> Iterator[str]:
    for tail, plane in fleet.tails.items():
        if plane.grounded and plane.grounded[1] > now:
            states = (fleet.flights[name] for name in plane.rotation)
            if left := next((s for s in states if s.departed and s.departed > plane.grounded[0]), None):
                until = "further notice" if plane.until_further_notice else f"{plane.grounded[1]:%H:%M}"
                yield (
                    f"{tail} is grounded until {until}, but has left on {left.flight.id}; "
                    "if it is fit to fly, send its grounding again with an end that has passed"
                )


def _just_too_late(
    fleet: NetworkFleet, cancelled: Iterable[str], holders: Mapping[str, str], now: datetime
) -> Iterator[str]:
    """A flight that its aircraft could fly but for `max_delay`, which counts from any delay that is sent for it."""
    most = span(fleet.terms.rules.max_delay)
    for state in (fleet.flights[name] for name in cancelled):
        flight = state.flight
        if state.is_maintenance or flight.ferry or flight.fixed or flight.latest:
            continue
        tail = flight.assigned or holders.get(flight.id, flight.tail)
        free = project(fleet, tail, now).free
        if free.station == flight.origin and most < free.time - state.first <= _JUST_PAST * most:
            late = round((free.time - flight.departure) / MINUTE)
            yield (
                f"{flight.id} is cancelled, but could leave on {tail} at {free.time:%H:%M}, {late} min late and past "
                "the longest delay; to allow that, send it a delay until then"
            )
