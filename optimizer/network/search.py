"""Closes the gap between the best plan and the bound, by solving and tightening the model in turn."""

from math import ceil
from time import perf_counter

from optimizer.highs import Floats
from optimizer.network.instance import Instance
from optimizer.network.lp import Relaxed
from optimizer.network.model import Model
from optimizer.network.paths import rotations_of
from optimizer.network.retiming import Flown, Retimer

_SHARE_BEFORE_HEDGING = 0.1


class Search:
    """A plan gives way only to a cheaper one."""

    def __init__(
        self, instance: Instance, retimer: Retimer, first: Flown, began: float, deadline: float, gap: float
    ) -> None:
        self.best = first
        self.bound = 0.0
        self._instance, self._retimer, self._deadline, self._gap = instance, retimer, deadline, gap
        self._hedge_from = began + _SHARE_BEFORE_HEDGING * (deadline - began)
        self._slack = max(instance.costs.swap, instance.costs.delay_minute, 1)

    def consider(self, flown: Flown) -> None:
        if flown.cost < self.best.cost - 1e-6:
            self.best = flown

    def is_proved(self) -> bool:
        return self.best.cost - self.bound <= 1e-4 + 1e-10 * self.best.cost

    def is_done(self) -> bool:
        return self.is_proved() or self.best.cost - self.bound <= self._gap * self.best.cost

    def raise_bound(self, bound: float) -> None:
        """Take a bound on the legs that are not frozen."""
        self.bound = max(self.bound, bound + self._instance.frozen_cost)

    def run(self, model: Model) -> None:
        while not self.is_done() and (seconds := self._deadline - perf_counter()) > 0:
            relaxed = model.graph.lp.solve(seconds)
            if relaxed is None:
                return
            priced = model.price(relaxed)
            self.raise_bound(priced.bound)
            if self.is_done() or self._learn(model, relaxed.values, settled=not priced.added) or priced.added:
                continue
            if self.is_done() or not self._branch(model, relaxed):
                return

    def _learn(self, model: Model, values: Floats, *, settled: bool) -> bool:
        """Make a plan of a solution, and tighten the model where it flattered. True if the model changed.

        An unsettled solution is made a plan only once the time limit could end the search.
        """
        flown = None
        if settled or perf_counter() > self._hedge_from:
            self.consider(flown := self._retimer.fly(*rotations_of(model, values)))
            if self.is_done():
                return False
        refined = (
            model.refine(values)
            if not self._instance.airports.limited
            else model.tighten(values) or model.refine(values)
        )
        if refined or not settled or flown is None:
            return bool(refined)
        if mistaken := model.layers.mistaken(flown.runs):
            model.separate(mistaken)
        return bool(mistaken)

    def _branch(self, model: Model, relaxed: Relaxed) -> bool:
        """The relaxation is exact but fractional: search whole solutions near it. True to go on."""
        if step := self._instance.cost_step():
            self.bound = max(self.bound, step * ceil(self.bound / step - 1e-6))
        while not self.is_done() and (seconds := self._deadline - perf_counter()) > 0:
            gap = self.best.cost - self._instance.frozen_cost - relaxed.objective
            slack = min(self._slack, gap)
            if model.widen(relaxed.duals, slack):
                return True
            whole = model.graph.lp.solve_whole(relaxed, slack, seconds)
            self.raise_bound(whole.bound)
            if whole.values is not None and self._learn(model, whole.values, settled=True):
                return True
            if slack >= gap:
                break
            self._slack *= 4
        return False
