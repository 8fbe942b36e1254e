"""What real senders and real hosts bring along, on Apache Kafka."""

import asyncio
import json
import shutil
import subprocess
from importlib.metadata import requires
from random import Random

import pytest
from aiokafka import AIOKafkaProducer

from tailswap.demo.processes import LOOPBACK, free_port
from tests.streams.service.test_topics import delays, last_words
from tests.support.events import delay, schedule
from tests.support.rig import eventually
from tests.support.tools import needs

pytestmark = pytest.mark.usefixtures("only_on_kafka")
CODECS = ("gzip", "snappy", "lz4", "zstd")


async def test_every_codec_is_read_from_every_kind_of_client_by_every_reader(rig):
    """The broker itself compresses what is written to our own topics, with Java's codecs."""
    assert "aiokafka[lz4,snappy,zstd]" in " ".join(need for need in requires("tailswap") if "extra ==" not in need)
    topics, kcat = rig.topics, needs(shutil.which("kcat"), "kcat")
    for topic, codec in ((topics.fleets, "lz4"), (topics.plans, "zstd"), (topics.dead_letters, "snappy")):
        await rig.owner.create(topic, 2, compression_type=codec)
    await rig.owner.create(topics.changelog(topics.fleets), 2, compression_type="zstd", cleanup_policy="compact")
    worker = await rig.worker()
    await rig.send_with([schedule(), b"junk"])
    for number, codec in enumerate(CODECS):
        await rig.send_with(delays(10 * number, 5), compression_type=codec, linger_ms=20)
        command = [kcat, "-P", "-b", rig.broker.address, "-t", topics.events, "-p", "0", "-z", codec]
        subprocess.run(command, input=b"\n".join(delays(10 * number + 5, 5)), check=True, timeout=30)
    await rig.until_applied(worker, 41)
    await eventually(rig.revisions)
    assert json.loads(await rig.get(worker, "/api/fleets/ZZ/F/revisions"))
    worker.stop()
    status, letters = await asyncio.gather(rig.command("status", "--json"), rig.command("dead-letters", "--json"))
    assert json.loads(status.stdout)["fleets"][0]["revision"] > 0
    assert json.loads(letters.stdout)["original_base64"] == "anVuaw=="


async def test_lag_and_committed_offsets_are_right_with_a_transactional_sender(rig):
    worker, topic = await rig.worker(), rig.topics.events
    sender = AIOKafkaProducer(bootstrap_servers=rig.broker.address, transactional_id=rig.prefix)
    await rig.stack.enter_async_context(sender)

    async def stands_at(offset, lag):
        async def reached():
            committed = await rig.owner.committed(rig.prefix, topic)
            return (committed.get(0), await rig.metric(worker, "consumer_lag", topic=topic)) == (offset, lag)

        await eventually(reached, 20)

    for number, value in enumerate([schedule(), *delays(0, 20)]):
        await sender.begin_transaction()
        await sender.send_and_wait(topic, value, partition=0)
        await (sender.abort_transaction() if number % 5 == 4 else sender.commit_transaction())
    await stands_at(2 * 21, lag=0)
    await sender.begin_transaction()
    await sender.send_and_wait(topic, delays(20, 1)[0], partition=0)
    await rig.send_with(delays(21, 4))
    await stands_at(2 * 21, lag=5)  # an open transaction holds up all that follows it
    await sender.commit_transaction()
    await stands_at(2 * 21 + 6, lag=0)
    await rig.until_applied(worker, 17 + 5)


async def test_only_our_own_variables_are_settings(rig, monkeypatch):
    others = {"APP_VERSION": "1.4.2", "WEB_PORT": "tcp://web:80", "BROKER_URL": f"kafka://{LOOPBACK}:{free_port()}"}
    others |= {"PRODUCER_ACKS": "0", "TIMEZONE": "Europe/Dublin", "APP_STORE": "nowhere://", "APP_ENV_PREFIX": "X"}
    others |= {"F_WEB_PORT": "http", "FAUST_LOOP": "gevent", "DJANGO_SETTINGS_MODULE": "site.settings"}
    for name, value in (others | {"PROMETHEUS_MULTIPROC_DIR": str(rig.folder / "nowhere")}).items():
        monkeypatch.setenv(name, value)
    await rig.worker()
    await rig.send(schedule(), delay("A1", 60))
    await eventually(rig.revisions)
    await eventually(lambda: rig.owner.committed(rig.prefix, rig.topics.events), 15)  # the group has its own name


async def test_a_session_timeout_that_the_broker_refuses_ends_the_worker_with_the_cause(rig):
    assert "refuses --session-timeout 2; give one between" in await last_words(rig.launch("--session-timeout=2"))


async def test_a_dead_letter_over_a_megabyte_is_resent(rig):
    worker = await rig.worker()
    large = b"no event " * 300_000
    await rig.send_with([large], compression_type="lz4", max_request_size=2**23)
    await rig.send(b"junk")
    await eventually(lambda: len(rig.letters()) == 6 + 1)
    assert "sent 2 events" in (await rig.command("dead-letters", "--resend")).stderr
    await eventually(lambda: len(rig.letters()) == 2 * (6 + 1))
    async with rig.inspector() as inspector:
        assert sorted(letter.original_base64 for letter in await inspector.letters()) == [b"junk"] * 2 + [large] * 2
    assert await rig.metric(worker, "events_total", outcome="rejected") == 4


async def test_a_letter_that_no_longer_fits_its_topic_is_named_and_keeps_no_other_back(rig):
    await rig.owner.create(rig.topics.events, 2, max_message_bytes="3000000")
    worker = await rig.worker()
    await rig.send_with([Random(1).randbytes(1_500_000), b"junk"], max_request_size=2**23)
    await eventually(lambda: len(rig.letters()) == 3 + 1)
    worker.stop()
    await rig.owner.make_anew(rig.topics.events, 2)
    complaint = (await rig.command("dead-letters", "--resend", status=1)).stderr
    assert "1 of 2 records were sent. The rest, of 1,500,000 bytes, are too large" in complaint


async def test_a_record_without_a_timestamp_or_a_value_or_with_odd_headers_stops_no_reader(rig):
    worker, topic = await rig.worker(), rig.topics.events
    await rig.producer.send_and_wait(topic, schedule(), partition=0, timestamp_ms=-1)
    await rig.producer.send_and_wait(topic, None, b"ZZ", partition=0, headers=[("empty", None)])
    for number, codec in enumerate(("none", "lz4")):
        command = [
            needs(shutil.which("kcat"), "kcat"),
            "-P",
            "-b",
            rig.broker.address,
            "-t",
            topic,
            "-p",
            "0",
            "-z",
            codec,
        ]
        subprocess.run(
            [*command, "-H", b"Z\xfcrich=1"], input=b"\n".join(delays(3 * number, 3)), check=True, timeout=30
        )
    await rig.until_applied(worker, 7)
    async with rig.inspector() as inspector:
        assert [record.offset async for record in inspector.reader.whole(topic, 0)] == list(range(8))
    assert len(await eventually(rig.letters)) == 1
