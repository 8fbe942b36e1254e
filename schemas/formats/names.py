"""Takes people's names out of a record about crews, before it is kept as a dead letter."""

import re
from contextlib import suppress

from schemas.errors import InputError
from schemas.formats.tables.roster_headings import columns_of_names, roster_table
from schemas.parsers.selection import Selection
from schemas.parsers.text import text_of

_OF_CREWS = re.compile(rb"(?i)duty|duties|crew|pairing|staff|employee|trip")
_NAME_FIELD = re.compile(
    rb'(?i)("[\w -]{0,30}(?:name|captain|officer)s?"\s*:\s*)(?:"(?:[^"\\]++|\\.)*+"?|\[[^\]]*+\]?|\{[^}]*+\}?)'
)
_MOST_UNPACKED = 2**24


def without_names(value: bytes) -> bytes:
    """In JSON their fields are emptied, and of a roster that has any nothing is left."""
    if value.lstrip()[:1] in (b"{", b"["):
        return _NAME_FIELD.sub(rb'\1"withheld"', value) if _OF_CREWS.search(value) else value
    with suppress(InputError):
        text = text_of(value, wanted=_has_names, limit=_MOST_UNPACKED)
        if _OF_CREWS.search(text[:20_000].encode(errors="replace")) and _has_names(text):
            return b""
    return value


def _has_names(text: str) -> bool:
    return (table := roster_table(text, Selection())) is not None and bool(columns_of_names(table))
