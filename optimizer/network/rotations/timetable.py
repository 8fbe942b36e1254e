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
from optimizer.network.rotations.timing import Holds, TimedRotation, departure_of, fly
from schemas.model.plan import Departure, Ferry


class TimedPlan(Struct, frozen=True):
    """Every tail's rotation with its times, and what the whole plan costs."""

    by_tail: dict[str, TimedRotation]
    cost: float
    illegal: bool


class Schedule(NamedTuple):
    """A timed plan in the form that a `Plan` has it."""

    rotations: dict[str, tuple[Departure, ...]]
    cancelled: Names
    ferries: tuple[Ferry, ...]


_ID, _NAMES, _COST, _END, _ILLEGAL = map(attrgetter, ("id", "names", "cost", "end", "illegal"))
_DEPARTURES, _HELD = attrgetter("departures"), attrgetter("held")
_NO_HOLDS: Holds = {}


class Timetable:
    """Times rotations. Those that nothing has touched are taken over from the last call, and from `previous`."""

    def __init__(self, instance: Instance, previous: "Timetable | None" = None) -> None:
        self._instance = instance
        self._waiting: dict[str, TimedRotation] = {}
        self._latest: dict[str, TimedRotation] = {}
        if previous and instance.has_terms_of(previous._instance) and not instance.ferries.origins:
            legs, tails = instance.changes_since(previous._instance)
            self._waiting = _untouched(previous._waiting, legs, tails)
            self._latest = _untouched(previous._latest, legs, tails)

    def do_nothing(self) -> TimedPlan:
        """Each flight waits for its planned aircraft however long, even past `max_delay`."""
        do_nothing = self._total(self._update(self._waiting, self._instance.planned, _NO_HOLDS, however_late=True))
        self._latest = self._latest or {
            tail: rotation for tail, rotation in do_nothing.by_tail.items() if not rotation.illegal
        }
        return do_nothing

    def within_limits(self, do_nothing: TimedPlan) -> TimedPlan:
        """The same without the flights that make it illegal."""
        if not do_nothing.illegal:
            return do_nothing
        planned = self._instance.planned
        if self._instance.airports.limited:
            return self._total(self._update({}, planned, _NO_HOLDS, however_late=False))
        illegal = {
            tail: planned[tail] for tail in compress(do_nothing.by_tail, map(_ILLEGAL, do_nothing.by_tail.values()))
        }
        return self._total(do_nothing.by_tail | self._update({}, illegal, _NO_HOLDS, however_late=False))

    def again(self, timed_plan: TimedPlan) -> TimedPlan:
        """An earlier plan's rotations, whose legs and tails must all still be there."""
        return self.fly(_names_of(timed_plan.by_tail), holds_of(self._instance, timed_plan.by_tail))

    def fly(self, rotations: Mapping[str, Names], holds: Holds = _NO_HOLDS) -> TimedPlan:
        """The rotations must name every tail, and no leg twice."""
        return self._total(self._update(self._latest, rotations, holds, however_late=False))

    def _update(
        self, by_tail: dict[str, TimedRotation], rotations: Mapping[str, Names], holds: Holds, *, however_late: bool
    ) -> dict[str, TimedRotation]:
        instance = self._instance
        if instance.airports.limited:
            taken: Counter[Period] = Counter()
            return _in_turn(
                {
                    tail: fly(instance, tail, rotations[tail], holds, taken, however_late=however_late)
                    for tail in rotations
                }
            )
        stale = {*differing(rotations, _names_of(by_tail)), *compress(by_tail, map(_HELD, by_tail.values()))}
        if holds:
            stale.update(tail for tail, names in rotations.items() if not holds.keys().isdisjoint(names))
        by_tail.update(
            _in_turn(
                {tail: fly(instance, tail, rotations[tail], holds, None, however_late=however_late) for tail in stale}
            )
        )
        return by_tail.copy()

    def _total(self, by_tail: dict[str, TimedRotation]) -> TimedPlan:
        instance = self._instance
        cost = instance.frozen_cost + instance.cancel_all + sum(map(_COST, by_tail.values())) + self._end_cost(by_tail)
        return TimedPlan(by_tail, max(cost, 0), any(map(_ILLEGAL, by_tail.values())))

    def _end_cost(self, by_tail: Mapping[str, TimedRotation]) -> float:
        """For the aircraft that stations lack at the end."""
        instance = self._instance
        there = Counter(map(_END, by_tail.values()))
        lacking = sum([short for at, need in instance.ends.items() if (short := need - there.get(at, 0)) > 0])
        cost = instance.prices.end_balance * lacking
        if instance.targets:
            unmet = instance.unmet_targets(dict(zip(by_tail, map(_END, by_tail.values()), strict=True)))
            cost += sum(target.cost * target.need for target in unmet)
        return cost

    def publish(self, timed_plan: TimedPlan) -> Schedule:
        """The whole plan, the frozen legs included."""
        instance = self._instance
        rotations = dict(
            zip(instance.starts, map(_DEPARTURES, map(timed_plan.by_tail.__getitem__, instance.starts)), strict=True)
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
            for tail in (rotations if instance.ferries.origins else ())
            for entry, (leg, _) in zip(rotations[tail], timed_plan.by_tail[tail].legs, strict=True)
            if entry.id != leg.id
        ]
        cancelled: Names = ()
        if sum(map(len, rotations.values())) - len(ferries) < len(instance.legs):
            names = set(map(_ID, chain.from_iterable(rotations.values())))
            cancelled = tuple(filterfalse(names.__contains__, instance.legs))
        for tail, timed in instance.frozen.items():
            rotations[tail] = (*(departure_of(instance, tail, leg, time) for leg, time in timed), *rotations[tail])
        return Schedule(rotations, cancelled, tuple(ferries))


def holds_of(instance: Instance, by_tail: Mapping[str, TimedRotation]) -> Holds:
    """What makes the rotations leave at the same times again. Where places are limited, that takes every time."""
    if not instance.airports.limited:
        held = filter(_HELD, by_tail.values())
        return {leg.id: time for rotation in held for leg, time in rotation.legs if leg.id in rotation.held}
    return {leg.id: time for rotation in by_tail.values() for leg, time in rotation.legs if leg.id in instance.legs}


def _in_turn(flying: Mapping[str, Generator[int, None, TimedRotation]]) -> dict[str, TimedRotation]:
    """Let the aircraft go on in order of the times that they wait for: first come, first served."""
    by_tail = {}
    new, queue = sorted(flying, reverse=True), list[tuple[int, str]]()
    while new or queue:
        tail = new.pop() if new else heappop(queue)[1]
        try:
            heappush(queue, (next(flying[tail]), tail))
        except StopIteration as end:
            by_tail[tail] = end.value
    return by_tail


def _names_of(by_tail: dict[str, TimedRotation]) -> dict[str, Names]:
    return dict(zip(by_tail, map(_NAMES, by_tail.values()), strict=True))


def _untouched(by_tail: dict[str, TimedRotation], legs: set[str], tails: set[str]) -> dict[str, TimedRotation]:
    kept = by_tail.copy()
    for tail in [*tails, *compress(by_tail, map(not_, map(legs.isdisjoint, map(_NAMES, by_tail.values()))))]:
        kept.pop(tail, None)
    return kept
