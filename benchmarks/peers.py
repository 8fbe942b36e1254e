"""The reference cases beside CP-SAT, a plain MIP and a greedy rule: `python -m benchmarks.peers [CASE...]`."""

import csv
import json
import subprocess
import sys
from math import inf
from statistics import geometric_mean, median
from time import perf_counter

from benchmarks.common import Course, Goals, heading, plot, reference, row
from benchmarks.greedy import greedy
from tailswap import Plan, load_problem, solve

SECONDS = 60
PEERS = {"CP-SAT": "cp-sat", "HiGHS MIP": "highs"}


def course_of(peer: str, file: object, *model: str) -> Course:
    """A peer that overruns its limit so far that it must be stopped has no plan."""
    command = [sys.executable, "-m", "benchmarks.network_peers", peer, str(file), str(SECONDS), *model]
    try:
        return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True, timeout=3 * SECONDS).stdout)
    except subprocess.TimeoutExpired:
        return [(SECONDS, inf, -inf)]


def race(peer: str, file: object, ours: Plan) -> tuple[float, str]:
    """Seconds to the peer's proof, or the limit, and how it stood. Building its model is not counted."""
    seconds, cost, bound = course_of(peer, file)[-1]
    if not bound - 0.5 <= ours.cost <= cost + 0.5:
        sys.exit(f"{peer} has {cost} with a bound of {bound}, which contradicts {ours.cost}")
    if cost - bound < 1:
        return seconds, f"{seconds:.1f} s"
    return SECONDS, "no plan" if cost == inf else f"+{cost / ours.cost - 1:.1%}, unproved"


def main(*cases: str) -> None:
    goals, times = Goals(), {name: {} for name in ("Tailswap", *PEERS)}
    heading("Case", "Tailswap", *PEERS, "Greedy rule", "Doing nothing")
    for case in cases or [
        line["case"] for line in csv.DictReader(reference("cases/optima.csv").read_text().splitlines())
    ]:
        problem = load_problem(file := reference(f"cases/{case}.json"))
        plans = [solve(problem) for _ in range(5)]
        ours, times["Tailswap"][case] = plans[0], median(plan.solve_seconds for plan in plans)
        began, quick = perf_counter(), greedy(problem)
        rule = f"+{quick.cost / ours.cost - 1:.1%} in {1000 * (perf_counter() - began):.0f} ms"
        results = {name: race(peer, file, ours) for name, peer in PEERS.items()}
        for name, (seconds, _) in results.items():
            times[name][case] = seconds
        standings = (text for _, text in results.values())
        row(
            f"`{case}`",
            f"{1000 * times['Tailswap'][case]:.0f} ms",
            *standings,
            rule,
            f"+{ours.hold_cost / ours.cost - 1:.1%}",
        )
    plot("peers", f"Time to a proof (hollow: none in {SECONDS} s)", times, SECONDS)
    sooner = [geometric_mean(times[name][case] / own for case, own in times["Tailswap"].items()) for name in PEERS]
    goals.report(
        sooner[0] >= 100,
        f"in the geometric mean our proof comes at least {sooner[0]:,.0f} times sooner than CP-SAT's (goal: 100), "
        f"and {sooner[1]:,.0f} times sooner than the MIP's",
    )
    goals.finish()


if __name__ == "__main__":
    main(*sys.argv[1:])
