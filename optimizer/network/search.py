"""Closes the gap between the best plan and the bound, by solving and tightening the model in turn."""

import gc
from math import ceil
from time import perf_counter

import numpy as np

from optimizer.highs import Floats
from optimizer.network.instance import Instance
from optimizer.network.lagrangian import Lagrangian
from optimizer.network.legs import Names
from optimizer.network.lp import Relaxed
from optimizer.network.model import Model
from optimizer.network.neighbours import Neighbours
from optimizer.network.paths import rotations_of
from optimizer.network.retiming import Flown, Retimer, holds_of

_SHARE_BEFORE_HEDGING = 0.1
_FEW_TAILS, _FEW_OWN_LEGS = 6, 2_500
_SHARE_FOR_BOUND = 0.2
_SECONDS_FOR_LAYERS = 120
"""Where swaps are free, layers for many tails make a program so degenerate that it needs about this long."""
_SECONDS_A_PART = 1.5


class Search:
    """A plan gives way only to a cheaper one."""

    def __init__(
        self, instance: Instance, retimer: Retimer, first: Flown, began: float, deadline: float, gap: float
    ) -> None:
        self.best = first
        self.bound = 0.0
        self._instance, self._retimer, self._deadline, self._gap = instance, retimer, deadline, gap
        self._hedge_from = began + _SHARE_BEFORE_HEDGING * (deadline - began)
        self._duals = np.zeros(0)
        self._may_go_round = True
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
            self._duals = relaxed.duals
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
        if model.tighten(values) or model.refine(values):
            return True
        mistaken = model.layers.mistaken(flown.runs) if settled and flown else set()
        apart = len(mistaken | model.layers.separated)
        if mistaken and self._may_go_round and apart > _FEW_TAILS and apart * len(self._instance.legs) > _FEW_OWN_LEGS:
            if model.graph.lp.boxed:
                model.graph.lp.unbox()
                return True
            self._go_round(model)
        if mistaken and not self.is_done() and perf_counter() < self._deadline:
            model.separate(mistaken)
        return bool(mistaken)

    def _go_round(self, model: Model) -> None:
        """So many layers would make a slow program. Until they stall, improve the plan and the bound in other ways."""
        self._may_go_round = False
        prices = Lagrangian(self._instance, model, self._duals)
        neighbours = Neighbours(self._instance, self._retimer, prices, self)
        ascent, frozen, bounding = prices.ascent, self._instance.frozen_cost, 0.0
        began, current = perf_counter(), self.best
        quick = self._instance.costs.swap or len(self._instance.starts) * len(self._instance.legs) < 4 * _FEW_OWN_LEGS
        while not self.is_done() and (now := perf_counter()) < self._deadline:
            rising = ascent is not None and not ascent.has_stalled(self.best.cost - frozen)
            if ascent is not None and rising and (bounding < _SHARE_FOR_BOUND * (now - began) or neighbours.exhausted):
                ascent.step(ascent.value + min(self.best.cost - self.bound, 0.01 * self.bound + self._slack) / 5)
                self.raise_bound(ascent.value)
                bounding += perf_counter() - now
            elif neighbours.exhausted and (quick or self._deadline - now > _SECONDS_FOR_LAYERS):
                return
            else:
                self.consider(current := neighbours.improve(current))

    def exactly(self, part: Instance) -> Flown:
        retimer, now = Retimer(part), perf_counter()
        deadline = min(self._deadline, now + _SECONDS_A_PART)
        search = Search(part, retimer, retimer.fly(part.planned, holds_of(part, self.best.runs)), now, deadline, 0)
        search._may_go_round = False
        search.run(Model(part, part.starts if part.costs.tail_change else ()))
        gc.collect(0)  # the solver has paused the collector, and a model is full of cycles
        return search.best

    def anonymously(self, part: Instance) -> dict[str, Names]:
        model = Model(part)
        while relaxed := model.graph.lp.solve(self._deadline - perf_counter()):
            if not (model.price(relaxed).added + (model.tighten(relaxed.values) or model.refine(relaxed.values))):
                return rotations_of(model, relaxed.values)[0]
        return {}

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
