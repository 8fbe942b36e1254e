"""Assigns round trips to aircraft. Numba and Pyomo are loaded only by the method that needs them."""

from math import inf
from time import perf_counter

from msgspec.structs import replace

from optimizer.hub.checker import check_assignment
from optimizer.hub.data import Data, Sequences
from optimizer.hub.heuristics.start import first_sequences
from optimizer.hub.incumbent import Incumbent, OnProgress
from schemas.errors import InputError, quoted
from schemas.hub.problem import CRITERIA, METHODS, TIME_LIMIT, Assignment, Criterion, HubProblem, Method
from schemas.model.plan import Status

_SHARE_FOR_STABILITY = 0.25


def assign(
    problem: HubProblem,
    criterion: Criterion = "makespan",
    method: Method = "tuned",
    *,
    time_limit: float | None = TIME_LIMIT,
    gap: float = 0,
    seed: int = 0,
    solver: str = "highs",
    previous: Sequences | None = None,
    on_progress: OnProgress | None = None,
) -> Assignment:
    """The best assignment found when the time limit or the gap is reached, checked. There always is one.

    `previous` gives each aircraft's flights in an earlier assignment. The search starts from it, and the tuned
    method then undoes the moves that its objective does not need.
    """
    _validate(problem, criterion, method, solver, previous)
    if method == "tuned":
        from optimizer.hub import portfolio as tuned
        from optimizer.hub.heuristics import stability

        tuned.compile_kernels(criterion)
    else:
        from optimizer.hub.mip import exact

    began = perf_counter()
    seconds = inf if time_limit is None else time_limit
    data = Data(problem, criterion)
    first = first_sequences(data, previous)
    searching = seconds * (1 - _SHARE_FOR_STABILITY) if previous and method == "tuned" else seconds
    incumbent = Incumbent(data, first, began, searching, gap, on_progress)
    size = None
    if method != "tuned":
        size = exact.solve_formulation(data, incumbent, full=method == "full", solver=solver, seed=seed)
    elif not incumbent.done:
        tuned.search(data, incumbent, seed)
        if previous and incumbent.best is not first:
            incumbent.best = stability.fewest_moves(data, incumbent.best, previous, first, seed, began + seconds)
    objective, schedule = data.timetable(incumbent.best)
    bound = objective if incumbent.proved else min(data.outward(incumbent.bound), objective)
    status: Status = "optimal" if bound >= objective else "feasible"
    assignment = Assignment(status, objective, bound, 0, schedule, criterion, method, size)
    check_assignment(problem, assignment)
    return replace(assignment, solve_seconds=round(perf_counter() - began, 6))


def _validate(problem: HubProblem, criterion: str, method: str, solver: str, previous: Sequences | None) -> None:
    for place, name, known in (("criterion", criterion, CRITERIA), ("method", method, METHODS)):
        if name not in known:
            raise InputError(f"{place}: {quoted(name)} is not one of {', '.join(known)}")
    if method == "tuned" and solver != "highs":
        raise InputError("another solver can take only the full or the reduced method")
    if previous is not None and (
        len(previous) != problem.aircraft or any(not 0 <= i < problem.flights for row in previous for i in row)
    ):
        raise InputError("previous: it needs a row for each aircraft, of flights that the problem has")
