"""The framing of what the service stores: table rows, and records of the fleet topic.

Each value is the bytes `TS`, one byte of format version, and a MessagePack body; a row's body is compressed.
"""

import zlib

import msgspec
from msgspec import Struct

from streams.core.carrier import Delivery
from streams.core.kinds import AnyAnswer
from streams.core.policy import Policy
from streams.errors import ServiceError

FORMAT_VERSION = 1
_HEAD = b"TS" + bytes([FORMAT_VERSION])


class Routed(Struct, tag="event"):
    """The policy travels with each record, so a replay under other settings still repeats the same revisions."""

    delivery: Delivery
    policy: Policy


class Solved(Struct, tag="answer"):
    answer: AnyAnswer
    policy: Policy


class Overdue(Struct, tag="overdue"):
    """Wall-clock time, entered in the log: events that have waited since before then are given up."""

    carrier: str
    received_before: float


FleetRecord = Routed | Solved | Overdue
_RECORDS: msgspec.msgpack.Decoder[FleetRecord] = msgspec.msgpack.Decoder(FleetRecord)


def write_record(record: FleetRecord) -> bytes:
    return _HEAD + msgspec.msgpack.encode(record)


def read_record(value: bytes, place: str) -> FleetRecord | None:
    """None if something other than this service wrote it."""
    try:
        return _RECORDS.decode(_body(value, place)) if value.startswith(b"TS") else None
    except msgspec.DecodeError:
        return None


def write_row(row: object) -> bytes:
    return _HEAD + zlib.compress(msgspec.msgpack.encode(row), 1)


def row_body(value: bytes, place: str) -> bytes:
    return zlib.decompress(_body(value, place))


def _body(value: bytes, place: str) -> bytes:
    if len(value) > 2 and value[2] != FORMAT_VERSION:
        raise ServiceError(
            f"{place} has format version {value[2]}, and this release reads version {FORMAT_VERSION}; "
            "run the release that wrote it, or a newer one"
        )
    return value[3:]
