"""What an operator relies on: status, dead letters, topics that are checked, limits, and stored state."""

import asyncio
import json

import msgspec
import psutil
import pytest
from aiokafka.admin import NewTopic
from msgspec.structs import replace

from schemas.events.envelope import read_event, structured
from schemas.events.schedules import in_parts
from streams.core.policy import Policy
from streams.core.state.solves import NetworkResult, StateVersion
from streams.service.config.connection import Connection
from streams.service.kafka.broker import admin_of
from streams.service.storage.framing import framed
from streams.service.storage.migrations import format_version
from streams.service.storage.records import Solved, write_record
from tailswap.demo.processes import LOOPBACK, free_port
from tests.support.events import delay, event, schedule
from tests.support.problems import at, two_aircraft
from tests.support.rig import eventually


@pytest.mark.parametrize("store", ["memory", "rocksdb"])
async def test_status_needs_no_worker_and_state_comes_back_from_either_store(rig, store):
    worker = await rig.worker(f"--store={store}")
    assert {c.laddr.ip for c in psutil.Process(worker.process.pid).net_connections() if c.status == "LISTEN"} == {
        LOOPBACK
    }
    await rig.send(schedule(), delay("X9", 30), delay("A1", 60))
    await eventually(rig.revisions)
    await asyncio.to_thread(worker.stop)
    assert any(rig.folder.glob("data-*/**/*.db/CURRENT")) == (store == "rocksdb")
    await rig.send(delay("B1", 30))
    status = json.loads((await rig.command("status", "--json")).stdout)
    assert [(fleet["fleet"], fleet["revision"], fleet["flights"]) for fleet in status["fleets"]] == [("F", 1, 4)]
    assert (status["waiting"], sum(status["lag"][rig.topics.events])) == ({"ZZ": 1}, 1)
    assert "1 event waiting" in (await rig.command("status")).stdout
    await rig.worker(f"--store={store}", port=worker.port)
    await eventually(lambda: len(rig.revisions()) == 2)


async def test_dead_letters_are_listed_and_resent_and_a_forged_answer_is_one(rig):
    await rig.worker("--wait=0.01")
    forged = write_record(
        Solved(NetworkResult(state_version=StateVersion("ZZ", "F", 0, 1, at("05:00")), rotations={"A": ()}), Policy())
    )
    await rig.send(delay("A1", 60), forged, event("plan.revised", fleet="F", revision=9))
    await eventually(lambda: len(rig.letters()) == 3)
    assert "has the flight 'A1'" in (await rig.command("dead-letters")).stdout
    await rig.send(schedule())
    (letter,) = (await rig.command("dead-letters", "--match=no schedule", "--resend", "--json")).stdout.splitlines()
    assert [revision.cost for revision in await eventually(rig.revisions)] == [5_500]
    assert "sent 1 events" in (await rig.command("dead-letters", json.loads(letter)["id"][:8], "--resend")).stderr
    assert "no dead letter 'zzz'" in (await rig.command("dead-letters", "zzz", status=2)).stderr


async def test_a_fleet_of_ten_thousand_flights_fits_default_records_in_and_out(rig):
    """Every flight changes, since the first of each rotation is late and there is no slack."""
    one = two_aircraft()
    tails = [f"N{number:04}ZZ" for number in range(2_500)]
    times = [(at(f"{hour}:00"), at(f"{hour + 1}:30")) for hour in (8, 10, 12, 14)]
    flights = [
        replace(
            one.flights[0],
            id=f"ZZ{tail}-{leg}-2030-05-01",
            tail=tail,
            origin=f"{tail}{leg}",
            destination=f"{tail}{leg + 1}",
            departure=start,
            arrival=end,
        )
        for tail in tails
        for leg, (start, end) in enumerate(times)
    ]
    aircraft = [replace(one.aircraft[0], tail=tail, station=f"{tail}0", ready=at("08:20")) for tail in tails]
    await rig.worker("--time-limit=0.5")
    parts = in_parts(read_event(schedule(replace(one, aircraft=tuple(aircraft), flights=tuple(flights)))))
    await rig.send(*map(structured, parts))
    (revision,) = await eventually(rig.revisions, 90)
    assert (len(parts) > 1, len(revision.changes), rig.letters()) == (True, 10_000, [])

    async def stored():
        async with rig.inspector() as inspector:
            return [fleet.flights for fleet in (await inspector.status()).fleets if fleet.revision]

    assert await eventually(stored) == [10_000]


async def test_a_newer_format_is_refused_by_name_and_left_as_it_is(rig):
    worker = await rig.worker()
    await asyncio.to_thread(worker.stop)
    changelog, row = (
        rig.topics.changelog(rig.topics.fleets),
        (b"0/0/checkpoint", b"TS" + bytes([format_version() + 1]) + b"?"),
    )
    await rig.producer.send_and_wait(changelog, row[1], row[0], 0)
    worker = rig.launch()
    assert await asyncio.to_thread(worker.process.wait, 60) == 1
    assert f"has format version {format_version() + 1}" in worker.log.read_text()
    async with rig.inspector() as inspector:
        assert [(record.key, record.value) async for record in inspector.reader.whole(changelog, 0)] == [row]


@pytest.mark.parametrize(
    ("topic", "config", "complaint"),
    [
        ("fleets-changelog", {}, "cleanup.policy=delete, which would lose records; it needs compact"),
        ("events", {"cleanup.policy": "compact"}, "it needs delete"),
        ("plans", {"max.message.bytes": "5000"}, "max.message.bytes=5000"),
    ],
)
async def test_an_existing_topic_that_would_lose_records_is_refused(rig, topic, config, complaint):
    if not rig.broker.is_kafka:
        pytest.skip("the embedded broker does not report the settings of topics")
    async with admin_of(Connection(rig.broker.address)) as admin:
        await admin.create_topics([NewTopic(f"{rig.prefix}.{topic}", 4, 1, topic_configs=config)])
    assert complaint in (await rig.command("serve", "--port", free_port(), "--data-dir", rig.folder, status=1)).stderr


async def test_partitions_and_replication_are_settings(rig):
    if rig.broker.is_kafka:
        refused = await rig.command("serve", "--port", free_port(), "--replication=2", status=1)
        assert "InvalidReplicationFactor" in refused.stderr
    await rig.worker("--partitions=3", "--replication=1")
    async with rig.inspector() as inspector:
        assert set(inspector.partitions.values()) == {3}


async def test_an_unknown_record_stops_the_worker_with_its_name_and_is_no_dead_letter(rig):
    worker = await rig.worker()
    await rig.producer.send_and_wait(rig.topics.fleets, framed(msgspec.msgpack.encode({"type": "duty"})), b"ZZ", 0)
    assert await asyncio.to_thread(worker.process.wait, 60) == 1
    assert f"{rig.topics.fleets}:0:0 is a record 'duty' that this release cannot read" in worker.log.read_text()
    assert "Traceback" not in worker.log.read_text()
    async with rig.inspector() as inspector:
        assert await inspector.letters() == []
        assert (await inspector.status()).lag[rig.topics.fleets] == [1, 0]
