"""Each rule of a real operation, alone and among others, against brute force and from a warm start."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from optimizer.network.checker import check
from optimizer.network.solver import Solver, solve
from tests.support.brute_force import cheapest
from tests.support.problems import random_problem
from tests.support.rules import RULES, moved_on
from tests.support.strategies import RANDOM, examples, some_rules, tiny_problems


def saving(plan):
    return plan.hold_cost - plan.cost + plan.cost_by_term.get("hurdle", 0)


def hold_against_brute_force(problem):
    plan = solve(problem, 20)
    assert (plan.status, plan.cost) == ("optimal", pytest.approx(cheapest(problem))), problem
    assert sum(plan.cost_by_term.values()) == pytest.approx(plan.cost)
    assert sum(move.saving for move in plan.moves) == pytest.approx(saving(plan), abs=1e-3), problem
    assert plan.why_cancelled.keys() == set(plan.cancelled)
    assert all(plan.why_cancelled.values())


@pytest.mark.parametrize("rule", RULES)
@examples(40)
@given(data=st.data())
def test_one_rule_equals_brute_force(rule, data):
    hold_against_brute_force(data.draw(tiny_problems(st.just([rule] * 3))))


@examples(320)
@given(tiny_problems(some_rules(8)))
def test_rules_together_equal_brute_force(problem):
    hold_against_brute_force(problem)


def warm_against_cold(rng, rules, steps):
    problem = random_problem(rng, tails=rng.randint(2, 4), flights=rng.randint(5, 12), stations="WXYZ")
    solver, warm_solves = Solver(), 0
    for _ in range(steps):
        warm, cold = solver.solve(problem, 20), solve(problem, 20)
        assert warm.status == cold.status == "optimal", problem
        assert (warm.cost, warm.hold_cost) == pytest.approx((cold.cost, cold.hold_cost)), problem
        assert sum(move.saving for move in warm.moves) == pytest.approx(saving(warm), abs=1e-3)
        assert check(problem, warm).terms == pytest.approx(warm.cost_by_term)
        warm_solves += warm.warm
        problem = moved_on(rng, problem, warm, rules, adopting=0.2)
    return warm_solves


@pytest.mark.parametrize("rule", [*RULES, None])
def test_warm_equals_cold_as_rules_come_and_go(rule):
    warm_solves = []

    @examples(4 if rule else 24)
    @given(RANDOM)
    def one_run(rng):
        warm_solves.append(warm_against_cold(rng, [rule] if rule else RULES, 15))

    one_run()
    assert any(warm_solves)
