"""`tailswap serve`."""

from pathlib import Path
from typing import Any

import click

from schemas.errors import quoted
from streams.service.config.settings import Layout, Settings
from tailswap.cli import connecting, options, reading, signing_in
from tailswap.cli.options import Amount, option


def _formats(_: click.Context, __: click.Parameter, text: str | None) -> tuple[str, ...]:
    formats = tuple(dict.fromkeys((text or "").lower().replace(",", " ").split()))
    if unknown := set(formats) - set(options.MESSAGE_FORMATS):
        raise click.BadParameter(f"{quoted(min(unknown))} is not one of {', '.join(options.MESSAGE_FORMATS)}.")
    return formats


@click.command()
@connecting.connection
@option("--host", default=Settings.host, help="The address that HTTP listens on.")
@option("--port", type=click.IntRange(1, 65535), default=Settings.port, metavar="PORT", help="The HTTP port.")
@option("--data-dir", type=click.Path(path_type=Path), default=Settings.data_dir, metavar="DIR", help="For RocksDB.")
@options.policy
@options.time_limit(Settings.time_limit)
@option("--solvers", type=click.IntRange(1, 256), default=Settings.solvers, metavar="N", help="Solver processes.")
@option(
    "--store", type=click.Choice(["memory", "rocksdb"]), default=Settings.store, help="For the local copy of state."
)
@option("--partitions", type=click.IntRange(1, 1000), default=Layout().partitions, metavar="N", help="Of new topics.")
@option("--replication", type=click.IntRange(1, 100), metavar="N", help="Of new topics. By default up to 3.")
@option("--no-create-topics", is_flag=True, help="Only check the topics, and stop if one is missing.")
@option(
    "--session-timeout",
    type=Amount(1, 600),
    default=Settings.session_timeout,
    metavar="SECONDS",
    help="How long a dead worker's fleets wait for another.",
)
@option(
    "--checkpoint-seconds",
    type=Amount(),
    default=Settings.checkpoint_seconds,
    metavar="SECONDS",
    help="How often state is written to its changelog.",
)
@option("--publish", metavar="FORMAT,...", callback=_formats, help="Publish revisions also as asm, mvt or aidx.")
@reading.aliases
@signing_in.access
@option("--log-format", type=click.Choice(["text", "json"]), default="text")
@option("--log-level", type=click.Choice(["debug", "info", "warning", "error"], case_sensitive=False), default="info")
@options.config
def serve(
    log_format: str, log_level: str, partitions: int, replication: int | None, no_create_topics: bool, **settings: Any
) -> None:
    """Run one worker of the service. Start more to scale."""
    import asyncio

    from streams.service.telemetry.logs import set_up_logs
    from streams.worker import serve as run_worker

    set_up_logs(log_format, log_level)
    settings["aliases"] = settings["aliases"] or {}
    try:
        asyncio.run(run_worker(Settings(layout=Layout(partitions, replication, not no_create_topics), **settings)))
    except Exception:  # the worker has logged it, in the format that was asked for
        raise SystemExit(1) from None
