import asyncio
import base64
import json
import random

import psutil
import pytest
from aiokafka import AIOKafkaProducer
from cloudevents.core.bindings.kafka import KafkaMessage, from_kafka_event

from schemas.events.envelope import binary, read_event
from tailswap.simulation.generator import generate_day
from tests.support.commands import tailswap
from tests.support.events import changes, delay, schedule, trips
from tests.support.problems import at
from tests.support.rig import eventually

SWAPPED = {"A1": "A 09:00", "A2": "B 09:40", "B2": "A 11:00"}


async def test_delays_in_and_revisions_out_with_metrics_and_a_clean_stop(rig):
    worker = await rig.worker("--log-format=json")
    late = delay("A1", 60)
    await rig.send(schedule(), late)
    assert changes(*await eventually(rig.revisions)) == SWAPPED
    (record,) = rig.records[rig.topics.plans]
    seen = from_kafka_event(KafkaMessage(dict(record.headers), record.key, record.value))
    assert (record.key, seen.get_type(), seen.get_data()["cost"]) == (b"F", "tailswap.plan.revised", 5500)

    value, headers = binary(read_event(delay("B1", 20, "06:10")))
    await rig.send(late)
    await rig.send(value, key=None, headers=[(name, text.encode()) for name, text in headers.items()])
    await eventually(lambda: len(rig.revisions()) == 2)
    assert changes(rig.revisions()[1]) == {"B1": "B 07:50"}

    async def has(value, name, **labels):
        async def holds():
            return await rig.metric(worker, name, **labels) == value

        await eventually(holds, 10)

    await has(2, "events_total", type="tailswap.flight.delayed", outcome="applied")
    await has(1, "events_total", outcome="duplicate")
    await has(0, "consumer_lag")
    await has(2, "event_to_plan_seconds_count", fleet="F")
    await has(1, "solve_seconds_count", fleet="F", start="cold")
    await has(1, "solve_seconds_count", fleet="F", start="warm")
    await has(0, "plan_gap_ratio", fleet="F")
    await has(80, "plan_delay_minutes", fleet="F")
    await has(0, "plan_swaps", fleet="F")
    await has(0, "plan_cancellations", fleet="F")
    await has(8250 - 5500, "cost_saved_total", fleet="F")
    assert await rig.get(worker, "/healthz") == "ok\n"

    children = psutil.Process(worker.process.pid).children()
    worker.process.terminate()
    assert await asyncio.to_thread(worker.process.wait, 30) == 0
    assert children
    assert not any(child.is_running() for child in children)
    lines = [json.loads(line) for line in worker.log.read_text().splitlines()]
    assert [line["revision"] for line in lines if "revision" in line] == [1, 2]
    assert {line["level"] for line in lines} == {"info"}

    await rig.worker()
    await rig.send(delay("B1", 0, "06:20"))
    await eventually(lambda: len(rig.revisions()) == 3)
    assert len(rig.records[rig.topics.plans]) == 3, "a clean stop repeats nothing"


async def test_bad_events_become_dead_letters_with_their_bytes_and_the_stream_goes_on(service):
    own = {"carrier": service.carrier}
    large = random.Random(0).randbytes(1_000_000)
    bad = {
        b"\xff\xfe\xfd junk": "not",
        b"": "empty",
        b"[" * 100_000: "nested too deeply",
        b'{"data":' + b"[" * 100_000: "nested too deeply",
        delay("A1", -5): "data.delay_minutes: must not be negative",
        delay("A1", 5, earliest=at("11:00"), **own): "`earliest` and `delay_minutes` disagree",
    }
    await service.send(schedule(**own), *bad, large, None, delay("A1", 60, **own))
    assert changes(*await eventually(service.revisions)) == SWAPPED
    await eventually(lambda: len(service.letters()) == len(bad) + 3)
    whole = {
        base64.b64decode(letter["original_base64"]): letter for letter in service.letters() if letter["parts"] == 1
    }
    for value, reason in bad.items():
        assert reason in whole[value]["reason"]
    pieces = sorted((letter["part"], letter["original_base64"]) for letter in service.letters() if letter["parts"] == 2)
    assert b"".join(base64.b64decode(piece) for _, piece in pieces) == large


async def test_send_splits_a_schedule_that_no_record_can_hold(rig, tmp_path):
    worker = await rig.worker("--time-limit=0")
    file = tmp_path / "large.jsonl"
    problem = generate_day(scale=45)[1].problem
    file.write_bytes(schedule(problem))
    assert file.stat().st_size > 2**20
    done = await asyncio.to_thread(tailswap, "send", file, "--broker", rig.broker.address, "--prefix", rig.prefix)
    assert "as 2 records" in done.stdout
    (revision,) = await eventually(rig.revisions)
    assert {f.id for f in problem.flights if f.earliest} <= {change.flight for change in revision.changes}

    await asyncio.to_thread(worker.stop)
    await rig.worker("--time-limit=0")
    await rig.send(delay(problem.flights[-1].id, 230))
    await eventually(lambda: len(rig.revisions()) == 2)
    assert len(rig.records[rig.topics.plans]) == 2


async def test_a_killed_solver_process_is_replaced(service):
    for child in psutil.Process(service.shared.process.pid).children():
        child.kill()
    await service.send(schedule(carrier=service.carrier), delay("A1", 60, carrier=service.carrier))
    assert changes(*await eventually(service.revisions)) == SWAPPED


async def test_only_committed_transactions_are_read(service):
    if not service.broker.is_kafka:
        pytest.skip("transactions need Apache Kafka, and so Java")
    own = {"carrier": service.carrier}
    async with AIOKafkaProducer(bootstrap_servers=service.broker.address, transactional_id=service.prefix) as producer:
        for value, end in (
            (schedule(**own), "commit"),
            (delay("B1", 90, **own), "abort"),
            (delay("A1", 60, **own), "commit"),
        ):
            await producer.begin_transaction()
            await producer.send_and_wait(service.topics.events, value, b"ZZ")
            await getattr(producer, f"{end}_transaction")()
    assert changes(*await eventually(service.revisions)) == SWAPPED


async def test_a_fleet_of_round_trips_goes_from_schedule_through_delay_to_revision(rig):
    worker = await rig.worker()
    await rig.send(trips())
    (first,) = await eventually(rig.revisions, 150)
    assert changes(first) == {"R1": "A 08:00", "R2": "A 09:00", "R3": "B 08:00", "R4": "B 09:00"}
    worker.process.terminate()
    await asyncio.to_thread(worker.process.wait, 30)
    worker = await rig.worker()
    await rig.send(delay("R2", 180, id="late", tail="A"))
    await eventually(lambda: len(rig.revisions()) == 2)
    second = rig.revisions()[1]
    assert (changes(second), second.caused_by) == ({"R2": "B 09:00", "R4": "A 09:00"}, ("late",))
    assert (second.status, second.cost, second.hold_cost) == ("optimal", 150, 250)
    assert await rig.metric(worker, "solve_seconds_count", fleet="F", start="warm") == 1
