"""The compiled searches, as objects that keep their state and run a slice of work at a time.

A slice is a count of operations and not a time, so that a seed gives the same course on any machine.
"""

from math import floor, inf
from typing import Protocol

import numpy as np

from optimizer.highs import Floats
from optimizer.hub.bounds.grid import Grid
from optimizer.hub.bounds.lagrangian import usable_pairs
from optimizer.hub.bounds.relaxation import Duals
from optimizer.hub.data import Data, Sequences
from optimizer.hub.heuristics.auction import cover
from optimizer.hub.heuristics.deviation import sequence
from optimizer.hub.heuristics.makespan import pack
from optimizer.jit import Dice

_WORK_A_PAIR, _MOST_WORK = 2_000, 3_000_000
WORK_TO_NOTE_A_FLIGHT = 300
_CELLS_A_SLICE = 20_000_000
_MOST_ILLEGAL_COVERS = 5
_PACKING = ((0.05, 1.0), (0.035, 1.0), (0.02, 1.0), (0.03, 1.02), (0.008, 1.0), (0.1, 1.02))
"""Temperatures, in usual service times, each with the growth of an overshooting aircraft's weight."""
_SLICES_A_SETTING = 12
_COOLING = {"total-deviation": (0.12, 0.015), "max-deviation": (0.03, 0.005)}
"""The first and the last temperature. Every third cooling starts four times as hot."""


class Chain(Protocol):
    """A search that can be run a slice at a time."""

    def run(self, best: Sequences, value: float, bound: float) -> Sequences | None:
        """Sequences that are better than `value`, if this slice finds any."""


class Annealer:
    """Holds one assignment, and changes it towards a target."""

    def __init__(self, data: Data, sequences: Sequences, prices: Floats, dice: Dice) -> None:
        self.slice = min(_MOST_WORK, _WORK_A_PAIR * data.flights * data.aircraft)
        self._data, self._dice = data, dice
        self._rows = np.zeros((data.aircraft, data.flights + 1), np.int64)
        self._sizes = np.zeros(data.aircraft, np.int64)
        self._weights = np.ones(data.aircraft)
        self.restart(sequences)
        self.reprice(prices, inf)

    @property
    def sequences(self) -> list[list[int]]:
        return [row[:size].tolist() for row, size in zip(self._rows, self._sizes, strict=True)]

    def restart(self, sequences: Sequences) -> None:
        for plane, row in enumerate(sequences):
            self._rows[plane, : len(row)], self._sizes[plane] = row, len(row)
        self._weights[:] = 1

    def reprice(self, prices: Floats, target: float, most: float = inf) -> None:
        """Only pairs within the target and priced at most `most` above their flight's best are tried."""
        data = self._data
        self._prices = np.where(data.allowed, prices, inf)
        ranked = np.where(data.alone <= target, self._prices, inf)
        self._options = np.ascontiguousarray(np.argsort(np.minimum(ranked, 1e300 + 1e300 * ~data.allowed), axis=0).T)
        self._option_counts = np.maximum(((ranked < inf) & (ranked <= ranked.min(axis=0) + most)).sum(axis=0), 1)

    def seek(self, target: float, price_limit: float, temperature: float, pressure: float, work: int) -> int:
        """The work that is left once the target and the price limit are met, or -1.

        `pressure` is the growth of the weights for the makespan, and the weight itself for a deviation.
        """
        data = self._data
        rules = (data.service, data.release, data.fewest, data.most, self._prices)
        state = (self._rows, self._sizes, self._dice)
        limit, heat = float(price_limit), temperature * data.typical
        if data.criterion == "makespan":
            choices = (self._options, self._option_counts, self._weights)
            return pack(*rules, *choices, *state, float(target), limit, heat, pressure, work)
        slack, total = (0.0, float(target)) if data.criterion == "total-deviation" else (float(target), 0.0)
        return sequence(*rules, data.planned + slack, *state, total, limit, heat, pressure, work)


