"""Seeded trials of faults against workers on Apache Kafka. It ends only processes that it has started."""

import asyncio
import shutil
import time
from contextlib import AsyncExitStack, suppress
from random import Random

import psutil

from tailswap.demo.client import until_ready
from tests.faults.traffic import Traffic
from tests.support.rig import Broker, Rig, eventually

FAULTS = ("kill", "pause", "add", "remove", "broker", "wipe", "kill_solver", "hang_solver", "poison")
FAULTS += ("codec", "new_topic", "partitions")
CLUSTER_FAULTS = ("leader", "hang_leader")
"""These need several brokers."""
STORM_FAULTS = ("kill_solver", "kill", "kill_searcher", "wipe", "add", "hang_solver", "remove")
"""For the middle of a storm."""
RESUME_SECONDS = 15
_MOST_WORKERS = 3
# With thresholds of almost nothing, every delay must show in the plan.
_FLAGS = ("--partitions=4", "--time-limit=2", "--checkpoint-seconds=2", "--threshold=0.5", "--total-threshold=0.5")


class Trial:
    """Each fault returns once a worker is available: started or woken, with the broker up."""

    def __init__(self, kafka, rig, rng, store, how, traffic):
        self._kafka, self._rig, self._rng, self._how = kafka, rig, rng, how
        self._flags = (*_FLAGS, f"--store={store}")
        self._workers, self._down = [], None
        self.traffic = traffic(rig, rng)

    async def run(self, faults, patience):
        """After each fault: the seconds until every worker was ready, and every carrier had answered a new delay."""
        self._workers.append(await self._rig.worker(*self._flags, **self._how))
        await self.traffic.begin()
        await self.traffic.seconds_to_resume(time.monotonic(), 60)
        sending, resumed = asyncio.create_task(self.traffic.run()), []
        try:
            for fault in faults:
                await asyncio.sleep(self._rng.uniform(0.2, 1.5))
                await getattr(self, fault)()
                available = time.monotonic()
                for worker in self._workers:
                    await until_ready(worker.url, worker.must_be_running)
                resumed.append(await self.traffic.seconds_to_resume(available, patience))
                await self._mend_cluster()
        finally:
            sending.cancel()
        await self.traffic.verify(patience)
        return resumed

    def _start(self, port=None):
        self._workers.append(self._rig.launch(*self._flags, port=port, **self._how))

    def _kill_one(self):
        worker = self._workers.pop(self._rng.randrange(len(self._workers)))
        worker.process.kill()
        worker.process.wait()
        return worker.port

    async def kill(self):
        """It comes back with its local state, if it is needed or by chance."""
        port = self._kill_one()
        if not self._workers or self._rng.random() < 0.5:
            self._start(port)

    async def wipe(self):
        port = self._kill_one()
        shutil.rmtree(self._rig.folder / f"data-{port}", ignore_errors=True)
        self._start(port)

    async def pause(self):
        process = psutil.Process(self._rng.choice(self._workers).process.pid)
        process.suspend()
        try:
            await asyncio.sleep(self._rig.broker.session_timeout + 2)
        finally:
            process.resume()

    async def add(self):
        if len(self._workers) == _MOST_WORKERS:
            await self.remove()
        self._start()

    async def remove(self):
        leaving = self._workers.pop(self._rng.randrange(len(self._workers)))
        await asyncio.to_thread(leaving.stop)
        if not self._workers:
            self._start()

    async def broker(self):
        """All of them. Every worker must notice."""
        await asyncio.to_thread(self._kafka.stop, self._rng.choice([0, 5]))
        try:
            for worker in self._workers:
                await eventually(lambda worker=worker: self._is_unready(worker), 15)
        finally:
            self._kafka.launch()
            await asyncio.to_thread(self._kafka.wait_until_up)

    async def _is_unready(self, worker):
        return await self._rig.metric(worker, "ready") == await self._rig.metric(worker, "broker_up") == 0

    async def leader(self):
        """It stays away until work has resumed without it."""
        self._down = await self._a_leader()
        await asyncio.to_thread(self._down.stop, self._rng.choice([0, 0, 10]))

    async def hang_leader(self):
        """It wakes after another has been elected, and for a moment still takes itself for the leader."""
        process = psutil.Process((await self._a_leader()).pid)
        process.suspend()
        try:
            await asyncio.sleep(8)
        finally:
            process.resume()

    async def _a_leader(self):
        topics = self._rig.topics
        topic = self._rng.choice([topics.events, topics.fleets, topics.plans, topics.changelog(topics.fleets)])
        return self._kafka.brokers[self._rng.choice(await self._rig.owner.partitions(topic))["leader"] - 1]

    async def _mend_cluster(self):
        """The next fault finds every replica in sync."""
        if broker := self._down:
            self._down = None
            broker.launch()
            await asyncio.to_thread(broker.wait_until_up)

        async def in_sync():
            found = await self._rig.owner.partitions(*self._rig.topics.all)
            return all(len(partition["isr"]) == len(self._kafka.brokers) for partition in found)

        await eventually(in_sync, 60)

    async def codec(self):
        """From now on the sender compresses."""
        async with self.traffic.paused():
            await self._rig.new_producer(compression_type=self._rng.choice(["gzip", "snappy", "lz4", "zstd"]))

    async def new_topic(self):
        """Its owner waits until all is read. The new one may well outgrow the old before a worker looks."""
        async with self.traffic.paused():
            await self.traffic.until_routed()
            await self._rig.owner.make_anew(self._rig.topics.events, self._rng.randint(2, 6), len(self._kafka.brokers))
            await self._rig.new_producer()

    async def partitions(self):
        """Carriers move to other partitions."""
        count = len(await self._rig.owner.partitions(self._rig.topics.events))
        await self._rig.owner.grow(self._rig.topics.events, count + self._rng.randint(1, 3))
        async with self.traffic.paused():
            await self._rig.new_producer()

    async def kill_solver(self):
        for solver in self._solvers():
            with suppress(psutil.NoSuchProcess):
                solver.kill()

    async def kill_searcher(self):
        """Alone, once one has been started. It is the solver that gives way to the others."""

        def searchers():
            processes = (child for worker in self._workers for child in psutil.Process(worker.process.pid).children())
            return [child for child in processes if child.nice() > psutil.Process().nice()]

        await eventually(searchers)
        for searcher in searchers():
            _end(searcher)

    async def hang_solver(self):
        for solver in self._solvers():
            with suppress(psutil.NoSuchProcess):
                solver.suspend()
                self._rig.stack.callback(_end, solver)  # a stopped process outlives a worker that is killed

    async def poison(self):
        await self.traffic.send_poison()

    def _solvers(self):
        return psutil.Process(self._rng.choice(self._workers).process.pid).children()


def _end(process):
    with suppress(psutil.NoSuchProcess):
        process.kill()


async def trial(kafka, folder, seed, faults, store="memory", patience=60, traffic=Traffic, **how):
    async with AsyncExitStack() as stack:
        rig = Rig(Broker(kafka.address), folder, stack)
        return await Trial(kafka, rig, Random(seed), store, how, traffic).run(faults, patience)
