"""Each aircraft's best day at given prices for legs, by dynamic programming over a grid of times.

All layers are done together, one column each. Times that fall between the grid's are rounded to the cheaper side.
"""

from collections.abc import Iterable, Mapping, Sequence
from math import ceil, gcd, inf

import numpy as np

from optimizer.highs import Floats, Ints
from optimizer.network.data.airports import Period
from optimizer.network.data.legs import Kind, Leg, Next, Start

_MOST_CELLS = 15_000_000
_FINEST_TICK = 60


def tick_for(legs: Sequence[Leg], starts: Iterable[Start], edges: Iterable[int], columns: int) -> int | None:
    """The grid's step in seconds, or None if one that memory allows is too coarse for the shortest leg."""
    times = [*edges, *(start.ready for start in starts)]
    for leg in legs:
        times += (leg.first, leg.busy, leg.duration, *(time for pair in leg.blocked for time in pair))
    tick = max(gcd(*times), _FINEST_TICK)
    horizon = max(leg.last for leg in legs) - min(leg.first for leg in legs)
    seconds = sum(leg.last - leg.first for leg in legs) + horizon * len({leg.origin for leg in legs})
    tick *= max(ceil(columns * seconds / tick / _MOST_CELLS), 1)
    return tick if tick <= min(leg.busy for leg in legs) else None