class Annealing:
    """Lowers its target each time that it meets it."""

    def __init__(self, data: Data, sequences: Sequences, dice: Dice, number: int) -> None:
        self._data = data
        self._guide = data.service * (0.3 if data.criterion == "makespan" else 0.0)
        self._annealer = Annealer(data, sequences, self._guide, dice)
        self._slices = self._age = 0
        self._turn = number
        self._length = 4
        self._stride = 0.0
        self._priced_for = inf

    def guide(self, prices: Floats) -> None:
        self._guide, self._priced_for = prices, inf

    def run(self, best: Sequences, value: float, bound: float) -> Sequences | None:
        data, annealer = self._data, self._annealer
        temperature, pressure = self._packing(best, value) if data.criterion == "makespan" else self._cooling(best)
        found, work = None, annealer.slice
        while work > 0 and value > bound:
            stride = max(data.step, floor(self._stride) if data.whole else self._stride)
            work = annealer.seek(value - stride, inf, temperature, pressure, work)
            if work < 0:
                self._stride /= 2
            elif (reached := data.objective(sequences := annealer.sequences)) < value:
                found, value = sequences, reached
                self._stride = (value - bound) / 10 * (data.criterion != "total-deviation")
            work -= WORK_TO_NOTE_A_FLIGHT * data.flights
        self._slices += 1
        return found

    def _packing(self, best: Sequences, value: float) -> tuple[float, float]:
        """The settings take turns, since no one of them suits every problem."""
        turn = self._turn + self._slices // _SLICES_A_SETTING
        renewed = self._slices % _SLICES_A_SETTING == 0
        if renewed or value < self._priced_for - self._data.typical / 4:
            wide = turn // len(_PACKING) % 2
            self._annealer.reprice(self._guide, value - self._data.step, inf if wide else 0.6 * self._data.typical)
            self._priced_for = value
        if renewed:
            self._annealer.restart(best)
        return _PACKING[turn % len(_PACKING)]

    def _cooling(self, best: Sequences) -> tuple[float, float]:
        """Cool from the best assignment, each time more slowly."""
        if self._age == self._length:
            self._annealer.restart(best)
            self._age, self._length, self._turn = 0, min(2 * self._length, 256), self._turn + 1
        self._age += 1
        hot, cold = _COOLING[self._data.criterion]
        hot *= 4 if self._turn % 3 == 2 else 1
        return hot * (cold / hot) ** (self._age / self._length), 1.0


class Bidding:
    """Drives `cover`. It knows nothing of b_j and B_j, so it gives up if they keep ruling out what it finds."""

    def __init__(self, data: Data, duals: Duals | None, prices: Floats, rewards: Floats, dice: Dice) -> None:
        self.useful = True
        self._data, self._duals, self._prices, self._dice = data, duals, prices, dice
        worth = np.maximum(rewards[: data.flights], 0) + 1e-9
        self._base = np.maximum(worth / worth.mean(), 0.02)
        self._weights = self._base.copy()
        self._grid: Grid | None = None
        self._chosen = np.zeros(0, np.int64)
        self._target = inf
        self._illegal = 0

    def run(self, best: Sequences, value: float, bound: float) -> Sequences | None:
        data, grid = self._data, self._grid
        if grid is None or self._target >= value:
            self._target = value - data.step
            usable = usable_pairs(data, self._duals, self._target)
            usable &= self._prices <= np.where(usable, self._prices, inf).min(axis=0) + data.typical
            self._grid = grid = Grid(data, usable, self._target, up=True)
            self._chosen = np.zeros(len(grid.flights), np.int64)
            self.useful = grid.useful
        pairs = (grid.starts, grid.planes, grid.flights, grid.release, grid.service, grid.horizon)
        work = min(_CELLS_A_SLICE, 20 * _WORK_A_PAIR * data.flights * data.aircraft)
        if not self.useful or not cover(*pairs, self._base, self._weights, self._chosen, self._dice, work):
            return None
        self._grid = None
        holder = np.zeros(data.flights, np.int64)
        holder[grid.flights[self._chosen > 0]] = grid.planes[self._chosen > 0]
        counts = np.bincount(holder, minlength=data.aircraft)
        if ((counts < data.fewest) | (counts > data.most)).any():
            self._illegal += 1
            self.useful = self._illegal < _MOST_ILLEGAL_COVERS
            return None
        return data.in_release_order([np.flatnonzero(holder == plane).tolist() for plane in range(data.aircraft)])
