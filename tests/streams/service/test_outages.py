"""A network that loses answers, and a broker that hangs, dies, or comes back with less than it had."""

import asyncio
from contextlib import AsyncExitStack

import psutil
import pytest
from aiohttp import ClientSession
from aiokafka.errors import MessageSizeTooLargeError

from streams.service.config.connection import Connection
from streams.service.kafka.producer import Producer
from streams.service.kafka.reader import Reader
from tailswap.demo.client import until_ready
from tailswap.demo.processes import LOOPBACK, free_port
from tests.streams.service.test_topics import delays
from tests.support.commands import tailswap
from tests.support.events import delay, schedule
from tests.support.kafka import Kafka
from tests.support.proxy import Proxy
from tests.support.rig import Broker, Rig, eventually
from tests.support.tools import needs_kafka


@pytest.fixture(scope="module")
def kafka(tmp_path_factory):
    """Those who come to it by the port `front` stay with that port, where a test puts a proxy."""
    needs_kafka()
    own, front, behind, controller = (free_port() for _ in range(4))
    ports = {"listeners": {"OWN": own, "FAR": behind, "CONTROLLER": controller}}
    ports["advertised.listeners"] = {"OWN": own, "FAR": front}
    more = {key: ",".join(f"{n}://{LOOPBACK}:{port}" for n, port in found.items()) for key, found in ports.items()}
    more["listener.security.protocol.map"] = "OWN:PLAINTEXT,FAR:PLAINTEXT,CONTROLLER:PLAINTEXT"
    more["inter.broker.listener.name"] = "OWN"
    with Kafka(tmp_path_factory.mktemp("kafka"), more, controller=controller, port=own) as kafka:
        kafka.front, kafka.behind = front, behind
        yield kafka


@pytest.fixture
async def rig(kafka, tmp_path):
    async with AsyncExitStack() as stack:
        yield Rig(Broker(kafka.address), tmp_path, stack)


async def values_of(rig, topic):
    reader = Reader(Connection(rig.broker.address))
    await reader.start()
    rig.stack.push_async_callback(reader.stop)
    return [
        record.value for n in range(len(await rig.owner.partitions(topic))) async for record in reader.whole(topic, n)
    ]


async def test_a_retry_after_a_lost_answer_repeats_no_event_and_no_revision(kafka, rig):
    proxy, far = await Proxy(kafka.behind, kafka.front).open(), f"--broker={LOOPBACK}:{kafka.front}"
    rig.stack.callback(proxy.close)
    (file := rig.folder / "events.jsonl").write_bytes(schedule(id="from the sender"))
    launched = rig.launch(far)
    await until_ready(launched.url, launched.must_be_running)
    proxy.lose_answer_to = b"from the sender"
    await asyncio.to_thread(tailswap, "send", file, far, "--prefix", rig.prefix)
    for count, (doomed, flight) in enumerate(((b"from the router", "A1"), (b"tailswap.plan.revised", "B1")), 1):
        await eventually(lambda: proxy.lose_answer_to is None)
        await asyncio.sleep(1)
        proxy.lose_answer_to = doomed
        await rig.send_with([delay(flight, 60, id=f"from the router {count}")])
    await eventually(lambda: proxy.lose_answer_to is None)
    await rig.until_applied(launched, 3)
    await asyncio.sleep(2)
    for topic in (rig.topics.events, rig.topics.fleets, rig.topics.plans):
        values = await values_of(rig, topic)
        assert len(values) == len(set(values)) >= 2, topic


async def test_a_producer_keeps_order_past_a_refused_record_and_a_topic_that_is_made_anew(rig):
    topic, producer = rig.topics.events, Producer(Connection(rig.broker.address))
    await rig.owner.create(topic, 1)
    await producer.start()
    rig.stack.push_async_callback(producer.stop)
    values = [b"%d" % number + bytes(2_000_000 if number % 50 == 7 else 9_000) for number in range(120)]
    outcomes = await asyncio.gather(*[await producer.send(topic, v, b"") for v in values], return_exceptions=True)
    assert [n for n, outcome in enumerate(outcomes) if isinstance(outcome, MessageSizeTooLargeError)] == [7, 57, 107]
    assert list(dict.fromkeys(await values_of(rig, topic))) == [value for value in values if len(value) < 10_000]
    await rig.owner.delete(topic)
    sent = [await producer.send(topic, b"%d" % number, b"") for number in range(5)]
    await rig.owner.create(topic, 1)
    await asyncio.gather(*sent)
    assert await values_of(rig, topic) == [b"0", b"1", b"2", b"3", b"4"]


async def test_a_worker_is_not_ready_while_the_broker_is_away_and_notices_what_it_lost(kafka, rig):
    worker = await rig.worker()
    await rig.send_with([schedule(), *delays(0, 4)])
    await rig.until_applied(worker, 5)
    (segment,) = (kafka.data / f"{rig.topics.events}-0").glob("*.log")
    await asyncio.sleep(2)
    size = segment.stat().st_size
    await rig.send_with(delays(4, 5))
    await rig.until_applied(worker, 10)

    async def is_not_ready():
        async with ClientSession() as http, http.get(f"{worker.url}/readyz") as answer:
            return (answer.status, await answer.text()) == (503, "the broker does not answer\n")

    psutil.Process(kafka.pid).suspend()
    try:
        await eventually(is_not_ready, 15)
        assert await rig.metric(worker, "ready") == await rig.metric(worker, "broker_up") == 0
    finally:
        kafka.stop()
        with segment.open("r+b") as file:  # as after a power cut, or the election of a replica that was behind
            file.truncate(size)
        kafka.launch()
        await asyncio.to_thread(kafka.wait_until_up)
    await until_ready(worker.url, worker.must_be_running)
    await rig.send_with(delays(9, 8))
    await rig.until_applied(worker, 18)
    assert await rig.metric(worker, "topic_resets_total") == 1
    assert "partition 0, is cut short" in worker.log.read_text()
    assert "not ready: the broker does not answer" in worker.log.read_text()


async def test_a_broker_that_comes_back_at_another_address_is_found_through_the_first(tmp_path):
    needs_kafka()
    async with AsyncExitStack() as stack:
        kafka = stack.enter_context(Kafka(tmp_path))
        proxy = await Proxy(kafka.port).open()
        stack.callback(proxy.close)
        rig = Rig(Broker(f"{LOOPBACK}:{proxy.port}"), tmp_path, stack)
        worker = rig.launch()
        await until_ready(worker.url, worker.must_be_running)
        kafka.stop()
        kafka.move()
        proxy.target = kafka.port
        kafka.launch()
        await asyncio.to_thread(kafka.wait_until_up)
        await rig.owner.partitions(rig.topics.events)
        await rig.send_with([schedule(), delay("A1", 60)])
        await rig.until_applied(worker, 2)
        await eventually(lambda: rig.metric(worker, "revisions_total"))
