"""The records of the fleet topic."""

import zlib
from typing import Any

import msgspec
from msgspec import Struct

from schemas.errors import quoted
from streams.core.policy import Policy
from streams.core.state.carrier import Delivery
from streams.core.state.solves import AnyResult
from streams.errors import ServiceError
from streams.service.storage import stored
from streams.service.storage.framing import MARK, NEWER_RELEASE, framed, unframed
from streams.service.storage.migrations import format_version, migrated_record

LARGEST_RECORD = 990_000
_LARGE, _MOST_UNPACKED = 100_000, 2**26


class Routed(Struct):
    """The policy travels with each record, so a replay under other settings still repeats the same revisions."""

    delivery: Delivery
    policy: Policy
    carrier: str = ""
    """Given with an airline message, which may speak of several."""


class Solved(Struct):
    """A solver's result."""

    result: AnyResult
    policy: Policy


class Overdue(Struct):
    """Wall-clock time, entered in the log: events that have waited since before then are given up."""

    carrier: str
    received_before: float


FleetRecord = Routed | Solved | Overdue


_STORED: dict[type, type] = {Routed: stored.Routed, Solved: stored.Solved, Overdue: stored.Overdue}
_LOADED: dict[type, type[FleetRecord]] = {kind: own for own, kind in _STORED.items()}
_ANY_STORED: Any = stored.Routed | stored.Solved | stored.Overdue
_DECODER = msgspec.msgpack.Decoder(_ANY_STORED)


def write_record(record: FleetRecord) -> bytes:
    """Its value on the topic."""
    body = msgspec.msgpack.encode(msgspec.convert(record, _STORED[type(record)], from_attributes=True))
    return framed(zlib.compress(body, 3) if len(body) > _LARGE else body)


def read_record(value: bytes, place: str) -> FleetRecord | None:
    """None if something other than this service wrote it. It raises `ServiceError` if a newer release did."""
    if not value.startswith(MARK):
        return None
    version, body = unframed(value, place)
    try:
        body = zlib.decompressobj().decompress(body, _MOST_UNPACKED) if body[:1] == b"x" else body
        name = msgspec.msgpack.decode(body, type=_Tagged).type
    except (msgspec.DecodeError, zlib.error):
        return None
    if version < format_version():
        body = msgspec.msgpack.encode(migrated_record(msgspec.msgpack.decode(body), version))
    try:
        record = _DECODER.decode(body)
        return msgspec.convert(record, _LOADED[type(record)], from_attributes=True)
    except msgspec.ValidationError as error:
        raise unknown_record(place, name, error) from None


class _Tagged(Struct):
    type: str


def unknown_record(place: str, name: str, cause: Exception) -> ServiceError:
    """To pass over a record of the service's own would lose it, and put the workers' states out of step."""
    return ServiceError(f"{place} is a record {quoted(name)} that this release cannot read: {cause}; {NEWER_RELEASE}")
