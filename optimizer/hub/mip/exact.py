"""Solves a Pyomo formulation from an incumbent, with HiGHS or any other installed solver."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from math import ceil, inf, isfinite
from typing import Any

import pyomo.environ as pyo
from pyomo.common.errors import ApplicationError
from pyomo.contrib.appsi.solvers import Highs

from optimizer.hub.data import Data
from optimizer.hub.incumbent import Incumbent
from optimizer.hub.mip.formulations import Formulation
from schemas.errors import InputError, quoted
from schemas.hub.problem import ModelSize

_OPTIONS = {
    "cbc": ("seconds", "ratioGap"),
    "cplex": ("timelimit", "mipgap"),
    "glpk": ("tmlim", "mipgap"),
    "gurobi": ("TimeLimit", "MIPGap"),
    "scip": ("limits/time", "limits/gap"),
    "xpress": ("maxtime", "miprelstop"),
}
"""What solvers call their time limit and their gap."""


def solve_formulation(data: Data, incumbent: Incumbent, *, full: bool, solver: str, seed: int) -> ModelSize:
    """Sorting by release is exact only for the makespan, so for a deviation its bound proves nothing."""
    other = None if solver == "highs" else _installed(solver)
    formulation = Formulation(data, full=full)
    if incumbent.seconds_left > 0:
        formulation.start_from(incumbent.best if full else _in_sorted_order(data, incumbent))
        model = formulation.model
        bound = _with_highs(model, incumbent, seed) if other is None else _with(other, solver, model, incumbent)
        incumbent.consider(formulation.sequences())
        if full or data.criterion == "makespan":
            incumbent.prove(data.rounded_up(data.inward(bound)))
    return formulation.size()


def _in_sorted_order(data: Data, incumbent: Incumbent) -> list[list[int]]:
    return data.in_release_order([sorted(row) for row in incumbent.best])


def _with_highs(model: Any, incumbent: Incumbent, seed: int) -> float:
    highs = Highs()
    highs.set_instance(model)
    highs.config.warmstart, highs.config.load_solution, highs.config.mip_gap = True, False, incumbent.gap
    highs.config.time_limit = min(max(incumbent.seconds_left, 0), 1e9)
    highs.highs_options = {"random_seed": seed % 2**31, "mip_feasibility_tolerance": 1e-9, "mip_abs_gap": 0.0}
    results = highs.solve(model)
    if results.best_feasible_objective is not None:
        results.solution_loader.load_vars()
    return _finite(results.best_objective_bound)


def _installed(name: str) -> Any:
    with _hushed():
        solver = pyo.SolverFactory(name) if name in pyo.SolverFactory else None
        if solver is None or not solver.available(exception_flag=False):
            raise InputError(f"the solver {quoted(name)} is not installed, or Pyomo has none of that name")
    return solver


def _with(solver: Any, name: str, model: Any, incumbent: Incumbent) -> float:
    settings: dict[str, object] = {"load_solutions": False}
    seconds = ceil(min(incumbent.seconds_left, 1e6))
    if names := _OPTIONS.get(name):
        solver.options.update(dict(zip(names, (seconds, incumbent.gap), strict=True)))
    else:
        settings["timelimit"] = seconds
    if getattr(solver, "warm_start_capable", bool)():
        settings["warmstart"] = True
    with _hushed():
        try:
            if hasattr(solver, "set_instance"):
                solver.set_instance(model)
            results = solver.solve(model, **settings)
        except (ApplicationError, RuntimeError, ValueError) as error:
            raise InputError(f"the solver {quoted(name)} failed: {error}") from None
        if len(results.solution) and results.solver.status != pyo.SolverStatus.error:
            model.solutions.load_from(results)
    if results.solver.termination_condition == pyo.TerminationCondition.optimal:
        # Some solvers give their objective as the bound when they stop at a gap, which is 1e-4 if none is set.
        return float(pyo.value(model.objective)) * (1 - (incumbent.gap if names else 1e-4))
    bound = _finite(results.problem.lower_bound)
    return bound if bound < _finite(results.problem.upper_bound) else -inf


def _finite(bound: object) -> float:
    return float(bound) if isinstance(bound, int | float) and isfinite(bound) else -inf


@contextmanager
def _hushed() -> Iterator[None]:
    """Pyomo logs its warnings to standard output, where the answer goes."""
    logger = logging.getLogger("pyomo")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)
