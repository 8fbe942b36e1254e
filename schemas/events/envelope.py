"""CloudEvents 1.0 around the data, in structured and in binary mode.

Nothing is filled in from the wall clock or at random, so that a replay reads and writes the same events.
"""

import re
from collections.abc import Mapping
from datetime import datetime
from itertools import accumulate
from typing import Annotated, Generic, Literal, TypeVar

import msgspec
from msgspec import Meta, Raw, Struct

from schemas.errors import InputError, quoted
from schemas.events.framing import unframed
from schemas.events.incoming import INCOMING, TYPE_NAMES, Incoming
from schemas.events.outgoing import DeadLetter, PlanProposed, PlanRevised
from schemas.parsers.decoder import from_json
from schemas.parsers.selection import Selection
from schemas.parsers.text import decode
from schemas.values import Time, in_utc, iso

MAX_EVENT_BYTES = 4 * 2**20
MAX_NESTING = 32
_STRING = re.compile(rb'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))
STRUCTURED = {"content-type": "application/cloudevents+json"}

Data = TypeVar("Data", covariant=True)
Out = TypeVar("Out", PlanRevised, DeadLetter)
_Text = Annotated[str, Meta(min_length=1, max_length=500)]


class Event(Struct, Generic[Data], frozen=True):
    """`source` and `id` identify an event, and `time` is when it became known."""

    id: str
    source: str
    time: datetime | None
    data: Data

    @property
    def type(self) -> str:
        """The CloudEvents type of its data."""
        return TYPE_NAMES[type(self.data)]


class _Envelope(Struct):
    specversion: Literal["1.0"]
    id: _Text
    source: _Text
    type: _Text
    time: Time | None = None
    datacontenttype: str | None = None
    data: Raw = Raw()
    data_base64: bytes | None = None


def read_event(
    value: bytes,
    headers: Mapping[str, str] | None = None,
    *,
    limit: int = MAX_EVENT_BYTES,
    selection: Selection | None = None,
) -> Event[Incoming]:
    """An incoming event from a record's value and headers, whose names must be in lower case."""
    if len(value) > limit:
        raise InputError(f"the event has {len(value):,} bytes, above the limit of {limit:,}")
    if not value.startswith(b'{"') or b"\0" in value[:4]:
        value = decode(unframed(value, headers or {})).encode()
    validate_nesting(value)
    envelope, data, content_type = _opened(value, headers or {}, selection)
    kind = INCOMING.get(envelope.type.strip().lower())
    if kind is None:
        raise InputError(f"type: unknown event type {quoted(envelope.type)}")
    if not data.strip():
        raise InputError("the event has no data")
    if content_type and "json" not in content_type and not data.lstrip().startswith(b"{"):
        raise InputError(f"the data must be JSON, not {quoted(content_type)}")
    time = in_utc(envelope.time, "time") if envelope.time else None
    return Event(envelope.id, envelope.source, time, from_json(data, kind, "data", selection))


def _opened(value: bytes, headers: Mapping[str, str], selection: Selection | None) -> tuple[_Envelope, bytes, str]:
    """The attributes, the data and its content type, in binary or in structured mode."""
    attributes = {name[3:]: text for name, text in headers.items() if name.startswith("ce_")}
    content_type = headers.get("content-type", "").lower()
    if attributes and not content_type.startswith("application/cloudevents"):
        envelope, data = from_json(msgspec.json.encode(attributes), _Envelope, "headers", selection), value
    else:
        envelope = from_json(value, _Envelope, "", selection)
        data = envelope.data_base64 or bytes(envelope.data)
        content_type = (envelope.datacontenttype or "").lower()
    return envelope, data, content_type


def read_output(value: bytes, kind: type[Out]) -> Event[Out]:
    """An event that the service has published."""
    envelope = from_json(value, _Envelope)
    return Event(envelope.id, envelope.source, envelope.time, from_json(envelope.data, kind, "data"))


def read_plan(value: bytes) -> Event[PlanRevised | PlanProposed]:
    """A record of the topic of plans."""
    envelope = from_json(value, _Envelope)
    if envelope.type == TYPE_NAMES[PlanProposed]:
        return Event(envelope.id, envelope.source, envelope.time, from_json(envelope.data, PlanProposed, "data"))
    return Event(envelope.id, envelope.source, envelope.time, from_json(envelope.data, PlanRevised, "data"))


def validate_nesting(value: bytes) -> None:
    """Refuse JSON that is nested too deeply, before a decoder meets it."""
    if value.count(b"[") + value.count(b"{") > MAX_NESTING:
        brackets = _STRING.sub(b"", value).translate(None, _NOT_BRACKETS)
        if any(depth > MAX_NESTING for depth in accumulate(1 if bracket in b"[{" else -1 for bracket in brackets)):
            raise InputError(f"the JSON is nested too deeply, past the limit of {MAX_NESTING} levels")


def structured(event: Event[object]) -> bytes:
    """The event as one line of JSON. On Kafka it goes with the `STRUCTURED` headers."""
    return msgspec.json.encode(_attributes(event) | {"datacontenttype": "application/json", "data": event.data})


def binary(event: Event[object]) -> tuple[bytes, dict[str, str]]:
    """The event as a record's value and headers."""
    headers = {f"ce_{name}": text for name, text in _attributes(event).items()}
    return msgspec.json.encode(event.data), headers | {"content-type": "application/json"}


def _attributes(event: Event[object]) -> dict[str, str]:
    attributes = {"specversion": "1.0", "id": event.id, "source": event.source, "type": event.type}
    return attributes | {"time": iso(event.time)} if event.time else attributes
