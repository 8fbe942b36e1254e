"""Two Faust agents that only pass records on: `python -m benchmarks.bare_faust BROKER PREFIX COUNT`.

It prints a line when it is ready, and another when the second agent has seen COUNT records.
"""

import asyncio
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from streams.service.config.connection import Connection
from streams.service.config.settings import Settings
from streams.service.kafka.faust_app import make_app


async def main(broker: str, prefix: str, count: int, folder: Path) -> None:
    settings = Settings(Connection(broker), prefix, data_dir=folder)
    app = make_app(settings)
    first, second = (
        app.topic(name, key_type=bytes, value_type=bytes) for name in (settings.topics.events, settings.topics.fleets)
    )

    @app.agent(first)
    async def route(stream):
        async for key, value in stream.items():
            await second.send(key=key, value=value)

    @app.agent(second)
    async def tally(stream):
        async for seen, _ in stream.enumerate(start=1):
            if seen in (1, count + 1):
                print(seen, flush=True)

    await app.start()
    await asyncio.Event().wait()


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        asyncio.run(main(sys.argv[1], sys.argv[2], int(sys.argv[3]), Path(scratch)))
