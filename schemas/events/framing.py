"""The bytes that Confluent Schema Registry clients put before a record's payload."""

import re
from collections.abc import Mapping
from typing import NamedTuple
from uuid import UUID

from schemas.errors import InputError

_HEADER = "__value_schema_id"
_LENGTHS = {b"\0": 5, b"\1": 17}  # a schema's id, or its GUID
_JSON = re.compile(rb'\s*\{\s*["}]')
_FRAMED_JSON = re.compile(rb'\s*\{\s*"[^"]*"\s*:|\s*\{\s*\}\s*$')
_WIDE_TEXT = re.compile(rb"\0\0\xfe\xff|(?:\0[\t-~]){4}")
_TYPE_B = re.compile(rb"\x01[\r\n]*[ -~\r\n\x02]{16}")


class Frame(NamedTuple):
    """A payload that cannot be read without its schema."""

    schema: int | UUID
    payload: bytes


def framed_in_front(value: bytes, headers: Mapping[str, bytes]) -> tuple[bytes, dict[str, str]]:
    """A record's value, and its headers as text. A frame in a header is no text, so it moves before the payload."""
    frame = headers.get(_HEADER, b"")
    moved = len(frame) == _LENGTHS.get(frame[:1]) and not _JSON.match(value)
    texts = {name: raw.decode(errors="replace") for name, raw in headers.items() if not (moved and name == _HEADER)}
    return (frame + value if moved and not value.startswith(frame) else value), texts


def binary_frame(value: bytes) -> Frame | None:
    """The frame of a record that holds Avro or Protobuf."""
    length = _LENGTHS.get(value[:1])
    if not length or len(value) <= length or _FRAMED_JSON.match(value, length):
        return None
    if _WIDE_TEXT.match(value) or _TYPE_B.match(value):
        return None
    return Frame(int.from_bytes(value[1:5]) if length == 5 else UUID(bytes=value[1:17]), value[length:])


def unframed(value: bytes, headers: Mapping[str, str]) -> bytes:
    """The JSON within a framed record, and any other record as it is. No registry is asked."""
    length = _LENGTHS.get(value[:1])
    if length and _JSON.match(value, length):
        return value[length:]
    if (frame := binary_frame(value)) or (_HEADER in headers and not _JSON.match(value)):
        schema = f" (schema {frame.schema})" if frame else ""
        raise InputError(
            f"the record has Schema Registry framing{schema} around Avro or Protobuf; "
            "send JSON, or for Avro give the worker --schema-registry"
        )
    return value
