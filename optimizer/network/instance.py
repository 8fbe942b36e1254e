"""A problem in the solver's own terms: whole seconds, departure windows and planned successors."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from datetime import datetime
from itertools import compress, filterfalse, pairwise
from math import gcd
from operator import attrgetter, ne

from msgspec import Struct

from schemas.problem import PROVISIONAL_SHARE, Flight, Problem

Interval = tuple[int, int]
Names = tuple[str, ...]
Next = dict[str, float]
"""The legs that may follow for less than a swap, each with what it costs."""
NO_NEXT: Next = {}

_ID, _ASSIGNED = attrgetter("id"), attrgetter("assigned")
_LEG_RULES = attrgetter("rules", "closures")
_FLEET = attrgetter("aircraft", "rotations", "ends", "costs", "provisional_from")
_PLACE = attrgetter("tail", "departure", "destination")


class Leg(Struct, frozen=True, gc=False):
    id: str
    origin: str
    destination: str
    scheduled: int
    busy: int
    """From departure until the aircraft is ready again."""
    first: int
    last: int
    blocked: tuple[Interval, ...]
    """Departure times that a closure at either end rules out: sorted, apart, and open at the end."""
    assigned: str | None

    def leaves(self, ready: int) -> int:
        """The first open departure time for an aircraft that is ready then. It may lie past `last`."""
        time = ready if ready > self.first else self.first
        for start, end in self.blocked:
            if start <= time < end:
                return end
        return time


class Start(Struct, frozen=True, gc=False):
    """Where and when an aircraft is free to be planned, and the legs that it is meant to fly next."""

    station: str
    ready: int
    next: Next


def seconds(time: datetime) -> int:
    return int(time.timestamp())


class Instance:
    """Frozen flights are flown here, so `legs`, `planned` and `starts` hold only what is left to decide.

    Whatever has not changed since `previous` is taken over from it.
    """

    def __init__(self, problem: Problem, previous: "Instance | None" = None) -> None:
        self.problem = problem
        self.costs = problem.costs
        self.rate = problem.costs.delay_minute / 60
        self._now = seconds(problem.now) if problem.now else 0
        self._closures: dict[str, list[Interval]] = defaultdict(list)
        for closure in problem.closures:
            self._closures[closure.station].append((seconds(closure.start), seconds(closure.end)))
        self._flights: dict[str, Flight] = dict(zip(map(_ID, problem.flights), problem.flights, strict=True))
        self._all_legs: dict[str, Leg] = {}
        same_plan = self._compile(previous)
        self._plan: _PlanInForce = previous._plan if previous and same_plan else _PlanInForce(problem)
        self.legs, self.planned, self.starts = self._all_legs, self._plan.rotations, self._plan.starts
        self.next, self.ends = self._plan.next, self._plan.ends
        self.assigned = {leg.id: leg.assigned or "" for leg in filter(_ASSIGNED, self.legs.values())}
        self.frozen: dict[str, list[tuple[str, int]]] = {}
        self.frozen_cost = 0.0
        if problem.now and problem.rules.freeze:
            self._freeze(self._now + round(60 * problem.rules.freeze))

    def flight(self, name: str) -> tuple[Flight, Leg]:
        """A flight of the problem, frozen or not."""
        return self._flights[name], self._all_legs[name]

    def changes_since(self, other: "Instance") -> tuple[set[str], set[str]]:
        """The legs that came, went, or differ in themselves or in what follows them; and likewise the tails."""
        legs = {*differing(self.legs, other.legs), *differing(self.next, other.next)}
        return legs, set(differing(self.starts, other.starts))

    def simple_bound(self) -> float:
        """What the legs that are not frozen cost even if an aircraft stands ready for each."""
        rate, cancel = self.rate, self.costs.cancel
        return sum(min(cancel, rate * (leg.leaves(0) - leg.scheduled)) for leg in self.legs.values())

    def cost_step(self) -> float:
        """A number that divides the cost of every plan that leaves as soon as it can, or 0."""
        costs = self.costs
        prices = (costs.delay_minute, costs.swap, costs.cancel, costs.end_balance, costs.swap * PROVISIONAL_SHARE)
        times = [start.ready for start in self.starts.values()]
        for leg in self._all_legs.values():
            times += (leg.scheduled, leg.busy, leg.first, *(end for _, end in leg.blocked))
        if any(price != int(price) for price in prices) or gcd(60, *times) != 60:
            return 0
        return gcd(*map(int, prices))

    def _compile(self, previous: "Instance | None") -> bool:
        """Make the legs, and say whether the plan in force is the one before."""
        problem, flights = self.problem, self._flights
        if previous is None or _LEG_RULES(previous.problem) != _LEG_RULES(problem):
            self._all_legs = {name: self._leg(flight) for name, flight in flights.items()}
            return False
        self._all_legs = legs = previous._all_legs.copy()
        changed = differing(flights, previous._flights)
        if self._now != previous._now:
            moved = max(self._now, previous._now)
            changed += [name for name, leg in legs.items() if leg.first <= moved]
        same_plan = _FLEET(problem) == _FLEET(previous.problem)
        for name in changed:
            flight, before = flights.get(name), previous._flights.get(name)
            if flight is None:
                legs.pop(name, None)
            else:
                legs[name] = self._leg(flight)
            if flight is None or before is None or _PLACE(flight) != _PLACE(before):
                same_plan = False
        # Flights that leave together are planned in the order given.
        return same_plan and list(flights) == list(previous._flights)

    def _leg(self, flight: Flight) -> Leg:
        rules = self.problem.rules
        scheduled = seconds(flight.departure)
        duration = seconds(flight.arrival) - scheduled
        turn = round(60 * (rules.min_turn if flight.turn is None else flight.turn))
        first = max(scheduled, self._now, seconds(flight.earliest) if flight.earliest else 0)
        last = first + round(60 * rules.max_delay)
        blocked = self._blocked(flight, duration, first) if self._closures else ()
        return Leg(
            flight.id,
            flight.origin,
            flight.destination,
            scheduled,
            duration + turn,
            first,
            last,
            blocked,
            flight.assigned,
        )

    def _blocked(self, flight: Flight, duration: int, first: int) -> tuple[Interval, ...]:
        intervals = [
            *self._closures.get(flight.origin, ()),
            *((start - duration, end - duration) for start, end in self._closures.get(flight.destination, ())),
        ]
        merged: list[Interval] = []
        for start, end in sorted(intervals):
            if merged and start <= merged[-1][1]:
                merged[-1] = (merged[-1][0], max(merged[-1][1], end))
            elif end > max(start, first):
                merged.append((start, end))
        return tuple(merged)

    def _freeze(self, horizon: int) -> None:
        """Fly each tail's flights that leave by the horizon, unless it is assigned one outside its rotation."""
        self.legs, self.planned, self.starts = dict(self.legs), dict(self.planned), dict(self.starts)
        wanted_elsewhere = {tail for name, tail in self.assigned.items() if name not in self.planned[tail]}
        for tail, start in self._plan.starts.items():
            while self.planned[tail] and tail not in wanted_elsewhere:
                leg = self.legs[self.planned[tail][0]]
                time = leg.leaves(start.ready)
                if time > min(horizon, leg.last) or leg.origin != start.station or leg.assigned not in (None, tail):
                    break
                del self.legs[leg.id]
                self.assigned.pop(leg.id, None)
                self.planned[tail] = self.planned[tail][1:]
                self.frozen.setdefault(tail, []).append((leg.id, time))
                self.frozen_cost += self.rate * (time - leg.scheduled) + start.next[leg.id]
                self.starts[tail] = start = Start(leg.destination, time + leg.busy, self.next.get(leg.id, NO_NEXT))


