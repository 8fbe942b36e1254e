"""A linear program that grows in place and restarts from its last basis."""

from array import array
from collections.abc import Sequence
from functools import cache, cached_property
from math import inf
from struct import pack
from typing import NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray

from optimizer.highs import OPTIMAL, Floats, add_empty_rows, has_solution, quiet_highs, run_for

Side = tuple[tuple[int, float], ...]
"""Rows beside the flow, each with a weight."""
_SMALL_CHANGE = 100


class Relaxed:
    def __init__(self, objective: float, solution: highspy.HighsSolution) -> None:
        self.objective, self.duals, self._solution = objective, _floats(solution.row_dual), solution

    @cached_property
    def values(self) -> Floats:
        """Fetched only if the duals do not settle the matter."""
        return _floats(self._solution.col_value)


class Whole(NamedTuple):
    """The best whole-number solution found, if any, and a bound on the best there is."""

    bound: float
    values: Floats | None


class LinearProgram:
    """Minimises over columns that are at least 0. Changes are gathered and reach HiGHS in bulk."""

    def __init__(self, *, boxed: bool = True) -> None:
        """Columns have upper limits if `boxed`. The rows imply those, and they speed up the simplex, but they take a
        share of the duals, which then no longer price whole rotations."""
        self._highs = quiet_highs()
        self._highs.setOptionValue("presolve", "off")
        self._highs.setOptionValue("solver", "simplex")
        self._highs.setOptionValue("simplex_dual_edge_weight_strategy", 1)  # Devex restarts fastest
        self._highs.setOptionValue("simplex_scale_strategy", 0)  # every coefficient is near 1
        self._lower, self._upper = array("d"), array("d")
        self._costs, self._limits = array("d"), array("d")
        self._starts, self._rows, self._signs = array("i", [0]), array("i"), array("d")
        self._changed_rows: set[int] = set()
        self._repriced: set[int] = set()
        self._killed: list[int] = []
        self._sent_rows = self._sent_columns = 0
        self.dead_columns = 0
        self._boxed = boxed

    @property
    def columns(self) -> int:
        return len(self._costs)

    def add_row(self, lower: float = 0, upper: float = 0) -> int:
        self._lower.append(lower)
        self._upper.append(upper)
        return len(self._lower) - 1

    def set_row(self, row: int, lower: float, upper: float) -> None:
        self._lower[row], self._upper[row] = lower, upper
        self._changed_rows.add(row)

    def add_column(
        self, cost: float, source: int | None, targets: Sequence[int], limit: float = 1, side: Side = ()
    ) -> int:
        """A column that takes a unit out of the source row, puts one into each target row, and counts in `side`."""
        rows, signs = self._rows, self._signs
        rows.fromlist([*targets] if source is None else [source, *targets])
        signs.extend(_signs(source is not None, len(targets)))
        for row, weight in side:
            rows.append(row)
            signs.append(weight)
        self._starts.append(len(rows))
        self._limits.append(limit if self._boxed else inf)
        self._costs.append(cost)
        return len(self._costs) - 1

    def joins(self, column: int, source: int, target: int) -> bool:
        entry = self._starts[column]
        return self._rows[entry] == source and self._rows[entry + 1] == target

    def ends(self, columns: NDArray[np.intp]) -> tuple[NDArray[np.intp], NDArray[np.int32], NDArray[np.int32]]:
        """Those among the columns that have a source, with their source rows and their first target rows."""
        entries = np.frombuffer(self._starts, np.int32)[columns]
        has_source = np.frombuffer(self._signs)[entries] < 0
        rows, entries = np.frombuffer(self._rows, np.int32), entries[has_source]
        return columns[has_source], rows[entries], rows[entries + 1]

    def set_cost(self, column: int, cost: float) -> None:
        if self._costs[column] != cost:
            self._costs[column] = cost
            self._repriced.add(column)

    def kill(self, column: int) -> None:
        """Fix a column at 0 for good. Deleting it would spoil the basis."""
        self._limits[column] = 0
        self._killed.append(column)
        self.dead_columns += 1

    def solve(self, seconds: float) -> Relaxed | None:
        """The optimum, or None if time ran out first."""
        highs = self._highs
        # Perturbed costs keep a long run from stalling, but taking them out again slows a short one.
        small = self._sent_columns and self.columns - self._sent_columns + len(self._killed) < _SMALL_CHANGE
        highs.setOptionValue("dual_simplex_cost_perturbation_multiplier", 0.0 if small else 1.0)
        self._send()
        run_for(highs, seconds)
        if highs.getModelStatus() not in (OPTIMAL, highspy.HighsModelStatus.kTimeLimit):
            highs.clearSolver()  # numerical trouble with the old basis
            highs.run()
        if highs.getModelStatus() != OPTIMAL:
            return None
        return Relaxed(highs.getObjectiveValue(), highs.getSolution())

    def solve_whole(self, relaxed: Relaxed, slack: float, seconds: float) -> Whole:
        """Branch and bound over the solutions that may cost at most `slack` more than the relaxation.

        A column whose reduced cost is further than that from 0 is fixed at the bound where it stands.
        """
        starts, rows, signs = np.array(self._starts), np.array(self._rows), np.array(self._signs)
        costs, limits = np.array(self._costs), np.array(self._limits)
        reduced = costs - np.add.reduceat(signs * relaxed.duals[rows], starts[:-1])
        keep = (limits > 0) & (reduced <= slack + 1e-6)
        counts = np.diff(starts)
        entries = np.repeat(keep, counts)
        kept = int(keep.sum())
        mip = quiet_highs()
        mip.setOptionValue("mip_rel_gap", 0.0)
        mip.setOptionValue("time_limit", max(seconds, 0))
        add_empty_rows(mip, np.array(self._lower), np.array(self._upper))
        mip.addCols(
            kept,
            costs[keep],
            np.where(reduced < -slack - 1e-6, limits, 0)[keep],
            limits[keep],
            int(entries.sum()),
            (np.cumsum(counts[keep]) - counts[keep]).astype(np.int32),
            rows[entries],
            signs[entries],
        )
        mip.changeColsIntegrality(kept, np.arange(kept, dtype=np.int32), np.ones(kept, dtype=np.uint8))
        mip.run()
        beyond = relaxed.objective + slack
        if mip.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            return Whole(beyond, None)
        info = mip.getInfo()
        values = None
        if has_solution(mip):
            values = np.zeros(len(costs))
            values[keep] = np.round(mip.getSolution().col_value)
        trusted = mip.getModelStatus() in (OPTIMAL, highspy.HighsModelStatus.kTimeLimit)
        return Whole(min(info.mip_dual_bound, beyond) if trusted else -inf, values)

    def _send(self) -> None:
        highs, row, column = self._highs, self._sent_rows, self._sent_columns
        if row < len(self._lower):
            add_empty_rows(highs, np.array(self._lower[row:]), np.array(self._upper[row:]))
        for changed in sorted(self._changed_rows):
            highs.changeRowBounds(changed, self._lower[changed], self._upper[changed])
        if count := self.columns - column:
            entry = self._starts[column]
            highs.addCols(
                count,
                np.array(self._costs[column:]),
                np.zeros(count),
                np.array(self._limits[column:]),
                len(self._rows) - entry,
                np.array(self._starts[column:-1]) - entry,
                np.array(self._rows[entry:]),
                np.array(self._signs[entry:]),
            )
        if self._killed:
            killed = np.array(sorted(self._killed), dtype=np.int32)
            highs.changeColsBounds(len(killed), killed, np.zeros(len(killed)), np.zeros(len(killed)))
        if repriced := sorted(self._repriced):
            costs = np.array([self._costs[index] for index in repriced])
            highs.changeColsCost(len(repriced), np.array(repriced, dtype=np.int32), costs)
        self._sent_rows, self._sent_columns = len(self._lower), self.columns
        self._changed_rows.clear()
        self._repriced.clear()
        self._killed.clear()


@cache
def _signs(has_source: bool, targets: int) -> "array[float]":
    return array("d", [-1] * has_source + [1] * targets)


def _floats(values: Sequence[float]) -> Floats:
    return np.frombuffer(pack(f"{len(values)}d", *values))  # twice as fast as np.array
