"""What a recovery plan must respect, and what it pays for."""

import re
from collections.abc import Sequence
from datetime import time, timedelta
from functools import cache
from typing import Annotated, Literal
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from msgspec import Meta
from msgspec.structs import force_setattr

from schemas.errors import InputError, quoted
from schemas.stations import zone_name
from schemas.values import MAX_MINUTES, Count, Minutes, Name, Price, Record, Time

MAX_TABLE_ROWS = 100_000


class Rules(Record, frozen=True):
    min_turn: Minutes = 30
    max_delay: Minutes = 240
    freeze: Minutes | None = None
    """A flight that can leave on its planned aircraft within this long of `now` does so."""
    ferries: bool = False
    """Whether aircraft may be flown empty, on the routes of `ferry_times`."""


class DelayStep(Record, frozen=True):
    """Each minute of delay past `after` costs `minute`."""

    after: Minutes
    minute: Price


DelaySteps = Annotated[tuple[DelayStep, ...], Meta(max_length=50)]


def vet_steps(first_price: float, steps: Sequence[DelayStep]) -> None:
    after, price = -1.0, first_price
    for index, step in enumerate(steps):
        if step.after <= after or step.minute < price:
            raise InputError(f"delay_steps[{index}]: each step must begin later than the one before, and cost no less")
        after, price = step.after, step.minute


class Costs(Record, frozen=True):
    delay_minute: Price = 75
    swap: Price = 500
    cancel: Price = 15_000
    end_balance: Price = 10_000
    missed_maintenance: Price = 50_000
    tail_change: Price = 0
    delay_steps: DelaySteps = ()
    substitution: Price = 2_000
    spill: Price = 300
    spare: Price = 1_000
    ferry: Price = 3_000
    ferry_minute: Price = 50
    broken_rule: Price = 1_000_000

    def __post_init__(self) -> None:
        vet_steps(self.delay_minute, self.delay_steps)


class Span(Record, frozen=True):
    """Something at a station, from `start` until just before `end`."""

    station: Name
    start: Time
    end: Time

    def __post_init__(self) -> None:
        self._settle("start", "end")
        self._spell("station")
        if self.end < self.start:
            raise InputError(
                f"the {type(self).__name__.lower()} of {quoted(self.station)} has its end before its start"
            )


class Closure(Span, frozen=True):
    pass


class Capacity(Span, frozen=True):
    """The most movements in each `period`, counted from `start`."""

    departures: Count | None = None
    arrivals: Count | None = None
    period: Annotated[int, Meta(ge=1, le=MAX_MINUTES)] = 60

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.departures is None and self.arrivals is None:
            raise InputError(f"the capacity of {quoted(self.station)} needs `departures` or `arrivals`")


class Maintenance(Record, frozen=True):
    id: Name
    tail: Name
    station: Name
    start: Time
    end: Time

    def __post_init__(self) -> None:
        self._settle("start", "end")
        self._spell("station")
        if self.end <= self.start:
            raise InputError(f"the slot {quoted(self.id)} has its end at or before its start")


class Curfew(Record, frozen=True):
    """Every day from `start` until the next `end`, both local times like 23:30."""

    station: Name
    start: str
    end: str
    zone: Name | None = None
    """By default, that of the airport with this IATA or ICAO code."""
    applies: Literal["both", "departures", "arrivals"] = "both"

    def __post_init__(self) -> None:
        self._spell("station")
        if _clock(self.start, "start") == _clock(self.end, "end"):
            raise InputError(f"the curfew of {quoted(self.station)} starts and ends at the same time")
        if self.zone is None:
            force_setattr(self, "zone", zone_of(self.station))
        try:
            ZoneInfo(self.zone or "")
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise InputError(f"zone: {quoted(self.zone or '')} is not a time zone like Europe/Paris") from None

    @property
    def local(self) -> tuple[time, time, timedelta, ZoneInfo]:
        """Its start and end, how many days after its start it ends, and its zone."""
        start, end = _clock(self.start, "start"), _clock(self.end, "end")
        return start, end, timedelta(days=end < start), ZoneInfo(self.zone or "")


class Turn(Record, frozen=True):
    """The least ground time at a station, for a type, or for both."""

    minutes: Minutes
    station: Name | None = None
    type: Name | None = None

    def __post_init__(self) -> None:
        self._spell("station")
        if self.station is None and self.type is None:
            raise InputError("a turn time needs `station` or `type`; for all flights, set rules.min_turn")


class Substitution(Record, frozen=True):
    """An aircraft of the type `actual` may fly what is `planned` for another, by default at `costs.substitution`."""

    planned: Name
    actual: Name
    cost: Price | None = None


class FerryTime(Record, frozen=True):
    """It holds for the way back too, unless that has a line of its own."""

    origin: Name
    destination: Name
    minutes: Annotated[float, Meta(ge=1, le=MAX_MINUTES)]

    def __post_init__(self) -> None:
        self._spell("origin", "destination")
        if self.origin == self.destination:
            raise InputError(f"a ferry cannot go from {quoted(self.origin)} to itself")


class Position(Record, frozen=True):
    """The station should end with `count` aircraft of these types, and each that it lacks has the `cost`."""

    station: Name
    types: tuple[Name, ...]
    count: Count
    cost: Price

    def __post_init__(self) -> None:
        self._spell("station")


Curfews = Annotated[tuple[Curfew, ...], Meta(max_length=2_000)]
Capacities = Annotated[tuple[Capacity, ...], Meta(max_length=MAX_TABLE_ROWS)]
Turns = Annotated[tuple[Turn, ...], Meta(max_length=MAX_TABLE_ROWS)]
Substitutions = Annotated[tuple[Substitution, ...], Meta(max_length=MAX_TABLE_ROWS)]
FerryTimes = Annotated[tuple[FerryTime, ...], Meta(max_length=MAX_TABLE_ROWS)]
Positions = Annotated[tuple[Position, ...], Meta(max_length=MAX_TABLE_ROWS)]


@cache
def _clock(text: str, field: str) -> time:
    found = re.fullmatch(r"([01]?[0-9]|2[0-3]|24(?=:00)):([0-5][0-9])(?::00)?", text.strip())
    if not found:
        raise InputError(f"{field}: {quoted(text)} is not a local time like 23:30")
    return time(int(found[1]) % 24, int(found[2]))


def zone_of(station: str) -> str:
    if zone := zone_name(station):
        return zone
    raise InputError(f"the time zone of {quoted(station)} is not known; give `zone`, such as Europe/Paris")
