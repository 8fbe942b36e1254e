"""What is left to decide in a fleet, as a problem with the published plan in force."""

from collections import defaultdict
from collections.abc import Container, Iterator, Mapping, Sequence
from datetime import datetime
from functools import partial
from typing import cast

from msgspec.structs import replace

from schemas.model.problem import Aircraft, Flight, Problem
from schemas.rules import Maintenance
from schemas.rules.airports import Traffic
from schemas.values import LONG_AGO, MAX_PRICE, round_off, span
from streams.core.policy import Policy
from streams.core.projection.network import ProjectedRotation, project_all, scheduled_ends
from streams.core.state.network import FlightState, NetworkFleet


def problem_of(fleet: NetworkFleet, now: datetime, policy: Policy) -> Problem:
    """Each aircraft starts where its departed flights leave it."""
    projections = project_all(fleet, now)
    rules, costs = fleet.terms.rules, fleet.terms.costs
    hurdle = costs.hurdle or round_off(min((policy.hurdle - 1) * costs.swap, MAX_PRICE))
    withdraws = fleet.worsened and not hurdle and not fleet.advises(policy)
    freeze = policy.freeze if rules.freeze is None else rules.freeze
    flights, slots = _open_legs(fleet, projections, now, now + span(freeze) if freeze else LONG_AGO)
    barred = _barred(fleet, flights)
    flights.update((name, replace(flights[name], must_fly=True)) for name in barred.get(None, ()))
    return replace(
        fleet.terms,
        now=now if now != LONG_AGO else None,
        rules=replace(rules, freeze=freeze),
        costs=replace(costs, hurdle=hurdle) if hurdle else costs,
        aircraft=tuple(
            [_aircraft(fleet, tail, projected, barred.get(tail, ())) for tail, projected in projections.items()]
        ),
        flights=tuple(flights.values()),
        closures=tuple(entry.closure for entry in fleet.airports.closures),
        maintenance=tuple(slots),
        rotations={tail: tuple(projected.coming) for tail, projected in projections.items()},
        provisional_from=now + span(policy.firm) if withdraws else None,
        ends=scheduled_ends(fleet),
        **fleet.airports.in_force(partial(_traffic, fleet, projections)),
    )


def _open_legs(
    fleet: NetworkFleet, projections: Mapping[str, ProjectedRotation], now: datetime, frozen_until: datetime
) -> tuple[dict[str, Flight], list[Maintenance]]:
    planned = {name for projected in projections.values() for name in projected.coming}
    departed = {flown.id: tail for tail, projected in projections.items() for flown in projected.departed}
    flights, slots = {}, []
    for name, state in fleet.flights.items():
        if name in planned or (name not in departed and fleet.may_come_back(state, now)):
            leg = state.flight
            if state.is_maintenance:
                slots.append(
                    Maintenance(name, leg.tail, leg.origin, leg.departure, leg.arrival, latest_start=leg.latest)
                )
            elif name in planned or state.first >= now:
                flights[name] = _as_it_stands(state, now, frozen_until)
            else:  # in a problem `max_delay` counts from now, which must not bring it back any later
                flights[name] = replace(leg, latest=fleet.last_departure(state))
    return flights | _unchained(flights, departed), slots


def _barred(fleet: NetworkFleet, flights: Container[str]) -> dict[str | None, list[str]]:
    """By tail: the flights that a controller has refused to give it. Under None, those that must not be cancelled."""
    barred = defaultdict(list)
    for rejection in fleet.advice.rejections:
        for name, tail in rejection.barred:
            if name in flights:
                barred[tail].append(name)
    return barred


def _traffic(fleet: NetworkFleet, projections: Mapping[str, ProjectedRotation]) -> Iterator[Traffic]:
    """The movements of the flights that have left."""
    for projected in projections.values():
        for flown in projected.departed:
            state = fleet.flights[flown.id]
            if not (state.is_maintenance or state.flight.ferry):
                yield Traffic(state.flight.origin, False, flown.departure)
                yield Traffic(state.flight.destination, True, flown.arrival)


def _aircraft(fleet: NetworkFleet, tail: str, projected: ProjectedRotation, barred: Sequence[str]) -> Aircraft:
    """`barred` are flights that a controller has refused to give it."""
    plane, known = fleet.tails[tail], fleet.memo.aircraft.get(tail)
    if known and known[0] is projected and known[1] == barred:
        return cast(Aircraft, known[2])
    stated, left = plane.stated, plane.minutes_left
    if left is not None:
        for flown in projected.departed:
            left = plane.minutes_after(
                left, flown.departure, flown.arrival, slot=fleet.flights[flown.id].is_maintenance
            )
    has_flown = bool(projected.departed) or plane.start.time > stated.ready
    aircraft = replace(
        stated,
        station=projected.free.station,
        ready=projected.free.time,
        minutes_left=left,
        banned_flights=(*stated.banned_flights, *barred),
        spare=stated.spare and not has_flown,
        underway=stated.end_station is not None and (stated.underway or has_flown),
    )
    fleet.memo.aircraft[tail] = (projected, barred, aircraft)
    return aircraft


def _as_it_stands(state: FlightState, now: datetime, frozen_until: datetime) -> Flight:
    """The freeze would make a held flight leave as soon as it can. Instead it keeps the published time."""
    if state.held and state.first <= frozen_until:
        return replace(state.flight, earliest=max(state.first, state.published.departure or now))
    return replace(state.flight, earliest=state.first) if state.not_before > now else state.flight


def _unchained(flights: Mapping[str, Flight], departed: Mapping[str, str]) -> dict[str, Flight]:
    """Through flights whose leg before is not open. Each keeps the aircraft that flew that leg, if any did."""
    found = {}
    for name, flight in flights.items():
        if flight.continues is not None:
            before = flights.get(flight.continues)
            if before is None or before.destination != flight.origin or before.departure >= flight.departure:
                found[name] = replace(
                    flight, continues=None, assigned=flight.assigned or departed.get(flight.continues)
                )
    return found
