"""Sends records, and does not give up while the broker is away.

The producers are not idempotent, which the embedded broker cannot serve. A retry may repeat a record, and every
reader here knows a repeat by its content. Order holds, as aiokafka has one batch per partition in flight.
"""

import asyncio
import logging
from collections.abc import Mapping, Sequence
from hashlib import blake2b
from typing import NamedTuple

from aiokafka import AIOKafkaProducer
from aiokafka.errors import KafkaError, KafkaTimeoutError, MessageSizeTooLargeError

from schemas.events.envelope import STRUCTURED, Event, structured
from schemas.events.outgoing import DeadLetter, PlanProposed, PlanRevised
from schemas.events.schedules import RECORD_BYTES
from streams.core.revisions.results import SOURCE
from streams.core.state.carrier import Delivery
from streams.service.config.connection import Connection
from streams.service.config.settings import Topics

log = logging.getLogger(__name__)
_LETTER_BYTES = 500_000
_LARGEST_REVISION = 2**27
"""Before compression. What the broker limits is the size after it."""


def kafka_headers(headers: Mapping[str, str]) -> list[tuple[str, bytes]]:
    """In the form that aiokafka takes."""
    return [(name, text.encode()) for name, text in headers.items()]


class InFlight(NamedTuple):
    """A record of the fleet topic that the broker may not have yet."""

    carrier: str
    value: bytes
    acknowledged: "asyncio.Future[object]"


class Publisher:
    """Everything that a worker sends, but for its changelogs."""

    def __init__(self, connection: Connection, topics: Topics) -> None:
        self._topics = topics
        self._plain, self._packing = (
            AIOKafkaProducer(
                **connection.client_options,
                acks="all",
                max_request_size=_LARGEST_REVISION,
                max_batch_size=2**18,
                compression_type=compression,
            )
            for compression in (None, "gzip")
        )

    async def start(self) -> None:
        await asyncio.gather(self._plain.start(), self._packing.start())

    async def stop(self) -> None:
        await asyncio.gather(self._plain.stop(), self._packing.stop())

    async def to_fleets(self, carrier: str, value: bytes) -> InFlight:
        """Queue a record for its carrier's partition, behind those before it. `confirm` it later."""
        while True:
            try:
                return InFlight(carrier, value, await self._plain.send(self._topics.fleets, value, carrier.encode()))
            except KafkaError as error:
                await _pause(error)

    async def confirm(self, record: InFlight) -> None:
        """Wait until the broker has the record, sending it again if need be."""
        while True:
            try:
                await asyncio.shield(record.acknowledged)
                return
            except KafkaError as error:
                await _pause(error)
                record = await self.to_fleets(record.carrier, record.value)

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
        topic, marks = self._topics.events, kafka_headers(headers)
        sent = [await self._packing.send(topic, value, carrier.encode(), headers=marks) for carrier, value in records]
        await asyncio.gather(*sent)

    async def messages(self, format: str, fleet: str, revision: str, texts: Sequence[str]) -> None:
        """Likewise a revision's airline messages."""
        kind = "application/xml" if format == "aidx" else "text/plain"
        headers = {"content-type": kind, "tailswap-revision": revision}
        topic, waiting = self._topics.messages(format), [text.encode() for text in texts]
        while waiting:
            try:
                sent = [
                    await self._plain.send(topic, v, fleet.encode(), headers=kafka_headers(headers)) for v in waiting
                ]
                await asyncio.gather(*sent)
                return
            except KafkaError as error:
                await _pause(error)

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
        while True:
            try:
                await producer.send_and_wait(topic, value, key.encode(), headers=kafka_headers(STRUCTURED))
                return
            except KafkaError as error:
                await _pause(error)


async def _pause(error: KafkaError) -> None:
    if not (error.retriable or isinstance(error, KafkaTimeoutError)):
        raise error
    log.warning("cannot send, and will try again: %r", error)
    await asyncio.sleep(0.5)
