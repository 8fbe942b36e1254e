"""Puts routes into a solution and takes them out."""

from math import inf

import numpy as np
from numpy.typing import NDArray

from optimizer.jit import called_by_kernels, kernel, part_of_kernel
from optimizer.network.heuristics.arrays import NEVER, NONE, Day, Record, Routes, Solution
from optimizer.network.heuristics.grid import delay_cost


@called_by_kernels
def enter(day: Day, solution: Solution, tail: int) -> float:
    """Price the tail's route, and let it take its legs and places. Returns the change in cost."""
    solution.routes.costs[tail] = _true_cost(day, solution.routes, tail)
    return _book(day, solution, tail, np.int64(1))


@called_by_kernels
def lift(day: Day, solution: Solution, tail: int) -> float:
    """The reverse."""
    return _book(day, solution, tail, np.int64(-1))


@part_of_kernel
def _book(day: Day, solution: Solution, tail: int, sign: np.int64) -> float:
    routes, change = solution.routes, sign * solution.routes.costs[tail]
    for place in range(routes.lengths[tail]):
        stop = routes.stops[tail, place]
        if stop.leg < day.size:
            solution.holders[stop.leg] = tail if sign > 0 else NONE
            solution.free[stop.leg >> 6] ^= np.uint64(1) << np.uint64(stop.leg & 63)
            for other in range(day.periods.shape[1]):
                solution.room[day.periods[stop.piece, other]] -= sign
    for place in range(day.targets.shape[2]):
        target = day.targets[day.tails[tail].pool, routes.ends[tail], place]
        before, cost = solution.shortages[target], day.shortage_costs[target]
        solution.shortages[target] -= sign
        solution.rewards[target] = cost if before - sign > 0 else 0.0
        change += cost * (max(before - sign, 0) - max(before, 0))
    return float(change)


@part_of_kernel
def _true_cost(day: Day, routes: Routes, tail: int) -> float:
    """Less that of cancelling its legs. Infinite if it ends where it must not."""
    plane = day.tails[tail]
    cost, links, links_end = plane.fixed, plane.links, plane.links_end
    for place in range(routes.lengths[tail]):
        stop = routes.stops[tail, place]
        leg = day.legs[stop.leg]
        swap = leg.swap
        for link in range(links, links_end):
            swap = day.links[link].cost if day.links[link].leg == stop.leg else swap
        cost += swap + day.fits[plane.kind, stop.leg].cost + delay_cost(day, leg, stop.time) - leg.cancel
        cost += plane.tail_change * (leg.tail != NONE and leg.tail != tail)
        links, links_end = leg.links, leg.links_end
    if plane.end_station != NONE and plane.end_station != routes.ends[tail]:
        cost += plane.misplaced
    return float(cost if routes.lengths[tail] else plane.idle)


@part_of_kernel
def copy_route(source: Routes, target: Routes, tail: int) -> None:
    """With its cost and its end."""
    for place in range(source.lengths[tail]):
        target.stops[tail, place] = source.stops[tail, place]
    target.lengths[tail], target.costs[tail] = source.lengths[tail], source.costs[tail]
    target.ends[tail] = source.ends[tail]


@kernel
def enter_all(day: Day, solution: Solution, wishes: Routes, entered: NDArray[np.bool_]) -> None:
    """Enter each wished route at its own times, if all of it can still be flown so. The other tails fly nothing."""
    routes = solution.routes
    for tail in range(len(day.tails)):
        if _is_legal(day, solution, wishes, tail):
            entered[tail] = enter(day, solution, tail) < inf
            for period in range(len(solution.room)):
                entered[tail] &= solution.room[period] >= 0
            if entered[tail]:
                continue
            lift(day, solution, tail)
        routes.lengths[tail], routes.ends[tail] = 0, day.tails[tail].station
        enter(day, solution, tail)


@part_of_kernel
def _is_legal(day: Day, solution: Solution, wishes: Routes, tail: int) -> bool:
    plane, routes = day.tails[tail], solution.routes
    station, ready, flying, links, links_end = plane.station, plane.ready, plane.flying, plane.links, plane.links_end
    copy_route(wishes, routes, tail)
    for place in range(routes.lengths[tail]):
        stop = routes.stops[tail, place]
        leg = day.legs[stop.leg]
        linked = stop.leg >= day.size or day.open[plane.kind, stop.leg >> 6] >> np.uint64(stop.leg & 63) & np.uint64(1)
        for link in range(links, links_end):
            linked = True if day.links[link].leg == stop.leg else linked
        if not linked or leg.origin != station or stop.time < ready or leg.flying > flying:
            return False
        if not _can_fly(day, solution, tail, stop):
            return False
        station, ready = leg.destination, stop.time + day.fits[plane.kind, stop.leg].busy
        flying, links, links_end = NEVER if stop.leg == plane.check else flying - leg.flying, leg.links, leg.links_end
    routes.ends[tail] = station
    return True


@part_of_kernel
def _can_fly(day: Day, solution: Solution, tail: int, stop: Record) -> bool:
    """It also finds the stop's piece."""
    leg, stop.piece = day.legs[stop.leg], NONE
    for piece in range(leg.pieces, leg.pieces_end):
        stop.piece = piece if day.pieces[piece].first <= stop.time <= day.pieces[piece].last else stop.piece
    is_free = stop.leg >= day.size or solution.holders[stop.leg] == NONE
    in_time = stop.piece != NONE and stop.time + leg.duration <= day.tails[tail].until
    return bool(is_free and in_time and (leg.owner == NONE or leg.owner == tail))
