"""When stations are shut, and how many movements they take."""

from collections import Counter, defaultdict
from copy import copy
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from schemas.model.problem import Problem
from schemas.rules import Curfew

Interval = tuple[int, int]
Gate = tuple[str, bool]
"""A station, and whether it is for arrivals."""
_DAY = timedelta(days=1)


class Period(NamedTuple):
    gate: Gate
    start: int
    end: int


class Shut(NamedTuple):
    start: int
    end: int
    kind: str


def seconds(time: datetime) -> int:
    return int(time.timestamp())


class Airports:
    def __init__(self, problem: Problem) -> None:
        self._shut: dict[Gate, list[Shut]] = defaultdict(list)
        self._curfews: dict[Gate, list[Curfew]] = defaultdict(list)
        self._limits: dict[Gate, list[tuple[int, int, int, int]]] = defaultdict(list)  # start, end, period, most
        self._nights: dict[tuple[Curfew, int], Shut] = {}
        self._taken: Counter[Period] = Counter()
        for closure in problem.closures:
            for arriving in (False, True):
                self._shut[closure.station, arriving].append(
                    Shut(seconds(closure.start), seconds(closure.end), "closure")
                )
        for curfew in problem.curfews:
            for arriving, other in ((False, "arrivals"), (True, "departures")):
                if curfew.applies != other:
                    self._curfews[curfew.station, arriving].append(curfew)
        for capacity in problem.capacities:
            start, end = seconds(capacity.start), seconds(capacity.end)
            for arriving, most in ((False, capacity.departures), (True, capacity.arrivals)):
                if most == 0:
                    self._shut[capacity.station, arriving].append(Shut(start, end, "capacity"))
                elif most is not None:
                    self._limits[capacity.station, arriving].append((start, end, 60 * capacity.period, most))
        self.ever_shut = bool(self._shut or self._curfews)
        self.limited = bool(self._limits)

    def shut(self, gate: Gate, start: int, end: int) -> list[Shut]:
        """All closures, and the curfews that touch the time from start to end."""
        found = self._shut.get(gate, [])
        for curfew in self._curfews.get(gate, ()):
            found = found + [self._night(curfew, day) for day in range(start // 86_400 - 2, end // 86_400 + 2)]
        return found

    def blocked(self, origin: str, destination: str, duration: int, first: int, last: int) -> tuple[Interval, ...]:
        """The departure times from `first` on that either station rules out: sorted, apart, and open at the end."""
        leaving, landing = (
            self.shut((origin, False), first, last),
            self.shut((destination, True), first, last + duration),
        )
        intervals = [(start, end) for start, end, _ in leaving]
        intervals += [(start - duration, end - duration) for start, end, _ in landing]
        merged: list[Interval] = []
        for start, end in sorted(intervals):
            if merged and start <= merged[-1][1]:
                merged[-1] = (merged[-1][0], max(merged[-1][1], end))
            elif end > max(start, first):
                merged.append((start, end))
        return tuple(merged)

    def periods(self, gate: Gate, time: int) -> dict[Period, int]:
        """The periods that count a movement, each with the most that it takes."""
        found: dict[Period, int] = {}
        for start, end, length, most in self._limits.get(gate, ()):
            if start <= time < end:
                begins = time - (time - start) % length
                period = Period(gate, begins, min(begins + length, end))
                found[period] = min(most - self._taken[period], found.get(period, most))
        return found

    def less(self, taken: Counter[Period]) -> "Airports":
        """The same, with places that are taken already."""
        airports = copy(self)
        airports._taken = taken
        return airports

    def _night(self, curfew: Curfew, day: int) -> Shut:
        if (curfew, day) not in self._nights:
            start, end, days, zone = curfew.local
            date = datetime(1970, 1, 1, tzinfo=UTC).date() + day * _DAY
            times = (datetime.combine(date, start, zone), datetime.combine(date + days, end, zone))
            self._nights[curfew, day] = Shut(seconds(times[0]), seconds(times[1]), "curfew")
        return self._nights[curfew, day]
