"""What the owner of a cluster does to topics."""

import asyncio

from aiokafka import TopicPartition
from aiokafka.admin import NewPartitions, NewTopic, RecordsToDelete

from streams.service.config.connection import Connection
from streams.service.kafka.broker import admin_of
from streams.service.kafka.topics import partitions_of


class Owner:
    def __init__(self, address):
        self._connection = Connection(address)

    async def create(self, topic, partitions, replicas=1, **config):
        """The name of one that was just deleted is taken for a moment."""
        new = NewTopic(topic, partitions, replicas, topic_configs={k.replace("_", "."): v for k, v in config.items()})
        async with admin_of(self._connection) as admin, asyncio.timeout(20):
            while (await admin.create_topics([new])).topic_errors[0][1]:
                await asyncio.sleep(0.1)
            await partitions_of(admin, topic)

    async def delete(self, topic):
        async with admin_of(self._connection) as admin:
            await admin.delete_topics([topic])

    async def make_anew(self, topic, partitions, replicas=1):
        await self.delete(topic)
        await self.create(topic, partitions, replicas)

    async def grow(self, topic, partitions):
        async with admin_of(self._connection) as admin, asyncio.timeout(20):
            await admin.create_partitions({topic: NewPartitions(partitions)})
            while await partitions_of(admin, topic) < partitions:
                await asyncio.sleep(0.1)

    async def expire(self, topic, partition, before):
        async with admin_of(self._connection) as admin:
            await admin.delete_records({TopicPartition(topic, partition): RecordsToDelete(before)})

    async def partitions(self, *topics):
        """Each with its `leader` and its `isr`."""
        async with admin_of(self._connection) as admin:
            found = [partition for topic in await admin.describe_topics(topics) for partition in topic["partitions"]]
        return sorted(found, key=lambda partition: partition["partition"])

    async def committed(self, group, topic):
        async with admin_of(self._connection) as admin:
            offsets = await admin.list_consumer_group_offsets(group)
        return {place.partition: found.offset for place, found in offsets.items() if place.topic == topic}
