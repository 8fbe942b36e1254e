"""`tailswap replay`, `convert` and `send`: the commands that take files of events, messages or schedules."""

import sys
from datetime import UTC, datetime

import click

from schemas.errors import InputError
from schemas.events.envelope import Event, structured
from schemas.events.incoming import Incoming
from schemas.events.outgoing import PlanProposed
from schemas.formats.iata.message import Message
from schemas.parsers.selection import Selection
from schemas.parsers.text import naming
from streams.core.policy import Policy
from streams.service.config.connection import Connection
from tailswap.cli import connecting, options, reading
from tailswap.inputs import load_files
from tailswap.printing import complain, print_line

_reading = options.together(
    click.argument("files", metavar="FILE...", nargs=-1, required=True), reading.selection, reading.at, reading.notice
)


@click.command()
@_reading
@options.as_json
@options.option("--format", type=click.Choice(options.MESSAGE_FORMATS), help="Print revisions as airline messages.")
@options.option("--cold", is_flag=True, help="Build each model afresh.")
@options.time_limit(10, "For an answer, and for the search that goes on after it.")
@options.option(
    "--iterations",
    type=click.IntRange(0),
    metavar="N",
    help="Search on for so many moves instead, so that a run repeats.",
)
@options.policy
@options.config
def replay(
    files: tuple[str, ...],
    selection: Selection,
    at: datetime | None,
    notice: float,
    as_json: bool,
    format: str | None,
    cold: bool,
    time_limit: float | None,
    iterations: int | None,
    policy: Policy,
) -> None:
    """Run the service's logic on files, one after another, with no broker.

    A bad line or message is reported on standard error, and the rest goes on.
    """
    opened = load_files(files, selection, at, notice)

    from streams.replay import Replay
    from tailswap.views import console, proposal_text, revision_text

    def report(place: str, reason: str) -> None:
        complain(f"{place}: {reason}")

    def proposed(proposal: Event[PlanProposed]) -> None:
        if as_json:
            print_line(structured(proposal))
        elif not format:
            console.print(proposal_text(proposal.data))

    run = Replay(
        policy, cold=cold, time_limit=time_limit, iterations=iterations, on_rejected=report, on_proposed=proposed
    )
    for file, items in opened:
        for item in items:
            for revision in run.feed_item(item, at, selection.aliases, file):
                if format:
                    print_line("".join(text + "\n" for text in run.messages(revision, format)).encode(), end=b"")
                elif as_json:
                    print_line(structured(revision))
                else:
                    console.print(revision_text(revision))
    run.finish()


@click.command()
@_reading
@options.config
def convert(files: tuple[str, ...], selection: Selection, at: datetime | None, notice: float) -> None:
    """Print the events of files, one a line.

    FILE holds events, a problem, MVT, DIV, ASM, SSM or AIDX messages, SSIM, or a table of flights or delays.
    """
    events = list[Event[Incoming]]()
    for file, items in load_files(files, selection, at, notice):
        with naming(file):
            events += [event for item in items for event in item.events(at, selection.aliases)]
    sys.stdout.buffer.writelines(structured(event) + b"\n" for event in events)


@click.command()
@_reading
@connecting.connection
@options.config
def send(
    files: tuple[str, ...],
    selection: Selection,
    at: datetime | None,
    notice: float,
    connection: Connection,
    prefix: str,
) -> None:
    """Publish the events of files.

    Everything is checked first, so a bad file sends nothing. Without --at, airline messages go as they are.
    """
    ready: list[Event[Incoming] | tuple[str, str]] = []
    for file, items in load_files(files, selection, at, notice):
        count = len(ready)
        with naming(file):
            for item in items:
                raw = isinstance(item.content, Message) and at is None and not selection.aliases
                events = item.events(at or datetime.now(UTC), selection.aliases)
                ready += [(events[0].data.carrier, getattr(item.content, "text", ""))] if raw else events
            if len(ready) == count:
                raise InputError("it holds no events")

    import asyncio

    from streams.service.kafka.sender import sender_to
    from streams.service.telemetry.logs import hush_libraries

    async def publish() -> int:
        async with sender_to(connection, prefix) as sender:
            return await sender.send(ready)

    hush_libraries()
    records = asyncio.run(publish())
    click.echo(
        f"Sent {len(ready):,} events to {prefix}.events" + (f", as {records:,} records" * (records != len(ready)))
    )
