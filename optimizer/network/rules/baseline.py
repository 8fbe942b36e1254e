"""The plan in force: who is meant to fly what, which swaps and the end balance are counted against."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import chain, pairwise
from operator import attrgetter

from optimizer.network.data.instance import Prices
from optimizer.network.data.legs import Kind, Leg, Next, Start
from optimizer.network.data.times import seconds
from schemas.model.problem import Problem


class Baseline:
    """The planned rotations, what each planned connection costs, and where the aircraft are needed at the end."""

    def __init__(self, problem: Problem, legs: Sequence[Leg], prices: Prices, fixed_costs: Mapping[str, float]) -> None:
        """`legs` are in the problem's order, which is that of the schedule for those that leave together."""
        scheduled = _scheduled(problem, legs) if problem.rotations is None or problem.provisional_from else {}
        given: Mapping[str, Sequence[str]] = scheduled if problem.rotations is None else problem.rotations
        self.rotations = {plane.tail: tuple(given.get(plane.tail, ())) for plane in problem.aircraft}
        pairs = chain.from_iterable(map(pairwise, self.rotations.values()))
        self.next: dict[str, Next] = {before: {after: 0} for before, after in pairs}
        self.starts: dict[str, Start] = {}
        for plane, names in zip(problem.aircraft, self.rotations.values(), strict=True):
            first, cost = {names[0]: 0.0} if names else {}, fixed_costs.get(plane.tail, 0)
            self.starts[plane.tail] = Start(plane.station, seconds(plane.ready), first, cost)
        if problem.provisional_from is not None:
            horizon = seconds(problem.provisional_from)
            far = {leg.id for leg in legs if leg.scheduled >= horizon and leg.kind is Kind.FLIGHT}
            self._make_provisional(far, scheduled, prices.provisional_swap)
        for leg in filter(attrgetter("follows"), legs):
            self.next.setdefault(leg.follows or "", {}).setdefault(leg.id, leg.swap)
        self.ends = problem.ends if problem.ends is not None else self._planned_ends(legs)

    def _make_provisional(self, far: set[str], scheduled: Mapping[str, list[str]], price: float) -> None:
        """For the far flights the schedule's connections are free, and the other planned ones are not."""
        for following in (*self.next.values(), *(start.next for start in self.starts.values())):
            for name in following:
                if name in far:
                    following[name] = price
        for tail, names in scheduled.items():
            if names[0] in far:
                self.starts[tail].next[names[0]] = 0
            for before, after in pairwise(names):
                if after in far:
                    self.next.setdefault(before, {})[after] = 0

    def _planned_ends(self, legs: Sequence[Leg]) -> dict[str, int]:
        destination = {leg.id: leg.destination for leg in legs}
        return Counter(
            destination[names[-1]] if names else self.starts[tail].station for tail, names in self.rotations.items()
        )


def _scheduled(problem: Problem, legs: Sequence[Leg]) -> dict[str, list[str]]:
    """Where there is a plan in force, ferries are part of that and not of the schedule."""
    scheduled = defaultdict(list)
    for leg in sorted(legs, key=attrgetter("scheduled")):
        if problem.rotations is None or leg.kind is not Kind.FERRY:
            scheduled[leg.tail].append(leg.id)
    return scheduled
