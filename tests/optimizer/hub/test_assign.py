import csv
import shutil

import pytest
from msgspec.structs import replace

from schemas.hub.problem import CRITERIA, METHODS, ModelSize
from tailswap import (
    HubProblem,
    IllegalPlanError,
    InputError,
    Trip,
    assign,
    check_assignment,
    generate_trips,
    load_hub_problem,
)
from tests.support.shared import shared
from tests.support.tools import needs
from tests.support.trips import THREE_TRIPS


@pytest.mark.parametrize("method", METHODS)
def test_the_papers_example_gives_15(method):
    found = assign(load_hub_problem(shared("cases/paper-example.json")), method=method)
    assert (found.status, found.objective, found.lower_bound) == ("optimal", 15, 15)


@pytest.mark.parametrize("number", [*range(511, 516), *range(531, 536)])
def test_the_benchmark_instances_reach_their_published_optima(number):
    with shared("data/rcmax/optima.csv").open() as file:
        optimum = next(int(row["makespan"]) for row in csv.DictReader(file) if row["instance"] == str(number))
    found = assign(load_hub_problem(shared(f"data/rcmax/{number}.txt")))
    assert (found.status, found.objective) == ("optimal", optimum)


@pytest.mark.parametrize(("solver", "program"), [("glpk", "glpsol"), ("cbc", "cbc")])
@pytest.mark.parametrize("method", ["full", "reduced"])
def test_another_pyomo_solver_is_taken_by_name(solver, program, method):
    needs(shutil.which(program), program)
    problem = HubProblem(service=((1, 1, 2), (1, 1, 2)))  # taken in turn they end at 3, and at best at 2
    found = assign(problem, method=method, solver=solver)
    assert (found.status, found.objective) == ("optimal", assign(problem).objective)
    assert found.objective < assign(problem, time_limit=0).objective


def test_a_solver_that_is_not_installed_is_named():
    with pytest.raises(InputError, match="'nonesuch' is not installed"):
        assign(THREE_TRIPS, method="full", solver="nonesuch")


def test_the_formulations_have_the_sizes_that_the_model_implies():
    flights, aircraft = 5, 2
    pairs, orders = flights * aircraft, aircraft * flights * (flights - 1) // 2
    problem = generate_trips(flights, aircraft)
    shared_rows = flights + aircraft + pairs
    assert assign(problem, method="reduced").model == ModelSize(2 * pairs + 1, pairs, shared_rows + pairs)
    assert assign(problem, method="full").model == ModelSize(
        2 * pairs + orders + 1, pairs + orders, shared_rows + 2 * orders + pairs
    )
    with pytest.raises(InputError, match="1,247,500 order variables"):
        assign(generate_trips(500, 10), method="full")


def test_sorting_by_release_is_not_called_optimal_for_a_deviation():
    """The long flight is released first. After it the short one waits 9; before it, the long one waits 2."""
    problem = HubProblem(service=((10, 1),), release=((0, 1),))
    assert assign(problem, "total-deviation").objective == 2
    reduced = assign(problem, "total-deviation", "reduced")
    assert (reduced.status, reduced.objective, reduced.lower_bound) == ("feasible", 9, 0)


def test_counts_change_the_answer():
    """Aircraft 1 flies 2 and then 1 by time 6. Held to one flight, it leaves flight 2 to start at 6 on aircraft 0."""
    assert assign(THREE_TRIPS).objective == 6
    assert assign(replace(THREE_TRIPS, max_flights=(3, 1))).objective == 9
    assert assign(replace(THREE_TRIPS, min_flights=(0, 3))).objective == 15


@pytest.mark.parametrize("criterion", CRITERIA)
@pytest.mark.parametrize("method", ["tuned", "reduced"])
def test_no_time_at_all_still_gives_a_legal_assignment(criterion, method):
    problem = replace(generate_trips(60, 6, planned=True), min_flights=(10,) * 6, max_flights=(10,) * 6)
    found = assign(problem, criterion, method, time_limit=0)
    assert found.status == "feasible"
    assert [len(row) for row in found.schedule] == [10] * 6


def test_a_gap_ends_the_search_and_a_seed_repeats_it():
    problem, seen = generate_trips(500, 10, seed=4), []
    first = assign(problem, gap=0.01, seed=1, on_progress=seen.append)
    assert 0 < 1 - first.lower_bound / first.objective <= 0.01
    assert all(1 - step.lower_bound / step.objective > 0.01 for step in seen[:-1])
    assert assign(problem, gap=0.01, seed=1).schedule == first.schedule
    assert assign(problem, gap=0.01, seed=2).schedule != first.schedule


@pytest.mark.parametrize("criterion", CRITERIA)
def test_a_warm_start_moves_far_fewer_flights_than_a_cold_one(criterion):
    problem = generate_trips(40, 4, seed=2, planned=criterion != "makespan")
    previous = [[trip.flight for trip in row] for row in assign(problem, criterion).schedule]
    release = [list(row) for row in problem.release]
    release[0][previous[0][-2]] += 200
    delayed = replace(problem, release=tuple(map(tuple, release)))
    warm, cold = assign(delayed, criterion, previous=previous), assign(delayed, criterion)
    moves = [sum(t.flight not in previous[j] for j, row in enumerate(a.schedule) for t in row) for a in (warm, cold)]
    assert warm.objective == cold.objective
    assert 1 <= moves[0] <= min(moves[1], 12)


@pytest.mark.parametrize(
    ("problem", "fields", "complaint"),
    [
        ({}, {"schedule": ((Trip(0, 0),), (Trip(2, 0),))}, "exactly once"),
        ({}, {"schedule": ((Trip(0, 0),), (Trip(2, 0), Trip(1, 3)))}, "is back"),
        ({}, {"schedule": ((Trip(0, 0), Trip(2, 3)), (Trip(1, 1),))}, "before its release"),
        ({}, {"objective": 5, "lower_bound": 5}, "claims 5"),
        ({}, {"lower_bound": 7}, "above the objective"),
        ({}, {"lower_bound": 5}, "called optimal"),
        ({"max_flights": (3, 1)}, {}, "too many"),
        ({"min_flights": (2, 0)}, {}, "too few"),
        ({"assigned": (1, None, None)}, {}, "assigned to another"),
        ({"planned": (5, 0, 0)}, {"criterion": "max-deviation"}, "before its scheduled"),
    ],
)
def test_the_checker_names_each_fault(problem, fields, complaint):
    assignment = replace(assign(THREE_TRIPS), **fields)
    with pytest.raises(IllegalPlanError, match=complaint):
        check_assignment(replace(THREE_TRIPS, **problem), assignment)
