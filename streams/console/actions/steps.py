"""What one action comes to."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import msgspec

from schemas.api import Supposed
from schemas.errors import InputError, quoted
from schemas.events.advice import ControllerDecision
from schemas.events.incoming import INCOMING, TYPE_NAMES, Incoming
from schemas.parsers.decoder import from_json


class Steps(NamedTuple):
    """Events to send in order."""

    text: str
    subjects: Sequence[str]
    events: Sequence[Incoming]
    undo: Sequence[Incoming] = ()
    undoes: int | None = None
    warnings: Sequence[str] = ()


def as_one(parts: Sequence[Steps]) -> Steps:
    """They are undone last first."""
    return Steps(
        ". ".join(part.text for part in parts)[:2_000],
        list(dict.fromkeys(name for part in parts for name in part.subjects)),
        [event for part in parts for event in part.events],
        [event for part in reversed(parts) for event in part.undo] if all(part.undo for part in parts) else (),
        parts[0].undoes,
        [warning for part in parts for warning in part.warnings],
    )


def as_text(events: Iterable[Incoming]) -> str:
    """As the shift log keeps them."""
    listed = [Supposed(TYPE_NAMES[type(event)], msgspec.to_builtins(event)) for event in events]
    return msgspec.json.encode(listed).decode() if listed else ""


def from_text(text: str, carrier: str) -> list[Incoming]:
    """Any sender may have written it, so it is checked like other input."""
    events: list[Incoming] = []
    for each in from_json(text.encode(), list[Supposed]):
        if each.type not in INCOMING:
            raise InputError(f"undo: {quoted(each.type)} is no type of event")
        event = from_json(msgspec.json.encode(each.data), INCOMING[each.type])
        if event.carrier != carrier or isinstance(event, ControllerDecision):
            raise InputError("undo: it must hold updates for this carrier, and no decision")
        events.append(event)
    return events
