"""Publishes events to the service's input topic."""

import asyncio
from collections.abc import AsyncIterator, Iterable, Mapping
from contextlib import asynccontextmanager, suppress

from aiokafka import AIOKafkaProducer
from aiokafka.errors import KafkaError

from schemas.errors import InputError
from schemas.events.envelope import STRUCTURED, Event, read_event, structured
from schemas.events.incoming import Incoming
from schemas.events.schedules import in_parts
from streams.errors import ServiceError
from streams.service.config.connection import Connection
from streams.service.config.settings import Layout, Topics
from streams.service.kafka.broker import admin_of, ensure_topic
from streams.service.kafka.publisher import kafka_headers

_PATIENCE = 30


class Sender:
    """A producer for the events topic."""

    def __init__(self, producer: AIOKafkaProducer, topic: str) -> None:
        self._producer, self._topic = producer, topic

    async def send(self, events: Iterable[Event[Incoming] | tuple[str, str]]) -> int:
        """Send them in order, keyed by carrier, and return the number of records that the broker has taken.

        A pair is a carrier and an airline message, which goes as it is.
        """
        sent = []
        for event in events:
            if isinstance(event, tuple):
                sent.append(await self._producer.send(self._topic, event[1].encode(), event[0].encode()))
                continue
            for part in in_parts(event):
                key, headers = part.data.carrier.encode(), kafka_headers(STRUCTURED)
                sent.append(await self._producer.send(self._topic, structured(part), key, headers=headers))
        async with asyncio.timeout(_PATIENCE):
            await asyncio.gather(*sent)
        return len(sent)

    async def resend(self, originals: Iterable[tuple[bytes, Mapping[str, str]]]) -> int:
        """Send records as they once came, each once, and return their number."""
        sent = []
        for value, headers in {
            (value, *sorted(headers.items())): (value, headers) for value, headers in originals
        }.values():
            key = None
            with suppress(InputError):
                key = read_event(value, headers).data.carrier.encode()
            sent.append(await self._producer.send(self._topic, value, key, headers=kafka_headers(headers)))
        async with asyncio.timeout(_PATIENCE):
            await asyncio.gather(*sent)
        return len(sent)


@asynccontextmanager
async def sender_to(connection: Connection, prefix: str) -> AsyncIterator[Sender]:
    """A started sender. It makes the topic if that is missing."""
    topic = Topics(prefix).events
    async with admin_of(connection) as admin:
        await ensure_topic(admin, topic, Layout())
    producer = AIOKafkaProducer(**connection.client_options, acks="all", max_batch_size=2**18)
    try:
        await producer.start()
        yield Sender(producer, topic)
    except (KafkaError, TimeoutError) as error:
        raise ServiceError(f"the broker at {connection.broker} did not take every event: {error!r}") from None
    finally:
        await asyncio.wait([asyncio.ensure_future(producer.stop())], timeout=2)
