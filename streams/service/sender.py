"""Publishes events to the service's input topic."""

import asyncio
from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager

from aiokafka import AIOKafkaProducer
from aiokafka.errors import KafkaError

from schemas.envelope import STRUCTURED, Event, structured
from schemas.events import Incoming
from schemas.schedules import in_parts
from streams.errors import ServiceError
from streams.service.broker import admin_of, ensure_topic
from streams.service.publisher import kafka_headers
from streams.service.settings import Settings, Topics

_PATIENCE = 30


class Sender:
    def __init__(self, producer: AIOKafkaProducer, topic: str) -> None:
        self._producer, self._topic = producer, topic

    async def send(self, events: Iterable[Event[Incoming]]) -> int:
        """Send them in order, keyed by carrier, and return the number of records that the broker has taken."""
        sent = [
            await self._producer.send(
                self._topic, structured(part), part.data.carrier.encode(), headers=kafka_headers(STRUCTURED)
            )
            for event in events
            for part in in_parts(event)
        ]
        async with asyncio.timeout(_PATIENCE):
            await asyncio.gather(*sent)
        return len(sent)


@asynccontextmanager
async def sender_to(broker: str, prefix: str) -> AsyncIterator[Sender]:
    topic = Topics(prefix).events
    async with admin_of(broker) as admin:
        await ensure_topic(admin, topic, Settings.partitions)
    producer = AIOKafkaProducer(bootstrap_servers=broker, acks="all", max_batch_size=2**18)
    try:
        await producer.start()
        yield Sender(producer, topic)
    except (KafkaError, TimeoutError) as error:
        raise ServiceError(f"the broker at {broker} did not take every event: {error!r}") from None
    finally:
        await asyncio.wait([asyncio.ensure_future(producer.stop())], timeout=2)
