"""The compiled search in rounds: first the prices, which give the bound, and then annealing at those prices."""

from collections.abc import Hashable, Iterator, Mapping
from math import ceil, inf
from time import perf_counter

import numpy as np

from optimizer.network import settings
from optimizer.network.bounds.aircraft import Lagrangian
from optimizer.network.data.instance import Instance
from optimizer.network.incumbent import Effort, Incumbent
from optimizer.network.schedule.aircraft import AircraftTimetable, holds_of
from optimizer.network.schedule.holds import still_possible
from optimizer.network.schedule.repair import in_place_of_planned
from optimizer.network.schedule.solution import Solution
from optimizer.network.search.annealer import NOTHING, Annealer, Round, between
from optimizer.network.search.grid import NO_GRID, grid_of
from optimizer.network.search.model.aircraft import Flattened
from optimizer.network.search.model.whole import Model
from optimizer.network.search.shortest_path import new_workspace
from optimizer.network.search.threads import Threads


class Rounds:
    """Steps and temperatures shrink with the gap, so that small prices count once the large ones are settled."""

    def __init__(self, instance: Instance, timetable: AircraftTimetable, incumbent: Incumbent, effort: Effort) -> None:
        threads, seed, iterations = effort.threads, effort.seed, effort.iterations
        self._opening_share, self._is_opened = settings.OPENING_SHARES[effort.is_a_start], False
        if effort.is_a_start and effort.first_answer:
            self._opening_share = 1
        self._timetable, self._incumbent, self._threads = timetable, incumbent, Threads(threads)
        self._model = Model(instance)
        self._flat = flat = self._model.flat
        day, self._moves_left, self._number = flat.day, iterations, 0
        grid = grid_of(day)
        spaces = [new_workspace(day, grid or NO_GRID) for _ in range(threads)]
        self._lagrangian = Lagrangian(day, flat.longest, spaces, flat.prices_from({}))
        self._has_grid, self._widest = grid is not None, _scale_of(instance, flat)
        self._priced_at = 0.0
        self._annealer = Annealer(self._model, threads, seed)
        self._focus, self._is_warm = NOTHING, False
        self.start_at({})

    def start_at(self, known: Mapping[Hashable, float]) -> None:
        """The prices begin at these, which are by name."""
        self._lagrangian.start_at(self._flat.prices_from(known))

    def prices(self) -> dict[Hashable, float]:
        """Those of the best bound, by name."""
        return self._flat.by_name(self._lagrangian.prices)

    def go_on_from(self, before: "Rounds") -> None:
        """Take an earlier solve's prices and plan, and work first near broken routes and changed legs."""
        self.start_at(before.prices())
        flat, instance, flown = self._flat, self._flat.instance, before._incumbent.best
        rotations = in_place_of_planned(instance, flown.rotations)
        holds = still_possible(instance, holds_of(before._flat.instance, flown.aircraft.by_tail))
        wished = Solution(self._timetable.fly(rotations, holds))
        broken = [n for n, tail in enumerate(flat.tails) if not wished.aircraft.by_tail[tail].complete]
        self._incumbent.consider(wished)
        if broken and self._annealer.start(wished):
            self._annealer.reroute_alone(np.array(broken, np.int64))
            self._hand_in()
        legs = [flat.numbers[name] for tail in broken for name in rotations[flat.tails[tail]] if name in flat.numbers]
        old, now = before._flat.instance.legs, flat.origin
        legs += [
            n for name, n in flat.numbers.items() if name not in old or max(old[name].first, now) != flat.legs[n].first
        ]
        self._focus, self._is_warm = np.array(legs, np.int64), True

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
        began = perf_counter()
        if not (self._is_opened or self._is_warm):
            self._open(began)
            return perf_counter() - began
        seconds, moves = self._length(began)
        self._price(
            began + settings.SHARES_FOR_PRICES[self._bound_lags()] * seconds, moves / settings.MOVES_A_PRICE_STEP
        )
        if self._annealer.start(self._incumbent.best, wanted=self._lagrangian.wanted):
            self._anneal(began + seconds, moves)
            self._hand_in()
        else:
            self._moves_left = 0
        self._number, self._focus = self._number + 1, NOTHING
        return perf_counter() - began

    def _open(self, now: float) -> None:
        """Trades and a few reroutings, before there are any prices."""
        incumbent, widest, self._is_opened = self._incumbent, self._widest, True
        share, moves = self._opening_share, settings.OPENING_MOVES_A_LEG * self._flat.day.size
        hot, cold = (widest * share for share in settings.OPENING_TEMPERATURES)
        opening = Round(
            moves if self._moves_left is None else min(moves, ceil(share * self._moves_left)),
            now + share * (incumbent.deadline - now),
            temperatures=(hot, cold),
            noises=(hot / 2, cold),
            reroutings=settings.OPENING_REROUTINGS,
            place=settings.PLACE_VALUES[0] * widest,
            reluctance=settings.RELUCTANCE,
        )
        if self._annealer.start(incumbent.best):
            self._spend(self._annealer.run(opening, self._goes_on))
            self._hand_in()

    def _goes_on(self, cost: float) -> bool:
        self._incumbent.expect(cost)
        return self._incumbent.goes_on()

    def _spend(self, moves: int) -> None:
        if self._moves_left is not None:
            self._moves_left -= moves

    def _hand_in(self) -> None:
        if self._annealer.cost < self._incumbent.best.cost - 1e-6:
            rotations, _, holds, _ = self._model.decided(self._annealer.best)
            self._incumbent.consider(Solution(self._timetable.fly(rotations, holds)))

    def related_tails(self) -> list[str]:
        """A few that could gain by trading legs."""
        return self._annealer.related_tails(2 * settings.MOST_REROUTED)

    def _length(self, now: float) -> tuple[float, float]:
        """In seconds or in moves; the other is infinite. A round takes all that is left unless the next would fit.

        From cold the first two leave room for more, because the gap that sets their temperature is far too wide.
        """
        by_clock, size = self._moves_left is None, self._flat.day.size * settings.ROUND_GROWTH**self._number
        left = self._incumbent.deadline - now if self._moves_left is None else self._moves_left
        length = size * (settings.ROUND_SECONDS_A_LEG if by_clock else settings.ROUND_MOVES_A_LEG)
        if self._number < len(settings.FIRST_ROUND_SHARES) and not (self._is_warm or self._bound_lags()):
            length = min(length, left * settings.FIRST_ROUND_SHARES[self._number])
        elif left < (1 + settings.ROUND_GROWTH) * length:
            length = left
        return (length, inf) if by_clock else (inf, ceil(length))

    def _bound_lags(self) -> bool:
        """After the first round. Steps are then slow, so they need more of the time, and less room to swing."""
        return self._number > 0 and self._incumbent.bound < self._incumbent.best.cost / 4

    def _gap(self) -> float:
        return min(self._incumbent.best.cost, self._annealer.cost) - self._incumbent.bound

    def _scale(self) -> float:
        return max(min(self._widest, settings.LEGS_A_SCALE * self._gap() / self._flat.day.size), 1e-6)

    def _price(self, until: float, steps: float) -> None:
        lagrangian, scale, steps = (
            self._lagrangian,
            self._scale(),
            min(steps, settings.FIRST_PRICE_STEPS * 2**self._number),
        )
        high = settings.PRICE_RATES[0] * (settings.WARM_SHARE if self._is_warm else 0.5 if self._bound_lags() else 1)
        low = settings.PRICE_RATES[1] / 2 ** min(self._number, 3)
        distances = (
            settings.PRICE_DISTANCES[0] * self._widest,
            min(settings.PRICE_DISTANCES[1] * self._widest, self._gap() / 100),
        )
        if scale < self._priced_at / 2:
            lagrangian.start_at(lagrangian.prices)
        self._priced_at = scale
        for done, share in enumerate(self._shares(until) if self._has_grid else ()):
            lagrangian.step(between((high, low), max(share, done / steps)), *distances, self._threads)
            self._incumbent.raise_bound(self._flat.constant + lagrangian.bound - 1e-9 * abs(lagrangian.bound))
            if done + 1 >= steps:
                break

    def _anneal(self, until: float, moves: float) -> None:
        """It ends early if the gap shrinks so far that it is much too hot. A longer round starts hotter."""
        incumbent, scale = self._incumbent, self._scale()
        length = min(
            (until - perf_counter()) * self._threads.count / settings.ROUND_SECONDS_A_LEG,
            moves / settings.ROUND_MOVES_A_LEG,
        )
        hot = min(scale * max(length / self._flat.day.size / 6, 1), self._widest)
        if self._is_warm and not self._number:
            hot *= settings.WARM_SHARE

        cooling = Round(
            moves,
            until,
            temperatures=(hot * settings.TEMPERATURES[0], scale * settings.TEMPERATURES[1]),
            noises=(hot * settings.NOISES[0], scale * settings.NOISES[1]),
            reroutings=settings.REROUTINGS,
            focus=self._focus,
            prices=self._lagrangian.prices,
            values_legs=incumbent.bound > settings.CANCELLING_DAY * self._flat.instance.cancel_all,
        )
        self._spend(self._annealer.run(cooling, lambda cost: self._goes_on(cost) and self._scale() >= scale / 4))

    def _shares(self, until: float) -> Iterator[float]:
        """How much of the time has gone, before each step. There is always one step."""
        began = perf_counter()
        yield 0
        while self._incumbent.goes_on() and (now := perf_counter()) < until:
            yield (now - began) / (until - began)


def _scale_of(instance: Instance, flat: Flattened) -> float:
    """The usual cost of a cancellation, unless even the longest delay costs much less."""
    legs = flat.legs[: flat.day.size]
    costs = [min(leg.cancel, 2 * (leg.cost(leg.last) - leg.cost(leg.first)) or inf) for leg in legs if leg.cancel]
    return float(np.median(costs)) if costs else max(instance.prices.swap, 1)
