"""`tailswap serve`."""

from pathlib import Path
from typing import Any

import click

from streams.service.settings import Settings
from tailswap.cli import options
from tailswap.cli.options import Amount, option


@click.command()
@options.broker(required=True)
@options.prefix
@option("--host", default=Settings.host, help="The address that HTTP listens on.")
@option("--port", type=click.IntRange(1, 65535), default=Settings.port, metavar="PORT", help="The HTTP port.")
@option("--data-dir", type=click.Path(path_type=Path), default=Settings.data_dir, metavar="DIR", help="For Faust.")
@options.policy
@options.time_limit(Settings.time_limit)
@option("--solvers", type=click.IntRange(1, 256), default=Settings.solvers, metavar="N", help="Solver processes.")
@option("--partitions", type=click.IntRange(1, 1000), default=Settings.partitions, metavar="N", help="Of new topics.")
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
@option("--log-format", type=click.Choice(["text", "json"]), default="text")
@option("--log-level", type=click.Choice(["debug", "info", "warning", "error"], case_sensitive=False), default="info")
@options.config
def serve(log_format: str, log_level: str, **settings: Any) -> None:
    """Run one worker of the service. Start more to scale."""
    import asyncio

    from streams.service.logs import set_up_logs
    from streams.service.worker import serve as run_worker

    set_up_logs(log_format, log_level)
    try:
        asyncio.run(run_worker(Settings(**settings)))
    except Exception:  # the worker has logged it, in the format that was asked for
        raise SystemExit(1) from None
