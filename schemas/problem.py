"""A recovery problem on a route network."""

from collections.abc import Iterable
from operator import attrgetter
from typing import Annotated

from msgspec import Meta

from schemas.errors import InputError, quoted
from schemas.values import Minutes, Name, Price, Record, Time, iso

MAX_FLIGHTS = 100_000
PROVISIONAL_SHARE = 0.75
"""What keeping a provisional swap costs, as a share of making one. The rest is the margin against flapping."""


class Rules(Record, frozen=True):
    min_turn: Minutes = 30
    max_delay: Minutes = 240
    freeze: Minutes | None = None
    """A flight that can leave on its planned aircraft within this long of `now` does so."""


class Costs(Record, frozen=True):
    delay_minute: Price = 75
    swap: Price = 500
    cancel: Price = 15_000
    end_balance: Price = 10_000
    missed_maintenance: Price = 50_000
    tail_change: Price = 0


class Aircraft(Record, frozen=True):
    tail: Name
    station: Name
    ready: Time
    end_station: Name | None = None
    until: Time | None = None

    def __post_init__(self) -> None:
        self._settle("ready", "until")
        self._spell("station", "end_station")


class Flight(Record, frozen=True):
    """`departure` and `arrival` are the schedule, and `tail` is the planned aircraft."""

    id: Name
    origin: Name
    destination: Name
    departure: Time
    arrival: Time
    tail: Name
    earliest: Time | None = None
    turn: Minutes | None = None
    assigned: Name | None = None
    """The only tail that may fly it."""

    def __post_init__(self) -> None:
        self._settle("departure", "arrival", "earliest")
        self._spell("origin", "destination")
        if self.arrival <= self.departure:
            raise InputError(
                f"flight {quoted(self.id)} has its arrival ({iso(self.arrival)}) "
                f"at or before its departure ({iso(self.departure)})"
            )


class Closure(Record, frozen=True):
    station: Name
    start: Time
    end: Time

    def __post_init__(self) -> None:
        self._settle("start", "end")
        self._spell("station")
        if self.end < self.start:
            raise InputError(f"the closure of {quoted(self.station)} has its end before its start")


class Maintenance(Record, frozen=True):
    id: Name
    tail: Name
    station: Name
    start: Time
    end: Time


Flights = Annotated[tuple[Flight, ...], Meta(max_length=MAX_FLIGHTS)]


class Problem(Record, frozen=True, kw_only=True):
    now: Time | None = None
    rules: Rules = Rules()
    costs: Costs = Costs()
    aircraft: tuple[Aircraft, ...]
    flights: Flights
    closures: tuple[Closure, ...] = ()
    maintenance: tuple[Maintenance, ...] = ()
    rotations: dict[Name, tuple[Name, ...]] | None = None
    """The plan in force, where it is not the schedule: each tail's flights, in flying order."""
    provisional_from: Time | None = None
    """For flights due out from then on, a swap in `rotations` is provisional: going back to the schedule is free."""
    ends: dict[Name, Annotated[int, Meta(ge=0, le=MAX_FLIGHTS)]] | None = None
    """How many aircraft each station needs at the end, where that is not what the planned rotations leave."""

    def __post_init__(self) -> None:
        self._settle("now", "provisional_from")
        refuse_unsupported(self.costs, self.aircraft, self.maintenance)
        tails = distinct("aircraft", "tail", self.aircraft)
        ids = distinct("flights", "id", self.flights)
        for index, flight in enumerate(self.flights):
            if flight.tail not in tails or (flight.assigned and flight.assigned not in tails):
                field = "tail" if flight.tail not in tails else "assigned"
                raise InputError(
                    f"flights[{index}].{field}: flight {quoted(flight.id)} names "
                    f"{quoted(getattr(flight, field))}, which is not among the aircraft"
                )
        for tail, rotation in (self.rotations or {}).items():
            if tail not in tails:
                raise InputError(f"rotations: {quoted(tail)} is not among the aircraft")
            for name in rotation:
                if name not in ids:
                    raise InputError(f"rotations.{tail}: flight {quoted(name)} is unknown or listed twice")
                ids.remove(name)


def breaks(problem: Problem) -> list[str]:
    """Where a scheduled flight does not leave from where its aircraft is: a diversion, or a mistake."""
    station = {plane.tail: plane.station for plane in problem.aircraft}
    found = []
    for flight in sorted(problem.flights, key=attrgetter("departure")):
        if flight.origin != station[flight.tail]:
            found.append(f"{flight.id} leaves {flight.origin}, but {flight.tail} is at {station[flight.tail]}")
        station[flight.tail] = flight.destination
    return found


def distinct(place: str, field: str, records: Iterable[Record]) -> set[str]:
    """The values of a field that must not repeat."""
    values = list(map(attrgetter(field), records))
    found = set(values)
    if len(found) < len(values):
        first: dict[str, int] = {}
        for index, value in enumerate(values):
            if first.setdefault(value, index) != index:
                raise InputError(
                    f"{place}[{index}].{field}: duplicate {quoted(value)}, first at {place}[{first[value]}]"
                )
    return found


def refuse_unsupported(costs: Costs | None, aircraft: Iterable[Aircraft], maintenance: tuple[Maintenance, ...]) -> None:
    """Name every rule that the solver does not model, since a plan that ignored one would mislead."""
    used = ["maintenance"] if maintenance else []
    if costs and costs.tail_change:
        used.append("costs.tail_change")
    first: dict[str, str] = {}
    for index, plane in enumerate(aircraft):
        if plane.end_station is not None:
            first.setdefault("end_station", f"aircraft[{index}].end_station")
        if plane.until is not None:
            first.setdefault("until", f"aircraft[{index}].until")
    if used or first:
        raise InputError(f"{', '.join([*used, *first.values()])}: not supported by this release")
