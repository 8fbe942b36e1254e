"""`tailswap status` and `dead-letters`: a look at a deployment, through its topics."""

from typing import TYPE_CHECKING

import click

from schemas.errors import InputError, quoted
from streams.service.config.connection import Connection
from streams.service.config.settings import Topics
from tailswap.cli import connecting, options
from tailswap.printing import complain, print_json

if TYPE_CHECKING:
    from streams.service.telemetry.inspection import Letter, Status


@click.command()
@connecting.connection
@options.as_json
@options.config
def status(connection: Connection, prefix: str, as_json: bool) -> None:
    """Show the fleets, their revisions and the lag.

    The figures are those of the last checkpoints, so they need no worker, and are a few seconds old.
    """
    import asyncio

    from streams.service.telemetry.inspection import inspector_of
    from streams.service.telemetry.logs import hush_libraries

    async def read() -> "Status":
        async with inspector_of(connection, Topics(prefix)) as inspector:
            return await inspector.status()

    hush_libraries()
    found = asyncio.run(read())
    if as_json:
        print_json(found)
    else:
        from tailswap.service_views import show_status

        show_status(found)


@click.command("dead-letters")
@click.argument("ids", nargs=-1)
@connecting.connection
@options.option("--match", metavar="TEXT", help="Only letters whose reason holds this text.")
@click.option("--resend", is_flag=True, help="Send their original events again.")
@options.as_json
@options.config
def dead_letters(
    ids: tuple[str, ...], connection: Connection, prefix: str, match: str | None, resend: bool, as_json: bool
) -> None:
    """List the events that could not be used, or send them again.

    IDS choose letters by the start of their id. Sending an event that has been applied since changes nothing.
    """
    import asyncio

    from streams.service.kafka.sender import sender_to
    from streams.service.telemetry.inspection import inspector_of
    from streams.service.telemetry.logs import hush_libraries

    async def run() -> "list[Letter]":
        async with inspector_of(connection, Topics(prefix)) as inspector:
            letters = await inspector.letters()
        if unknown := [name for name in ids if not any(letter.id.startswith(name) for letter in letters)]:
            raise InputError(f"there is no dead letter {quoted(unknown[0])}")
        letters = [a for a in letters if a.id.startswith(ids or "") and (match or "").lower() in a.reason.lower()]
        if resend and letters:
            async with sender_to(connection, prefix) as sender:
                count = await sender.resend((letter.original_base64, letter.headers) for letter in letters)
            complain(f"sent {count:,} events to {Topics(prefix).events} again")
        return letters

    hush_libraries()
    letters = asyncio.run(run())
    if as_json:
        for letter in letters:
            print_json(letter)
    else:
        from tailswap.service_views import show_letters

        show_letters(letters)
