"""One worker: puts the stages, the solver processes and HTTP together, and runs them until told to stop.

events --> router --> fleet topic --> planner --> plans, dead letters
                          ^              |
                          +-- solver process
"""

import asyncio
import logging
import os
import signal
import threading
import time
from collections.abc import Awaitable, Callable, Coroutine
from contextlib import AsyncExitStack, suppress
from functools import partial
from typing import Any

from faust.types import TP

from streams.console.http.api import Api
from streams.console.replica import Replica
from streams.errors import ServiceError
from streams.routes import start_http
from streams.service.config.settings import Settings
from streams.service.kafka.broker import ensure_service_topics
from streams.service.kafka.faust_app import add_agent, add_table, make_app
from streams.service.kafka.publisher import Publisher
from streams.service.kafka.reader import Reader, Record
from streams.service.processes.pool import SolverPool
from streams.service.stages.offsets import PASSING, S, Stage
from streams.service.stages.planner import Planner, Services
from streams.service.stages.router import Router
from streams.service.storage.checkpoints import Checkpoints, Restored
from streams.service.telemetry.metrics import Metrics

log = logging.getLogger(__name__)
_WATCH_SECONDS = 1
_BURST_SECONDS = 0.05
_STOP_SECONDS = 3
_EXIT_SECONDS = 9


async def serve(settings: Settings) -> None:
    """Run a worker until SIGTERM or SIGINT."""
    worker = Worker(settings)
    for number in (signal.SIGTERM, signal.SIGINT):
        with suppress(NotImplementedError):  # on Windows, Ctrl-C cancels this task instead
            asyncio.get_running_loop().add_signal_handler(number, worker.stop)
    worker.ended.add_done_callback(_exit_in_time)
    await worker.run()


def _exit_in_time(ended: "asyncio.Future[None]") -> None:
    """Faust's consumer thread cannot be made to stop while the broker is away, and would keep the process alive."""
    timer = threading.Timer(_EXIT_SECONDS, os._exit, [int(ended.cancelled() or ended.exception() is not None)])
    timer.daemon = True
    timer.start()


