"""A day of flying with every flight's own delay known, and the events in which it unfolds."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from itertools import combinations

from msgspec import Struct
from msgspec.structs import replace

from schemas.events.envelope import Event
from schemas.events.incoming import FlightArrived, FlightDelayed, FlightDeparted, Incoming
from schemas.events.schedules import schedule_events
from schemas.model.fleets import joined, may_trade
from schemas.model.problem import Problem
from schemas.values import LONG_AGO, MINUTE, iso, span

NOTICE = 30
"""Minutes before its scheduled departure at which a flight's own delay becomes known."""
_SOURCE = "tailswap/day"


class FleetDay(Struct, frozen=True):
    """A flight's `earliest` is its scheduled departure plus its own delay."""

    carrier: str
    fleet: str
    problem: Problem
    movements: tuple[FlightDeparted | FlightArrived, ...] = ()
    """What the file says has happened already."""


def day_events(fleets: Sequence[FleetDay], notice: float = NOTICE) -> list[Event[Incoming]]:
    """Each fleet's schedule, without delays; then each delay, shortly before the flight is due out."""
    delays = [event for day in fleets for event in _delays(day, span(notice))]
    return schedules_of(fleets, notice) + sorted(delays, key=time_of)


def schedules_of(fleets: Sequence[FleetDay], notice: float) -> list[Event[Incoming]]:
    """Without delays, an hour before the first could be known."""
    departures = [flight.departure for day in fleets for flight in day.problem.flights]
    dawn = min(departures) - span(notice) - timedelta(hours=1) if departures else None
    return [
        event
        for day in fleets
        for event in schedule_events(_on_time(day.problem), day.carrier, day.fleet, day.problem.now or dawn, _SOURCE)
    ]


def as_one(fleets: Sequence[FleetDay]) -> FleetDay:
    """Fleets of one carrier, as a day that is named after it."""
    if len(fleets) == 1:
        return fleets[0]
    movements = tuple(movement for day in fleets for movement in day.movements)
    return FleetDay(fleets[0].carrier, fleets[0].carrier, joined({day.fleet: day.problem for day in fleets}), movements)


def with_traders_as_one(fleets: Sequence[FleetDay]) -> list[FleetDay]:
    """The days. A carrier's are joined if a fleet of it may fly for another, or it has duties or itineraries."""
    days = []
    for carrier in dict.fromkeys(day.carrier for day in fleets):
        own = [day for day in fleets if day.carrier == carrier]
        trades = any(may_trade(one.problem, other.problem) for one, other in combinations(own, 2))
        days += [as_one(own)] if trades or any(day.problem.duties or day.problem.itineraries for day in own) else own
    return days


def time_of(event: Event[object]) -> datetime:
    """An event's time, for sorting. One without a time comes first."""
    return event.time or LONG_AGO


def _on_time(problem: Problem) -> Problem:
    return replace(problem, flights=tuple(replace(flight, earliest=None) for flight in problem.flights))


def _delays(day: FleetDay, notice: timedelta) -> Iterator[Event[Incoming]]:
    for flight in day.problem.flights:
        if flight.earliest and flight.earliest > flight.departure:
            minutes = round((flight.earliest - flight.departure) / MINUTE)
            yield Event(
                f"{day.carrier}/{flight.id}/{iso(flight.departure)[:10]}/+{minutes}",
                _SOURCE,
                max(flight.departure - notice, day.problem.now or LONG_AGO),
                FlightDelayed(day.carrier, flight.id, earliest=flight.earliest),
            )
