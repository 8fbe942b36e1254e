"""The offset guard: each record of a topic is applied once, in order, whatever Faust delivers.

After a restart or a rebalance, Faust both repeats records and passes over some. So every partition has a cursor
of its own, stored with its state. A record below the cursor is skipped. Before one above it, the missing range is
read with a plain consumer. A watch on the end offsets finds a gap that no later record would show.
"""

import asyncio
import logging
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import Generic, TypeVar

from aiokafka.errors import KafkaError

from streams.errors import ServiceError
from streams.service.kafka.reader import Reader, Record
from streams.service.storage.checkpoints import Checkpoint, Checkpoints, Restored
from streams.service.telemetry.metrics import Metrics

log = logging.getLogger(__name__)
PASSING = (KafkaError, TimeoutError)
"""Errors of a broker that is away. What they interrupt is tried again at the next watch."""


class Shard(ABC):
    """One partition's state in one stage."""

    @abstractmethod
    async def apply(self, record: Record) -> None:
        """Take the next record. An exception leaves the state in doubt, and so stops the worker."""

    @abstractmethod
    async def unsaved(self) -> Mapping[str, tuple[int, object]]:
        """Once the broker has all output so far: the rows changed since `saved`, with the offset of each change."""

    @abstractmethod
    def saved(self) -> None:
        """The rows of `unsaved` are in a checkpoint now."""

    @abstractmethod
    def close(self) -> None:
        """The partition is no longer this worker's."""


S = TypeVar("S", bound=Shard)


class _Partition(Generic[S]):
    def __init__(self, number: int, shard: S, checkpoint: Checkpoint) -> None:
        self.number, self.shard, self.checkpoint = number, shard, checkpoint
        self.cursor = checkpoint.cursor
        self.end: int | None = None
        """The end offset at the last watch."""
        self.sound = True
        self.turn = asyncio.Lock()


class Stage(Generic[S]):
    """The open partitions of one topic, each with its cursor and its shard."""

    def __init__(
        self, topic: str, make: Callable[[int, Restored], S], checkpoints: Checkpoints, reader: Reader, metrics: Metrics
    ) -> None:
        self.topic = topic
        self._make, self._checkpoints, self._reader, self._metrics = make, checkpoints, reader, metrics
        self._open: dict[int, _Partition[S]] = {}

    @property
    def shards(self) -> list[S]:
        return [partition.shard for partition in self._open.values()]

    def cursor(self, number: int) -> int | None:
        """The next offset to apply, or None if the partition is not open."""
        return self._open[number].cursor if number in self._open else None

    async def open(self, numbers: Iterable[int]) -> None:
        """Restore the partitions from their checkpoints. The next `watch` catches up from there."""
        for number in sorted(set(numbers) - self._open.keys()):
            restored = await self._checkpoints.restore(number)
            self._open[number] = _Partition(number, self._make(number, restored), restored.checkpoint)

    async def close(self, seconds: float) -> None:
        """Let go of every partition, with a last checkpoint if the broker answers in time."""
        closing, self._open = list(self._open.values()), {}
        with suppress(*PASSING):
            async with asyncio.timeout(seconds):
                await asyncio.gather(*map(self._save, closing))
        for partition in closing:
            partition.sound = False
            partition.shard.close()
            self._metrics.forget_lag(self.topic, partition.number)

    async def deliver(self, number: int, record: Record) -> None:
        """Take a record from Faust."""
        partition = self._open.get(number)
        if partition is None:
            return
        async with partition.turn:
            if record.offset > partition.cursor:
                await self._fill(partition, record.offset)
            if record.offset == partition.cursor and self._holds(partition):
                await self._apply(partition, record)

    async def watch(self) -> None:
        """Measure the lag, and read what was there at the last watch and has still not been delivered."""
        partitions = list(self._open.values())
        cursors = [partition.cursor for partition in partitions]
        ends = await self._reader.ends(self.topic, self._open) if partitions else {}
        for partition, cursor in zip(partitions, cursors, strict=True):
            end = ends[partition.number]
            if partition.end is None and end < cursor:
                raise ServiceError(
                    f"{self.topic}, partition {partition.number}, ends at offset {end}, but the stored state has "
                    f"reached {cursor}; if the topic was made anew, delete its changelog topic too"
                )
            self._metrics.lag(self.topic, partition.number, max(end - partition.cursor, 0))
            due = end if partition.end is None else partition.end
            if partition.cursor < due:
                async with partition.turn:
                    await self._fill(partition, due)
            partition.end = end

    async def save(self) -> None:
        """Write a checkpoint for each partition that has moved on."""
        await asyncio.gather(*map(self._save, list(self._open.values())))

    def _holds(self, partition: _Partition[S]) -> bool:
        return partition.sound and self._open.get(partition.number) is partition

    async def _apply(self, partition: _Partition[S], record: Record) -> None:
        partition.sound = False
        try:
            await partition.shard.apply(record)
        except PASSING as error:
            raise ServiceError(f"the broker refused the output of {self.topic}@{record.offset}: {error!r}") from error
        partition.sound = True
        partition.cursor = record.offset + 1

    async def _fill(self, partition: _Partition[S], end: int) -> None:
        try:
            if partition.cursor < (first := await self._reader.beginning(self.topic, partition.number)):
                if partition.cursor:
                    log.error(
                        "%s, partition %d: the broker deleted offsets %d to %d before they were applied",
                        *(self.topic, partition.number, partition.cursor, first - 1),
                    )
                partition.cursor = first
            while partition.cursor < end and self._holds(partition):
                records, reached = await self._reader.read(self.topic, partition.number, partition.cursor, end)
                for record in records:
                    if not self._holds(partition):
                        return
                    await self._apply(partition, record)
                    self._metrics.reread(self.topic)
                    await asyncio.sleep(0)
                partition.cursor = reached
        except PASSING as error:
            log.warning("cannot read %s, partition %d, for now: %r", self.topic, partition.number, error)

    async def _save(self, partition: _Partition[S]) -> None:
        async with partition.turn:
            if partition.sound and partition.cursor != partition.checkpoint.cursor:
                rows = await partition.shard.unsaved()
                partition.checkpoint = await self._checkpoints.save(
                    partition.number, partition.checkpoint, partition.cursor, rows
                )
                partition.shard.saved()
