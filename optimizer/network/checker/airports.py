"""Checks closures, curfews and capacities."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from datetime import UTC, datetime, timedelta
from functools import cached_property
from itertools import chain
from typing import Generic, TypeVar

from optimizer.errors import IllegalPlanError
from optimizer.network.checker.base import Charge, Check, Day
from schemas.model.problem import Flight
from schemas.rules.airports import Capacity, Closure, Curfew
from schemas.values import span

_Rule = TypeVar("_Rule", Closure, Curfew, Capacity)


class _ByStation(Generic[_Rule]):
    def __init__(self, rules: Iterable[_Rule]) -> None:
        self._rules: dict[str, list[_Rule]] = {}
        for rule in rules:
            self._rules.setdefault(rule.station, []).append(rule)

    def met(self, flight: Flight, leaves: datetime) -> Iterator[tuple[_Rule, bool, datetime]]:
        """Each rule at either end of the flight, with whether it lands there, and when it is there."""
        for rule in self._rules.get(flight.origin, ()):
            yield rule, False, leaves
        for rule in self._rules.get(flight.destination, ()):
            yield rule, True, leaves + (flight.arrival - flight.departure)


class Closures(Check):
    """No flight leaves or lands while a station is closed."""

    table = "closures"

    @cached_property
    def _closures(self) -> _ByStation[Closure]:
        return _ByStation(self.problem.closures)

    def closed_for(self, flight: Flight, leaves: datetime) -> timedelta | None:
        for closure, _, time in self._closures.met(flight, leaves):
            if closure.start <= time < closure.end:
                return closure.end - time
        return None


class Curfews(Check):
    """Nor during its curfew."""

    table = "curfews"

    @cached_property
    def _curfews(self) -> _ByStation[Curfew]:
        return _ByStation(self.problem.curfews)

    def closed_for(self, flight: Flight, leaves: datetime) -> timedelta | None:
        for curfew, landing, time in self._curfews.met(flight, leaves):
            applies = curfew.applies in ("both", "arrivals" if landing else "departures")
            if applies and (end := _curfew_end(curfew, time)):
                return end - time
        return None


def _curfew_end(curfew: Curfew, time: datetime) -> datetime | None:
    start, end, days, zone = curfew.local
    today = time.astimezone(zone).date()
    for day in (today - timedelta(days=1), today):
        begins, ends = (datetime.combine(*local, zone).astimezone(UTC) for local in ((day, start), (day + days, end)))
        if begins <= time < ends:
            return ends
    return None


class Capacities(Check):
    """No period has more flights than it takes. An empty flight counts in none, but a capacity of 0 shuts it out."""

    table = "capacities"

    @cached_property
    def _capacities(self) -> _ByStation[Capacity]:
        return _ByStation(self.problem.capacities)

    def closed_for(self, flight: Flight, leaves: datetime) -> timedelta | None:
        for capacity, landing, time in self._capacities.met(flight, leaves):
            if capacity.start <= time < capacity.end and _most(capacity, landing) == 0:
                return capacity.end - time
        return None

    def is_limited(self, flight: Flight, leaves: datetime) -> bool:
        return bool(self._periods(flight, leaves))

    def of_plan(self, days: Collection[Day]) -> Iterable[Charge]:
        if self.fleet and not self.fleet.own_terms.capacities:  # the shared ones are checked for all fleets at once
            return ()
        movements: Counter[tuple[Capacity, bool, int]] = Counter()
        stations = {capacity.station for capacity in self.problem.capacities}
        legs = chain.from_iterable(day.legs for day in days)
        there = [
            (f, at) for f, at in legs if isinstance(f, Flight) and (f.origin in stations or f.destination in stations)
        ]
        for item, leaves in there:
            for period in self._periods(item, leaves) if self.concerns(item.tail) else ():
                movements[period] += 1
                if movements[period] > (_most(period[0], period[1]) or 0):
                    raise IllegalPlanError(f"{item.id} is one movement too many at {period[0].station}")
        return ()

    def _periods(self, flight: Flight, leaves: datetime) -> set[tuple[Capacity, bool, int]]:
        return {
            (capacity, landing, (time - capacity.start) // span(capacity.period))
            for capacity, landing, time in (() if flight.ferry else self._capacities.met(flight, leaves))
            if capacity.start <= time < capacity.end and _most(capacity, landing) is not None
        }


def _most(capacity: Capacity, landing: bool) -> int | None:
    return capacity.arrivals if landing else capacity.departures


CHECKS = (Closures, Curfews, Capacities)
