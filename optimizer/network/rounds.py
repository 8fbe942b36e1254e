"""The compiled search in rounds: first the prices, which give the bound, and then annealing at those prices."""

from collections.abc import Hashable, Iterator, Mapping
from math import ceil, inf
from time import perf_counter

import numpy as np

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

_SECONDS_A_LEG, _MOVES_A_LEG, _GROWTH = 5e-4, 10, 4
"""The first round, by the clock or by moves, and how much longer each is than the last."""
_FIRST_SHARES = (0.11, 0.5)
"""The most that the first rounds from cold take of what is left."""
_SHARES_FOR_PRICES, _FIRST_STEPS, _MOVES_A_STEP = (0.5, 0.75), 250, 50
"""The most that the prices get of a round, and of a later one while the bound lags far behind. Their steps double."""
_RATES, _LEAST_DISTANCE, _MOST_DISTANCE = (0.8, 0.12), 0.008, 0.25
"""Of the prices: at the start and the end of a round, and as shares of the cost of a cancellation."""
_TEMPERATURES, _NOISES = (0.1, 0.003), (0.04, 0.02)
"""At the start and the end of a round, as shares of the scale."""
_LEGS_A_SCALE = 50
"""The scale is the gap of so many legs, or the cost of a cancellation if that is less."""
_WARM = 0.15
"""The share of the first rate and temperature at which a round begins when it has a plan and prices to go on from."""
_CANCELLING_DAY = 0.025
"""From this share of the cost of cancelling everything, the bound suggests that many legs will be cancelled."""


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
        self._usual = _usual_prices(flat)
        self._lagrangian = Lagrangian(day, flat.longest, spaces, self._usual)
        self._has_grid, self._widest = grid is not None, _scale_of(instance, flat)
        self._priced_at = 0.0
        self._chain = Chain(day, flat.longest, spaces, seed)
        self._focus, self._handed_in, self._is_warm = NOTHING, inf, False
        self.start_at({})

    def start_at(self, known: Mapping[Hashable, float]) -> None:
        """Prices by name. Any other is the usual one."""
        prices = Prices(*map(np.copy, self._usual))
        for values, names in zip(prices, self._names(), strict=True):
            values[: len(names)] = [known.get(name, usual) for name, usual in zip(names, values.tolist(), strict=False)]
        self._lagrangian.start_at(prices)

    def go_on_from(self, before: "Rounds") -> None:
        """Take an earlier solve's prices and plan, and work first near broken routes and changed legs."""
        known = zip(before._names(), before._lagrangian.prices, strict=True)
        self.start_at(
            {name: price for names, prices in known for name, price in zip(names, prices.tolist(), strict=False)}
        )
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
        self._price(began + _SHARES_FOR_PRICES[self._bound_lags()] * seconds, moves / _MOVES_A_STEP)
        self._anneal(began + seconds, moves)
        chain.polish()
        self.hand_in()
        self._handed_in, self._number, self._focus = incumbent.best.cost, self._number + 1, NOTHING
        return perf_counter() - began

    def hand_in(self) -> None:
        """The annealing's best plan, if that beats the incumbent."""
        if self._best_cost() < self._incumbent.best.cost - 1e-6:
            self._incumbent.consider(self._timetable.fly(*self._flat.rotations(self._chain.best.routes)))

    def related_tails(self) -> list[str]:
        """A few that could gain by trading legs."""
        return [self._flat.tails[tail] for tail in self._chain.related_tails(self._lagrangian.wanted)]

    def _length(self, now: float) -> tuple[float, float]:
        """In seconds or in moves; the other is infinite. A round takes all that is left unless the next would fit.

        From cold the first two leave room for more, because the gap that sets their temperature is far too wide.
        """
        by_clock, size = self._moves_left is None, self._flat.day.size * _GROWTH**self._number
        left = self._incumbent.deadline - now if self._moves_left is None else self._moves_left
        length = size * (_SECONDS_A_LEG if by_clock else _MOVES_A_LEG)
        if self._number < len(_FIRST_SHARES) and not (self._is_warm or self._bound_lags()):
            length = min(length, left * _FIRST_SHARES[self._number])
        elif left < (1 + _GROWTH) * length:
            length = left
        return (length, inf) if by_clock else (inf, ceil(length))

    def _bound_lags(self) -> bool:
        """After the first round. Steps are then slow, so they need more of the time, and less room to swing."""
        return self._number > 0 and self._incumbent.bound < self._incumbent.best.cost / 4

    def _best_cost(self) -> float:
        """Of the annealing's best solution, as a whole plan."""
        instance = self._flat.instance
        return instance.cancel_all + instance.frozen_cost + self._chain.cost

    def _gap(self) -> float:
        return self._best_cost() - self._incumbent.bound

    def _scale(self) -> float:
        return max(min(self._widest, _LEGS_A_SCALE * self._gap() / self._flat.day.size), 1e-6)

    def _price(self, until: float, steps: float) -> None:
        lagrangian, scale, steps = self._lagrangian, self._scale(), min(steps, _FIRST_STEPS * 2**self._number)
        high = _RATES[0] * (_WARM if self._is_warm else 0.5 if self._bound_lags() else 1)
        low = _RATES[1] / 2 ** min(self._number, 3)
        distances = (_LEAST_DISTANCE * self._widest, min(_MOST_DISTANCE * self._widest, self._gap() / 100))
        if scale < self._priced_at / 2:
            lagrangian.start_at(lagrangian.prices)
        self._priced_at = scale
        for done, share in enumerate(self._shares(until) if self._has_grid else ()):
            lagrangian.step(_between(high, low, max(share, done / steps)), *distances, self._threads)
            self._incumbent.raise_bound(self._flat.constant + lagrangian.bound - 1e-9 * abs(lagrangian.bound))
            if done + 1 >= steps:
                break

    def _anneal(self, until: float, moves: float) -> None:
        """It ends early if the gap shrinks so far that it is much too hot. A longer round starts hotter."""
        chain, scale, done = self._chain, self._scale(), 0
        length = min((until - perf_counter()) * self._threads.count / _SECONDS_A_LEG, moves / _MOVES_A_LEG)
        hot = min(scale * max(length / self._flat.day.size / 6, 1), self._widest)
        hot *= _WARM if self._is_warm and not self._number else 1
        chain.restart()
        for share_of_time in self._shares(until):
            share = max(share_of_time, done / moves)
            focus, most = self._focus if share < 0.3 else NOTHING, int(min(moves - done, moves / 20 + 1, 10**6))
            done += chain.run(self._lagrangian.wanted, self._heat(hot, scale, share), focus, most, self._threads)
            self._incumbent.expect(self._flat.instance.cancel_all + chain.cost)
            if done >= moves or self._scale() < scale / 4:
                break
        if self._moves_left is not None:
            self._moves_left -= done

    def _heat(self, hot: float, scale: float, share: float) -> Heat:
        """Moves are judged at the prices at first, and at true costs near the end."""
        soft, true, prices = max(1 - share / 0.95, 0), self._chain.true_values, self._lagrangian.prices
        cancels = self._incumbent.bound > _CANCELLING_DAY * self._flat.instance.cancel_all
        values = Prices(true.legs + cancels * soft * (prices.legs - true.legs), soft * prices.periods, true.targets)
        temperature, noise = (_between(hot * high, scale * low, share) for high, low in (_TEMPERATURES, _NOISES))
        return Heat(temperature, noise, prices, values)

    def _shares(self, until: float) -> Iterator[float]:
        """How much of the time has gone, before each step. There is always one step."""
        began = perf_counter()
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
