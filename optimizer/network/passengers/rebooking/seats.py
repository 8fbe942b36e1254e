"""Gives out the free seats group by group, each on its quickest route."""

from typing import NamedTuple

from optimizer.highs import Floats, Ints
from optimizer.jit import called_by_kernels, kernel, part_of_kernel
from optimizer.network.heuristics.arrays import NONE, Records
from optimizer.network.passengers.rebooking.routes import MOST_FLIGHTS, Departures, Work, cheapest

_FLIGHTS_OF_A_GUESS = 3


class Seated(NamedTuple):
    """How the people of each trip travel now."""

    firsts: Ints
    """Where each trip's groups begin."""
    people: Ints
    routes: Ints


@called_by_kernels
def _seat(
    day: Departures,
    trips: Records,
    number: int,
    people: int,
    without: int,
    most: int,
    zeros: Floats,
    free: Ints,
    work: Work,
) -> float:
    """What so many of the trip's people cost in all."""
    total = 0.0
    while people:
        cost, group = cheapest(day, trips, number, without, most, trips[number].stranded, zeros, free, work), people
        for place in range(MOST_FLIGHTS):
            group = group if work.route[place] == NONE else min(group, free[work.route[place]])
        for place in range(MOST_FLIGHTS):
            if work.route[place] != NONE:
                free[work.route[place]] -= group
        total, people = total + group * cost, people - group
    return total


@kernel
def rebook_in_turn(
    day: Departures, trips: Records, people: Ints, zeros: Floats, free: Ints, work: Work, costs: Floats
) -> None:
    """So many of each trip's, whose cost it adds."""
    for number in range(len(trips)):
        costs[number] += _seat(day, trips, number, people[number], NONE, MOST_FLIGHTS, zeros, free, work)


@part_of_kernel
def _release(seated: Seated, number: int, free: Ints) -> None:
    for group in range(seated.firsts[number], seated.firsts[number + 1]):
        for place in range(MOST_FLIGHTS):
            if seated.routes[group, place] != NONE:
                free[seated.routes[group, place]] += seated.people[group]


@kernel
def guess(
    day: Departures,
    trips: Records,
    seated: Seated,
    cases: Ints,
    zeros: Floats,
    left: Ints,
    free: Ints,
    work: Work,
    costs: Floats,
) -> None:
    """What one person would cost without a flight. A case is a trip, that flight, and a number that it shares with the
    cases that compete for seats. `left` are the free seats, and `free` is for its own use."""
    first = 0
    while first < len(cases):
        end = first
        for flight in range(len(free)):
            free[flight] = left[flight]
        while end < len(cases) and cases[end, 2] == cases[first, 2]:
            _release(seated, cases[end, 0], free)
            end += 1
        for case in range(first, end):
            number, people = cases[case, 0], trips[cases[case, 0]].people
            costs[case] = (
                _seat(day, trips, number, people, cases[case, 1], _FLIGHTS_OF_A_GUESS, zeros, free, work) / people
            )
        first = end
