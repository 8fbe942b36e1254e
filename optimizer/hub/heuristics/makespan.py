"""Annealing for the makespan: fit all flights under a target, with moves, swaps and ejection chains.

Each aircraft flies its flights in order of release, which is best. The energy is each aircraft's overshoot of the
target times its weight, plus a price for each flight on its aircraft. While an aircraft overshoots, its weight
grows.
"""

import numpy as np

from optimizer.highs import Floats, Ints
from optimizer.jit import Dice, below, compiled, inlined, tolerance

_LONGEST_CHAIN = 3
_REWEIGH_EVERY = 1024


@inlined
def _back_at(service: Floats, release: Floats, rows: Ints, plane: int, size: int, leaving: int, joining: int) -> float:
    """When the aircraft is done, with one flight less and one more. -1 stands for none."""
    free = 0.0
    for place in range(size):
        flight = rows[plane, place]
        if joining >= 0 and release[plane, joining] < release[plane, flight]:
            free = max(free, release[plane, joining]) + service[plane, joining]
            joining = -1
        if flight != leaving:
            free = max(free, release[plane, flight]) + service[plane, flight]
    if joining >= 0:
        free = max(free, release[plane, joining]) + service[plane, joining]
    return free


@inlined
def _move(release: Floats, rows: Ints, sizes: Ints, flight: int, source: int, target: int) -> None:
    found = False
    for place in range(sizes[source] - 1):
        found = found or rows[source, place] == flight
        if found:
            rows[source, place] = rows[source, place + 1]
    sizes[source] -= 1
    place = sizes[target]
    while place and release[target, rows[target, place - 1]] > release[target, flight]:
        rows[target, place] = rows[target, place - 1]
        place -= 1
    rows[target, place] = flight
    sizes[target] += 1


@inlined
def _reweigh(weights: Floats, over: Floats, growth: float) -> None:
    for plane in range(len(over)):
        weights[plane] = min(weights[plane] * growth, 1e4) if over[plane] else max(weights[plane] * 0.995, 1)


@inlined
def _may_shift(sizes: Ints, fewest: Ints, most: Ints, giving: int, taking: int) -> bool:
    return bool(sizes[giving] > fewest[giving] and sizes[taking] < most[taking])


@inlined
def _draw_chain(
    prices: Floats,
    options: Ints,
    option_counts: Ints,
    rows: Ints,
    sizes: Ints,
    holder: Ints,
    dice: Dice,
    moving: Ints,
    planes: Ints,
) -> tuple[int, bool, float]:
    """Fill `moving` and `planes` with an ejection chain. Returns its length, whether it is a cycle, and its price."""
    flight = below(dice, len(holder))
    planes[0] = holder[flight]
    wanted = 1 + below(dice, _LONGEST_CHAIN)
    length, closed, change = 0, False, 0.0
    while length < wanted and not closed:
        plane = options[flight, below(dice, option_counts[flight])]
        if length and length == wanted - 1 and below(dice, 2) and prices[planes[0], flight] < np.inf:
            plane = planes[0]
        closed = length > 0 and plane == planes[0]
        for earlier in range(length + 1):
            if plane == planes[earlier] and not closed:
                wanted = 0
        if not wanted:
            break
        change += prices[plane, flight] - prices[planes[length], flight]
        moving[length] = flight
        length += 1
        planes[length] = plane
        if not sizes[plane]:
            break
        flight = rows[plane, below(dice, sizes[plane])]
    return length, closed, change


@inlined
def _weigh_chain(
    service: Floats,
    release: Floats,
    weights: Floats,
    rows: Ints,
    sizes: Ints,
    over: Floats,
    moving: Ints,
    planes: Ints,
    after: Floats,
    length: int,
    touched: int,
    target: float,
    room: float,
) -> tuple[float, int]:
    """Put each touched aircraft's overshoot in `after`. Returns what is left of the room, and the work that it took."""
    closed, work = touched == length, 0
    for link in range(touched):
        room += weights[planes[link]] * over[planes[link]]
    for link in range(touched - 1, -1, -1):
        if room < 0:
            break
        plane = planes[link]
        leaving = moving[link] if link < length else -1
        joining = moving[link - 1] if link else moving[length - 1] if closed else -1
        after[link] = max(_back_at(service, release, rows, plane, sizes[plane], leaving, joining) - target, 0.0)
        room -= weights[plane] * after[link]
        work += sizes[plane]
    return room, work


@compiled
def pack(
    service: Floats,
    release: Floats,
    fewest: Ints,
    most: Ints,
    prices: Floats,
    options: Ints,
    option_counts: Ints,
    weights: Floats,
    rows: Ints,
    sizes: Ints,
    dice: Dice,
    target: float,
    price_limit: float,
    temperature: float,
    growth: float,
    work: int,
) -> int:
    """Change `rows` and `sizes` in place until they fit the target at a price within the limit.

    Returns the work that is left then, or -1 if it ran out first. `options` lists each flight's aircraft to try.
    """
    aircraft, flights = service.shape
    holder = np.empty(flights, np.int64)
    over = np.empty(aircraft)
    price = 0.0
    for plane in range(aircraft):
        over[plane] = max(_back_at(service, release, rows, plane, sizes[plane], -1, -1) - target, 0.0)
        for place in range(sizes[plane]):
            holder[rows[plane, place]] = plane
            price += prices[plane, rows[plane, place]]
    late = np.count_nonzero(over)
    moving = np.empty(_LONGEST_CHAIN + 1, np.int64)  # moving[k] goes from planes[k] to planes[k + 1]
    planes = np.empty(_LONGEST_CHAIN + 1, np.int64)
    after = np.empty(_LONGEST_CHAIN + 1)
    tries = 0
    while late or price > price_limit:
        if work <= 0:
            return -1
        work -= 12
        tries += 1
        if tries % _REWEIGH_EVERY == 0:
            _reweigh(weights, over, growth)

        length, closed, change = _draw_chain(prices, options, option_counts, rows, sizes, holder, dice, moving, planes)
        if not length or not (closed or _may_shift(sizes, fewest, most, planes[0], planes[length])):
            continue
        touched = length if closed else length + 1
        room = tolerance(dice, temperature) - change
        room, spent = _weigh_chain(
            service, release, weights, rows, sizes, over, moving, planes, after, length, touched, target, room
        )
        work -= spent
        if room < 0:
            continue

        for link in range(length):
            _move(release, rows, sizes, moving[link], planes[link], planes[link + 1])
            holder[moving[link]] = planes[link + 1]
        for link in range(touched):
            late += (after[link] > 0) - (over[planes[link]] > 0)
            over[planes[link]] = after[link]
        price += change
    return max(work, 0)
