"""Cold and warm solves of the reference cases: `python -m benchmarks.network`."""

import gc
import json
import sys
from random import Random
from statistics import median, quantiles
from time import perf_counter
from unittest.mock import patch

import highspy

from benchmarks.common import Goals, heading, plot, reference, row, run_measured
from benchmarks.paired_solver import one_more_delay
from tailswap import Problem, Solver, load_problem, solve

CASES = {"ha-day": 60, "as-noon": 60, "as-sea-closed": 60, "b6-day": 100, "wn-noon": 40, "wn-day": 40}
"""How many delays each gets."""
LARGE = ("wn-noon", "wn-day")


def warm_and_cold(problem: Problem, delays: int) -> tuple[list[float], list[float]]:
    """Seconds for a run of delays, each solved on the kept-alive model and from nothing.

    Both end with a checked plan that has no reasons.
    The two take turns in blocks of ten, so that a machine whose speed drifts treats them alike.
    """
    rng, solver = Random(1), Solver(explain=False)
    solver.solve(problem)
    problems = [problem := one_more_delay(problem, rng) for _ in range(delays)]
    warm, cold = [], []
    for start in range(0, delays, 10):
        gc.collect()  # or the cold solves' dead models are swept up on the warm ones' time
        warm += [solver.solve(problem) for problem in problems[start : start + 10]]
        cold += [Solver(explain=False).solve(problem) for problem in problems[start : start + 10]]
    if any((w.status, w.cost) != ("optimal", c.cost) for w, c in zip(warm, cold, strict=True)):
        sys.exit("a warm solve differs from its cold one")
    return [plan.solve_seconds for plan in warm], [plan.solve_seconds for plan in cold]


def outside_highs(problem: Problem) -> float:
    """The share of a cold solve that is not a run of HiGHS. NumPy counts as Python here."""
    spent, run = [], highspy.Highs.run

    def timed(highs: highspy.Highs) -> object:
        began, status = perf_counter(), run(highs)
        spent.append(perf_counter() - began)
        return status

    with patch.object(highspy.Highs, "run", timed):
        total = sum(Solver(explain=False).solve(problem).solve_seconds for _ in range(3))
    return 1 - sum(spent) / total


def main() -> None:
    goals, files = Goals(), {case: reference(f"cases/{case}.json") for case in CASES}
    # First, since a child's peak starts from its parent's size.
    runs = {case: run_measured(["-m", "tailswap", "solve", file, "--json"]) for case, file in files.items()}
    heading("Case", "Flights", "Proved optimum", "Peak MB", "Cold, ms", "Warm, ms", "Ratio", "At p95", "Python")
    times, ratios, shares = {"cold": {}, "warm": {}}, {}, {}
    for case, delays in CASES.items():
        problem, plan = load_problem(files[case]), json.loads(runs[case][0])
        warm, cold = warm_and_cold(problem, delays)
        times["cold"][case], times["warm"][case], shares[case] = median(cold), median(warm), outside_highs(problem)
        ratios[case] = (median(cold) / median(warm), median(cold) / quantiles(warm, n=20, method="inclusive")[-1])
        sizes = (f"{len(problem.flights):,}", f"{plan['cost']:,}" if plan["status"] == "optimal" else "none")
        speeds = (f"{1000 * median(cold):,.0f}", f"{1000 * median(warm):.1f}", *(f"{x:.1f}" for x in ratios[case]))
        row(f"`{case}`", *sizes, f"{runs[case][1]:.0f}", *speeds, f"{shares[case]:.0%}")
    plot("network", "One more delay, to a proved optimum (medians)", times)

    pairs = [[solve(problem, limit).solve_seconds for limit in (0, None)] for _ in range(9)]
    first, proof = map(median, zip(*pairs, strict=True))
    goals.hold(ratios["b6-day"][0] >= 10, "warm is 10 times faster than cold on `b6-day`")
    goals.hold(all(ratios[case][0] >= 20 for case in LARGE), "it is 20 times faster past 2,000 flights")
    goals.hold(all(ratios[case][1] >= 5 for case in LARGE), "there, it is 5 times faster at its 95th percentile")
    goals.hold(max(shares.values()) < 0.25, "Python takes under 25% of a cold solve")
    goals.report(
        proof >= 10 * first,
        f"a first legal plan for `wn-day`, with its reasons, takes {1000 * first:.0f} ms, "
        f"which is {proof / first:.1f} times sooner than the proof (goal: 10)",
    )
    goals.hold(runs["wn-day"][1] < 2048, "`wn-day` takes under 2 GB")
    goals.finish()


if __name__ == "__main__":
    main()
