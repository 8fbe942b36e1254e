"""Keeps HiGHS in step with a growing program, in a form that its dual simplex solves and restarts quickly.

Two exact changes are made on the way in, and undone in the duals on the way out:

- Each cover row is taken from the row of its leg's first copy. Most columns are then plain arcs of two entries, and
  the basis is nearly a tree.
- HiGHS gives a new row the dual 0, which would make every column at it look very good or very bad. So the row's likely
  dual is taken out of those columns' costs beforehand.
"""

from collections.abc import Sequence
from functools import cached_property
from struct import pack

import highspy
import numpy as np

from optimizer.highs import CUT_SHORT, OPTIMAL, Floats, Ints, add_empty_rows, quiet_highs, run_for
from optimizer.network.lp.columns import NO_ROW, Columns

_STATUSES = np.array([highspy.HighsBasisStatus.kLower, highspy.HighsBasisStatus.kBasic], dtype=object)


class LpSolution:
    """The optimum of a linear program, with its duals."""

    def __init__(self, objective: float, duals: Floats, solution: highspy.HighsSolution) -> None:
        self.objective, self.duals, self._solution = objective, duals, solution

    @cached_property
    def values(self) -> Floats:
        """Fetched only if the duals do not settle the matter."""
        return _floats(self._solution.col_value)


class Simplex:
    """One HiGHS object and its basis."""

    def __init__(self) -> None:
        self._highs = quiet_highs()
        self._highs.setOptionValue("presolve", "off")
        self._highs.setOptionValue("solver", "simplex")
        self._highs.setOptionValue("simplex_dual_edge_weight_strategy", 1)  # Devex restarts fastest
        self._highs.setOptionValue("simplex_scale_strategy", 0)  # every coefficient is near 1
        self.rows = self.columns = 0
        self._duals, self._shifts, self._sides = np.zeros(0), np.zeros(1), np.zeros(0)
        self._twins: Ints = np.full(1, NO_ROW)

    def extend(self, lower: Floats, upper: Floats, twins: Ints, columns: Columns) -> None:
        """Add rows and columns. A cover's twin is the row of its first copy, which must be among the new ones too."""
        first, rows = self.rows, self.rows + len(lower)
        if len(lower):
            shifts = np.zeros(len(lower))
            if first and len(self._duals) == first:
                shifts = np.where(lower == upper, columns.likely_duals(self._duals, rows)[first:-1], 0)
            self._shifts = np.concatenate((self._shifts[:-1], shifts, [0]))
            self._twins = np.concatenate((self._twins[:-1], twins, [NO_ROW]))
            self._sides = np.concatenate((self._sides, np.where(lower == upper, lower, 0)))
            covers = np.flatnonzero(twins != NO_ROW)
            lower[twins[covers] - first] = upper[twins[covers] - first] = -lower[covers]
            add_empty_rows(self._highs, lower, upper)
        if count := len(columns.costs):
            matrix, costs = columns.sparse(self._twins), columns.reduced(self._shifts)
            self._highs.addCols(count, costs, np.zeros(count), columns.limits, len(matrix.rows), *matrix)
        if count and not self.columns:
            basis = highspy.HighsBasis()
            basis.col_status, basis.row_status = (_STATUSES[basic].tolist() for basic in columns.cheapest_basis(rows))
            basis.valid, basis.alien = True, False
            self._highs.setBasis(basis)
        self.rows, self.columns = rows, self.columns + count

    def set_row(self, row: int, lower: float, upper: float) -> None:
        """An equation must stay one."""
        self._highs.changeRowBounds(row, lower, upper)
        self._sides[row] = lower if lower == upper else 0
        if (twin := self._twins[row]) != NO_ROW:
            self._highs.changeRowBounds(twin, -lower, -lower)

    def kill(self, chosen: Ints) -> None:
        """Fix the columns at 0."""
        self._highs.changeColsBounds(len(chosen), chosen.astype(np.int32), np.zeros(len(chosen)), np.zeros(len(chosen)))

    def bound(self, column: int, lower: float, upper: float) -> None:
        self._highs.changeColBounds(column, lower, upper)

    @property
    def is_infeasible(self) -> bool:
        return bool(self._highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible)

    def reprice(self, chosen: Ints, columns: Columns) -> None:
        """Give the chosen columns the costs of these."""
        self._highs.changeColsCost(len(chosen), chosen.astype(np.int32), columns.reduced(self._shifts))

    def solve(self, seconds: float, *, perturbed: bool, may_fail: bool = False) -> LpSolution | None:
        """The optimum, or None if time ran out first, or if the program `may_fail` and has no solution."""
        highs = self._highs
        highs.setOptionValue("dual_simplex_cost_perturbation_multiplier", float(perturbed))
        run_for(highs, seconds)
        if highs.getModelStatus() not in (OPTIMAL, *CUT_SHORT) and not (may_fail and self.is_infeasible):
            highs.clearSolver()  # numerical trouble with the old basis
            highs.run()
        if highs.getModelStatus() != OPTIMAL:
            return None
        solution, shifts = highs.getSolution(), self._shifts[:-1]
        own = _floats([*solution.row_dual, 0])
        self._duals = own[:-1] - own[self._twins[:-1]] + shifts
        return LpSolution(highs.getObjectiveValue() + float(shifts @ self._sides), self._duals, solution)


def _floats(values: Sequence[float]) -> Floats:
    return np.frombuffer(pack(f"{len(values)}d", *values))  # twice as fast as np.array
