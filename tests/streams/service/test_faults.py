"""Nothing is lost or garbled when workers die."""

import asyncio
import json
import random
from contextlib import ExitStack

import psutil
import pytest
from msgspec.structs import replace

from tailswap.demo.client import until_ready
from tailswap.demo.processes import LOOPBACK, embedded_broker, free_port, start_worker
from tailswap.simulation.generator import generate_day
from tests.support.events import added_up, audit_revisions, delay, schedule
from tests.support.problems import minutes, with_flight
from tests.support.rig import eventually

CARRIERS = ("AA", "BB", "CC", "DD")


class Stream:
    """One delay for each flight of four carriers, so that any lost event shows in the final plan."""

    def __init__(self, rig):
        self.rig, rng = rig, random.Random(1)
        problem = generate_day()[0].problem
        self.problem = replace(problem, flights=tuple(replace(f, earliest=None) for f in problem.flights))
        self.delays = [(carrier, f, rng.randrange(15, 50)) for f in self.problem.flights for carrier in CARRIERS]
        rng.shuffle(self.delays)
        self.sent = 0

    async def run(self):
        for carrier in CARRIERS:
            await self.rig.send(schedule(self.problem, carrier=carrier), key=carrier.encode())
        for carrier, flight, late in self.delays:
            await self.rig.send(delay(flight.id, late, carrier=carrier), key=carrier.encode())
            self.sent += 1
            await asyncio.sleep(0.02)

    async def verify(self, *workers):
        async def settled():
            states = [json.loads(await self.rig.get(worker, "/carriers")) for worker in workers]
            fleets = {name: state["fleets"]["F"] for found in states for name, state in found.items()}
            return all(
                fleets.get(carrier) == {"revision": len(self.rig.revisions(carrier)), "solving": False}
                and self._respected(carrier)
                for carrier in CARRIERS
            )

        await eventually(settled, 60)
        for carrier in CARRIERS:
            known = self.problem
            for _, flight, late in (entry for entry in self.delays if entry[0] == carrier):
                known = with_flight(known, flight.id, earliest=flight.departure + minutes(late))
            audit_revisions(known, self.rig.revisions(carrier))
        assert self.rig.letters() == []

    def _respected(self, carrier):
        plan = added_up(self.problem, self.rig.revisions(carrier))
        return all(
            plan[flight.id][0] is None or plan[flight.id][1] >= flight.departure + minutes(late)
            for name, flight, late in self.delays
            if name == carrier
        )


async def test_kill_9_loses_nothing_and_repeats_revisions_to_the_byte(rig):
    """The first worker dies with a checkpoint behind it, the second with none of its own, mid-stream or after."""
    worker = await rig.worker("--checkpoint-seconds=1")
    stream = Stream(rig)
    sending = asyncio.create_task(stream.run())
    await eventually(lambda: stream.sent > 150)
    solvers = psutil.Process(worker.process.pid).children()
    worker.process.kill()
    worker = await rig.worker("--checkpoint-seconds=600")
    await sending
    await stream.verify(worker)
    await asyncio.sleep(3)  # Faust commits its offsets, which are now far past the checkpoint
    worker.process.kill()
    published = len(rig.records[rig.topics.plans])

    worker = await rig.worker("--threshold=200", "--freeze=900")
    await eventually(lambda: len(rig.records[rig.topics.plans]) > published)
    await stream.verify(worker)
    assert await rig.metric(worker, "reread_records_total") > 0
    assert all(not solver.is_running() or solver.status() == psutil.STATUS_ZOMBIE for solver in solvers)


async def test_a_second_worker_shares_the_fleets_and_takes_over_the_rest(rig):
    first = await rig.worker("--checkpoint-seconds=1")
    stream = Stream(rig)
    sending = asyncio.create_task(stream.run())
    second = await rig.worker("--checkpoint-seconds=1")

    async def both_have_fleets():
        return all([json.loads(await rig.get(worker, "/carriers")) for worker in (first, second)])

    await eventually(both_have_fleets)
    first.process.kill()
    await sending
    await stream.verify(second)


async def test_a_paused_worker_that_wakes_after_losing_its_fleets_spoils_nothing(rig):
    first, second = await rig.worker("--checkpoint-seconds=1"), await rig.worker("--checkpoint-seconds=1")
    stream = Stream(rig)
    sending = asyncio.create_task(stream.run())
    await eventually(lambda: stream.sent > 200)
    paused = psutil.Process(first.process.pid)
    paused.suspend()
    await sending
    await stream.verify(second)
    paused.resume()
    await asyncio.sleep(3)
    for worker in (first, second):
        worker.process.kill()
    await stream.verify(await rig.worker())


@pytest.mark.broker
async def test_sigterm_ends_a_worker_whose_broker_is_gone(tmp_path):
    port = free_port()
    with ExitStack() as workers:
        with embedded_broker(tmp_path) as address:
            worker = workers.enter_context(start_worker(tmp_path, address, "alone", port, "--session-timeout=3"))
            await until_ready(f"http://{LOOPBACK}:{port}", worker.must_be_running)
        worker.process.terminate()
        assert await asyncio.to_thread(worker.process.wait, 60) == 0
