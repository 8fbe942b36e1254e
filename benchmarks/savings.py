"""What recovery saves on each carrier's real day, and how much the plan moves: `python -m benchmarks.savings`."""

from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from itertools import groupby

from benchmarks.common import Goals, heading, reference, row
from benchmarks.greedy import greedy_decisions
from schemas.formats.schedules.day import FleetDay
from streams.core.policy import Policy
from streams.core.recovery.network import NetworkRequest, result_of
from streams.core.recovery.requests import AnyRequest
from streams.core.state.solves import NetworkResult
from streams.replay import Replay
from tailswap import Selection
from tailswap.inputs import load_fleets
from tailswap.simulation.offline import fly, simulate, world_of
from tailswap.simulation.scores import Score, score_as_flown, total

NOTHING, GREEDY, EAGER, OURS, HINDSIGHT = "Doing nothing", "Greedy rule", "`--hurdle 1`", "Tailswap", "Hindsight"
MODES = {"Plain": None, "Hard": 1}
Scores = dict[str, Score]


def by_greedy_rule(request: AnyRequest) -> NetworkResult:
    assert isinstance(request, NetworkRequest)
    return result_of(request, greedy_decisions(request.problem))


def flown(days: Sequence[FleetDay], seed: int | None) -> Scores:
    """One carrier's day, every way."""

    def under(replay: Replay) -> Score:
        return total(map(score_as_flown, fly(world_of(days, hard_seed=seed), replay).fleets.values()))

    summary = simulate(days, hard_seed=seed)
    return {
        NOTHING: summary.do_nothing,
        GREEDY: under(Replay(solve=by_greedy_rule)),
        EAGER: under(Replay(Policy(hurdle=1))),
        OURS: summary.tailswap,
        HINDSIGHT: summary.hindsight,
    }


def saved(scores: Scores, way: str) -> float:
    return 1 - scores[way].cost / scores[NOTHING].cost


def churn(score: Score) -> str:
    return f"{score.tail_changes:,} / {score.changed_thrice:,}"


def report(mode: str, carriers: dict[str, Scores]) -> Scores:
    """Returns the sum of all carriers."""
    whole = {way: total(scores[way] for scores in carriers.values()) for way in next(iter(carriers.values()))}
    heading(f"{mode} mode", "Cost", "Saved", "Delay minutes", "On time", "Cancelled", "Churn")
    for way, score in whole.items():
        figures = (f"{score.delay_minutes:,.0f}", f"{score.on_time_share:.1%}", score.cancellations, churn(score))
        row(way, f"{score.cost:,.0f}", f"{saved(whole, way):.1%}", *figures)
    print()
    heading("Carrier", "Flights", "Greedy rule saved", "Churn", "Tailswap saved", "Churn", "Hindsight saved")
    for name, scores in carriers.items():
        both = [cell for way in (GREEDY, OURS) for cell in (f"{saved(scores, way):.1%}", churn(scores[way]))]
        row(name, f"{scores[NOTHING].flights:,}", *both, f"{saved(scores, HINDSIGHT):.1%}")
    equal = [name for name, scores in carriers.items() if saved(scores, GREEDY) >= saved(scores, OURS) - 0.005]
    print(f"\nThe greedy rule saves as much, to within half a point, at: {', '.join(equal) or 'no carrier'}.\n")
    return whole


def hold_goals(goals: Goals, carriers: dict[str, Scores], whole: Scores) -> None:
    share, ours, eager = saved(whole, OURS) / saved(whole, HINDSIGHT), whole[OURS], whole[EAGER]
    goals.hold(share >= 0.85, f"in plain mode it saves {share:.0%} of what hindsight does (goal: 85%)")
    changes, thrice = ours.tail_changes / eager.tail_changes, ours.changed_thrice / eager.changed_thrice
    goals.hold(changes <= 0.4, f"it makes {changes:.0%} of the tail changes of `--hurdle 1` (goal: 40%)")
    goals.hold(thrice <= 0.25, f"it changes {thrice:.0%} as many flights three times (goal: 25%)")
    loss, name = max((100 * (saved(scores, EAGER) - saved(scores, OURS)), name) for name, scores in carriers.items())
    goals.hold(loss <= 0.5, f"the most that a carrier loses by the hurdle is {loss:.2f} points, at {name} (goal: 0.5)")


def main() -> None:
    goals, types = Goals(), Selection(types=reference("data/bts-2015/aircraft-types.csv"))
    days = load_fleets(reference("data/bts-2015/2015-01-03.csv.gz"), types)
    carriers = {name: list(fleets) for name, fleets in groupby(days, lambda day: day.carrier)}
    by_size = sorted(carriers, key=lambda name: -sum(len(day.problem.flights) for day in carriers[name]))
    with ProcessPoolExecutor() as pool:
        runs = {
            (mode, name): pool.submit(flown, carriers[name], seed) for name in by_size for mode, seed in MODES.items()
        }
        for mode, seed in MODES.items():
            scores = {name: runs[mode, name].result() for name in by_size}
            whole = report(mode, scores)
            if seed is None:
                hold_goals(goals, scores, whole)
    goals.finish()


if __name__ == "__main__":
    main()
