"""What is left to decide in a fleet, as a problem with the published plan in force."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from datetime import datetime

from msgspec.structs import replace

from schemas.model.problem import Aircraft, Flight, Problem
from schemas.rules import Maintenance
from schemas.values import LONG_AGO, span
from streams.core.policy import Policy
from streams.core.projection.network import Track, follow
from streams.core.state.airports import in_force
from streams.core.state.network import FlightState, NetworkFleet, Stop


def problem_of(fleet: NetworkFleet, now: datetime, policy: Policy) -> Problem:
    tracks = {tail: follow(fleet, tail, now) for tail in fleet.tails}
    planned = {name for track in tracks.values() for name in track.coming}
    gone = {flown.id: tail for tail, track in tracks.items() for flown in track.gone}
    states = [
        state
        for name, state in fleet.flights.items()
        if name in planned or (name not in gone and _may_come_back(state, now))
    ]
    flights = {state.flight.id: _as_it_stands(state, now) for state in states if not state.slot}
    flights.update(_unchained(flights, gone))
    barred: dict[str | None, list[str]] = defaultdict(list)
    for name, tail in (pair for entry in fleet.advice.rejections for pair in entry.barred if pair[0] in flights):
        barred[tail].append(name)
    flights.update((name, replace(flights[name], must_fly=True)) for name in barred.get(None, ()))
    slots = [state.flight for state in states if state.slot]
    movements = (
        (state.flight, flown.departure, flown.arrival)
        for track in tracks.values()
        for flown in track.gone
        if not ((state := fleet.flights[flown.id]).slot or state.flight.ferry)
    )
    rules = fleet.rules
    return Problem(
        now=now if now != LONG_AGO else None,
        rules=replace(
            rules,
            freeze=policy.freeze if rules.freeze is None else rules.freeze,
            ferries=rules.ferries and bool(fleet.ferry_times),
        ),
        costs=fleet.costs,
        aircraft=tuple([_aircraft(fleet, tail, track, barred.get(tail, ())) for tail, track in tracks.items()]),
        flights=tuple(flights.values()),
        closures=tuple(entry.closure for entry in fleet.airports.closures),
        maintenance=tuple(Maintenance(slot.id, slot.tail, slot.origin, slot.departure, slot.arrival) for slot in slots),
        curfews=in_force(fleet.airports.curfews),
        capacities=fleet.airports.capacity_left(movements),
        turns=fleet.turns,
        substitutions=fleet.substitutions,
        ferry_times=fleet.ferry_times,
        positions=fleet.positions,
        rotations={tail: tuple(track.coming) for tail, track in tracks.items()},
        provisional_from=now + span(policy.firm) if fleet.worsened and not fleet.advises(policy) else None,
        ends=_scheduled_ends(fleet),
    )


def _aircraft(fleet: NetworkFleet, tail: str, track: Track, barred: Sequence[str]) -> Aircraft:
    """`barred` are flights that a controller has refused to give it."""
    plane = fleet.tails[tail]
    stated, left = plane.stated, plane.minutes_left
    if left is not None:
        for flown in track.gone:
            left = plane.minutes_after(left, flown.departure, flown.arrival, slot=fleet.flights[flown.id].slot)
    has_flown = bool(track.gone) or plane.start.time > stated.ready
    return replace(
        stated,
        station=track.free.station,
        ready=track.free.time,
        minutes_left=left,
        banned_flights=(*stated.banned_flights, *barred),
        spare=stated.spare and not has_flown,
        underway=stated.end_station is not None and (stated.underway or has_flown),
    )


def _may_come_back(state: FlightState, now: datetime) -> bool:
    """A flight that a plan cancelled stays open until the time when it could first have left."""
    return not state.cancelled and not state.departed and state.first >= now


def _as_it_stands(state: FlightState, now: datetime) -> Flight:
    return replace(state.flight, earliest=state.first) if state.not_before > now else state.flight


def _unchained(flights: Mapping[str, Flight], gone: Mapping[str, str]) -> dict[str, Flight]:
    """Through flights whose leg before is not open. Each keeps the aircraft that flew that leg, if any did."""
    found = {}
    for name, flight in flights.items():
        if flight.continues is not None:
            before = flights.get(flight.continues)
            if before is None or before.destination != flight.origin or before.departure >= flight.departure:
                found[name] = replace(flight, continues=None, assigned=flight.assigned or gone.get(flight.continues))
    return found


def _scheduled_ends(fleet: NetworkFleet) -> dict[str, int]:
    """Tomorrow needs aircraft where the schedule leaves them, whatever has been published since."""
    ends = {tail: plane.home for tail, plane in fleet.tails.items()}
    for state in fleet.flights.values():
        flight = state.flight
        if not state.cancelled and not state.added and flight.departure >= ends[flight.tail].time:
            ends[flight.tail] = Stop(flight.departure, flight.destination)
    return Counter([stop.station for stop in ends.values()])
