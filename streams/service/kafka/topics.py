"""Making the topics, and checking those that exist."""

import asyncio
import logging
from collections.abc import Mapping, Sequence

from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType
from aiokafka.errors import InvalidConfigurationError, PolicyViolationError, TopicAlreadyExistsError, for_code

from streams.errors import REPARTITIONED, ServiceError
from streams.service.config.connection import Connection
from streams.service.config.settings import Layout, Topics
from streams.service.kafka.broker import admin_of

log = logging.getLogger(__name__)
_SMALLEST_RECORD_LIMIT = 1_000_000
_POLICY = "cleanup.policy"
_COMPACTED = {_POLICY: "compact", "segment.bytes": str(50 * 2**20), "segment.ms": str(4 * 3_600_000)}
"""Only closed segments are compacted, so small ones keep a restart short. Managed clusters allow little less."""
_SETTING_REFUSED = (InvalidConfigurationError.errno, PolicyViolationError.errno)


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
            counts[topic] = await ensure_topic(admin, topic, layout)
            changelog, alike = topics.changelog(topic), layout._replace(partitions=counts[topic])
            counts[changelog] = await ensure_topic(admin, changelog, alike, _COMPACTED)
        if (count := counts[topics.fleets]) != (found := counts[changelog := topics.changelog(topics.fleets)]):
            raise ServiceError(f"{topics.fleets} has {count} partitions, but {changelog} has {found}; {REPARTITIONED}")
        for topic in topics.all:
            await _check(admin, topic, topics, made=topic not in existing)
        return counts


async def ensure_topic(
    admin: AIOKafkaAdminClient, topic: str, layout: Layout, config: Mapping[str, str] | None = None
) -> int:
    """Create the topic unless it exists, and return its number of partitions."""
    if topic not in await admin.list_topics():
        if not layout.create:
            raise ServiceError(f"the topic {topic} is missing, or hidden from this user")
        replicas = layout.replicas or min(3, len((await admin.describe_cluster())["brokers"]))
        safety = {"min.insync.replicas": "2"} if replicas > 2 else {}
        await _create(admin, topic, layout.partitions, replicas, {**safety, **(config or {}), **dict(layout.settings)})
    return await partitions_of(admin, topic)


async def _create(
    admin: AIOKafkaAdminClient, topic: str, partitions: int, replicas: int, settings: dict[str, str]
) -> None:
    """It goes on without any setting that the cluster refuses, but for compaction."""

    async def attempt(chosen: dict[str, str], *, in_earnest: bool) -> tuple[int, str]:
        new = NewTopic(topic, partitions, replicas, topic_configs=chosen)
        ((_, code, *detail),) = (await admin.create_topics([new], validate_only=not in_earnest)).topic_errors
        return 0 if code == TopicAlreadyExistsError.errno else code, f"{for_code(code).__name__} {detail[0] or ''}"

    code, cause = await attempt(settings, in_earnest=True)
    if code in _SETTING_REFUSED:
        taken = {name: value for name, value in settings.items() if name == _POLICY}
        causes = {}
        for name, value in settings.items():
            code, causes[name] = await attempt(taken | {name: value}, in_earnest=False)
            taken |= {} if code else {name: value}
        code, cause = await attempt(taken, in_earnest=True)
        for name in [] if code else sorted(settings.keys() - taken.keys()):
            log.warning("%s is made without %s=%s, which is refused: %s", topic, name, settings[name], causes[name])
    if code:
        raise ServiceError(f"cannot create the topic {topic}: {cause}")


async def partitions_of(admin: AIOKafkaAdminClient, topic: str) -> int:
    """The topic's number of partitions, once each has a leader."""
    for _ in range(100):  # a new topic takes a moment to get its leaders
        found = (await admin.describe_topics([topic]))[0]["partitions"]
        if found and all(partition["leader"] >= 0 for partition in found):
            return len(found)
        await asyncio.sleep(0.1)
    raise ServiceError(f"the topic {topic} has partitions without a leader")


async def _check(admin: AIOKafkaAdminClient, topic: str, topics: Topics, *, made: bool) -> None:
    """Refuse a setting under which the broker would drop what the service relies on. It may be the broker's default."""
    ((code, _, _, _, entries),) = (await admin.describe_configs([ConfigResource(ConfigResourceType.TOPIC, topic)]))[
        0
    ].resources
    if code:
        if not made:  # or else this broker has not heard of it yet
            log.warning(
                "the settings of %s cannot be read, so they are not checked: %s", topic, for_code(code).__name__
            )
        return
    settings = {name: value for name, value, *_ in entries if value is not None}
    wanted = "compact" if topic in map(topics.changelog, (topics.events, topics.fleets)) else "delete"
    if (policy := settings.get(_POLICY, wanted)) != wanted and topic != topics.dead_letters:
        raise ServiceError(f"{topic} has cleanup.policy={policy}, which would lose records; it needs {wanted}")
    if (
        topic != topics.events
        and int(most := settings.get("max.message.bytes", _SMALLEST_RECORD_LIMIT)) < _SMALLEST_RECORD_LIMIT
    ):
        raise ServiceError(f"{topic} has max.message.bytes={most}; it needs at least {_SMALLEST_RECORD_LIMIT}")
