"""The reduced formulation on a plain solver: `python -m benchmarks.hub_peers highs|cp-sat FILE SECONDS`.

Each peer has a process of its own, since OR-Tools carries a HiGHS that clashes with highspy's.
"""

import json
import os
import sys
from itertools import pairwise
from math import ceil
from pathlib import Path


def highs(file: Path, seconds: float) -> tuple[float, float]:
    """With its default settings, on the model that `tailswap assign --export` wrote beside the problem."""
    import highspy

    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.readModel(str(file.with_suffix(".mps")))
    solver.setOptionValue("time_limit", seconds)
    solver.run()
    return solver.getInfo().objective_function_value, solver.getInfo().mip_dual_bound


def cp_sat(file: Path, seconds: float) -> tuple[float, float]:
    from ortools.sat.python import cp_model

    problem = json.loads(file.read_text())
    service, release = problem["service"], problem["release"]
    flights = range(len(service[0]))
    horizon = (
        max(map(max, release)) + ceil(sum(map(max, zip(*service, strict=True))) / len(service)) + max(map(max, service))
    )
    model = cp_model.CpModel()
    makespan = model.new_int_var(0, horizon, "")
    x = [[model.new_bool_var("") for _ in flights] for _ in service]
    for i in flights:
        model.add_exactly_one(row[i] for row in x)
    for flies, t, tau in zip(x, service, release, strict=True):
        start = [model.new_int_var(0, horizon, "") for _ in flights]
        for i, k in pairwise([*sorted(flights, key=tau.__getitem__), None]):
            model.add(start[i] >= tau[i] * flies[i])
            model.add(start[i] + t[i] * flies[i] <= (makespan if k is None else start[k]))
    model.minimize(makespan)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = max(os.cpu_count() or 1, 8)  # fewer leave out parts of its portfolio
    found = solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return solver.objective_value if found else float("inf"), solver.best_objective_bound


if __name__ == "__main__":
    objective, bound = {"highs": highs, "cp-sat": cp_sat}[sys.argv[1]](Path(sys.argv[2]), float(sys.argv[3]))
    print(json.dumps({"objective": round(objective, 3), "lower_bound": ceil(max(bound, 0) - 1e-6)}))
