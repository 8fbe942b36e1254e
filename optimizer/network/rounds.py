"""The compiled search in rounds: first the prices, which give the bound, and then annealing at those prices."""

import os
from collections.abc import Hashable, Iterator, Mapping
from math import inf
from time import perf_counter

import numpy as np

from optimizer.highs import Ints
from optimizer.network.data.instance import Instance
from optimizer.network.heuristics.annealing import Heat
from optimizer.network.heuristics.arrays import Prices
from optimizer.network.heuristics.chain import NOTHING, Chain
from optimizer.network.heuristics.flattening import Flattened
from optimizer.network.heuristics.grid import NO_GRID, grid_of, new_remaining
from optimizer.network.heuristics.labels import new_workspace
from optimizer.network.heuristics.lagrangian import Lagrangian
from optimizer.network.heuristics.threads import Threads
from optimizer.network.incumbent import Incumbent
from optimizer.network.rotations.timetable import Timetable


def E(name: str, usual: float) -> float:
    return float(os.environ.get(name, usual))


_SECONDS_A_LEG, _MOVES_A_LEG, _GROWTH = E("SL", 5e-4), 10, 4
"""The first round, by the clock or by moves, and how much longer each is than the last."""
_SHARE_FOR_PRICES, _MOVES_A_STEP = E("SP", 0.5), 200
_RATES, _TEMPERATURES, _NOISE = (E("R0", 0.8), E("R1", 0.12)), (E("T0", 0.1), E("T1", 0.003)), E("NZ", 0.04)
"""At the start and the end of a round, as shares of the cost of a cancellation."""
_WARM = E("WM", 0.15)
"""The share of the first rate and temperature at which a round begins when it has a plan and prices to go on from."""


