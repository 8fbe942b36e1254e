"""Cold and warm solves of the reference cases: `python -m benchmarks.network`."""

import gc
import json
import sys
from random import Random
from statistics import median

from benchmarks.common import SHARED, Goals, run_measured
from benchmarks.paired_solver import one_more_delay
from tailswap import Problem, Solver, load_problem

CASES = {"ha-day": 60, "as-noon": 60, "as-sea-closed": 60, "b6-day": 100, "wn-noon": 15, "wn-day": 15}
"""How many delays each gets."""


def warm_and_cold(problem: Problem, delays: int) -> tuple[float, float]:
    """Median seconds over a run of delays, each solved on the kept-alive model and from nothing.

    Both are what a solver process of the service does: they end with a checked plan, which is explained elsewhere.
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
    return median(plan.solve_seconds for plan in warm), median(plan.solve_seconds for plan in cold)


def main() -> None:
    if not (SHARED / "cases").exists():
        sys.exit("The reference cases (../shared/cases) are absent.")
    goals, ratio, memory = Goals(), {}, {}
    plans = {}
    for case in CASES:  # first, since a child's peak starts from its parent's size
        output, memory[case] = run_measured(["-m", "tailswap", "solve", SHARED / "cases" / f"{case}.json", "--json"])
        plans[case] = json.loads(output)
    print("| Case | Flights | Proved optimum | Peak MB | Cold, ms | Warm, ms | Ratio |\n|---|" + "--:|" * 6)
    for case, delays in CASES.items():
        problem, plan = load_problem(SHARED / "cases" / f"{case}.json"), plans[case]
        warm, cold = warm_and_cold(problem, delays)
        ratio[case] = cold / warm
        optimum = f"{plan['cost']:,}" if plan["status"] == "optimal" else "none"
        print(
            f"| `{case}` | {len(problem.flights):,} | {optimum} | {memory[case]:.0f} | {1000 * cold:,.0f} "
            f"| {1000 * warm:.1f} | {ratio[case]:.1f} |"
        )
    print()
    goals.hold(ratio["b6-day"] >= 10, f"b6-day: warm is {ratio['b6-day']:.1f} times faster than cold (goal: 10)")
    goals.hold(memory["wn-day"] < 2048, f"wn-day: {memory['wn-day']:.0f} MB at the peak (goal: under 2 GB)")
    goals.finish()


if __name__ == "__main__":
    main()
