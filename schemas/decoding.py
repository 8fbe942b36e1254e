"""Typed JSON, with errors that name the place and the cause in plain words."""

import re
from typing import TypeVar

import msgspec

from schemas.errors import InputError

T = TypeVar("T")

_PLAIN = (
    (r"^Object missing required field (`.*`)$", r"the field \1 is missing"),
    (r"^Object contains unknown field (`.*`)$", r"unknown field \1"),
    (r"^Expected `datetime` with a timezone component$", "the time has no zone; add Z or an offset such as +01:00"),
    (r"^Invalid RFC3339 encoded datetime$", "not a valid time; write it like 2030-05-01T09:30:00Z"),
    (r"^Expected `str` of length >= 1$", "must not be empty"),
    (r"^Expected `(?:int|float)` >= 0(?:\.0)?$", "must not be negative"),
    (r"`int \| float( \| null)?`", "a number"),
    (r"^Expected", "expected"),
)
_WITHOUT_SECONDS = re.compile(rb'("\d{4}-\d\d-\d\d[T ]\d\d:\d\d)((?:Z|[+-]\d\d:?\d\d)")')


def from_json(raw: bytes | msgspec.Raw, kind: type[T], within: str = "") -> T:
    """Decode and validate. `within` is the name of the field that holds this JSON, if any."""
    try:
        return msgspec.json.decode(raw, type=kind)
    except msgspec.ValidationError as error:
        if "RFC3339" in str(error) and _WITHOUT_SECONDS.search(raw):  # ISO 8601 allows 09:30Z
            return from_json(_WITHOUT_SECONDS.sub(rb"\1:00\2", raw), kind, within)
        raise InputError(_explained(error, within)) from None
    except msgspec.DecodeError as error:
        raise InputError(_malformed(bytes(raw), str(error))) from None
    except UnicodeDecodeError:
        raise InputError("not UTF-8 text") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None


def validated(record: T) -> T:
    """A record that a reader has built, held to the limits of its types."""
    return from_json(msgspec.json.encode(record), type(record))


def _explained(error: msgspec.ValidationError, within: str) -> str:
    cause, found, place = str(error).rpartition(" - at `")
    if not found:
        cause, place = place, ""
    for pattern, plain in _PLAIN:
        cause = re.sub(pattern, plain, cause, flags=re.DOTALL)
    place = (within + place.rstrip("`").removeprefix("$")).lstrip(".")
    return (f"{place}: {cause}" if place else cause)[:500]


def _malformed(raw: bytes, message: str) -> str:
    if not raw.strip():
        return "it is empty"
    found = re.fullmatch(r"JSON is malformed: (.*) \(byte (\d+)\)", message)
    cause, offset = (found[1], int(found[2])) if found else ("it ends too soon", len(raw.rstrip()))
    column = offset - raw.rfind(b"\n", 0, offset)
    line = raw.count(b"\n", 0, offset) + 1
    place = f"line {line}, column {column}" if b"\n" in raw.strip() else f"column {column}"
    return f"{place}: not valid JSON: {cause}"
