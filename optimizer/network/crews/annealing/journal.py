"""Lets several threads work on one solution. Each has a copy, and writes the moves that it accepts in a journal.

A move is written only if its copy had every earlier one, so all copies stay the same.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimizer.highs import Floats, Ints
from optimizer.jit import called_by_kernels, exchange, part_of_kernel
from optimizer.network.crews.annealing.arrays import BREACH, COST, LEGS, RESOURCES, CrewDay, Joint, Log
from optimizer.network.crews.annealing.changes import begin, undo
from optimizer.network.crews.annealing.travel import offer
from optimizer.network.heuristics.arrays import Day, Records
from optimizer.network.seating.arrays import LOGGED, MOST_FLIGHTS, Travel
from optimizer.network.seating.groups import overwrite

LOCK, WRITTEN, ENDED = 0, 8, 16
"""Apart, so that they lie in different cache lines. `ENDED` says that a thread has ended its batch."""
_MOVES, _LEGS_A_MOVE, _RESOURCES_A_MOVE, _GROUPS_A_MOVE = 1 << 13, 16, 4, 16


class Journal(NamedTuple):
    """What each move left of the legs, resources and groups that it changed."""

    flags: Ints
    ends: Ints
    """By move, after a first row of zeros: where its legs, its resources and its groups end."""
    totals: Floats
    leg_numbers: Ints
    legs: Records
    resource_numbers: Ints
    resources: Records
    routes: NDArray[np.int32]
    group_numbers: Ints
    groups: Records
    group_routes: Ints


def new_journal(joint: Joint, travel: Travel, *, is_shared: bool = False) -> Journal:
    """One that is not shared has no room, and takes every move."""
    moves = _MOVES * is_shared
    legs, resources, groups = moves * _LEGS_A_MOVE, moves * _RESOURCES_A_MOVE, moves * _GROUPS_A_MOVE
    return Journal(
        *(np.zeros(24, np.int64), np.zeros((moves + 1, 3), np.int64), np.zeros((moves, 2))),
        *(np.zeros(legs, np.int64), np.zeros(legs, joint.legs.dtype)),
        *(np.zeros(resources, np.int64), np.zeros(resources, joint.resources.dtype)),
        np.zeros((resources, joint.routes.shape[1]), np.int32),
        *(np.zeros(groups, np.int64), np.zeros(groups, travel.seating.groups.dtype)),
        np.zeros((groups, MOST_FLIGHTS), np.int64),
    )


@part_of_kernel
def _lock(journal: Journal) -> None:
    while exchange(journal.flags, LOCK, 1):
        pass


@called_by_kernels
def write(journal: Journal, joint: Joint, log: Log, travel: Travel, read: int) -> bool:
    """The logged move, by a copy that has `read` so many. False if another came first, or the journal is full."""
    if not len(journal.totals):
        return True
    seating = travel.seating
    _lock(journal)
    leg, resource, group = journal.ends[read, 0], journal.ends[read, 1], journal.ends[read, 2]
    fits = read < len(journal.totals) and leg + log.counts[LEGS] <= len(journal.legs)
    fits = fits and resource + log.counts[RESOURCES] <= len(journal.resources)
    fits = fits and group + seating.counts[LOGGED] <= len(journal.groups)
    journal.flags[ENDED] |= not fits
    is_written = fits and journal.flags[WRITTEN] == read
    if is_written:
        for number in log.leg_numbers[: log.counts[LEGS]]:
            journal.leg_numbers[leg], journal.legs[leg], leg = number, joint.legs[number], leg + 1
        for number in log.resource_numbers[: log.counts[RESOURCES]]:
            journal.resource_numbers[resource], journal.resources[resource] = number, joint.resources[number]
            for place in range(joint.resources[number].length):
                journal.routes[resource, place] = joint.routes[number, place]
            resource += 1
        for number in seating.log_numbers[: seating.counts[LOGGED]]:
            journal.group_numbers[group], journal.groups[group] = number, seating.groups[number]
            for place in range(MOST_FLIGHTS):
                journal.group_routes[group, place] = seating.routes[number, place]
            group += 1
        journal.ends[read + 1, 0], journal.ends[read + 1, 1], journal.ends[read + 1, 2] = leg, resource, group
        journal.totals[read, COST], journal.totals[read, BREACH] = joint.totals[COST], joint.totals[BREACH]
        journal.flags[WRITTEN] = read + 1
    exchange(journal.flags, LOCK, 0)
    return bool(is_written)


@called_by_kernels
def catch_up(journal: Journal, day: Day, crews: CrewDay, joint: Joint, log: Log, travel: Travel, read: int) -> int:
    """Make the moves after the first so many, by undoing the copy to what they left. Returns how many there are."""
    _lock(journal)
    written = journal.flags[WRITTEN]
    exchange(journal.flags, LOCK, 0)
    for move in range(read, written):
        begin(log)
        for entry in range(journal.ends[move, 0], journal.ends[move + 1, 0]):
            number = log.leg_numbers[log.counts[LEGS]] = journal.leg_numbers[entry]
            log.legs[number], log.counts[LEGS] = journal.legs[entry], log.counts[LEGS] + 1
        for entry in range(journal.ends[move, 1], journal.ends[move + 1, 1]):
            number = log.resource_numbers[log.counts[RESOURCES]] = journal.resource_numbers[entry]
            log.resources[number], log.is_rerouted[number] = journal.resources[entry], True
            log.counts[RESOURCES] += 1
            for place in range(log.resources[number].length):
                log.routes[number, place] = journal.routes[entry, place]
        undo(day, crews, joint, log, journal.totals[move, COST], journal.totals[move, BREACH])
        for number in log.leg_numbers[: log.counts[LEGS]]:
            offer(travel, joint, number)
        for entry in range(journal.ends[move, 2], journal.ends[move + 1, 2]):
            own, number = journal.groups[entry], journal.group_numbers[entry]
            overwrite(travel.network, travel.seating, number, own.people, own.cost, journal.group_routes, entry)
    return int(written)
