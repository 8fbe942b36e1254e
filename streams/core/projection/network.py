"""Follows a tail along its rotation: what has left, where that puts it, and how the rest stands.

Feeds need not report departures. A flight whose time has passed is presumed to have left, but that is worked
out afresh each time and never stored, so a later update can still hold it back.
"""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta

from msgspec import Struct

from optimizer.network.data.airports import Airports, Period
from optimizer.network.data.times import seconds
from schemas.model.problem import Flight
from schemas.values import MINUTE
from streams.core.state.network import FlightState, NetworkFleet, Stop, TailState

_FOR_EVER = datetime.max.replace(tzinfo=UTC)


class DepartedLeg(Struct, frozen=True):
    """A leg that is reported or presumed to have left, and where and when that leaves its aircraft ready."""

    id: str
    departure: datetime
    arrival: datetime
    then: Stop


class ProjectedRotation(Struct, frozen=True):
    """A rotation, cut where the present is."""

    departed: list[DepartedLeg]
    free: Stop
    """Where and when the aircraft is ready after those flights."""
    coming: list[str]


def project(fleet: NetworkFleet, tail: str, now: datetime) -> ProjectedRotation:
    """The tail's rotation as it stands by then."""
    plane = fleet.tails[tail]
    states = [fleet.flights[name] for name in plane.rotation]
    reported = max((place for place, state in enumerate(states) if state.departed), default=-1)
    departed: list[DepartedLeg] = []
    free = plane.start
    for place, state in enumerate(states):
        leaves = state.departed or _presumed_departure(fleet, tail, state, free, now, overtaken=place < reported)
        if leaves is None:
            break
        flight = state.flight
        lands = state.arrived or leaves + (flight.arrival - flight.departure)
        if state.expected and not state.arrived:
            lands = max(state.expected, leaves if state.departed else lands)
        free = Stop(lands + fleet.turn(flight, tail), state.diverted_to or flight.destination)
        departed.append(DepartedLeg(flight.id, leaves, lands, free))
    projected = ProjectedRotation(departed, free, plane.rotation[len(departed) :])
    return _grounded(fleet, projected, plane.grounded[1]) if plane.grounded else projected


def holds_until(fleet: NetworkFleet, tail: str, projected: ProjectedRotation, now: datetime) -> datetime:
    """Until then, the clock alone changes neither the projection nor the times `ahead`."""
    if fleet.tails[tail].grounded or any(leg.departure == now for leg in projected.departed):
        return now
    if not projected.coming:
        return _FOR_EVER
    state = fleet.flights[projected.coming[0]]
    return now if state.is_maintenance else max(_expected(state, projected.free.time), now)


def _grounded(fleet: NetworkFleet, projected: ProjectedRotation, until: datetime) -> ProjectedRotation:
    """It stays where it is, and so keeps any slot that begins there meanwhile."""
    departed, free, coming = projected.departed, projected.free, []
    for name in projected.coming:
        slot = (state := fleet.flights[name]).flight
        begins = start_of_slot(slot, free) if state.is_maintenance else None
        if begins and begins < until:
            free = Stop(begins + (slot.arrival - slot.departure), free.station)
            departed.append(DepartedLeg(name, begins, free.time, free))
        else:
            coming.append(name)
    return ProjectedRotation(departed, Stop(max(free.time, until), free.station), coming)


def start_of_slot(slot: Flight, free: Stop) -> datetime | None:
    """None if an aircraft that is there and then misses it."""
    begins = max(slot.departure, free.time)
    return begins if slot.origin == free.station and begins <= (slot.latest or slot.departure) else None


def _presumed_departure(
    fleet: NetworkFleet, tail: str, state: FlightState, free: Stop, now: datetime, *, overtaken: bool
) -> datetime | None:
    """When a leg with no report has left, if it has. It is `overtaken` if a later one has, and then it has too."""
    flight = state.flight
    is_there = flight.origin == free.station
    if state.is_maintenance:
        begins = start_of_slot(flight, free)
        return begins or flight.departure if overtaken or (begins and begins < now) else None
    leaves = clear_of_stoppages(fleet, fleet.tails[tail], flight, _expected(state, free.time))
    if overtaken:
        return min(leaves, now)
    return leaves if leaves < now and is_there and flight.assigned in (None, tail) else None


def ahead(
    fleet: NetworkFleet, tail: str, projected: ProjectedRotation, now: datetime
) -> Iterator[tuple[FlightState, datetime]]:
    """When the tail's coming legs will leave if nothing more is done. None leaves before its published time."""
    ready = max(projected.free.time, now)
    for state in (fleet.flights[name] for name in projected.coming):
        flight, leaves = state.flight, state.published.departure or state.flight.departure
        if not state.is_maintenance:
            leaves = clear_of_stoppages(fleet, fleet.tails[tail], flight, _expected(state, ready))
        ready = max(ready, leaves + (flight.arrival - flight.departure) + fleet.turn(flight, tail))
        yield state, leaves