class Rounds:
    """Steps and temperatures shrink with the gap, so that small prices count once the large ones are settled."""

    def __init__(
        self,
        instance: Instance,
        timetable: Timetable,
        incumbent: Incumbent,
        threads: int,
        seed: int,
        iterations: int | None,
    ) -> None:
        self._timetable, self._incumbent, self._threads = timetable, incumbent, Threads(threads)
        self._flat = flat = Flattened(instance)
        day, self._moves_left, self._number = flat.day, iterations, 0
        grid = grid_of(day)
        spaces = [new_workspace(day, grid or NO_GRID, new_remaining(day, grid or NO_GRID)) for _ in range(threads)]
        self._lagrangian = Lagrangian(day, flat.longest, spaces, _usual_prices(flat))
        self._has_grid, self._widest = grid is not None, _scale_of(instance, flat)
        self._priced_at = 0.0
        self._chain = Chain(day, flat.longest, spaces, seed)
        self._focus, self._handed_in, self._is_warm = NOTHING, inf, False
        self.start_at({})

    def start_at(self, known: Mapping[Hashable, float]) -> None:
        """Prices by name. Any other is the usual one."""
        prices = _usual_prices(self._flat)
        for values, names in zip(prices, self._names(), strict=True):
            values[: len(names)] = [known.get(name, usual) for name, usual in zip(names, values.tolist(), strict=False)]
        self._lagrangian.start_at(prices)

    def go_on_from(self, before: "Rounds") -> None:
        """Take an earlier solve's prices and plan, and work first near the routes that broke and the legs that changed."""
        known = zip(before._names(), before._lagrangian.prices, strict=True)
        self.start_at({name: price for names, prices in known for name, price in zip(names, prices.tolist(), strict=False)})
        flat, flown = self._flat, before._incumbent.best.by_tail
        wishes = flat.wishes({tail: rotation.legs for tail, rotation in flown.items()})
        broken = self._chain.start_from(wishes)
        legs = [leg for tail in broken for leg in wishes.stops[tail, : wishes.lengths[tail]]["leg"].tolist()]
        old, now = before._flat.instance.legs, flat.origin
        legs += [
            n for name, n in flat.numbers.items() if name not in old or max(old[name].first, now) != flat.legs[n].first
        ]
        self._focus, self._is_warm = np.array([leg for leg in legs if leg < flat.day.size], np.int64), True

    @property
    def is_spent(self) -> bool:
        """Whether it has made all its moves, or there are none to make."""
        return not self._flat.day.size or (self._moves_left is not None and self._moves_left <= 0)

    @property
    def is_long(self) -> bool:
        """Whether the last round was long enough that a longer one is unlikely to gain."""
        return self._number > 2

    def run(self) -> float:
        """One round. Returns its seconds."""
        began, incumbent, chain = perf_counter(), self._incumbent, self._chain
        if incumbent.best.cost < self._handed_in - 1e-6:
            chain.start_from(self._flat.wishes({tail: each.legs for tail, each in incumbent.best.by_tail.items()}))
        seconds, moves = self._length(began)
        self._price(began + _SHARE_FOR_PRICES * seconds, moves / _MOVES_A_STEP)
        self._anneal(began + seconds, moves)
        chain.polish()
        if self._flat.instance.cancel_all + self._flat.instance.frozen_cost + chain.cost < incumbent.best.cost - 1e-6:
            incumbent.consider(self._timetable.fly(*self._flat.rotations(chain.best.routes)))
        self._handed_in, self._number, self._focus = incumbent.best.cost, self._number + 1, NOTHING
        return perf_counter() - began

    def related_tails(self) -> list[str]:
        """A few that could gain by trading legs."""
        return [self._flat.tails[tail] for tail in self._chain.related_tails(self._lagrangian.wanted)]

    def _length(self, now: float) -> tuple[float, float]:
        """In seconds or in moves; the other is infinite. A round takes all that is left unless the next would fit."""
        size = self._flat.day.size * _GROWTH**self._number
        if self._moves_left is None:
            seconds, left = _SECONDS_A_LEG * size, self._incumbent.deadline - now
            return left if left < (1 + _GROWTH) * seconds else seconds, inf
        return inf, self._moves_left if self._moves_left < (1 + _GROWTH) * _MOVES_A_LEG * size else _MOVES_A_LEG * size

    def _scale(self) -> float:
        """What the rates and temperatures are shares of."""
        return max(min(self._widest, E("K", 50) * self._gap() / self._flat.day.size), 1e-6)

    def _gap(self) -> float:
        return self._flat.instance.cancel_all + self._flat.instance.frozen_cost + self._chain.cost - self._incumbent.bound

    def _price(self, until: float, steps: float) -> None:
        lagrangian, scale, gap = self._lagrangian, self._scale(), self._gap()
        high = _RATES[0] * (_WARM if self._is_warm else 1) * E("RD", 1) ** min(self._number, 4)
        steps = min(steps, E("MS", 250) * 2**self._number)
        if scale < self._priced_at / 2:
            lagrangian.start_at(lagrangian.prices)
        self._priced_at = scale
        for share in self._shares(until) if self._has_grid else ():
            rate = _between(high, _RATES[1] * E("LD", 0.5) ** min(self._number, 3), max(share, self._done / steps))
            lagrangian.step(rate, self._widest * E("LE", 0.008), min(self._widest / 4, gap * E("MO", 0.01)), self._threads)
            self._incumbent.raise_bound(self._flat.constant + lagrangian.bound - 1e-9 * abs(lagrangian.bound))
            self._done += 1
            if self._done >= steps:
                break
        if E("D", 0): print("  price", round(scale), self._done, round(self._flat.constant + lagrangian.bound+ self._flat.instance.frozen_cost), round(perf_counter()-self._incumbent.began,1))

    def _anneal(self, until: float, moves: float) -> None:
        chain, lagrangian, scale = self._chain, self._lagrangian, self._scale()
        length = min((until - perf_counter()) * self._threads.count / 1e-3, moves / 20) / self._flat.day.size
        hot = min(scale * max(length, 1), self._widest) / scale * (_WARM if self._is_warm and not self._number else 1)
        high = _TEMPERATURES[0] * hot
        chain.restart()
        for share in self._shares(until):
            share = max(share, self._done / moves)
            soft, true, prices = max(1 - share / E("SE", 0.95), 0), chain.true_values, lagrangian.prices
            values = Prices(true.legs - (self._incumbent.bound > E("SG", 0.025) * self._flat.instance.cancel_all) * soft * (true.legs - prices.legs), soft * prices.periods, true.targets)
            heat = Heat(scale * _between(high, _TEMPERATURES[1], share), scale * _between(_NOISE * hot, E("NZ1", _NOISE/2), share), prices, values)
            focus, most = self._focus if share < 0.3 else NOTHING, int(min(moves - self._done, moves / 20 + 1, 10**6))
            self._done += chain.run(lagrangian.wanted, heat, focus, most, self._threads)
            self._incumbent.expect(self._flat.instance.cancel_all + chain.cost)
            if self._done >= moves or self._scale() < scale / E("CO", 4):
                break
        if self._moves_left is not None:
            self._moves_left -= self._done
        if E("D", 0): print("  anneal", round(scale), self._done, round(self._incumbent._cost), round(chain._cost_of(chain._current.solution)-chain.cost), round(perf_counter()-self._incumbent.began,1))

    def _shares(self, until: float) -> Iterator[float]:
        """How much of the time has gone, before each step. There is always one step."""
        began, self._done = perf_counter(), 0
        yield 0
        while self._incumbent.goes_on() and (now := perf_counter()) < until:
            yield (now - began) / (until - began)

    def _names(self) -> tuple[list[Hashable], ...]:
        return list(self._flat.numbers), list(self._flat.periods), list(self._flat.target_names)


def _usual_prices(flat: Flattened) -> Prices:
    """A leg earns what it costs at its first time."""
    legs = [min(leg.cost(leg.leaves(0)), leg.cancel) for leg in flat.legs[: flat.day.size]]
    return Prices(np.array(legs, float), np.zeros(len(flat.day.places)), np.zeros(len(flat.day.needs)))


def _scale_of(instance: Instance, flat: Flattened) -> float:
    """The usual cost of a cancellation, unless even the longest delay costs much less."""
    legs = flat.legs[: flat.day.size]
    costs = [min(leg.cancel, 2 * (leg.cost(leg.last) - leg.cost(leg.first)) or inf) for leg in legs if leg.cancel]
    return float(np.median(costs)) if costs else max(instance.prices.swap, 1)


def _between(high: float, low: float, share: float) -> float:
    return float(high * (low / high) ** share)
