"""Crews' duties."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Annotated, Literal, Protocol
from zoneinfo import ZoneInfo

from msgspec import Meta

from schemas.errors import InputError, quoted
from schemas.rules.airports import validate_zone, zone_of
from schemas.rules.crews import MOST_EXTENSION, REGULATIONS
from schemas.values import Count, Minutes, Name, Record, Time, distinct

MAX_DUTIES, MAX_ROLES, MAX_LEGS = 100_000, 4, 24


class Duty(Record, frozen=True):
    """One crew's working day. It can leave `station` from `ready`, and is planned to operate `flights`."""

    id: Name
    station: Name
    ready: Time
    flights: Annotated[tuple[Name, ...], Meta(max_length=MAX_LEGS)] = ()
    until: Time | None = None
    """What it operates lands by then."""
    end_station: Name | None = None
    reserve: bool = False
    role: Name = "pilots"
    types: tuple[Name, ...] | None = None
    """The only aircraft types that it may operate."""
    crew: Name | None = None
    """Duties that share it follow one another, with a rest between."""
    limits: Literal["far117", "easa"] | None = None
    report: Time | None = None
    """When its flight duty period begins, by default at `ready`."""
    zone: Name | None = None
    """Of the crew's own clock, by default the station's."""
    extension: Annotated[float, Meta(ge=0, le=MOST_EXTENSION)] = 0
    """The minutes that have been granted."""
    acclimatised: bool = True
    standby_from: Time | None = None
    airport_standby: bool = False
    base: Name | None = None
    """Where the rest before it is the longer one. Without it, that holds everywhere."""
    flown_legs: Count = 0
    flown_minutes: Minutes = 0
    """With `flown_legs`: what it has operated before the problem begins."""
    flying_minutes_left: Minutes | None = None
    duty_minutes_left: Minutes | None = None
    """With `flying_minutes_left`: what the cumulative limits leave at its report."""

    def __post_init__(self) -> None:
        self._to_utc("ready", "until", "report", "standby_from")
        self._as_station_codes("station", "end_station", "base")
        name = f"duty {quoted(self.id)}"
        if self.limits not in (None, *REGULATIONS):
            raise InputError(f"{name}: `limits` must be one of {', '.join(REGULATIONS)}")
        if self.standby_from and self.standby_from > (self.report or self.ready):
            raise InputError(f"{name}: its standby begins after its report")
        if self.limits or self.zone:
            try:
                zone = self.zone or zone_of(self.station)
            except InputError as error:
                raise InputError(f"{name}: {error}") from None
            validate_zone(name, zone)

    @property
    def clock(self) -> ZoneInfo:
        """The zone in which the tables of its limits are read."""
        return ZoneInfo(self.zone or zone_of(self.station))


class _Route(Protocol):
    @property
    def origin(self) -> str: ...
    @property
    def destination(self) -> str: ...


def validate_duties(duties: Sequence[Duty], flights: Mapping[str, _Route]) -> None:
    """A duty that is out of place or past its limits is no error: that is a bad day."""
    distinct("duties", "id", duties)
    if len({duty.role for duty in duties}) > MAX_ROLES:
        raise InputError(f"duties: they have more than the limit of {MAX_ROLES} roles")
    taken: dict[tuple[str, str], str] = {}
    for index, duty in enumerate(duties):
        place = f"duties[{index}].flights: duty {quoted(duty.id)}"
        for name in duty.flights:
            if name not in flights:
                raise InputError(f"{place} names {quoted(name)}, which is not among the flights")
            if (name, duty.role) in taken:
                raise InputError(f"{place} and {quoted(taken[name, duty.role])} are both {duty.role} of {quoted(name)}")
            taken[name, duty.role] = duty.id
        for before, after in pairwise(duty.flights):
            lands, leaves = flights[before].destination, flights[after].origin
            if lands != leaves:
                raise InputError(f"{place} comes to {lands} on {quoted(before)}, but {quoted(after)} leaves {leaves}")
