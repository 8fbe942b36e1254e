"""python consumer.py BROKER TOPIC: prints each change of plan."""

import asyncio
import json
import sys

from aiokafka import AIOKafkaConsumer


async def main(broker: str, topic: str) -> None:
    async with AIOKafkaConsumer(topic, bootstrap_servers=broker, auto_offset_reset="earliest") as consumer:
        async for record in consumer:
            for change in json.loads(record.value)["data"]["changes"]:
                print(change["flight"], change["tail"], change["departure"], flush=True)


asyncio.run(main(*sys.argv[1:]))
