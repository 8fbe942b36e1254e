"""An airport by the hour, and the periods in which the plan in force wants more places than there are."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

from schemas.api import LegView
from schemas.desk import AirportHour
from schemas.rules import Capacity, Closure
from schemas.values import MINUTE, span
from streams.console.views.board import Board
from streams.core.state.carrier import Carrier
from streams.core.state.lookup import on_routes

_HOUR, _MOST_HOURS = timedelta(hours=1), 72


class Overfull(NamedTuple):
    """A period of a capacity."""

    station: str
    side: str
    start: datetime
    most: int
    legs: list[LegView]


def _capacities(carrier: Carrier) -> dict[Capacity, set[str]]:
    """Each with the fleets whose flights it counts."""
    found = defaultdict(set)
    for fleet in on_routes(carrier):
        for rows in fleet.airports.shared().values():
            for row in rows:
                found[row].add(fleet.name)
    return found


def _movements(legs: Iterable[LegView], station: str) -> Iterator[tuple[str, datetime, LegView]]:
    for leg in legs:
        if leg.tail and leg.kind != "maintenance":
            if leg.origin == station:
                yield "departures", leg.departure, leg
            if (leg.diverted_to or leg.destination) == station:
                yield "arrivals", leg.arrival, leg


def overfull_periods(carrier: Carrier, board: Board) -> Iterator[Overfull]:
    """Those with a flight that has yet to leave."""
    capacities, by_station = _capacities(carrier), defaultdict[str, list[tuple[str, datetime, LegView]]](list)
    stations = {row.station for row in capacities if row.end > carrier.clock.now}
    for leg in board.legs.values() if stations else ():
        for station in stations & {leg.origin, leg.destination}:
            by_station[station] += _movements([leg] * (leg.kind == "flight"), station)
    shared = {row for rows in carrier.airports.shared().values() for row in rows}
    for row, fleets in capacities.items():
        for names in [fleets] if row in shared else [{name} for name in sorted(fleets)]:
            periods = defaultdict(list)
            for side, time, leg in by_station[row.station]:
                if row.start <= time < row.end and any(leg.id in carrier.fleets[name].flights for name in names):
                    periods[side, (time - row.start) // span(row.period)].append(leg)
            for (side, number), legs in sorted(periods.items()):
                most, coming = getattr(row, side), any(leg.progress == "planned" for leg in legs)
                if most is not None and len(legs) > most and coming:
                    yield Overfull(row.station, side, row.start + number * span(row.period), most, legs)


def hours_at(carrier: Carrier, board: Board, station: str) -> list[AirportHour]:
    """From its first movement, but at most six hours back, to its last."""
    movements = sorted(_movements(board.legs.values(), station), key=lambda each: each[1])
    if not movements:
        return []
    first = max(movements[0][1], min(carrier.clock.now, movements[-1][1]) - 6 * _HOUR).replace(minute=0, second=0)
    rows = [row for row in _capacities(carrier) if row.station == station]
    closures, stays = (
        [each for each in board.closures if each.station == station],
        list(_stays(carrier, board, station)),
    )
    hours = []
    for number in range(min((movements[-1][1] - first) // _HOUR + 1, _MOST_HOURS)):
        start = first + number * _HOUR
        own = [(side, leg.id) for side, time, leg in movements if start <= time < start + _HOUR]
        hours.append(
            AirportHour(
                start,
                tuple(name for side, name in own if side == "departures"),
                tuple(name for side, name in own if side == "arrivals"),
                tuple(tail for tail, since, until in stays if (since or start) <= start <= (until or start)),
                _most(rows, "departures", start),
                _most(rows, "arrivals", start),
                _closed_minutes(closures, start),
            )
        )
    return hours


def _stays(carrier: Carrier, board: Board, station: str) -> Iterator[tuple[str, datetime | None, datetime | None]]:
    for fleet in on_routes(carrier):
        for tail, plane in fleet.tails.items():
            legs = [leg for name in plane.rotation if (leg := board.legs.get(name)) and leg.kind != "maintenance"]
            for before, after in pairwise([None, *legs, None]):
                if ((before.diverted_to or before.destination) if before else plane.start.station) == station:
                    yield tail, before.arrival if before else None, after.departure if after else None


def _most(rows: Sequence[Capacity], side: str, start: datetime) -> int | None:
    """Where periods are not that hour, it is their rate over it."""
    total = 0.0
    for time in (start + minute * MINUTE for minute in range(60)):
        limits = ((getattr(row, side), row.period) for row in rows if row.start <= time < row.end)
        if not (rates := [most / period for most, period in limits if most is not None]):
            return None
        total += min(rates)
    return round(total)


def _closed_minutes(closures: Sequence[Closure], start: datetime) -> int:
    return sum(any(each.start <= start + minute * MINUTE < each.end for each in closures) for minute in range(60))
