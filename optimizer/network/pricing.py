"""Finds the late connections that are worth a column, among the many that the model leaves out."""

from array import array
from typing import NamedTuple

import numpy as np

from optimizer.highs import Floats, Ints

_LINE = 1 << 40  # more seconds than any time has, so line * _LINE + time sorts by line, then time


class Offers(NamedTuple):
    """Connections from the row of a ready aircraft to the row of a copy, with their reduced costs."""

    sources: Ints
    targets: Ints
    reduced: Floats


class Market:
    """Arrays of who is ready where and when, and of the ready times that each copy takes."""

    def __init__(self) -> None:
        self._supply = array("q")  # pairs: key, row
        self._supply_at: dict[int, list[int]] = {}
        self._demand = array("q")  # sixes: lowest key, highest key, time, scheduled, row, cover row
        self._demand_at: dict[int, int] = {}
        self._supply_order: Ints = np.zeros(0, np.int64)
        self._demand_order: Ints = np.zeros(0, np.int64)

    def offer(self, row: int, line: int, ready: int) -> None:
        self._supply_at.setdefault(row, []).append(len(self._supply))
        self._supply.extend((line * _LINE + ready, row))

    def ask(self, row: int, cover: int, line: int, ready: tuple[int, int], time: int, scheduled: int) -> None:
        """The copy takes aircraft whose ready time is in the closed range, and leaves at `time` or then."""
        entry = array("q", (line * _LINE + ready[0], line * _LINE + ready[1], time, scheduled, row, cover))
        place = self._demand_at.setdefault(row, len(self._demand))
        self._demand[place : place + 6] = entry

    def withdraw(self, row: int) -> None:
        for place in self._supply_at.pop(row, ()):
            self._supply[place] = -1
        if (place := self._demand_at.pop(row, -1)) >= 0:
            self._demand[place + 1] = -2

    def ready_between(self, line: int, after: int, until: int) -> list[int]:
        """The rows of the aircraft that become ready on the line in that time."""
        keys, rows = np.frombuffer(self._supply, np.int64).reshape(-1, 2).T
        found: list[int] = rows[(keys > line * _LINE + after) & (keys <= line * _LINE + until)].tolist()
        return found

    def offers(self, duals: Floats, rate: float, swap: float, below: float) -> Offers:
        """Every unplanned connection with a reduced cost below the limit, whether it has a column or not."""
        supply = np.frombuffer(self._supply, np.int64).reshape(-1, 2)
        self._supply_order = _sorted_again(self._supply_order, supply[:, 0])
        keys, sources = supply.take(self._supply_order, axis=0).T
        ready = keys & (_LINE - 1)
        demand = np.frombuffer(self._demand, np.int64).reshape(-1, 6)
        self._demand_order = _sorted_again(self._demand_order, demand[:, 0])
        lowest, highest, time, scheduled, targets, covers = demand.take(self._demand_order, axis=0).T
        begin, end = np.searchsorted(keys, lowest), np.searchsorted(keys, highest, side="right")
        base = swap - duals[targets] - duals[covers]
        # A flight leaves no sooner than its aircraft is ready, so one minimum per copy rules most copies out.
        origin = int(scheduled.min()) if len(scheduled) else 0
        worth = np.append(rate * (ready - origin) + duals[sources], np.inf)
        best = np.minimum.reduceat(worth, np.column_stack((begin, end)).ravel())[::2] if len(base) else base
        hopeful = np.flatnonzero((begin < end) & (base + best - rate * (scheduled - origin) < below))
        counts = (end - begin)[hopeful]
        copy = np.repeat(hopeful, counts)
        plane = np.arange(len(copy)) + np.repeat(begin[hopeful] - (np.cumsum(counts) - counts), counts)
        late = np.maximum(ready[plane], time[copy]) - scheduled[copy]
        reduced = base[copy] + rate * late + duals[sources[plane]]
        good = np.flatnonzero(reduced < below)
        good = good[np.argsort(reduced[good], kind="stable")]
        return Offers(sources[plane[good]], targets[copy[good]], reduced[good])


def _sorted_again(order: Ints, keys: Ints) -> Ints:
    """The order of the keys. Starting from their last order leaves a merge sort little to do."""
    order = np.concatenate((order, np.arange(len(order), len(keys))))
    return order[np.argsort(keys[order], kind="stable")]
