"""Flying empty."""

from typing import Annotated

from msgspec import Meta

from schemas.errors import InputError, quoted
from schemas.values import MAX_MINUTES, Name, Record


class FerryTime(Record, frozen=True):
    """It holds for the way back too, unless that has a line of its own."""

    origin: Name
    destination: Name
    minutes: Annotated[float, Meta(ge=1, le=MAX_MINUTES)]

    def __post_init__(self) -> None:
        self._as_station_codes("origin", "destination")
        if self.origin == self.destination:
            raise InputError(f"a ferry cannot go from {quoted(self.origin)} to itself")


__all__ = ["FerryTime"]