class Worker:
    """Its parts, and the tasks that watch them."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._metrics = Metrics()
        self._pool = SolverPool(settings.solvers, settings.time_limit, self._metrics)
        self._publisher = Publisher(settings.connection, settings.topics)
        self._reader = Reader(settings.connection)
        self._stages: list[Stage[Any]] = []
        self._planners: Stage[Planner] | None = None
        self._tasks: set[asyncio.Task[None]] = set()
        self.ended: asyncio.Future[None] = asyncio.get_running_loop().create_future()
        self._recovered = asyncio.Event()
        self._rebalances = 0
        self._ready = False
        self._metrics.ready.set_function(lambda: self._ready)

    def stop(self, error: BaseException | None = None) -> None:
        """Ask it to end, with the error that is the cause, if any."""
        if self.ended.done():
            return
        if error:
            log.error("%s", error, exc_info=None if isinstance(error, ServiceError) else error)
            self.ended.set_exception(error)
        else:
            self.ended.set_result(None)

    async def run(self) -> None:
        """Start, work until stopped, and write a last checkpoint."""
        async with AsyncExitStack() as stack:
            self._spawn(self._start(stack))
            try:
                await self.ended
            finally:
                self._ready = False
                await self._close_stages(_STOP_SECONDS)
                for task in self._tasks:
                    task.cancel()
                await asyncio.gather(*self._tasks, return_exceptions=True)
        log.info("stopped")

    async def _start(self, stack: AsyncExitStack) -> None:
        settings = self._settings
        replica = Replica(settings, self._shards)
        api = Api(settings, replica, self._publisher)
        runner = await start_http(settings, self._metrics, lambda: self._ready, self._shards, api)
        stack.push_async_callback(runner.cleanup)
        for part in (self._pool, self._publisher, self._reader, api):
            stack.push_async_callback(_stop_in_time, part.stop)
        partitions = await ensure_service_topics(
            settings.connection, settings.topics, settings.layout, settings.publish
        )
        await asyncio.gather(self._pool.start(), self._publisher.start(), self._reader.start())
        replica.partitions = partitions
        self._app = app = make_app(settings)
        services = Services(settings, self._publisher, self._pool, self._metrics, self._spawn, self._drained)
        self._planners = self._add_stage(settings.topics.fleets, partitions, partial(Planner, services=services))
        self._add_stage(
            settings.topics.events,
            partitions,
            lambda partition, _: Router(partition, settings, self._publisher, self._metrics),
        )
        app.on_partitions_revoked.connect(self._on_revoked)
        app.on_rebalance_complete.connect(self._on_recovered)
        stack.push_async_callback(_stop_in_time, app.stop)
        self._spawn(self._attend())
        self._spawn(self._notice_a_crash())
        await app.start()

    def _shards(self) -> list[Planner]:
        return self._planners.shards if self._planners else []

    def _add_stage(self, topic: str, partitions: dict[str, int], make: Callable[[int, Restored], S]) -> Stage[S]:
        table = add_table(self._app, topic, partitions[topic])
        checkpoints = Checkpoints(table, self._settings.topics.changelog(topic), self._reader)
        stage = Stage(topic, make, checkpoints, self._reader, self._metrics)

        async def deliver(partition: int, record: Record) -> None:
            try:
                await stage.deliver(partition, record)
            except Exception as error:  # Faust would restart the agent and carry on past the record
                self.stop(error)

        add_agent(self._app, topic, deliver)
        self._stages.append(stage)
        return stage

    def _spawn(self, work: Coroutine[None, None, None]) -> None:
        def finished(task: asyncio.Task[None]) -> None:
            self._tasks.discard(task)
            if not task.cancelled() and (error := task.exception()):
                self.stop(error)

        task = asyncio.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(finished)

    async def _on_revoked(self, *_: object, **__: object) -> None:
        self._ready = False
        self._rebalances += 1
        self._recovered.clear()
        await self._close_stages(self._settings.session_timeout / 3)

    async def _on_recovered(self, *_: object, **__: object) -> None:
        self._recovered.set()

    async def _close_stages(self, seconds: float) -> None:
        await asyncio.gather(*(stage.close(seconds) for stage in self._stages))

    async def _attend(self) -> None:
        """Open the partitions that are this worker's, watch them, and write checkpoints."""
        saved = time.monotonic()
        while True:
            await self._recovered.wait()
            if self.ended.done():  # to open a partition that is being closed would replay it
                return
            rebalances = self._rebalances
            try:
                for stage in self._stages:
                    await stage.open(
                        tp.partition for tp in self._app.assignor.assigned_actives() if tp.topic == stage.topic
                    )
                    if rebalances != self._rebalances or self.ended.done():
                        await self._close_stages(0)
                        break
                    await stage.watch()
                for planner in self._shards():
                    await planner.attend()
                if not self._ready and rebalances == self._rebalances and not self.ended.done():
                    self._ready = True
                    log.info("ready on %s, with HTTP on port %d", self._settings.connection.broker, self._settings.port)
                if time.monotonic() - saved >= self._settings.checkpoint_seconds:
                    saved = time.monotonic()
                    await asyncio.gather(*(stage.save() for stage in self._stages))
            except PASSING as error:
                log.warning("the broker at %s does not answer: %r", self._settings.connection.broker, error)
            if rebalances == self._rebalances:
                await asyncio.sleep(_WATCH_SECONDS)

    async def _notice_a_crash(self) -> None:
        while not self._app.crashed:
            await asyncio.sleep(_WATCH_SECONDS)
        raise ServiceError(f"the Faust application crashed: {self._app.crash_reason!r}")

    async def _drained(self, partition: int) -> None:
        deadline = time.monotonic() + _BURST_SECONDS
        while self._planners and time.monotonic() < deadline:
            cursor = self._planners.cursor(partition)
            try:
                fetched = self._app.consumer.highwater(TP(self._planners.topic, partition))
            except AssertionError:  # no longer assigned
                return
            if cursor is None or fetched is None or cursor >= fetched:
                return
            await asyncio.sleep(0.001)


async def _stop_in_time(stop: Callable[[], Awaitable[object]]) -> None:
    """Nothing is lost by not waiting: whatever the last checkpoint lacks is replayed."""
    try:
        await asyncio.wait_for(stop(), _STOP_SECONDS)
    except Exception as error:
        log.warning("a part did not stop in good order: %r", error)
