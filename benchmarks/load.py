"""The service under load, on Apache Kafka on loopback: `python -m benchmarks.load [PART...]`."""

import asyncio
import logging
import sys
import time
from contextlib import AsyncExitStack
from datetime import timedelta
from itertools import groupby
from pathlib import Path
from random import Random
from statistics import median
from tempfile import TemporaryDirectory

import psutil
from msgspec.structs import replace

from benchmarks.common import SHARED, Goals, reference
from schemas.events.envelope import Event
from schemas.events.incoming import FlightDelayed
from schemas.events.schedules import schedule_event
from schemas.formats.schedules.day import FleetDay, time_of
from streams.service.config.connection import Connection
from streams.service.config.settings import Layout
from streams.service.kafka.sender import sender_to
from streams.service.kafka.topics import ensure_service_topics
from tailswap.demo.client import client_of
from tailswap.demo.processes import Child
from tailswap.inputs import load_fleets, load_problem
from tailswap.simulation.generator import generate_day
from tailswap.simulation.world import World
from tests.support.events import delay, schedule
from tests.support.kafka import Kafka
from tests.support.problems import two_aircraft
from tests.support.rig import Broker, Rig, eventually

QUIET_EVENTS, STORM, DAYS = 15_000, 1_000, 30


async def sender_of(rig):
    return await rig.stack.enter_async_context(sender_to(Connection(rig.broker.address), rig.prefix))


async def until_settled(rig, workers, events, seconds=600):
    """Until that many events have been dealt with, and no solve is due."""

    async def settled():
        await asyncio.sleep(0.1)
        counts = [await rig.metric(worker, "events_total") for worker in workers]
        return sum(counts) >= events and not any(['"solving": true' in await rig.get(w, "/carriers") for w in workers])

    await eventually(settled, seconds)


def undelayed(case):
    problem = load_problem(SHARED / "cases" / f"{case}.json")
    return replace(problem, flights=tuple(replace(flight, earliest=None) for flight in problem.flights))


def delays(problem, carrier, count, minutes):
    rng = Random(1)
    return [
        Event(
            f"{carrier}-{number}",
            "load",
            None,
            FlightDelayed(carrier, rng.choice(problem.flights).id, delay_minutes=minutes(rng)),
        )
        for number in range(count)
    ]


