"""python consumer.py BROKER TOPIC: prints each change of plan."""

import asyncio
import json
import sys

from aiokafka import AIOKafkaConsumer


async def main(broker: str, topic: str) -> None:
    # With the default age, aiokafka can lose sight of the topic for five minutes after the brokers restart.
    settings = {"auto_offset_reset": "earliest", "metadata_max_age_ms": 5000}
    async with AIOKafkaConsumer(topic, bootstrap_servers=broker, **settings) as consumer:
        async for record in consumer:
            event = json.loads(record.value)
            for change in event["data"]["changes"] if event["type"] == "tailswap.plan.revised" else ():
                print(change["flight"], change["tail"], change["departure"], flush=True)


asyncio.run(main(*sys.argv[1:]))
