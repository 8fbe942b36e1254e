"""Checks an assignment straight from the problem's own numbers. It shares no logic with the solvers."""

from collections.abc import Sequence
from math import isclose

from optimizer.errors import IllegalPlanError
from schemas.hub.problem import Assignment, HubProblem, Trip


def check_assignment(problem: HubProblem, assignment: Assignment) -> None:
    """Raise `IllegalPlanError` unless the assignment obeys every rule and states its objective and status truly."""
    if len(assignment.schedule) != problem.aircraft:
        raise IllegalPlanError(f"the schedule has {len(assignment.schedule)} rows for {problem.aircraft} aircraft")
    if sorted(trip.flight for row in assignment.schedule for trip in row) != list(range(problem.flights)):
        raise IllegalPlanError("the schedule does not hold each flight exactly once")
    ends, deviations = [], []
    for plane, row in enumerate(assignment.schedule):
        ends.append(_back_at(problem, plane, row))
        for trip in row if assignment.criterion != "makespan" else ():
            due = _scheduled(problem, trip.flight)
            if _before(trip.start, due):
                raise IllegalPlanError(f"flight {trip.flight} starts before its scheduled time")
            deviations.append(trip.start - due)
    true = {"makespan": max(ends), "total-deviation": sum(deviations), "max-deviation": max(deviations, default=0)}
    if not isclose(true[assignment.criterion], assignment.objective, rel_tol=1e-12, abs_tol=1e-8 * problem.flights):
        raise IllegalPlanError(f"it claims {assignment.objective}, but its objective is {true[assignment.criterion]}")
    if assignment.lower_bound > assignment.objective:
        raise IllegalPlanError(f"the lower bound {assignment.lower_bound} is above the objective")
    if assignment.status == "optimal" and assignment.lower_bound < assignment.objective:
        raise IllegalPlanError("the assignment is called optimal, but its bound does not prove it")


def _back_at(problem: HubProblem, plane: int, row: Sequence[Trip]) -> float:
    """When the aircraft is done. It raises if it may not fly that row."""
    if problem.min_flights and len(row) < problem.min_flights[plane]:
        raise IllegalPlanError(f"aircraft {plane} has too few flights")
    if problem.max_flights and len(row) > problem.max_flights[plane]:
        raise IllegalPlanError(f"aircraft {plane} has too many flights")
    free = problem.busy_until[plane] if problem.busy_until else 0
    for trip in row:
        if problem.assigned and problem.assigned[trip.flight] not in (None, plane):
            raise IllegalPlanError(f"flight {trip.flight} is assigned to another aircraft than {plane}")
        if _before(trip.start, free):
            raise IllegalPlanError(f"flight {trip.flight} starts before aircraft {plane} is back")
        if problem.release and _before(trip.start, problem.release[plane][trip.flight]):
            raise IllegalPlanError(f"flight {trip.flight} starts before its release on aircraft {plane}")
        free = trip.start + problem.service[plane][trip.flight]
    return free


def _before(time: float, limit: float) -> bool:
    return time < limit and not isclose(time, limit, rel_tol=1e-15, abs_tol=1e-8)


def _scheduled(problem: HubProblem, flight: int) -> float:
    if problem.planned:
        return problem.planned[flight]
    return min(row[flight] for row in problem.release) if problem.release else 0
