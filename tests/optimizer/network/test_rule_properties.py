"""Each rule of a real operation, alone and among others, against brute force and from a warm start."""

from random import Random
from unittest.mock import patch

import pytest
from hypothesis import given
from hypothesis import strategies as st
from optimizer.network.heuristics.lns import NeighbourhoodSearch

from optimizer.network import search
from optimizer.network.checker import check
from optimizer.network.heuristics.lagrangian import Lagrangian
from optimizer.network.rules.compiler import Compiled
from optimizer.network.solver import Solver, solve
from optimizer.network.timespace.model import Model
from schemas.errors import InputError
from tests.support.brute_force import cheapest
from tests.support.problems import adopt, disturb, random_problem
from tests.support.rules import RULES, with_rule
from tests.support.strategies import RANDOM, examples, some_rules, tiny_problem, tiny_problems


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
        if rng.random() < 0.2 and not warm.ferries:
            problem = adopt(problem, warm)
        try:
            problem = with_rule(rng, problem, rng.choice(rules)) if rng.random() < 0.5 else disturb(rng, problem)
        except InputError:  # such as a through flight that no longer connects
            continue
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


def test_the_heuristics_for_many_layers_end_at_the_same_optimum(monkeypatch):
    monkeypatch.setattr(search, "_FEW_OWN_LEGS", 1)
    monkeypatch.setattr(search, "_SECONDS_FOR_A_TRY", 0)
    improve, calls = NeighbourhoodSearch.improve, []
    monkeypatch.setattr(NeighbourhoodSearch, "improve", lambda *args: calls.append(1) or improve(*args))

    for rng in map(Random, range(30)):
        hold_against_brute_force(tiny_problem(rng, ["tail_change", "end_station", *rng.choices(RULES, k=5)]))
    assert calls


def test_the_lagrangian_bound_never_passes_the_optimum_and_often_meets_it():
    met = []

    @examples(50)
    @given(tiny_problems(some_rules(8, [rule for rule in RULES if rule != "ferries"])))
    def one_problem(problem):
        instance = Compiled(problem).instance
        model, optimum = Model(instance), cheapest(problem) - instance.frozen_cost
        while model.tighten((relaxed := model.graph.lp.solve(20)).values):
            pass
        if ascent := Lagrangian(instance, model, relaxed.duals).ascent:
            for _ in range(40):
                ascent.step(optimum + 100)
            assert ascent.value <= optimum + 1e-3
            met.append(ascent.value >= 0.99 * optimum)

    one_problem()
    assert sum(met) > len(met) / 3


@examples(4)
@given(RANDOM)
def test_a_part_of_a_plan_solved_alone_keeps_the_whole_legal(rng):
    problem = random_problem(rng, tails=6, flights=16)
    for rule in ("tail_change", "capacity", "positions", *rng.choices(RULES, k=6)):
        problem = with_rule(rng, problem, rule)
    with patch.multiple(search, _FEW_OWN_LEGS=1, _SECONDS_FOR_A_TRY=0):
        roundabout = solve(problem, 20)
    with patch.object(search, "_FEW_OWN_LEGS", 10**6):
        assert (roundabout.status, roundabout.cost) == ("optimal", pytest.approx(solve(problem, 20).cost))
