"""Reaching the broker, and making or checking the topics."""

import asyncio
import logging
from collections.abc import AsyncIterator, Iterator, Sequence
from contextlib import asynccontextmanager, contextmanager

from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType
from aiokafka.errors import KafkaError, TopicAlreadyExistsError, for_code

from streams.errors import ServiceError
from streams.service.config.connection import Connection
from streams.service.config.settings import Layout, Topics

log = logging.getLogger(__name__)
_REACH_SECONDS = 8
_SMALLEST_RECORD_LIMIT = 1_000_000
_COMPACTED = {"cleanup.policy": "compact", "segment.bytes": str(32 * 2**20), "segment.ms": "3600000"}


@asynccontextmanager
async def admin_of(connection: Connection) -> AsyncIterator[AIOKafkaAdminClient]:
    """A connected client. A broker that is just starting gets a few seconds."""
    admin = AIOKafkaAdminClient(**connection.client_options, request_timeout_ms=30_000)
    try:
        await _connect(admin, connection.broker)
        try:
            yield admin
        except KafkaError as error:
            raise ServiceError(f"the broker at {connection.broker} failed: {error}") from None
    finally:
        await admin.close()


async def _connect(admin: AIOKafkaAdminClient, broker: str) -> None:
    with _last_complaint() as complaints:
        try:
            async with asyncio.timeout(_REACH_SECONDS):
                while True:
                    try:
                        await admin.start()
                        await admin.list_topics()  # goes to the address that the broker advertises
                        return
                    except (KafkaError, OSError, ValueError) as error:
                        if "Authentication" in f"{type(error).__name__} {error} {complaints}":
                            raise ServiceError(
                                f"the broker at {broker} refused the user name or the password"
                            ) from None
                        await asyncio.sleep(0.2)
        except TimeoutError:
            tls = next((f" ({text})" for text in complaints if "SSL" in text), "")
            raise ServiceError(
                f"cannot reach a Kafka broker at {broker}: no answer in {_REACH_SECONDS} s, there or where it "
                f"advertises{tls}. If it wants TLS, a certificate or SASL, give those flags"
            ) from None


@contextmanager
def _last_complaint() -> Iterator[list[str]]:
    """aiokafka only logs why it could not connect."""
    complaints: list[str] = []

    class LastError(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            complaints[:] = [record.getMessage()[-200:]]

    logger, handler = logging.getLogger("aiokafka"), LastError(logging.ERROR)
    before = (logger.level, logger.propagate)
    logger.addHandler(handler)
    logger.setLevel(logging.ERROR)
    logger.propagate = False
    try:
        yield complaints
    finally:
        logger.removeHandler(handler)
        logger.setLevel(before[0])
        logger.propagate = before[1]


async def ensure_service_topics(
    connection: Connection, topics: Topics, layout: Layout, formats: Sequence[str] = ()
) -> dict[str, int]:
    """Create what is missing, check the rest, and return the topics' numbers of partitions."""
    async with admin_of(connection) as admin:
        outputs = (topics.plans, topics.dead_letters, *map(topics.messages, formats))
        existing = set(await admin.list_topics())
        if not layout.create and (
            missing := [topic for topic in dict.fromkeys((*topics.all, *outputs)) if topic not in existing]
        ):
            raise ServiceError(f"these topics are missing, or hidden from this user: {', '.join(missing)}")
        counts = {topic: await ensure_topic(admin, topic, layout) for topic in outputs}
        for topic in (topics.events, topics.fleets):
            counts[topic] = count = await ensure_topic(admin, topic, layout)
            changelog = topics.changelog(topic)
            if (found := await ensure_topic(admin, changelog, layout._replace(partitions=count), _COMPACTED)) != count:
                raise ServiceError(f"{topic} has {count} partitions, so {changelog} must too, but it has {found}")
        for topic in topics.all:
            if topic in existing:
                await _check(admin, topic, topics)
        return counts


async def ensure_topic(
    admin: AIOKafkaAdminClient, topic: str, layout: Layout, config: dict[str, str] | None = None
) -> int:
    """Create the topic unless it exists, and return its number of partitions."""
    if topic not in await admin.list_topics():
        if not layout.create:
            raise ServiceError(f"the topic {topic} is missing, or hidden from this user")
        replicas = layout.replicas or min(3, len((await admin.describe_cluster())["brokers"]))
        safety = {"min.insync.replicas": "2"} if replicas > 2 else {}
        new = NewTopic(topic, layout.partitions, replicas, topic_configs=(config or {}) | safety)
        for _, code, *detail in (await admin.create_topics([new])).topic_errors:
            if code not in (0, TopicAlreadyExistsError.errno):
                raise ServiceError(f"cannot create the topic {topic}: {for_code(code).__name__} {detail[0] or ''}")
    return await partitions_of(admin, topic)


async def partitions_of(admin: AIOKafkaAdminClient, topic: str) -> int:
    """The topic's number of partitions, once each has a leader."""
    for _ in range(100):  # a new topic takes a moment to get its leaders
        found = (await admin.describe_topics([topic]))[0]["partitions"]
        if found and all(partition["leader"] >= 0 for partition in found):
            return len(found)
        await asyncio.sleep(0.1)
    raise ServiceError(f"the topic {topic} has partitions without a leader")


async def _check(admin: AIOKafkaAdminClient, topic: str, topics: Topics) -> None:
    """Refuse a setting under which the broker would drop what the service relies on."""
    ((code, _, _, _, entries),) = (await admin.describe_configs([ConfigResource(ConfigResourceType.TOPIC, topic)]))[
        0
    ].resources
    if code:
        log.warning("the settings of %s cannot be read, so they are not checked: %s", topic, for_code(code).__name__)
        return
    settings = {name: value for name, value, *_ in entries if value is not None}
    wanted = "compact" if topic in map(topics.changelog, (topics.events, topics.fleets)) else "delete"
    if (policy := settings.get("cleanup.policy", wanted)) != wanted and topic != topics.dead_letters:
        raise ServiceError(f"{topic} has cleanup.policy={policy}, which would lose records; it needs {wanted}")
    if (
        topic != topics.events
        and int(most := settings.get("max.message.bytes", _SMALLEST_RECORD_LIMIT)) < _SMALLEST_RECORD_LIMIT
    ):
        raise ServiceError(f"{topic} has max.message.bytes={most}; it needs at least {_SMALLEST_RECORD_LIMIT}")
