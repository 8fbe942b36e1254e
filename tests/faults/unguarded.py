"""The `tailswap` command with the offset guard removed: a worker applies just what Faust delivers."""

from streams.service.stages.offsets import Stage
from tailswap.cli import main


async def deliver(self, number, record):
    if partition := self._open.get(number):
        async with partition.turn:
            await self._apply(partition, record)


async def fill(self, partition, end):
    """Nothing is read again."""


if __name__ == "__main__":
    Stage.deliver, Stage._fill = deliver, fill
    main()
