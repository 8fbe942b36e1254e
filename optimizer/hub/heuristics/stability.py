"""Undoes the moves that an objective does not need."""

from time import perf_counter

import numpy as np

from optimizer.hub.data import Data, Sequences
from optimizer.hub.heuristics.chains import WORK_TO_NOTE_A_FLIGHT, Annealer
from optimizer.jit import new_dice

_SLICES = 24
_MOVE_PRICE = 0.5
"""In usual service times."""


def fewest_moves(
    data: Data, best: Sequences, previous: Sequences, start: Sequences, seed: int, until: float
) -> Sequences:
    """Sequences that are no worse than the best, with as few flights off their previous aircraft as annealing finds.

    It works from both ends: from `start`, which keeps all it can of the previous sequences, and from the best.
    """
    moved = np.zeros(data.service.shape)
    for plane, row in enumerate(previous):
        moved[:, row] = np.arange(data.aircraft)[:, None] != plane

    def moves(sequences: Sequences) -> float:
        return sum(float(moved[plane, list(row)].sum()) for plane, row in enumerate(sequences))

    target, price = max(data.objective(best), data.floor) + 1e-9, _MOVE_PRICE * data.typical
    fewest, forced = moves(best), moves(start)
    ends = [Annealer(data, end, price * moved, new_dice(seed, 1000 + n)) for n, end in enumerate((best, start))]
    for number in range(_SLICES):
        annealer = ends[number % 2]
        work = annealer.slice
        temperature = _MOVE_PRICE * (0.1, 0.15, 0.2)[number // 2 % 3]
        pressure = 1.05 if data.criterion == "makespan" else (30.0, 3.0, 10.0, 1.0)[number // 2 % 4]
        while work > 0 and fewest > forced:
            work = annealer.seek(target, price * (fewest - 0.5), temperature, pressure, work)
            if work >= 0 and data.objective(found := annealer.sequences) <= target:
                best, fewest = found, moves(found)
            work -= WORK_TO_NOTE_A_FLIGHT * data.flights
        if fewest <= forced or (number and perf_counter() > until):
            break
    return best
