"""Lagrangian bounds for the three criteria, raised a slice of work at a time."""

from abc import ABC, abstractmethod
from functools import partial
from math import ceil, floor, inf

import numpy as np
from numpy.typing import NDArray

from optimizer.ascent import Ascent, Subproblem
from optimizer.highs import Floats
from optimizer.hub.bounds.grid import Grid
from optimizer.hub.bounds.relaxation import Duals
from optimizer.hub.bounds.timelines import best_by_target, best_in_windows, regrets
from optimizer.hub.data import Data

_CELLS_A_SLICE = 12_000_000
_CELLS_A_STEP = 150_000
_TICKS_A_FLIGHT, _MOST_TICKS = 100, 200_000
_CLEARLY = 1e-6


def usable_pairs(data: Data, duals: Duals | None, target: float) -> NDArray[np.bool_]:
    """The pairs that an assignment within the target can use, if its objective is a maximum."""
    usable = data.alone <= target
    if duals is None:
        return usable
    least, reduced = duals.within(usable)
    return usable & (reduced <= target - least + _CLEARLY)


def hopeful_pairs(data: Data, duals: Duals | None, rewards: Floats, target: float) -> NDArray[np.bool_]:
    """The usable pairs, less those whose use would let the rewards prove the makespan target impossible."""
    usable = usable_pairs(data, duals, target)
    grid = Grid(data, usable, target)
    if grid.useful:
        ascent = _ascent(data, _by_target(grid), rewards, scale_free=True)
        worth = ascent.rewards[grid.flights] + ascent.rewards[data.flights + grid.planes]
        lost = regrets(grid.starts, grid.release, grid.service, grid.horizon, worth)
        usable[grid.planes, grid.flights] = ascent.value + lost <= _CLEARLY
    return usable


def _ascent(data: Data, subproblem: Subproblem, rewards: Floats, *, scale_free: bool) -> Ascent:
    """There is a reward for each flight, and then one for each aircraft, which stands for its b_j and B_j."""
    once = np.ones(data.flights)
    return Ascent(np.append(once, data.fewest), np.append(once, data.most), subproblem, rewards, scale_free=scale_free)


def _by_target(grid: Grid) -> Subproblem:
    return partial(best_by_target, grid.starts, grid.flights, grid.release, grid.service, grid.horizon)


class Prover(ABC):
    """Raises the bound for one criterion."""

    def __init__(self, data: Data) -> None:
        self.finished = False
        self.rewards = np.zeros(data.flights + data.aircraft)
        self._data = data
        self._ascent: Ascent | None = None
        self._cells = 0

    def work(self, bound: float, value: float) -> float:
        """The bound after one slice, given the bound so far and the best objective found."""
        left = _CELLS_A_SLICE
        while left > 0 and not self.finished and bound < value:
            bound = max(bound, self._step(bound, value))
            left -= self._cells + _CELLS_A_STEP
        return bound

    @abstractmethod
    def _step(self, bound: float, value: float) -> float: ...

    def _windows(self, latest: Floats, *, priced: bool) -> Subproblem | None:
        """The subproblem in which each flight starts by its latest time, or None if the grid is too coarse."""
        data = self._data
        usable = data.allowed & (data.release <= latest)
        horizon = float(np.where(usable, latest + data.service, 0).max())
        grid = Grid(data, usable, horizon, ticks=min(ceil(_TICKS_A_FLIGHT * horizon / data.typical), _MOST_TICKS) + 1)
        if not grid.useful or not len(grid.flights) or not grid.service.all():
            return None
        last = grid.ticks(latest[grid.flights] + 1e-9)
        costs = np.stack((grid.of(data.alone), -data.planned[grid.flights])) * priced
        self._cells = 10 * (int(np.minimum(last - grid.release, 3 * grid.service).sum()) + data.aircraft * grid.horizon)
        slope = float(grid.tick * priced)
        return partial(best_in_windows, grid.starts, grid.flights, grid.release, grid.service, last, costs, slope)


class TargetProver(Prover):
    """For an objective that is a maximum: proves one target after another impossible."""

    def __init__(self, data: Data, duals: Duals | None) -> None:
        super().__init__(data)
        self._duals = duals
        self._target = self._stride = 0.0
        self._failed = inf
        self._finest = 0.0 if data.whole else data.typical / 100
        self.rewards[: data.flights] = np.where(data.allowed, data.service, inf).min(axis=0) / (100 if duals else 1)
        if duals is not None:
            self.rewards += data.aircraft * np.append(
                np.where(data.allowed, duals.costs, inf).min(axis=0), duals.counts
            )

    def _step(self, bound: float, value: float) -> float:
        data = self._data
        if self._ascent is None or not bound <= self._target < value:
            stride = min(self._stride, (min(value, self._failed) - bound) / 2)
            self._target = bound + (floor(stride) if data.whole else max(stride, self._finest))
            subproblem = self._subproblem() if self._target < min(value, self._failed) else None
            if subproblem is None:
                self.finished = True
                return bound
            self._ascent = _ascent(data, subproblem, self.rewards, scale_free=True)
        ascent = self._ascent
        if ascent.value > _CLEARLY:
            self.rewards, self._ascent = ascent.rewards, None
            self._stride = max(1.5 * self._stride, data.typical / 40)
            return self._target + data.whole
        ascent.step(0)
        if ascent.value <= _CLEARLY and ascent.has_stalled(0):
            self.rewards, self._ascent, self._failed = ascent.rewards, None, self._target
            self.finished = self._failed - bound <= (value - bound) / 8
        return bound

    def _subproblem(self) -> Subproblem | None:
        data = self._data
        if data.criterion != "makespan":
            return self._windows(data.planned + self._target, priced=False)
        grid = Grid(data, usable_pairs(data, self._duals, self._target), self._target)
        self._cells = len(grid.flights) * grid.horizon
        if not grid.useful:
            return None
        if not grid.exact:
            self._finest = max(self._finest, grid.tick)
        return _by_target(grid)


class TotalProver(Prover):
    """For the total deviation. It looks only at schedules that are better than the first value it is given."""

    def __init__(self, data: Data) -> None:
        super().__init__(data)
        self.rewards[: data.flights] = data.alone.min(axis=0)
        self.value = data.simple_bound()
        """The bound that `rewards` give."""

    def _step(self, bound: float, value: float) -> float:
        data = self._data
        if self._ascent is None:
            latest = data.planned + data.alone.min(axis=0) + value - data.simple_bound()
            all_done = (np.where(data.allowed, data.service, 0).sum(axis=1) + data.release.max(axis=1)).max()
            subproblem = self._windows(np.minimum(latest, all_done), priced=True)
            if subproblem is None:
                self.finished = True
                return bound
            self._ascent = _ascent(data, subproblem, self.rewards, scale_free=False)
        ascent = self._ascent
        ascent.step(value)
        self.rewards, self.value, self.finished = ascent.rewards, ascent.value, ascent.has_stalled(value)
        return data.rounded_up(ascent.value)
