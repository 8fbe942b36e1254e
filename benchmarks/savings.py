"""What recovery saves on each carrier's real day, simulated: `python -m benchmarks.savings`."""

from concurrent.futures import ProcessPoolExecutor
from itertools import groupby

from benchmarks.common import Goals, heading, reference, row
from tailswap import Selection
from tailswap.inputs import load_fleets
from tailswap.simulation.offline import simulate
from tailswap.simulation.scores import Summary, total


def show(name: str, fleets: int, untyped: int, summary: Summary) -> None:
    nothing, ours = summary.do_nothing, summary.tailswap
    row(
        *(name, f"{nothing.flights:,}", fleets, f"{untyped / nothing.flights:.0%}"),
        f"{nothing.delay_minutes:,.0f} to {ours.delay_minutes:,.0f}",
        f"{nothing.on_time_share:.1%} to {ours.on_time_share:.1%}",
        f"{ours.cancellations}",
        *(f"{1 - score.cost / nothing.cost:.1%}" for score in (ours, summary.hindsight)),
    )


def main() -> None:
    goals, types = Goals(), Selection(types=reference("data/bts-2015/aircraft-types.csv"))
    days = load_fleets(reference("data/bts-2015/2015-01-03.csv.gz"), types)
    carriers = {name: list(fleets) for name, fleets in groupby(days, lambda day: day.carrier)}
    untyped = {day.carrier: len(day.problem.flights) for day in days if day.fleet.endswith("-unknown")}
    heading(
        "Carrier", "Flights", "Fleets", "Type unknown", "Delay minutes", "On time", "Cancelled", "Saved", "Hindsight"
    )
    with ProcessPoolExecutor() as pool:
        by_size = sorted(carriers, key=lambda name: -sum(len(day.problem.flights) for day in carriers[name]))
        summaries = dict(zip(by_size, pool.map(simulate, map(carriers.get, by_size)), strict=True))
    for name, summary in summaries.items():
        show(name, len(carriers[name]), untyped.get(name, 0), summary)
    whole = Summary(*(total(getattr(each, way) for each in summaries.values()) for way in Summary.__struct_fields__))
    show("**All**", len(days), sum(untyped.values()), whole)
    goals.finish()


if __name__ == "__main__":
    main()
