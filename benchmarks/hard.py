"""More hard days, warm starts, threads and memory: `python -m benchmarks.hard [PART...]`."""

import json
import sys
from copy import copy
from pathlib import Path
from statistics import fmean, geometric_mean
from tempfile import TemporaryDirectory
from time import perf_counter

import msgspec

from benchmarks.common import Goals, heading, reference, row, run_measured
from benchmarks.hard_cases import case, times_over, with_a_delay, with_slots, with_tail_change
from benchmarks.tail_case import tight_case
from optimizer.network.loading import load
from schemas.model.plan import gap
from tailswap import Plan, Solver, load_problem, solve

CASES = ("hard-a05", "hard-b01", "hard-b03", "hard-b05")
SECONDS, SHORT_SECONDS = 20, 2


def gap_of(plan: Plan) -> float:
    return gap(plan.cost, plan.lower_bound)


def time_limit(goals: Goals) -> None:
    longest = max(solve(case(name), SHORT_SECONDS).solve_seconds for name in CASES) / SHORT_SECONDS
    goals.report(
        longest <= 1.1, f"with a limit of {SHORT_SECONDS} s, a solve takes at most {longest:.2f} of it (goal: 1.1)"
    )


def other_days(goals: Goals) -> None:
    noon = case("wn-noon")
    days = {
        "`wn-noon` with 12 slots": (with_slots(noon, 12), 5),
        "`wn-noon` with `tail_change`": (with_tail_change(noon), 5),
        "ROADEF X01": (load_problem(reference("data/roadef2009/X01")), SECONDS),
        "Generated, tight slots": (tight_case(2), SECONDS),
        "The same, a hub closed for 8 hours": (tight_case(2, 8), SECONDS),
    }
    heading("Case", "Flights", "Limit, s", "Seconds", "Cost", "Gap")
    gaps = []
    for name, (problem, seconds) in days.items():
        plan = solve(problem, seconds)
        gaps.append(gap_of(plan))
        row(
            name,
            f"{len(problem.flights):,}",
            seconds,
            f"{plan.solve_seconds:.1f}",
            f"{plan.cost:,.0f}",
            f"{gaps[-1]:.2%}",
        )
    goals.hold(max(gaps[:2]) <= 0.01, f"on `wn-noon` the larger gap after 5 s is {max(gaps[:2]):.2%} (goal: 1%)")


def warm(goals: Goals) -> None:
    problem, solver, ratios = case("hard-b01"), Solver(), []
    solver.solve(problem, SECONDS)
    heading("One more delay on `hard-b01`", "Warm, 1 s", f"Cold, {SECONDS} s", "Ratio")
    for seed in (1, 2, 3):
        delayed = with_a_delay(problem, seed)
        quick, cold = copy(solver).solve(delayed, SECONDS / 20), solve(delayed, SECONDS)
        ratios.append(quick.cost / cold.cost)
        row(f"Seed {seed}", f"{quick.cost:,.0f}", f"{cold.cost:,.0f}", f"{ratios[-1]:.3f}")
    goals.hold(max(ratios) <= 1.02, f"warm costs at most {max(ratios):.3f} of cold (goal: 1.02)")


def threads(goals: Goals) -> None:
    limits, ratios = {1: 8, 2: 0.65 * 8}, []
    heading("Mean cost of three seeds", f"One thread, {limits[1]} s", f"Two threads, {limits[2]} s", "Ratio")
    for name in CASES:
        problem = case(name)
        runs = [
            [solve(problem, limits[count], threads=count, seed=seed).cost for count in limits] for seed in (1, 2, 3)
        ]
        one, two = map(fmean, zip(*runs, strict=True))
        ratios.append(two / one)
        row(f"`{name}`", f"{one:,.0f}", f"{two:,.0f}", f"{ratios[-1]:.3f}")
    ratio = geometric_mean(ratios)
    goals.hold(ratio <= 1, f"in 0.65 of the time, two threads reach {ratio:.3f} of the cost of one (goal: 1)")


def memory(goals: Goals) -> None:
    days = {"`hard-b05`": case("hard-b05"), "`hard-a05` ten times over": times_over(case("hard-a05"), 10)}
    heading("`tailswap solve`", "Flights", "Limit, s", "Whole command, s", "Peak MB", "Cost", "Gap")
    peaks = []
    for (name, problem), seconds in zip(days.items(), (SECONDS, 3 * SECONDS), strict=True):
        with TemporaryDirectory() as folder:
            (file := Path(folder, "day.json")).write_bytes(msgspec.json.encode(problem))
            began = perf_counter()
            output, peak = run_measured(["-m", "tailswap", "solve", file, "--json", "--time-limit", seconds])
        plan, spent = json.loads(output), perf_counter() - began
        peaks.append(peak)
        result = (f"{plan['cost']:,.0f}", f"{gap(plan['cost'], plan['lower_bound']):.1%}")
        row(name, f"{len(problem.flights):,}", seconds, f"{spent:.1f}", f"{peak:.0f}", *result)
    goals.hold(peaks[0] < 1000, f"`hard-b05` needs {peaks[0]:.0f} MB (goal: 1 GB)")


def main(*names: str) -> None:
    goals = Goals()
    load()
    for part in (time_limit, other_days, warm, threads, memory):
        if part.__name__ in names or not names:
            part(goals)
            print()
    goals.finish()


if __name__ == "__main__":
    main(*sys.argv[1:])
