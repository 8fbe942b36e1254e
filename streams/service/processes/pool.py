"""The solver processes. A fleet keeps to one, which holds its warm model."""

import asyncio
import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import msgspec

from streams.core.recovery.hub import HubQuestion
from streams.core.recovery.requests import AnyQuestion, no_answer
from streams.core.state.solves import AnyAnswer
from streams.service.processes import solver_process
from streams.service.processes.ipc import FramedProcess
from streams.service.telemetry.metrics import Metrics

log = logging.getLogger(__name__)
_GRACE_SECONDS = 5
_COMPILE_SECONDS = 120


class SolverProcess(FramedProcess):
    def __init__(self, time_limit: float, metrics: Metrics) -> None:
        super().__init__(solver_process.__name__, str(time_limit))
        self.turn = asyncio.Lock()
        self.askers = 0
        self._time_limit = time_limit
        self._metrics = metrics
        self._compiled: set[str] = set()

    async def answer(self, question: AnyQuestion) -> AnyAnswer:
        """A process that dies or hangs is replaced. If its successor fails too, the answer holds no plan."""
        ticket = question.ticket
        for _ in range(2):
            if not self.is_running:
                self._compiled.clear()
            try:
                body = await self.ask(question, self._time_limit + self._grace(question))
                answer: AnyAnswer = msgspec.msgpack.decode(body, type=AnyAnswer)
            except (EOFError, OSError) as error:
                log.error("the solver process failed on %s %s: %r", ticket.carrier, ticket.fleet, error)
                self._metrics.solve_failed(ticket.carrier, ticket.fleet)
                await self.stop()
            else:
                self._metrics.solved(
                    answer, timed_out=answer.status != "optimal" and answer.solve_seconds >= self._time_limit
                )
                return answer
        return no_answer(question)

    def _grace(self, question: AnyQuestion) -> float:
        """A process may have to compile the search the first time that it meets a criterion."""
        if not isinstance(question, HubQuestion) or question.problem is None or question.criterion in self._compiled:
            return _GRACE_SECONDS
        self._compiled.add(question.criterion)
        return _COMPILE_SECONDS


class SolverPool:
    def __init__(self, count: int, time_limit: float, metrics: Metrics) -> None:
        self._processes = [SolverProcess(time_limit, metrics) for _ in range(count)]
        self._homes: dict[tuple[str, str], SolverProcess] = {}

    async def start(self) -> None:
        await asyncio.gather(*(process.start() for process in self._processes))

    async def stop(self) -> None:
        await asyncio.gather(*(process.stop() for process in self._processes))

    @asynccontextmanager
    async def process_for(self, carrier: str, fleet: str) -> AsyncIterator[SolverProcess]:
        """A fleet whose process is busy with another moves to an idle one. Else they take turns, in order of asking."""
        process = self._homes.setdefault((carrier, fleet), self._processes[len(self._homes) % len(self._processes)])
        if process.askers:
            process = self._homes[carrier, fleet] = next((p for p in self._processes if not p.askers), process)
        process.askers += 1
        try:
            async with process.turn:
                yield process
        finally:
            process.askers -= 1
