"""Ruin and recreate: a few tails lose their routes, and each in turn takes the best that is left."""

from math import inf
from typing import NamedTuple

from optimizer.highs import Floats, Ints
from optimizer.jit import Dice, below, kernel, part_of_kernel, tolerance
from optimizer.network.heuristics.arrays import Day, Prices, Routes, Solution
from optimizer.network.heuristics.labels import WORK, Offer, Workspace, best_route
from optimizer.network.heuristics.ruin import MOST_TAILS, Hints, choose
from optimizer.network.heuristics.sharing import SLICE_IS_OVER, VERSION, Shared, catch_up, hand_in, undo
from optimizer.network.heuristics.solutions import copy_route, enter, lift


class Searcher(NamedTuple):
    """What one thread works with."""

    solution: Solution
    saved: Routes
    space: Workspace
    dice: Dice
    chosen: Ints
    jitter: Floats
    """Random numbers, twice as many as legs. Each move reads them from another place."""


class Heat(NamedTuple):
    """How freely the search wanders."""

    temperature: float
    noise: float
    """About the most that is added to a leg's price, or taken from it."""
    prices: Prices
    """For the first choice of routes."""
    values: Prices
    """For the second, and to judge the move. When cold, a leg is worth its cancellation and a period nothing."""


@kernel
def anneal(day: Day, whole: Shared, searcher: Searcher, hints: Hints, heat: Heat, work: int, moves: int) -> int:
    """Until some thread has done so much work or so many moves. Returns the moves that this one made."""
    solution, dice, counts = searcher.solution, searcher.dice, searcher.space.counts
    made, seen, counts[WORK] = 0, -1, 0
    while made < moves and counts[WORK] < work and not whole.flags[SLICE_IS_OVER]:
        if seen != whole.flags[VERSION]:
            seen = catch_up(day, whole, solution, seen)
        if len(hints.alone):
            count, searcher.chosen[0] = 1, hints.alone[made]
        else:
            size = 2 + min(below(dice, MOST_TAILS - 1), below(dice, MOST_TAILS))
            count = choose(day, solution, hints, dice, searcher.chosen, size)
        made += 1
        counts[WORK] += 100
        change, credit = _recreate(day, searcher, searcher.chosen[:count], heat)
        changed = searcher.chosen[: _changed(searcher, searcher.chosen[:count])]
        if len(changed) and change - credit <= tolerance(dice, heat.temperature):
            hand_in(day, whole, seen, changed, searcher.saved, solution.routes, change)
        undo(day, solution, changed, len(changed), searcher.saved)
    whole.flags[SLICE_IS_OVER] = 1
    return made


@part_of_kernel
def _recreate(day: Day, searcher: Searcher, tails: Ints, heat: Heat) -> tuple[float, float]:
    """The change in cost, and the credit for what the move sets free.

    Routes are first chosen at the prices, so that the first tail does not take all. Then each is chosen again, to pick
    up what is still uncovered, unless the move has changed nothing.
    """
    solution, dice, count, change, credit = searcher.solution, searcher.dice, len(tails), 0.0, 0.0
    for place in range(count):
        other = below(dice, place + 1)
        tails[place], tails[other] = tails[other], tails[place]
    for tail in tails:
        copy_route(solution.routes, searcher.saved, tail)
        change += lift(day, solution, tail)
        credit += _worth(day, heat.values, solution.routes, tail)
    noise, jitter = heat.noise * below(dice, 1000) / 500, searcher.jitter[below(dice, day.size) :]
    offer, same = Offer(heat.prices, solution.free, solution.room, jitter, noise, False), True
    for turn in range(2 * count):
        tail = tails[turn % count]
        if turn == count:
            if same:
                break
            values = Prices(heat.values.legs, heat.values.periods, solution.rewards)
            offer = Offer(values, solution.free, solution.room, jitter, 0.0, False)
        if turn >= count:
            change += lift(day, solution, tail)
            credit += _worth(day, heat.values, solution.routes, tail)
        best_route(day, offer, searcher.space, tail, inf, solution.routes)
        change += enter(day, solution, tail)
        credit -= _worth(day, heat.values, solution.routes, tail)
        same = same and _is_same(solution.routes, searcher.saved, tail)
    return change, credit


@part_of_kernel
def _worth(day: Day, values: Prices, routes: Routes, tail: int) -> float:
    """Of the legs and places that a route takes, to the tails that may use them later."""
    worth = 0.0
    for place in range(routes.lengths[tail]):
        stop = routes.stops[tail, place]
        if stop.leg < day.size:
            worth += day.legs[stop.leg].cancel - values.legs[stop.leg]
            for other in range(day.periods.shape[1]):
                worth += values.periods[day.periods[stop.piece, other]]
    return worth


@part_of_kernel
def _is_same(one: Routes, other: Routes, tail: int) -> bool:
    if one.lengths[tail] != other.lengths[tail]:
        return False
    for place in range(one.lengths[tail]):
        first, second = one.stops[tail, place], other.stops[tail, place]
        if first.leg != second.leg or first.time != second.time:
            return False
    return True


@part_of_kernel
def _changed(searcher: Searcher, tails: Ints) -> int:
    """Moves those whose routes are new to the front, and returns how many."""
    count = 0
    for place in range(len(tails)):
        if not _is_same(searcher.solution.routes, searcher.saved, tails[place]):
            tails[count], count = tails[place], count + 1
    return count
