"""Large neighbourhood search: improves a plan by solving it again for a few aircraft at a time."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Mapping
from copy import copy
from itertools import pairwise
from random import Random
from typing import Protocol

from msgspec.structs import replace

from optimizer.network.data.instance import Instance
from optimizer.network.data.legs import Names
from optimizer.network.heuristics.lagrangian import Lagrangian
from optimizer.network.rotations.groups import connected_groups
from optimizer.network.rotations.timetable import TimedPlan, Timetable, holds_of
from optimizer.network.rotations.timing import TimedRotation

_SIZES = (3, 4, 5, 6, 8, 10, 7, 12)
_MOST_HINTED = 10
_MOST_LEFT_OUT = _MOST_VIOLATED = 60
_NEAR_SECONDS = 2 * 3600
_ROUNDS_BETWEEN_HINTS = 12
_PATIENCE_A_TAIL = 15


class PartSolver(Protocol):
    """Solves the instance of a few aircraft."""

    def exactly(self, part: Instance) -> TimedPlan:
        """The best plan that a short exact solve finds."""

    def in_pools(self, part: Instance) -> dict[str, Names]:
        """The best rotations if no rule were about a particular tail, or none if that would take too long."""


class NeighbourhoodSearch:
    """A group begins as aircraft that would trade flights if tails did not matter, or else as one whose day is poor
    at the bound's prices. Aircraft that meet them fill it up. Groups grow while nothing is gained."""

    def __init__(self, instance: Instance, timetable: Timetable, solver: PartSolver, violated: Iterable[str]) -> None:
        """The first groups form around the `violated` tails, whose rules a solution has broken."""
        self.prices: Lagrangian | None = None
        self._instance, self._timetable, self._solver = instance, timetable, solver
        self._rng = Random(0)
        self._stage = self._failures = self._unhinted = 0
        self._violated = sorted(violated)[:_MOST_VIOLATED]
        self._patience = _PATIENCE_A_TAIL * len(self._violated)
        self._hints: list[list[str]] = []
        self._tried: Counter[str] = Counter()

    @property
    def repairing(self) -> bool:
        """Whether tails whose rules were broken are still to have their turn."""
        return bool(self._violated)

    @property
    def exhausted(self) -> bool:
        """Whether groups of every size have stalled."""
        return self._stage >= len(_SIZES)

    def improve(self, plan: TimedPlan) -> TimedPlan:
        """A plan that is no worse."""
        instance, size = self._instance, _SIZES[self._stage % len(_SIZES)]
        rotations = _flown(plan.by_tail)
        holder = {name: tail for tail, names in rotations.items() for name in names}
        tails = self._seed(plan, rotations, holder)
        self._fill(tails, min(max(size, len(tails) + self._rng.randrange(3)), len(rotations)), plan, holder)
        others = {tail: rotation for tail, rotation in plan.by_tail.items() if tail not in tails}
        part = self._part({tail: rotations[tail] for tail in tails}, others, holder)
        solved = self._solver.exactly(part).by_tail
        rotations.update(_flown(solved))
        timed_plan = self._timetable.fly(rotations, holds_of(instance, others | solved))
        self._failures = 0 if timed_plan.cost < plan.cost * (1 - 1e-4) else self._failures + 1
        if self._failures * size >= min(2 * len(rotations), self._patience):
            self._stage, self._failures = self._stage + 1, 0
            self._tried.clear()
        return timed_plan if timed_plan.cost <= plan.cost + 1e-6 else plan

    def _part(self, own: dict[str, Names], others: Mapping[str, TimedRotation], flown: Container[str]) -> Instance:
        """The group's rotations, with the cancelled legs that it is likeliest to take."""
        wanted = {name for tail in own for name, _ in self._best_day(tail)}
        legs = self._instance.legs.values()
        left_out = [leg for leg in legs if leg.id not in flown and leg.assigned in (None, *own)]
        left_out.sort(key=lambda leg: leg.id not in wanted and leg.tail not in own)
        return self._instance.part(
            own,
            [leg.id for leg in left_out[:_MOST_LEFT_OUT]],
            {tail: rotation.end for tail, rotation in others.items()},
            [entry for rotation in others.values() for entry in rotation.legs],
        )

    def _best_day(self, tail: str) -> list[tuple[str, int]]:
        return self.prices.days.get(tail, []) if self.prices else []

    def _seed(self, plan: TimedPlan, rotations: dict[str, Names], holder: dict[str, str]) -> list[str]:
        if self._violated:
            tail, legs = self._violated.pop(), self._instance.legs
            partners = [holder.get(name, tail) for name in self._instance.planned[tail]]
            partners += [legs[name].tail for name in rotations[tail] if name in legs]
            return list(dict.fromkeys([tail, *partners]))[:_MOST_HINTED]
        if not self._hints and not self._unhinted:
            self._hints, self._unhinted = self._trades(rotations), _ROUNDS_BETWEEN_HINTS
        self._unhinted -= not self._hints
        return self._hints.pop() if self._hints else [self._costly_tail(plan, holder)]

    def _nudged(self, rotations: dict[str, Names]) -> Instance:
        """Where swaps are free, a small price on leaving the present rotations keeps the trades to those that pay."""
        instance, guide = self._instance, copy(self._instance)
        nudge = max(instance.prices.tail_change, instance.prices.delay_minute / 10, 1e-3)
        guide.legs = {name: replace(leg, swap=nudge * (1 + self._rng.random())) for name, leg in instance.legs.items()}
        guide.next = {
            name: {after: 0 for after in afters if instance.legs[after].follows}
            for name, afters in instance.next.items()
            if afters.keys() <= instance.legs.keys()
        }
        for names in rotations.values():
            for before, after in pairwise(names):
                guide.next.setdefault(before, {})[after] = 0
        guide.starts = {
            tail: replace(start, next=dict.fromkeys(rotations[tail][:1], 0)) for tail, start in instance.starts.items()
        }
        return guide

    def _trades(self, rotations: dict[str, Names]) -> list[list[str]]:
        """Groups of aircraft that would trade flights if tails did not matter."""
        rng, guide = self._rng, self._instance if self._instance.prices.swap else self._nudged(rotations)
        traded = self._solver.in_pools(guide)
        changed = {tail: {*names, *rotations[tail]} for tail, names in traded.items() if names != rotations[tail]}
        groups = []
        for tails in connected_groups(changed):
            group = [rng.choice(tails)]
            for tail in group:
                group += [other for other in tails if other not in group and changed[other] & changed[tail]]
            groups.append(group[:_MOST_HINTED])
        return sorted(groups, key=len, reverse=True)

    def _costly_tail(self, plan: TimedPlan, holder: dict[str, str]) -> str:
        prices = self.prices
        regrets = {
            tail: max(
                prices.regret(tail, rotation)
                if prices and prices.days
                else rotation.cost + sum(leg.cancel for leg, _ in rotation.legs),
                0,
            )
            for tail, rotation in plan.by_tail.items()
        }
        for name, tail in self._instance.assigned.items():
            regrets[tail] += self._instance.legs[name].cancel * (name not in holder)
        floor = sum(regrets.values()) / len(regrets) / 10 + 1e-9
        weights = [(regret + floor) / (1 + self._tried[tail]) ** 2 for tail, regret in regrets.items()]
        (tail,) = self._rng.choices(list(regrets), weights)
        self._tried[tail] += 1
        return tail

    def _fill(self, group: list[str], size: int, plan: TimedPlan, holder: dict[str, str]) -> None:
        """Draw aircraft that fly what the group's would like to, or that leave from the same places at like times."""
        departures = defaultdict(list)
        for tail, rotation in plan.by_tail.items():
            for leg, time in rotation.legs:
                departures[leg.origin].append((time, tail))
        for entries in departures.values():
            entries.sort()
        pull, counted = Counter(dict.fromkeys(plan.by_tail, 1)), 0
        while len(group) < size:
            for tail in group[counted:]:
                wanted = [*(name for name, _ in self._best_day(tail)), *self._instance.planned[tail]]
                pull.update({holder[name]: 60 for name in wanted if name in holder})
                for leg, time in plan.by_tail[tail].legs:
                    entries = departures[leg.origin]
                    near = entries[
                        bisect_left(entries, (time - _NEAR_SECONDS,)) : bisect_left(entries, (time + _NEAR_SECONDS,))
                    ]
                    pull.update({other: 10 if time > leg.first else 3 for _, other in near})
            counted, candidates = len(group), [tail for tail in plan.by_tail if tail not in group]
            group += self._rng.choices(candidates, [pull[tail] ** 2 for tail in candidates])


def _flown(by_tail: Mapping[str, TimedRotation]) -> dict[str, Names]:
    return {tail: tuple(leg.id for leg, _ in rotation.legs) for tail, rotation in by_tail.items()}
