"""Checkpoints of a partition's state, as rows of a changelog-backed Faust table.

A row's key holds the offset at which it last changed, so a row is never overwritten with other content. A
checkpoint is a cursor and the list of its rows, and is written after them. State depends on the log alone, so
every worker agrees on which rows are outdated at an offset, and the newest checkpoint is whole even if a worker
that lost the partition is still writing.
"""

import asyncio
import zlib
from collections.abc import Mapping
from typing import Any, NamedTuple

import msgspec
from faust.types import TableT
from msgspec import Struct

from streams.errors import ServiceError
from streams.service.kafka.reader import Reader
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


class Checkpoints:
    """Of one stage's table."""

    def __init__(self, table: TableT[bytes, bytes], changelog: str, reader: Reader) -> None:
        self._table: Any = table
        self._changelog = changelog
        self._reader = reader

    async def restore(self, partition: int) -> Restored:
        """The newest checkpoint, from the local table or else from the changelog."""
        place = f"the state in {self._changelog}, partition {partition},"
        local = self._local(partition)
        if restored := newest({key: local[key] for key in _keys(local, partition)}, partition, place):
            return restored
        # Faust can pass over records while it recovers, so only the changelog itself can say that there is none.
        rows = await read_changelog(self._reader, self._changelog, partition)
        self._keep(partition, rows)
        if restored := newest(rows, partition, place):
            return restored
        if any(key.endswith(b"/" + _CHECKPOINT.encode()) for key in _keys(rows, partition)):
            raise ServiceError(f"{place} lacks rows; the topic must be compacted, and never cut by age or size")
        return Restored(Checkpoint(), {})

    async def save(
        self, partition: int, previous: Checkpoint, cursor: int, changed: Mapping[str, tuple[int, object]]
    ) -> Checkpoint:
        """`changed` gives each row that differs from `previous`, or None for it, and the offset of that change."""
        checkpoint = Checkpoint(cursor, dict(previous.rows))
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
        """Set or delete rows, and wait until the broker has them. Item assignment gives nothing to wait on."""
        sent = [self._table.send_changelog(partition, key, value) for key, value in rows.items()]
        await asyncio.shield(asyncio.gather(*sent))
        self._keep(partition, rows)

    def _keep(self, partition: int, rows: Mapping[bytes, bytes | None]) -> None:
        local = self._local(partition)
        for key, value in rows.items():
            if value is not None:
                local[key] = value
            elif key in local:
                del local[key]

    def _local(self, partition: int) -> Any:
        """The rows on this machine. Faust's own way into RocksDB works only while an event is current."""
        store = self._table.data
        return store._db_for_partition(partition) if hasattr(store, "_db_for_partition") else store


async def read_changelog(reader: Reader, changelog: str, partition: int) -> dict[bytes, bytes]:
    """The rows that the partition holds now."""
    rows: dict[bytes, bytes] = {}
    async for record in reader.whole(changelog, partition):
        if record.key and record.value:
            rows[record.key] = record.value
        elif record.key:
            rows.pop(record.key, None)
    return rows