async def real_day(new_rig, goals):
    """Aircraft fly as they would with nothing done, so their reports often go against the plan.

    Half an hour of the day is sent at once, and the next when every solve that it has asked for is done.
    """
    rig, days = new_rig(), load_fleets(SHARED / "data/bts-2015/2015-01-03.csv.gz")
    events = [event for batch in World(days, 30).batches() for event in batch]
    workers = [await rig.worker("--partitions=4") for _ in range(2)]
    await eventually(lambda: rig.metric(workers[0], "ready"))
    began = time.monotonic()
    sender, records = await sender_of(rig), 0
    for _, batch in groupby(events, lambda event: time_of(event).timestamp() // 1800):
        records += await sender.send(list(batch))
        await until_settled(rig, workers, records)
    seconds, flown = time.monotonic() - began, (time_of(events[-1]) - time_of(events[0])).total_seconds()
    shares = [int(await rig.metric(worker, "events_total", outcome="applied")) for worker in workers]
    goals.report(
        not rig.letters() and all(shares),
        f"{len(days)} carriers, {sum(len(day.problem.flights) for day in days):,} flights, {records:,} events "
        f"through two workers ({shares[0]:,} and {shares[1]:,} applied) in {seconds:.0f} s, {flown / seconds:,.0f} "
        f"times faster than they were flown, with {len(rig.records[rig.topics.plans]):,} revisions and "
        f"{len(rig.letters())} dead letters",
    )


async def quiet_events(new_rig, goals):
    """A delay of 0 minutes goes the whole way into its fleet's state, and asks for no solve."""
    rig, fleets = new_rig(), {"HA": undelayed("ha-day"), "WN": undelayed("wn-day")}
    worker, sender = await rig.worker(), await sender_of(rig)
    count = await sender.send([schedule_event(problem, name, name, None) for name, problem in fleets.items()])
    await until_settled(rig, [worker], count)
    rates = {}
    for name, problem in fleets.items():
        events, began = delays(problem, name, QUIET_EVENTS, lambda _: 0), time.monotonic()
        await until_settled(rig, [worker], count := count + await sender.send(events))
        rates[name] = QUIET_EVENTS / (time.monotonic() - began)
    await asyncio.to_thread(worker.stop)

    bare = new_rig()
    await ensure_service_topics(Connection(bare.broker.address), bare.topics, Layout(2))
    command = [
        sys.executable,
        Path(__file__).with_name("bare_faust.py"),
        bare.broker.address,
        bare.prefix,
        QUIET_EVENTS,
    ]
    with Child("bare Faust", list(map(str, command)), bare.folder / "bare.log") as child:
        sender = await sender_of(bare)
        await sender.send(events[:1])
        await eventually(lambda: "1\n" in child.log.read_text())
        began = time.monotonic()
        await sender.send(events)
        await eventually(lambda: f"{QUIET_EVENTS + 1}\n" in child.log.read_text(), 300)
        plain = QUIET_EVENTS / (time.monotonic() - began)
    slowest = min(rates.values())
    goals.report(
        slowest >= plain / 2,
        f"no solve: {slowest:,.0f} events a second, {slowest / plain:.2f} of bare Faust's {plain:,.0f} (goal: 0.5)",
    )
    ratio = rates["HA"] / rates["WN"]
    goals.report(ratio <= 2, f"no solve: an event costs 3,311 flights {ratio:.2f} times what it costs 202 (goal: 2)")


async def storm(new_rig, goals):
    """The other fleet is of the same carrier, so it shares the partition, the worker and the solver processes."""
    rig, problem = new_rig(), undelayed("b6-day")
    worker, sender = await rig.worker("--solvers=2"), await sender_of(rig)
    await sender.send([schedule_event(problem, "ZZ", "stormy", None)])
    await rig.send(schedule(two_aircraft(), None))

    async def probe():
        before, began = len(rig.revisions()), time.monotonic()
        await rig.send(delay("B2", 20 + 20 * (before % 2), None))
        while sum(record.key == b"F" for record in rig.records[rig.topics.plans]) == before:
            await asyncio.sleep(0.002)
        seconds = time.monotonic() - began
        await asyncio.sleep(0.1)
        return seconds

    async def blow():
        events = delays(problem, "ZZ", STORM, lambda rng: rng.randint(15, 90))
        for start in range(0, STORM, 10):
            await asyncio.gather(sender.send(events[start : start + 10]), asyncio.sleep(0.05))

    calm = median([await probe() for _ in range(15)])
    blowing, beside = asyncio.create_task(blow()), []
    while not blowing.done():
        beside.append(await probe())
    during = sum(record.key == b"stormy" for record in rig.records[rig.topics.plans])
    await until_settled(rig, [worker], STORM)
    waited = await rig.metric(worker, "event_to_plan_seconds_sum", fleet="stormy")
    own = waited / await rig.metric(worker, "event_to_plan_seconds_count", fleet="stormy")
    solves = await rig.metric(worker, "solve_seconds_count", fleet="stormy")
    goals.report(
        solves <= STORM / 10 and during > 1,
        f"storm: {STORM:,} delays made {solves:.0f} solves, and {during} revisions while it lasted",
    )
    goals.report(
        median(beside) < own / 2,
        f"storm: another fleet waited {1000 * median(beside):.0f} ms for a plan "
        f"({1000 * calm:.0f} ms in a calm), the stormy one {1000 * own:.0f} ms",
    )


def moved_on(day, number):
    shift = timedelta(days=number)
    flights = [
        replace(
            f,
            id=f"{f.id}-{number:02}",
            departure=f.departure + shift,
            arrival=f.arrival + shift,
            earliest=f.earliest and f.earliest + shift,
        )
        for f in day.problem.flights
    ]
    aircraft = [replace(plane, ready=plane.ready + shift) for plane in day.problem.aircraft]
    return FleetDay(day.carrier, day.fleet, replace(day.problem, aircraft=tuple(aircraft), flights=tuple(flights)))


async def month(new_rig, goals):
    """The same generated day again and again, with departures and arrivals, sent a hundred events at a time."""
    rig, days = new_rig(), generate_day()
    worker = await rig.worker("--checkpoint-seconds=1")
    process, sizes = psutil.Process(worker.process.pid), {}
    async with client_of(rig.broker.address, rig.prefix, worker.url, worker.must_be_running, 120) as client:
        for number in range(1, DAYS + 1):
            events = [
                event for batch in World([moved_on(day, number) for day in days], 30).batches() for event in batch
            ]
            for start in range(0, len(events), 100):
                await client.exchange(events[start : start + 100])
            if number in (3, DAYS):
                await asyncio.sleep(2.5)
                async with rig.inspector() as inspector:
                    states = [await inspector.restored(rig.topics.fleets, partition) for partition in range(2)]
                rows = sum(len(value) for _, changelog in states for value in changelog.values())
                sizes[number] = (
                    sum(each.memory_info().rss for each in (process, *process.children())) / 2**20,
                    rows / 1000,
                )
    for index, (name, unit) in enumerate((("memory of the worker and its solver", "MB"), ("stored rows", "kB"))):
        early, late = sizes[3][index], sizes[DAYS][index]
        goals.report(
            late <= 1.2 * early,
            f"{name}: {early:.0f} {unit} on day 3, {late / early:.2f} times that on day {DAYS} (goal: 1.2)",
        )


PARTS = {part.__name__: part for part in (real_day, quiet_events, storm, month)}


async def run(part, address, folder, goals):
    async with AsyncExitStack() as stack:
        await part(lambda: Rig(Broker(address), folder, stack), goals)


def main(*names):
    reference("cases")
    logging.getLogger("aiokafka").setLevel(logging.CRITICAL)
    goals = Goals()
    with TemporaryDirectory() as folder, Kafka(Path(folder)) as kafka:
        for name in names or PARTS:
            asyncio.run(run(PARTS[name], kafka.address, Path(folder), goals))
    goals.finish()


if __name__ == "__main__":
    main(*sys.argv[1:])
