"""The airports' closures and rules, as a fleet keeps them."""

from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from copy import copy
from datetime import datetime, timedelta
from typing import TYPE_CHECKING, Any, cast

from msgspec import Struct
from msgspec.structs import astuple, replace

from schemas.model.rule_fields import AIRPORT_TABLES, with_fields
from schemas.rules import Capacity, Closure
from schemas.rules.airports import AirportRule, Traffic
from schemas.values import LONG_AGO

MAX_CLOSURES = 2_000
SHARED = "capacities"
"""The table whose rows the fleets share, where those name none."""
_CLOSURE_OUTLIVES = timedelta(hours=24)


class KnownClosure(Struct, frozen=True, array_like=True):
    """A closure holds back only the flights that had not left when it became known."""

    known: datetime
    closure: Closure
    stated: Closure
    """As it was before any reopening."""


ByStation = dict[str, tuple[datetime, tuple[AirportRule, ...]]]
"""Each station's rows of a table, with the time of the newest update of them."""


class _Closures(Struct, omit_defaults=True):
    closures: list[KnownClosure] = []
    reopenings: list[tuple[datetime, str, datetime]] = []
    """When each became known, its station and its time. They are kept for a closure that is reported late."""


if not TYPE_CHECKING:
    _tables = [(name, dict[str, tuple[datetime, table.type]], {}) for name, table in AIRPORT_TABLES.items()]
    _Closures = with_fields(_Closures, _tables)


class AirportState(_Closures):
    """The closures, and a field for each table that is kept by station."""

    def tables(self) -> dict[str, ByStation]:
        """By name."""
        return {name: getattr(self, name) for name in AIRPORT_TABLES}

    def copy(self) -> "AirportState":
        """One that can be changed apart."""
        return AirportState(*map(copy, astuple(self)))

    def close(self, closure: Closure, known: datetime, *, restated: bool = False) -> bool:
        """A closure that a schedule only states again does not undo a reopening. True if it is new."""
        if any(closure == (entry.stated if restated else entry.closure) for entry in self.closures):
            return False
        self.closures.append(KnownClosure(known, closure, closure))
        for reopening in self.reopenings:
            self._shorten(*reopening)
        return True

    def restate(self, closure: Closure, known: datetime) -> bool:
        """Take a closure in place of any with its station and start. True if one of those lasted longer."""
        same = [e for e in self.closures if (e.stated.station, e.stated.start) == (closure.station, closure.start)]
        if any(known < entry.known for entry in same):
            return False
        self.closures = [entry for entry in self.closures if entry not in same or entry.closure == closure]
        self.close(closure, known)
        return any(entry.closure.end > closure.end for entry in same)

    def reopen(self, known: datetime, station: str, at: datetime) -> bool:
        """End the closures that hold at that time. True if there were any."""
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

    def update(
        self, timestamp: datetime, tables: Mapping[str, Sequence[AirportRule]], station: str | None = None
    ) -> bool:
        """Replace the rows of the stations that these name, and of `station`. True if any differ."""
        differs = False
        for name, rules in tables.items():
            by_station: dict[str, list[AirportRule]] = {station: []} if station else {}
            for rule in rules:
                by_station.setdefault(rule.station, []).append(rule)
            known = self.tables()[name]
            for code, own in by_station.items():
                before, was = known.get(code, (timestamp, ()))
                if timestamp >= before:
                    known[code] = (timestamp, tuple(own))
                    differs |= was != tuple(own)
        return differs

    def lifts(self, tables: Mapping[str, Sequence[AirportRule]], station: str) -> bool:
        """Whether those tables would take away, or change, any row that the station has."""
        known = self.tables()
        return any(row not in rules for name, rules in tables.items() for row in known[name].get(station, (0, ()))[1])

    def shared(self) -> dict[str, tuple[Capacity, ...]]:
        """Of a carrier's state: by station, the capacities that its fleets share."""
        return {station: cast(tuple[Capacity, ...], rows) for station, (_, rows) in self.tables()[SHARED].items()}

    def share(self, before: Mapping[str, Sequence[Capacity]], shared: Mapping[str, Sequence[Capacity]]) -> bool:
        """Of a fleet's state: put the shared capacities beside its own, in place of those before. True if new."""
        table, differs = self.tables()[SHARED], False
        for station, rows in shared.items():
            timestamp, was = table.get(station, (LONG_AGO, ()))
            others = {*rows, *before.get(station, ())}
            table[station] = (timestamp, own := (*(row for row in was if row not in others), *rows))
            differs |= own != was
        return differs

    def forget(self, cutoff: datetime) -> None:
        """Drop what had long ended by then."""
        cutoff -= _CLOSURE_OUTLIVES
        self.closures = [entry for entry in self.closures if not entry.stated.is_over(cutoff)]
        self.reopenings = [entry for entry in self.reopenings if entry[2] >= cutoff]
        for table in self.tables().values():
            for station, (timestamp, rules) in table.items():
                table[station] = (timestamp, tuple(rule for rule in rules if not rule.is_over(cutoff)))

    def without(self, shared: Iterable[Capacity]) -> "AirportState":
        """A fleet's own."""
        own, others = self.copy(), set(shared)
        for station, (timestamp, rows) in self.tables()[SHARED].items():
            own.tables()[SHARED][station] = (timestamp, tuple(row for row in rows if row not in others))
        return own

    def in_force(
        self, now: datetime = LONG_AGO, flown: Callable[[Container[str]], Iterable[Traffic]] = lambda _: ()
    ) -> dict[str, Any]:
        """The tables as a problem has them, less what the flights that have left use up at their stations."""
        rows = {name: [rule for _, own in table.values() for rule in own] for name, table in self.tables().items()}
        left = {
            name: rules[0].remaining(rules, flown({r.station for r in rules})) for name, rules in rows.items() if rules
        }
        return {name: tuple(rule for rule in left.get(name, ()) if not rule.is_over(now)) for name in rows}
