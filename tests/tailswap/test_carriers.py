"""A file with several fleets, offline."""

import csv
import json

import msgspec
import pytest
from msgspec.structs import replace

from schemas.formats.schedules.day import FleetDay
from schemas.model.fleets import joined
from tailswap import Costs, FleetTerms, IllegalPlanError, InputError, Selection, check, load_events, load_problem, solve
from tailswap.simulation.offline import simulate
from tests.support.carriers import arrivals, generated_carrier, into_one_hub, with_a_spare
from tests.support.commands import tailswap
from tests.support.problems import at, minutes, with_flight

TABLE = """Carrier,Fleet,Flight,From,To,STD,STA,ETD,Tail
ZZ,A320,ZZ1,DUB,AMS,2030-05-01 08:00Z,2030-05-01 09:40Z,2030-05-01 08:50Z,EIZZA
ZZ,A320,ZZ2,AMS,DUB,2030-05-01 10:20Z,2030-05-01 12:00Z,,EIZZA
ZZ,E190,ZZ3,AMS,BRS,2030-05-01 15:00Z,2030-05-01 16:10Z,,EIZZE
"""


def saved(tmp_path, problem):
    (file := tmp_path / "carrier.json").write_bytes(msgspec.json.encode(problem))
    return file


def test_a_table_of_two_fleets_is_solved_as_one_carrier_and_they_trade_nothing(tmp_path):
    (file := tmp_path / "day.csv").write_text(TABLE)
    plan = json.loads(tailswap("solve", file, "--json", "--save", tmp_path / "plan.csv").stdout)
    assert (plan["status"], plan["cost"], plan["totals"]["tail_changes"]) == ("optimal", 75 * (50 + 40), 0)
    rows = csv.DictReader((tmp_path / "plan.csv").read_text("utf-8-sig").splitlines())
    assert [row["Fleet"] for row in rows] == ["A320", "A320", "E190"]


def test_a_problem_of_several_fleets_is_solved_and_replayed_alike(tmp_path):
    file = saved(tmp_path, joined(into_one_hub(F=10, G=200, H=50), [arrivals(1)]))
    plan = solve(load_problem(file))
    assert {tail: f"{legs[0].departure:%H:%M}" for tail, legs in plan.rotations.items()} == {
        "A": "10:00",
        "B": "08:30",
        "C": "09:00",
    }
    revisions = [json.loads(line)["data"] for line in tailswap("replay", file, "--json").stdout.splitlines()]
    assert revisions[-1]["cost"] == plan.cost == 10 * 90 + 50 * 30
    assert [flight.id for flight in load_problem(file, Selection(fleet="G")).flights] == ["B1"]
    assert [event.type.split(".")[1] for event in load_events(file)] == ["airport", *["schedule"] * 3]


def test_the_checker_refuses_a_trade_that_no_table_allows():
    fleets = with_a_spare()
    fleets["F"] = replace(fleets["F"], aircraft=(replace(fleets["F"].aircraft[0], ready=at("20:00")),))
    plan = solve(joined(fleets))
    assert [leg.id for leg in plan.rotations["S"]] == ["A1", "A2"]
    with pytest.raises(IllegalPlanError, match="S may not fly A1 of another fleet"):
        check(joined(fleets | {"F": replace(fleets["F"], substitutions=None)}), plan)


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        (
            lambda p: {"aircraft": (p.aircraft[0], replace(p.aircraft[1], fleet=None))},
            r"aircraft\[1\].fleet: 'S' needs one",
        ),
        (lambda p: {"fleets": {"X": FleetTerms()}}, "fleets: no aircraft has the `fleet` 'X'"),
        (lambda p: {"ends": {"HUB": 1}}, "give them under `fleets`"),
    ],
)
def test_what_cannot_be_meant_is_refused(change, complaint):
    with pytest.raises(InputError, match=complaint):
        replace(problem := joined(with_a_spare()), **change(problem))


@pytest.mark.parametrize("as_days", [False, True])
def test_simulate_flies_one_fleets_flight_on_anothers_aircraft(as_days):
    fleets = with_a_spare()
    late = with_flight(fleets["F"], "A1", earliest=at("11:00"))
    fleets = {"F": late, "G": replace(fleets["G"], aircraft=(replace(fleets["G"].aircraft[0], station="AAA"),))}
    fleets = {name: replace(problem, costs=Costs(end_balance=0)) for name, problem in fleets.items()}
    days = [FleetDay("ZZ", *each) for each in fleets.items()] if as_days else [FleetDay("ZZ", "ZZ", joined(fleets))]
    summary = simulate(days)
    assert (summary.do_nothing.delay_minutes, summary.hindsight.delay_minutes) == (180 + 150, 180)
    assert summary.tailswap.cost == summary.hindsight.cost


def test_a_simulated_day_keeps_to_a_shared_capacity():
    problem = generated_carrier(1, 0.25, trading=True, limited=True)
    flights = [
        replace(f, earliest=f.departure + minutes(50)) if n % 6 == 0 else f for n, f in enumerate(problem.flights)
    ]
    summary = simulate([FleetDay("ZZ", "ZZ", replace(problem, flights=tuple(flights)))], notice=90)
    assert summary.hindsight.cost <= summary.tailswap.cost <= summary.do_nothing.cost
