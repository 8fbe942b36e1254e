"""What the day saves: its cost under a do-nothing rule, less its cost as it has been flown and is planned now.

Under that rule each aircraft keeps to its schedule, and what it cannot fly within `max_delay` is cancelled. Both days
have the same news. The rule knows no airport capacity, so it is never dearer than it would really be.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from itertools import chain
from math import fsum
from operator import attrgetter
from typing import NamedTuple, cast

from msgspec.structs import astuple

from optimizer.network.checker.flights import delay_cost
from optimizer.network.data.times import seconds
from schemas.model.problem import Aircraft, Flight
from schemas.values import LONG_AGO, MINUTE, round_off, span
from streams.core.projection.network import (
    ProjectedRotation,
    ahead,
    clear_of_stoppages,
    project_all,
    scheduled_ends,
    start_of_slot,
)
from streams.core.state.network import FlightState, NetworkFleet, Stop

Flown = Iterable[tuple[FlightState, datetime]]
_DEPARTURE, _ID = attrgetter("flight.departure"), attrgetter("flight.id")


class _Day(NamedTuple):
    """One tail's flying, priced."""

    cost: float
    legs: list[str]
    end: str


def saving_of(fleet: NetworkFleet, now: datetime) -> float:
    """Of the flights that are in the state. A tail's day is priced again only if something that it rests on differs."""
    scheduled: dict[str, list[FlightState]] = {tail: [] for tail in fleet.tails}
    follows = {}
    for state in sorted(fleet.flights.values(), key=_DEPARTURE):
        if not state.cancelled and not state.added:
            flight = state.flight
            before = scheduled[tail := flight.assigned or flight.tail]
            follows[flight.id] = before[-1].flight.id if before else tail
            before.append(state)
    projections = project_all(fleet, now)
    terms = (fleet.memo.projected_under, fleet.terms, [plane.stated for plane in fleet.tails.values()])
    if fleet.memo.priced_under != terms:
        fleet.memo.priced_under, fleet.memo.as_planned, fleet.memo.left_alone = terms, {}, {}
    own: dict[str, datetime] = {}
    planned = [_planned_day(fleet, tail, projected, now, follows, own) for tail, projected in projections.items()]
    left_alone = [_day_left_alone(fleet, tail, states, follows, own) for tail, states in scheduled.items()]
    ends = Counter(scheduled_ends(fleet))
    return round_off(_cost(fleet, left_alone, follows, ends) - _cost(fleet, planned, follows, ends))


def _planned_day(
    fleet: NetworkFleet,
    tail: str,
    projected: ProjectedRotation,
    now: datetime,
    follows: Mapping[str, str],
    own: dict[str, datetime],
) -> _Day:
    """`own` gets the departures that were later than their aircraft was ready, and so would have been on any."""
    plane, known = fleet.tails[tail], fleet.memo.as_planned.get(tail)
    before = [*map(follows.get, plane.rotation)]
    if known is None or known[0] is not projected or known[1] != before:
        ready, flown, late = plane.start.time, [], {}
        for leg in projected.departed:
            state = fleet.flights[leg.id]
            if state.departed and state.departed > ready and not state.held:
                late[leg.id] = state.departed
            flown.append((state, leg.departure))
            ready = leg.then.time
        day = _priced(fleet, tail, plane.start.station, [*flown, *ahead(fleet, tail, projected, now)], follows)
        known = fleet.memo.as_planned[tail] = (projected, before, late, day)
    own.update(known[2])
    return cast(_Day, known[3])


def _day_left_alone(
    fleet: NetworkFleet,
    tail: str,
    states: Sequence[FlightState],
    follows: Mapping[str, str],
    own: Mapping[str, datetime],
) -> _Day:
    plane, known = fleet.tails[tail], fleet.memo.left_alone.get(tail)
    facts = [astuple(plane), *map(astuple, states), *map(own.get, map(_ID, states))]
    if known is None or known[0] != facts:
        day = _priced(fleet, tail, plane.home.station, _left_alone(fleet, tail, states, own), follows)
        known = fleet.memo.left_alone[tail] = (facts, day)
    return cast(_Day, known[1])


