"""The solver processes. A fleet keeps to one, which holds its warm model."""

import asyncio
import logging
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager

import msgspec

from streams.core.recovery.hub import HubRequest
from streams.core.recovery.network import NetworkRequest
from streams.core.recovery.requests import AnyRequest, no_result
from streams.core.state.solves import AnyResult
from streams.service.processes import solver_process
from streams.service.processes.differences import Problems
from streams.service.processes.ipc import ChildProcess
from streams.service.telemetry.metrics import Metrics

log = logging.getLogger(__name__)
_GRACE_SECONDS = 5
_COMPILE_SECONDS = 300
_USUAL_START_SECONDS = 8
_SECONDS_BETWEEN_LOOKS = 0.02


class SolverProcess(ChildProcess):
    """It solves one request at a time."""

    def __init__(self, time_limit: float, threads: int | None, metrics: Metrics) -> None:
        super().__init__(solver_process.__name__, str(time_limit), str(threads or 0))
        self.turn = asyncio.Lock()
        self.askers = 0
        self._time_limit = time_limit
        self._metrics = metrics
        self._compiled: set[str] = set()
        self._problems = Problems()

    def _begin(self) -> None:
        self._problems = Problems()

    def _as_sent(self, request: object) -> object:
        return self._problems.difference(request) if isinstance(request, NetworkRequest) else request

    async def solve(self, request: AnyRequest) -> AnyResult:
        """A process that dies or hangs is replaced. If its successor fails too, the result holds no plan."""
        state_version = request.state_version
        for _ in range(2):
            if not self.is_running:
                self._compiled.clear()
            try:
                body = await self.ask(request, self._time_limit + self._grace(request))
                result: AnyResult = msgspec.msgpack.decode(body, type=AnyResult)
            except (EOFError, OSError) as error:
                log.error("the solver process failed on %s %s: %r", state_version.carrier, state_version.fleet, error)
                self._metrics.solve_failed(state_version.carrier, state_version.fleet)
                await self.stop()
            else:
                self._metrics.solved(
                    result, timed_out=result.status != "optimal" and result.solve_seconds >= self._time_limit
                )
                return result
        return no_result(request)

    async def follow_up(self, request: NetworkRequest, is_overtaken: Callable[[], bool]) -> AnyResult | None:
        """It ends early when it is overtaken, or when another fleet waits. None if the process fails."""
        await self.start()
        asking = asyncio.ensure_future(self.ask(request, self._time_limit + _GRACE_SECONDS))
        try:
            while not (await asyncio.wait([asking], timeout=_SECONDS_BETWEEN_LOOKS))[0]:
                if self.askers > 1 or is_overtaken():
                    self.signal(solver_process.HURRY)
            result: AnyResult = msgspec.msgpack.decode(asking.result(), type=AnyResult)
        except (EOFError, OSError) as error:
            version = request.state_version
            log.error("the solver process failed on %s %s: %r", version.carrier, version.fleet, error)
            self._metrics.solve_failed(version.carrier, version.fleet)
            await self.stop()
            return None
        finally:
            asking.cancel()
        return result

    def _grace(self, request: AnyRequest) -> float:
        """A process may have to compile a search the first time that it meets a criterion, or people."""
        part: str | None
        if isinstance(request, HubRequest):
            part = request.criterion if request.problem else None
        else:
            part = "passengers" if request.problem.itineraries else "crews" if request.problem.duties else None
        if part is None or part in self._compiled:
            return _GRACE_SECONDS
        self._compiled.add(part)
        return _COMPILE_SECONDS


class SolverPool:
    """A worker's solver processes."""

    def __init__(self, count: int, time_limit: float, metrics: Metrics, threads: int | None = None) -> None:
        self._processes = [SolverProcess(time_limit, threads, metrics) for _ in range(count)]
        self._homes: dict[tuple[str, str], SolverProcess] = {}

    async def start(self) -> None:
        note = asyncio.get_running_loop().call_later(
            _USUAL_START_SECONDS, log.info, "the solvers are compiling their search, which is kept for later starts"
        )
        try:
            await asyncio.gather(*(process.start() for process in self._processes))
        finally:
            note.cancel()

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
