"""What the day saves: its cost under a do-nothing rule, less its cost as it has been flown and is planned now.

Under that rule each aircraft keeps to its schedule, and what it cannot fly within `max_delay` is cancelled. Both days
have the same news. The rule knows no airport capacity, so it is never dearer than it would really be.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from itertools import pairwise

from optimizer.network.checker.flights import delay_cost
from optimizer.network.data.times import seconds
from schemas.model.problem import Aircraft, Flight
from schemas.values import LONG_AGO, MINUTE, round_off, span
from streams.core.projection.network import ahead, clear_of_stoppages, project, scheduled_ends, start_of_slot
from streams.core.state.network import FlightState, NetworkFleet, Stop

Flown = list[tuple[FlightState, datetime]]


def saving_of(fleet: NetworkFleet, now: datetime) -> float:
    """Of the flights that are in the state."""
    scheduled: dict[str, list[FlightState]] = defaultdict(list)
    for state in sorted(fleet.flights.values(), key=lambda state: state.flight.departure):
        if not state.cancelled and not state.added:
            scheduled[state.flight.assigned or state.flight.tail].append(state)
    follows = {
        state.flight.id: before.flight.id if before else tail
        for tail, states in scheduled.items()
        for before, state in pairwise([None, *states])
        if state
    }
    own: dict[str, datetime] = {}
    planned = {tail: _as_planned(fleet, tail, now, own) for tail in fleet.tails}
    left_alone = {tail: list(_left_alone(fleet, tail, scheduled[tail], own)) for tail in fleet.tails}
    ends = Counter(scheduled_ends(fleet))
    homes = {tail: plane.home.station for tail, plane in fleet.tails.items()}
    starts = {tail: plane.start.station for tail, plane in fleet.tails.items()}
    return round_off(_cost(fleet, left_alone, homes, follows, ends) - _cost(fleet, planned, starts, follows, ends))


def _as_planned(fleet: NetworkFleet, tail: str, now: datetime, own: dict[str, datetime]) -> Flown:
    """`own` gets the departures that were later than their aircraft was ready, and so would have been on any."""
    projected, ready, flown = project(fleet, tail, now), fleet.tails[tail].start.time, []
    for leg in projected.departed:
        state = fleet.flights[leg.id]
        if state.departed and state.departed > ready and not state.held:
            own[leg.id] = state.departed
        flown.append((state, leg.departure))
        ready = leg.then.time
    return [*flown, *ahead(fleet, tail, projected, now)]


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


def _cost(
    fleet: NetworkFleet,
    rotations: Mapping[str, Flown],
    starts: Mapping[str, str],
    follows: Mapping[str, str],
    ends: Counter[str],
) -> float:
    """`follows` has each leg of the schedule, with the leg or the tail before it there."""
    costs, unflown, left = fleet.terms.costs, set(follows), Counter[str]()
    total = 0.0
    for tail, flown in rotations.items():
        before, station = tail, starts[tail]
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
            unflown.discard(flight.id)
            before, station = flight.id, state.diverted_to or flight.destination
        left[station] += 1
    return (
        total
        + sum(_left_out(fleet, fleet.flights[name]) for name in unflown)
        + costs.end_balance * (ends - left).total()
    )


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
