"""The optimum of a tiny problem, by trying every plan on the checker."""

from contextlib import suppress
from datetime import timedelta

from optimizer.errors import IllegalPlanError
from optimizer.network.checker import audit, price
from schemas.plan import Departure


def cheapest(problem):
    costs = []
    for rotations, left in _plans(problem, problem.aircraft, problem.flights):
        with suppress(IllegalPlanError):
            costs.append(price(problem, audit(problem, rotations, [f.id for f in left])))
    return min(costs)


def _plans(problem, aircraft, flights):
    if not aircraft:
        yield {}, flights
        return
    plane, *others = aircraft
    for rotation, left in _rotations(problem, plane.station, plane.ready, flights):
        for rotations, unflown in _plans(problem, others, left):
            yield {plane.tail: rotation, **rotations}, unflown


def _rotations(problem, station, ready, flights):
    yield (), flights
    for flight in flights:
        if flight.origin != station:
            continue
        leaves = _first_open_time(problem, flight, ready)
        turn = timedelta(minutes=problem.rules.min_turn if flight.turn is None else flight.turn)
        free = leaves + (flight.arrival - flight.departure) + turn
        for rest, left in _rotations(problem, flight.destination, free, [f for f in flights if f is not flight]):
            yield (Departure(flight.id, leaves), *rest), left


def _first_open_time(problem, flight, ready):
    first = max(time for time in (ready, flight.departure, flight.earliest, problem.now) if time)
    duration = flight.arrival - flight.departure
    candidates = [first, *(c.end - shift for c in problem.closures for shift in (timedelta(), duration))]
    return min(
        time
        for time in candidates
        if time >= first
        and not any(
            (c.station == flight.origin and c.start <= time < c.end)
            or (c.station == flight.destination and c.start <= time + duration < c.end)
            for c in problem.closures
        )
    )
