"""Everything that a worker sends. It does not give up while the broker is away."""

import asyncio
import logging
from collections.abc import Mapping, Sequence
from functools import lru_cache
from hashlib import blake2b

from aiokafka.errors import MessageSizeTooLargeError
from aiokafka.partitioner import murmur2

from schemas.events.envelope import STRUCTURED, Event, structured
from schemas.events.outgoing import DeadLetter, PlanProposed, PlanRevised
from schemas.events.schedules import RECORD_BYTES
from streams.core.revisions.numbering import SOURCE
from streams.core.state.carrier import Delivery
from streams.service.config.connection import Connection
from streams.service.config.settings import Topics
from streams.service.kafka.producer import Confirmation, Producer

log = logging.getLogger(__name__)
_LETTER_BYTES = 500_000
_hashed = lru_cache(1024)(murmur2)


class Publisher:
    """A worker's producers."""

    def __init__(self, connection: Connection, topics: Topics) -> None:
        self._topics = topics
        self._plain, self._packing = Producer(connection), Producer(connection, "gzip")
        self._submitting = Producer(connection, "gzip")
        """The events topic may be missing for a while, and must not hold up the rest."""
        self._fleet_partitions = 0

    @property
    def waiting_seconds(self) -> float:
        """For how long the oldest output has lacked the broker's answer."""
        return max(self._plain.waiting_seconds, self._packing.waiting_seconds)

    async def start(self, fleet_partitions: int) -> None:
        """Carriers are spread over so many partitions, even if somebody adds more."""
        self._fleet_partitions = fleet_partitions
        await asyncio.gather(self._plain.start(), self._packing.start(), self._submitting.start())

    async def stop(self) -> None:
        await asyncio.gather(self._plain.stop(), self._packing.stop(), self._submitting.stop())

    def partition_of(self, carrier: str) -> int:
        """Where a carrier's records and state lie. It is where Kafka's own clients put that key."""
        return int(_hashed(carrier.encode()) & 0x7FFFFFFF) % self._fleet_partitions

    async def to_fleets(self, carrier: str, value: bytes) -> Confirmation:
        """Queue a record for its carrier's partition, behind those before it."""
        partition = self.partition_of(carrier)
        return await self._plain.send(self._topics.fleets, value, carrier.encode(), partition=partition)

    async def to_changelog(self, topic: str, partition: int, rows: Mapping[bytes, bytes | None]) -> list[int]:
        """Set or delete rows, and return their offsets once the broker has them."""
        sent = [await self._plain.send(topic, value, key, partition=partition) for key, value in rows.items()]
        return await asyncio.gather(*sent)

    async def plan(self, event: Event[PlanRevised | PlanProposed]) -> None:
        """Send a revision or a proposal, and wait until the broker has it."""
        value = structured(event)
        try:
            await self._send(self._topics.plans, event.data.fleet, value)
        except MessageSizeTooLargeError:
            reason = f"the revision is larger than {self._topics.plans} allows, even compressed"
            await self.dead_letter(Delivery(value, STRUCTURED, f"revision {event.id}"), reason)

    async def to_events(self, records: Sequence[tuple[str, bytes]], headers: Mapping[str, str]) -> None:
        """Put records on the input topic, keyed by carrier, as any sender would."""
        topic = self._topics.events
        sent = [await self._submitting.send(topic, value, carrier.encode(), headers) for carrier, value in records]
        await asyncio.gather(*sent)

    async def messages(self, format: str, fleet: str, revision: str, texts: Sequence[str]) -> None:
        """Likewise a revision's airline messages."""
        kind = "application/xml" if format == "aidx" else "text/plain"
        headers = {"content-type": kind, "tailswap-revision": revision}
        topic = self._topics.messages(format)
        await asyncio.gather(*[await self._plain.send(topic, text.encode(), fleet.encode(), headers) for text in texts])

    async def dead_letter(self, delivery: Delivery, reason: str) -> None:
        """Its id comes from where the event was read, so a repeat after a crash can be told."""
        log.warning("dead letter from %s: %s", delivery.origin, reason, extra={"origin": delivery.origin})
        value = delivery.value
        name = blake2b(delivery.origin.encode() + value, digest_size=12).hexdigest()
        pieces = [value[at : at + _LETTER_BYTES] for at in range(0, len(value) or 1, _LETTER_BYTES)]
        headers = {name[:100]: text[:600] for name, text in list(delivery.headers.items())[:50]}
        preview = value[:1_000].decode(errors="replace")
        for part, piece in enumerate(pieces, 1):
            letter = DeadLetter(reason, delivery.origin, headers, preview, piece, part, len(pieces))
            event = Event(f"{name}/{part}", SOURCE, None, letter)
            await self._send(self._topics.dead_letters, name, structured(event))

    async def _send(self, topic: str, key: str, value: bytes) -> None:
        producer = self._packing if len(value) > RECORD_BYTES else self._plain
        await (await producer.send(topic, value, key.encode(), STRUCTURED))
