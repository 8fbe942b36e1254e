"""One solution for all threads. Each tries its moves on a copy, and hands in those that it accepts.

Few moves change anything, so two seldom collide. When they do, the later one is dropped.
"""

from typing import NamedTuple

import numpy as np

from optimizer.highs import Ints
from optimizer.jit import called_by_kernels, exchange, part_of_kernel
from optimizer.network.heuristics.arrays import NONE, Day, Routes, Solution
from optimizer.network.heuristics.solutions import copy_route, enter, lift

LOCK, VERSION, SLICE_IS_OVER = range(3)
"""Places in `Shared.flags`."""


class Shared(NamedTuple):
    """It is read and written only under its lock."""

    solution: Solution
    versions: Ints
    """For each tail, the version that last changed its route."""
    flags: Ints


def shared(solution: Solution) -> Shared:
    """The solution is not copied."""
    return Shared(solution, np.zeros(len(solution.routes.costs), np.int64), np.zeros(16, np.int64))


@part_of_kernel
def _lock(whole: Shared) -> None:
    while exchange(whole.flags, LOCK, 1):
        pass


@called_by_kernels
def catch_up(day: Day, whole: Shared, copy: Solution, seen: int) -> int:
    """Bring a copy of the version `seen` up to date. Returns its new version."""
    _lock(whole)
    for tail in range(len(day.tails)):
        if whole.versions[tail] > seen:
            lift(day, copy, tail)
    for tail in range(len(day.tails)):
        if whole.versions[tail] > seen:
            copy_route(whole.solution.routes, copy.routes, tail)
            enter(day, copy, tail)
    seen = whole.flags[VERSION]
    exchange(whole.flags, LOCK, 0)
    return int(seen)


@called_by_kernels
def hand_in(day: Day, whole: Shared, seen: int, tails: Ints, old: Routes, new: Routes, change: float) -> None:
    """The tails get their new routes, if these still fit, and change the cost by no more than they did in the copy."""
    _lock(whole)
    solution, fits = whole.solution, True
    for tail in tails:
        fits = fits and whole.versions[tail] <= seen
    if fits:
        for tail in tails:
            change -= lift(day, solution, tail)
        entered = 0
        while fits and entered < len(tails) and _are_free(day, solution, new, tails[entered]):
            copy_route(new, solution.routes, tails[entered])
            change -= enter(day, solution, tails[entered])
            fits, entered = _has_room(day, solution, tails[entered]), entered + 1
        if fits and entered == len(tails) and change > -1e-6:
            whole.flags[VERSION] += 1
            for tail in tails:
                whole.versions[tail] = whole.flags[VERSION]
        else:
            undo(day, solution, tails, entered, old)
    exchange(whole.flags, LOCK, 0)


@called_by_kernels
def undo(day: Day, solution: Solution, tails: Ints, entered: int, old: Routes) -> None:
    """So many of the tails have new routes, and the others none."""
    for place in range(entered):
        lift(day, solution, tails[place])
    for tail in tails:
        copy_route(old, solution.routes, tail)
        enter(day, solution, tail)


@part_of_kernel
def _are_free(day: Day, solution: Solution, routes: Routes, tail: int) -> bool:
    for place in range(routes.lengths[tail]):
        leg = routes.stops[tail, place].leg
        if leg < day.size and solution.holders[leg] != NONE:
            return False
    return True


@part_of_kernel
def _has_room(day: Day, solution: Solution, tail: int) -> bool:
    for place in range(solution.routes.lengths[tail]):
        stop = solution.routes.stops[tail, place]
        for other in range(day.periods.shape[1] if stop.leg < day.size else 0):
            if solution.room[day.periods[stop.piece, other]] < 0:
                return False
    return True
