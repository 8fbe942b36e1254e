"""Reads the aircraft part of an instance of the ROADEF 2009 challenge."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from datetime import UTC, datetime, timedelta
from itertools import permutations
from operator import attrgetter
from typing import NamedTuple, TypeVar

from msgspec.structs import replace

from schemas.errors import InputError, quoted
from schemas.model.problem import Aircraft, Costs, Flight, Problem
from schemas.parsers.decoder import validated
from schemas.parsers.folders import Folder
from schemas.parsers.text import naming
from schemas.rules import Capacity, FerryTime, Maintenance, Position, Substitution, Turn
from schemas.values import MINUTE

T = TypeVar("T")
NOTE = (
    "note: this is the aircraft part of a ROADEF 2009 instance, at Tailswap's own costs; "
    "the challenge's scores include passengers and do not compare"
)
_DAY, _HOUR = timedelta(days=1), timedelta(hours=1)
_GROUND_VEHICLE = "-1/-1/-1"


class _Plane(NamedTuple):
    tail: str
    model: str
    family: str
    seats: str
    range: int
    turn: int
    transit: int
    station: str
    slot: Maintenance | None
    minutes_left: int | None


def is_roadef(folder: Folder) -> bool:
    """Whether the folder holds a ROADEF instance."""
    return folder.has("rotations.csv")


def read_roadef(folder: Folder) -> Problem:
    """What has left before the recovery window is flown here, and ground shuttles are left out."""
    return validated(_Reader(folder).problem())


class _Reader:
    def __init__(self, folder: Folder) -> None:
        self._folder = folder
        config = self._lines("config.csv", lambda *cells: cells)
        with naming("config.csv"):
            if len(config) < 6 or len(config[0]) != 4 or len(config[5]) != 3:
                raise InputError("it needs the window on line 1, and three penalties on line 6")
            self._start, self._end = _time(*config[0][:2]), _time(*config[0][2:])
            self._penalties = [_number(cell) for cell in config[5]]
            if not self._start < self._end <= self._start + 31 * _DAY:
                raise InputError("the window must end after it starts, and within a month")
        planes = self._lines("aircraft.csv", _plane, 10)
        self._vehicles = {plane.tail for plane in planes if plane.seats == _GROUND_VEHICLE}
        self._planes = {plane.tail: plane for plane in planes if plane.tail not in self._vehicles}
        self._left: list[tuple[Flight, datetime]] = []

    def problem(self) -> Problem:
        rotations = defaultdict(list)
        for flight in sorted(self._flights(), key=attrgetter("departure")):
            rotations[flight.tail].append(flight)
        away = {tail: span for tail, *span in self._lines("alt_aircraft.csv", _outage, 5)}
        every = [flight for flights in rotations.values() for flight in flights]
        aircraft, slots = [], list[Maintenance]()
        for plane in self._planes.values():
            state, own_slots = self._at_start(plane, rotations[plane.tail], away.get(plane.tail))
            too_long = [f.id for f in every if f.arrival - f.departure > plane.range * MINUTE]
            aircraft.append(replace(state, banned_flights=tuple(too_long)))
            slots += own_slots
        gone = {flight.id for flight, _ in self._left}
        tails = {flight.id: flight.tail for flight in every}
        flights = [
            flight
            if flight.continues in tails and flight.continues not in gone
            else replace(flight, continues=None, assigned=tails.get(flight.continues or ""))
            for flight in every
            if flight.id not in gone
        ]
        models = {plane.model: plane for plane in self._planes.values()}
        return Problem(
            now=self._start,
            costs=Costs(end_balance=0),
            aircraft=tuple(aircraft),
            flights=tuple(flights),
            maintenance=tuple(slots),
            capacities=tuple(self._capacities()),
            turns=tuple(Turn(plane.turn, type=model) for model, plane in models.items()),
            substitutions=tuple(
                Substitution(a.model, b.model) for a, b in permutations(models.values(), 2) if a.family == b.family
            ),
            ferry_times=tuple(self._lines("dist.csv", lambda a, b, time, _: FerryTime(a, b, _number(time)), 4)),
            positions=tuple(self._positions({model: plane.family for model, plane in models.items()})),
        )

    def _lines(self, file: str, make: Callable[..., T], fields: int | None = None) -> list[T]:
        found = []
        with naming(file):
            for number, line in enumerate(self._folder.text(file).split("\n"), 1):
                cells = line.split()
                if cells and cells != ["#"] and not line.startswith("%"):
                    with naming(f"line {number}"):
                        if fields not in (None, len(cells)):
                            raise InputError(f"{len(cells)} fields, but it needs {fields}")
                        found.append(make(*cells))
        return found

    def _flights(self) -> list[Flight]:
        timetable = dict(self._lines("flights.csv", _timetabled, 6))
        delays = dict(self._lines("alt_flights.csv", lambda n, day, late: ((n, _time(day)), int(_number(late, -1))), 3))
        continued = {line[-1] for line in timetable.values()}

        def dated(number: str, date: str, tail: str) -> Flight | None:
            if number not in timetable or tail not in self._planes.keys() | self._vehicles:
                raise InputError(f"the flight {quoted(number)} or the aircraft {quoted(tail)} is unknown")
            (origin, destination, leaves, lands, before), day = timetable[number], _time(date)
            late = delays.get((number, day), 0)
            if late < 0 or tail in self._vehicles:
                return None
            return Flight(
                f"{number}-{day:%m%d}",
                *(origin, destination, day + leaves, day + lands, tail),
                earliest=day + leaves + late * MINUTE if late else None,
                turn=self._planes[tail].transit if number in continued else None,
                continues=None if before == "0" else f"{before}-{day:%m%d}",
            )

        return [flight for flight in self._lines("rotations.csv", dated, 3) if flight]

    def _at_start(
        self, plane: _Plane, flights: list[Flight], away: list[datetime] | None
    ) -> tuple[Aircraft, list[Maintenance]]:
        """Fly its flights that leave before the window, each as soon as it can."""
        station, ready, left = plane.station, min([self._start, *(f.departure for f in flights)]), plane.minutes_left
        slots = [plane.slot] if plane.slot else []
        for flight in flights:
            if slots and slots[0].start <= min(flight.departure, self._start):
                ready, left = max(ready, slots.pop().end), None
            leaves = max(ready, flight.earliest or flight.departure)
            if leaves >= self._start or flight.origin != station or (away and away[0] <= leaves < away[1]):
                break
            self._left.append((flight, leaves))
            duration = flight.arrival - flight.departure
            station, ready = flight.destination, leaves + duration + (flight.turn or plane.turn) * MINUTE
            left = None if left is None else max(left - duration // MINUTE, 0)
        if slots and slots[0].start < self._start:
            ready, left = max(ready, slots.pop().end), None
        # Nothing is planned past the window, so a slot that outlasts it ends with it.
        slots = [replace(slot, end=min(slot.end, self._end)) for slot in slots]
        # The challenge needs no turn before a slot, and Tailswap does, so the slot begins that much later.
        slots = [replace(slot, start=min(slot.start + plane.turn * MINUTE, slot.end - MINUTE)) for slot in slots]
        until = self._end
        if away and away[1] >= self._end:
            until = min(until, away[0])
        elif away:
            ready = max(ready, away[1])
        return Aircraft(plane.tail, station, ready, until=until, type=plane.model, minutes_left=left), slots

    def _capacities(self) -> Iterator[Capacity]:
        """For each clock hour, less what the flights that have left take."""
        hours = [self._start.replace(minute=0) + n * _HOUR for n in range((self._end - self._start) // _HOUR + 2)]
        limits: dict[tuple[str, datetime], tuple[int, int]] = {}
        for station, parts in self._lines("airports.csv", _airport):
            for hour in hours:
                clock = hour - hour.replace(hour=0)
                limits.update([((station, hour), most) for begin, end, most in parts if begin <= clock < end])
        for station, begin, end, most in self._lines("alt_airports.csv", _restriction, 7):
            limits.update({(station, hour): most for hour in hours if begin <= hour < end})
        leaving = Counter((f.origin, leaves.replace(minute=0)) for f, leaves in self._left)
        landing = Counter(
            (f.destination, (leaves + (f.arrival - f.departure)).replace(minute=0)) for f, leaves in self._left
        )
        for key, (departures, arrivals) in limits.items():
            yield Capacity(*key, key[1] + _HOUR, max(departures - leaving[key], 0), max(arrivals - landing[key], 0))

    def _positions(self, families: dict[str, str]) -> Iterator[Position]:
        """A wanted aircraft costs the first penalty if none of its family is there, and the second if only that is."""
        for station, wanted in self._lines("position.csv", _wanted):
            by_family: Counter[str] = Counter()
            for model, count in wanted.items():
                if model in families:
                    by_family[families[model]] += count
                    yield Position(station, (model,), count, self._penalties[1])
            for family, count in by_family.items():
                models = tuple(model for model in families if families[model] == family)
                yield Position(station, models, count, max(self._penalties[0] - self._penalties[1], 0))


def _number(text: str, least: float = 0) -> float:
    if not re.fullmatch(r"-?[0-9]{1,7}(\.[0-9]+)?", text) or float(text) < least:
        raise InputError(f"{quoted(text)} is not a number of {least} or more")
    return float(text)


def _clock(text: str) -> timedelta:
    found = re.fullmatch(r"([01]?[0-9]|2[0-4]):([0-5][0-9])(?:\+([0-9]))?", text)
    if not found:
        raise InputError(f"{quoted(text)} is not a time like 09:30 or 00:10+1")
    return timedelta(days=int(found[3] or 0), hours=int(found[1]), minutes=int(found[2]))


def _time(date: str, clock: str = "00:00") -> datetime:
    try:
        day = datetime.strptime(date, "%d/%m/%y").replace(tzinfo=UTC)
    except ValueError:
        raise InputError(f"{quoted(date)} is not a date like 31/01/06") from None
    return day + _clock(clock)


def _plane(tail: str, model: str, family: str, seats: str, *rest: str) -> _Plane:
    longest, _, turn, transit, station, check = rest
    slot, left, parts = None, None, check.split("-")
    if check != "NULL":
        if len(parts) != 6:
            raise InputError(f"{quoted(check)} is not NULL or airport-date-time-date-time-minutes")
        slot, left = (
            Maintenance(f"check-{tail}", tail, parts[0], _time(*parts[1:3]), _time(*parts[3:5])),
            int(_number(parts[5])),
        )
    return _Plane(
        tail,
        model,
        family,
        seats,
        int(_number(longest)),
        int(_number(turn)),
        int(_number(transit)),
        station,
        slot,
        left,
    )


def _timetabled(
    number: str, origin: str, destination: str, leaves: str, lands: str, before: str
) -> tuple[str, tuple[str, str, timedelta, timedelta, str]]:
    return number, (origin, destination, _clock(leaves), _clock(lands), before)


def _outage(tail: str, *times: str) -> tuple[str, datetime, datetime]:
    return tail, _time(*times[:2]), _time(*times[2:])


def _restriction(station: str, *cells: str) -> tuple[str, datetime, datetime, tuple[int, int]]:
    return station, _time(*cells[:2]), _time(*cells[2:4]), (int(_number(cells[4])), int(_number(cells[5])))


def _airport(station: str, *cells: str) -> tuple[str, list[tuple[timedelta, timedelta, tuple[int, int]]]]:
    if len(cells) % 4:
        raise InputError("after the airport it needs groups of four: departures, arrivals, from, to")
    groups = [cells[place : place + 4] for place in range(0, len(cells), 4)]
    return station, [
        (_clock(begin), _clock(end) or _DAY, (int(_number(out)), int(_number(into))))
        for out, into, begin, end in groups
    ]


def _wanted(station: str, *cells: str) -> tuple[str, Counter[str]]:
    cells = cells[:-1] if cells[-1:] == ("#",) else cells
    if len(cells) % 3:
        raise InputError("after the airport it needs groups of three: model, seats, count")
    wanted: Counter[str] = Counter()
    for model, count in zip(cells[::3], cells[2::3], strict=True):
        wanted[model] += int(_number(count))
    return station, wanted
