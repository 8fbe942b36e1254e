"""Instances of the ROADEF 2009 challenge, under its own rules."""

import json
import subprocess
import sys
from random import Random

import pytest

from schemas.formats.schedules.roadef.challenge import read_challenge
from schemas.formats.schedules.roadef.solution import broken_rules, solution_files
from schemas.parsers.folders import Folder
from tailswap import solve
from tests.support.commands import tailswap
from tests.support.shared import shared

DAY, STATIONS = "03/02/11", ("AAA", "HUB", "BBB")


def _rates(amount, pairs="FBE"):
    return " ".join(f"{pair} {kind} {amount * (3 - rank)}" for rank, pair in enumerate(pairs) for kind in "DCI")


INVENTED = {
    "config": f"{DAY} 07:00 {DAY} 23:00\n{_rates(0.5)}\n{_rates(100)}\n{_rates(300)}\n"
    f"{_rates(40, ('F E', 'F B', 'B E'))}\n9000 900 90\n1 1 1",
    "aircraft": "J#1 J Jets 0/4/20 300 100 30 30 AAA NULL\nK#1 K Jets 2/0/30 300 150 30 30 BBB NULL",
    "airports": "\n".join(f"{station} 2 2 00:00 00:00" for station in STATIONS),
    "dist": "\n".join(f"{one} {other} 60 D" for one in STATIONS for other in STATIONS if one != other),
    "flights": "1 AAA HUB 06:50 07:50 0\n2 HUB BBB 09:00 10:00 0\n3 BBB HUB 11:00 12:00 0\n4 HUB AAA 13:00 14:00 0\n"
    "5 BBB HUB 07:10 08:10 0\n6 HUB AAA 09:00 10:00 0\n7 AAA HUB 11:00 12:00 0\n8 HUB BBB 13:00 14:00 0",
    "rotations": "\n".join(f"{number} {DAY} {'J#1' if number < 5 else 'K#1'}" for number in range(1, 9)),
    "itineraries": f"1 A 200 10 1 {DAY} E 2 {DAY} E\n2 R 500 3 1 {DAY} B 2 {DAY} B\n3 A 150 12 5 {DAY} E 6 {DAY} E\n"
    f"4 A 900 2 7 {DAY} F 4 {DAY} B\n5 R 100 18 3 {DAY} E 8 {DAY} E\n6 A 100 9 8 {DAY} E",
    "position": "AAA J 0/4/20 1 #\nBBB K 2/0/30 1 #",
    "alt_flights": "",
    "alt_aircraft": "",
    "alt_airports": "",
}


def instance(folder, **files):
    folder.mkdir()
    for name, text in (INVENTED | files).items():
        (folder / f"{name}.csv").write_text(f"{text}\n#\n")
    return folder


def judged(folder, out):
    command = [sys.executable, shared("check_roadef.py"), folder, out, "--json"]
    return json.loads(subprocess.run(command, capture_output=True, check=False).stdout)


def test_a_day_as_planned_costs_nothing_and_a_cancellation_is_written_with_its_rebookings(tmp_path):
    flags = ("--roadef", out := tmp_path / "out", "--iterations", 20_000)
    assert json.loads(tailswap("solve", instance(tmp_path / "tidy"), *flags, "--json").stdout)["cost"] == 0
    shown = tailswap("solve", instance(tmp_path / "cut", alt_flights=f"2 {DAY} -1"), *flags).stdout
    rotations, itineraries = (
        (out / f"sol_{name}.csv").read_text().splitlines() for name in ("rotations", "itineraries")
    )
    assert "by the challenge's rules" in shown
    assert (rotations[1], len(rotations)) == (f"2 HUB BBB 09:00 10:00 0 {DAY} cancelled", 9)
    assert sum(int(line.split()[3]) for line in itineraries[:-1]) == 54
    assert any(line.startswith("2 R 500") and f" 8 {DAY} " in line for line in itineraries)


@pytest.mark.parametrize(
    ("files", "complaint"),
    [
        ({"itineraries": f"1 A 200 10 9 {DAY} E"}, "itineraries.csv: line 1: the flight '9'"),
        ({"itineraries": f"1 X 200 10 1 {DAY} E"}, "itineraries.csv: line 1: it needs a number, A or R"),
        ({"config": INVENTED["config"][:-6]}, "config.csv: it needs three weights on line 7"),
    ],
)
def test_a_bad_line_is_named(tmp_path, files, complaint):
    done = tailswap("solve", instance(tmp_path / "bad", **files), "--roadef", tmp_path / "out", status=2)
    assert complaint in done.stderr


def _solved(folder, out, iterations):
    challenge = read_challenge(Folder(folder))
    plan = solve(challenge.problem, iterations=iterations, threads=1)
    assert broken_rules(challenge, plan) == []
    for name, text in solution_files(challenge, plan).items():
        (out / name).write_text(text)
    return plan.cost + challenge.offset


@pytest.mark.parametrize("seed", range(12))
def test_the_reference_checker_passes_any_solution_at_its_cost(tmp_path, seed):
    rng = Random(seed)
    hour = rng.randrange(9, 14)
    disruptions = {
        "alt_flights": f"1 {DAY} {rng.choice([5, 70, 200])}\n{rng.choice('48')} {DAY} -1" * (rng.random() < 0.7),
        "alt_aircraft": f"K#1 {DAY} 10:30 {DAY} {hour + 3}:00" * (rng.random() < 0.5),
        "alt_airports": f"HUB {DAY} {hour:02}:00 {DAY} {hour + 2}:00 {rng.randrange(2)} 1" * (rng.random() < 0.7),
    }
    cost = _solved(folder := instance(tmp_path / "day", **disruptions), tmp_path, 20_000)
    verdict = judged(folder, tmp_path)
    assert (verdict["broken"], verdict["cost"]) == ([], pytest.approx(cost, abs=0.01))


@pytest.mark.parametrize("name", ["A03", "A04"])
def test_and_so_it_does_on_a_real_instance(tmp_path, name):
    cost = _solved(folder := shared(f"data/roadef2009/{name}"), tmp_path, 10_000)
    verdict = judged(folder, tmp_path)
    assert (verdict["broken"], verdict["cost"]) == ([], pytest.approx(cost, abs=0.5))
