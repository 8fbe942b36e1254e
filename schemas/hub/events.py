"""The schedule of a fleet that flies round trips, as an event."""

from collections import Counter
from collections.abc import Iterator
from typing import Annotated

import msgspec
from msgspec import Meta
from msgspec.structs import replace

from schemas.errors import InputError, quoted
from schemas.hub.problem import SHORTEST, Criterion, Matrix, Row, validate_matrix, validate_row, within_limit
from schemas.values import MAX_MINUTES, Minutes, Name, Record, Time

_Names = Annotated[tuple[Name, ...], Meta(min_length=1)]


class TripsLoaded(Record, frozen=True):
    """The matrices have a row for each of `tails` and a column for each of `flights`, in minutes after `start`."""

    carrier: Name
    fleet: Name
    start: Time
    tails: _Names
    flights: _Names
    service: Matrix
    release: Matrix | None = None
    planned: Row | None = None
    min_flights: tuple[int, ...] | None = None
    max_flights: tuple[int, ...] | None = None
    criterion: Criterion | None = None
    gap: Annotated[float, Meta(ge=0, le=1)] | None = None
    time_limit: Annotated[float, Meta(ge=0, le=3600)] | None = None
    freeze: Minutes | None = None
    more: bool = False
    """Another part follows at once, so this one starts no solve."""

    def __post_init__(self) -> None:
        self._to_utc("start")
        aircraft, flights = len(self.tails), len(self.flights)
        within_limit(flights, aircraft)
        for place, names in (("tails", self.tails), ("flights", self.flights)):
            if len(set(names)) < len(names):
                raise InputError(f"{place}: duplicate {quoted(Counter(names).most_common(1)[0][0])}")
        validate_matrix("service", self.service, aircraft, flights, SHORTEST, MAX_MINUTES)
        if self.release is not None:
            validate_matrix("release", self.release, aircraft, flights, 0, MAX_MINUTES)
        validate_row("planned", self.planned, flights, "flight", 0, MAX_MINUTES)
        validate_row("min_flights", self.min_flights, aircraft, "aircraft")
        validate_row("max_flights", self.max_flights, aircraft, "aircraft")
        if sum(map(max, zip(*self.service, strict=True))) > 100 * MAX_MINUTES:
            raise InputError("service: the flights would take more than a hundred years")


def trips_in_parts(whole: TripsLoaded, room: int) -> Iterator[TripsLoaded]:
    """Parts of at most `room` bytes, each with some of the flights, or with one if that is too many."""
    if len(whole.flights) == 1 or len(msgspec.json.encode(whole)) <= room:
        yield whole
        return
    half = len(whole.flights) // 2
    for cut, more in ((slice(half), True), (slice(half, None), whole.more)):
        part = replace(
            whole,
            flights=whole.flights[cut],
            service=tuple(row[cut] for row in whole.service),
            release=whole.release and tuple(row[cut] for row in whole.release),
            planned=whole.planned and whole.planned[cut],
            more=more,
        )
        yield from trips_in_parts(part, room)
