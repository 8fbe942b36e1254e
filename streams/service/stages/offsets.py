"""The offset guard: each record of a topic is applied once, in order, whatever Faust delivers.

After a restart or a rebalance, Faust both repeats records and passes over some. So every partition has a cursor
of its own, stored with its state. A record below the cursor is skipped. Before one above it, the missing range is
read with a plain consumer. A watch on the end offsets finds a gap that no later record would show, and
a topic that is new, cut short or past its retention.
"""

import asyncio
import logging
from abc import ABC, abstractmethod
from collections.abc import Awaitable, Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Generic, TypeVar

from aiokafka.errors import KafkaError, OffsetOutOfRangeError
from msgspec.structs import replace

from streams.errors import START_ANEW, ServiceError
from streams.service.kafka.reader import Extent, Reader, Record
from streams.service.storage.checkpoints import Checkpoint, Checkpoints, Restored
from streams.service.storage.fingerprints import ABSENT, Fingerprint, Partition, extended, fingerprint
from streams.service.telemetry.metrics import Metrics

log = logging.getLogger(__name__)
PASSING = (KafkaError, TimeoutError)
"""Errors of a broker that is away. What they interrupt is tried again at the next watch."""
_READ_AHEAD = 200
"""Records past a gap. A transactional sender leaves a gap after each commit, and one read serves for many."""
_QUIET_WATCHES = 5
"""A partition whose offsets stand still has its fingerprint checked at only one watch in so many."""


Unsaved = Mapping[str, tuple[int, object]]
"""Rows by name, each with the offset of its change."""


class HeldError(Exception):
    """A shard cannot take the record yet, and has done nothing with it. Its partition waits, and the others go on."""


class Shard(ABC):
    """One partition's state in one stage."""

    @abstractmethod
    async def apply(self, record: Record) -> None:
        """Take the next record. Any exception but `HeldError` leaves the state in doubt, and so stops the worker."""

    @abstractmethod
    async def unsaved(self) -> Unsaved:
        """Once the broker has all output so far: the rows that have changed since they were last `saved`."""

    def unsaved_later(self) -> Sequence[Awaitable[Unsaved]]:
        """Any more of those, as of the same record. The shard takes further records while they are awaited."""
        return ()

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
        self.cursor, self.fingerprints, self.rewound = checkpoint.cursor, checkpoint.fingerprints, checkpoint.rewound
        self.latest: Record | None = None
        self.extent: Extent | None = None
        """At the last watch."""
        self.sound = self.is_open = True
        self.held = False
        """Whether it takes nothing from Faust until the next watch."""
        self.turn, self.saving = asyncio.Lock(), asyncio.Lock()


