"""A bound that knows every tail: the prices of all legs, plus each aircraft's best day at those prices."""

from collections import defaultdict
from collections.abc import Mapping
from math import inf
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from optimizer.ascent import Ascent
from optimizer.highs import Floats
from optimizer.network.data.airports import seconds
from optimizer.network.data.instance import Instance
from optimizer.network.data.profiles import Profile
from optimizer.network.heuristics.labels import Routing, tick_for
from optimizer.network.rotations.timing import Run, is_stranded
from optimizer.network.timespace.model import Model


class _Group(NamedTuple):
    """Profiles for which each leg takes equally long, each with its tails."""

    routing: Routing
    profiles: dict[Profile, list[str]]
    numbers: list[int]
    fares: Floats
    latest: Floats
    astray: Floats


class Lagrangian:
    """Its prices are for the legs, then the rows for the end of the day, then the periods of capacity.

    They start from a model's duals. Limits on flying minutes are left out, and it cannot take ferries.
    """

    def __init__(self, instance: Instance, model: Model, duals: Floats) -> None:
        self._instance = instance
        self._numbers = {name: number for number, name in enumerate(instance.legs)}
        places = {start.station for start in instance.starts.values()}
        self._places = sorted(places.union(*((leg.origin, leg.destination) for leg in instance.legs.values())))
        self._wanted = model.graph.stations.wanted(instance.ends)
        self._periods = {period: row for rows in model.limits.rows.values() for period, row in rows.items()}
        self._optional = np.array([*(leg.cancel for leg in instance.legs.values()), *(w.cost for w in self._wanted)])
        self._end_rows = {
            (type, place): [len(self._numbers) + n for n, w in enumerate(self._wanted) if w.takes(type, place)]
            for type in {instance.profile(tail).type for tail in instance.starts}
            for place in self._places
        }
        self.days: dict[str, list[tuple[str, int]]] = {}
        """Each tail's best day at the last prices."""
        self._best: dict[str, float] = {}
        self._prices = np.zeros(0)
        by_type: dict[str | None, dict[Profile, list[str]]] = defaultdict(lambda: defaultdict(list))
        named = set(instance.starts) if instance.costs.tail_change else set(instance.assigned.values())
        for tail in instance.starts:
            profile = instance.profile(tail)
            profile = profile if tail in named else replace(profile, tails=frozenset())
            by_type[profile.type if instance.fitter.typed_turns else None][profile].append(tail)
        groups = [] if instance.maker.routes else [self._group(profiles) for profiles in by_type.values()]
        self._groups = [group for group in groups if group]
        self.ascent: Ascent | None = None
        if groups and all(groups):
            rows = [
                *map(model.cover_row, instance.legs),
                *(wanted.row for wanted in self._wanted),
                *self._periods.values(),
            ]
            most = [instance.airports.periods(period.gate, period.start)[period] for period in self._periods]
            low = np.array([1] * len(instance.legs) + [w.need for w in self._wanted] + [0] * len(most), float)
            high = np.array(
                [1] * len(instance.legs) + [max(len(instance.starts), w.need) for w in self._wanted] + most, float
            )
            self.ascent = Ascent(low, high, self._earnings, duals[rows])

    def regret(self, tail: str, run: Run) -> float:
        """How much more than its best day the tail's run costs, at the last prices."""
        legs = sum(leg.cancel - self._prices[self._numbers[leg.id]] for leg, _ in run.timed)
        ends = self._prices[self._end_rows[self._instance.profile(tail).type, run.end]].sum()
        return float(run.cost + legs - ends - self._best[tail])

    def _group(self, profiles: Mapping[Profile, list[str]]) -> _Group | None:
        instance = self._instance
        possible = [leg for leg in instance.legs.values() if leg.leaves(0) <= leg.last]
        table = [[instance.fitter.fitted(leg, profile) for profile in profiles] for leg in possible]
        legs = [replace(leg, busy=next(filter(None, row), leg).busy) for leg, row in zip(possible, table, strict=True)]
        edges = [t for c in instance.problem.capacities for t in (seconds(c.start), seconds(c.end), 60 * c.period)]
        tick = tick_for(legs, instance.starts.values(), edges, len(profiles)) if legs else None
        if tick is None:
            return None
        terms = np.array([[(own.fare, own.last) if own else (inf, 0) for own in row] for row in table])
        astray = [
            [0 if p.end_station in (None, at) else instance.costs.broken_rule if p.underway else inf for p in profiles]
            for at in self._places
        ]
        routing, numbers = Routing(legs, instance.next, self._places, tick), [self._numbers[leg.id] for leg in legs]
        return _Group(routing, dict(profiles), numbers, terms[:, :, 0], terms[:, :, 1], np.array(astray))

    def _earnings(self, prices: Floats, taken: Floats) -> float:
        instance, self._prices = self._instance, prices
        count = len(self._optional)
        prices[count:] = np.minimum(prices[count:], 0)  # the grid may miss a toll, which must then only flatter
        most = np.array([1] * len(self._numbers) + [wanted.need for wanted in self._wanted])
        taken[:count] = most * (prices[:count] > self._optional)  # cancelled legs and missing aircraft
        earned = float(taken[:count] @ (prices[:count] - self._optional))
        numbers = {period: count + number for number, period in enumerate(self._periods)}
        tolls = {period: -float(prices[number]) for period, number in numbers.items() if prices[number]}
        for routing, profiles, legs, fares, latest, astray in self._groups:
            worth = {key: prices[rows].sum() for key, rows in self._end_rows.items()}
            rewards = np.array([[worth[profile.type, place] for profile in profiles] for place in self._places])
            routing.solve(fares - prices[legs, None], latest, tolls, astray - rewards)
            for column, (profile, tails) in enumerate(profiles.items()):
                for tail in tails:
                    start = instance.starts[tail]
                    cost, day = routing.best_day(start, column)
                    idle = (
                        instance.costs.broken_rule * is_stranded(profile, start.station)
                        - rewards[routing.stations[start.station], column]
                    )
                    self._best[tail], self.days[tail] = min((cost + start.toll, day), (idle, []))
                    earned -= self._best[tail]
                    station = start.station
                    for name, time in self.days[tail]:
                        taken[self._numbers[name]] += 1
                        station = instance.legs[name].destination
                        for period in instance.legs[name].periods(instance.airports, time) if numbers else ():
                            taken[numbers.get(period, [])] += 1
                    taken[self._end_rows[profile.type, station]] += 1
        return earned
