"""The solver processes. A fleet keeps to one for its answers, which holds its warm model. One more searches on."""

import asyncio
import logging
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from typing import TypeVar

import msgspec
from msgspec.structs import replace

from streams.core.recovery.hub import HubRequest
from streams.core.recovery.requests import AnyRequest
from streams.core.state.solves import AnyResult, HubResult, NetworkResult
from streams.service.processes import solver_process
from streams.service.processes.differences import Problems
from streams.service.processes.ipc import ChildProcess
from streams.service.processes.messages import Found, Job, Reply, SentJob
from streams.service.telemetry.metrics import Metrics

log = logging.getLogger(__name__)
_GRACE_SECONDS = 5
_COMPILE_SECONDS = 300
_USUAL_START_SECONDS = 8
_SECONDS_BETWEEN_LOOKS = 0.1
_MANY_ITINERARIES = 2_000
_NICENESS = 10
"""The search gets the time that answers leave."""
T = TypeVar("T")


class SolverProcess(ChildProcess):
    """It does one job at a time."""

    def __init__(self, time_limit: float, threads: int | None, metrics: Metrics, niceness: int = 0) -> None:
        super().__init__(solver_process.__name__, str(time_limit), str(threads or 0), str(niceness))
        self.turn = asyncio.Lock()
        self.askers: list[bool] = []
        """For each fleet that uses it or waits for it, whether that is large."""
        self._time_limit = time_limit
        self._metrics = metrics
        self._compiled: set[str] = set()
        self._problems = Problems()

    def _begin(self) -> None:
        self._problems = Problems()

    def _as_sent(self, request: object) -> object:
        if not isinstance(request, Job):
            return request
        bare, difference = self._problems.difference(request.request)
        return SentJob(replace(request, request=bare), difference)

    def _is_long(self, request: object) -> bool:
        return isinstance(request, Job) and len(request.request.problem.itineraries) > _MANY_ITINERARIES

    async def assign(self, request: HubRequest) -> HubResult:
        """If the process fails twice, the result holds no plan."""
        if result := await self._solve(request, request, HubResult):
            self._count(result)
        return result or HubResult(state_version=request.state_version)

    async def answer(self, job: Job, on_sent: Callable[[], object]) -> Reply:
        """If the process fails twice, the result holds no plan."""
        request = job.request
        if reply := await self._solve(request, job, Reply, on_sent):
            self._count(reply.result)
        return reply or Reply(
            NetworkResult(state_version=request.state_version, tied=request.tied, follow_up=request.follow_up)
        )

    async def search(self, job: Job, is_unwanted: Callable[[], bool]) -> Found | None:
        """One round, which ends early if it `is_unwanted`. None if the process fails."""
        asking = asyncio.ensure_future(self._ask(job.request, job, Found, self._time_limit + _COMPILE_SECONDS))
        try:
            while not (await asyncio.wait([asking], timeout=_SECONDS_BETWEEN_LOOKS))[0]:
                if self.is_ready and is_unwanted():
                    self.signal(solver_process.HURRY)
            return asking.result()
        finally:
            asking.cancel()

    async def _solve(
        self, request: AnyRequest, job: object, kind: type[T], on_sent: Callable[[], object] = lambda: None
    ) -> T | None:
        """A process that dies or hangs is replaced, and its successor is asked once."""
        for _ in range(2):
            if not self.is_running:
                self._compiled.clear()
            if reply := await self._ask(request, job, kind, self._time_limit + self._grace(request), on_sent):
                return reply
        return None

    async def _ask(
        self,
        request: AnyRequest,
        job: object,
        kind: type[T],
        seconds: float,
        on_sent: Callable[[], object] = lambda: None,
    ) -> T | None:
        try:
            return msgspec.msgpack.decode(await self.ask(job, seconds, on_sent), type=kind)
        except (EOFError, OSError) as error:
            version = request.state_version
            log.error("the solver process failed on %s %s: %r", version.carrier, version.fleet, error)
            self._metrics.solve_failed(version.carrier, version.fleet)
            await self.stop()
            return None

    def _count(self, result: AnyResult) -> None:
        self._metrics.solved(result, timed_out=result.status != "optimal" and result.solve_seconds >= self._time_limit)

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
        self.searcher = SolverProcess(time_limit, threads, metrics, _NICENESS)
        """It is started when a fleet first may need it."""
        self._homes: dict[tuple[str, str], SolverProcess] = {}

    async def start(self) -> None:
        note = asyncio.get_running_loop().call_later(
            _USUAL_START_SECONDS, log.info, "the solvers are compiling their search, which is kept for later starts"
        )
        try:
            await asyncio.gather(*(process.start() for process in self._processes))
        finally:
            note.cancel()

    async def warm_up(self) -> None:
        """Start the searcher, so that a storm need not wait for that."""
        if not (self.searcher.is_running or self.searcher.turn.locked()):
            async with self.searcher.turn:
                with suppress(EOFError, OSError):  # its first round tries again, and says so
                    await self.searcher.start()

    async def stop(self) -> None:
        await asyncio.gather(*(process.stop() for process in (*self._processes, self.searcher)))

    @asynccontextmanager
    async def process_for(self, carrier: str, fleet: str, *, is_large: bool = False) -> AsyncIterator[SolverProcess]:
        """A fleet whose process is busy with another moves to an idle one. Else they take turns, in order of asking.

        One that `is_large` would take seconds to plan anew there, so it moves only for another large one.
        """
        process = self._homes.setdefault((carrier, fleet), self._processes[len(self._homes) % len(self._processes)])
        if process.askers and (any(process.askers) or not is_large):
            process = self._homes[carrier, fleet] = next((p for p in self._processes if not p.askers), process)
        process.askers.append(is_large)
        try:
            async with process.turn:
                yield process
        finally:
            process.askers.remove(is_large)