def deviations(fleet: NetworkFleet, tail: str, now: datetime) -> list[float] | None:
    """By how many minutes each coming flight must leave later, or could leave sooner. None if it cannot be flown."""
    projected, plane, minutes = project(fleet, tail, now), fleet.tails[tail], []
    station, ready = projected.free.station, projected.free.time
    for name in projected.coming:
        state = fleet.flights[name]
        flight, published, first = (
            state.flight,
            state.published.departure,
            state.first if state.is_maintenance else max(state.first, now),
        )
        if flight.origin != station or flight.assigned not in (None, tail) or published is None:
            return None
        kept, until = max(first, ready, published), plane.stated.until
        if flight.fixed not in (None, kept) or (until and kept + (flight.arrival - flight.departure) > until):
            return None
        if flight.latest and kept > flight.latest:
            return None
        if state.is_maintenance:
            ready = kept + (flight.arrival - flight.departure)
            continue
        soonest = _soonest(fleet, plane, flight, first, ready, published)
        if soonest is None:
            return None
        soonest = kept if state.held else soonest
        minutes.append(abs(soonest - published) / MINUTE)
        station = flight.destination
        ready = soonest + (flight.arrival - flight.departure) + fleet.turn(flight, tail)
    return minutes


def _soonest(
    fleet: NetworkFleet, plane: TailState, flight: Flight, first: datetime, ready: datetime, published: datetime
) -> datetime | None:
    """When the flight could leave. None if a grounding or an airport rules out the time that it is planned for."""
    soonest, kept = clear_of_stoppages(fleet, plane, flight, max(first, ready)), max(first, ready, published)
    if soonest > first + fleet.longest_delay(flight) or clear_of_stoppages(fleet, plane, flight, kept) != kept:
        return None
    if plane.grounded and published < plane.grounded[1]:
        return None
    airports = fleet.of_tail(flight.tail).rulebook.airports
    if airports.ever_closed or airports.limited:
        return _within_daily_limits(airports, flight, soonest, kept, published)
    return soonest


def _expected(state: FlightState, ready: datetime) -> datetime:
    """No flight leaves before the time that was published for it."""
    return max(state.first, ready, state.published.departure or ready)


def _within_daily_limits(
    airports: Airports, flight: Flight, soonest: datetime, kept: datetime, published: datetime
) -> datetime | None:
    """The soonest time that is not closed. A flight in a period with a limit has only its published time."""
    duration, time, wanted = int((flight.arrival - flight.departure).total_seconds()), seconds(soonest), seconds(kept)
    for start, end in airports.blocked(flight.origin, flight.destination, duration, time, wanted):
        if start <= wanted < end:
            return None
        time = end if start <= time < end else time
    gates = (((flight.origin, False), 0), ((flight.destination, True), duration))
    if any(airports.periods(gate, leaves + shift) for gate, shift in gates for leaves in (time, wanted)):
        return published if kept == published else None
    return soonest + timedelta(0, time - seconds(soonest))


def clear_of_stoppages(fleet: NetworkFleet, plane: TailState, flight: Flight, leaves: datetime) -> datetime:
    """The first time from `leaves` on that no grounding or closure known by then rules out."""
    closures = (fleet.of_tail(flight.tail) if fleet.partners else fleet).airports.closures
    while plane.grounded or closures:
        before = leaves
        if plane.grounded and plane.grounded[0] <= leaves < plane.grounded[1]:
            leaves = plane.grounded[1]
        for entry in closures:
            closure = entry.closure
            if closure.station == flight.origin and max(entry.known, closure.start) <= leaves < closure.end:
                leaves = closure.end
            if closure.station == flight.destination and entry.known <= leaves:
                lands = leaves + (flight.arrival - flight.departure)
                if closure.start <= lands < closure.end:
                    leaves += closure.end - lands
        if leaves == before:
            break
    return leaves


def places_taken(fleet: NetworkFleet, name: str, now: datetime) -> set[Period]:
    """The periods of limited capacity in which a flight counts, by the facts if it has left, and else as published."""
    state, airports = fleet.flights[name], fleet.rulebook.airports
    flight, leaves = state.flight, state.published.departure
    if not airports.limited or flight.ferry or state.is_maintenance or (tail := fleet.holder(name)) is None:
        return set()
    left = next((leg for leg in project(fleet, tail, now).departed if leg.id == name), None)
    if left is None and leaves is None:
        return set()
    leaves = left.departure if left else leaves or now
    lands = left.arrival if left else leaves + (flight.arrival - flight.departure)
    return set(periods_of(airports, flight, leaves, lands))


def periods_of(airports: Airports, flight: Flight, leaves: datetime, lands: datetime) -> list[Period]:
    """Those that count its two movements at these times."""
    leaving = airports.periods((flight.origin, False), seconds(leaves))
    return [*leaving, *airports.periods((flight.destination, True), seconds(lands))]
