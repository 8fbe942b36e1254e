"""Takes people's names out of a record about crews or passengers, before it is kept as a dead letter."""

import re
from contextlib import suppress

from schemas.errors import InputError
from schemas.formats.iata.names import lists_people
from schemas.formats.iata.typeb import is_teletype, telegrams
from schemas.formats.tables.roster_headings import columns_of_names, roster_table
from schemas.parsers.selection import Selection
from schemas.parsers.text import text_of

_OF_CREWS = re.compile(rb"(?i)duty|duties|crew|pairing|staff|employee|trip")
_OF_PASSENGERS = re.compile(r"(?i)passenger|\bpax|itinerar|booking|transfer|\bpnr\b|\bcount\b")
_NAME_FIELD = re.compile(
    rb'(?i)("[\w -]{0,30}(?:name|captain|officer)s?"\s*:\s*)(?:"(?:[^"\\]++|\\.)*+"?|\[[^\]]*+\]?|\{[^}]*+\}?)'
)
_NAME_HEADING = re.compile(r"(?i)(?:\b|_|sur|first|last|family|given|full|passenger|pax|lead)names?\b")
_MOST_UNPACKED, _HEAD = 2**24, 20_000


def without_names(value: bytes) -> bytes:
    """In JSON their fields are emptied, and a message loses them. Of a table that has any, nothing is left."""
    text = value.decode("latin-1").replace("\0", "")
    if value.lstrip()[:1] in (b"{", b"["):
        is_of_people = _OF_CREWS.search(value) or _OF_PASSENGERS.search(text)
        return b"" if lists_people(text) else _NAME_FIELD.sub(rb'\1"withheld"', value) if is_of_people else value
    with suppress(InputError):
        text = text_of(value, wanted=_has_names, limit=_MOST_UNPACKED)
    if lists_people(text):
        return "".join(each.text for each in telegrams(text) if each.kind).encode(errors="replace") * is_teletype(text)
    return b"" if _has_names(text) else value


def _has_names(text: str) -> bool:
    if _OF_PASSENGERS.search(text[:_HEAD]) and _NAME_HEADING.search(text[:_HEAD]):
        return True
    if not _OF_CREWS.search(text[:_HEAD].encode(errors="replace")):
        return False
    with suppress(InputError):
        return (table := roster_table(text, Selection())) is not None and bool(columns_of_names(table))
    return False
