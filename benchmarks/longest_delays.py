"""Warm against cold in `replay`, where a delay disturbs most: `python -m benchmarks.longest_delays`."""

import gc
from collections.abc import Iterable, Iterator
from statistics import median

from msgspec.structs import replace

from benchmarks.common import Goals, heading, row
from benchmarks.hard_cases import case
from benchmarks.largest_day import NOTICE, late_flights, news_of, on_time
from optimizer.network.loading import load
from streams.core.recovery.requests import AnyRequest
from streams.core.state.solves import AnyResult
from streams.solvers import Solvers
from tailswap import Flight, Problem, Replay
from tests.support.events import event, schedule

LONGEST = 20


def longest_of(problem: Problem) -> list[Flight]:
    return sorted(late_flights(problem), key=lambda flight: flight.departure - flight.earliest)[:LONGEST]


def as_the_day_goes(problem: Problem) -> Iterator[tuple[bytes, bool]]:
    """Each event, and whether it is timed. Every delay comes shortly before its flight, so fewer and fewer are open."""
    longest = longest_of(problem)
    yield on_time(problem), False
    yield from ((news_of(flight), flight in longest) for flight in late_flights(problem))


def with_all_still_open(problem: Problem) -> Iterator[tuple[bytes, bool]]:
    """The schedule has all other delays, and the clock stands still."""
    longest, time = longest_of(problem), problem.now or min(f.departure for f in problem.flights) - 2 * NOTICE
    yield (
        schedule(
            replace(problem, flights=tuple(replace(f, earliest=None) if f in longest else f for f in problem.flights)),
            time,
        ),
        False,
    )
    yield from ((event("flight.delayed", time, flight=f.id, earliest=f.earliest), True) for f in longest)


def warm_and_cold(events: Iterable[tuple[bytes, bool]]) -> list[tuple[float, float]]:
    """After each event that is timed, the same request is also solved from nothing."""
    warm, pairs = Solvers(), []

    def solve(request: AnyRequest) -> AnyResult:
        result = warm.solve(request)
        if is_timed:
            pairs.append((result.solve_seconds, Solvers(cold=True).solve(request).solve_seconds))
            gc.collect()
        return result

    replay = Replay(solve=solve)
    for line, is_timed in events:  # noqa: B007
        replay.feed(line)
    return pairs


def main() -> None:
    goals, ratios = Goals(), []
    load()
    heading("Case", "The delays come", "Cold, ms", "Warm, ms", "Ratio")
    for name in ("wn-day", "wn-noon"):
        for when, events in (
            ("With all flights still open", with_all_still_open),
            ("As the day goes", as_the_day_goes),
        ):
            warm, cold = map(median, zip(*warm_and_cold(events(case(name))), strict=True))
            ratios.append(cold / warm)
            row(f"`{name}`", when, f"{1000 * cold:.0f}", f"{1000 * warm:.1f}", f"{ratios[-1]:.1f}")
    goals.hold(min(ratios) >= 10, "warm is 10 times faster than cold, in every median")
    goals.finish()


if __name__ == "__main__":
    main()
