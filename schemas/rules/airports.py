"""Rules of airports: closures, curfews and capacities."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime, time, timedelta
from functools import cache
from typing import Annotated, Literal, NamedTuple, Self
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from msgspec import Meta
from msgspec.msgpack import encode
from msgspec.structs import force_setattr

from schemas.errors import InputError, quoted
from schemas.stations import zone_name
from schemas.values import MAX_MINUTES, Count, Name, Record, Time, span


class Traffic(NamedTuple):
    """A departure or an arrival at a station."""

    station: str
    arriving: bool
    time: datetime


class AirportRule(Record, frozen=True):
    """A row of a table that the stream keeps by station, and that `airport.updated` replaces for one station."""

    station: Name

    def is_over(self, time: datetime) -> bool:
        """Whether it can be forgotten by then."""
        return False

    @classmethod
    def remaining(cls, rules: Sequence[Self], flown: Iterable[Traffic]) -> tuple[Self, ...]:
        """The table as it holds for the flights that have not left."""
        return tuple(rules)


class Span(AirportRule, frozen=True):
    """Something at a station, from `start` until just before `end`."""

    start: Time
    end: Time

    def __post_init__(self) -> None:
        self._to_utc("start", "end")
        self._as_station_codes("station")
        if self.end < self.start:
            raise InputError(
                f"the {type(self).__name__.lower()} of {quoted(self.station)} has its end before its start"
            )

    def is_over(self, time: datetime) -> bool:
        return self.end < time


class Closure(Span, frozen=True):
    """Nothing leaves from the station or lands there, from `start` until just before `end`."""


class Capacity(Span, frozen=True):
    """The most movements in each `period`, counted from `start`."""

    departures: Count | None = None
    arrivals: Count | None = None
    period: Annotated[int, Meta(ge=1, le=MAX_MINUTES)] = 60

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.departures is None and self.arrivals is None:
            raise InputError(f"the capacity of {quoted(self.station)} needs `departures` or `arrivals`")

    @classmethod
    def remaining(cls, rules: Sequence[Self], flown: Iterable[Traffic]) -> tuple[Self, ...]:
        """Each period in which flights that have left take places gets a tighter capacity."""
        by_station = defaultdict(list)
        for rule in rules:
            by_station[rule.station].append(rule)
        taken: Counter[tuple[Self, int, str]] = Counter()
        for station, arriving, at in flown:
            side = "arrivals" if arriving else "departures"
            for rule in by_station.get(station, ()):
                if rule.start <= at < rule.end and getattr(rule, side) is not None:
                    taken[rule, (at - rule.start) // span(rule.period), side] += 1
        tighter = []
        for (rule, number, side), count in taken.items():
            start, most = rule.start + number * span(rule.period), max(getattr(rule, side) - count, 0)
            end = min(start + span(rule.period), rule.end)
            tighter.append(cls(rule.station, start, end, period=rule.period, **{side: most}))
        return (*rules, *sorted(tighter, key=encode))


class Curfew(AirportRule, frozen=True):
    """Every day from `start` until the next `end`, both local times like 23:30."""

    start: str
    end: str
    zone: Name | None = None
    """By default, that of the airport with this IATA or ICAO code."""
    applies: Literal["both", "departures", "arrivals"] = "both"

    def __post_init__(self) -> None:
        self._as_station_codes("station")
        if _clock(self.start, "start") == _clock(self.end, "end"):
            raise InputError(f"the curfew of {quoted(self.station)} starts and ends at the same time")
        if self.zone is None:
            force_setattr(self, "zone", zone_of(self.station))
        validate_zone("zone", self.zone or "")

    @property
    def local(self) -> tuple[time, time, timedelta, ZoneInfo]:
        """Its start and end, how many days after its start it ends, and its zone."""
        start, end = _clock(self.start, "start"), _clock(self.end, "end")
        return start, end, timedelta(days=end < start), ZoneInfo(self.zone or "")


def validate_zone(place: str, zone: str) -> None:
    """It must be the name of a time zone."""
    try:
        ZoneInfo(zone)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(f"{place}: {quoted(zone)} is not a time zone like Europe/Paris") from None


@cache
def _clock(text: str, field: str) -> time:
    found = re.fullmatch(r"([01]?[0-9]|2[0-3]|24(?=:00)):([0-5][0-9])(?::00)?", text.strip())
    if not found:
        raise InputError(f"{field}: {quoted(text)} is not a local time like 23:30")
    return time(int(found[1]) % 24, int(found[2]))


def zone_of(station: str) -> str:
    """The name of an airport's time zone, or an error that asks for it."""
    if zone := zone_name(station):
        return zone
    raise InputError(f"the time zone of {quoted(station)} is not known; give `zone`, such as Europe/Paris")


__all__ = ["Capacity", "Closure", "Curfew"]
