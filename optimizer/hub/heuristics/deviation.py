"""Annealing for the deviation criteria, where the order on each aircraft is open too.

A move trades two short stretches of flights between aircraft, or rotates a stretch on one. A flight's score is its
deviation beyond a slack. The energy is the scores times a weight, plus a price for each flight on its aircraft.
"""

import numpy as np

from optimizer.highs import Floats, Ints
from optimizer.jit import Dice, below, compiled, inlined, tolerance

_LENGTHS = np.array((1, 1, 1, 1, 1, 2, 2, 3, 4))
_LONGEST_ROTATION = 12


@inlined
def _time(service: Floats, release: Floats, rows: Ints, starts: Floats, plane: int, size: int) -> None:
    free = 0.0
    for place in range(size):
        starts[plane, place] = max(free, release[plane, rows[plane, place]])
        free = starts[plane, place] + service[plane, rows[plane, place]]


@inlined
def _rescore(
    service: Floats,
    release: Floats,
    due: Floats,
    prices: Floats,
    rows: Ints,
    starts: Floats,
    stretches: Ints,
    side: int,
    length: int,
    plane: int,
    size: int,
    cut: int,
    resume: int,
) -> tuple[float, float]:
    """The change in score and in price if a stretch takes the place of the flights from `cut` up to `resume`."""
    score = price = free = 0.0
    if cut:
        free = starts[plane, cut - 1] + service[plane, rows[plane, cut - 1]]
    for place in range(cut, resume):
        score -= max(starts[plane, place] - due[rows[plane, place]], 0.0)
        price -= prices[plane, rows[plane, place]]
    for place in range(length):
        flight = stretches[side, place]
        start = max(free, release[plane, flight])
        score += max(start - due[flight], 0.0)
        price += prices[plane, flight]
        free = start + service[plane, flight]
    for place in range(resume, size):
        flight = rows[plane, place]
        start = max(free, release[plane, flight])
        if start == starts[plane, place]:
            break
        score += max(start - due[flight], 0.0) - max(starts[plane, place] - due[flight], 0.0)
        free = start + service[plane, flight]
    return score, price


@inlined
def _splice(
    rows: Ints, sizes: Ints, stretches: Ints, side: int, length: int, plane: int, cut: int, resume: int
) -> None:
    shift = length - (resume - cut)
    if shift > 0:
        for place in range(sizes[plane] - 1, resume - 1, -1):
            rows[plane, place + shift] = rows[plane, place]
    elif shift < 0:
        for place in range(resume, sizes[plane]):
            rows[plane, place + shift] = rows[plane, place]
    for place in range(length):
        rows[plane, cut + place] = stretches[side, place]
    sizes[plane] += shift


@inlined
def _totals(
    service: Floats, release: Floats, prices: Floats, due: Floats, rows: Ints, sizes: Ints, starts: Floats
) -> tuple[float, float]:
    """Fill `starts`, and return the score and the price."""
    score = price = 0.0
    for plane in range(len(sizes)):
        _time(service, release, rows, starts, plane, sizes[plane])
        for place in range(sizes[plane]):
            score += max(starts[plane, place] - due[rows[plane, place]], 0.0)
            price += prices[plane, rows[plane, place]]
    return score, price


@inlined
def _draw_rotation(rows: Ints, dice: Dice, stretches: Ints, one: int, size_one: int, here: int) -> int:
    """A stretch from `here` on, turned by one place either way. Returns its length."""
    gets = min(2 + below(dice, 1 + below(dice, _LONGEST_ROTATION - 1)), size_one - here)
    turn = 1 if below(dice, 2) else gets - 1
    for place in range(gets):
        stretches[0, place] = rows[one, here + (place + turn) % gets]
    return gets


