"""Framed records, with a real registry."""

import asyncio
import base64
import io
import json
from datetime import datetime
from pathlib import Path

import fastavro
import pytest
from aiohttp import ClientSession

from tailswap.demo.processes import LOOPBACK
from tests.support.events import delay, schedule
from tests.support.proxy import Proxy
from tests.support.rig import eventually
from tests.support.servers import schema_registry

CONTRACTS = Path(__file__).parents[3] / "contracts"
DELAYED = json.loads((CONTRACTS / "avro/flight.delayed.avsc").read_text())


@pytest.fixture(scope="module")
def registry(tmp_path_factory):
    with schema_registry(tmp_path_factory.mktemp("registry")) as registry:
        registry.wait_for_port(registry.port)
        yield registry


async def frame_of(registry, subject, schema, **more):
    """Register the schema as a sender's serializer would."""
    body = {"schema": schema if isinstance(schema, str) else json.dumps(schema), **more}
    async with ClientSession() as http, http.post(f"{registry.url}/subjects/{subject}/versions", json=body) as answer:
        assert answer.status == 200, await answer.text()
        return b"\0" + (await answer.json(content_type=None))["id"].to_bytes(4)


def avro(schema, record):
    fastavro.schemaless_writer(payload := io.BytesIO(), schema, record)
    return payload.getvalue()


def as_record(value):
    event = json.loads(value)
    return event | {"time": datetime.fromisoformat(event["time"])}


async def test_avro_and_json_schema_records_are_read_and_the_rest_are_dead_letters(registry, rig):
    worker = await rig.worker(f"--schema-registry={registry.url}")
    loaded = json.loads((CONTRACTS / "events/schedule.loaded.json").read_text())
    await rig.send(await frame_of(registry, "loaded", loaded, schemaType="JSON") + schedule())
    frame = await frame_of(registry, "delayed", DELAYED)
    await rig.send(frame + avro(DELAYED, as_record(delay("A1", 60))))
    assert (await eventually(rig.revisions))[0].cost == 5_500

    await rig.send(avro(DELAYED, as_record(delay("A1", 65))), headers=[("__value_schema_id", frame)])
    fields = [{"name": "carrier", "type": "string"}, {"name": "flight", "type": "string"}]
    data = {"type": "record", "name": "Late", "fields": [*fields, {"name": "delayMinutes", "type": "int"}]}
    late = {"carrier": "ZZ", "flight": "B1", "delayMinutes": 20}
    attributes = {name: text for name, text in json.loads(delay("B1", 20)).items() if isinstance(text, str)}
    headers = [(f"ce_{name}", text.encode()) for name, text in attributes.items()]
    await rig.send(await frame_of(registry, "late", data) + avro(data, late), headers=headers)
    outer = [*({"name": name, "type": "string"} for name in attributes), {"name": "data", "type": "Late"}]
    envelope = {"type": "record", "name": "Envelope", "fields": outer}
    naming = await frame_of(registry, "outer", envelope, references=[{"name": "Late", "subject": "late", "version": 1}])
    whole = envelope | {"fields": [*outer[:-1], {"name": "data", "type": data}]}
    await rig.send(naming + avro(whole, attributes | {"id": "by reference", "data": late | {"flight": "B2"}}))
    await rig.until_applied(worker, 5)

    protobuf = await frame_of(registry, "proto", 'syntax = "proto3"; message M {}', schemaType="PROTOBUF")
    bad = {
        frame + avro(DELAYED, as_record(delay("A1", 70)))[:-9]: "the record does not fit schema",
        frame + avro(DELAYED, as_record(delay("A1", -5))): "data.delay_minutes: must not be negative",
        protobuf + b"\0\n\1x": "is of the type 'PROTOBUF'",
        b"\0\0\0\1\0\2x": "the schema registry has no schema 256",
        b"\0\xff\0\1\0\2x": "is no schema's id",
        b"\1" + bytes(range(128, 150)): "the schema registry has no schema 80818283-",
    }
    await rig.send(*bad)
    await eventually(lambda: len(rig.letters()) == len(bad))
    for letter in rig.letters():
        assert bad[base64.b64decode(letter["original_base64"])] in letter["reason"]


async def test_a_registry_that_is_away_holds_its_partition_and_makes_no_dead_letters(registry, rig):
    proxy = Proxy(registry.port)
    worker = await rig.worker(f"--schema-registry=http://{LOOPBACK}:{proxy.port}{registry.path}")
    framed = await frame_of(registry, "delayed", DELAYED) + avro(DELAYED, as_record(delay("A1", 60)))
    await rig.send_with([schedule(), framed, delay("A1", 75)], partition=0)
    await rig.send_with([schedule(carrier="YY")], partition=1)
    await rig.until_applied(worker, 2)
    await asyncio.sleep(3)
    assert await rig.metric(worker, "consumer_lag", topic=rig.topics.events) == 2
    assert (await rig.metric(worker, "schema_registry_up"), await rig.metric(worker, "ready")) == (0, 1)
    assert worker.log.read_text().count("so its partition waits") == 1
    rig.stack.callback((await proxy.open()).close)
    await rig.until_applied(worker, 4)
    assert (await rig.metric(worker, "schema_registry_up"), rig.letters()) == (1, [])
