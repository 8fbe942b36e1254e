"""Whether a partition is still the one that was read, told by the checksums of a few of its records.

A topic that is made anew, or cut short and written to again, has other records at the same offsets. The older a
fingerprint is, the further it lies from the next, so a few dozen show how far back any partition is unchanged.
"""

import asyncio
import zlib
from typing import NamedTuple

from aiokafka.errors import OffsetOutOfRangeError

from streams.service.kafka.reader import Extent, Reader, Record

_PAST_THE_END_SECONDS = 1
ABSENT = -1
"""The checksum of an offset without a record: one that ends a transaction, or lies before the partition's first."""


class Fingerprint(NamedTuple):
    """An offset, and what was there."""

    offset: int
    checksum: int


def fingerprint(record: Record) -> Fingerprint:
    """Of the record's timestamp, key and value."""
    head = b"%d %b " % (round(record.timestamp * 1000), record.key or b"")
    return Fingerprint(record.offset, zlib.crc32(record.value or b"", zlib.crc32(head)))


def extended(kept: list[Fingerprint], newest: Fingerprint | None) -> list[Fingerprint]:
    """With one more, and without those that lie closer to a neighbour than to the newest. The last two always stay."""
    if newest is None or (kept and kept[-1].offset >= newest.offset):
        return kept
    thinned: list[Fingerprint] = []
    for one in kept:
        if len(thinned) > 1 and one.offset - thinned[-2].offset <= newest.offset - one.offset:
            thinned.pop()
        thinned.append(one)
    return [*thinned, newest]


class Rewind(NamedTuple):
    """Where to go on in a partition that has changed, and the fingerprints that still hold."""

    cursor: int
    fingerprints: list[Fingerprint]


class Partition(NamedTuple):
    """A partition as it is now."""

    reader: Reader
    topic: str
    number: int
    extent: Extent

    async def at(self, offset: int) -> Fingerprint:
        """What it holds there. It looks past the end too, which the embedded broker puts in its last batch."""
        first, end, _ = self.extent
        try:
            async with asyncio.timeout(None if offset < end else _PAST_THE_END_SECONDS):
                records = (
                    (await self.reader.read(self.topic, self.number, offset, offset + 1, 1))[0]
                    if offset >= first
                    else []
                )
        except (OffsetOutOfRangeError, TimeoutError):
            if offset < end:
                raise
            records = []
        return fingerprint(records[0]) if records else Fingerprint(offset, ABSENT)

    async def changed(self, kept: list[Fingerprint], cursor: int, checked: int) -> Rewind | None:
        """None if it is as it was up to the cursor. If the last `checked` fingerprints hold, so do all."""
        count = len(kept)
        for place in reversed(range(len(kept))):
            if not await self._holds(kept[place]):
                count = place
            elif place <= len(kept) - checked or count < len(kept):
                break
        if count == len(kept) and (cursor <= self.extent.end or (kept and kept[-1].offset >= self.extent.end)):
            return None
        return Rewind(max(kept[count - 1].offset + 1 if count else 0, self.extent.first), kept[:count])

    async def _holds(self, one: Fingerprint) -> bool:
        """One that has expired cannot fail."""
        if one.offset < self.extent.first:
            return True
        return (one.offset < self.extent.end or one.checksum != ABSENT) and await self.at(one.offset) == one
