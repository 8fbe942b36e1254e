"""Opens a record of the input topic that is no event: airline messages, a schedule, or a list of delays."""

from collections.abc import Mapping
from itertools import islice

from msgspec.structs import replace

from schemas.errors import InputError, quoted
from schemas.events.envelope import MAX_EVENT_BYTES, STRUCTURED, Event, structured
from schemas.events.framing import unframed
from schemas.events.schedules import in_parts
from schemas.formats.iata.message import Message
from schemas.formats.registry import Contents, is_table
from schemas.model.problem import MAX_FLIGHTS
from schemas.parsers.dates import DateOrder, read_date
from schemas.parsers.selection import Selection, pairs
from schemas.parsers.text import naming, text_of
from streams.core.resolution.deliveries import message_deliveries
from streams.core.state.carrier import Delivery

MAX_UNPACKED_BYTES = 32 * 2**20
MAX_PIECES = 20_000
_PREFIX = "tailswap-"
_ORDERS: dict[str | None, DateOrder | None] = {"dmy": "dmy", "mdy": "mdy", None: None}
_SETTINGS = (
    *("carrier", "fleet", "date", "from", "to", "zone", "date-order", "columns", "statuses", "encoding", "sheet"),
    "revision",
)


def is_event(delivery: Delivery) -> bool:
    """Whether it is meant for one: JSON, in any encoding or framing, or anything with CloudEvents headers."""
    value, headers = delivery.value, delivery.headers
    if value[:1] == b"{" or "ce_type" in headers or "__value_schema_id" in headers:
        return True
    if value[:1] in (b"\0", b"\1"):
        value = unframed(value, headers)
    return value[:200].lstrip(b"\xef\xbb\xbf\xfe\xff\0 \t\r\n")[:1] in (b"{", b"[", b"")


def opened(
    delivery: Delivery, aliases: Mapping[str, str]
) -> tuple[list[tuple[str, Delivery]], list[tuple[Delivery, str]]]:
    """Deliveries with their carriers, and those pieces that cannot be read, with the reasons."""
    if len(delivery.value) > MAX_EVENT_BYTES:
        raise InputError(f"the record has {len(delivery.value):,} bytes, above the limit of {MAX_EVENT_BYTES:,}")
    selection = selection_of(delivery.headers, aliases)
    text = text_of(delivery.value, selection, lambda sheet: is_table(sheet, selection), MAX_UNPACKED_BYTES)
    contents = Contents(text, selection, MAX_FLIGHTS)
    items = list(islice(contents.items(None), MAX_PIECES + 1))
    if len(items) > MAX_PIECES:
        raise InputError(f"it holds more than the limit of {MAX_PIECES:,} messages or rows")
    if not items:
        raise InputError("it holds nothing to apply")
    accepted, refused = [], []
    for place, content in items:
        piece = delivery if len(items) == 1 else replace(delivery, origin=f"{delivery.origin}, {place}")
        if isinstance(content, Event):
            piece = replace(piece, headers=STRUCTURED, sent=None)
            accepted += [(part.data.carrier, replace(piece, value=structured(part))) for part in in_parts(content)]
            continue
        if isinstance(content, Message) and (content.is_redacted or not (len(items) == 1 and delivery.value.isascii())):
            piece = replace(piece, value=content.text.encode())
        try:
            if isinstance(content, InputError):
                raise content
            accepted += message_deliveries(content, piece, aliases)
        except InputError as error:
            refused.append((delivery if len(items) == 1 else piece, str(error)))
    return accepted, refused


def selection_of(headers: Mapping[str, str], aliases: Mapping[str, str]) -> Selection:
    """Headers like `tailswap-zone` stand in for the flags of `send`."""
    given = {name.removeprefix(_PREFIX): text for name, text in headers.items() if name.startswith(_PREFIX)}
    with naming("headers"):
        if unknown := given.keys() - set(_SETTINGS):
            raise InputError(f"unknown header {quoted(_PREFIX + min(unknown))}")
        if given.get("date-order") not in _ORDERS:
            raise InputError(f"{_PREFIX}date-order must be dmy or mdy")
        day, first, last = (read_date(given[name]) if name in given else None for name in ("date", "from", "to"))
        return Selection(
            given.get("carrier"),
            given.get("fleet"),
            day=day,
            first_day=first,
            last_day=last,
            zone=given.get("zone"),
            date_order=_ORDERS[given.get("date-order")],
            columns=pairs(given.get("columns", "")),
            encoding=given.get("encoding"),
            sheet=given.get("sheet"),
            aliases=aliases,
            statuses=pairs(given.get("statuses", "")),
        )
