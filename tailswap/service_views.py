"""A deployment's state and dead letters, as an operator reads them."""

from collections.abc import Sequence

from rich.text import Text

from schemas.errors import printable
from streams.service.telemetry.inspection import Letter, Status
from tailswap.views import console, counted, table


def show_status(status: Status) -> None:
    """A table of the fleets, and the lag."""
    rows = [
        (
            *(fleet.carrier, fleet.fleet, fleet.kind),
            *(f"{count:,}" for count in (fleet.aircraft, fleet.flights, fleet.revision)),
            f"{fleet.event_time:%Y-%m-%d %H:%M}" if fleet.event_time else "",
            "solving" if fleet.solving else "settled",
        )
        for fleet in status.fleets
    ]
    numbers = ("Aircraft", "Flights", "Revision")
    console.print(
        table(("Carrier", "Fleet", "Kind", *numbers, "Event time (UTC)", "State"), rows, numbers)
        if rows
        else "No fleets yet."
    )
    console.print()
    for carrier, count in status.waiting.items():
        console.print(Text(printable(f"{carrier}: {counted(count, 'event')} waiting for a schedule")))
    for topic, lags in status.lag.items():
        console.print(f"Lag on {topic}: {counted(sum(lags), 'record')}" + f", by partition {lags}" * any(lags))


def show_letters(letters: Sequence[Letter]) -> None:
    """A table of dead letters."""
    rows = [
        (a.id[:12], f"{a.time:%m-%d %H:%M:%S}", a.reason, a.original_base64[:60].decode(errors="replace"))
        for a in letters
    ]
    console.print(table(("Id", "Time (UTC)", "Reason", "The event begins"), rows) if rows else "No dead letters.")
