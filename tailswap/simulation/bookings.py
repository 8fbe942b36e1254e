"""Invents bookings for any day. Public schedules have none, so every itinerary here is made up."""

import re
from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import timedelta
from random import Random

from msgspec.structs import replace

from schemas.formats.schedules.day import FleetDay, as_one
from schemas.model.itineraries import Itinerary
from schemas.model.problem import Flight, Problem
from schemas.stations import kilometres_between, zone_name
from schemas.values import MINUTE, span

_REGIONAL, _SEATS = re.compile(r"(?i)\b(?:E[- ]?1[3-9]\d|E[RM][JB]|CRJ?|CL-?600|DH|ATR?|Q400)"), (160, 76)
"""Which types are regional, and the seats of a mainline and of a regional aircraft."""
_LOAD_FACTORS, _CONNECTING_SHARE, _HUB_SHARE = (0.68, 0.96), 0.45, 0.04
"""At a station with that share of the departures, so many of the people who arrive go on."""
_SPARE, _LONGEST_WAIT, _MOST_DETOUR, _ONWARD_FLIGHTS = 5 * MINUTE, timedelta(hours=3), 1.5, 6


def with_invented_bookings(days: Sequence[FleetDay], seed: int = 1) -> list[FleetDay]:
    """Each carrier's fleets become one day. One that has itineraries keeps them, and so does an aircraft its seats."""
    found = []
    for carrier in dict.fromkeys(day.carrier for day in days):
        own = [day for day in days if day.carrier == carrier]
        if any(day.problem.itineraries for day in own):
            found += own
            continue
        day = as_one([replace(day, problem=_with_seats(day)) for day in own])
        routes = Counter[tuple[str, ...]]()
        for flights, count in _bookings(day.problem, Random(f"{seed} {carrier} bookings")):
            routes[flights] += count
        itineraries = tuple(Itinerary(" ".join(flights), flights, count) for flights, count in (+routes).items())
        found.append(replace(day, problem=replace(day.problem, itineraries=itineraries)))
    return found


def _with_seats(day: FleetDay) -> Problem:
    aircraft = (
        replace(plane, seats=plane.seats or _SEATS[bool(_REGIONAL.search(plane.type or plane.fleet or day.fleet))])
        for plane in day.problem.aircraft
    )
    return replace(day.problem, aircraft=tuple(aircraft))


def _bookings(problem: Problem, rng: Random) -> Iterator[tuple[tuple[str, ...], int]]:
    """Connections at the hubs are sold first, and people who fly direct fill each flight to its load."""
    flights = sorted((flight for flight in problem.flights if not flight.ferry), key=lambda f: (f.departure, f.id))
    seats = {plane.tail: (plane.seats or 0) - plane.first_seats - plane.business_seats for plane in problem.aircraft}
    loads = {flight.id: round(seats[flight.tail] * rng.uniform(*_LOAD_FACTORS)) for flight in flights}
    free, leaving = dict(loads), defaultdict[str, list[Flight]](list)
    for flight in flights:
        leaving[flight.origin].append(flight)
    shortest = span(problem.rules.min_connection) + _SPARE
    for inbound in flights:
        there = leaving[inbound.destination]
        if len(there) < _HUB_SHARE * len(flights):
            continue
        first = bisect_left(there, inbound.arrival + shortest, key=lambda flight: flight.departure)
        last = bisect_right(there, inbound.arrival + _LONGEST_WAIT, key=lambda flight: flight.departure)
        ways = [onward for onward in there[first:last] if _is_on_the_way(inbound, onward)]
        for onward in rng.sample(ways, min(len(ways), _ONWARD_FLIGHTS)):
            wanted = round(rng.expovariate(_ONWARD_FLIGHTS / (_CONNECTING_SHARE * loads[inbound.id] + 1)))
            count = max(min(wanted, *(free[own.id] - loads[own.id] // 4 for own in (inbound, onward))), 0)
            free[inbound.id] -= count
            free[onward.id] -= count
            yield (inbound.id, onward.id), count
    yield from (((name,), count) for name, count in free.items())


def _is_on_the_way(inbound: Flight, onward: Flight) -> bool:
    origin, hub, destination = inbound.origin, inbound.destination, onward.destination
    if origin == destination or not all(map(zone_name, (origin, hub, destination))):
        return origin != destination
    flown = kilometres_between(origin, hub) + kilometres_between(hub, destination)
    return flown <= _MOST_DETOUR * kilometres_between(origin, destination)
