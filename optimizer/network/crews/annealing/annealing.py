"""Tries moves on a joint solution, and keeps the best legal one."""

from typing import NamedTuple

from optimizer.highs import Ints
from optimizer.jit import Dice, below, called_by_kernels, kernel, tolerance
from optimizer.network.crews.annealing import moves
from optimizer.network.crews.annealing.arrays import BREACH, COST, LEGS, CrewDay, Joint, Log
from optimizer.network.crews.annealing.changes import begin, note_leg, note_resource, reroute, settle, undo
from optimizer.network.heuristics.arrays import NONE, Day


class Heat(NamedTuple):
    """How a batch of moves is judged."""

    temperature: float
    breach: float
    """The price of a whole one."""
    keeps_aircraft: bool
    """Whether only crews may trade."""
    holds: int = 0
    """The share of moves, in per cent, that hold a flight for its passengers or let it go."""


@kernel
def lay_out(day: Day, crews: CrewDay, joint: Joint, log: Log, routes: Ints, lengths: Ints) -> bool:
    """Give a new solution its routes. False if they cannot be flown."""
    begin(log)
    for leg in range(day.size):
        note_leg(joint, log, leg)
    for resource in range(len(lengths)):
        note_resource(joint, log, resource)
        for place in range(lengths[resource]):
            log.drafts[0, place] = routes[resource, place]
        reroute(crews, joint, log, resource, 0, 0, lengths[resource])
    return settle(day, crews, joint, log)


@kernel
def anneal(
    day: Day, crews: CrewDay, joint: Joint, log: Log, best: Joint, heat: Heat, focus: Ints, count: int, dice: Dice
) -> None:
    """`focus` are legs that get more moves. Only the routes, the times and the cost of `best` are kept up."""
    copied = -len(joint.legs)
    for move in range(count + 1):
        is_due = move == count or 4 * (move - copied) > len(joint.legs) or len(joint.legs) < 100
        if is_due and joint.totals[BREACH] < 1e-6 and joint.totals[COST] < best.totals[COST] - 1e-6:
            _copy(joint, best)
            copied = move
        if move == count:
            break
        cost, breach = joint.totals[COST], joint.totals[BREACH]
        begin(log)
        leg = focus[below(dice, len(focus))] if len(focus) and below(dice, 4) else below(dice, day.size)
        if heat.holds and below(dice, 100) < heat.holds:
            moves.hold_for_passengers(day, crews.travel, joint, log, leg, dice)
        else:
            _move(day, crews, joint, log, leg, heat.keeps_aircraft, dice)
        stands = settle(day, crews, joint, log)
        worse = joint.totals[COST] - cost + heat.breach * (joint.totals[BREACH] - breach)
        if not stands or (log.counts[LEGS] and worse > tolerance(dice, heat.temperature)):
            undo(day, crews, joint, log, cost, breach)


@called_by_kernels
def _move(day: Day, crews: CrewDay, joint: Joint, log: Log, leg: int, keeps_aircraft: bool, dice: Dice) -> None:
    kind, seat = below(dice, 100), 1 + below(dice, crews.planned.shape[1] - 1)
    duty, has_crews = joint.users[leg, seat], len(crews.duties) > len(day.tails)
    is_wrong = joint.legs[leg].breach > 0 or (duty != NONE and joint.resources[duty].breach > 0)
    if joint.users[leg, 0] == NONE or kind < 1 + 9 * is_wrong:
        moves.cancel_or_restore(day, crews, joint, log, leg, dice)
    elif has_crews and kind < 12 + 38 * is_wrong:
        moves.recrew(day, crews, joint, log, leg, seat, dice)
    elif day.periods.shape[1] and kind >= 80 and day.legs[leg].pieces + 1 < day.legs[leg].pieces_end:
        moves.hold(day, joint, log, leg, dice)
    else:
        moves.trade(
            day,
            crews,
            joint,
            log,
            leg,
            seat if has_crews and (keeps_aircraft or below(dice, 5) < 3) else 0,
            not keeps_aircraft,
            dice,
        )


@called_by_kernels
def _copy(joint: Joint, best: Joint) -> None:
    best.totals[COST] = joint.totals[COST]
    for leg in range(len(joint.legs)):
        best.legs[leg] = joint.legs[leg]
    for resource in range(len(joint.resources)):
        best.resources[resource] = joint.resources[resource]
        for place in range(joint.resources[resource].length):
            best.routes[resource, place] = joint.routes[resource, place]
