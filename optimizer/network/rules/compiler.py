"""From a problem to its instance."""

from collections import Counter
from collections.abc import Mapping
from itertools import chain
from operator import attrgetter

from optimizer.network.data.instance import Instance, differing
from optimizer.network.data.legs import Leg, Names
from optimizer.network.data.times import seconds
from optimizer.network.rules.baseline import Baseline
from optimizer.network.rules.freeze import freeze
from optimizer.network.rules.rule import Rule
from optimizer.network.rules.rulebook import Rulebook, terms_of
from schemas.model.problem import Flight, Problem

_ID, _ASSIGNED, _CANCEL = attrgetter("id"), attrgetter("assigned"), attrgetter("cancel")
_FLEET = attrgetter("aircraft", "rotations", "ends", "provisional_from", "maintenance")
_PLACE = attrgetter("tail", "scheduled", "destination", "follows", "kind")


class Compiled:
    """A problem with its instance. Whatever has not changed since `previous` is taken over from that."""

    def __init__(self, problem: Problem, previous: "Compiled | None" = None) -> None:
        if previous and previous._rulebook.terms != terms_of(problem):
            previous = None
        self.problem = problem
        self._rulebook: Rulebook = previous._rulebook if previous else Rulebook(problem)
        self._now = seconds(problem.now) if problem.now else 0
        self._flights: dict[str, Flight] = dict(zip(map(_ID, problem.flights), problem.flights, strict=True))
        self._more = self._rulebook.more_legs(problem)
        same_fleet = previous is not None and _FLEET(problem) == _FLEET(previous.problem)
        self._rules: list[Rule] = previous._rules if previous and same_fleet else self._rulebook.of_aircraft(problem)
        self._types: dict[str, str] = previous._types if previous and same_fleet else _types_of(problem)
        legs, same_places = self._legs(previous)
        self._baseline: Baseline = previous._baseline if previous and same_fleet and same_places else self._plan(legs)
        self.instance = self._instance(legs)

    def in_order(self, names: Names) -> Names:
        """As the problem lists them. The order of the instance's legs depends on the problems before it too."""
        return tuple(filter(set(names).__contains__, chain(self._flights, self._more))) if len(names) > 1 else names

    def _legs(self, previous: "Compiled | None") -> tuple[dict[str, Leg], bool]:
        """Also whether the flights lie in the schedule as before."""
        flights, make, now, types = self._flights, self._rulebook.leg, self._now, self._types
        if previous is None or previous._types != types:
            return {name: make(flight, now, types) for name, flight in flights.items()} | self._more, False
        legs = previous.instance.all_legs.copy()
        for name in previous._more:
            del legs[name]
        changed = differing(flights, previous._flights)
        if now != previous._now:
            moved = max(now, previous._now)
            changed += [name for name, leg in legs.items() if leg.first <= moved]
        same_places = list(flights) == list(previous._flights)  # those that leave together are planned in this order
        for name in changed:
            if name in flights:
                leg = make(flights[name], now, types)
                same_places = same_places and _PLACE(leg) == _PLACE(legs[name])
                legs[name] = leg
            else:
                legs.pop(name, None)
        legs.update(self._more)
        return legs, same_places

    def _plan(self, legs: Mapping[str, Leg]) -> Baseline:
        fixed_costs: Counter[str] = Counter()
        for rule in self._rules:
            fixed_costs.update(dict(rule.fixed_costs(self.problem)))
        in_order = [*map(legs.__getitem__, self._flights), *self._more.values()]
        return Baseline(self.problem, in_order, self._rulebook.prices, fixed_costs)

    def _instance(self, legs: dict[str, Leg]) -> Instance:
        problem, rulebook, baseline = self.problem, self._rulebook, self._baseline
        instance = Instance(
            terms=rulebook.terms,
            prices=rulebook.prices,
            airports=rulebook.airports,
            ferries=rulebook.ferries(problem, self._now),
            all_legs=legs,
            legs=legs,
            assigned={leg.id: leg.assigned or "" for leg in filter(_ASSIGNED, legs.values())},
            planned=baseline.rotations,
            next=baseline.next,
            starts=baseline.starts,
            profiles=rulebook.profiles(problem, self._rules),
            ends=baseline.ends,
            targets=rulebook.targets,
            frozen={},
        )
        if problem.now and problem.rules.freeze:
            freeze(instance, self._now + round(60 * problem.rules.freeze))
        instance.cancel_all = sum(map(_CANCEL, instance.legs.values()))
        return instance


def _types_of(problem: Problem) -> dict[str, str]:
    return {plane.tail: plane.type for plane in problem.aircraft if plane.type}