def _left_alone(
    fleet: NetworkFleet, tail: str, states: Sequence[FlightState], own: Mapping[str, datetime]
) -> Iterator[tuple[FlightState, datetime]]:
    plane, most = fleet.tails[tail], span(fleet.terms.rules.max_delay)
    free = plane.home
    for state in states:
        flight, first = state.flight, max(state.first, own.get(state.flight.id, LONG_AGO))
        if state.is_maintenance:
            leaves = start_of_slot(flight, free)
        else:
            leaves = _first_open(fleet, tail, flight, max(first, free.time))
            last = min(filter(None, (flight.fixed or first + most, flight.latest)))
            fits = flight.origin == free.station and leaves <= last and _may_fly(plane.stated, flight, leaves)
            leaves = leaves if fits or (state.departed and leaves == first and flight.origin == free.station) else None
        if leaves:
            lands = state.arrived or state.expected
            block = lands - state.departed if lands and state.departed else flight.arrival - flight.departure
            arrival = max(leaves + block, LONG_AGO if state.departed else state.expected or LONG_AGO)
            free = Stop(arrival + fleet.turn(flight, tail), state.diverted_to or flight.destination)
            yield state, leaves


def _first_open(fleet: NetworkFleet, tail: str, flight: Flight, leaves: datetime) -> datetime:
    plane, airports = fleet.tails[tail], fleet.rulebook.airports
    for known, until in plane.grounded_before:
        leaves = until if known <= leaves < until else leaves
    leaves = clear_of_stoppages(fleet, plane, flight, leaves)
    if airports.ever_closed:
        time, duration = seconds(leaves), int((flight.arrival - flight.departure).total_seconds())
        for start, end in airports.blocked(flight.origin, flight.destination, duration, time, time):
            if start <= time < end:
                return leaves + timedelta(0, end - time)
    return leaves


def _may_fly(plane: Aircraft, flight: Flight, leaves: datetime) -> bool:
    banned = flight.id in plane.banned_flights or flight.destination in plane.banned_stations
    return not banned and (plane.until is None or leaves + (flight.arrival - flight.departure) <= plane.until)


def _priced(fleet: NetworkFleet, tail: str, station: str, flown: Flown, follows: Mapping[str, str]) -> _Day:
    """`follows` has each leg of the schedule, with the leg or the tail before it there."""
    costs, before, total, legs = fleet.terms.costs, tail, 0.0, []
    for state, leaves in flown:
        flight = state.flight
        if leaves > flight.departure and not state.is_maintenance:
            total += delay_cost(costs, flight, leaves - flight.departure)
        if state.added:
            total += costs.ferry + costs.ferry_minute * ((flight.arrival - flight.departure) / MINUTE)
        elif follows.get(flight.id, before) != before and not (state.is_maintenance or flight.ferry):
            total += costs.swap
        if tail != flight.tail and not flight.ferry:
            total += _other_aircraft(fleet, flight, tail)
        legs.append(flight.id)
        before, station = flight.id, state.diverted_to or flight.destination
    return _Day(total, legs, station)


def _cost(fleet: NetworkFleet, days: Sequence[_Day], scheduled: Mapping[str, str], ends: Counter[str]) -> float:
    unflown = scheduled.keys() - chain.from_iterable(day.legs for day in days)
    missing = (ends - Counter([day.end for day in days])).total()
    left_out = [_left_out(fleet, fleet.flights[name]) for name in unflown]
    return fsum([*(day.cost for day in days), *left_out, fleet.terms.costs.end_balance * missing])


def _other_aircraft(fleet: NetworkFleet, flight: Flight, tail: str) -> float:
    costs, actual, planned = fleet.terms.costs, fleet.tails[tail].stated, fleet.tails[flight.tail].stated
    price: float = costs.tail_change
    if (kind := flight.type or planned.type) and actual.type not in (None, kind):
        listed = (
            row.cost for row in fleet.terms.substitutions or () if (row.planned, row.actual) == (kind, actual.type)
        )
        price += costs.substitution if (own := next(listed, None)) is None else own
    spilled = (max((flight.passengers or 0) - plane.seats, 0) if plane.seats else 0 for plane in (actual, planned))
    return price + costs.spill * (next(spilled) - next(spilled))


def _left_out(fleet: NetworkFleet, state: FlightState) -> float:
    flight, costs = state.flight, fleet.terms.costs
    if state.is_maintenance:
        return costs.missed_maintenance
    return flight.cancel_cost if flight.cancel_cost is not None else 0 if flight.ferry else costs.cancel
