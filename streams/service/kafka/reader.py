"""Reads exact ranges of a partition with a plain consumer, outside any group."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable, Sequence
from typing import Any, NamedTuple

from aiokafka import AIOKafkaConsumer, TopicPartition

from streams.service.config.connection import Connection

FETCH_WAIT_MS = 20
"""Some brokers hold a fetch this long even when a record has come, so it is kept short."""
_PATIENCE, _OFFSETS_PATIENCE = 15, 5


class Record(NamedTuple):
    """A Kafka record, with its timestamp in Unix seconds, or 0 if it has none."""

    offset: int
    key: bytes | None
    value: bytes | None
    headers: Iterable[tuple[str, bytes | None]]
    timestamp: float


class Extent(NamedTuple):
    """What a partition holds now."""

    first: int
    end: int
    """The next offset, or that of the first transaction that is still open."""
    written: int
    """The next offset, from which Kafka's own tools count the lag."""


class Reader:
    """It reads one range at a time, and only committed transactions."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._consumer = self._made("read_committed")
        self._uncommitted: AIOKafkaConsumer | None = None
        self._turn = asyncio.Lock()

    def _made(self, isolation: str) -> AIOKafkaConsumer:
        return AIOKafkaConsumer(
            **self._connection.client_options,
            enable_auto_commit=False,
            auto_offset_reset="none",
            isolation_level=isolation,
            fetch_max_wait_ms=FETCH_WAIT_MS,
            max_partition_fetch_bytes=4 * 2**20,
            request_timeout_ms=_PATIENCE * 1000,
        )

    async def start(self, *, extents: bool = False) -> None:
        """`extents` needs a second consumer, which sees open transactions."""
        self._uncommitted = self._made("read_uncommitted") if extents else None
        for consumer in filter(None, (self._consumer, self._uncommitted)):
            await consumer.start()
        await asyncio.sleep(0)  # aiokafka cannot stop a consumer whose tasks have not begun

    async def stop(self) -> None:
        for consumer in filter(None, (self._consumer, self._uncommitted)):
            await consumer.stop()

    async def ends(self, topic: str, partitions: Iterable[int]) -> dict[int, int]:
        """Each partition's next offset."""
        return await _offsets(self._consumer.end_offsets, topic, partitions)

    async def beginning(self, topic: str, partition: int) -> int:
        """The first offset that the broker still has."""
        return (await _offsets(self._consumer.beginning_offsets, topic, [partition]))[partition]

    async def extents(self, topic: str, partitions: Sequence[int]) -> dict[int, Extent]:
        """Of each partition."""
        assert self._uncommitted is not None
        asked = (self._uncommitted.beginning_offsets, self._consumer.end_offsets, self._uncommitted.end_offsets)
        found = [await _offsets(ask, topic, partitions) for ask in asked]
        return {number: Extent(*(offsets[number] for offsets in found)) for number in partitions}

    async def whole(self, topic: str, partition: int) -> AsyncIterator[Record]:
        """Every record that the partition holds now."""
        position, end = await self.beginning(topic, partition), (await self.ends(topic, [partition]))[partition]
        while position < end:
            records, position = await self.read(topic, partition, position, end)
            for record in records:
                yield record

    async def read(
        self, topic: str, partition: int, start: int, end: int | None, most: int | None = None
    ) -> tuple[list[Record], int]:
        """The next records from `start` on and before any `end`, and the offset that they bring the reader to.

        Offsets without a record, as transactions and compaction leave them, are passed over. It raises
        `OffsetOutOfRangeError` if the partition does not hold `start`.
        """
        place = TopicPartition(topic, partition)
        async with self._turn, asyncio.timeout(_PATIENCE):
            self._consumer.assign([place])
            self._consumer.seek(place, start)
            try:
                while True:
                    batch = (await self._consumer.getmany(timeout_ms=FETCH_WAIT_MS, max_records=most)).get(place, [])
                    if (position := await self._consumer.position(place)) > start:
                        break
            finally:
                self._consumer.pause(place)
        end = position if end is None else min(position, end)
        return [
            Record(r.offset, r.key, r.value, r.headers, (r.timestamp or 0) / 1000) for r in batch if r.offset < end
        ], end


async def _offsets(ask: Callable[..., Awaitable[Any]], topic: str, partitions: Iterable[int]) -> dict[int, int]:
    async with asyncio.timeout(_OFFSETS_PATIENCE):
        found = await ask([TopicPartition(topic, number) for number in partitions])
    return {place.partition: offset for place, offset in found.items()}
