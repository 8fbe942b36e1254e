"""Typed JSON, with errors that name the place and the cause in plain words."""

import re
from typing import TypeVar

import msgspec

from schemas.errors import InputError
from schemas.parsers.coercion import coerced
from schemas.parsers.selection import Selection

T = TypeVar("T")

_PLAIN = (
    (r"^Object missing required field (`.*`)$", r"the field \1 is missing"),
    (r"^Object contains unknown field (`.*`)$", r"unknown field \1"),
    (r"^Expected `str` of length >= 1$", "must not be empty"),
    (r"^Expected `(?:int|float)` >= 0(?:\.0)?$", "must not be negative"),
    (r"`int \| float( \| null)?`", "a number"),
    (r"^Expected", "expected"),
)
_MENDABLE = re.compile(
    r"unknown field|RFC3339|timezone component|got `(str|float|null)`|`datetime.*got `int`|Invalid enum"
    r"|missing required"
)
_STRING = rb'"(?:[^"\\\n]++|\\.)*+"?'
_COMMENT = re.compile(_STRING + rb"|(?<![^\s,\[\]{}\d])(?://|#)[^\n]*|/\*(?:[^*]++|\*(?!/))*+(?:\*/)?")
_LAST_COMMA = re.compile(_STRING + rb"|(?<![,\[{\s]),(?=\s*+[\]}])")


def from_json(raw: bytes | msgspec.Raw, kind: type[T], within: str = "", selection: Selection | None = None) -> T:
    """Decode and validate. `within` is the name of the field that holds this JSON, if any."""
    try:
        try:
            return msgspec.json.decode(raw, type=kind)
        except msgspec.ValidationError as error:
            if not _MENDABLE.search(str(error)):
                raise
        value = coerced(msgspec.json.decode(raw), kind, within, selection or Selection())
        return msgspec.json.decode(msgspec.json.encode(value), type=kind)
    except msgspec.ValidationError as error:
        raise InputError(_explained(error, within)) from None
    except msgspec.DecodeError as error:
        if (strict := without_comments(bytes(raw))) != bytes(raw):
            return from_json(strict, kind, within, selection)
        raise InputError(_malformed(bytes(raw), str(error))) from None
    except UnicodeDecodeError:
        raise InputError("not UTF-8 text") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None


def without_comments(raw: bytes) -> bytes:
    """With blanks for comments and for commas before a closing bracket, so that places stay as they are."""

    def blank(found: re.Match[bytes]) -> bytes:
        return found[0] if found[0][:1] == b'"' else re.sub(rb"[^\n]", b" ", found[0])

    return _LAST_COMMA.sub(blank, _COMMENT.sub(blank, raw))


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
