"""The solver processes. A fleet keeps to one, which holds its warm model."""

import asyncio
import logging
import os
import sys
from asyncio.subprocess import PIPE, Process
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

import msgspec

from streams.core.hub.planning import HubQuestion
from streams.core.kinds import AnyAnswer, AnyQuestion, no_answer
from streams.service import solver_process
from streams.service.metrics import Metrics
from streams.service.solver_process import LENGTH, framed

log = logging.getLogger(__name__)
_GRACE_SECONDS = 5
_START_SECONDS = 60
_COMPILE_SECONDS = 120


class SolverProcess:
    def __init__(self, time_limit: float, metrics: Metrics) -> None:
        self.turn = asyncio.Lock()
        self.askers = 0
        self._time_limit = time_limit
        self._metrics = metrics
        self._process: Process | None = None
        self._compiled: set[str] = set()

    async def start(self) -> Process:
        if self._process is None or self._process.returncode is not None:
            self._compiled.clear()
            self._process = await asyncio.create_subprocess_exec(
                *(sys.executable, "-P", "-m", solver_process.__name__, str(self._time_limit)),
                stdin=PIPE,
                stdout=PIPE,
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
                start_new_session=True,  # Ctrl-C is for the worker, which then ends its processes itself
                limit=2**22,
            )
            async with asyncio.timeout(_START_SECONDS):
                await _receive(self._process)
        return self._process

    async def stop(self) -> None:
        if process := self._process:
            self._process = None
            with suppress(ProcessLookupError):
                process.kill()
            await process.wait()

    async def answer(self, question: AnyQuestion) -> AnyAnswer:
        """A process that dies or hangs is replaced. If its successor fails too, the answer holds no plan."""
        ticket = question.ticket
        for _ in range(2):
            try:
                process = await self.start()
                assert process.stdin is not None
                async with asyncio.timeout(self._time_limit + self._grace(question)):
                    process.stdin.write(framed(question))
                    answer: AnyAnswer = msgspec.msgpack.decode(await _receive(process), type=AnyAnswer)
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


async def _receive(process: Process) -> bytes:
    assert process.stdout is not None
    (length,) = LENGTH.unpack(await process.stdout.readexactly(LENGTH.size))
    return await process.stdout.readexactly(length)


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
