"""A day in a general solver: `python -m benchmarks.network_peers highs|cp-sat FILE SECONDS [time-space]`.

Each peer has a process of its own, since OR-Tools carries a HiGHS that clashes with highspy's.
"""

import json
import os
import sys
from math import inf
from pathlib import Path
from time import perf_counter

from benchmarks import connections, time_space
from benchmarks.connections import BIG, Terms
from schemas.model.problem import Problem
from schemas.parsers.decoder import from_json

COURSE: list[tuple[float, float, float]] = []
"""Seconds, cost and bound, whenever the peer says how it stands."""


class CpSat:
    def __init__(self) -> None:
        from ortools.sat.python import cp_model

        self._module, self._model, self._variables, self._costs = cp_model, cp_model.CpModel(), [], []

    def variable(self, lowest: int, highest: int, cost: float = 0, hint: int | None = None) -> int:
        self._variables.append(self._model.new_int_var(lowest, highest, ""))
        self._costs.append(cost)
        if hint is not None:
            self._model.add_hint(self._variables[-1], hint)
        return len(self._costs) - 1

    def require(self, terms: Terms, lowest: int, highest: int = BIG, when: int | None = None) -> None:
        total = self._module.LinearExpr.weighted_sum([self._variables[v] for _, v in terms], [w for w, _ in terms])
        rule = self._model.add_linear_constraint(total, lowest, highest)
        if when is not None:
            rule.only_enforce_if(self._variables[when])

    def complete_hint(self) -> None:
        """It finds no plan from a part of one. HiGHS does this by itself."""
        solver = self._module.CpSolver()
        solver.parameters.fix_variables_to_their_hinted_value, solver.parameters.stop_after_first_solution = True, True
        self._model.minimize(self._module.LinearExpr.weighted_sum(self._variables, self._costs))
        if solver.solve(self._model) in (self._module.OPTIMAL, self._module.FEASIBLE):
            self._model.clear_hints()
            COURSE.append((0.1, solver.objective_value, -inf))
            for variable in self._variables:
                self._model.add_hint(variable, solver.value(variable))

    def solve(self, seconds: float) -> tuple[float, float, float]:
        self._model.minimize(self._module.LinearExpr.weighted_sum(self._variables, self._costs))
        solver = self._module.CpSolver()
        solver.parameters.max_time_in_seconds = seconds
        solver.parameters.num_workers = max(os.cpu_count() or 1, 8)  # fewer leave out parts of its portfolio

        class Noting(self._module.CpSolverSolutionCallback):
            def on_solution_callback(self) -> None:
                COURSE.append((self.wall_time, self.objective_value, self.best_objective_bound))

        found = solver.solve(self._model, Noting()) in (self._module.OPTIMAL, self._module.FEASIBLE)
        return (
            solver.objective_value if found else inf,
            solver.best_objective_bound if found else -inf,
            solver.wall_time,
        )


class Highs:
    """A condition becomes the smallest big M that the bounds allow. Only 0-1 variables are whole."""

    def __init__(self) -> None:
        self._columns, self._rows, self._hints = [], [], {}

    def variable(self, lowest: int, highest: int, cost: float = 0, hint: int | None = None) -> int:
        self._columns.append((cost, lowest, highest))
        if hint is not None:
            self._hints[len(self._columns) - 1] = hint
        return len(self._columns) - 1

    def require(self, terms: Terms, lowest: int, highest: int = BIG, when: int | None = None) -> None:
        if when is None:
            self._rows.append((terms, lowest, highest if highest < BIG else inf))
            return
        least = sum(min(weight * bound for bound in self._columns[v][1:]) for weight, v in terms)
        self._rows.append(([*terms, (min(least - lowest, 0), when)], min(least, lowest), inf))
        if highest < BIG:
            self.require([(-weight, variable) for weight, variable in terms], -highest, when=when)

    def solve(self, seconds: float) -> tuple[float, float, float]:
        import highspy
        import numpy as np

        highs, (costs, lowest, highest) = highspy.Highs(), np.array(self._columns, float).T
        for name, value in {"output_flag": False, "time_limit": seconds, "mip_rel_gap": 0.0}.items():
            highs.setOptionValue(name, value)
        highs.addCols(len(costs), costs, lowest, highest, 0, [], [], [])
        highs.changeColsIntegrality(len(costs), np.arange(len(costs)), (highest == 1).astype(np.uint8))
        entries, lower, upper = zip(*self._rows, strict=True)
        weights, variables = zip(*(term for terms in entries for term in terms), strict=True)
        starts = np.cumsum([0, *map(len, entries)])[:-1]
        highs.addRows(len(lower), lower, upper, len(weights), starts, variables, weights)
        highs.setSolution(len(self._hints), np.array(list(self._hints)), np.array(list(self._hints.values()), float))
        began = perf_counter()
        highs.cbMipImprovingSolution.subscribe(
            lambda e: COURSE.append((perf_counter() - began, e.data_out.mip_primal_bound, e.data_out.mip_dual_bound))
        )
        highs.run()
        return highs.getInfo().objective_function_value, highs.getInfo().mip_dual_bound, perf_counter() - began


if __name__ == "__main__":
    peer = {"highs": Highs, "cp-sat": CpSat}[sys.argv[1]]()
    build = time_space.build if sys.argv[4:] else connections.build
    constant = build(from_json(Path(sys.argv[2]).read_bytes(), Problem), peer)
    if sys.argv[4:] and isinstance(peer, CpSat):
        peer.complete_hint()
    cost, bound, spent = peer.solve(float(sys.argv[3]))
    cost = min([cost, *(found for _, found, _ in COURSE)])
    # While HiGHS completes the hint, it reports the bound of that smaller program.
    print(json.dumps([(at, c + constant, min(b, bound) + constant) for at, c, b in (*COURSE, (spent, cost, bound))]))
