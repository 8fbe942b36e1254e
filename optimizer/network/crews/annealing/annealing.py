"""Tries moves on a joint solution, and keeps the best legal one."""

from math import inf
from typing import NamedTuple

from optimizer.highs import Ints
from optimizer.jit import Dice, below, called_by_kernels, kernel, part_of_kernel, tolerance
from optimizer.network.crews.annealing import moves
from optimizer.network.crews.annealing import travel as passengers
from optimizer.network.crews.annealing.arrays import BREACH, COST, LEGS, RESOURCES, Best, CrewDay, Joint, Log
from optimizer.network.crews.annealing.changes import begin, note_leg, note_resource, reroute, settle, undo
from optimizer.network.crews.annealing.journal import ENDED, WRITTEN, Journal, catch_up, write
from optimizer.network.heuristics.arrays import NEVER, NONE, Day
from optimizer.network.seating import groups
from optimizer.network.seating.arrays import LOGGED, MOST_FLIGHTS, Travel

_HOLDS, _HOLDS_FOR_REBOOKED, _DISPLACEMENTS = 8, 12, 16
"""With passengers, the moves that are for them, in per cent and added up."""


class Heat(NamedTuple):
    """How a batch of moves is judged."""

    temperature: float
    breach: float
    """The price of a whole one."""
    keeps_aircraft: bool
    """Whether only crews may trade."""


@kernel
def lay_out(
    day: Day, crews: CrewDay, joint: Joint, log: Log, travel: Travel, routes: Ints, lengths: Ints, dice: Dice
) -> bool:
    """Give a new solution its routes, and have the passengers follow. False if they cannot be flown."""
    begin(log)
    for leg in range(day.size):
        note_leg(joint, log, leg)
    for resource in range(len(lengths)):
        note_resource(joint, log, resource)
        for place in range(lengths[resource]):
            log.drafts[0, place] = routes[resource, place]
        reroute(crews, joint, log, resource, 0, 0, lengths[resource])
    if not settle(day, crews, joint, log, dice):
        return False
    for leg in range(len(travel.flight_of)):
        begin(log)
        groups.begin(travel.seating)
        log.leg_numbers[0], log.legs[leg], log.counts[LEGS] = leg, joint.legs[leg], 1
        passengers.follow(travel, joint, log, inf, dice)
    return True


class Chain(NamedTuple):
    """What one thread works on."""

    joint: Joint
    log: Log
    travel: Travel
    best: Best
    journal: Journal
    dice: Dice


@kernel
def anneal(day: Day, crews: CrewDay, chain: Chain, heat: Heat, focus: Ints, count: int, trims: bool, read: int) -> int:
    """`focus` are legs that get more moves. If it `trims`, it ends by letting go every flight that waits for nothing.

    It has `read` so many of the journal's moves, and returns how many it has by then.
    """
    joint, log, travel, best, journal, dice = chain
    copied, has_passengers = -len(joint.legs), len(travel.network.trips) > 0
    end = count + 2 * day.size * (trims and (has_passengers or day.periods.shape[1] > 0))
    for move in range(end + 1):
        if journal.flags[WRITTEN] > read or not move:
            read = catch_up(journal, day, crews, joint, log, travel, read)
        is_over = move == end or (journal.flags[ENDED] and not trims)
        is_due = is_over or move == count or 4 * (move - copied) > len(joint.legs) or len(joint.legs) < 100
        cost, breach, before = joint.totals[COST], joint.totals[BREACH], travel.seating.total[0]
        if is_due and trims and breach < 1e-6 and cost + before < best.joint.totals[COST] - 1e-6:
            _copy(joint, travel, best)
            copied = move
        if is_over:
            break
        allowed = tolerance(dice, heat.temperature) if move < count else 1e-7
        begin(log)
        groups.begin(travel.seating)
        if move < count:
            leg = focus[below(dice, len(focus))] if len(focus) and below(dice, 4) else below(dice, day.size)
            if not (has_passengers and _move_for_passengers(day, joint, log, travel, leg, allowed, dice)):
                _move(day, crews, joint, log, leg, heat.keeps_aircraft, dice)
        else:
            _trim(day, joint, log, travel, (move - count) % day.size, move - count < day.size)
        if not (log.counts[LEGS] or log.counts[RESOURCES] or travel.seating.counts[LOGGED]):
            continue
        stands = settle(day, crews, joint, log, dice)
        allowed -= joint.totals[COST] - cost + heat.breach * (joint.totals[BREACH] - breach)
        is_followed = stands and has_passengers and allowed > -min(before, heat.breach / 2) - 1e-6
        stands = (
            passengers.follow(travel, joint, log, before + allowed, dice) if is_followed else stands and allowed >= 0
        )
        if stands and _differs(joint, log, travel) and write(journal, joint, log, travel, read):
            read += len(journal.totals) > 0
        else:
            undo(day, crews, joint, log, cost, breach)
            for leg in log.leg_numbers[: log.counts[LEGS] * is_followed]:
                passengers.offer(travel, joint, leg)
            groups.undo(travel.network, travel.seating, 0)
    journal.flags[ENDED] = 1
    return read


