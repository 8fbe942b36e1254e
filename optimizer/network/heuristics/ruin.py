"""Chooses the few related tails that a move routes again."""

from math import inf
from typing import NamedTuple

from optimizer.highs import Ints
from optimizer.jit import Dice, below, kernel, part_of_kernel
from optimizer.network.heuristics.arrays import NONE, Day, Routes, Solution

MOST_TAILS = 6
_NEAR_SECONDS = 5_400
_NEIGHBOURS = 12


class Hints(NamedTuple):
    """Where the moves should look."""

    wanted: Routes
    """Each tail's best route at the prices."""
    focus: Ints
    """Legs near a change. Where there are any, most moves begin at one."""
    alone: Ints
    """Where there are any, each move is the next of these tails."""


@kernel
def choose(day: Day, solution: Solution, hints: Hints, dice: Dice, chosen: Ints, size: int) -> int:
    """Fills `chosen`, and returns how many. Each joins through a leg: the first one, or one of a tail before it."""
    count = 0
    first = leg = _troubled_leg(day, solution, hints, dice)
    tail = solution.holders[leg] if solution.holders[leg] != NONE else day.legs[leg].owner
    for _ in range(3 * size):
        is_new = tail >= 0
        for place in range(count):
            is_new = is_new and chosen[place] != tail
        if is_new:
            chosen[count] = tail
            count += 1
            if count == size:
                break
        kind, member = below(dice, 100), chosen[below(dice, count)] if count else NONE
        leg = first if member == NONE or below(dice, 3) == 0 else _leg_of(day, solution.routes, member, dice, first)
        if kind < 50 or member == NONE:
            tail = _could_take(day, solution, dice, leg)
        elif kind < 65:
            tail = solution.holders[_leg_of(day, hints.wanted, member, dice, leg)]
        elif kind < 85:
            tail = _by_plan(day, solution, dice, leg)
        else:
            tail = solution.holders[_neighbour(day, dice, leg)]
    return count


@part_of_kernel
def _troubled_leg(day: Day, solution: Solution, hints: Hints, dice: Dice) -> int:
    """Mostly one that is cancelled, late or swapped."""
    if len(hints.focus) and below(dice, 4):
        return int(hints.focus[below(dice, len(hints.focus))])
    number, routes = 0, solution.routes
    for _ in range(12):
        number = below(dice, day.size)
        tail, leg = solution.holders[number], day.legs[number]
        if tail == NONE:
            break
        place = 0
        while routes.stops[tail, place].leg != number:
            place += 1
        if routes.stops[tail, place].time > leg.first or below(dice, 8 if leg.tail == tail else 3) == 0:
            break
    return number


@part_of_kernel
def _leg_of(day: Day, routes: Routes, tail: int, dice: Dice, otherwise: int) -> int:
    leg = routes.stops[tail, below(dice, routes.lengths[tail])].leg
    return int(leg if routes.lengths[tail] and leg < day.size else otherwise)


@part_of_kernel
def _could_take(day: Day, solution: Solution, dice: Dice, number: int) -> int:
    """A tail that may fly the leg, and stands at its origin at about that time. Sometimes any that may."""
    leg, routes, size = day.legs[number], solution.routes, len(day.tails)
    reach = below(dice, 2 * _NEAR_SECONDS)
    anywhere = below(dice, 4 if len(day.legs) > day.size else 50) == 0
    tail, stride = below(dice, size), (1, 7, 11, 13)[below(dice, 4)]
    for _ in range(size):
        tail = (tail + stride) % size
        plane = day.tails[tail]
        if day.fits[plane.kind, number].cost == inf or tail == solution.holders[number]:
            continue
        station, since = plane.station, plane.ready
        for stop in range(routes.lengths[tail]):
            flown, time = day.legs[routes.stops[tail, stop].leg], routes.stops[tail, stop].time
            if since > leg.first + reach or (station == leg.origin and time >= leg.first - reach):
                break
            station, since = flown.destination, time + flown.duration
        if anywhere or (station == leg.origin and since <= leg.first + reach):
            return int(tail)
    return NONE


@part_of_kernel
def _by_plan(day: Day, solution: Solution, dice: Dice, number: int) -> int:
    """The tail that was to fly the leg, or the one that flies what was to follow it."""
    leg = day.legs[number]
    if leg.links == leg.links_end or below(dice, 3) == 0:
        return int(leg.tail)
    return int(solution.holders[day.links[leg.links].leg])


@part_of_kernel
def _neighbour(day: Day, dice: Dice, number: int) -> int:
    """A leg that competes for the same places."""
    step = below(dice, 2 * _NEIGHBOURS + 1) - _NEIGHBOURS
    if below(dice, 2):
        return min(max(number + step, 0), day.size - 1)
    return int(day.by_arrival[min(max(day.arrival_rank[number] + step, 0), day.size - 1)])
