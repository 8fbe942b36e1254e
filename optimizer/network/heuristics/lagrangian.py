"""A bound that knows every tail: the prices of all legs, plus each aircraft's best day at those prices."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from math import inf
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from optimizer.ascent import Ascent
from optimizer.highs import Floats
from optimizer.network.data.instance import Instance
from optimizer.network.data.profiles import Profile, TurnTimes
from optimizer.network.heuristics.labels import ShortestPaths, tick_for
from optimizer.network.rotations.timing import TimedRotation
from optimizer.network.timespace.model import Model


class _Group(NamedTuple):
    """Profiles for which each leg takes equally long, each with its tails."""

    paths: ShortestPaths
    profiles: dict[Profile, list[str]]
    numbers: list[int]
    flying_costs: Floats
    latest: Floats
    misplaced: Floats


class Lagrangian:
    """Its prices are for the legs, then the rows for the end of the day, then the periods of capacity.

    They start from a model's duals. Limits on flying minutes are left out, and it cannot take ferries.
    """

    def __init__(self, instance: Instance, model: Model, duals: Floats) -> None:
        self._instance = instance
        self._numbers = {name: number for number, name in enumerate(instance.legs)}
        places = {start.station for start in instance.starts.values()}
        self._places = sorted(places.union(*((leg.origin, leg.destination) for leg in instance.legs.values())))
        self._wanted = model.graph.stations.end_rows(instance.ends)
        self._periods = {period: row for rows in model.limits.rows.values() for period, row in rows.items()}
        self._optional = np.array([*(leg.cancel for leg in instance.legs.values()), *(w.cost for w in self._wanted)])
        self._end_rows = self._rows_of_ends()
        self.days: dict[str, list[tuple[str, int]]] = {}
        """Each tail's best day at the last prices."""
        self._best: dict[str, float] = {}
        self._prices = np.zeros(0)
        groups = [] if instance.ferries.routes else list(map(self._group, _by_turn_times(instance)))
        self._groups = list(filter(None, groups))
        self.ascent = self._ascent(model, duals) if groups and all(groups) else None

    def _rows_of_ends(self) -> dict[tuple[tuple[int, ...], str], list[int]]:
        """For an aircraft's end targets and a station: the numbers of the prices that it earns by ending there."""
        return {
            (targets, place): [len(self._numbers) + n for n, w in enumerate(self._wanted) if w.takes(targets, place)]
            for targets in {self._instance.profile(tail).targets for tail in self._instance.starts}
            for place in self._places
        }

    def _ascent(self, model: Model, duals: Floats) -> Ascent:
        """Each relaxed row comes with the least and the most that it takes."""
        instance = self._instance
        rows = [(model.cover_row(name), 1, 1) for name in instance.legs]
        rows += [(wanted.row, wanted.need, max(len(instance.starts), wanted.need)) for wanted in self._wanted]
        rows += [(row, 0, instance.airports.periods(p.direction, p.start)[p]) for p, row in self._periods.items()]
        numbers, low, high = np.array(rows).T
        return Ascent(low.astype(float), high.astype(float), self._earnings, duals[numbers])

    def regret(self, tail: str, rotation: TimedRotation) -> float:
        """How much more than its best day the tail's rotation costs, at the last prices."""
        legs = sum(leg.cancel - self._prices[self._numbers[leg.id]] for leg, _ in rotation.legs)
        ends = self._prices[self._end_rows[self._instance.profile(tail).targets, rotation.end]].sum()
        return float(rotation.cost + legs - ends - self._best[tail])

    def _group(self, profiles: Mapping[Profile, list[str]]) -> _Group | None:
        instance = self._instance
        possible = [leg for leg in instance.legs.values() if leg.leaves(0) <= leg.last]
        table = [[profile.fitted(leg) for profile in profiles] for leg in possible]
        legs = [replace(leg, busy=next(filter(None, row), leg).busy) for leg, row in zip(possible, table, strict=True)]
        tick = tick_for(legs, instance.starts.values(), instance.airports.edges(), len(profiles)) if legs else None
        if tick is None:
            return None
        terms = np.array([[(own.flying_cost, own.last) if own else (inf, 0) for own in row] for row in table])
        misplaced = np.array([[self._cost_of_ending(profile, at) for profile in profiles] for at in self._places])
        paths, numbers = ShortestPaths(legs, instance.next, self._places, tick), [self._numbers[g.id] for g in legs]
        return _Group(paths, dict(profiles), numbers, terms[:, :, 0], terms[:, :, 1], misplaced)

    def _cost_of_ending(self, profile: Profile, station: str) -> float:
        if profile.end_station in (None, station):
            return 0
        return self._instance.prices.broken_rule if profile.underway else inf

    def _earnings(self, prices: Floats, taken: Floats) -> float:
        instance, self._prices = self._instance, prices
        count = len(self._optional)
        prices[count:] = np.minimum(prices[count:], 0)  # the grid may miss a period, which must only lower the bound
        most = np.array([1] * len(self._numbers) + [wanted.need for wanted in self._wanted])
        taken[:count] = most * (prices[:count] > self._optional)  # cancelled legs and missing aircraft
        earned = float(taken[:count] @ (prices[:count] - self._optional))
        numbers = {period: count + number for number, period in enumerate(self._periods)}
        period_prices = {period: -float(prices[number]) for period, number in numbers.items() if prices[number]}
        for paths, profiles, legs, flying_costs, latest, misplaced in self._groups:
            worth = {key: prices[rows].sum() for key, rows in self._end_rows.items()}
            rewards = np.array([[worth[profile.targets, place] for profile in profiles] for place in self._places])
            paths.solve(flying_costs - prices[legs, None], latest, period_prices, misplaced - rewards)
            for column, (profile, tails) in enumerate(profiles.items()):
                for tail in tails:
                    start = instance.starts[tail]
                    cost, day = paths.best_day(start, column)
                    idle = (
                        instance.prices.broken_rule * profile.is_stranded(start.station)
                        - rewards[paths.stations[start.station], column]
                    )
                    self._best[tail], self.days[tail] = min((cost + start.fixed_cost, day), (idle, []))
                    earned -= self._best[tail]
                    station = start.station
                    for name, time in self.days[tail]:
                        taken[self._numbers[name]] += 1
                        station = instance.legs[name].destination
                        for period in instance.legs[name].periods(instance.airports, time) if numbers else ():
                            taken[numbers.get(period, [])] += 1
                    taken[self._end_rows[profile.targets, station]] += 1
        return earned


def _by_turn_times(instance: Instance) -> Iterable[dict[Profile, list[str]]]:
    """The tails of each profile. Those that no rule names share theirs."""
    groups: dict[TurnTimes | None, dict[Profile, list[str]]] = defaultdict(lambda: defaultdict(list))
    named = set(instance.assigned.values())
    for tail in instance.starts:
        profile = instance.profile(tail)
        profile = profile if profile.tail_change or tail in named else replace(profile, tails=frozenset())
        groups[profile.turns][profile].append(tail)
    return groups.values()
