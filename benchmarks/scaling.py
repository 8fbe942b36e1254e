"""Ten times the flights, as more aircraft and as more days: `python -m benchmarks.scaling`."""

import json
import sys
from datetime import timedelta
from statistics import median

from msgspec.structs import replace

from benchmarks.common import Goals, heading, plot, row, run_measured

SIZES = ((1, 2.2), (10, 2.2), (1, 22), (10, 22))
"""Days, and the multiple of the generated fleet."""


def measure(days: int, scale: float) -> None:
    import gc

    from tailswap import Solver
    from tailswap.simulation.generator import FIRST_DAY, generate_day

    fleets = [generate_day(1, FIRST_DAY + timedelta(day), scale) for day in range(days)]
    problems = [next(day.problem for day in each if day.fleet == "A320") for each in fleets]
    problem, plans = replace(problems[0], flights=tuple(f for each in problems for f in each.flights)), []
    for _ in range(3):
        gc.collect()
        plans.append(Solver(explain=False).solve(problem, 120))
    seconds = median(plan.solve_seconds for plan in plans)
    print(json.dumps([len(problem.flights), len(problem.aircraft), seconds, plans[0].status]))


def main() -> None:
    goals, times = Goals(), {}
    heading("Days", "Aircraft", "Flights", "Seconds", "Status", "Microseconds a flight", "Peak MB")
    for days, scale in SIZES:
        output, peak = run_measured(["-m", __spec__.name, days, scale])
        flights, aircraft, seconds, status = json.loads(output)
        times[f"{flights:,} flights in {days} d"] = seconds
        row(days, aircraft, f"{flights:,}", f"{seconds:.3f}", status, f"{1e6 * seconds / flights:.0f}", f"{peak:.0f}")
    plot("scaling", "A cold solve of generated days", {"cold": times})
    goals.finish()


if __name__ == "__main__":
    measure(int(sys.argv[1]), float(sys.argv[2])) if sys.argv[1:] else main()