@part_of_kernel
def _differs(joint: Joint, log: Log, travel: Travel) -> bool:
    differs = travel.seating.counts[LOGGED] > 0
    for resource in log.resource_numbers[: log.counts[RESOURCES]]:
        differs = differs or log.is_rerouted[resource]
    for leg in log.leg_numbers[: log.counts[LEGS]]:
        differs = differs or joint.legs[leg].time != log.legs[leg].time or joint.legs[leg].hold != log.legs[leg].hold
    return bool(differs)


@called_by_kernels
def _move_for_passengers(
    day: Day, joint: Joint, log: Log, travel: Travel, leg: int, allowed: float, dice: Dice
) -> bool:
    kind = below(dice, 100)
    if kind < _HOLDS:
        passengers.hold_or_let_go(day, travel, joint, log, leg, dice)
    elif kind < _DISPLACEMENTS and travel.dear.shape[1]:
        trip = travel.dear[0, below(dice, travel.dear.shape[1])]
        if kind < _HOLDS_FOR_REBOOKED:
            passengers.hold_for_rebooked(travel, joint, log, trip, dice)
        else:
            groups.displace(travel.network, travel.seating, travel.work, trip, allowed, dice)
    return kind < _DISPLACEMENTS


@called_by_kernels
def _trim(day: Day, joint: Joint, log: Log, travel: Travel, leg: int, protects: bool) -> None:
    """First every leg waits for all who are aboard, so that none leaves them behind when it can go sooner."""
    own, need = joint.legs[leg], 0
    flight = travel.flight_of[leg] if len(travel.flight_of) else NONE
    if flight != NONE and joint.users[leg, 0] != NONE and own.time > day.legs[leg].first:
        need = passengers.needed_hold(travel, flight, NEVER)
        need *= day.legs[leg].first < need <= travel.network.flights[flight].latest - travel.origin
    if own.hold < need if protects else own.hold > need or (own.time > own.ready and own.piece != NONE):
        note_leg(joint, log, leg)
        own.hold = need


@called_by_kernels
def _move(day: Day, crews: CrewDay, joint: Joint, log: Log, leg: int, keeps_aircraft: bool, dice: Dice) -> None:
    kind, seat = below(dice, 100), 1 + below(dice, crews.planned.shape[1] - 1)
    duty, has_crews = joint.users[leg, seat], len(crews.duties) > len(day.tails)
    is_wrong = joint.legs[leg].breach > 0 or (duty != NONE and joint.resources[duty].breach > 0)
    if joint.users[leg, 0] == NONE or kind < 1 + 9 * is_wrong + 2 * (not has_crews):
        moves.cancel_or_restore(day, crews, joint, log, leg, dice)
    elif has_crews and kind < 12 + 38 * is_wrong:
        moves.recrew(day, crews, joint, log, leg, seat, dice)
    elif day.periods.shape[1] and kind >= 80 and day.legs[leg].pieces + 1 < day.legs[leg].pieces_end:
        moves.hold(day, crews, joint, log, leg, dice)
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
def _copy(joint: Joint, travel: Travel, best: Best) -> None:
    best.joint.totals[COST] = joint.totals[COST] + travel.seating.total[0]
    for leg in range(len(joint.legs)):
        best.joint.legs[leg] = joint.legs[leg]
    for resource in range(len(joint.resources)):
        best.joint.resources[resource] = joint.resources[resource]
        for place in range(joint.resources[resource].length):
            best.joint.routes[resource, place] = joint.routes[resource, place]
    for number in range(len(best.people)):
        best.people[number] = travel.seating.groups[number].people
        for place in range(MOST_FLIGHTS * (best.people[number] > 0)):
            best.routes[number, place] = travel.seating.routes[number, place]
