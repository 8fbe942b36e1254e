"""Solves recovery problems to a proved optimum, from cold or from the model of the problem before."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from math import inf
from time import perf_counter

from msgspec.structs import replace

from optimizer.network.plans import PlanMaker
from optimizer.network.rotations.holds import ChosenTimes, chosen_times
from optimizer.network.rotations.timetable import TimedPlan, Timetable
from optimizer.network.rules.compiler import Compiled
from optimizer.network.search import Search
from optimizer.network.timespace.model import Model
from schemas.model.plan import Departure, Plan
from schemas.model.problem import Problem


class Solver:
    """Keeps its model between calls, so a problem that is much like the last one solves far sooner."""

    def __init__(self, *, explain: bool = True) -> None:
        """Without `explain`, plans have no moves, and no reasons for their cancellations."""
        self._compiled: Compiled | None = None
        self._timetable: Timetable | None = None
        self._model: Model | None = None
        self._best: TimedPlan | None = None
        self._plans = PlanMaker(explain=explain)

    def solve(self, problem: Problem, time_limit: float | None = None, gap: float = 0) -> Plan:
        """The best plan found when the limit (in seconds) or the gap is reached, checked. There always is one."""
        with _collector_paused():
            return self._solve(problem, time_limit, gap)

    def _solve(self, problem: Problem, time_limit: float | None, gap: float) -> Plan:
        began = perf_counter()
        deadline = began + (inf if time_limit is None else time_limit)
        before, best, self._best = self._compiled, self._best, None
        self._compiled = compiled = Compiled(problem, before)
        instance = compiled.instance
        self._timetable = timetable = Timetable(instance, self._timetable)
        do_nothing = timetable.do_nothing()
        # The last plan is often still the best, and only the proof is new.
        first = timetable.again(best) if before and best and before.instance.planned is instance.planned else None
        if first is None or first.cost >= do_nothing.cost - 1e-6:
            first = min(
                filter(None, (timetable.within_limits(do_nothing), first)),
                key=lambda timed_plan: round(timed_plan.cost, 6),
            )
        search = Search(instance, timetable, first, began, deadline, gap)
        model, self._model = self._model, None  # one that an error leaves half changed is not kept
        warm = model is not None and model.suits(instance)
        if not search.is_done() and perf_counter() < deadline:
            if model is not None and warm:
                model.update(instance)
            else:
                model = Model(instance)
            search.run(model)
        self._model, self._best = model, search.best
        if not search.is_proved():
            search.raise_bound(instance.simple_bound())
        plan = self._plans.make(
            compiled, timetable, do_nothing, search.best, inf if search.is_proved() else search.bound
        )
        return replace(plan, warm=warm, solve_seconds=round(perf_counter() - began, 6))


@contextmanager
def _collector_paused() -> Iterator[None]:
    """A model is many small objects that all live on, and Python would walk through them again and again."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def solve(problem: Problem, time_limit: float | None = None, gap: float = 0) -> Plan:
    """Solve one problem from cold."""
    return Solver().solve(problem, time_limit, gap)


def do_nothing_rotations(problem: Problem) -> dict[str, tuple[Departure, ...]]:
    """What happens if nothing is done: each flight waits for its planned aircraft, however long."""
    timetable = Timetable(Compiled(problem).instance)
    return timetable.publish(timetable.do_nothing()).rotations


def legal_do_nothing_rotations(problem: Problem) -> dict[str, tuple[Departure, ...]]:
    """Likewise, but what cannot leave within `max_delay` and the other rules is cancelled."""
    timetable = Timetable(Compiled(problem).instance)
    return timetable.publish(timetable.within_limits(timetable.do_nothing())).rotations


def solve_with_times(solver: Solver, problem: Problem, time_limit: float | None) -> tuple[Plan, ChosenTimes]:
    """The plan, and which of its times must travel with its rotations."""
    plan = solver.solve(problem, time_limit)
    assert solver._compiled is not None
    return plan, chosen_times(solver._compiled.instance, plan)
