"""Rules on aircraft: maintenance, turn times, types, and where they are needed at the end of the day."""

from schemas.errors import InputError, quoted
from schemas.values import Count, Minutes, Name, Price, Record, Time


class _WithLatestStart(Record, frozen=True, kw_only=True):
    latest_start: Time | None = None
    """It may begin as late as this, and then takes just as long."""


class Maintenance(_WithLatestStart, frozen=True):
    """A maintenance slot: the tail is at the station from `start` to `end`, or misses it."""

    id: Name
    tail: Name
    station: Name
    start: Time
    end: Time

    def __post_init__(self) -> None:
        self._to_utc("start", "end", "latest_start")
        self._as_station_codes("station")
        if self.end <= self.start:
            raise InputError(f"the slot {quoted(self.id)} has its end at or before its start")
        if self.latest_start and self.latest_start < self.start:
            raise InputError(f"the slot {quoted(self.id)} has its latest start before its start")


class Turn(Record, frozen=True):
    """The least ground time at a station, for a type, or for both."""

    minutes: Minutes
    station: Name | None = None
    type: Name | None = None

    def __post_init__(self) -> None:
        self._as_station_codes("station")
        if self.station is None and self.type is None:
            raise InputError("a turn time needs `station` or `type`; for all flights, set rules.min_turn")


class Substitution(Record, frozen=True):
    """An aircraft of the type `actual` may fly what is `planned` for another, by default at `costs.substitution`."""

    planned: Name
    actual: Name
    cost: Price | None = None


class Position(Record, frozen=True):
    """The station should end with `count` aircraft of these types, and each that it lacks has the `cost`."""

    station: Name
    types: tuple[Name, ...]
    count: Count
    cost: Price

    def __post_init__(self) -> None:
        self._as_station_codes("station")


__all__ = ["Maintenance", "Position", "Substitution", "Turn"]