@inlined
def _draw_trade(
    starts: Floats, dice: Dice, one: int, size_one: int, here: int, two: int, size_two: int
) -> tuple[int, int, int]:
    """The second aircraft's place, mostly at the same time as `here`, and how many flights the first gives and gets."""
    there, beyond = 0, size_two
    while there < beyond:
        middle = (there + beyond) // 2
        there, beyond = (middle + 1, beyond) if starts[two, middle] < starts[one, here] else (there, middle)
    there = min(max(there - below(dice, 2), 0), size_two) if below(dice, 8) else below(dice, size_two + 1)
    gives = min(_LENGTHS[below(dice, len(_LENGTHS))], size_one - here)
    gets = min(max(gives + below(dice, 4) // 2 * (below(dice, 3) - 1) - (below(dice, 4) == 0), 0), size_two - there)
    return there, gives, gets


@inlined
def _copy_stretches(
    rows: Ints, stretches: Ints, one: int, here: int, gives: int, two: int, there: int, gets: int
) -> None:
    for place in range(gets):
        stretches[0, place] = rows[two, there + place]
    for place in range(gives):
        stretches[1, place] = rows[one, here + place]


@inlined
def _may_have(fewest: Ints, most: Ints, plane: int, size: int) -> bool:
    return bool(fewest[plane] <= size <= most[plane])


@inlined
def _is_accepted(dice: Dice, change: float, temperature: float) -> bool:
    return not (change > 0 and (change > 15 * temperature or change > tolerance(dice, temperature)))


@inlined
def _is_within(score: float, price: float, target: float, price_limit: float) -> bool:
    return score <= target + 1e-7 and price <= price_limit


@compiled
def sequence(
    service: Floats,
    release: Floats,
    fewest: Ints,
    most: Ints,
    prices: Floats,
    due: Floats,
    rows: Ints,
    sizes: Ints,
    dice: Dice,
    target: float,
    price_limit: float,
    temperature: float,
    weight: float,
    work: int,
) -> int:
    """Change `rows` and `sizes` in place until the scores are within the target and the price within its limit.

    It goes on from there while things get better. Returns the work that is left then, or -1 if it ran out first.
    `due` is each flight's scheduled start plus the slack.
    """
    aircraft = len(sizes)
    starts = np.empty(rows.shape)
    score, price = _totals(service, release, prices, due, rows, sizes, starts)
    stretches = np.empty((2, _LONGEST_ROTATION), np.int64)  # what each of the two aircraft gets
    while work > 0:
        work -= 30
        one, two = below(dice, aircraft), below(dice, aircraft)
        size_one, size_two = sizes[one], sizes[two]
        if not size_one:
            continue
        here = below(dice, size_one)
        if one == two:
            gets = gives = _draw_rotation(rows, dice, stretches, one, size_one, here)
            there = 0
        else:
            there, gives, gets = _draw_trade(starts, dice, one, size_one, here, two, size_two)
            if not (
                _may_have(fewest, most, one, size_one + gets - gives)
                and _may_have(fewest, most, two, size_two + gives - gets)
            ):
                continue
            _copy_stretches(rows, stretches, one, here, gives, two, there, gets)
        worse, dearer = _rescore(
            service, release, due, prices, rows, starts, stretches, 0, gets, one, size_one, here, here + gives
        )
        if one != two:
            more = _rescore(
                service, release, due, prices, rows, starts, stretches, 1, gives, two, size_two, there, there + gets
            )
            worse, dearer = worse + more[0], dearer + more[1]
        change = weight * worse + dearer
        if not _is_accepted(dice, change, temperature):
            continue
        if _is_within(score, price, target, price_limit) and (worse > 0 or dearer > 0):
            return max(work, 0)
        _splice(rows, sizes, stretches, 0, gets, one, here, here + gives)
        _time(service, release, rows, starts, one, sizes[one])
        if one != two:
            _splice(rows, sizes, stretches, 1, gives, two, there, there + gets)
            _time(service, release, rows, starts, two, sizes[two])
        score, price, work = score + worse, price + dearer, work - size_one - size_two
    return 0 if _is_within(score, price, target, price_limit) else -1
