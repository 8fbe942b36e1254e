"""Turns any rotations into a plan that can be flown: each flight leaves as soon as it can, or is left out."""

from collections import Counter
from collections.abc import Mapping
from datetime import timedelta
from itertools import chain, compress, filterfalse
from operator import attrgetter, not_

from msgspec import Struct

from optimizer.network.instance import NO_NEXT, Instance, Names, differing
from schemas.plan import Departure


class Run(Struct, frozen=True, gc=False):
    """One aircraft's flying, after its frozen flights."""

    names: Names
    departures: tuple[Departure, ...]
    flown: Names
    count: int
    cost: float
    end: str
    overdue: bool
    """Whether a flight could not leave within `max_delay`."""


class Flown(Struct, frozen=True):
    runs: dict[str, Run]
    cost: float
    overdue: bool


_NAMES, _COST, _COUNT, _END, _OVERDUE = map(attrgetter, ("names", "cost", "count", "end", "overdue"))


class Retimer:
    """Flies rotations, skipping each flight that its aircraft is not there for, or comes too late for.

    Runs that nothing has touched are taken over from the last rotations flown, and from `previous`.
    """

    def __init__(self, instance: Instance, previous: "Retimer | None" = None) -> None:
        self._instance = instance
        self._waiting: dict[str, Run] = {}
        self._latest: dict[str, Run] = {}
        if previous and previous._instance.costs == instance.costs:
            legs, tails = instance.changes_since(previous._instance)
            self._waiting = _untouched(previous._waiting, legs, tails)
            self._latest = _untouched(previous._latest, legs, tails)

    def hold(self) -> Flown:
        """Do nothing: each flight waits for its planned aircraft however long, even past `max_delay`."""
        return self._total(self._update(self._waiting, self._instance.planned, patient=True))

    def within_limits(self, hold: Flown) -> Flown:
        """The same without the flights that wait too long, which makes it a legal plan."""
        if not hold.overdue:
            return hold
        cut = {tail: self._run(tail, run.names, patient=False) for tail, run in hold.runs.items() if run.overdue}
        return self._total(hold.runs | cut)

    def again(self, flown: Flown) -> Flown:
        """An earlier plan's rotations, whose legs and tails must all still be there."""
        return self.fly(_names_of(flown.runs))

    def fly(self, rotations: Mapping[str, Names]) -> Flown:
        """The rotations must name every tail."""
        return self._total(self._update(self._latest, rotations, patient=False))

    def _update(self, runs: dict[str, Run], rotations: Mapping[str, Names], *, patient: bool) -> dict[str, Run]:
        for tail in differing(rotations, _names_of(runs)):
            runs[tail] = self._run(tail, rotations[tail], patient=patient)
        return runs.copy()

    def _total(self, runs: dict[str, Run]) -> Flown:
        instance = self._instance
        flown = runs.values()
        there = Counter(map(_END, flown))
        lacking = sum([short for at, need in instance.ends.items() if (short := need - there.get(at, 0)) > 0])
        cost = (
            instance.frozen_cost
            + sum(map(_COST, flown))
            + instance.costs.cancel * (len(instance.legs) - sum(map(_COUNT, flown)))
            + instance.costs.end_balance * lacking
        )
        return Flown(runs, cost, any(map(_OVERDUE, flown)))

    def _run(self, tail: str, names: Names, *, patient: bool) -> Run:
        instance = self._instance
        start = instance.starts[tail]
        station, ready, expected = start.station, start.ready, start.next
        entries = []
        delay, swaps = 0, 0.0
        overdue = False
        for name in names:
            leg = instance.legs[name]
            if leg.origin != station or (leg.assigned and leg.assigned != tail):
                continue
            time = leg.leaves(ready)
            if time > leg.last:
                overdue = True
                if not patient:
                    continue
            entries.append(self._departure(name, time))
            delay += time - leg.scheduled
            swaps += expected.get(name, instance.costs.swap)
            station, ready, expected = leg.destination, time + leg.busy, instance.next.get(name, NO_NEXT)
        cost = instance.costs.delay_minute * delay / 60 + swaps
        return Run(names, tuple(entries), tuple([entry.id for entry in entries]), len(entries), cost, station, overdue)

    def _departure(self, name: str, time: int) -> Departure:
        flight, leg = self._instance.flight(name)
        late = time - leg.scheduled
        return Departure(name, flight.departure + timedelta(0, late) if late else flight.departure)

    def publish(self, flown: Flown) -> tuple[dict[str, tuple[Departure, ...]], Names]:
        """The whole plan: every tail's departures, the frozen ones included, and the flights left out."""
        instance = self._instance
        rotations = {tail: flown.runs[tail].departures for tail in instance.starts}
        cancelled: Names = ()
        if sum(map(_COUNT, flown.runs.values())) < len(instance.legs):
            names = set(chain.from_iterable(map(attrgetter("flown"), flown.runs.values())))
            cancelled = tuple(filterfalse(names.__contains__, instance.legs))
        for tail, timed in instance.frozen.items():
            rotations[tail] = (*(self._departure(name, time) for name, time in timed), *rotations[tail])
        return rotations, cancelled


def _names_of(runs: dict[str, Run]) -> dict[str, Names]:
    return dict(zip(runs, map(_NAMES, runs.values()), strict=True))


def _untouched(runs: dict[str, Run], legs: set[str], tails: set[str]) -> dict[str, Run]:
    kept = runs.copy()
    for tail in [*tails, *compress(runs, map(not_, map(legs.isdisjoint, map(_NAMES, runs.values()))))]:
        kept.pop(tail, None)
    return kept
