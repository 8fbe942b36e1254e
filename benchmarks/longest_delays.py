"""Warm against cold in `replay`, where a delay disturbs most: `python -m benchmarks.longest_delays`."""

import gc
from statistics import median

from benchmarks.common import Goals, heading, row
from benchmarks.hard_cases import case
from benchmarks.largest_day import late_flights, news_of, on_time
from optimizer.network.loading import load
from streams.core.recovery.requests import AnyRequest
from streams.core.state.solves import AnyResult
from streams.solvers import Solvers
from tailswap import Problem, Replay

LONGEST = 20


def warm_and_cold(problem: Problem) -> list[tuple[float, float]]:
    """The day unfolds delay by delay. After each of the longest, the same request is also solved from nothing."""
    flights, warm, pairs = late_flights(problem), Solvers(), []
    longest = sorted(flights, key=lambda flight: flight.departure - flight.earliest)[:LONGEST]

    def solve(request: AnyRequest) -> AnyResult:
        result = warm.solve(request)
        if flight in longest:
            pairs.append((result.solve_seconds, Solvers(cold=True).solve(request).solve_seconds))
            gc.collect()
        return result

    replay, flight = Replay(solve=solve), None
    replay.feed(on_time(problem))
    for flight in flights:
        replay.feed(news_of(flight))
    return pairs


def main() -> None:
    goals, ratios = Goals(), {}
    load()
    heading("The 20 longest delays", "Cold, ms", "Warm, ms", "Ratio")
    for name in ("wn-day", "wn-noon"):
        warm, cold = map(median, zip(*warm_and_cold(case(name)), strict=True))
        ratios[name] = cold / warm
        row(f"`{name}`", f"{1000 * cold:.0f}", f"{1000 * warm:.1f}", f"{ratios[name]:.1f}")
    goals.hold(min(ratios.values()) >= 10, "warm is 10 times faster than cold, in the medians")
    goals.finish()


if __name__ == "__main__":
    main()
