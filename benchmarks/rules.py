"""Problems with the rules of a real operation: `python -m benchmarks.rules`."""

from benchmarks.common import SHARED, Goals
from benchmarks.tail_case import tail_case
from schemas.model.plan import gap
from tailswap import load_problem, solve

GAP = 0.01
SEEDS = (11, 12, 13, 14, 15)
TAIL_SECONDS, ROADEF_SECONDS = 30, 60
PUBLIC = {
    "`b6-jfk-closed-maintenance`": "cases/b6-jfk-closed-maintenance.json",
    "Sabre scenario 1": "data/sabre-arp/scenario1",
    **{f"ROADEF {name}": f"data/roadef2009/{name}" for name in ("A01", "A02", "A03", "A04")},
}


def main() -> None:
    goals = Goals()
    runs = [(f"Generated, seed {seed}", tail_case(seed), TAIL_SECONDS, GAP) for seed in SEEDS]
    runs += [(name, load_problem(SHARED / path), ROADEF_SECONDS, 0) for name, path in PUBLIC.items() if SHARED.exists()]
    print("| Case | Flights | Aircraft | Doing nothing | Cost | Gap | Seconds |\n|---|" + "--:|" * 6)
    gaps = {}
    for name, problem, seconds, enough in runs:
        plan = solve(problem, seconds, enough)
        gaps[name] = gap(plan.cost, plan.lower_bound)
        sizes = f"{len(problem.flights)} | {len(problem.aircraft)}"
        print(
            f"| {name} | {sizes} | {plan.hold_cost:,} | {plan.cost:,} | {gaps[name]:.2%} | {plan.solve_seconds:.2f} |"
        )
    print()
    for kind, seconds in (("Generated", TAIL_SECONDS), ("ROADEF", ROADEF_SECONDS)):
        if found := [value for name, value in gaps.items() if name.startswith(kind)]:
            goals.hold(max(found) <= GAP, f"{kind}: the largest gap within {seconds} s is {max(found):.2%} (goal: 1%)")
    goals.finish()


if __name__ == "__main__":
    main()
