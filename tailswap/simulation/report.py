"""Shows a simulated day's progress and its scores."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from operator import attrgetter

from msgspec.structs import asdict
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

from schemas.errors import printable
from schemas.formats.schedules.day import FleetDay
from tailswap.simulation.scores import Score, Summary
from tailswap.views import amount, console, counted, table


@contextmanager
def flights_bar(days: Sequence[FleetDay], on: Console | None = None) -> Iterator[Callable[[int], None]]:
    """A progress bar, by default on standard error, and the function that tells it how many flights have left."""
    on = on or Console(stderr=True)
    columns = ("Flights flown", BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    with Progress(*columns, console=on, transient=True, disable=not on.is_terminal) as progress:
        task = progress.add_task("", total=sum(len(day.problem.flights) for day in days))
        yield lambda departed: progress.update(task, completed=departed)


def summary_json(summary: Summary, source: str) -> dict[str, object]:
    """The scores for `--json`."""
    scores = {
        name: asdict(score) | {"on_time_share": round(score.on_time_share, 4)}
        for name, score in asdict(summary).items()
        if isinstance(score, Score)
    }
    return {"simulated": True, "source": source, **scores, "share_of_saving": summary.share_of_saving}


def show_summary(summary: Summary, source: str) -> None:
    """The scores as a table."""
    console.print(printable(f"Simulated: {summary.tailswap.flights:,} flights, from {source}"), style="bold")
    headings: tuple[str, ...] = ("", "Delay minutes", "On time", "Swaps", "Cancelled", "Cost")
    hindsight = "Perfect hindsight" if not summary.has_people else "Hindsight"
    named = {"Do nothing": summary.do_nothing, "Tailswap": summary.tailswap, hindsight: summary.hindsight}
    rows = [
        (
            name,
            amount(s.delay_minutes),
            f"{s.on_time_share:.1%}",
            amount(s.swaps),
            amount(s.cancellations),
            amount(s.cost),
        )
        for name, s in named.items()
    ]
    console.print(table(headings, rows, headings[1:]))
    ours = summary.tailswap
    if ours.passengers:
        headings = (counted(ours.passengers, "passenger"), "Missed connections", "Rebooked", "Stranded", "Minutes late")
        counts = attrgetter("missed_connections", "rebooked", "stranded", "passenger_minutes")
        people = [(name, *(amount(round(count)) for count in counts(own))) for name, own in named.items()]
        console.print()
        console.print(table(headings, people, headings[1:]))
    console.print(
        f"On the way it changed a flight's tail {amount(ours.tail_changes)} times, "
        f"and that of {amount(ours.changed_thrice)} flights three times or more."
    )
    if summary.has_people:
        console.print(
            f"It changed a duty {amount(ours.duty_changes)} times and an itinerary {amount(ours.rebookings)} times; "
            f"{amount(ours.duties_changed_thrice)} and {amount(ours.itineraries_changed_thrice)} of them "
            "three times or more."
        )
    if summary.has_crews:
        console.print(
            f"Crews: {counted(ours.crew_changes, 'change')}, {counted(ours.deadheads, 'deadhead')} and "
            f"{counted(ours.reserves, 'reserve')} called. {counted(ours.without_crew, 'flight')} lacked a legal crew."
        )
    if (share := summary.share_of_saving) is not None:
        saved = summary.do_nothing.cost - summary.tailswap.cost
        console.print(f"Tailswap saved {amount(saved)}, which is {share:.0%} of what {hindsight.lower()} saves.")
