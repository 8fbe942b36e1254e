"""The linear relaxation of the makespan, which gives a bound and says which pairs a good assignment can use.

Minimise T, with each flight shared out once, b_j <= sum_i x_ij <= B_j, and for release times u of each aircraft

    u + sum over {i: tau_ij >= u} of t_ij x_ij <= T.

Such a row holds once u is known not to pass the optimum, and is added only when a solution breaks it.
"""

from math import inf
from time import perf_counter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimizer.highs import OPTIMAL, Floats, add_empty_rows, quiet_highs, run_for
from optimizer.hub.data import Data

_MOST_CAPS = 8


class Duals(NamedTuple):
    """A weighted sum of the rows: every makespan is at least `constant` plus the `costs` of its pairs."""

    constant: float
    costs: Floats
    counts: Floats
    """The part of the costs that is for b_j and B_j, negated."""

    def within(self, usable: NDArray[np.bool_]) -> tuple[float, Floats]:
        """The bound on assignments that use only these pairs, and what each pair adds to it."""
        least = np.where(usable, self.costs, inf).min(axis=0)
        if np.isinf(least).any():
            return inf, np.full(usable.shape, inf)
        return self.constant + float(least.sum()), np.where(usable, self.costs - least, inf)


class Relaxation:
    """The linear program for a makespan of at most some cap."""

    def __init__(self, data: Data, cap: float) -> None:
        """No later cap may be above this one."""
        self._data = data
        self._ends = data.alone
        self._planes, self._flights = np.nonzero(self._ends <= cap)
        self._release = data.release[self._planes, self._flights]
        self._service = data.service[self._planes, self._flights]
        order = np.lexsort((-self._release, self._planes))
        self._columns = np.split(order, np.searchsorted(self._planes[order], np.arange(1, data.aircraft)))
        self._rows: list[tuple[int, float]] = []
        self._highs = highs = quiet_highs()
        highs.setOptionValue("presolve", "off")
        highs.setOptionValue("simplex_dual_edge_weight_strategy", 1)
        count, ones = len(self._planes), np.ones(data.flights)
        add_empty_rows(highs, np.concatenate((ones, data.fewest)), np.concatenate((ones, data.most)))
        rows = np.column_stack((self._flights, data.flights + self._planes)).ravel().astype(np.int32)
        starts, zeros = np.arange(0, 2 * count, 2, dtype=np.int32), np.zeros(count)
        highs.addCols(count, zeros, zeros, np.full(count, inf), 2 * count, starts, rows, np.ones(2 * count))
        highs.addCol(1, 0, inf, 0, rows[:0], zeros[:0])
        for plane in range(data.aircraft):
            self._add_row(plane, 0)

    def search(self, bound: float, value: float, deadline: float) -> tuple[float, Duals | None]:
        """A bound, found by bisecting a cap on when a flight may end, and the duals for the lowest cap that may do."""
        ends = np.append(np.unique(self._ends[self._ends < inf]), inf)
        high = int(np.searchsorted(ends, value - self._data.step, side="right")) - 1
        place, found = high, None
        for _ in range(_MOST_CAPS):
            known = bound
            duals = self.solve(float(ends[place]), bound, deadline)
            if duals is None:
                break
            least, _ = duals.within(self._ends <= ends[place])
            bound = max(bound, min(self._data.rounded_up(least), float(ends[place + 1])))
            if least < ends[place + 1]:
                high, found = place, duals
            low = int(np.searchsorted(ends, bound, side="right")) - 1
            if bound >= value or low > high or (place == low == high and not self._opens_rows(known, bound)):
                break
            place = (low + high) // 2
        return bound, found

    def solve(self, cap: float, bound: float, deadline: float) -> Duals | None:
        """None if time ran out. `bound` is a known bound on the makespan."""
        data, highs, count = self._data, self._highs, len(self._planes)
        usable = self._ends <= cap
        limits = np.where(usable[self._planes, self._flights], inf, 0)
        highs.changeColsBounds(count, np.arange(count, dtype=np.int32), np.zeros(count), limits)
        while True:
            run_for(highs, deadline - perf_counter())
            if highs.getModelStatus().name == "kInfeasible":
                return Duals(inf, data.service, np.zeros(data.aircraft))
            if highs.getModelStatus() != OPTIMAL:
                return None
            solution = highs.getSolution()
            if not self._add_broken_rows(np.array(solution.col_value), bound):
                return self._duals(np.array(solution.row_dual))

    def _duals(self, rows: Floats) -> Duals:
        """Worked out afresh from the rows' weights, so that the bound holds whatever HiGHS has rounded."""
        data = self._data
        counts, weights = np.split(rows[data.flights :], [data.aircraft])
        weights = np.maximum(-weights, 0)
        weights /= max(weights.sum(), 1)
        weighed = np.zeros_like(data.service)
        constant = float(np.minimum(counts * data.fewest, counts * data.most).sum())
        for (plane, time), weight in zip(self._rows, weights.tolist(), strict=True):
            if weight:
                weighed[plane] += weight * (data.release[plane] >= time)
                constant += weight * time
        return Duals(constant, weighed * data.service - counts[:, None], counts)

    def _opens_rows(self, before: float, bound: float) -> bool:
        return bool(((self._release > before) & (self._release <= bound)).any())

    def _add_broken_rows(self, values: Floats, bound: float) -> bool:
        before = len(self._rows)
        for plane, columns in enumerate(self._columns):
            if len(columns):
                times = np.minimum(self._release[columns], bound)
                ends = times + np.cumsum(self._service[columns] * values[columns])
                row = (plane, float(times[ends.argmax()]))
                if ends.max() > values[-1] * (1 + 1e-7) + 1e-6 and row not in self._rows:
                    self._add_row(*row)
        return len(self._rows) > before

    def _add_row(self, plane: int, time: float) -> None:
        columns = self._columns[plane][self._release[self._columns[plane]] >= time]
        indices = np.append(columns, len(self._planes)).astype(np.int32)
        self._highs.addRow(-inf, -time, len(indices), indices, np.append(self._service[columns], -1))
        self._rows.append((plane, time))
