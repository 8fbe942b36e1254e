"""What aiokafka must do as Kafka's own client does. Importing this mends it for every client of the process."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from aiokafka.client import AIOKafkaClient
from aiokafka.consumer import fetcher
from aiokafka.consumer.group_coordinator import GroupCoordinator
from aiokafka.errors import KafkaError
from aiokafka.record.default_records import _DefaultRecordBatchPy
from aiokafka.record.memory_records import MemoryRecords

_update_metadata = AIOKafkaClient._metadata_update
_commit_offsets = GroupCoordinator._do_commit_offsets


async def _update_or_bootstrap(client: Any, cluster: Any, topics: Any) -> bool:
    """Once no known broker answers, begin again at `--broker`: they may all have come back at other addresses."""
    if await _update_metadata(client, cluster, topics):
        return True
    with suppress(KafkaError):
        await client.bootstrap()
        return bool(await _update_metadata(client, cluster, topics))
    return False


class _Committer:
    """The group's coordinator, without the means to leave the group."""

    def __init__(self, coordinator: Any) -> None:
        self._coordinator = coordinator

    def __getattr__(self, name: str) -> Any:
        return getattr(self._coordinator, name)

    def request_rejoin(self) -> None:
        """The next heartbeat tells whether there is a need."""

    reset_generation = request_rejoin


async def _commit_and_stay(coordinator: Any, assignment: Any, offsets: Any) -> None:
    """A commit that is sent during a rebalance is refused after it, for its old generation. aiokafka would then drop
    the new one and start another rebalance, which catches the next commit, and so on without end."""
    await _commit_offsets(_Committer(coordinator), assignment, offsets)


class _Fetched:
    """The batches of a fetch, and their bytes."""

    def __init__(self, raw: bytes) -> None:
        self.raw, batches = raw, MemoryRecords(raw)
        self.has_next, self.next_batch, self.size_in_bytes = batches.has_next, batches.next_batch, batches.size_in_bytes


class _Records(fetcher.PartitionRecords):  # type: ignore[misc]
    _records: Any

    def _unpack_records(self) -> Iterator[Any]:
        """A header's name that is not UTF-8 would end every reader of the partition, at every start."""
        try:
            yield from super()._unpack_records()
        except UnicodeDecodeError:
            self._records = _LenientBatches(self._records.raw, self.next_fetch_offset)
            yield from super()._unpack_records()


class _LenientBatches:
    def __init__(self, raw: bytes, offset: int) -> None:
        self._batches, at = [], 0
        while at + 12 <= len(raw) and (end := at + 12 + int.from_bytes(raw[at + 8 : at + 12])) <= len(raw):
            if raw[at + 16] >= 2 and (batch := _LenientBatch(raw[at:end])).next_offset > offset:
                self._batches.append(batch)
            at = end

    def has_next(self) -> bool:
        return bool(self._batches)

    def next_batch(self) -> "_LenientBatch":
        return self._batches.pop(0)


class _LenientBatch(_DefaultRecordBatchPy):  # type: ignore[misc]
    _buffer: bytearray

    def _read_msg(self) -> Any:
        if not isinstance(self._buffer, _LenientBytes):
            self._buffer = _LenientBytes(self._buffer)
        return super()._read_msg()


class _LenientBytes(bytearray):
    def __getitem__(self, place: Any) -> Any:
        found = super().__getitem__(place)
        return _LenientBytes(found) if isinstance(found, bytearray) else found

    def decode(self, encoding: str = "utf-8", errors: str = "replace") -> str:
        return super().decode(encoding, errors)


AIOKafkaClient._metadata_update = _update_or_bootstrap
GroupCoordinator._do_commit_offsets = _commit_and_stay
fetcher.MemoryRecords, fetcher.PartitionRecords = _Fetched, _Records
