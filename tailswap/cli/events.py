"""`tailswap replay`, `convert` and `send`: the commands that take a file of events."""

from datetime import datetime

import click

from schemas.envelope import structured
from schemas.errors import InputError
from streams.core.policy import Policy
from streams.service.connection import Connection
from tailswap.cli import connecting, options
from tailswap.inputs import Selection, event_lines, load_events
from tailswap.printing import complain, print_line

_reading = options.together(click.argument("file"), options.selection, options.at, options.notice)


@click.command()
@_reading
@options.as_json
@options.option("--cold", is_flag=True, help="Build each model afresh.")
@options.time_limit(60)
@options.policy
@options.config
def replay(
    file: str,
    selection: Selection,
    at: datetime | None,
    notice: float,
    as_json: bool,
    cold: bool,
    time_limit: float | None,
    policy: Policy,
) -> None:
    """Run the service's logic on a file, with no broker.

    A bad line is reported on standard error, and the rest goes on.
    """
    lines = event_lines(file, selection, at, notice)

    from streams.replay import Replay
    from tailswap.views import console, revision_text

    def report(place: str, reason: str) -> None:
        complain(f"{file}: {place}: {reason}")

    run = Replay(policy, cold=cold, time_limit=time_limit, on_rejected=report)
    for place, line in lines:
        for revision in run.feed(line, place):
            if as_json:
                print_line(structured(revision))
            else:
                console.print(revision_text(revision))
    run.finish()


@click.command()
@_reading
@options.config
def convert(file: str, selection: Selection, at: datetime | None, notice: float) -> None:
    """Print a file's events, one a line.

    FILE holds events, a problem, or BTS on-time records.
    """
    for event in load_events(file, selection, at, notice):
        print_line(structured(event))


@click.command()
@_reading
@connecting.connection
@options.config
def send(
    file: str, selection: Selection, at: datetime | None, notice: float, connection: Connection, prefix: str
) -> None:
    """Publish a file's events.

    The whole file is checked first, so a bad one sends nothing.
    """
    events = load_events(file, selection, at, notice)
    if not events:
        raise InputError(f"{file}: it holds no events")

    import asyncio

    from streams.service.logs import hush_libraries
    from streams.service.sender import sender_to

    async def publish() -> int:
        async with sender_to(connection, prefix) as sender:
            return await sender.send(events)

    hush_libraries()
    records = asyncio.run(publish())
    click.echo(
        f"Sent {len(events):,} events to {prefix}.events" + (f", as {records:,} records" * (records != len(events)))
    )