class _PlanInForce:
    """Who is meant to fly what, which swaps and the end balance are counted against."""

    def __init__(self, problem: Problem) -> None:
        scheduled = defaultdict(list)
        for flight in sorted(problem.flights, key=attrgetter("departure")):
            scheduled[flight.tail].append(flight.id)
        given: Mapping[str, Sequence[str]] = scheduled if problem.rotations is None else problem.rotations
        self.rotations = {plane.tail: tuple(given.get(plane.tail, ())) for plane in problem.aircraft}
        self.next: dict[str, Next] = {}
        self.starts: dict[str, Start] = {}
        for plane, names in zip(problem.aircraft, self.rotations.values(), strict=True):
            self.starts[plane.tail] = Start(plane.station, seconds(plane.ready), dict.fromkeys(names[:1], 0))
            self.next.update([(before, {after: 0}) for before, after in pairwise(names)])
        if problem.provisional_from is not None:
            self._open_the_way_back(problem, problem.provisional_from, scheduled)
        self.ends = problem.ends if problem.ends is not None else self._planned_ends(problem)

    def _open_the_way_back(self, problem: Problem, horizon: datetime, scheduled: Mapping[str, list[str]]) -> None:
        """From the horizon on, the schedule's connections are free, and the other planned ones are not."""
        far = {flight.id for flight in problem.flights if flight.departure >= horizon}
        for following in (*self.next.values(), *(start.next for start in self.starts.values())):
            for name in following:
                if name in far:
                    following[name] = problem.costs.swap * PROVISIONAL_SHARE
        for tail, names in scheduled.items():
            if names[0] in far:
                self.starts[tail].next[names[0]] = 0
            for before, after in pairwise(names):
                if after in far:
                    self.next.setdefault(before, {})[after] = 0

    def _planned_ends(self, problem: Problem) -> dict[str, int]:
        destination = {flight.id: flight.destination for flight in problem.flights}
        return Counter(
            destination[names[-1]] if names else plane.station
            for plane, names in zip(problem.aircraft, self.rotations.values(), strict=True)
        )


def differing(new: Mapping[str, object], old: Mapping[str, object]) -> list[str]:
    """The keys that only one mapping has, or whose values differ."""
    if new is old:
        return []
    keys = list(compress(new, map(ne, new.values(), map(old.get, new))))
    if len(old) > len(new) - sum(key not in old for key in keys):
        keys += filterfalse(new.__contains__, old)
    return keys
