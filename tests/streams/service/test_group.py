"""A worker keeps its place in the consumer group, and its records through a rebalance."""

import asyncio

import pytest
from aiokafka import AIOKafkaConsumer
from aiokafka.errors import CommitFailedError

from streams.service.config.connection import Connection
from streams.service.config.settings import Settings
from streams.service.kafka.faust_app import add_agent, make_app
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


async def test_a_fetch_that_is_waiting_when_faust_pauses_loses_no_record(rig, only_on_kafka):
    """If the record were the last of a changelog, Faust would wait for it for ever, and the fleets with it."""
    await rig.owner.create(rig.topics.events, 1)
    await rig.new_producer()
    rig.stack.push_async_callback(rig.producer.stop)
    app, got = make_app(Settings(Connection(rig.broker.address), prefix=rig.prefix, data_dir=rig.folder)), []

    async def deliver(_, record):
        got.append(record.value)

    add_agent(app, rig.topics.events, deliver)
    rig.stack.push_async_callback(app.stop)
    await app.start()
    await rig.send(b"before")
    await eventually(lambda: got)

    app.consumer.stop_flow()
    app.consumer.pause_partitions(app.consumer.assignment())
    await rig.send(b"during")
    await asyncio.sleep(0.3)
    app.consumer.resume_partitions(app.consumer.assignment())
    app.consumer.resume_flow()
    await rig.send(b"after")
    await eventually(lambda: b"after" in got)
    assert got == [b"before", b"during", b"after"]
