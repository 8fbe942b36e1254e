"""Gives the lines of flying of a schedule without tails to the aircraft that a fleet has."""

from collections import defaultdict
from collections.abc import Container
from itertools import count
from operator import attrgetter

from msgspec.structs import replace

from schemas.events.incoming import ScheduleLoaded
from schemas.formats.schedules.lines import placeholder
from schemas.model.problem import Aircraft, Flight
from streams.core.state.network import NetworkFleet, Stop

_MOST_ALIASES = 40_000


def assign_lines(
    fleet: NetworkFleet, data: ScheduleLoaded, taken: Container[str]
) -> tuple[ScheduleLoaded, dict[str, str]]:
    """The schedule with each placeholder's line given to a tail, and which. A flight that is known keeps its tail."""
    stated = {plane.tail for plane in data.aircraft}
    tails = {old: new for old, new in fleet.aliases.items() if old not in stated and old not in fleet.tails}
    if not tails and not any(plane.placeholder for plane in data.aircraft):
        return data, {}
    assignment = _LineAssignment(fleet, data, taken)
    tails |= assignment.tails

    def on_its_tail(flight: Flight) -> Flight:
        known = fleet.flights.get(flight.id) if flight.tail in tails else None
        return replace(flight, tail=known.flight.tail if known else tails.get(flight.tail, flight.tail))

    return replace(
        data,
        aircraft=(*(plane for plane in data.aircraft if not plane.placeholder), *assignment.joining),
        flights=tuple(map(on_its_tail, data.flights)),
        maintenance=tuple(replace(slot, tail=tails.get(slot.tail, slot.tail)) for slot in data.maintenance),
    ), assignment.tails


class _LineAssignment:
    """A line goes to the aircraft that flies its known flights, else to the one that has waited longest where it
    begins, else to a new placeholder."""

    def __init__(self, fleet: NetworkFleet, data: ScheduleLoaded, taken: Container[str]) -> None:
        self.tails: dict[str, str] = {}
        """By the placeholder's name in the schedule."""
        self.joining: list[Aircraft] = []
        self._fleet, self._taken, self._stated = fleet, taken, {plane.tail for plane in data.aircraft}
        self._lines: dict[str, list[Flight]] = defaultdict(list)
        for flight in sorted(data.flights, key=attrgetter("departure")):
            self._lines[flight.tail].append(flight)
        placeholders = sorted(filter(attrgetter("placeholder"), data.aircraft), key=attrgetter("ready"))
        self.tails.update((plane.tail, tail) for plane in placeholders if (tail := self._flying(plane)))
        busy = {*self.tails.values(), *(plane.tail for plane in data.aircraft if not plane.placeholder)}
        self._idle = [(_end(fleet, tail), tail) for tail in fleet.tails if tail not in busy]
        self._idle.sort(key=lambda entry: entry[0].time)
        for plane in placeholders:
            if plane.tail not in self.tails:
                self.tails[plane.tail] = self._take_idle(plane) or self._join(plane)

    def _flying(self, plane: Aircraft) -> str | None:
        known = [flight.id for flight in self._lines[plane.tail] if flight.id in self._fleet.flights]
        return (self._fleet.holder(known[-1]) or self._fleet.flights[known[-1]].flight.tail) if known else None

    def _take_idle(self, plane: Aircraft) -> str | None:
        line = self._lines[plane.tail]
        start = line[0].departure if line else plane.ready
        for place, (end, tail) in enumerate(self._idle):
            if end.station == plane.station and end.time <= start and self._fleet.tails[tail].stated.type == plane.type:
                return self._idle.pop(place)[1]
        return None

    def _join(self, plane: Aircraft) -> str:
        name, aliases = plane.tail, self._fleet.aliases
        if name in self._taken or name in aliases:
            used = {*self._stated, *aliases, *self.tails.values()}
            names = (placeholder(plane.type, number) for number in count(1))
            name = next(name for name in names if name not in self._taken and name not in used)
        self.joining.append(replace(plane, tail=name))
        return name


def remember_lines(fleet: NetworkFleet, stated: Container[str], found: dict[str, str]) -> None:
    """Later parts of a schedule, and messages that we wrote, still use the old names."""
    kept = {old: new for old, new in fleet.aliases.items() if old not in stated}
    fleet.aliases = dict([*kept.items(), *((old, new) for old, new in found.items() if old != new)][-_MOST_ALIASES:])


def _end(fleet: NetworkFleet, tail: str) -> Stop:
    plane = fleet.tails[tail]
    if not plane.rotation:
        return plane.start
    last = fleet.flights[plane.rotation[-1]]
    return Stop(last.flight.arrival, last.diverted_to or last.flight.destination)
