"""Solves recovery problems to a proved optimum, from cold or from the model of the problem before."""

from math import ceil, inf
from time import perf_counter

import numpy as np
from msgspec.structs import replace

from optimizer.highs import Floats
from optimizer.network.checker import check
from optimizer.network.instance import Instance
from optimizer.network.layers import mistaken_tails
from optimizer.network.lp import Relaxed
from optimizer.network.model import Model
from optimizer.network.paths import rotations_of
from optimizer.network.retiming import Flown, Retimer
from schemas.plan import Departure, Plan
from schemas.problem import Problem
from schemas.values import tidy


class Solver:
    """Keeps its model between calls, so a problem that is much like the last one solves far sooner."""

    def __init__(self) -> None:
        self._instance: Instance | None = None
        self._retimer: Retimer | None = None
        self._model: Model | None = None
        self._best: Flown | None = None

    def solve(self, problem: Problem, time_limit: float | None = None) -> Plan:
        """The best plan found within the limit (in seconds), checked. There always is one."""
        began = perf_counter()
        deadline = began + (inf if time_limit is None else time_limit)
        before, best, self._best = self._instance, self._best, None
        self._instance = instance = Instance(problem, before)
        self._retimer = retimer = Retimer(instance, self._retimer)
        hold = retimer.hold()
        search = _Search(instance, retimer, retimer.within_limits(hold), deadline)
        if before and best and before.planned is instance.planned:
            search.consider(retimer.again(best))  # often it is still the best, and only the proof is new
        model, self._model = self._model, None  # one that an error leaves half changed is not kept
        warm = model is not None and model.suits(instance)
        if search.best.cost > 0 and perf_counter() < deadline:
            if model is not None and warm:
                model.update(instance)
            else:
                model = Model(instance)
            search.run(model)
        self._model, self._best = model, search.best
        cost = tidy(search.best.cost)
        proved = search.is_proved() or search.raise_bound(instance.simple_bound())
        plan = Plan(
            "optimal" if proved else "feasible",
            cost,
            cost if proved else tidy(search.bound),
            tidy(hold.cost),
            0.0,
            *retimer.publish(search.best),
            warm=warm,
        )
        return replace(plan, totals=check(problem, plan), solve_seconds=round(perf_counter() - began, 6))


def solve(problem: Problem, time_limit: float | None = None) -> Plan:
    """Solve one problem from cold."""
    return Solver().solve(problem, time_limit)


def held_rotations(problem: Problem) -> dict[str, tuple[Departure, ...]]:
    """What happens if nothing is done: each flight waits for its planned aircraft, however long."""
    retimer = Retimer(Instance(problem))
    return retimer.publish(retimer.hold())[0]


class _Search:
    """Closes the gap between the best plan and the bound. A plan gives way only to a cheaper one."""

    def __init__(self, instance: Instance, retimer: Retimer, first: Flown, deadline: float) -> None:
        self.best = first
        self._retimer = retimer
        self.bound = 0.0
        self._instance = instance
        self._deadline = deadline
        self._slack = max(instance.costs.swap, instance.costs.delay_minute, 1)

    def consider(self, flown: Flown) -> None:
        if flown.cost < self.best.cost - 1e-6:
            self.best = flown

    def is_proved(self) -> bool:
        return self.best.cost - self.bound <= 1e-4 + 1e-10 * self.best.cost

    def raise_bound(self, bound: float) -> bool:
        """Take a bound on the legs that are not frozen, and say whether the best plan is now proved."""
        self.bound = max(self.bound, bound + self._instance.frozen_cost)
        return self.is_proved()

    def run(self, model: Model) -> None:
        while (seconds := self._deadline - perf_counter()) > 0:
            relaxed = model.graph.lp.solve(seconds)
            if relaxed is None:
                return
            priced = model.price(relaxed)
            if self.raise_bound(priced.bound):
                return
            if self._learn(model, relaxed.values, settled=not priced.added) or priced.added:
                continue
            if self.is_proved() or not self._branch(model, relaxed):
                return

    def _learn(self, model: Model, values: Floats, *, settled: bool) -> bool:
        """Make a plan of a solution, and tighten the model where it flattered. True if the model changed."""
        mistaken: set[str] = set()
        if settled or self._deadline < inf:
            rotations = rotations_of(model, values)
            self.consider(self._retimer.fly(rotations))
            if self.is_proved():
                return False
            mistaken = mistaken_tails(self._instance, rotations) if settled else set()
        if model.refine(values):
            return True
        if mistaken and np.allclose(values, np.round(values), atol=1e-6):
            model.separate(mistaken)
            return True
        return False

    def _branch(self, model: Model, relaxed: Relaxed) -> bool:
        """The relaxation is exact but fractional: search whole solutions near it. True to go on."""
        if step := self._instance.cost_step():
            self.bound = max(self.bound, step * ceil(self.bound / step - 1e-6))
        while not self.is_proved() and (seconds := self._deadline - perf_counter()) > 0:
            gap = self.best.cost - self._instance.frozen_cost - relaxed.objective
            slack = min(self._slack, gap)
            model.widen(relaxed.duals, slack)
            whole = model.graph.lp.solve_whole(relaxed, slack, seconds)
            self.raise_bound(whole.bound)
            if whole.values is not None and self._learn(model, whole.values, settled=True):
                return True
            if slack >= gap:
                break
            self._slack *= 4
        return False
