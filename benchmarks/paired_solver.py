"""One side of a paired run. It uses public names only, so that it works on any revision.

For each line `CASE cold` or `CASE warm`, it solves the case with one more delay, and prints the cost and the seconds.
"""

import gc
import os
import sys
from datetime import timedelta
from random import Random

from msgspec.structs import replace

from tailswap import Problem, Solver, load_problem, solve


def one_more_delay(problem: Problem, rng: Random) -> Problem:
    flights = list(problem.flights)
    flight = flights[index := rng.randrange(len(flights))]
    late = timedelta(minutes=rng.randint(15, 120))
    flights[index] = replace(flight, earliest=(flight.earliest or flight.departure) + late)
    return replace(problem, flights=tuple(flights))


def main() -> None:
    if hasattr(os, "sched_setaffinity"):  # both sides on one core, since cores can differ in speed
        os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    rng, solver, known = Random(1), Solver(), ""
    for line in sys.stdin:
        file, _, start = line.strip().rpartition(" ")
        if file != known:
            known, problem = file, load_problem(file)
            solver.solve(problem)
        problem = one_more_delay(problem, rng)
        if start == "cold":
            gc.collect()
        plan = solver.solve(problem) if start == "warm" else solve(problem)
        print(plan.cost, plan.solve_seconds, flush=True)


if __name__ == "__main__":
    main()
