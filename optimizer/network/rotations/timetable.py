"""Turns any rotations into a plan that can be flown."""

from collections import Counter
from collections.abc import Generator, Mapping
from datetime import timedelta
from heapq import heappop, heappush
from itertools import chain, compress, filterfalse
from operator import attrgetter, not_
from typing import NamedTuple

from msgspec import Struct

from optimizer.network.data.airports import Period
from optimizer.network.data.instance import Instance, differing
from optimizer.network.data.legs import Names
from optimizer.network.rotations.timing import Holds, Run, departure_of, fly
from schemas.model.plan import Departure, Ferry


class Flown(Struct, frozen=True):
    runs: dict[str, Run]
    cost: float
    illegal: bool


class Published(NamedTuple):
    rotations: dict[str, tuple[Departure, ...]]
    cancelled: Names
    ferries: tuple[Ferry, ...]


_ID, _NAMES, _COST, _END, _ILLEGAL = map(attrgetter, ("id", "names", "cost", "end", "illegal"))
_DEPARTURES = attrgetter("departures")
_NO_HOLDS: Holds = {}


class Retimer:
    """Runs that nothing has touched are taken over from the last rotations flown, and from `previous`."""

    def __init__(self, instance: Instance, previous: "Retimer | None" = None) -> None:
        self._instance = instance
        self._waiting: dict[str, Run] = {}
        self._latest: dict[str, Run] = {}
        if previous and instance.has_terms_of(previous._instance) and not instance.maker.routes:
            legs, tails = instance.changes_since(previous._instance)
            self._waiting = _untouched(previous._waiting, legs, tails)
            self._latest = _untouched(previous._latest, legs, tails)

    def hold(self) -> Flown:
        """Do nothing: each flight waits for its planned aircraft however long, even past `max_delay`."""
        hold = self._total(self._update(self._waiting, self._instance.planned, _NO_HOLDS, patient=True))
        self._latest = self._latest or {tail: run for tail, run in hold.runs.items() if not run.illegal}
        return hold

    def within_limits(self, hold: Flown) -> Flown:
        """The same without the flights that make it illegal."""
        if not hold.illegal:
            return hold
        planned = self._instance.planned
        if self._instance.airports.limited:
            return self._total(self._update({}, planned, _NO_HOLDS, patient=False))
        illegal = {tail: planned[tail] for tail in compress(hold.runs, map(_ILLEGAL, hold.runs.values()))}
        return self._total(hold.runs | self._update({}, illegal, _NO_HOLDS, patient=False))

    def again(self, flown: Flown) -> Flown:
        """An earlier plan's rotations, whose legs and tails must all still be there."""
        return self.fly(_names_of(flown.runs), holds_of(self._instance, flown.runs))

    def fly(self, rotations: Mapping[str, Names], holds: Holds = _NO_HOLDS) -> Flown:
        """The rotations must name every tail, and no leg twice."""
        return self._total(self._update(self._latest, rotations, holds, patient=False))

    def _update(
        self, runs: dict[str, Run], rotations: Mapping[str, Names], holds: Holds, *, patient: bool
    ) -> dict[str, Run]:
        instance = self._instance
        if instance.airports.limited:
            taken: Counter[Period] = Counter()
            return _in_turn(
                {tail: fly(instance, tail, rotations[tail], holds, taken, patient=patient) for tail in rotations}
            )
        stale = differing(rotations, _names_of(runs))
        runs.update(
            _in_turn({tail: fly(instance, tail, rotations[tail], _NO_HOLDS, None, patient=patient) for tail in stale})
        )
        return runs.copy()

    def _total(self, runs: dict[str, Run]) -> Flown:
        instance = self._instance
        cost = instance.frozen_cost + instance.cancel_all + sum(map(_COST, runs.values())) + self._end_cost(runs)
        return Flown(runs, max(cost, 0), any(map(_ILLEGAL, runs.values())))

    def _end_cost(self, runs: Mapping[str, Run]) -> float:
        """For the aircraft that stations lack at the end."""
        instance = self._instance
        there = Counter(map(_END, runs.values()))
        lacking = sum([short for at, need in instance.ends.items() if (short := need - there.get(at, 0)) > 0])
        cost = instance.costs.end_balance * lacking
        if positions := instance.positions:
            typed = Counter([(run.end, instance.maker.types.get(tail)) for tail, run in runs.items()])
            cost += sum(
                p.cost * max(p.count - sum(typed[p.station, type] for type in set(p.types)), 0) for p in positions
            )
        return cost

    def publish(self, flown: Flown) -> Published:
        """The whole plan, the frozen legs included."""
        instance = self._instance
        rotations = dict(
            zip(instance.starts, map(_DEPARTURES, map(flown.runs.__getitem__, instance.starts)), strict=True)
        )
        ferries = [
            Ferry(
                entry.id,
                tail,
                leg.origin,
                leg.destination,
                entry.departure,
                entry.departure + timedelta(0, leg.duration),
            )
            for tail in (rotations if instance.maker.routes else ())
            for entry, (leg, _) in zip(rotations[tail], flown.runs[tail].timed, strict=True)
            if entry.id != leg.id
        ]
        cancelled: Names = ()
        if sum(map(len, rotations.values())) - len(ferries) < len(instance.legs):
            names = set(map(_ID, chain.from_iterable(rotations.values())))
            cancelled = tuple(filterfalse(names.__contains__, instance.legs))
        for tail, timed in instance.frozen.items():
            rotations[tail] = (*(departure_of(instance, tail, leg, time) for leg, time in timed), *rotations[tail])
        return Published(rotations, cancelled, tuple(ferries))


def holds_of(instance: Instance, runs: Mapping[str, Run]) -> Holds:
    """What makes the runs fly at the same times again."""
    if not instance.airports.limited:
        return _NO_HOLDS
    return {leg.id: time for run in runs.values() for leg, time in run.timed if leg.id in instance.legs}


def _in_turn(flying: Mapping[str, Generator[int, None, Run]]) -> dict[str, Run]:
    """Let the aircraft go on in order of the times that they wait for: first come, first served."""
    runs = {}
    queue = [(0, tail) for tail in sorted(flying)]
    while queue:
        tail = heappop(queue)[1]
        try:
            heappush(queue, (next(flying[tail]), tail))
        except StopIteration as end:
            runs[tail] = end.value
    return runs


def _names_of(runs: dict[str, Run]) -> dict[str, Names]:
    return dict(zip(runs, map(_NAMES, runs.values()), strict=True))


def _untouched(runs: dict[str, Run], legs: set[str], tails: set[str]) -> dict[str, Run]:
    kept = runs.copy()
    for tail in [*tails, *compress(runs, map(not_, map(legs.isdisjoint, map(_NAMES, runs.values()))))]:
        kept.pop(tail, None)
    return kept
