"""Aircraft and crews in one plan: `python -m benchmarks.crews`."""

import json
from functools import partialmethod
from unittest.mock import patch

from benchmarks.common import Goals, costs_to_beat, heading, reference, row, run_measured
from optimizer.network.crews.solver import CrewSolver
from schemas.model.plan import gap
from tailswap import load_problem, solve

CASES, SECONDS = ("ha-crews", "as-crews", "b6-crews", "wn-crews"), 10


def aircraft_first(case: str) -> float:
    with patch.object(CrewSolver, "run", partialmethod(CrewSolver.run, keeps_aircraft=True)):
        return solve(load_problem(reference(f"cases/{case}.json")), SECONDS).cost


def main() -> None:
    references = costs_to_beat()
    goals, command = Goals(), ["-m", "tailswap", "solve", "--json", "--time-limit", SECONDS]
    # First, since a child's peak starts from its parent's size.
    runs = {case: run_measured([*command, reference(f"cases/{case}.json")]) for case in CASES}
    heading("Case", "Doing nothing", "Cost", "Seconds", "Of the reference", "Gap", "Of aircraft first", "Peak MB")
    figures = []
    for case, (output, peak) in runs.items():
        plan = json.loads(output)
        cost = plan["cost"]
        figures.append(own := (cost / references[case], gap(cost, plan["lower_bound"]), cost / aircraft_first(case)))
        costs = (f"{plan['hold_cost']:,}", f"{cost:,}", f"{plan['solve_seconds']:.1f}")
        row(f"`{case}`", *costs, f"{own[0]:.3f}", f"{own[1]:.1%}", f"{own[2]:.3f}", f"{peak:.0f}")
    of_reference, widest, of_aircraft_first = map(max, zip(*figures, strict=True))
    goals.hold(of_reference <= 1, "each plan costs at most its reference")
    goals.hold(widest <= 0.05, "each is proved to be within 5% of the optimum")
    goals.hold(of_aircraft_first <= 1, "none is dearer than aircraft first")
    goals.hold(runs["wn-crews"][1] < 1024, "`wn-crews` takes under 1 GB")
    goals.finish()


if __name__ == "__main__":
    main()
