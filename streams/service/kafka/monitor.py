"""Watches the cluster: whether it answers, and what has become of the topics."""

import asyncio
import logging
import time
from collections.abc import Callable

from aiokafka.client import AIOKafkaClient

from streams.errors import REPARTITIONED, ServiceError
from streams.service.config.settings import Settings

log = logging.getLogger(__name__)
_PATIENCE = 5
"""Seconds. It outlasts the election of a partition's leader."""
_UNCONFIRMED_PATIENCE = 10


class Monitor:
    """`waiting_seconds` tells for how long the worker's oldest output has lacked the broker's answer."""

    def __init__(self, settings: Settings, waiting_seconds: Callable[[], float]) -> None:
        self.partitions: dict[str, int] = {}
        """Of each topic. It is kept up to date."""
        self._settings, self._waiting_seconds = settings, waiting_seconds
        self._client = AIOKafkaClient(**settings.connection.client_options, request_timeout_ms=3_000)
        self._sound_at = -float("inf")
        self._cause: str | None = None

    @property
    def problem(self) -> str | None:
        """Why no work can be done just now."""
        if time.monotonic() - self._sound_at > _PATIENCE:
            return self._cause or "the broker does not answer"
        if self._waiting_seconds() > _UNCONFIRMED_PATIENCE:
            return "the broker does not confirm what is sent; it may have too few replicas in sync"
        return None

    async def start(self, partitions: dict[str, int]) -> None:
        self.partitions |= partitions
        await self._client.bootstrap()
        await self._client.set_topics(self.partitions)
        self._sound_at = time.monotonic()

    async def stop(self) -> None:
        await self._client.close()

    async def watch(self) -> None:
        """It raises `ServiceError` once partitions are added to a topic of the fleets' state."""
        while True:
            self._cause = None
            if await self._client.force_metadata_update():
                causes = [cause for topic in self.partitions if (cause := self._look_at(topic))]
                self._cause = causes[0] if causes else None
                self._sound_at = self._sound_at if causes else time.monotonic()
            await asyncio.sleep(1)

    async def report(self) -> None:
        """Log each problem, and its end."""
        told = None
        while True:
            if (problem := self.problem) != told:
                if problem:
                    log.error("not ready: %s (%s)", problem, self._settings.connection.broker)
                else:
                    log.info("the broker at %s serves again", self._settings.connection.broker)
                told = problem
            await asyncio.sleep(0.5)

    def _look_at(self, topic: str) -> str | None:
        cluster, topics, known = self._client.cluster, self._settings.topics, self.partitions[topic]
        count = len(cluster.partitions_for_topic(topic) or ())
        internal = topic in (topics.fleets, topics.changelog(topics.fleets))
        if internal and count > known:
            raise ServiceError(f"{topic} has grown from {known} to {count} partitions; {REPARTITIONED}")
        if not count or (internal and count < known):
            return f"the topic {topic} is missing, or hidden from this user"
        if count != known:
            log.info("%s now has %d partitions", topic, count)
            self.partitions[topic] = count
        if len(cluster.available_partitions_for_topic(topic) or ()) < count:
            return f"the topic {topic} has partitions without a leader"
        return None
