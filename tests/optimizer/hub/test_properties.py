from random import Random
from threading import Event

import numpy as np
import pytest
from hypothesis import given

from optimizer.hub.bounds.lagrangian import TargetProver, TotalProver, hopeful_pairs
from optimizer.hub.bounds.relaxation import Relaxation
from optimizer.hub.data import Data
from optimizer.hub.heuristics.start import first_sequences
from optimizer.hub.mip.feasibility import deviation_mip, makespan_mip
from schemas.hub.problem import CRITERIA, METHODS
from tailswap import assign
from tests.support.strategies import RANDOM, examples
from tests.support.trips import best_by_brute_force, random_trips

SHAPES = {
    "plain": {},
    "counts": {"counts": True},
    "fractions": {"fractions": True},
    "everything": {"counts": True, "fractions": True, "extras": True},
    "pinned": {"counts": True, "extras": True},
}


def for_problems(shape, count):
    """Runs the function at once, on so many random problems of that shape."""
    return lambda check: examples(count)(given(RANDOM.map(lambda rng: random_trips(rng, **SHAPES[shape])))(check))()


@pytest.mark.parametrize("shape", SHAPES)
def test_every_method_proves_the_makespan_that_brute_force_finds(shape):

    @for_problems(shape, 15)
    def _(problem):
        optimum = best_by_brute_force(problem, "makespan")
        for method in METHODS:
            found = assign(problem, method=method)
            assert (found.status, found.objective) == ("optimal", pytest.approx(optimum)), (method, problem)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("criterion", CRITERIA[1:])
def test_the_deviation_criteria_equal_brute_force_and_sorting_claims_nothing_false(shape, criterion):

    @for_problems(shape, 10)
    def _(problem):
        optimum = best_by_brute_force(problem, criterion)
        for method in ("tuned", "full"):
            found = assign(problem, criterion, method)
            assert (found.status, found.objective) == ("optimal", pytest.approx(optimum, abs=1e-6)), (method, problem)
        reduced = assign(problem, criterion, "reduced")
        assert reduced.lower_bound - 1e-6 <= optimum <= reduced.objective + 1e-6


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("criterion", CRITERIA)
def test_no_bound_passes_the_optimum_and_the_closing_model_reaches_it(shape, criterion):
    """The stages run without the search here, since a search that has the optimum would hide a wrong bound."""
    raised = []

    @for_problems(shape, 30)
    def _(problem):
        data = Data(problem, criterion)
        optimum = data.inward(best_by_brute_force(problem, criterion))
        value, bound, duals = data.objective(first_sequences(data)) + 5, data.simple_bound(), None
        if criterion == "makespan":
            bound, duals = Relaxation(data, value).search(bound, value, np.inf)
        prover = TotalProver(data) if criterion == "total-deviation" else TargetProver(data, duals)
        before = bound
        while not prover.finished and bound < value:
            bound = prover.work(bound, value)
        assert bound <= optimum + 1e-6, problem
        raised.append(bound > data.simple_bound())
        target = optimum + 1e-5
        if criterion == "makespan":
            mip = makespan_mip(data, hopeful_pairs(data, duals, prover.rewards, target), before, target)
        else:
            mip = deviation_mip(data, np.tile(data.planned + target, (data.aircraft, 1)), before, target)
        closed = mip.solve(30, Event())
        assert max(data.objective(closed.sequences), data.floor) == pytest.approx(optimum, abs=1e-4), problem

    assert any(raised)


@pytest.mark.parametrize("criterion", CRITERIA)
def test_any_previous_assignment_gives_the_same_optimum_and_an_optimal_one_is_kept(criterion):

    @for_problems("pinned", 25)
    def _(problem):
        rng = Random(repr(problem))
        previous = [[] for _ in range(problem.aircraft)]
        for flight in rng.sample(range(problem.flights), rng.randint(1, problem.flights)):
            rng.choice(previous).append(flight)
        first = assign(problem, criterion, previous=previous)
        assert first.objective == best_by_brute_force(problem, criterion)
        again = assign(problem, criterion, seed=9, previous=[[trip.flight for trip in row] for row in first.schedule])
        assert again.schedule == first.schedule
