"""A problem in the solver's own terms."""

from collections import Counter
from collections.abc import Container, Iterable, Mapping
from copy import copy
from itertools import compress, filterfalse
from math import gcd
from operator import attrgetter, ne

from msgspec.structs import replace

from optimizer.network.data.airports import Airports, seconds
from optimizer.network.data.baseline import PlanInForce
from optimizer.network.data.legs import NO_NEXT, Kind, Leg, LegMaker, Names, Start
from optimizer.network.data.profiles import Fitter, Profile, profiles_of
from schemas.model.problem import PROVISIONAL_SHARE, Flight, Problem

_ID, _ASSIGNED, _CANCEL = attrgetter("id"), attrgetter("assigned"), attrgetter("cancel")
_TERMS = attrgetter("rules", "costs", "closures", "curfews", "capacities", "turns", "substitutions", "ferry_times")
_FLEET = attrgetter("aircraft", "rotations", "ends", "provisional_from", "maintenance")
_PLACE = attrgetter("tail", "departure", "destination", "continues", "ferry")


class Instance:
    """Frozen legs are flown here, so `legs`, `planned`, `starts` and `profiles` are for what is left to decide.

    Whatever has not changed since `previous` is taken over from it.
    """

    def __init__(self, problem: Problem, previous: "Instance | None" = None) -> None:
        self.problem = problem
        self.costs, self.positions = problem.costs, problem.positions
        self._now = seconds(problem.now) if problem.now else 0
        if previous and _TERMS(previous.problem) != _TERMS(problem):
            previous = None
        self.airports: Airports = previous.airports if previous else Airports(problem)
        self.maker = LegMaker(problem, self.airports)
        self.fitter = Fitter(problem, self.maker)
        self.flights: dict[str, Flight] = dict(zip(map(_ID, problem.flights), problem.flights, strict=True))
        self.all_legs: dict[str, Leg] = {}
        same_plan = self._compile(previous)
        self._plan: PlanInForce = previous._plan if previous and same_plan else PlanInForce(problem)
        self.legs, self.planned, self.starts = self.all_legs, self._plan.rotations, self._plan.starts
        self.next, self.ends = self._plan.next, self._plan.ends
        self._plain: bool = bool(previous and same_plan and previous._plain)
        self.profiles = {} if self._plain else profiles_of(problem)
        self._plain = not self.profiles
        self.assigned = {leg.id: leg.assigned or "" for leg in filter(_ASSIGNED, self.legs.values())}
        self.spent_names: Container[str] = ()
        """Ids that are not in the problem, but that a new ferry must not have either."""
        self.frozen: dict[str, list[tuple[Leg, int]]] = {}
        self.frozen_cost = 0.0
        if problem.now and problem.rules.freeze:
            self._freeze(self._now + round(60 * problem.rules.freeze))
        self.cancel_all = sum(map(_CANCEL, self.legs.values()))

    def part(
        self,
        rotations: dict[str, Names],
        more: Iterable[str],
        ends: Mapping[str, str],
        taken: Iterable[tuple[Leg, int]],
    ) -> "Instance":
        """Some tails with their present rotations and `more` legs, while the others keep their `ends` and times."""
        part = copy(self)
        names = [*(name for rotation in rotations.values() for name in rotation if name in self.legs), *more]
        part.legs, part.planned = {name: self.legs[name] for name in names}, rotations
        part.starts = {tail: self.starts[tail] for tail in rotations}
        part.profiles = {tail: self.profiles[tail] for tail in rotations if tail in self.profiles}
        part.assigned = {name: tail for name, tail in self.assigned.items() if name in part.legs}
        part.frozen, part.frozen_cost, part.cancel_all = {}, 0, sum(map(_CANCEL, part.legs.values()))
        part.ends = Counter(self.ends) - Counter(ends.values())
        typed = Counter((station, self.maker.types.get(tail)) for tail, station in ends.items())
        part.positions = tuple(
            replace(p, count=max(p.count - sum(typed[p.station, type] for type in set(p.types)), 0))
            for p in self.positions
        )
        if self.airports.limited:
            part.airports = self.airports.less(
                Counter(p for leg, time in taken for p in leg.periods(self.airports, time))
            )
        return part

    def has_terms_of(self, other: "Instance") -> bool:
        """Whether the rules and prices that hold for all aircraft are the same."""
        return self.airports is other.airports or _TERMS(self.problem) == _TERMS(other.problem)

    def profile(self, tail: str) -> Profile:
        return self.profiles.get(tail) or Profile(frozenset([tail]))

    def changes_since(self, other: "Instance") -> tuple[set[str], set[str]]:
        """The legs that came, went, or differ in themselves or in what follows them; and likewise the tails."""
        legs = {*differing(self.legs, other.legs), *differing(self.next, other.next)}
        return legs, {*differing(self.starts, other.starts), *differing(self.profiles, other.profiles)}

    def simple_bound(self) -> float:
        """What the legs that are not frozen cost even if an aircraft stands ready for each."""
        return sum(
            min(leg.cancel, leg.cost(time)) if (time := leg.leaves(0)) <= leg.last else leg.cancel
            for leg in self.legs.values()
        )

    def cost_step(self) -> float:
        """A number that divides the cost of every plan that leaves as soon as it can, or 0 if none is known."""
        costs, legs = self.costs, self.all_legs.values()
        if self.profiles or self.airports.limited or self.maker.routes or any(leg.steps for leg in legs):
            return 0
        prices = {
            costs.swap,
            costs.end_balance,
            costs.swap * PROVISIONAL_SHARE,
            *(p.cost for p in self.positions),
        }
        prices.update(start.toll for start in self._plan.starts.values())
        times = [start.ready for start in self._plan.starts.values()]
        for leg in legs:
            times += (leg.scheduled, leg.busy, leg.first, *(end for _, end in leg.blocked))
            prices.update((round(60 * leg.rate, 9), leg.cancel, leg.fare))
        if any(price != int(price) for price in prices) or gcd(60, *times) != 60:
            return 0
        return gcd(*map(int, prices))

    def _compile(self, previous: "Instance | None") -> bool:
        """Make the legs, and say whether the plan in force is the one before."""
        problem, flights, make = self.problem, self.flights, self.maker.flight
        if previous is None or previous.maker.types != self.maker.types:
            self.all_legs = {name: make(flight) for name, flight in flights.items()}
            self.all_legs.update([(slot.id, self.maker.slot(slot)) for slot in problem.maintenance])
            return False
        self.all_legs = legs = previous.all_legs.copy()
        for slot in previous.problem.maintenance:
            del legs[slot.id]
        changed = differing(flights, previous.flights)
        if self._now != previous._now:
            moved = max(self._now, previous._now)
            changed += [name for name, leg in legs.items() if leg.first <= moved]
        same_plan = _FLEET(problem) == _FLEET(previous.problem)
        for name in changed:
            flight, before = flights.get(name), previous.flights.get(name)
            if flight is None:
                legs.pop(name, None)
            else:
                legs[name] = make(flight)
            if flight is None or before is None or _PLACE(flight) != _PLACE(before):
                same_plan = False
        legs.update([(slot.id, self.maker.slot(slot)) for slot in problem.maintenance])
        # Flights that leave together are planned in the order given.
        return same_plan and list(flights) == list(previous.flights)

    def _freeze(self, horizon: int) -> None:
        """Fly each tail's legs that leave by the horizon, unless it is assigned a flight outside its rotation."""
        self.legs, self.planned, self.starts = dict(self.legs), dict(self.planned), dict(self.starts)
        wanted_elsewhere = {
            tail for name, tail in self.assigned.items() if name not in self.planned[tail] and name in self.flights
        }
        for tail in self.starts:
            while self.planned[tail] and tail not in wanted_elsewhere and self._freeze_next(tail, horizon):
                pass

    def _freeze_next(self, tail: str, horizon: int) -> bool:
        """A flight that needs a place in a period of limited capacity keeps its aircraft, but not its time."""
        start, profile, name = self.starts[tail], self.profiles.get(tail), self.planned[tail][0]
        leg = self.fitter.fitted(self.legs[name], profile) if profile else self.legs[name]
        if leg is None or leg.origin != start.station or leg.assigned not in (None, tail):
            return False
        time, flying = leg.leaves(start.ready), leg.duration * (leg.kind is not Kind.SLOT)
        if time > min(horizon, leg.last) or leg.follows not in (None, start.after):
            return False
        left = profile.seconds_left if profile else None
        if left is not None and flying > left:
            return False
        if self.airports.limited and leg.periods(self.airports, time):
            self.legs[name], self.assigned[name] = replace(self.legs[name], assigned=tail), tail
            return False
        if profile:
            left = None if left is None or name == profile.check else left - flying
            self.profiles[tail] = replace(profile, underway=profile.end_station is not None, seconds_left=left)
        del self.legs[name]
        self.assigned.pop(name, None)
        self.planned[tail] = self.planned[tail][1:]
        self.frozen.setdefault(tail, []).append((leg, time))
        self.frozen_cost += leg.cost(time) + start.next[name] + start.toll
        self.starts[tail] = Start(leg.destination, time + leg.busy, self.next.get(name, NO_NEXT), 0, name)
        return True


def differing(new: Mapping[str, object], old: Mapping[str, object]) -> list[str]:
    """The keys that only one mapping has, or whose values differ."""
    if new is old:
        return []
    keys = list(compress(new, map(ne, new.values(), map(old.get, new))))
    if len(old) > len(new) - sum(key not in old for key in keys):
        keys += filterfalse(new.__contains__, old)
    return keys
