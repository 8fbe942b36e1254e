"""Days that are too large to prove: what a caller can count on."""

import json
import os
import pty
import re
import signal
import subprocess
import sys

import msgspec
import pytest
from msgspec.structs import replace

from optimizer.network.checker import check
from tailswap import Solver, load_problem, solve
from tests.support.commands import COMMAND, tailswap
from tests.support.hard_days import congested_day, search_first
from tests.support.problems import minutes, two_aircraft, with_flight
from tests.support.shared import shared


@pytest.fixture(scope="module")
def day():
    return congested_day()


@pytest.fixture(scope="module")
def searched(day):
    """A solver after a long search, and its plan."""
    with search_first():
        solver = Solver(threads=1)
        return solver, solver.solve(day, iterations=20_000)


def saved(problem, folder):
    (folder / "day.json").write_bytes(msgspec.json.encode(problem))
    return folder / "day.json"


@search_first()
def test_one_thread_with_a_seed_and_iterations_repeats_exactly(day):
    first, again, other = (replace(solve(day, threads=1, seed=s, iterations=3_000), solve_seconds=0) for s in (5, 5, 6))
    assert first == again
    assert first.rotations != other.rotations


def test_the_command_repeats_too():
    arguments = ("solve", shared("cases/hard-a05.json"), "--json", "--threads=1", "--seed=3", "--iterations=2000")
    first, again = (json.loads(tailswap(*arguments).stdout) | {"solve_seconds": 0} for _ in range(2))
    assert first == again


@search_first()
def test_more_moves_give_a_cheaper_plan_and_a_higher_bound(day, searched):
    short, long = solve(day, threads=1, iterations=300), searched[1]
    assert short.lower_bound < long.lower_bound <= long.cost < short.cost
    assert long.lower_bound >= 0.7 * long.cost


def test_there_is_a_legal_plan_with_no_time_at_all(day):
    plan = solve(day, 0.001)
    assert (plan.status, check(day, plan).terms) == ("feasible", pytest.approx(plan.cost_by_term))


@search_first()
def test_the_callback_sees_the_gap_close_and_can_end_the_solve(day):
    seen = []
    plan = solve(day, 120, callback=lambda now: seen.append(now) or now.lower_bound > 0.1 * now.cost)
    costs, bounds, seconds = zip(*seen, strict=True)
    assert (costs, bounds, seconds) == (tuple(sorted(costs)[::-1]), tuple(sorted(bounds)), tuple(sorted(seconds)))
    assert bounds[-1] - 1e-6 <= plan.lower_bound < plan.cost <= costs[-1] + 1e-6 < costs[0]


@search_first()
def test_after_one_more_delay_a_few_moves_from_warm_beat_many_from_cold(day, searched):
    solver, late = searched[0], day.flights[300]
    delayed = with_flight(day, late.id, earliest=late.departure + minutes(100))
    warm, cold = solver.solve(delayed, iterations=1_000), solve(delayed, threads=1, iterations=5_000)
    assert (warm.warm, warm.cost < cold.cost, warm.lower_bound > cold.lower_bound) == (True, True, True)


def test_a_warm_solve_with_no_time_at_all_mends_the_last_plan_and_stays_warm(day):
    solver, late = Solver(threads=1), day.flights[300]
    with search_first():
        before = solver.solve(day, iterations=1_000)
    delayed = with_flight(day, late.id, earliest=late.departure + minutes(100))
    halfway = (before.cost + solve(delayed, 1e-6).cost) / 2
    plans = [solver.solve(delayed, 1e-6) for _ in range(2)]
    assert [(plan.warm, before.cost * 0.9 < plan.cost < halfway) for plan in plans] == [(True, True)] * 2


def test_a_terminal_shows_the_progress_and_ctrl_c_prints_the_best_plan(day, tmp_path):
    terminal, its_end = pty.openpty()
    command = [*COMMAND, "solve", saved(day, tmp_path), "--json", "--time-limit=150"]
    with (
        subprocess.Popen(command, stdout=subprocess.PIPE, stderr=its_end) as process,
        open(terminal, "rb", 0) as screen,
    ):
        os.close(its_end)
        shown = b""
        while not re.search(rb"\r\d+ s: best [\d,.]+, bound [\d,.]+, gap \d\d?\.\d\d%", shown):
            shown += screen.read(200)
        process.send_signal(signal.SIGINT)
        plan = json.loads(process.communicate(timeout=60)[0])
        assert b"interrupted" in screen.read(4_000)
    assert (process.returncode, plan["status"]) == (0, "feasible")
    assert plan["solve_seconds"] < 150


@pytest.mark.parametrize("arguments", [["--help"], ["solve", "--help"], ["solve", "FILE"]])
def test_help_and_an_easy_day_do_not_load_numba(arguments, tmp_path):
    file = saved(two_aircraft(costs=replace(two_aircraft().costs, tail_change=10)), tmp_path)
    imports = tailswap(*[file if word == "FILE" else word for word in arguments], PYTHONPROFILEIMPORTTIME="1").stderr
    assert "click" in imports
    assert "numba" not in imports


def test_where_no_usual_folder_can_be_written_compiled_code_is_kept_in_a_private_one(tmp_path):
    (tmp_path / "__pycache__").touch()  # a file in a folder's place stops root too
    (tmp_path / "doubling.py").write_text(
        "from optimizer.jit import kernel, on_compiling\n"
        "@kernel\ndef double(number):\n    return 2 * number\n"
        "with on_compiling(lambda: print('compiling')):\n    print(double(21))\n"
    )
    blocked = str(tmp_path / "__pycache__")
    variables = os.environ | {"TMPDIR": str(tmp_path), "HOME": blocked, "XDG_CACHE_HOME": blocked}
    variables.pop("NUMBA_CACHE_DIR", None)
    runs = [subprocess.check_output([sys.executable, tmp_path / "doubling.py"], env=variables) for _ in range(2)]
    assert runs == [b"compiling\n42\n", b"42\n"]
    assert (tmp_path / f"tailswap-compiled-{os.getuid()}").stat().st_mode & 0o777 == 0o700


@pytest.mark.parametrize("name", ["a05", "b01", "b03", "b05"])
def test_a_roadef_folder_prices_a_plan_as_its_hard_case_does(name):
    case, folder = (
        load_problem(shared(path)) for path in (f"cases/hard-{name}.json", f"data/roadef2009/{name.upper()}")
    )
    plans = [solve(problem, threads=1, iterations=500) for problem in (case, folder)]
    assert plans[0].hold_cost == pytest.approx(plans[1].hold_cost)
    assert sum(check(folder, plans[0]).terms.values()) == pytest.approx(plans[0].cost)
