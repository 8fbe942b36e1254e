"""One airline message, cut out of its file or record and not yet read."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from datetime import datetime
from hashlib import blake2b

from msgspec.structs import replace

from schemas.events.envelope import Event
from schemas.events.incoming import Incoming
from schemas.model.designators import designator
from schemas.parsers.decoder import validated

MAX_EVENTS = 200


class Message(ABC):
    """A message of any kind, with its place in its file."""

    place: str
    text: str
    """It stands alone, and reads the same as it does in its file."""
    is_redacted = False
    """Whether its file has people's names that the text lacks."""

    @abstractmethod
    def events(self, sent: datetime | None, near: datetime | None = None) -> list[Event[Incoming]]:
        """`sent` is when it was sent. Where that is not known, its dates are taken to be those nearest to `near`."""


def identified(kind: str, content: str, time: datetime | None, update: Sequence[Incoming]) -> list[Event[Incoming]]:
    """Ids come from what the message says and which day it is about, so that a redelivery is a duplicate."""
    days = [getattr(getattr(data, "leg", None), "date", None) for data in update]
    name = blake2b(f"{days} {' '.join(content.split())}".encode(errors="replace"), digest_size=12).hexdigest()
    return [
        Event(f"{name}/{number}" if len(update) > 1 else name, f"tailswap/{kind}", time, validated(data))
        for number, data in enumerate(update, 1)
    ]


def aliased(event: Event[Incoming], aliases: Mapping[str, str]) -> Event[Incoming]:
    """The event under the carrier that its airline code stands for."""
    data = event.data
    carrier = aliases.get(data.carrier)
    if carrier is None:
        return event
    number = designator(getattr(data, "flight", ""))
    if number and len(number.airline) == 3 and (own := designator(f"{carrier}1")) and own.airline == carrier:
        data = replace(data, flight=str(number._replace(airline=carrier)))
    return replace(event, data=replace(data, carrier=carrier))
