"""The events on duties and their crews. They name no person: a duty has an id, and so may its crew."""

from typing import Annotated

from msgspec import Meta

from schemas.model.duties import Duty
from schemas.rules.crews import MOST_EXTENSION
from schemas.values import Name, Record, Time


class DutyScheduled(Duty, frozen=True, kw_only=True):
    """Adds a duty, or replaces the one with its id."""

    carrier: Name

    def duty(self) -> Duty:
        """As a problem has it."""
        return Duty(*(getattr(self, name) for name in Duty.__struct_fields__))


class OnDuty(Record, frozen=True):
    """News of one duty."""

    carrier: Name
    duty: Name


class DutyWithdrawn(OnDuty, frozen=True):
    """The flights that it had yet to operate need another."""


class CrewReported(OnDuty, frozen=True):
    """It came on duty then, so it is no longer late or sick. With `station`, that is where it is."""

    at: Time
    station: Name | None = None

    def __post_init__(self) -> None:
        self._to_utc("at")
        self._as_station_codes("station")


class CrewDelayed(OnDuty, frozen=True):
    """The earliest that it can leave."""

    earliest: Time

    def __post_init__(self) -> None:
        self._to_utc("earliest")


class CrewSick(OnDuty, frozen=True):
    """It takes no further leg of this duty, unless it reports again."""


class CrewExtended(OnDuty, frozen=True):
    """The minutes that have been granted in all."""

    minutes: Annotated[float, Meta(ge=0, le=MOST_EXTENSION)]


class CrewAssigned(OnDuty, frozen=True):
    """The airline's own choice of crew for a flight, which binds until it is sent again without `locked`."""

    flight: Name
    locked: bool = True


CrewNews = DutyWithdrawn | CrewReported | CrewDelayed | CrewSick | CrewExtended | CrewAssigned
CrewEvent = DutyScheduled | CrewNews
