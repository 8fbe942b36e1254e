"""Reaching the broker, and making the topics that are missing."""

import asyncio
from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager

from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.errors import KafkaError, TopicAlreadyExistsError, for_code

from streams.errors import ServiceError
from streams.service.settings import Topics

LARGEST_RECORD = 16 * 2**20
_REACH_SECONDS = 8
_ROOMY = {"max.message.bytes": str(LARGEST_RECORD)}
_COMPACTED = {"cleanup.policy": "compact", "segment.bytes": str(32 * 2**20), "segment.ms": "3600000"}


@asynccontextmanager
async def admin_of(broker: str) -> AsyncIterator[AIOKafkaAdminClient]:
    """A connected client. A broker that is just starting gets a few seconds."""
    admin = AIOKafkaAdminClient(bootstrap_servers=broker, request_timeout_ms=30_000)
    try:
        await _connect(admin, broker)
        try:
            yield admin
        except KafkaError as error:
            raise ServiceError(f"the broker at {broker} failed: {error}") from None
    finally:
        await admin.close()


async def _connect(admin: AIOKafkaAdminClient, broker: str) -> None:
    try:
        async with asyncio.timeout(_REACH_SECONDS):
            while True:
                try:
                    await admin.start()
                    await admin.list_topics()  # goes to the address that the broker advertises
                    return
                except (KafkaError, OSError):
                    await asyncio.sleep(0.2)
    except TimeoutError:
        raise ServiceError(
            f"cannot reach a Kafka broker at {broker}: no answer in {_REACH_SECONDS} s, there or where it advertises"
        ) from None


async def ensure_service_topics(broker: str, topics: Topics, partitions: int) -> dict[str, int]:
    """Create what is missing, and return the number of partitions of the two topics that are read."""
    async with admin_of(broker) as admin:
        for topic in (topics.plans, topics.dead_letters):
            await ensure_topic(admin, topic, partitions)
        counts = {}
        for topic, config in ((topics.events, None), (topics.fleets, _ROOMY)):
            counts[topic] = count = await ensure_topic(admin, topic, partitions, config)
            changelog = topics.changelog(topic)
            if (found := await ensure_topic(admin, changelog, count, _COMPACTED)) != count:
                raise ServiceError(f"{topic} has {count} partitions, so {changelog} must too, but it has {found}")
        return counts


async def ensure_topic(
    admin: AIOKafkaAdminClient, topic: str, partitions: int, config: dict[str, str] | None = None
) -> int:
    """Create the topic unless it exists, and return its number of partitions."""
    if topic not in await admin.list_topics():
        replicas = min(3, len((await admin.describe_cluster())["brokers"]))
        response = await admin.create_topics([NewTopic(topic, partitions, replicas, topic_configs=config)])
        _raise_unless_made(response.topic_errors)
    for _ in range(100):  # a new topic takes a moment to get its leaders
        found = (await admin.describe_topics([topic]))[0]["partitions"]
        if found and all(partition["leader"] >= 0 for partition in found):
            return len(found)
        await asyncio.sleep(0.1)
    raise ServiceError(f"the topic {topic} has partitions without a leader")


def _raise_unless_made(results: Iterable[tuple[str, int, str]]) -> None:
    for topic, code, *detail in results:
        if code not in (0, TopicAlreadyExistsError.errno):
            raise ServiceError(f"cannot create the topic {topic}: {for_code(code).__name__} {detail[0] or ''}")
