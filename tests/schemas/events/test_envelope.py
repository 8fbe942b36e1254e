"""Both CloudEvents modes, against the CloudEvents SDK."""

import base64
import json

import pytest
from cloudevents.core.bindings.kafka import KafkaMessage, from_kafka_event, to_binary_event, to_structured_event
from cloudevents.core.v1.event import CloudEvent
from hypothesis import given
from hypothesis import strategies as st

from schemas.errors import InputError
from schemas.events.envelope import MAX_EVENT_BYTES, STRUCTURED, Event, binary, read_event, structured
from schemas.events.incoming import FlightDelayed
from tests.support.events import delay, event, schedule
from tests.support.problems import at
from tests.support.strategies import examples

DATA = {"carrier": "ZZ", "flight": "Zü 1", "delay_minutes": 20}
EVENT = Event("1", "ops", at("06:00"), FlightDelayed(**DATA))


@pytest.mark.parametrize("write", [to_binary_event, to_structured_event])
def test_we_read_what_the_sdk_writes(write):
    attributes = {"id": "1", "source": "ops", "type": EVENT.type, "time": EVENT.time, "traceparent": "00-x"}
    message = write(CloudEvent(attributes | {"datacontenttype": "application/json"}, DATA))
    assert read_event(message.value, {name: text.decode() for name, text in message.headers.items()}) == EVENT


@pytest.mark.parametrize(("value", "headers"), [(structured(EVENT), STRUCTURED), binary(EVENT)])
def test_the_sdk_reads_what_we_write(value, headers):
    read = from_kafka_event(KafkaMessage({name: text.encode() for name, text in headers.items()}, None, value))
    assert (read.get_id(), read.get_time(), read.get_type(), read.get_data()) == ("1", EVENT.time, EVENT.type, DATA)


def test_data_may_come_in_base64():
    envelope = json.loads(structured(EVENT))
    envelope["data_base64"] = base64.b64encode(json.dumps(envelope.pop("data")).encode()).decode()
    assert read_event(json.dumps(envelope).encode()) == EVENT


@pytest.mark.parametrize(
    ("value", "message"),
    [
        (event("flight.exploded"), "unknown event type"),
        (event("flight.delayed", flight="A1"), "needs `earliest` or `delay_minutes`"),
        (delay("A1", 5).replace(b'"1.0"', b'"0.3"'), "specversion"),
        (delay("A1", 5).replace(b'"source"', b'"sauce"'), "`source` is missing"),
        (event("airport.closed", station="X", start=at("09:00"), end=at("08:00")), "end before its start"),
        (b" " * (MAX_EVENT_BYTES + 1), "above the limit"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_event_says_why(value, message):
    with pytest.raises(InputError, match=message):
        read_event(value)


def test_mangled_events_are_read_or_refused_and_never_crash():
    outcomes, some_byte = set(), st.integers(0, 255) | st.sampled_from(b'09"{[')
    lines = st.sampled_from([schedule(id="s"), delay("A1", 5, id="d")])

    @examples(1_500)
    @given(lines, st.lists(st.tuples(st.integers(0, 2_000), some_byte), min_size=1, max_size=3))
    def one_event(line, damage):
        value = bytearray(line)
        for place, byte in damage:
            value[place % len(value)] = byte
        try:
            outcomes.add(bool(read_event(bytes(value))))
        except InputError:
            outcomes.add(False)

    one_event()
    assert outcomes == {True, False}
