"""Closures, reopenings, curfews and capacities, as a fleet keeps them."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime, timedelta
from typing import TypeVar

from msgspec import Struct
from msgspec.structs import replace

from schemas.model.problem import Flight
from schemas.rules import Capacity, Closure, Curfew
from schemas.values import span

Rule = TypeVar("Rule", Curfew, Capacity)
MAX_CLOSURES = 2_000
_CLOSURE_OUTLIVES = timedelta(hours=24)


class KnownClosure(Struct, frozen=True, array_like=True):
    """A closure holds back only the flights that had not left when it became known."""

    known: datetime
    closure: Closure
    stated: Closure
    """As it was before any reopening."""


class AirportNews(Struct, omit_defaults=True):
    """Curfews and capacities are by station, each with the time of the newest word on them."""

    closures: list[KnownClosure] = []
    reopenings: list[tuple[datetime, str, datetime]] = []
    """When each became known, its station and its time. They are kept for word of a closure that comes late."""
    curfews: dict[str, tuple[datetime, tuple[Curfew, ...]]] = {}
    capacities: dict[str, tuple[datetime, tuple[Capacity, ...]]] = {}

    def copy(self) -> "AirportNews":
        return AirportNews([*self.closures], [*self.reopenings], {**self.curfews}, {**self.capacities})

    def close(self, closure: Closure, known: datetime, *, restated: bool = False) -> bool:
        """A closure that a schedule only states again does not undo a reopening. True if it is new."""
        if any(closure == (entry.stated if restated else entry.closure) for entry in self.closures):
            return False
        self.closures.append(KnownClosure(known, closure, closure))
        for reopening in self.reopenings:
            self._shorten(*reopening)
        return True

    def reopen(self, known: datetime, station: str, at: datetime) -> bool:
        self.reopenings = [*self.reopenings[-MAX_CLOSURES:], (known, station, at)]
        return self._shorten(known, station, at, inclusive=True)

    def _shorten(self, known: datetime, station: str, at: datetime, *, inclusive: bool = False) -> bool:
        before = self.closures
        self.closures = [
            replace(entry, closure=replace(entry.closure, end=at))
            if entry.closure.station == station
            and entry.closure.start <= at < entry.closure.end
            and (entry.known < known or (inclusive and entry.known == known))
            else entry
            for entry in before
        ]
        return self.closures != before

    def state(
        self,
        stamp: datetime,
        curfews: Sequence[Curfew] | None,
        capacities: Sequence[Capacity] | None,
        station: str | None = None,
    ) -> bool:
        """Replace the rules of the stations that are named. True if any differ."""
        return _replace(self.curfews, stamp, curfews, station) | _replace(self.capacities, stamp, capacities, station)

    def forget(self, cutoff: datetime) -> None:
        cutoff -= _CLOSURE_OUTLIVES
        self.closures = [entry for entry in self.closures if entry.stated.end >= cutoff]
        self.reopenings = [entry for entry in self.reopenings if entry[2] >= cutoff]
        for station, (stamp, rules) in self.capacities.items():
            self.capacities[station] = (stamp, tuple(rule for rule in rules if rule.end >= cutoff))

    def capacity_left(self, gone: Iterable[tuple[Flight, datetime, datetime]]) -> tuple[Capacity, ...]:
        """The capacities, and a tighter one for each period in which flights that have left take places."""
        taken: Counter[tuple[Capacity, int, str]] = Counter()
        for flight, leaves, lands in gone if self.capacities else ():
            for station, time, side in ((flight.origin, leaves, "departures"), (flight.destination, lands, "arrivals")):
                for rule in self.capacities.get(station, (None, ()))[1]:
                    if rule.start <= time < rule.end and getattr(rule, side) is not None:
                        taken[rule, (time - rule.start) // span(rule.period), side] += 1
        tighter = []
        for (rule, number, side), count in taken.items():
            start, most = rule.start + number * span(rule.period), max(getattr(rule, side) - count, 0)
            end = min(start + span(rule.period), rule.end)
            tighter.append(Capacity(rule.station, start, end, period=rule.period, **{side: most}))
        return (*in_force(self.capacities), *tighter)


def in_force(rules: Mapping[str, tuple[datetime, tuple[Rule, ...]]]) -> tuple[Rule, ...]:
    return tuple(rule for _, own in rules.values() for rule in own)


def _replace(
    known: dict[str, tuple[datetime, tuple[Rule, ...]]],
    stamp: datetime,
    rules: Sequence[Rule] | None,
    station: str | None,
) -> bool:
    by_station: dict[str, list[Rule]] = {station: []} if station and rules is not None else {}
    for rule in rules or ():
        by_station.setdefault(rule.station, []).append(rule)
    differs = False
    for name, own in by_station.items():
        before, was = known.get(name, (stamp, ()))
        if stamp >= before:
            known[name] = (stamp, tuple(own))
            differs |= was != tuple(own)
    return differs
