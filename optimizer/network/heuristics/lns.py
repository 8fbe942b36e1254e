"""Improves a plan by solving it again for a few aircraft at a time."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable
from copy import copy
from itertools import pairwise
from random import Random
from typing import Protocol

from msgspec.structs import replace

from optimizer.network.data.instance import Instance
from optimizer.network.data.legs import Names
from optimizer.network.heuristics.lagrangian import Lagrangian
from optimizer.network.rotations.groups import connected_groups
from optimizer.network.rotations.timetable import Flown, Retimer, holds_of

_SIZES = (3, 4, 5, 6, 8, 10, 7, 12)
_MOST_HINTED = 10
_MOST_LEFT_OUT = _MOST_WRONGED = 60
_NEAR_SECONDS = 2 * 3600
_ROUNDS_BETWEEN_HINTS = 12
_PATIENCE_A_TAIL = 15


class PartSolver(Protocol):
    def exactly(self, part: Instance) -> Flown: ...

    def anonymously(self, part: Instance) -> dict[str, Names]:
        """The best rotations if no rule were about a particular tail, or none if that would take too long."""


class Neighbours:
    """A group begins as aircraft that would trade flights if tails did not matter, or else as one whose day is poor
    at the bound's prices. Aircraft that meet them fill it up. Groups grow while nothing is gained."""

    def __init__(self, instance: Instance, retimer: Retimer, solver: PartSolver, wronged: Iterable[str]) -> None:
        """The first groups form around the `wronged` tails, whose rules a solution has broken."""
        self.prices: Lagrangian | None = None
        self._instance, self._retimer, self._solver = instance, retimer, solver
        self._rng = Random(0)
        self._stage = self._failures = self._unhinted = 0
        self._wronged = sorted(wronged)[:_MOST_WRONGED]
        self._patience = _PATIENCE_A_TAIL * len(self._wronged)
        self._hints: list[list[str]] = []
        self._tried: Counter[str] = Counter()

    @property
    def mending(self) -> bool:
        return bool(self._wronged)

    @property
    def exhausted(self) -> bool:
        return self._stage >= len(_SIZES)

    def improve(self, plan: Flown) -> Flown:
        """A plan that is no worse."""
        instance, size = self._instance, _SIZES[self._stage % len(_SIZES)]
        rotations: dict[str, Names] = {tail: tuple(leg.id for leg, _ in run.timed) for tail, run in plan.runs.items()}
        holder = {name: tail for tail, names in rotations.items() for name in names}
        tails = self._seed(plan, rotations, holder)
        self._fill(tails, min(max(size, len(tails) + self._rng.randrange(3)), len(rotations)), plan, holder)
        wanted = {name for tail in tails for name, _ in self._best_day(tail)}
        left_out = [leg for name, leg in instance.legs.items() if name not in holder and leg.assigned in (None, *tails)]
        left_out.sort(key=lambda leg: leg.id not in wanted and leg.tail not in tails)
        others = {tail: run for tail, run in plan.runs.items() if tail not in tails}
        part = instance.part(
            {tail: rotations[tail] for tail in tails},
            [leg.id for leg in left_out[:_MOST_LEFT_OUT]],
            {tail: run.end for tail, run in others.items()},
            [entry for run in others.values() for entry in run.timed],
        )
        solved = self._solver.exactly(part).runs
        rotations.update({tail: tuple(leg.id for leg, _ in run.timed) for tail, run in solved.items()})
        flown = self._retimer.fly(rotations, holds_of(instance, others | solved))
        self._failures = 0 if flown.cost < plan.cost * (1 - 1e-4) else self._failures + 1
        if self._failures * size >= min(2 * len(rotations), self._patience):
            self._stage, self._failures = self._stage + 1, 0
            self._tried.clear()
        return flown if flown.cost <= plan.cost + 1e-6 else plan

    def _best_day(self, tail: str) -> list[tuple[str, int]]:
        return self.prices.days.get(tail, []) if self.prices else []

    def _seed(self, plan: Flown, rotations: dict[str, Names], holder: dict[str, str]) -> list[str]:
        if self._wronged:
            tail, legs = self._wronged.pop(), self._instance.legs
            partners = [holder.get(name, tail) for name in self._instance.planned[tail]]
            partners += [legs[name].tail for name in rotations[tail] if name in legs]
            return list(dict.fromkeys([tail, *partners]))[:_MOST_HINTED]
        if not self._hints and not self._unhinted:
            self._hints, self._unhinted = self._trades(rotations), _ROUNDS_BETWEEN_HINTS
        self._unhinted -= not self._hints
        return self._hints.pop() if self._hints else [self._poor_tail(plan, holder)]

    def _trades(self, rotations: dict[str, Names]) -> list[list[str]]:
        """Where swaps are free, a small price on leaving the present rotations keeps the trades to those that pay."""
        instance, rng = self._instance, self._rng
        guide = copy(instance)
        if not instance.costs.swap:
            nudge = max(instance.costs.tail_change, instance.costs.delay_minute / 10, 1e-3)
            guide.legs = {name: replace(leg, swap=nudge * (1 + rng.random())) for name, leg in instance.legs.items()}
            guide.next = {
                name: {after: instance.costs.swap for after in afters if instance.legs[after].follows}
                for name, afters in instance.next.items()
                if afters.keys() <= instance.legs.keys()
            }
            for names in rotations.values():
                for before, after in pairwise(names):
                    guide.next.setdefault(before, {})[after] = 0
            guide.starts = {
                tail: replace(start, next=dict.fromkeys(rotations[tail][:1], 0))
                for tail, start in instance.starts.items()
            }
        traded = self._solver.anonymously(guide)
        changed = {tail: {*names, *rotations[tail]} for tail, names in traded.items() if names != rotations[tail]}
        groups = []
        for tails in connected_groups(changed):
            group = [rng.choice(tails)]
            for tail in group:
                group += [other for other in tails if other not in group and changed[other] & changed[tail]]
            groups.append(group[:_MOST_HINTED])
        return sorted(groups, key=len, reverse=True)

    def _poor_tail(self, plan: Flown, holder: dict[str, str]) -> str:
        prices = self.prices
        regrets = {
            tail: max(
                prices.regret(tail, run)
                if prices and prices.days
                else run.cost + sum(leg.cancel for leg, _ in run.timed),
                0,
            )
            for tail, run in plan.runs.items()
        }
        for name, tail in self._instance.assigned.items():
            regrets[tail] += self._instance.legs[name].cancel * (name not in holder)
        floor = sum(regrets.values()) / len(regrets) / 10 + 1e-9
        weights = [(regret + floor) / (1 + self._tried[tail]) ** 2 for tail, regret in regrets.items()]
        (tail,) = self._rng.choices(list(regrets), weights)
        self._tried[tail] += 1
        return tail

    def _fill(self, group: list[str], size: int, plan: Flown, holder: dict[str, str]) -> None:
        """Draw aircraft that fly what the group's would like to, or that leave from the same places at like times."""
        departures = defaultdict(list)
        for tail, run in plan.runs.items():
            for leg, time in run.timed:
                departures[leg.origin].append((time, tail))
        for entries in departures.values():
            entries.sort()
        pull, counted = Counter(dict.fromkeys(plan.runs, 1)), 0
        while len(group) < size:
            for tail in group[counted:]:
                wanted = [*(name for name, _ in self._best_day(tail)), *self._instance.planned[tail]]
                pull.update({holder[name]: 60 for name in wanted if name in holder})
                for leg, time in plan.runs[tail].timed:
                    entries = departures[leg.origin]
                    near = entries[
                        bisect_left(entries, (time - _NEAR_SECONDS,)) : bisect_left(entries, (time + _NEAR_SECONDS,))
                    ]
                    pull.update({other: 10 if time > leg.first else 3 for _, other in near})
            counted, candidates = len(group), [tail for tail in plan.runs if tail not in group]
            group += self._rng.choices(candidates, [pull[tail] ** 2 for tail in candidates])
