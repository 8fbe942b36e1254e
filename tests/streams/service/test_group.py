"""A worker keeps its place in the consumer group."""

import asyncio

import pytest
from aiokafka import AIOKafkaConsumer
from aiokafka.errors import CommitFailedError

import streams.service.kafka  # noqa: F401
from tests.support.rig import eventually


async def test_a_commit_that_a_rebalance_has_overtaken_starts_no_new_one(rig, only_on_kafka):
    await rig.owner.create(rig.topics.events, 1)
    quiet = {"enable_auto_commit": False, "heartbeat_interval_ms": 30_000, "session_timeout_ms": 60_000}
    consumer = AIOKafkaConsumer(rig.topics.events, bootstrap_servers=rig.broker.address, group_id=rig.prefix, **quiet)
    await eventually((await rig.stack.enter_async_context(consumer)).assignment)
    group = consumer._coordinator
    place, send = (group.generation, group.member_id), group._send_req

    async def overtaken(request):
        group.generation, group._send_req = place[0], send
        return await send(request)

    group.generation, group._send_req = place[0] - 1, overtaken
    with pytest.raises(CommitFailedError):
        await consumer.commit(dict.fromkeys(consumer.assignment(), 0))
    await asyncio.sleep(0.2)
    assert (group.generation, group.member_id) == place
    assert not group.need_rejoin(consumer._subscription.subscription)
