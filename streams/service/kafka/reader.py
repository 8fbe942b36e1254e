"""Reads exact ranges of a partition with a plain consumer, outside any group."""

import asyncio
from collections.abc import AsyncIterator, Iterable
from typing import NamedTuple

from aiokafka import AIOKafkaConsumer, TopicPartition

from streams.service.config.connection import Connection

FETCH_WAIT_MS = 20
"""Some brokers hold a fetch this long even when a record has come, so it is kept short."""
_PATIENCE = 15


class Record(NamedTuple):
    """A Kafka record, with its timestamp in Unix seconds."""

    offset: int
    key: bytes | None
    value: bytes | None
    headers: Iterable[tuple[str, bytes | None]]
    timestamp: float


class Reader:
    """It reads one range at a time, and only committed transactions."""

    def __init__(self, connection: Connection) -> None:
        self._consumer = AIOKafkaConsumer(
            **connection.client_options,
            enable_auto_commit=False,
            auto_offset_reset="earliest",
            isolation_level="read_committed",
            fetch_max_wait_ms=FETCH_WAIT_MS,
            max_partition_fetch_bytes=4 * 2**20,
        )
        self._turn = asyncio.Lock()

    async def start(self) -> None:
        await self._consumer.start()
        await asyncio.sleep(0)  # aiokafka cannot stop a consumer whose tasks have not begun

    async def stop(self) -> None:
        await self._consumer.stop()

    async def ends(self, topic: str, partitions: Iterable[int]) -> dict[int, int]:
        """Each partition's next offset."""
        async with asyncio.timeout(_PATIENCE):
            found = await self._consumer.end_offsets([TopicPartition(topic, number) for number in partitions])
        return {place.partition: offset for place, offset in found.items()}

    async def beginning(self, topic: str, partition: int) -> int:
        """The first offset that the broker still has."""
        place = TopicPartition(topic, partition)
        async with asyncio.timeout(_PATIENCE):
            return int((await self._consumer.beginning_offsets([place]))[place])

    async def whole(self, topic: str, partition: int) -> AsyncIterator[Record]:
        """Every record that the partition holds now."""
        position, end = await self.beginning(topic, partition), (await self.ends(topic, [partition]))[partition]
        while position < end:
            records, position = await self.read(topic, partition, position, end)
            for record in records:
                yield record

    async def read(self, topic: str, partition: int, start: int, end: int) -> tuple[list[Record], int]:
        """The next records from `start` on and before `end`, and the offset that they bring the reader to.

        Offsets without a record, as transactions and compaction leave them, are passed over.
        """
        place = TopicPartition(topic, partition)
        async with self._turn, asyncio.timeout(_PATIENCE):
            self._consumer.assign([place])
            self._consumer.seek(place, start)
            try:
                while True:
                    batch = (await self._consumer.getmany(timeout_ms=200)).get(place, [])
                    if (position := await self._consumer.position(place)) > start:
                        break
            finally:
                self._consumer.pause(place)
        records = [Record(r.offset, r.key, r.value, r.headers, r.timestamp / 1000) for r in batch if r.offset < end]
        return records, min(position, end)
