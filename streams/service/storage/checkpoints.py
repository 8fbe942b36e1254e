"""Checkpoints of a partition's state, as rows of a changelog-backed Faust table.

A row's key holds the offset at which it last changed, so a row is never overwritten with other content. A
checkpoint is a cursor and the list of its rows, and is written after them. State depends on the log alone, so
every worker agrees on which rows are outdated at an offset, and the newest checkpoint is whole even if a worker
that lost the partition is still writing.

The router has no rows, and no table either: Faust would want as many partitions in its changelog as the events topic
has, whose owner may add more at any time. Its checkpoints share whatever partitions the changelog has.
"""

import zlib
from collections.abc import Awaitable, Callable, Mapping, MutableMapping
from typing import NamedTuple, Protocol

import msgspec
from msgspec import Struct
from msgspec.structs import replace

from streams.errors import ServiceError
from streams.service.kafka.reader import Reader
from streams.service.storage.fingerprints import Fingerprint
from streams.service.storage.framing import read_row, write_row

PART_BYTES = 500_000
_CHECKPOINT = "checkpoint"
Values = Mapping[bytes, bytes]


class Checkpoint(Struct):
    """How far a partition was applied, and which rows hold its state there."""

    cursor: int = 0
    """The next offset to apply."""
    rows: dict[str, list[bytes]] = {}
    """The keys of each row's parts."""
    fingerprints: list[Fingerprint] = []
    rewound: int = 0
    """By how much the cursor has ever gone back. The offset in the key has it added, so that it only grows."""


class Restored(NamedTuple):
    """A checkpoint, and the value of each of its rows."""

    checkpoint: Checkpoint
    values: dict[str, bytes]


def _key(partition: int, offset: int, name: str) -> bytes:
    return f"{partition}/{offset}/{name}".encode()


def _offset(key: bytes) -> int:
    return int(key.split(b"/", 2)[1])


def _keys(rows: Values, partition: int) -> list[bytes]:
    return [key for key in rows.keys() if key.startswith(b"%d/" % partition)]  # noqa: SIM118 (RocksDB cannot be iterated)


def newest(rows: Values, partition: int, place: str) -> Restored | None:
    """The partition's newest checkpoint, or None if it has none or a part of it is missing."""
    keys = _keys(rows, partition)
    key = max((key for key in keys if key == _key(partition, _offset(key), _CHECKPOINT)), key=_offset, default=None)
    if key is None:
        return None
    checkpoint = msgspec.convert(read_row(_CHECKPOINT, rows[key], place), Checkpoint)
    if not all(part in rows for parts in checkpoint.rows.values() for part in parts):
        return None
    values = {name: b"".join(rows[part] for part in parts) for name, parts in checkpoint.rows.items()}
    return Restored(checkpoint, values)


class Table(Protocol):
    """The copy of a changelog on this machine."""

    def rows(self, partition: int) -> MutableMapping[bytes, bytes]:
        """They may be mixed with those of other partitions."""

    def reached(self, partition: int, offset: int) -> None:
        """The rows have the changelog's records up to this one."""


class Changelog(NamedTuple):
    """A compacted topic of rows, and how to read and write it."""

    topic: str
    partitions: int
    reader: Reader
    write: Callable[[str, int, Mapping[bytes, bytes | None]], Awaitable[list[int]]]


class Checkpoints:
    """Of one stage."""

    def __init__(self, changelog: Changelog, table: Table | None = None) -> None:
        self._changelog, self._table = changelog, table
        self._rows: dict[int, dict[bytes, bytes]] = {}

    async def restore(self, partition: int) -> Restored:
        """The newest checkpoint, from the local table or else from the changelog."""
        topic, partitions, reader, _ = self._changelog
        place = f"the state in {topic}, partition {partition},"
        self._rows.pop(partition, None)
        local = self._local(partition)
        if restored := newest({key: local[key] for key in _keys(local, partition)}, partition, place):
            return restored
        # Faust can pass over records while it recovers, so only the changelog itself can say that there is none.
        rows = await read_changelog(reader, topic, partition, None if self._table else partitions)
        self._keep(partition, rows)
        if restored := newest(rows, partition, place):
            return restored
        if any(key.endswith(b"/" + _CHECKPOINT.encode()) for key in rows):
            raise ServiceError(f"{place} lacks rows; the topic must be compacted, and never cut by age or size")
        return Restored(Checkpoint(), {})

    async def save(self, partition: int, due: Checkpoint, changed: Mapping[str, tuple[int, object]]) -> Checkpoint:
        """`due` has the rows of the last one. `changed` gives each that differs, or None for it, and since when."""
        checkpoint, cursor = replace(due, rows=dict(due.rows)), due.cursor + due.rewound
        parts: dict[bytes, bytes | None] = {}
        for name, (offset, row) in changed.items():
            if row is None:
                checkpoint.rows.pop(name, None)
                continue
            value = write_row(row)
            pieces = {
                _key(partition, offset, f"{name}/{zlib.crc32(value):08x}.{at // PART_BYTES}"): value[
                    at : at + PART_BYTES
                ]
                for at in range(0, len(value), PART_BYTES)
            }
            checkpoint.rows[name] = list(pieces)
            parts.update(pieces)
        await self._write(partition, parts)
        await self._write(partition, {_key(partition, cursor, _CHECKPOINT): write_row(checkpoint)})
        current = {name: _offset(keys[0]) for name, keys in checkpoint.rows.items()} | {_CHECKPOINT: cursor}
        outdated = [
            key
            for key in _keys(self._local(partition), partition)
            if _offset(key) < current.get(key.decode().split("/")[2], cursor)
        ]
        await self._write(partition, dict.fromkeys(outdated))
        return checkpoint

    async def _write(self, partition: int, rows: Mapping[bytes, bytes | None]) -> None:
        """Set or delete rows, and wait until the broker has them."""
        topic, partitions, _, write = self._changelog
        offsets = await write(topic, partition % partitions, rows)
        self._keep(partition, rows)
        if self._table and offsets:
            self._table.reached(partition, max(offsets))

    def _keep(self, partition: int, rows: Mapping[bytes, bytes | None]) -> None:
        local = self._local(partition)
        for key, value in rows.items():
            if value is not None:
                local[key] = value
            elif key in local:
                del local[key]

    def _local(self, partition: int) -> MutableMapping[bytes, bytes]:
        return self._table.rows(partition) if self._table else self._rows.setdefault(partition, {})


async def read_changelog(
    reader: Reader, changelog: str, partition: int, shared: int | None = None
) -> dict[bytes, bytes]:
    """The rows that there are now for a partition. `shared` is the number of partitions of the router's changelog."""
    rows: dict[bytes, bytes] = {}
    usual = partition % shared if shared else partition
    ends = await reader.ends(changelog, range(shared) if shared else [usual])
    for number in sorted(filter(ends.get, ends), key=lambda number: number != usual):  # it may have grown too
        async for record in reader.whole(changelog, number):
            if record.key and record.value:
                rows[record.key] = record.value
            elif record.key:
                rows.pop(record.key, None)
        if rows := {key: rows[key] for key in _keys(rows, partition)}:
            break
    return rows
