import json
import subprocess
import sys

import highspy
import msgspec
import pytest

from tests.support.commands import tailswap
from tests.support.problems import at, two_aircraft, with_flight
from tests.support.trips import THREE_TRIPS


@pytest.fixture
def file(tmp_path):
    (file := tmp_path / "trips.json").write_bytes(msgspec.json.encode(THREE_TRIPS))
    return file


def test_assign_prints_the_contracts_json_or_a_table(file):
    found = json.loads(tailswap("assign", file, "--json", "--time-limit", 30, "--gap", 0).stdout)
    assert (found["status"], found["objective"], found["lower_bound"]) == ("optimal", 6, 6)
    assert found["schedule"] == [[{"flight": 0, "start": 0}], [{"flight": 2, "start": 0}, {"flight": 1, "start": 4}]]
    text = tailswap("assign", file, "--method=reduced", "--max-flights=3,1").stdout
    assert "13 variables (6 binary) and 17 rows" in text
    assert "Makespan 9, proved optimal" in text


def test_impossible_counts_and_unwritable_files_exit_with_2(file):
    assert "max_flights: they add up to 2" in tailswap("assign", file, "--max-flights=1", status=2).stderr
    assert "must end in .png" in tailswap("assign", file, "--plot=chart.doc", status=2).stderr
    assert "cannot be written" in tailswap("assign", file, "--export", file / "model.lp", status=2).stderr
    assert "use `tailswap assign`" in tailswap("solve", file, status=2).stderr


@pytest.mark.parametrize(("name", "method"), [("model.lp", "full"), ("model.mps", "reduced")])
def test_an_exported_model_has_the_same_optimum(file, name, method):
    tailswap("assign", file, "--export", file.with_name(name), "--method", method, "--time-limit=0")
    highs = highspy.Highs()
    highs.readModel(str(file.with_name(name)))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(6)


def test_a_generated_problem_is_seeded_and_a_long_run_shows_progress():
    problem = tailswap("generate", 2000, 30, "--seed=3").stdout
    assert problem == tailswap("generate", 2000, 30, "--seed=3").stdout != tailswap("generate", 2000, 30).stdout
    done = tailswap("assign", "-", "--json", "--time-limit=5", stdin=problem)
    assert " s: best " in done.stderr
    assert sum(map(len, json.loads(done.stdout)["schedule"])) == 2000


def test_both_commands_draw_a_gantt_chart_in_which_users_text_stays_text(file):
    tailswap("assign", file, "--plot", chart := file.with_suffix(".png"))
    assert chart.read_bytes().startswith(b"\x89PNG")
    problem = msgspec.json.encode(with_flight(two_aircraft(), "A1", earliest=at("09:00"))).decode()
    tailswap("solve", "-", "--plot", chart := file.with_suffix(".svg"), stdin=problem.replace('"A2"', r'"$\\no{$<b>"'))
    assert r"$\no{$&lt;b&gt;" in chart.read_text()
    assert "other aircraft" in chart.read_text()


@pytest.mark.parametrize("arguments", [["--help"], ["assign", "--help"], ["solve", "docs/examples/problem.json"]])
def test_help_and_solve_load_neither_numba_nor_pyomo(arguments, pytestconfig):
    command = [sys.executable, "-X", "importtime", "-m", "tailswap", *arguments]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True, cwd=pytestconfig.rootpath).stderr
    assert " click\n" in loaded
    assert not {"numba", "pyomo", "faust", "matplotlib"} & set(loaded.split())


def test_a_problem_file_can_be_replayed_from_a_given_start(file):
    assert "need --at" in tailswap("replay", file, status=2).stderr
    revision = json.loads(tailswap("replay", file, "--json", "--fleet=H", "--at=2030-05-01T06:00Z").stdout)["data"]
    assert (revision["cost"], revision["changes"][-1]["flight"], revision["changes"][-1]["tail"]) == (6, "H-1", "H-T1")
