"""Puts what has happened already into a problem, so that no plan undoes it."""

from datetime import datetime
from operator import attrgetter

from msgspec.structs import replace

from schemas.events.incoming import FlightDeparted
from schemas.formats.schedules.day import FleetDay
from schemas.model.problem import Flight, Problem
from schemas.values import MINUTE


def as_flown(day: FleetDay) -> Problem:
    """A flight that has left is locked to its time and its tail. It takes as long as it took, and so does its turn.

    On a placeholder, whose rotation is a guess, it only cannot leave sooner.
    """
    problem = day.problem
    if not day.movements:
        return problem
    left = {move.flight: move.at for move in day.movements if isinstance(move, FlightDeparted)}
    arrived = {move.flight: move.at for move in day.movements if not isinstance(move, FlightDeparted)}
    real = {plane.tail for plane in problem.aircraft if not plane.placeholder}
    locked: dict[str, Flight] = {}
    leaves_next: dict[str, datetime] = {}
    for flight in sorted(problem.flights, key=attrgetter("departure"), reverse=True):
        if flight.tail in real and (flight.id in left or flight.id in arrived):
            block = flight.arrival - flight.departure
            leaves = max(left.get(flight.id) or arrived[flight.id] - block, flight.departure)
            lands = arrived.get(flight.id) or left[flight.id] + block
            locked[flight.id] = _locked(flight, leaves, lands, leaves_next.get(flight.tail), problem.rules.min_turn)
            leaves_next[flight.tail] = leaves
    return replace(problem, flights=tuple(locked.get(flight.id, flight) for flight in problem.flights))


def _locked(flight: Flight, leaves: datetime, lands: datetime, onward: datetime | None, min_turn: float) -> Flight:
    lands, turn = max(min(lands, onward or lands), leaves + MINUTE), flight.turn
    if onward and (onward - lands) / MINUTE < (min_turn if turn is None else turn):
        turn = max((onward - lands) // MINUTE, 0)
    return replace(
        flight,
        arrival=flight.departure + (lands - leaves),
        earliest=leaves if leaves > flight.departure else None,
        turn=turn,
        fixed=leaves,
        assigned=flight.tail,
        must_fly=True,
    )
