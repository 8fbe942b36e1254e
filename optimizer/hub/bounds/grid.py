"""Pairs of aircraft and flight on a grid of whole times, as dynamic programming needs them."""

from math import floor

import numpy as np
from numpy.typing import NDArray

from optimizer.highs import Floats, Ints
from optimizer.hub.data import Data

_MOST_TICKS = 2_000
_MOST_CELLS = 6_000_000
_FEWEST_TICKS_A_FLIGHT = 10


class Grid:
    """Where the problem's own units are too fine, times are rounded: down for a bound, up for a plan."""

    def __init__(
        self, data: Data, usable: NDArray[np.bool_], horizon: float, *, up: bool = False, ticks: int = 0
    ) -> None:
        """Unless `ticks` says how many there may be, that is what a table of pairs by ticks can afford."""
        planes, flights = np.nonzero(usable)
        order = np.lexsort((data.release[planes, flights], planes))
        self.planes: Ints = planes[order]
        self.flights: Ints = flights[order]
        self.starts: Ints = np.searchsorted(self.planes, np.arange(data.aircraft + 1))
        self.tick = max(horizon, data.step) / (ticks or min(_MOST_TICKS, _MOST_CELLS // (len(order) + 1) + 1))
        if data.whole and self.tick < 2:
            self.tick = 1
        self.exact = data.whole and self.tick == 1
        self.useful = self.exact or data.typical >= _FEWEST_TICKS_A_FLIGHT * self.tick
        self._up = up
        self.release, self.service = self.ticks(self.of(data.release)), self.ticks(self.of(data.service))
        self.horizon = floor(horizon / self.tick + 1e-9)

    def of(self, matrix: Floats) -> Floats:
        return matrix[self.planes, self.flights]

    def ticks(self, times: Floats) -> Ints:
        return (np.ceil if self._up else np.floor)(times / self.tick).astype(np.int64)
