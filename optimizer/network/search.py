"""Closes the gap between the best plan and the bound, by solving and tightening the model in turn."""

import gc
from collections.abc import Sized
from math import ceil, inf
from time import perf_counter

from optimizer.highs import Floats
from optimizer.network.data.instance import Instance
from optimizer.network.data.legs import Names
from optimizer.network.heuristics.lagrangian import Lagrangian
from optimizer.network.heuristics.lns import NeighbourhoodSearch
from optimizer.network.lp.simplex import LpSolution
from optimizer.network.rotations.timetable import TimedPlan, Timetable, holds_of
from optimizer.network.timespace.generation import price, seed, widen
from optimizer.network.timespace.model import Model
from optimizer.network.timespace.paths import rotations_of

_SHARE_BEFORE_ROUNDING = 0.1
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
        self, instance: Instance, timetable: Timetable, first: TimedPlan, began: float, deadline: float, gap: float
    ) -> None:
        self.best = first
        self.bound = 0.0
        self._instance, self._timetable, self._deadline, self._gap = instance, timetable, deadline, gap
        self._round_from = began + _SHARE_BEFORE_ROUNDING * (deadline - began)
        self._may_use_heuristics, self._layers_until = True, inf
        self._slack = max(instance.prices.swap, instance.prices.delay_minute, 1)

    def consider(self, timed_plan: TimedPlan) -> None:
        """Keep the plan if it is the cheapest so far."""
        if timed_plan.cost < self.best.cost - 1e-6:
            self.best = timed_plan

    def is_proved(self) -> bool:
        """Whether the bound has met the best plan."""
        return self.best.cost - self.bound <= 1e-4 + 1e-10 * self.best.cost

    def is_done(self) -> bool:
        """Whether the gap is small enough."""
        return self.is_proved() or self.best.cost - self.bound <= self._gap * self.best.cost

    def raise_bound(self, bound: float) -> None:
        """Take a bound on the legs that are not frozen."""
        self.bound = max(self.bound, bound + self._instance.frozen_cost)

    def run(self, model: Model) -> None:
        """Go on until the gap is closed or the time is up."""
        if model.graph.lp.is_new and not model.graph.lp.degenerate:
            seed(model)
        if self._may_use_heuristics and self._size(model.layers.separated) > _FEW_OWN_LEGS:
            self._give_layers_a_try()
        while self._goes_on() and self._round(model):
            pass

    def _goes_on(self) -> bool:
        return not self.is_done() and perf_counter() < self._deadline

    def _size(self, tails: Sized) -> int:
        return len(tails) * len(self._instance.legs)

    def _round(self, model: Model) -> bool:
        """Solve the relaxation, and then price, refine or branch. False if nothing more can be gained."""
        relaxed = model.graph.lp.solve(min(self._deadline, self._layers_until) - perf_counter())
        if perf_counter() >= self._layers_until or (relaxed is None and self._layers_until < inf):
            self._search_heuristically(model.layers.separated)
            return True
        if relaxed is None:
            return False
        priced = price(model, relaxed)
        self.raise_bound(priced.bound)
        if self.is_done() or self._refine(model, relaxed.values, converged=not priced.added) or priced.added:
            return True
        return not self.is_done() and self._branch(model, relaxed)

    def _refine(self, model: Model, values: Floats, *, converged: bool) -> bool:
        """Make a plan of a solution, and tighten the model where it was too cheap. True if the model changed.

        Until pricing has converged, a solution is made a plan only once the time limit could end the search.
        """
        timed_plan = None
        if converged or perf_counter() > self._round_from:
            self.consider(timed_plan := self._timetable.fly(*rotations_of(model, values)))
            if self.is_done():
                return False
        if model.tighten(values) or model.refine(values):
            return True
        violating = model.layers.violating(timed_plan.by_tail) if converged and timed_plan else set()
        return bool(violating) and self._separate(model, violating)

    def _separate(self, model: Model, violating: set[str]) -> bool:
        """Give the tails layers of their own, after trying heuristics if those would be large. False once done."""
        size = self._size(apart := violating | model.layers.separated)
        if self._may_use_heuristics and size > _FEW_OWN_LEGS:
            if size > _OWN_LEGS_WORTH_A_TRY or not self._instance.prices.swap:
                self._search_heuristically(apart)
            elif self._layers_until == inf:
                self._give_layers_a_try()
        if self.is_done():
            return False
        if size > _MOST_OWN_LEGS or size * _SECONDS_AN_OWN_LEG > self._deadline - perf_counter():
            self._deadline = -inf  # the layers could not be built, let alone solved
        else:
            model.separate(violating)
        return True

    def _give_layers_a_try(self) -> None:
        self._layers_until = (now := perf_counter()) + min(_SECONDS_FOR_A_TRY, (self._deadline - now) / 2)

    def _search_heuristically(self, violated: set[str]) -> None:
        """The layers make a slow program. Improve the plan and the bound in other ways, until those stall."""
        instance, began, current, size = self._instance, perf_counter(), self.best, self._size(violated)
        self._may_use_heuristics, self._layers_until = False, inf
        neighbourhoods = NeighbourhoodSearch(instance, self._timetable, self, violated)
        needed = inf if size > _MOST_OWN_LEGS else size**2 * _SECONDS_FOR_LAYERS
        while neighbourhoods.repairing and self._goes_on():
            self.consider(current := neighbourhoods.improve(current))
        neighbourhoods.prices = self._lagrangian(violated)
        ascent, bounding = neighbourhoods.prices.ascent if neighbourhoods.prices else None, 0.0
        while self._goes_on():
            now = perf_counter()
            is_due = bounding < _SHARE_FOR_BOUND * (now - began) or neighbourhoods.exhausted
            if ascent and is_due and not ascent.has_stalled(self.best.cost - instance.frozen_cost):
                ascent.step(ascent.value + min(self.best.cost - self.bound, 0.01 * self.bound + self._slack) / 5)
                self.raise_bound(ascent.value)
                bounding += perf_counter() - now
            elif neighbourhoods.exhausted and self._deadline - now >= needed:
                return
            else:
                self.consider(current := neighbourhoods.improve(current))

    def _lagrangian(self, violated: set[str]) -> Lagrangian | None:
        instance = self._instance
        if self.is_done() or self._size(instance.starts if instance.prices.tail_change else violated) > _MOST_OWN_LEGS:
            return None
        found = self._solve_pools(instance, boxed=False)
        return found and Lagrangian(instance, found[0], found[1].duals)

    def exactly(self, part: Instance) -> TimedPlan:
        """As a `PartSolver`."""
        timetable, now = Timetable(part), perf_counter()
        deadline = min(self._deadline, now + _SECONDS_A_PART)
        search = Search(
            part, timetable, timetable.fly(part.planned, holds_of(part, self.best.by_tail)), now, deadline, 0
        )
        search._may_use_heuristics = False
        search.run(Model(part, part.starts if part.prices.tail_change else ()))
        gc.collect(0)  # the solver has paused the collector, and a model is full of cycles
        return search.best

    def in_pools(self, part: Instance) -> dict[str, Names]:
        """As a `PartSolver`."""
        found = self._solve_pools(part, boxed=True)
        return rotations_of(found[0], found[1].values)[0] if found else {}

    def _solve_pools(self, instance: Instance, *, boxed: bool) -> tuple[Model, LpSolution] | None:
        """A new model of pools alone, solved to the end, if there is time to spare for that."""
        if self._deadline - perf_counter() < len(instance.legs) ** 2 * _SECONDS_A_PAIR:
            return None
        model = Model(instance, boxed=boxed)
        while relaxed := model.graph.lp.solve(self._deadline - perf_counter()):
            if not (price(model, relaxed).added + (model.tighten(relaxed.values) or model.refine(relaxed.values))):
                return model, relaxed
        return None

    def _branch(self, model: Model, relaxed: LpSolution) -> bool:
        """The relaxation is exact but fractional: search whole solutions near it. True to go on."""
        if step := self._instance.cost_step():
            self.bound = max(self.bound, step * ceil(self.bound / step - 1e-6))
        lp, instance = model.graph.lp, self._instance
        near = lp.branch(self.best.cost - instance.frozen_cost, self._deadline) if not self.is_done() else None
        if near and near.values is not None and self._refine(model, near.values, converged=True):
            return True  # a good plan first, since the proof then needs few columns
        while not self.is_done() and (seconds := self._deadline - perf_counter()) > 0:
            gap = self.best.cost - self._instance.frozen_cost - relaxed.objective
            slack = min(self._slack, gap)
            if widen(model, relaxed.duals, slack):
                return True
            whole = lp.branch(relaxed.objective + slack, self._deadline) if near else None
            whole = whole or lp.solve_integer(relaxed, slack, min(seconds, self._deadline - perf_counter()))
            self.raise_bound(whole.bound)
            if whole.values is not None and self._refine(model, whole.values, converged=True):
                return True
            if slack >= gap:
                break
            self._slack *= 4
        return False
