"""python producer.py BROKER TOPIC: reports a delay."""

import asyncio
import json
import sys

from aiokafka import AIOKafkaProducer

DELAY = {"carrier": "ZZ", "flight": "ZZ101", "delay_minutes": 80}
EVENT = {"specversion": "1.0", "source": "ops", "id": "delay-1", "type": "tailswap.flight.delayed", "data": DELAY}


async def main(broker: str, topic: str) -> None:
    async with AIOKafkaProducer(bootstrap_servers=broker) as producer:
        await producer.send_and_wait(topic, json.dumps(EVENT).encode(), key=b"ZZ")


asyncio.run(main(*sys.argv[1:]))
