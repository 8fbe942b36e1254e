"""Each rule on a problem small enough to check by hand."""

from msgspec.structs import replace

from optimizer.network.solver import Solver, solve
from schemas.model.problem import Aircraft, Costs, Problem, Rules
from schemas.rules import Closure
from tailswap.simulation.generator import generate_day
from tests.support.problems import adopt, at, flight, two_aircraft, with_flight


def flown(plan):
    return {d.id: f"{tail} {d.departure:%H:%M}" for tail, rotation in plan.rotations.items() for d in rotation}


def late(minutes=60, **more):
    return with_flight(two_aircraft(**more), "A1", earliest=at(f"8:{minutes}"))


def test_an_undisturbed_day_costs_nothing():
    plan = solve(two_aircraft())
    assert (plan.status, plan.cost, plan.hold_cost, plan.cancelled) == ("optimal", 0, 0, ())


def test_slack_absorbs_part_of_a_delay():
    plan = solve(late(20))
    # In at 09:20, ready at 09:50: A2 is 10 minutes late, which is cheaper than two swaps.
    assert flown(plan)["A2"] == "A 09:50"
    assert plan.cost == plan.hold_cost == 30 * 75


def test_two_aircraft_that_trade_the_rest_of_their_day_make_two_swaps():
    plan = solve(late(60))
    assert flown(plan) == {"A1": "A 09:00", "B2": "A 11:00", "B1": "B 07:30", "A2": "B 09:40"}
    assert (plan.cost, plan.hold_cost, plan.totals.swaps) == (60 * 75 + 2 * 500, (60 + 50) * 75, 2)


def test_a_flights_own_turn_replaces_the_minimum():
    assert flown(solve(with_flight(late(20), "A1", turn=20)))["A2"] == "A 09:40"


def test_nothing_leaves_before_now():
    assert flown(solve(two_aircraft(now=at("07:45"))))["B1"] == "B 07:45"


def test_a_closure_holds_back_departures_and_landings_until_its_end():
    plan = solve(
        two_aircraft(closures=(Closure("HUB", at("08:30"), at("09:00")), Closure("HUB", at("11:00"), at("11:10"))))
    )
    # B1 would land at the closure's start; A1 lands at its end, which is open.
    assert flown(plan) == {"A1": "A 08:00", "A2": "A 09:40", "B1": "B 08:00", "B2": "B 11:10"}


def test_a_flight_past_max_delay_is_cancelled_and_its_station_lacks_an_aircraft():
    def grounded(until):
        return Problem(
            aircraft=(Aircraft("A", "AAA", at(until)),), flights=(flight("A1", "AAA-HUB", "08:00", "09:00", "A"),)
        )

    assert solve(grounded("12:00")).cost == 240 * 75
    plan = solve(grounded("12:01"))
    assert (plan.cancelled, plan.cost, plan.hold_cost) == (("A1",), 15_000 + 10_000, 241 * 75)


def test_an_assigned_flight_stays_with_its_tail():
    plan = solve(with_flight(late(60), "A2", assigned="A"))
    assert (flown(plan)["A2"], plan.cost, plan.status) == ("A 10:30", 110 * 75, "optimal")


def test_a_frozen_flight_keeps_its_aircraft():
    problem = replace(late(30), now=at("07:00"))
    assert flown(solve(problem))["A2"] == "B 09:40"
    assert flown(solve(replace(problem, rules=Rules(freeze=180))))["A2"] == "A 10:00"


def test_swaps_count_against_the_plan_in_force_unless_they_are_provisional():
    swapped = replace(adopt(late(60), solve(late(60))), flights=two_aircraft().flights)
    assert (flown(solve(swapped))["A2"], solve(swapped).cost) == ("B 09:40", 0)
    plan = solve(replace(swapped, provisional_from=at("09:00")))
    assert (flown(plan)["A2"], plan.cost, plan.hold_cost) == ("A 09:40", 0, 2 * 375)


def test_fractional_prices_are_exact():
    assert solve(late(20, costs=Costs(delay_minute=0.1))).cost == 3


def test_an_empty_problem_has_an_empty_plan():
    assert solve(Problem(aircraft=(), flights=())).rotations == {}


def test_any_time_limit_gives_a_checked_plan_and_a_true_bound():
    problem = generate_day(scale=6)[1].problem
    best = solve(problem)
    plans = [solve(problem, limit) for limit in (0, 0.01, 0.03, 0.06, 0.1)]
    assert plans[0].status == "feasible"
    assert all(0 < plan.lower_bound <= best.cost <= plan.cost for plan in plans)
    solver = Solver()
    solver.solve(problem, 0.03)
    assert solver.solve(problem).cost == best.cost
