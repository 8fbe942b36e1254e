"""python consumer.py BROKER TOPIC: prints each change of plan."""

import asyncio
import json
import sys

from aiokafka import AIOKafkaConsumer


async def main(broker: str, topic: str) -> None:
    async with AIOKafkaConsumer(topic, bootstrap_servers=broker, auto_offset_reset="earliest") as consumer:
        async for record in consumer:
            event = json.loads(record.value)
            for change in event["data"]["changes"] if event["type"] == "tailswap.plan.revised" else ():
                print(change["flight"], change["tail"], change["departure"], flush=True)


asyncio.run(main(*sys.argv[1:]))
