"""The framing of what the service stores: table rows, and records of the fleet topic.

Each value is the bytes `TS`, one byte of format version, and a MessagePack body. The body of a row, or of a
large record, is compressed with zlib, and so begins with `x`, as no record does.
"""

import zlib

import msgspec
from msgspec import Struct

from streams.core.policy import Policy
from streams.core.state.carrier import Delivery
from streams.core.state.solves import AnyAnswer
from streams.errors import ServiceError

FORMAT_VERSION = 1
_LARGE, _MOST_UNPACKED = 100_000, 2**26
_HEAD = b"TS" + bytes([FORMAT_VERSION])


class Routed(Struct, tag="event"):
    """The policy travels with each record, so a replay under other settings still repeats the same revisions."""

    delivery: Delivery
    policy: Policy
    carrier: str = ""
    """Given with an airline message, which may speak of several."""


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
    body = msgspec.msgpack.encode(record)
    return _HEAD + (zlib.compress(body, 3) if len(body) > _LARGE else body)


def read_record(value: bytes, place: str) -> FleetRecord | None:
    """None if something other than this service wrote it."""
    try:
        body = _body(value, place) if value.startswith(b"TS") else b""
        return _RECORDS.decode(zlib.decompressobj().decompress(body, _MOST_UNPACKED) if body[:1] == b"x" else body)
    except (msgspec.DecodeError, zlib.error):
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
