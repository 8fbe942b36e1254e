"""Placeholder tails: joining a new schedule's lines to the aircraft there are, and giving way to registrations."""

from collections import defaultdict
from collections.abc import Container
from datetime import datetime
from itertools import count

from msgspec.structs import replace

from schemas.events.incoming import ScheduleLoaded
from schemas.formats.schedules.lines import placeholder
from schemas.model.problem import Flight
from streams.core.network.state import NetworkFleet, Stop

_MOST_ALIASES = 40_000


def joined(fleet: NetworkFleet, data: ScheduleLoaded, taken: Container[str]) -> tuple[ScheduleLoaded, dict[str, str]]:
    """The schedule with each placeholder's line given to a tail, and which. A flight that is known keeps its tail.

    A line goes to the aircraft that flies its known flights, else to the one that has waited longest where it begins.
    """
    stated = {plane.tail for plane in data.aircraft}
    tails = {old: new for old, new in fleet.aliases.items() if old not in stated and old not in fleet.tails}
    open_lines = sorted((plane for plane in data.aircraft if plane.placeholder), key=lambda plane: plane.ready)
    if not open_lines and not tails:
        return data, {}
    lines: dict[str, list[Flight]] = defaultdict(list)
    for flight in sorted(data.flights, key=lambda flight: flight.departure):
        lines[flight.tail].append(flight)
    found: dict[str, str] = {}
    for plane in open_lines:
        known = [flight.id for flight in lines[plane.tail] if flight.id in fleet.flights]
        if known:
            found[plane.tail] = fleet.holder(known[-1]) or fleet.flights[known[-1]].flight.tail
    busy = {*found.values(), *(stated - {plane.tail for plane in open_lines})}
    ends = sorted(((_end(fleet, tail), tail) for tail in fleet.tails if tail not in busy), key=lambda end: end[0].time)
    new = []
    for plane in (plane for plane in open_lines if plane.tail not in found):
        start = lines[plane.tail][0].departure if lines[plane.tail] else plane.ready
        fitting = (
            place
            for place, (end, tail) in enumerate(ends)
            if end.station == plane.station and end.time <= start and fleet.tails[tail].stated.type == plane.type
        )
        if (place := next(fitting, None)) is not None:
            found[plane.tail] = ends.pop(place)[1]
            continue
        used = {*stated, *fleet.aliases, *found.values()} if plane.tail in taken or plane.tail in fleet.aliases else ()
        names = (placeholder(plane.type, number) for number in count(1))
        found[plane.tail] = (
            next(name for name in names if name not in taken and name not in used) if used else plane.tail
        )
        new.append(replace(plane, tail=found[plane.tail]))
    tails |= found

    def on_its_tail(flight: Flight) -> Flight:
        known = fleet.flights.get(flight.id) if flight.tail in tails else None
        return replace(flight, tail=known.flight.tail if known else tails.get(flight.tail, flight.tail))

    return replace(
        data,
        aircraft=(*(plane for plane in data.aircraft if not plane.placeholder), *new),
        flights=tuple(map(on_its_tail, data.flights)),
        maintenance=tuple(replace(slot, tail=tails.get(slot.tail, slot.tail)) for slot in data.maintenance),
    ), found


def remember(fleet: NetworkFleet, stated: Container[str], found: dict[str, str]) -> None:
    """Later parts of a schedule, and messages that we wrote, still use the old names."""
    kept = {old: new for old, new in fleet.aliases.items() if old not in stated}
    fleet.aliases = dict([*kept.items(), *((old, new) for old, new in found.items() if old != new)][-_MOST_ALIASES:])


def _end(fleet: NetworkFleet, tail: str) -> Stop:
    plane = fleet.tails[tail]
    if not plane.rotation:
        return plane.start
    last = fleet.flights[plane.rotation[-1]]
    return Stop(last.flight.arrival, last.diverted_to or last.flight.destination)


def standing(fleet: NetworkFleet, station: str, time: datetime) -> list[str]:
    """The tails that the plan has on the ground there and then, those with the longest wait ahead first."""
    waits = {}
    for tail, plane in fleet.tails.items():
        place, until = plane.start.station, datetime.max.replace(tzinfo=time.tzinfo)
        for state in (fleet.flights[name] for name in plane.rotation):
            leaves = state.departed or state.shown.departure or state.first
            if leaves >= time:
                until = leaves
                break
            landed = leaves + (state.flight.arrival - state.flight.departure) <= time
            place = (state.diverted_to or state.flight.destination) if landed else ""
        if place == station:
            waits[tail] = until
    return sorted(waits, key=waits.__getitem__, reverse=True)


def rename(fleet: NetworkFleet, old: str, new: str) -> None:
    """The published plan keeps the old name, so the next revision lists the tail's flights under the new."""
    plane = fleet.tails[old]
    plane.stated = replace(plane.stated, tail=new, placeholder=False)
    fleet.tails = {new if tail == old else tail: state for tail, state in fleet.tails.items()}
    fleet.aliases = {alias: new if tail == old else tail for alias, tail in fleet.aliases.items()} | {old: new}
    fleet.drift.pop(old, None)
    for state in fleet.flights.values():
        flight = state.flight
        if old in (flight.tail, flight.assigned):
            state.revised = state.shown
            tail, assigned = (new if name == old else name for name in (flight.tail, flight.assigned))
            state.flight = replace(flight, tail=tail, assigned=assigned)
