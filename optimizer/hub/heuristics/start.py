"""A first legal assignment, in plain NumPy."""

import numpy as np

from optimizer.hub.data import Data, Sequences


def first_sequences(data: Data, previous: Sequences | None = None) -> list[list[int]]:
    """Keep what is legal of the previous sequences, and give each other flight to the aircraft that is back first."""
    pinned = data.allowed.sum(axis=0) == 1
    counts = (data.allowed & pinned).sum(axis=1)
    spare = data.flights - int(np.maximum(counts, data.fewest).sum())  # flights that no minimum needs
    sequences: list[list[int]] = [[] for _ in range(data.aircraft)]
    free = np.zeros(data.aircraft)
    left = np.ones(data.flights, bool)

    def give(flight: int, plane: int) -> None:
        nonlocal spare
        if not pinned[flight]:
            spare -= int(counts[plane] >= data.fewest[plane])
            counts[plane] += 1
        sequences[plane].append(flight)
        free[plane] = max(free[plane], data.release[plane, flight]) + data.service[plane, flight]
        left[flight] = False

    for plane, row in enumerate(previous or ()):
        for flight in row:
            room = counts[plane] < (data.most if spare else data.fewest)[plane]
            if left[flight] and data.allowed[plane, flight] and (pinned[flight] or room):
                give(flight, plane)
    kept = list(map(len, sequences))
    soonest = np.where(data.allowed, data.release, np.inf).min(axis=0)
    for flight in np.flatnonzero(left)[np.argsort(soonest[left], kind="stable")].tolist():
        may = data.allowed[:, flight] & (pinned[flight] | (counts < (data.most if spare else data.fewest)))
        back = np.maximum(free, data.release[:, flight]) + data.service[:, flight]
        give(flight, int(np.where(may, back, np.inf).argmin()))
    ordered = data.in_release_order(sequences)
    if data.criterion == "makespan":
        return ordered
    return [row if len(row) == size else other for row, other, size in zip(sequences, ordered, kept, strict=True)]


def in_previous_order(data: Data, sequences: Sequences, previous: Sequences) -> list[list[int]]:
    """The same assignment, with each aircraft's flights as near their previous order as the objective allows."""
    rows, value = [list(row) for row in sequences], data.objective(sequences)
    for plane, (row, before) in enumerate(zip(list(rows), previous, strict=True)):
        place = {flight: number for number, flight in enumerate(before)}
        stayers = iter(sorted((flight for flight in row if flight in place), key=place.__getitem__))
        restored = [next(stayers) if flight in place else flight for flight in row]
        by_release = sorted(restored, key=data.release[plane].__getitem__)
        for order in (restored, by_release):
            if order == row or data.objective([*rows[:plane], order, *rows[plane + 1 :]]) <= value:
                rows[plane] = order
                break
    return rows
