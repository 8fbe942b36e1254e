import io
import json
from datetime import datetime
from decimal import Decimal

import fastavro
import msgspec
import pytest
from hypothesis import given
from hypothesis import strategies as st

from schemas.errors import InputError
from schemas.events.avro import WriterSchema, avro_schema
from schemas.events.envelope import read_event, structured
from schemas.events.incoming import INCOMING
from tests.support.events import delay, event, schedule
from tests.support.ruled import CASES


def written(schema, record):
    fastavro.schemaless_writer(payload := io.BytesIO(), schema, record, strict_allow_default=True)
    return payload.getvalue()


def read(schema, record):
    return WriterSchema("schema 1", json.dumps(schema)).read(written(schema, record))


def listed(value):
    """To fastavro a tuple names the branch of a union."""
    if isinstance(value, dict):
        return {name: listed(item) for name, item in value.items()}
    return [listed(item) for item in value] if isinstance(value, tuple | list) else value


def through_avro(value, **more):
    """As a sender would write it with the published schema."""
    sent = read_event(value)
    data = listed(msgspec.to_builtins(sent.data, builtin_types=(datetime,))) | more
    record = {"id": sent.id, "source": sent.source, "time": sent.time, "data": data}
    return read_event(read(avro_schema(type(sent.data), sent.type), record))


@pytest.mark.parametrize("name", INCOMING)
def test_each_published_schema_is_valid(name):
    assert fastavro.parse_schema(avro_schema(INCOMING[name], name))["name"].startswith("tailswap.")


def test_an_event_reads_as_it_does_in_json():
    for value in (delay("A1", 12.5), delay("A1", 60), schedule(), *(schedule(case[1]) for case in CASES.values())):
        assert structured(through_avro(value)) == structured(read_event(value))


def test_null_leaves_a_field_as_it_is_and_cleared_takes_it_away():
    data = through_avro(event("flight.updated", flight="A1", turn=20), cleared=["assigned"]).data
    assert (data.turn, data.assigned, data.fixed) == (20, None, msgspec.UNSET)


def test_cloudevents_own_avro_format_and_a_message_in_a_string_are_read():
    fields = [{"name": "attribute", "type": {"type": "map", "values": "string"}}, {"name": "data", "type": "bytes"}]
    attributes = json.loads(value := delay("A1", 60))
    data = json.dumps(attributes.pop("data")).encode()
    schema = {"type": "record", "name": "AvroCloudEvent", "fields": fields}
    assert read_event(read(schema, {"attribute": attributes, "data": data})) == read_event(value)
    assert read("string", "MVT\nZZ1/01.EIZZA.DUB") == b"MVT\nZZ1/01.EIZZA.DUB"


def test_logical_types_become_plain_values():
    amount = {"type": "bytes", "logicalType": "decimal", "precision": 5, "scale": 2}
    schema = {"type": "record", "name": "R", "fields": [{"name": "minutes", "type": amount}]}
    assert read(schema, {"minutes": Decimal("12.50")}) == b'{"minutes":12.5}'


def test_no_record_can_take_all_memory_or_the_whole_stack():
    nothing = {"type": "record", "name": "Nothing", "fields": [{"name": "a", "type": "null"}]}
    for items in ("null", nothing):
        with pytest.raises(InputError, match="items that take no bytes"):
            WriterSchema("schema 1", json.dumps({"type": "array", "items": items}))
    chain = {"type": "record", "name": "Chain", "fields": [{"name": "next", "type": ["null", "Chain"]}]}
    assert read(chain, {"next": {"next": None}}) == b'{"next":{}}'
    with pytest.raises(InputError, match="does not fit schema 1"):
        WriterSchema("schema 1", json.dumps(chain)).read(b"\2" * 900_000 + b"\0")


LOADED = WriterSchema("schema 1", json.dumps(avro_schema(INCOMING["tailswap.schedule.loaded"], "loaded")))


@given(st.binary(max_size=80))
def test_any_other_bytes_are_refused_in_words(payload):
    with pytest.raises(InputError):
        read_event(LOADED.read(payload))
