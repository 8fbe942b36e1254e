"""What solving four fleets together costs, and three apart: `python -m benchmarks.tied`."""

import os
import subprocess
import sys
from collections import Counter
from datetime import timedelta
from itertools import pairwise
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter

from msgspec.structs import replace

from benchmarks.common import ROOT, Goals, check_out, heading, row
from benchmarks.hard_cases import case
from benchmarks.largest_day import NOTICE, late_flights, news_of
from optimizer.network.loading import load
from schemas.events.envelope import structured
from schemas.formats.schedules.day import day_events
from tailswap import Capacity, Problem, Replay, Substitution
from tailswap.simulation.generator import generate_day
from tests.support.carriers import schedules

FLEETS, BEFORE = "ABCD", "6fb2ae9"
_DELAYS = 120
_REPLAY = """
import sys, time, tailswap
replay, lines, began = tailswap.Replay(), open(sys.argv[1], "rb").readlines(), time.process_time()
for line in lines:
    replay.feed(line)
print(time.process_time() - began)
"""


def in_fleets(problem: Problem, *, typed: bool) -> Problem:
    """The tails are dealt out in turn."""
    names = (FLEETS[number % len(FLEETS)] for number in range(len(problem.aircraft)))
    aircraft = [
        replace(p, fleet=name, type=name if typed else None) for p, name in zip(problem.aircraft, names, strict=True)
    ]
    return replace(problem, aircraft=tuple(aircraft))


def as_one_fleet(problem: Problem) -> Problem:
    return replace(problem, aircraft=tuple(replace(plane, fleet=None) for plane in problem.aircraft))


def limited(problem: Problem) -> Problem:
    """All day, the busiest airport takes four fifths of the arrivals of its busiest hour."""
    ((station, _),) = Counter(flight.destination for flight in problem.flights).most_common(1)
    hours = Counter(f.arrival.replace(minute=0) for f in problem.flights if f.destination == station)
    most = round(0.8 * max(hours.values()))
    return replace(problem, capacities=(Capacity(station, min(hours), max(hours) + timedelta(hours=6), arrivals=most),))


def trading(problem: Problem) -> Problem:
    """Each type may stand in for the one before."""
    return replace(problem, substitutions=tuple(Substitution(*pair, 500) for pair in pairwise(FLEETS)))


def seconds_an_event(*problems: Problem) -> list[float]:
    """For each, the median from a delay to its revisions, in `replay`. They take turns, event by event."""
    flights, replays, seconds = late_flights(problems[0]), [Replay(time_limit=10) for _ in problems], []
    for problem, replay in zip(problems, replays, strict=True):
        on_time = replace(problem, flights=tuple(replace(f, earliest=None) for f in problem.flights), now=None)
        for line in schedules(on_time, min(flight.departure for flight in problem.flights) - 2 * NOTICE):
            replay.feed(line)
    for flight in flights[:: max(len(flights) // _DELAYS, 1)]:
        times = []
        for replay in replays:
            began = perf_counter()
            if replay.feed(news_of(flight)):
                times.append(perf_counter() - began)
        seconds += [times] * (len(times) == len(replays))
    return list(map(median, zip(*seconds, strict=True)))


def untied_against(revision: str) -> float:
    """The median of `replay`'s time for the three generated fleets through their day, over that of the revision."""
    with check_out(revision) as other, TemporaryDirectory() as folder:
        (file := Path(folder, "day.jsonl")).write_bytes(b"\n".join(map(structured, day_events(generate_day(scale=2)))))

        def seconds(source: Path) -> float:
            command, variables = [sys.executable, "-P", "-c", _REPLAY, file], os.environ | {"PYTHONPATH": str(source)}
            return float(subprocess.run(command, env=variables, capture_output=True, check=True).stdout)

        return median(seconds(ROOT) / seconds(other) for _ in range(9))


def main(revision: str = BEFORE) -> None:
    goals, ratios = Goals(), []
    load()
    heading("Case", "Tied by", "One fleet, ms", "Four fleets, ms", "Ratio")
    for name in ("b6-day", "wn-day"):
        day = case(name)
        for tie, four in (
            ("A capacity", limited(in_fleets(day, typed=False))),
            ("Trades", trading(in_fleets(day, typed=True))),
        ):
            alone, together = seconds_an_event(as_one_fleet(four), four)
            ratios.append(together / alone)
            row(f"`{name}`", tie, f"{1000 * alone:.0f}", f"{1000 * together:.0f}", f"{ratios[-1]:.2f}")
    goals.hold(max(ratios) <= 2, "four tied fleets take at most twice as long as one")
    ratio = untied_against(revision)
    goals.report(ratio <= 1.05, f"fleets that nothing ties take {ratio:.2f} of the time of {revision} (goal: 1.05)")
    goals.finish()


if __name__ == "__main__":
    main(*sys.argv[1:])
