"""Aircraft and crews in one plan."""

from contextlib import suppress
from random import Random

import msgspec
import pytest
from msgspec.structs import replace

from optimizer.errors import IllegalPlanError
from optimizer.network.checker import check
from tailswap import Duty, DutyLeg, InputError, load_problem, solve
from tests.support.commands import tailswap
from tests.support.crews import cheapest_with_crews, random_crew_day, with_duty
from tests.support.problems import at, minutes, random_problem, two_aircraft, with_flight
from tests.support.rules import RULES, with_rule
from tests.support.shared import ROOT, shared

DA = Duty("DA", "AAA", at("07:00"), ("A1", "A2"))
DB = Duty("DB", "BBB", at("07:00"), ("B1", "B2"))
RESERVE = Duty("R4", "HUB", at("07:00"), reserve=True)
DAY = two_aircraft(duties=(DA, DB))


def solved(problem, iterations=40_000):
    return solve(problem, iterations=iterations, threads=1)


def legs(plan):
    return {duty: [leg.id + "*" * leg.deadhead for leg in own] for duty, own in plan.duties.items()}


def test_a_day_on_time_is_proved_and_unchanged():
    plan = solve(DAY)
    assert (plan.status, plan.cost, plan.moves) == ("optimal", 0, ())
    assert legs(plan) == {"DA": ["A1", "A2"], "DB": ["B1", "B2"]}


def test_crews_stay_with_aircraft_that_swap():
    plan = solved(with_flight(DAY, "A1", earliest=at("09:20")))
    assert legs(plan) == {"DA": ["A1", "B2"], "DB": ["B1", "A2"]}
    assert (plan.cost, plan.lower_bound) == (80 * 75 + 1_000 + 400, 80 * 75 + 1_000)


def test_a_reserve_is_called_for_a_duty_that_would_time_out():
    plan = solved(two_aircraft(duties=(replace(DA, until=at("10:15")), DB, RESERVE)))
    assert legs(plan)["R4"] == ["A2"]
    assert [move.text for move in plan.moves] == ["Call reserve R4 for A2: DA would run 25 min past its limit"]
    assert (plan.cost, plan.hold_cost, plan.moves[0].saving) == (1_700, 25_000, 23_300)


def test_a_reserve_deadheads_to_its_flight():
    plan = solved(two_aircraft(duties=(DA, replace(DB, until=at("09:00")), replace(RESERVE, station="AAA"))))
    assert (legs(plan)["R4"], plan.cost) == (["A1*", "B2"], 2_000)


def test_an_extension_is_offered_and_never_assumed():
    problem = two_aircraft(duties=(replace(DA, limits="far117", zone="UTC", report=at("01:15")), DB))
    plan = solved(problem)
    assert plan.cancelled == ("A2",)
    assert plan.conflicts == ("an extension of 25 min for DA would save A2, and 25,000",)
    assert solved(with_duty(problem, "DA", extension=24)).cancelled
    assert solved(with_duty(problem, "DA", extension=25)).cost == 0


def test_a_duty_that_is_past_its_limit_already_is_reported_and_flies_nothing():
    plan = solved(two_aircraft(duties=(replace(DA, until=at("06:00")), DB)))
    assert "DA is past its limit before it can leave, and operates nothing more" in plan.conflicts
    assert "A1" in plan.cancelled


@pytest.mark.parametrize(
    ("duties", "message"),
    [
        ({"DA": "A1"}, "A2 has 0 duties of pilots"),
        ({"DB": "B1 A2 B2"}, "A2 has 2 duties of pilots"),
        ({"DA": "A1 B2", "DB": "B1 A2"}, None),
        ({"DA": "A2", "DB": "A1 B1 B2"}, "A2 leaves HUB, but DA is at AAA"),
        ({"DX": "A1"}, "DX is not a duty"),
    ],
)
def test_the_checker_refuses_wrong_duties(duties, message):
    plan = solve(DAY)
    wrong = plan.duties | {duty: tuple(map(DutyLeg, names.split())) for duty, names in duties.items()}
    with pytest.raises(IllegalPlanError, match=message or "claims a cost of 0, but costs 400"):
        check(DAY, replace(plan, duties=wrong))


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"flights": ["A2", "A1"]}, r"duties\[0\].*comes to CCC on .A2., but .A1. leaves AAA"),
        ({"flights": ["A9"]}, r"duties\[0\].*A9.*not among the flights"),
        ({"flights": ["B1"]}, "both pilots of .B1."),
        ({"zone": "Mars/Olympus"}, "DA.*Mars/Olympus.*not a time zone"),
        ({"limits": "far121"}, "far121"),
        ({"extension": 121}, "extension"),
        ({"id": "DB"}, "DB"),
    ],
)
def test_a_bad_duty_is_named(fields, message, tmp_path):
    data = msgspec.to_builtins(DAY)
    data["duties"][0].update(fields)
    (file := tmp_path / "day.json").write_bytes(msgspec.json.encode(data))
    with pytest.raises(InputError, match=message):
        load_problem(file)


@pytest.mark.parametrize("seed", range(30))
def test_a_tiny_day_gets_its_optimum(seed):
    problem = random_crew_day(Random(seed))
    plan, optimum = solved(problem, 220_000), cheapest_with_crews(problem)
    assert plan.lower_bound <= optimum == pytest.approx(plan.cost)


def with_random_duties(rng, problem):
    duties = []
    for plane in problem.aircraft:
        own = []
        for flight in sorted((f for f in problem.flights if f.tail == plane.tail), key=lambda f: f.departure):
            if not own or own[-1][-1].destination != flight.origin or rng.random() < 0.3:
                own.append([])
            own[-1].append(flight)
        for flights in own:
            ready, until = flights[0].departure, flights[-1].arrival + minutes(rng.randrange(200))
            duties.append(Duty(f"D{len(duties)}", flights[0].origin, ready, tuple(f.id for f in flights), until))
    return replace(problem, duties=(*duties, Duty("R", problem.aircraft[0].station, at("01:00"), reserve=True)))


@pytest.mark.parametrize("seed", range(60))
def test_a_disturbed_day_passes_the_checker_and_its_moves_add_up(seed):
    rng = Random(seed)
    problem = random_problem(rng, 3, 9)
    for rule in rng.choices(list(RULES), k=seed % 6):
        with suppress(InputError):
            problem = with_rule(rng, problem, rule)
    problem = with_random_duties(rng, problem)
    plan = solved(problem, 3_000)
    assert check(problem, plan).cost == pytest.approx(plan.cost)
    assert sum(move.saving for move in plan.moves) == pytest.approx(
        plan.hold_cost - plan.cost + plan.cost_by_term.get("hurdle", 0), abs=0.01
    )


def test_a_real_day_saves_against_doing_nothing_and_repeats():
    problem = load_problem(shared("cases/ha-crews.json"))
    plan = solved(problem, 100_000)
    assert plan.lower_bound == 152_875 < plan.cost < plan.hold_cost / 2
    assert solved(problem, 100_000).duties == plan.duties


def test_the_command_shows_the_duties_that_change():
    shown = tailswap("solve", ROOT / "docs/examples/crews.json").stdout
    assert "Call reserve R4 for ZZ12; deadhead D7 on ZZ12: D7 would run 25 min past its limit" in shown
    assert ["R4", "pilots", "ZZ12", "none"] in [line.split() for line in shown.splitlines()]
