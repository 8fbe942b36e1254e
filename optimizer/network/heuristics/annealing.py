"""Ruin and recreate: a few tails lose their routes, and each in turn takes the best that is left."""

from math import inf
from typing import NamedTuple

import numpy as np

from optimizer.highs import Floats, Ints
from optimizer.jit import Dice, below, kernel, part_of_kernel, tolerance
from optimizer.network.heuristics.arrays import Day, Prices, Routes, Solution
from optimizer.network.heuristics.labels import WORK, Offer, Workspace, best_route
from optimizer.network.heuristics.ruin import ALONE, MOST_TAILS, Team, choose
from optimizer.network.heuristics.solutions import copy_route, enter, lift


class Searcher(NamedTuple):
    """What one thread works with."""

    solution: Solution
    saved: Routes
    space: Workspace
    dice: Dice
    chosen: Ints
    cancel_costs: Floats
    no_tolls: Floats
    jitter: Floats
    """Random numbers, twice as many as legs. Each move reads them from another place."""


class Heat(NamedTuple):
    """How freely the search wanders."""

    temperature: float
    noise: float
    """About the most that is added to a leg's price, or taken from it."""


@kernel
def anneal(day: Day, prices: Prices, searcher: Searcher, team: Team, heat: Heat, work: int, moves: int) -> int:
    """Until it has done so much work or so many moves. Returns the moves made.

    Routes are first chosen at the prices, so that the first tail does not take all. Then each is chosen again at true
    costs, to pick up what is still uncovered.
    """
    solution, dice, chosen, counts = searcher.solution, searcher.dice, searcher.chosen, searcher.space.counts
    made, counts[WORK] = 0, 0
    while made < moves and counts[WORK] < work:
        made += 1
        counts[WORK] += 100
        size = 2 + min(below(dice, MOST_TAILS - 1), below(dice, MOST_TAILS))
        count, change = choose(day, solution, team, dice, chosen, size), 0.0
        for place in range(count):
            other = below(dice, place + 1)
            chosen[place], chosen[other] = chosen[other], chosen[place]
        for place in range(count):
            copy_route(solution.routes, searcher.saved, chosen[place])
            change += lift(day, solution, chosen[place])
        noise, shift = heat.noise * below(dice, 1000) / 500, below(dice, day.size)
        offer = Offer(prices, solution.free, solution.room, searcher.jitter[shift:], noise, False)
        for turn in range(2 * count):
            tail = chosen[turn % count]
            if turn >= count:
                offer = _true_offer(searcher)
                change += lift(day, solution, tail)
            best_route(day, offer, searcher.space, tail, inf, solution.routes)
            change += enter(day, solution, tail)
        if change > tolerance(dice, heat.temperature):
            for place in range(count):
                lift(day, solution, chosen[place])
            for place in range(count):
                copy_route(searcher.saved, solution.routes, chosen[place])
                enter(day, solution, chosen[place])
    return made


@part_of_kernel
def _true_offer(searcher: Searcher) -> Offer:
    solution = searcher.solution
    prices = Prices(searcher.cancel_costs, searcher.no_tolls, solution.rewards)
    return Offer(prices, solution.free, solution.room, searcher.jitter, 0.0, False)


def reroute(day: Day, searcher: Searcher, tails: Ints) -> None:
    """Each in turn takes its best route at true costs, unless its own is as good."""
    everyone = np.zeros(len(day.tails), np.int64)
    for tail in tails.tolist():
        team = Team(ALONE, np.array([tail]), everyone, searcher.saved, everyone[:0])
        prices = Prices(searcher.cancel_costs, searcher.no_tolls, searcher.solution.rewards)
        anneal(day, prices, searcher, team, Heat(0.0, 0.0), 1, 1)