class Stage(Generic[S]):
    """The open partitions of one topic, each with its cursor and its shard.

    The records of an `internal` topic are what the state is made of, so it stops if they are no longer the same.
    """

    def __init__(
        self,
        topic: str,
        make: Callable[[int, Restored], S],
        checkpoints: Checkpoints,
        reader: Reader,
        metrics: Metrics,
        *,
        internal: bool,
    ) -> None:
        self.topic, self._internal = topic, internal
        self._make, self._checkpoints, self._reader, self._metrics = make, checkpoints, reader, metrics
        self._open: dict[int, _Partition[S]] = {}
        self._closed_at: dict[int, int] = {}
        self._watches = 0
        metrics.lost(topic, 0, resets=0)

    @property
    def shards(self) -> list[S]:
        return [partition.shard for partition in self._open.values()]

    def cursor(self, number: int) -> int | None:
        """The next offset to apply, or None if the partition is not open."""
        return self._open[number].cursor if number in self._open else None

    def cursors(self) -> dict[int, int]:
        """Of the open partitions, and of those that were closed last."""
        return self._closed_at | {number: partition.cursor for number, partition in self._open.items()}

    async def open(self, numbers: Iterable[int]) -> None:
        """Restore the partitions from their checkpoints. The next `watch` catches up from there."""
        for number in sorted(set(numbers) - self._open.keys()):
            restored = await self._checkpoints.restore(number)
            partition = _Partition(number, self._make(number, restored), restored.checkpoint)
            extent = (await self._reader.extents(self.topic, [number]))[number]
            await self._verify(partition, extent, partition.cursor, None, checked=2)
            self._pass_the_deleted(partition, extent)
            if not partition.fingerprints:
                now = Partition(self._reader, self.topic, number, extent)
                partition.fingerprints = [await now.at(partition.cursor - 1)]
            self._open[number] = partition

    async def close(self, seconds: float) -> None:
        """Let go of every partition, with a last checkpoint if the broker answers in time."""
        closing, self._open = list(self._open.values()), {}
        with suppress(*PASSING):
            async with asyncio.timeout(seconds):
                await asyncio.gather(*map(self._save, closing))
        self._closed_at = {partition.number: partition.cursor for partition in closing} or self._closed_at
        for partition in closing:
            partition.sound = partition.is_open = False
            partition.shard.close()
            self._metrics.forget_partition(self.topic, partition.number)

    async def deliver(self, number: int, record: Record) -> None:
        """Take a record from Faust."""
        partition = self._open.get(number)
        if partition is None or partition.held:
            return
        async with partition.turn:
            if record.offset > partition.cursor and not partition.held:
                await self._fill(partition, record.offset)
            if record.offset == partition.cursor and self._takes(partition):
                await self._apply(partition, record)

    def hold(self) -> None:
        """Take nothing more until a watch has passed, since a broker may come back with less than it had."""
        for partition in self._open.values():
            partition.held = True

    async def watch(self) -> None:
        """Measure the lag, and read what was there at the last watch and has still not been delivered."""
        self._watches += 1
        before = [
            (partition, partition.cursor, partition.latest and fingerprint(partition.latest))
            for partition in self._open.values()
        ]
        try:
            extents = await self._reader.extents(self.topic, list(self._open)) if before else {}
        except PASSING:
            self.hold()
            raise
        for partition, cursor, latest in before:
            extent, last = extents[partition.number], partition.extent
            rewound = partition.rewound
            # Only the last fingerprint is checked, so that must happen before a newer one takes its place.
            moved = latest is not None and latest not in partition.fingerprints[-1:]
            if extent != last or moved or partition.held or self._watches % _QUIET_WATCHES == 0:
                await self._verify(partition, extent, cursor, latest, checked=1)
            if rewound == partition.rewound:
                partition.fingerprints = extended(partition.fingerprints, latest)
            self._metrics.lag(self.topic, partition.number, max(extent.written - partition.cursor, 0))
            due = extent.end if last is None or partition.held else min(last.end, extent.end)
            partition.extent = extent
            if partition.cursor < max(due, extent.first) or partition.held:
                await self._catch_up(partition, extent, due)
                partition.held |= rewound != partition.rewound  # what Faust has buffered may be of the old topic

    async def save(self) -> None:
        """Write a checkpoint for each partition that has moved on."""
        await asyncio.gather(*map(self._save, list(self._open.values())))

    def _takes(self, partition: _Partition[S]) -> bool:
        return partition.sound and not partition.held and self._open.get(partition.number) is partition

    async def _catch_up(self, partition: _Partition[S], extent: Extent, due: int) -> None:
        async with partition.turn:
            partition.held = False
            self._pass_the_deleted(partition, extent)
            await self._fill(partition, due)
        if self._open.get(partition.number) is partition:
            self._metrics.lag(self.topic, partition.number, max(extent.written - partition.cursor, 0))

    async def _verify(
        self, partition: _Partition[S], extent: Extent, cursor: int, latest: Fingerprint | None, checked: int
    ) -> None:
        """Go back to where the partition is as it was. `cursor` and `latest` are from before `extent` was asked for."""
        kept = [one for one in partition.fingerprints if one.offset < cursor]
        now = Partition(self._reader, self.topic, partition.number, extent)
        if extent.end < cursor or partition.held:
            kept, checked = extended(kept, latest), 2
        if (rewind := await now.changed(kept, cursor, checked)) is None:
            return
        resume, unchanged = rewind
        what = f"{self.topic}, partition {partition.number}, is " + ("cut short" if resume > extent.first else "new")
        what += f": it does not hold the records that were applied up to offset {cursor}"
        if self._internal:
            raise ServiceError(f"{what}, from which the stored state is made; {START_ANEW}")
        async with partition.turn:
            unread = max(partition.extent.written - partition.cursor, 0) if partition.extent else 0
            lost = f"{unread} more that were never applied are lost" if unread else "any that were not applied are lost"
            log.error("%s, and %s. Going on from offset %d", what, lost, resume)
            self._metrics.lost(self.topic, unread, resets=1)
            partition.rewound += partition.cursor - resume + 1
            partition.cursor, partition.latest, partition.held = resume, None, True
            partition.fingerprints = unchanged or [await now.at(resume - 1)]

    def _pass_the_deleted(self, partition: _Partition[S], extent: Extent) -> None:
        """What expired before a deployment first looked was never its own."""
        if partition.cursor < extent.first and (partition.cursor or partition.fingerprints):
            log.error(
                "%s, partition %d: the broker deleted offsets %d to %d before they were applied",
                *(self.topic, partition.number, partition.cursor, extent.first - 1),
            )
            self._metrics.lost(self.topic, extent.first - partition.cursor, resets=0)
        partition.cursor = max(partition.cursor, extent.first)

    async def _apply(self, partition: _Partition[S], record: Record) -> None:
        partition.sound = False
        try:
            await partition.shard.apply(record)
        except HeldError:
            partition.sound = partition.held = True
            return
        except PASSING as error:
            raise ServiceError(f"the broker refused the output of {self.topic}@{record.offset}: {error!r}") from error
        partition.sound = True
        partition.cursor, partition.latest = record.offset + 1, record
        if partition.fingerprints[-1].checksum == ABSENT:
            partition.fingerprints = extended(partition.fingerprints, fingerprint(record))

    async def _fill(self, partition: _Partition[S], end: int) -> None:
        try:
            while partition.cursor < end and self._takes(partition):
                most = end - partition.cursor + _READ_AHEAD
                records, reached = await self._reader.read(self.topic, partition.number, partition.cursor, None, most)
                for record in records:
                    if not self._takes(partition):
                        return
                    await self._apply(partition, record)
                    self._metrics.reread(self.topic)
                    await asyncio.sleep(0)
                if not partition.held:
                    partition.cursor = reached
        except OffsetOutOfRangeError:  # the next watch finds out why
            partition.held = True
        except PASSING as error:
            log.warning("cannot read %s, partition %d, for now: %r", self.topic, partition.number, error)
            partition.held = True

    async def _save(self, partition: _Partition[S]) -> None:
        async with partition.saving:
            async with partition.turn:
                last = partition.checkpoint
                moved = (partition.cursor, partition.rewound) != (last.cursor, last.rewound)
                if not (partition.sound and (moved or not (last.fingerprints or self._internal))):
                    return
                rows, more = await partition.shard.unsaved(), partition.shard.unsaved_later()
                fingerprints = extended(partition.fingerprints, partition.latest and fingerprint(partition.latest))
                due = replace(last, cursor=partition.cursor, fingerprints=fingerprints, rewound=partition.rewound)
            for own in await asyncio.gather(*more):
                rows = {**rows, **own}
            if partition.is_open:
                partition.checkpoint = await self._checkpoints.save(partition.number, due, rows)
                partition.shard.saved()
