"""What every stored value begins with: the bytes `TS`, and one byte of format version.

The rest is MessagePack. That of a row, or of a large record, is compressed with zlib, and so begins with `x`, as no
record does.
"""

import zlib

import msgspec

from streams.errors import ServiceError
from streams.service.storage.migrations import Plain, format_version, migrated_row

MARK = b"TS"
NEWER_RELEASE = "run the release that wrote it, or a newer one"


def framed(body: bytes) -> bytes:
    """The body as a value of today's version."""
    return MARK + bytes([format_version()]) + body


def unframed(value: bytes, place: str) -> tuple[int, bytes]:
    """Its version and its body. It raises for a version that this release does not know."""
    if len(value) > 2 and not 1 <= value[2] <= format_version():
        raise ServiceError(
            f"{place} has format version {value[2]}, and this release reads up to version {format_version()}; "
            + NEWER_RELEASE
        )
    return value[2] if len(value) > 2 else format_version(), value[3:]


def write_row(row: object) -> bytes:
    """A row's value, from one of the stored types."""
    return framed(zlib.compress(msgspec.msgpack.encode(row), 1))


def read_row(kind: str, value: bytes, place: str) -> Plain:
    """A row's content, in today's format."""
    version, body = unframed(value, place)
    try:
        return migrated_row(kind, msgspec.msgpack.decode(zlib.decompress(body), type=Plain), version)
    except (msgspec.DecodeError, zlib.error) as error:
        raise ServiceError(f"{place} is damaged: {error}") from None
