"""HiGHS on what the search leaves: is there an assignment within a target, among the pairs that can still be in one?"""

from collections.abc import Callable
from heapq import heappop, heappush
from math import inf
from threading import Event
from typing import NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray

from optimizer.highs import OPTIMAL, Floats, Ints, add_empty_rows, has_solution, quiet_highs, run_for
from optimizer.hub.data import Data, Sequences

_MOST_ENTRIES = 1_000_000
_MOST_ARCS = 60_000


class Closed(NamedTuple):
    """The bound that a run has proved, and any assignment that it found."""

    bound: float
    sequences: Sequences | None


class Mip:
    """Binary columns, each a flight on an aircraft, under "each flight once" and b_j and B_j.

    Column 0 is the objective, which lies between the bound and the target.
    """

    def __init__(self, data: Data, planes: Ints, flights: Ints, bound: float, target: float) -> None:
        self.target = target
        self.order: Callable[[Ints], Floats] = lambda columns: data.release[planes[columns], flights[columns]]
        self._data, self._planes, self._flights = data, planes, flights
        self.highs = highs = quiet_highs()
        highs.setOptionValue("mip_rel_gap", 0.0)
        highs.setOptionValue("mip_feasibility_tolerance", 1e-8)
        count, ones = len(planes), np.ones(data.flights)
        add_empty_rows(highs, np.concatenate((ones, data.fewest)), np.concatenate((ones, data.most)))
        rows = np.column_stack((flights, data.flights + planes)).ravel().astype(np.int32)
        starts, zeros = np.arange(0, 2 * count, 2, dtype=np.int32), np.zeros(count)
        highs.addCol(1, bound, target, 0, rows[:0], zeros[:0])
        highs.addCols(count, zeros, zeros, np.ones(count), 2 * count, starts, rows, np.ones(2 * count))
        whole = np.arange(not data.whole, count + 1, dtype=np.int32)
        highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), np.uint8))

    def at_most_objective(self, columns: Ints, values: Floats, constant: float = 0) -> None:
        indices = np.append(columns + 1, 0).astype(np.int32)
        self.highs.addRow(-inf, -constant, len(indices), indices, np.append(values, -1))

    def solve(self, seconds: float, stop: Event) -> Closed:
        highs, data = self.highs, self._data
        highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(stop.is_set()))
        run_for(highs, 0 if stop.is_set() else seconds)
        status, beyond = highs.getModelStatus(), self.target + data.step
        if status == highspy.HighsModelStatus.kInfeasible:
            return Closed(beyond, None)
        sequences = None
        if has_solution(highs):
            used = np.flatnonzero(np.array(highs.getSolution().col_value)[1 : len(self._planes) + 1] > 0.5)
            used = used[np.argsort(self.order(used), kind="stable")]
            sequences = [self._flights[used[self._planes[used] == plane]].tolist() for plane in range(data.aircraft)]
        trusted = status in (OPTIMAL, highspy.HighsModelStatus.kTimeLimit, highspy.HighsModelStatus.kInterrupt)
        return Closed(min(data.rounded_up(highs.getInfo().mip_dual_bound), beyond) if trusted else -inf, sequences)


def makespan_mip(data: Data, usable: NDArray[np.bool_], bound: float, target: float) -> Mip | None:
    """The reduced formulation with its start times summed out, or None if it would be too large.

    For each pair: the flight's release, and all the work released from then on, fit into the makespan.
    """
    planes, flights = np.nonzero(usable)
    mip = Mip(data, planes, flights, bound, target)
    entries = 0
    for plane in range(data.aircraft):
        columns = np.flatnonzero(planes == plane)
        columns = columns[np.argsort(data.release[plane, flights[columns]], kind="stable")]
        release, service = data.release[plane, flights[columns]], data.service[plane, flights[columns]]
        can_bind = release + np.cumsum(service[::-1])[::-1] > bound
        is_new = (np.diff(release, prepend=-1) > 0) | (release > bound)
        for place in np.flatnonzero(can_bind & is_new).tolist():
            values = service[place:].copy()
            values[0] += max(release[place] - bound, 0)  # the part past the bound counts only if the pair is used
            mip.at_most_objective(columns[place:], values, min(release[place], bound))
            if (entries := entries + len(values)) > _MOST_ENTRIES:
                return None
    return mip


def deviation_mip(data: Data, latest: Floats, bound: float, target: float) -> Mip | None:
    """Each aircraft flows through the times at which it can be free, or None if those are too many.

    `latest` is the last start of each pair. This is exact for any order of flights and for fractional times.
    """
    arcs: list[tuple[int, int, float, float]] = []
    for plane in range(data.aircraft):
        if not _add_arcs(data, plane, latest[plane], arcs):
            return None
    table = np.array(arcs).reshape(-1, 4)
    planes, flights, starts = table[:, 0].astype(np.int64), table[:, 1].astype(np.int64), table[:, 2]
    mip = Mip(data, planes, flights, bound, target)
    mip.order = starts.__getitem__
    late = starts - data.planned[flights]
    if data.criterion == "total-deviation":
        mip.at_most_objective(np.arange(len(late)), late)
    else:
        for flight in range(data.flights):
            mip.at_most_objective(np.flatnonzero(flights == flight), late[flights == flight])
    for plane in np.unique(planes).tolist():
        columns = np.flatnonzero(planes == plane)
        _add_flow(mip.highs, columns + 1, starts[columns], table[columns, 3])
    return mip


def _add_arcs(data: Data, plane: int, latest: Floats, arcs: list[tuple[int, int, float, float]]) -> bool:
    """A flight starts at its release, or when another ends, unless every way to that time has flown it already."""
    release, service = data.release[plane], data.service[plane].tolist()
    usable = data.allowed[plane] & (release <= latest)
    releases = set(release[usable].tolist())
    coming = sorted(releases)
    flown: dict[float, int] = {}  # by the time at which a flight ends: a bit for each flight
    while coming and len(arcs) <= _MOST_ARCS:
        time = heappop(coming)
        waiting = (release <= time) & (time <= latest) if time in flown else release == time
        for flight in np.flatnonzero(usable & waiting).tolist():
            before = 0 if release[flight] == time else flown[time]
            if not before >> flight & 1:
                end = round(time + service[flight], 9)
                arcs.append((plane, flight, time, end))
                if end not in flown and end not in releases:
                    heappush(coming, end)
                flown[end] = flown.get(end, -1) & (before | 1 << flight)
    return len(arcs) <= _MOST_ARCS


def _add_flow(highs: highspy.Highs, columns: Ints, starts: Floats, ends: Floats) -> None:
    """One aircraft enters at the first time, and at each it either starts a flight or waits for the next."""
    times = np.unique(starts)
    count, first_wait = len(times), highs.getNumCol()
    highs.addVars(count, np.zeros(count), np.ones(count))
    stops, waits = np.arange(count), first_wait + np.arange(count)
    rows = np.concatenate((np.searchsorted(times, starts), stops, np.searchsorted(times, ends), stops + 1))
    indices = np.concatenate((columns, waits, columns, waits))
    signs = np.repeat([1.0, -1.0], len(columns) + count)
    order = np.argsort(rows, kind="stable")[: (rows < count).sum()]
    supply = np.append(1.0, np.zeros(count - 1))
    begins = np.searchsorted(rows[order], stops).astype(np.int32)
    highs.addRows(count, supply, supply, len(order), begins, indices[order].astype(np.int32), signs[order])