class ShortestPaths:
    """An *arc* is a leg at one time. Arcs are in order of time and then of origin, and one more stands for none."""

    def __init__(self, legs: Sequence[Leg], following: Mapping[str, Next], stations: Sequence[str], tick: int) -> None:
        self.legs, self._following, self._tick = legs, following, tick
        self.stations = {station: number for number, station in enumerate(stations)}
        self._numbers = {leg.id: number for number, leg in enumerate(legs)}
        cells = [self._open_cells(leg) for leg in legs]
        leg_of, cell = np.repeat(np.arange(len(legs)), list(map(len, cells))), np.concatenate(cells)
        self._keys = leg_of * 2**40 + cell
        origins = np.array([self.stations[leg.origin] for leg in legs])[leg_of]
        order = np.lexsort((origins, cell))
        self._arc_of_key = np.append(np.argsort(order), len(order))
        self._leg, self._cell, self._origin = leg_of[order], cell[order], origins[order]
        self._steps, firsts = np.unique(self._cell, return_index=True)
        self._firsts: list[int] = [*firsts.tolist(), len(order)]
        self._costs = np.concatenate([_costs(leg, own * tick) for leg, own in zip(legs, cells, strict=True)])[order]
        self._entry = np.array([inf if leg.follows else leg.swap for leg in legs])[self._leg, None]
        self._ready = self._cell + np.array([leg.busy // tick for leg in legs])[self._leg]
        destinations = np.array([self.stations[leg.destination] for leg in legs])[self._leg]
        self._lands = np.searchsorted(self._steps, self._ready) * len(stations) + destinations
        self._later = self._arcs(self._leg, self._cell + 1)
        self._onward = self._planned_arcs()
        self._groups = []
        for first, last in zip(self._firsts, self._firsts[1:], strict=False):
            self._groups.append(np.unique(self._origin[first:last], return_index=True))
        self._priced = np.zeros(len(legs), bool)
        self._by_leg: Floats = np.zeros(0)
        self._by_station: Floats = np.zeros(0)

    def solve(self, flying_costs: Floats, latest: Floats, period_prices: Mapping[Period, float], ends: Floats) -> None:
        """`flying_costs` and `latest` have a row for each leg, and `ends` for each station."""
        costs = flying_costs[self._leg] + (self._costs + self._period_costs(period_prices))[:, None]
        costs[(self._cell * self._tick)[:, None] > latest[self._leg]] = inf
        self._by_leg = by_leg = np.full(
            (len(costs) + 1, flying_costs.shape[1]), inf
        )  # of the leg then or later, and onward
        self._by_station = by_station = np.empty((len(self._steps) + 1, *ends.shape))  # of being ready there and then
        by_station[-1], landing = ends, by_station.reshape(-1, flying_costs.shape[1])
        for step in range(len(self._steps) - 1, -1, -1):
            arcs = slice(self._firsts[step], self._firsts[step + 1])
            best = landing.take(self._lands[arcs], axis=0)
            for onward, price in self._onward:
                np.minimum(best, by_leg.take(onward[arcs], axis=0) + price[arcs], out=best)
            best += costs[arcs]
            np.minimum(best, by_leg.take(self._later[arcs], axis=0), out=by_leg[arcs])
            origins, places = self._groups[step]
            by_station[step] = here = by_station[step + 1]
            by_station[step, origins] = np.minimum(here[origins], np.minimum.reduceat(best + self._entry[arcs], places))

    def best_day(self, start: Start, column: int) -> tuple[float, list[tuple[str, int]]]:
        """Its cost at the last prices, and its legs with their times."""
        cost, arc = self._next_arc(start.station, start.ready // self._tick, start.next, start.after, column)
        day = []
        while arc is not None:
            leg = self.legs[self._leg[arc]]
            day.append((leg.id, int(self._cell[arc]) * self._tick))
            _, arc = self._next_arc(leg.destination, self._ready[arc], self._following.get(leg.id, {}), leg.id, column)
        return cost, day

    def _next_arc(
        self, station: str, cell: int, expected: Next, after: str | None, column: int
    ) -> tuple[float, int | None]:
        by_leg, number = self._by_leg[:, column], self.stations[station]
        waiting = self._by_station[np.searchsorted(self._steps, cell) :, number, column]
        best, chosen = float(waiting[0]), None
        if best < waiting[-1]:
            step = len(self._steps) + 1 - len(waiting) + int(np.searchsorted(waiting, best, side="right")) - 1
            arcs = np.arange(self._firsts[step], self._firsts[step + 1])
            arcs = arcs[self._origin[arcs] == number]
            leg = self._leg[arcs[(by_leg[arcs] + self._entry[arcs, 0]).argmin()]]
            chosen = int(self._arcs(leg, np.int64(cell)))
        for name, price in expected.items():
            if (leg := self._planned(station, after, name)) >= 0:
                arc = int(self._arcs(np.int64(leg), np.int64(cell)))
                if by_leg[arc] + price <= best < inf or by_leg[arc] + price < best:
                    best, chosen = float(by_leg[arc] + price), arc
        while chosen is not None and self._worth_waiting(chosen, column):
            chosen = int(self._later[chosen])
        return best, chosen

    def _worth_waiting(self, arc: int, column: int) -> bool:
        """Whether only a later time gives the arc's value. Without prices on capacity, that is never so."""
        return bool(
            self._priced[self._leg[arc]] and self._by_leg[self._later[arc], column] <= self._by_leg[arc, column]
        )

    def _open_cells(self, leg: Leg) -> Ints:
        cells = np.arange(leg.first // self._tick, leg.last // self._tick + 1)
        for start, end in leg.blocked:
            cells = cells[(np.maximum(cells * self._tick, leg.first) < start) | ((cells + 1) * self._tick > end)]
        return cells

    def _arcs(self, legs: Ints | np.int64, cells: Ints | np.int64) -> Ints:
        """The first arc of each leg from that cell on."""
        place = np.searchsorted(self._keys, legs * 2**40 + cells)
        same_leg = self._keys.take(place, mode="clip") >> 40 == legs
        found: Ints = self._arc_of_key[np.where(same_leg, place, len(self._keys))]
        return found

    def _planned(self, station: str, after: str | None, name: str) -> int:
        number = self._numbers.get(name, -1)
        fits = number >= 0 and self.legs[number].origin == station and self.legs[number].follows in (None, after)
        return number if fits else -1

    def _planned_arcs(self) -> list[tuple[Ints, Floats]]:
        options = [
            [
                (self._planned(leg.destination, leg.id, name), price)
                for name, price in self._following.get(leg.id, {}).items()
            ]
            for leg in self.legs
        ]
        found = []
        for rank in range(max(map(len, options))):
            numbers, prices = np.array([own[rank] if rank < len(own) else (-1, 0) for own in options], float).T
            found.append((self._arcs(numbers.astype(np.int64)[self._leg], self._ready), prices[self._leg, None]))
        return found

    def _period_costs(self, period_prices: Mapping[Period, float]) -> Floats:
        paid = np.zeros(len(self._leg) + 1)
        self._priced[:] = False
        for number, leg in enumerate(self.legs if period_prices else ()):
            for period, price in period_prices.items():
                station, arriving = period.direction
                if leg.kind is Kind.FLIGHT and station == (leg.destination if arriving else leg.origin):
                    start, end = (edge - leg.duration * arriving for edge in period[1:])
                    cells = np.array((-(-start // self._tick), end // self._tick))  # those that lie wholly within
                    first, last = np.searchsorted(self._keys, number * 2**40 + cells)
                    paid[self._arc_of_key[first:last]] += price
                    self._priced[number] |= first < last
        return paid[:-1]


def _costs(leg: Leg, times: Ints) -> Floats:
    """Without the flying cost, which differs by layer."""
    late = np.maximum(times, leg.first) - leg.scheduled
    costs: Floats = leg.rate * late.astype(float)
    for after, more in leg.steps:
        costs += more * np.maximum(late - after, 0)
    return costs
