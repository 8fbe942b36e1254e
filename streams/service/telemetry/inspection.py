"""Reads how a deployment stands from its topics alone, so it works with no worker running."""

from collections import defaultdict
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from datetime import UTC, datetime

from aiokafka.errors import KafkaError
from msgspec import Struct

from schemas.errors import InputError
from schemas.events.envelope import read_output
from schemas.events.outgoing import DeadLetter
from schemas.values import LONG_AGO
from streams.core.state.carrier import Carrier
from streams.errors import ServiceError
from streams.service.config.connection import Connection
from streams.service.config.settings import Topics
from streams.service.kafka.broker import admin_of
from streams.service.kafka.reader import Extent, Reader
from streams.service.kafka.topics import partitions_of
from streams.service.storage.checkpoints import Checkpoint, Restored, newest, read_changelog
from streams.service.storage.fingerprints import Partition
from streams.service.storage.rows import Rows, row_name


class FleetStatus(Struct):
    """One fleet's line of `tailswap status`."""

    carrier: str
    fleet: str
    kind: str
    partition: int
    revision: int
    solving: bool
    aircraft: int
    flights: int
    event_time: datetime | None
    row_bytes: int


class Status(Struct):
    """As of the last checkpoints."""

    fleets: list[FleetStatus]
    waiting: dict[str, int]
    """By carrier: the events that wait for a schedule."""
    lag: dict[str, list[int]]
    """By topic and partition: the records past the checkpoint."""


class Letter(Struct):
    """A dead letter, with its parts joined."""

    id: str
    time: datetime
    reason: str
    origin: str
    headers: dict[str, str]
    original_base64: bytes


class Inspector:
    """Reads a deployment's state and dead letters."""

    def __init__(self, reader: Reader, topics: Topics, partitions: dict[str, int]) -> None:
        self.reader, self.partitions, self._topics = reader, partitions, topics

    async def restored(self, topic: str, partition: int) -> tuple[Restored, dict[bytes, bytes]]:
        """The partition's newest checkpoint, and all the rows of its changelog."""
        changelog = self._topics.changelog(topic)
        shared = self.partitions[changelog] if topic == self._topics.events else None
        rows = await read_changelog(self.reader, changelog, partition, shared)
        found = newest(rows, partition, f"the state in {changelog}, partition {partition},")
        return found or Restored(Checkpoint(), {}), rows

    async def status(self) -> Status:
        status = Status([], {}, {})
        for topic in (self._topics.events, self._topics.fleets):
            ends = await self.reader.ends(topic, range(self.partitions[topic]))
            for partition, end in sorted(ends.items()):
                (checkpoint, values), rows = await self.restored(topic, partition)
                extent = Extent(await self.reader.beginning(topic, partition), end, end)
                now = Partition(self.reader, topic, partition, extent)
                rewind = await now.changed(checkpoint.fingerprints, checkpoint.cursor, 2)
                first = max((rewind or checkpoint).cursor, extent.first)
                status.lag.setdefault(topic, []).append(max(end - first, 0))
                sizes = {name: sum(len(rows[key]) for key in keys) for name, keys in checkpoint.rows.items()}
                for carrier in Rows(values, self._topics.place_of_state(partition)).carriers.values():
                    status.fleets += _fleets(carrier, partition, sizes)
                    status.waiting |= {carrier.name: len(carrier.waiting)} if carrier.waiting else {}
        status.fleets.sort(key=lambda fleet: (fleet.carrier, fleet.fleet))
        return status

    async def letters(self) -> list[Letter]:
        """Oldest first, each once, with its parts joined."""
        topic = self._topics.dead_letters
        parts: dict[str, dict[int, tuple[float, DeadLetter]]] = defaultdict(dict)
        for partition in range(self.partitions[topic]):
            async for record in self.reader.whole(topic, partition):
                with suppress(InputError):
                    event = read_output(record.value or b"", DeadLetter)
                    parts[event.id.partition("/")[0]].setdefault(event.data.part, (record.timestamp, event.data))
        letters = []
        for name, found in parts.items():
            time, first = found[min(found)]
            if len(found) == first.parts:
                original = b"".join(found[part][1].original_base64 for part in sorted(found))
                letters.append(
                    Letter(name, datetime.fromtimestamp(time, UTC), first.reason, first.origin, first.headers, original)
                )
        return sorted(letters, key=lambda letter: letter.time)


def _fleets(carrier: Carrier, partition: int, sizes: dict[str, int]) -> list[FleetStatus]:
    now = None if carrier.clock.now == LONG_AGO else carrier.clock.now
    return [
        FleetStatus(
            *(carrier.name, name, str(fleet.__struct_config__.tag), partition),
            revision=fleet.revision,
            solving=fleet.solve_due,
            aircraft=len(fleet.tails),
            flights=len(fleet.flights),
            event_time=now,
            row_bytes=sizes[row_name(carrier.name, name)],
        )
        for name, fleet in carrier.fleets.items()
    ]


@asynccontextmanager
async def inspector_of(connection: Connection, topics: Topics) -> AsyncIterator[Inspector]:
    """A connected inspector."""
    async with admin_of(connection) as admin:
        if topics.fleets not in (existing := await admin.list_topics()):
            raise ServiceError(f"there is no topic {topics.fleets}; has `tailswap serve` run with this --prefix?")
        partitions = {topic: await partitions_of(admin, topic) for topic in topics.all if topic in existing}
    reader = Reader(connection)
    try:
        await reader.start()
        yield Inspector(reader, topics, defaultdict(int, partitions))
    except (KafkaError, TimeoutError) as error:
        raise ServiceError(f"the broker at {connection.broker} failed: {error!r}") from None
    finally:
        await reader.stop()
