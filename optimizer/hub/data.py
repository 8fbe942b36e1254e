"""A problem as arrays, in units that are whole wherever its times allow."""

from collections.abc import Sequence
from math import ceil, isinf
from typing import NamedTuple

import numpy as np

from optimizer.highs import Floats
from schemas.hub.problem import Criterion, HubProblem, Trip

Sequences = Sequence[Sequence[int]]
"""Each aircraft's flights, in flying order."""

_MOST_WHOLE_UNITS = 2e6
_FRACTIONAL_SPAN = 1_000
_FRACTIONAL_STEP = 1e-4


class Given(NamedTuple):
    """Times in the problem's own units. `release` takes in all that holds a flight back on an aircraft."""

    service: Floats
    release: Floats
    planned: Floats
    busy: Floats


class Data:
    """Times count from the earliest release, in `unit`s. `step` is the least by which two objectives can differ."""

    def __init__(self, problem: HubProblem, criterion: Criterion) -> None:
        self.criterion = criterion
        self.aircraft, self.flights = problem.aircraft, problem.flights
        service = np.array(problem.service, float)
        release = np.array(problem.release, float) if problem.release else np.zeros_like(service)
        planned = np.array(problem.planned, float) if problem.planned else release.min(axis=0)
        busy = np.array(problem.busy_until or [0] * self.aircraft, float)
        release = np.maximum(release, busy[:, None])
        release = release if criterion == "makespan" else np.maximum(release, planned)
        self.given = Given(service, release, planned, busy)

        self.allowed = np.ones(service.shape, bool)
        for flight, plane in enumerate(problem.assigned or ()):
            if plane is not None:
                self.allowed[:, flight] = np.arange(self.aircraft) == plane
        self.fewest = np.array(problem.min_flights or [0] * self.aircraft, np.int64)
        self.most = np.minimum(problem.max_flights or [self.flights] * self.aircraft, self.flights).astype(np.int64)
        self.allowed[self.most == 0] = False

        origin = float(release.min())
        self._offset = origin if criterion == "makespan" else 0.0
        other = np.maximum(busy, origin) if criterion == "makespan" else planned
        times = (service, release - origin, other - origin)
        span = float(max((times[0] + times[1]).min(axis=0).max(), service.min(axis=0).sum() / self.aircraft))
        unit = _whole_unit(np.concatenate([part.ravel() for part in times]), span)
        self.whole = unit is not None
        self._unit = unit or span / _FRACTIONAL_SPAN
        self.step = 1.0 if self.whole else _FRACTIONAL_STEP
        scaled = [np.round(part / self._unit) if self.whole else part / self._unit for part in times]
        self.service: Floats = scaled[0]
        self.release: Floats = scaled[1]
        self.planned: Floats = np.zeros(self.flights) if criterion == "makespan" else scaled[2]
        self.floor = float(scaled[2].max()) if criterion == "makespan" else 0.0
        """No objective is below this."""
        own = self.service if criterion == "makespan" else -self.planned
        self.alone: Floats = np.where(self.allowed, self.release + own, np.inf)
        """What each pair adds to the objective, or makes it at least, on an aircraft with nothing else to do."""
        self.typical = float(np.median(np.where(self.allowed, self.service, np.inf).min(axis=0)))
        """A usual service time, by which the search scales its temperatures."""

    def objective(self, sequences: Sequences) -> float:
        return self._measure(sequences, self.service, self.release, self.planned, self.floor)[0]

    def timetable(self, sequences: Sequences) -> tuple[float, tuple[tuple[Trip, ...], ...]]:
        """The objective and the schedule, in the problem's own units."""
        floor = float(self.given.busy.max()) if self.criterion == "makespan" else 0
        value, starts = self._measure(sequences, *self.given[:3], floor)
        rows = zip(sequences, starts, strict=True)
        return _clean(value), tuple(tuple(map(Trip, map(int, row), map(_clean, times))) for row, times in rows)

    def outward(self, value: float) -> float:
        """An objective or a bound, in the problem's own units."""
        return _clean(self._offset + value * self._unit)

    def inward(self, value: float) -> float:
        return (value - self._offset) / self._unit

    def rounded_up(self, bound: float) -> float:
        """The bound that a solver's figure proves, allowing for its rounding errors."""
        if isinf(bound):
            return bound
        bound -= 1e-6 + 1e-9 * abs(bound)
        return float(ceil(bound)) if self.whole else bound

    def simple_bound(self) -> float:
        """What each flight costs even alone, and for the makespan, the least work shared out evenly."""
        alone = self.alone.min(axis=0)
        if self.criterion == "makespan":
            work = np.where(self.allowed, self.service, np.inf).min(axis=0).sum() / self.aircraft
            return max(float(alone.max()), self.rounded_up(float(work)), self.floor)
        return float(alone.sum() if self.criterion == "total-deviation" else alone.max())

    def in_release_order(self, sequences: Sequences) -> list[list[int]]:
        return [sorted(row, key=release.__getitem__) for row, release in zip(sequences, self.release, strict=True)]

    def _measure(
        self, sequences: Sequences, service: Floats, release: Floats, planned: Floats, floor: float
    ) -> tuple[float, list[list[float]]]:
        """Start each flight as soon as it can."""
        starts, last = [], floor
        for plane, row in enumerate(map(list, sequences)):
            free, times = 0.0, []
            for released, lasts in zip(release[plane, row].tolist(), service[plane, row].tolist(), strict=True):
                times.append(max(free, released))
                free = times[-1] + lasts
            starts.append(times)
            last = max(last, free)
        if self.criterion == "makespan":
            return last, starts
        late = np.concatenate(starts) - planned[[flight for row in sequences for flight in row]]
        return float(late.sum() if self.criterion == "total-deviation" else late.max()), starts


def _whole_unit(times: Floats, span: float) -> float | None:
    """The largest decimal that divides every time, if the span is not too many of it."""
    for digits in range(7):
        scaled = times * 10**digits
        if np.abs(scaled).max() < 2**53 and np.abs(scaled - np.round(scaled)).max() < 1e-9 * 10**digits:
            unit = float(np.gcd.reduce(np.round(scaled).astype(np.int64))) / 10**digits
            return unit if span / unit <= _MOST_WHOLE_UNITS else None
    return None


def _clean(number: float) -> float:
    number = round(number, 9)
    return int(number) if number == int(number) else number
