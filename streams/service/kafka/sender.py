"""Publishes events to the service's input topic."""

import asyncio
from collections.abc import AsyncIterator, Iterable, Mapping
from contextlib import asynccontextmanager, suppress

from aiokafka.errors import KafkaError, MessageSizeTooLargeError

from schemas.errors import InputError
from schemas.events.envelope import STRUCTURED, Event, read_event, structured
from schemas.events.incoming import Incoming
from schemas.events.schedules import RECORD_BYTES, in_parts
from streams.errors import ServiceError
from streams.service.config.connection import Connection
from streams.service.config.settings import Layout, Topics
from streams.service.kafka.broker import admin_of
from streams.service.kafka.producer import Confirmation, Producer
from streams.service.kafka.topics import ensure_topic

_PATIENCE = 30
_CODECS = ("gzip", "zstd")
"""For a record that is too large as it is. Every broker takes the first, and the second packs tighter."""
_Record = tuple[bytes, bytes | None, Mapping[str, str]]


class Sender:
    """A producer for the events topic."""

    def __init__(self, connection: Connection, producer: Producer, topic: str) -> None:
        self._connection, self._producer, self._topic = connection, producer, topic

    async def send(self, events: Iterable[Event[Incoming] | tuple[str, str]]) -> int:
        """Send them in order, keyed by carrier, and return the number of records that the broker has taken.

        A pair is a carrier and an airline message, which goes as it is.
        """
        return await self._send(record for event in events for record in _records_of(event))

    async def resend(self, originals: Iterable[tuple[bytes, Mapping[str, str]]]) -> int:
        """Send records as they once came, each once, and return their number."""
        distinct = {(value, *sorted(headers.items())): (value, headers) for value, headers in originals}
        return await self._send((value, _key_of(value, headers), headers) for value, headers in distinct.values())

    async def _send(self, records: Iterable[_Record]) -> int:
        """A record that is too large even compressed keeps no other back."""
        sent: list[Confirmation] = []
        count, too_large = 0, []
        async with asyncio.timeout(None) as patience:
            for record in records:
                count += 1
                patience.reschedule(asyncio.get_running_loop().time() + _PATIENCE)
                if len(record[0]) <= RECORD_BYTES:
                    sent.append(await self._producer.send(self._topic, *record))
                    continue
                await asyncio.gather(*sent)  # it goes by another producer, and must not overtake
                sent.clear()
                if not await self._send_compressed(record):
                    too_large.append(f"{len(record[0]):,}")
            await asyncio.gather(*sent)
        if too_large:
            raise ServiceError(
                f"{count - len(too_large):,} of {count:,} records were sent. The rest, of {', '.join(too_large[:5])} "
                f"bytes, are too large for {self._topic} even compressed; raise its max.message.bytes"
            )
        return count

    async def _send_compressed(self, record: _Record) -> bool:
        for codec in _CODECS:
            producer = Producer(self._connection, codec)
            try:
                await producer.start()
                with suppress(MessageSizeTooLargeError):
                    await (await producer.send(self._topic, *record))
                    return True
            finally:
                await producer.stop()
        return False


def _records_of(event: Event[Incoming] | tuple[str, str]) -> list[_Record]:
    if isinstance(event, tuple):
        return [(event[1].encode(), event[0].encode(), {})]
    return [(structured(part), part.data.carrier.encode(), STRUCTURED) for part in in_parts(event)]


def _key_of(value: bytes, headers: Mapping[str, str]) -> bytes | None:
    try:
        return read_event(value, headers).data.carrier.encode()
    except InputError:
        return None


@asynccontextmanager
async def sender_to(connection: Connection, prefix: str) -> AsyncIterator[Sender]:
    """A started sender. It makes the topic if that is missing."""
    topic = Topics(prefix).events
    async with admin_of(connection) as admin:
        await ensure_topic(admin, topic, Layout())
    producer = Producer(connection)
    try:
        async with asyncio.timeout(_PATIENCE):
            await producer.start()
        yield Sender(connection, producer, topic)
    except (KafkaError, TimeoutError) as error:
        raise ServiceError(f"the broker at {connection.broker} did not take every event: {error!r}") from None
    finally:
        await producer.stop()
