"""Days that are too large to prove, beside HiGHS and CP-SAT: `python -m benchmarks.hard_peers`."""

from math import inf

from benchmarks.common import Course, Goals, costs_to_beat, heading, plot_courses, reference, row
from benchmarks.hard import CASES, SECONDS, SHORT_SECONDS, gap_of
from benchmarks.hard_cases import case
from benchmarks.peers import PEERS, course_of
from optimizer.network.loading import load
from tailswap import Plan, Problem, solve


def watched(problem: Problem, seconds: float) -> tuple[Plan, Course]:
    course = []
    plan = solve(problem, seconds, callback=lambda now: course.append((now.seconds, now.cost, now.lower_bound)))
    return plan, [*course, (plan.solve_seconds, plan.cost, plan.lower_bound)]


def main() -> None:
    goals = Goals()
    load()
    to_beat, courses = costs_to_beat(), {}
    shares, gaps, leads = [], [], []
    heading("Case", "Flights", "To beat", f"{SECONDS} s", "Gap", f"{SHORT_SECONDS} s", *(f"{p}, 60 s" for p in PEERS))
    for name in CASES:
        problem = case(name)
        (plan, course), short = watched(problem, SECONDS), solve(problem, SHORT_SECONDS)
        theirs = {
            label: course_of(peer, reference(f"cases/{name}.json"), "time-space") for label, peer in PEERS.items()
        }
        courses[name], ends = {"Tailswap": course} | theirs, [course[-1][1] for course in theirs.values()]
        costs = [f"{cost:,.0f}" if cost < inf else "no plan" for cost in (to_beat[name], plan.cost, short.cost, *ends)]
        row(f"`{name}`", f"{len(problem.flights):,}", *costs[:2], f"{gap_of(plan):.1%}", *costs[2:])
        shares.append(plan.cost / to_beat[name])
        gaps.append(gap_of(plan))
        leads.append(short.cost / min(ends))
    plot_courses("hard", "Cost (solid) and bound (dotted) over time", courses)
    goals.hold(
        max(shares) <= 1, f"after {SECONDS} s a plan costs at most {max(shares):.3f} of the one to beat (goal: 1)"
    )
    goals.hold(max(gaps) <= 0.1, f"the largest gap is {max(gaps):.1%} (goal: 10%, and an aim of 3%)")
    goals.hold(max(leads) < 1, f"after {SHORT_SECONDS} s a plan costs at most {max(leads):.2f} of the peers' best")
    goals.finish()


if __name__ == "__main__":
    main()
