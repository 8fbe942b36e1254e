"""A search for the makespan in which aircraft bid for flights.

One aircraft at a time replans its whole day within the target, for the flights' weights. A flight that another
aircraft has is worth less, and one that none has grows heavier. It is done when each flight has an aircraft.
"""

import numpy as np

from optimizer.highs import Floats, Ints
from optimizer.hub.bounds.timelines import choose
from optimizer.jit import Dice, below, compiled

_GROWTH, _DECAY = 0.005, 0.0002
_SHARED_WORTH = 0.45


@compiled
def cover(
    starts: Ints,
    planes: Ints,
    flights: Ints,
    release: Ints,
    service: Ints,
    target: int,
    base: Floats,
    weights: Floats,
    chosen: Ints,
    dice: Dice,
    work: int,
) -> bool:
    """Change the `chosen` pairs and the `weights` in place, and say whether every flight is covered."""
    table = np.empty((np.diff(starts).max() + 1, target + 1))
    rewards = np.empty(len(table))
    holders = np.zeros(len(weights), np.int64)
    for pair in range(len(flights)):
        holders[flights[pair]] += chosen[pair]
    by_flight = np.argsort(flights)
    firsts = np.searchsorted(flights[by_flight], np.arange(len(weights) + 1))
    bare = np.empty(len(weights), np.int64)
    while work > 0:
        count = 0
        for flight in range(len(weights)):
            weights[flight] += _DECAY * (base[flight] - weights[flight])
            if not holders[flight]:
                weights[flight] += _GROWTH * base[flight]
                bare[count] = flight
                count += 1
        if not count:
            return True
        flight = bare[below(dice, count)]
        plane = below(dice, len(starts) - 1)
        if below(dice, 2) and firsts[flight + 1] > firsts[flight]:
            plane = planes[by_flight[firsts[flight] + below(dice, firsts[flight + 1] - firsts[flight])]]
        first, last = starts[plane], starts[plane + 1]
        for pair in range(first, last):
            flight = flights[pair]
            holders[flight] -= chosen[pair]
            share = _SHARED_WORTH * (1 + below(dice, 100) / 100) if holders[flight] else 1.0
            rewards[pair - first] = weights[flight] * share
        choose(release[first:last], service[first:last], rewards[: last - first], table, chosen[first:last])
        for pair in range(first, last):
            holders[flights[pair]] += chosen[pair]
        work -= (last - first + 1) * (target + 100) + 4 * len(weights)
    return False
