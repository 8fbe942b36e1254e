"""From event to plan on Apache Kafka, beside bare aiokafka over the same hops: `python -m benchmarks.latency`."""

import asyncio
import json
import logging
import sys
from contextlib import AsyncExitStack
from pathlib import Path
from statistics import median, quantiles
from tempfile import TemporaryDirectory
from time import perf_counter

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer

from benchmarks.common import ROOT, Goals, heading, row
from streams.service.config.connection import Connection
from streams.service.config.settings import Layout, Topics
from streams.service.kafka.reader import FETCH_WAIT_MS
from streams.service.kafka.topics import ensure_service_topics
from tailswap.demo.processes import Child
from tests.support.events import delay, schedule
from tests.support.kafka import Kafka
from tests.support.problems import two_aircraft
from tests.support.rig import Broker, Rig

WARM_UP, EVENTS = 200, 300


def consumer_of(broker: str, *topics: str) -> AIOKafkaConsumer:
    return AIOKafkaConsumer(
        *topics, bootstrap_servers=broker, auto_offset_reset="earliest", fetch_max_wait_ms=FETCH_WAIT_MS
    )


async def relay(broker: str, prefix: str) -> None:
    """An event goes to the fleet topic, an answer goes there too, and then a plan goes out."""
    topics = Topics(prefix)
    async with (
        consumer_of(broker, topics.events, topics.fleets) as consumer,
        AIOKafkaProducer(bootstrap_servers=broker, acks="all") as producer,
    ):
        async for record in consumer:
            if record.topic == topics.events:
                await producer.send(topics.fleets, record.value, record.key)
            elif record.value != b"answer":
                await producer.send(topics.fleets, b"answer", record.key)
            else:
                await producer.send_and_wait(topics.plans, b'{"data": {"solve_seconds": 0}}', record.key)


async def measure(broker: str, folder: Path) -> dict[str, list[float]]:
    """The two take turns, one event at a time. Each event changes the plan of a fleet of four flights."""
    async with AsyncExitStack() as stack:
        service, bare = (Rig(Broker(broker), folder, stack) for _ in range(2))
        await ensure_service_topics(Connection(broker), bare.topics, Layout(2))
        command = ["env", f"PYTHONPATH={ROOT}", sys.executable, "-m", __spec__.name, broker, bare.prefix]
        stack.enter_context(Child("the relay", command, folder / "relay.log"))
        service.records = {service.topics.dead_letters: []}
        await service.worker()
        await service.send(schedule(two_aircraft(), None))
        sides = {"Tailswap": service.topics, "Bare aiokafka": bare.topics}
        readers = {
            name: await stack.enter_async_context(consumer_of(broker, topics.plans)) for name, topics in sides.items()
        }
        seconds = {name: [] for name in sides}
        for number in range(WARM_UP + EVENTS):
            for name, topics in sides.items():
                await asyncio.sleep(0.01)
                value, began = delay("B2", 20 + 20 * (number % 2), None), perf_counter()
                await service.producer.send(topics.events, value, b"ZZ")
                record = await asyncio.wait_for(readers[name].getone(), 30)
                seconds[name].append(perf_counter() - began - json.loads(record.value)["data"]["solve_seconds"])
        return {name: times[WARM_UP:] for name, times in seconds.items()}


def main() -> None:
    logging.getLogger("aiokafka").setLevel(logging.CRITICAL)
    goals = Goals()
    with TemporaryDirectory() as folder, Kafka(Path(folder)) as kafka:
        seconds = asyncio.run(measure(kafka.address, Path(folder)))
    heading("Event to plan, less solve time", "Median, ms", "95th percentile, ms")
    for name, times in seconds.items():
        row(name, f"{1000 * median(times):.1f}", f"{1000 * quantiles(times, n=20)[-1]:.1f}")
    ratio = median(seconds["Tailswap"]) / median(seconds["Bare aiokafka"])
    goals.hold(ratio <= 2, f"the median is within 2 times the bare one. It is {ratio:.2f} times")
    goals.finish()


if __name__ == "__main__":
    asyncio.run(relay(*sys.argv[1:])) if sys.argv[1:] else main()
