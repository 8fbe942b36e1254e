"""Closes the gap between the best plan and the bound, by solving and tightening the model in turn."""

import gc
from math import ceil, inf
from time import perf_counter

from optimizer.highs import Floats
from optimizer.network.data.instance import Instance
from optimizer.network.data.legs import Names
from optimizer.network.heuristics.lagrangian import Lagrangian
from optimizer.network.heuristics.lns import Neighbours
from optimizer.network.lp.simplex import Relaxed
from optimizer.network.rotations.timetable import Flown, Retimer, holds_of
from optimizer.network.timespace.generation import price, seed, widen
from optimizer.network.timespace.model import Model
from optimizer.network.timespace.paths import rotations_of

_SHARE_BEFORE_HEDGING = 0.1
_FEW_OWN_LEGS, _OWN_LEGS_WORTH_A_TRY, _MOST_OWN_LEGS = 2_500, 30_000, 200_000
"""Tails with layers, times legs. Where swaps are free, more than a few make a very degenerate program."""
_SECONDS_FOR_A_TRY = 3
_SECONDS_AN_OWN_LEG, _SECONDS_FOR_LAYERS, _SECONDS_A_PAIR = 2e-5, 2e-7, 2e-6
"""Rough times by which a limit is kept: to build layers, to solve them, and to solve pools with room to spare."""
_SHARE_FOR_BOUND = 0.2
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
        self._may_go_round, self._layers_until = True, inf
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
        if model.graph.lp.is_new and not model.graph.lp.degenerate:
            seed(model)
        if self._may_go_round and len(model.layers.separated) * len(self._instance.legs) > _FEW_OWN_LEGS:
            self._give_layers_a_try()
        while not self.is_done() and (seconds := self._deadline - perf_counter()) > 0:
            relaxed = model.graph.lp.solve(min(seconds, self._layers_until - perf_counter()))
            if perf_counter() >= self._layers_until or (relaxed is None and self._layers_until < inf):
                self._go_round(model.layers.separated, len(model.layers.separated) * len(self._instance.legs))
                continue
            if relaxed is None:
                return
            priced = price(model, relaxed)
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
        size = apart * len(self._instance.legs)
        if mistaken and self._may_go_round and size > _FEW_OWN_LEGS:
            if size > _OWN_LEGS_WORTH_A_TRY or not self._instance.costs.swap:
                self._go_round(mistaken | model.layers.separated, size)
            elif self._layers_until == inf:
                self._give_layers_a_try()
        if not mistaken or self.is_done():
            return False
        if size > _MOST_OWN_LEGS or size * _SECONDS_AN_OWN_LEG > self._deadline - perf_counter():
            self._deadline = -inf  # the layers could not be built, let alone solved
        else:
            model.separate(mistaken)
        return True

    def _give_layers_a_try(self) -> None:
        self._layers_until = (now := perf_counter()) + min(_SECONDS_FOR_A_TRY, (self._deadline - now) / 2)

    def _go_round(self, wronged: set[str], size: int) -> None:
        """The layers make a slow program. Improve the plan and the bound in other ways, until those stall."""
        instance, began, current = self._instance, perf_counter(), self.best
        self._may_go_round, self._layers_until = False, inf
        neighbours = Neighbours(instance, self._retimer, self, wronged)
        needed = inf if size > _MOST_OWN_LEGS else size**2 * _SECONDS_FOR_LAYERS
        while neighbours.mending and not self.is_done() and perf_counter() < self._deadline:
            self.consider(current := neighbours.improve(current))
        if len(instance.starts if instance.costs.tail_change else wronged) * len(instance.legs) <= _MOST_OWN_LEGS:
            found = self._settled(instance, boxed=False) if not self.is_done() else None
            neighbours.prices = found and Lagrangian(instance, found[0], found[1].duals)
        ascent, bounding = neighbours.prices.ascent if neighbours.prices else None, 0.0
        while not self.is_done() and (now := perf_counter()) < self._deadline:
            rising = ascent is not None and not ascent.has_stalled(self.best.cost - instance.frozen_cost)
            if ascent is not None and rising and (bounding < _SHARE_FOR_BOUND * (now - began) or neighbours.exhausted):
                ascent.step(ascent.value + min(self.best.cost - self.bound, 0.01 * self.bound + self._slack) / 5)
                self.raise_bound(ascent.value)
                bounding += perf_counter() - now
            elif neighbours.exhausted and self._deadline - now >= needed:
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
        found = self._settled(part, boxed=True)
        return rotations_of(found[0], found[1].values)[0] if found else {}

    def _settled(self, instance: Instance, *, boxed: bool) -> tuple[Model, Relaxed] | None:
        """A new model of pools alone, solved to the end, if there is time to spare for that."""
        if self._deadline - perf_counter() < len(instance.legs) ** 2 * _SECONDS_A_PAIR:
            return None
        model = Model(instance, boxed=boxed)
        while relaxed := model.graph.lp.solve(self._deadline - perf_counter()):
            if not (price(model, relaxed).added + (model.tighten(relaxed.values) or model.refine(relaxed.values))):
                return model, relaxed
        return None

    def _branch(self, model: Model, relaxed: Relaxed) -> bool:
        """The relaxation is exact but fractional: search whole solutions near it. True to go on."""
        if step := self._instance.cost_step():
            self.bound = max(self.bound, step * ceil(self.bound / step - 1e-6))
        lp, instance = model.graph.lp, self._instance
        near = lp.branch(self.best.cost - instance.frozen_cost, self._deadline) if not self.is_done() else None
        if near and near.values is not None and self._learn(model, near.values, settled=True):
            return True  # a good plan first, since the proof then needs few columns
        while not self.is_done() and (seconds := self._deadline - perf_counter()) > 0:
            gap = self.best.cost - self._instance.frozen_cost - relaxed.objective
            slack = min(self._slack, gap)
            if widen(model, relaxed.duals, slack):
                return True
            whole = lp.branch(relaxed.objective + slack, self._deadline) if near else None
            whole = whole or lp.solve_whole(relaxed, slack, min(seconds, self._deadline - perf_counter()))
            self.raise_bound(whole.bound)
            if whole.values is not None and self._learn(model, whole.values, settled=True):
                return True
            if slack >= gap:
                break
            self._slack *= 4
        return False
