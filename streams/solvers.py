"""Answers the core's questions, keeping a warm solver for each fleet."""

from collections import OrderedDict
from math import inf

from optimizer.hub.solver import assign
from optimizer.network.solver import Solver
from streams.core.recovery.hub import HubQuestion
from streams.core.recovery.network import NetworkQuestion, answer_of
from streams.core.recovery.requests import AnyQuestion
from streams.core.state.solves import AnyAnswer, HubAnswer, NetworkAnswer

MAX_WARM_FLEETS = 100


class Solvers:
    def __init__(self, time_limit: float | None = None, *, cold: bool = False) -> None:
        self._time_limit = time_limit
        self._cold = cold
        self._solvers: OrderedDict[tuple[str, str], Solver] = OrderedDict()

    def answer(self, question: AnyQuestion) -> AnyAnswer:
        return self._assign(question) if isinstance(question, HubQuestion) else self._recover(question)

    def _assign(self, question: HubQuestion) -> HubAnswer:
        """The previous assignment is this model's warm start, and is needed to avoid moves even in a cold run."""
        if question.problem is None:
            return HubAnswer(ticket=question.ticket, status="optimal")
        seconds = min(question.time_limit, inf if self._time_limit is None else self._time_limit)
        previous = question.previous if any(question.previous) else None
        found = assign(question.problem, question.criterion, time_limit=seconds, gap=question.gap, previous=previous)
        return HubAnswer(
            ticket=question.ticket,
            status=found.status,
            lower_bound=found.lower_bound,
            solve_seconds=found.solve_seconds,
            warm=previous is not None,
            rotations=tuple(tuple(question.flights[trip.flight] for trip in row) for row in found.schedule),
        )

    def _recover(self, question: NetworkQuestion) -> NetworkAnswer:
        return answer_of(question, self._solver(question).solve(question.problem, self._time_limit))

    def _solver(self, question: NetworkQuestion) -> Solver:
        if self._cold:
            return Solver(explain=False)
        key = (question.ticket.carrier, question.ticket.fleet)
        self._solvers[key] = solver = self._solvers.pop(key, None) or Solver(explain=False)
        if len(self._solvers) > MAX_WARM_FLEETS:
            self._solvers.popitem(last=False)
        return solver
