"""Answers the core's questions, keeping a warm solver for each fleet."""

from collections import OrderedDict

from optimizer.network.solver import Solver
from streams.core.network.planning import NetworkAnswer
from streams.core.revisions import Question

MAX_WARM_FLEETS = 100


class Solvers:
    def __init__(self, time_limit: float | None = None, *, cold: bool = False) -> None:
        self._time_limit = time_limit
        self._cold = cold
        self._solvers: OrderedDict[tuple[str, str], Solver] = OrderedDict()

    def answer(self, question: Question) -> NetworkAnswer:
        plan = self._solver(question).solve(question.problem, self._time_limit)
        return NetworkAnswer(
            ticket=question.ticket,
            status=plan.status,
            lower_bound=plan.lower_bound,
            solve_seconds=plan.solve_seconds,
            warm=plan.warm,
            rotations={tail: tuple([entry.id for entry in flown]) for tail, flown in plan.rotations.items()},
            cancelled=plan.cancelled,
        )

    def _solver(self, question: Question) -> Solver:
        if self._cold:
            return Solver()
        key = (question.ticket.carrier, question.ticket.fleet)
        self._solvers[key] = solver = self._solvers.pop(key, None) or Solver()
        if len(self._solvers) > MAX_WARM_FLEETS:
            self._solvers.popitem(last=False)
        return solver
