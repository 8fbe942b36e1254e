"""What is seen of a worker from outside, the same for a release's worker and for today's."""

import asyncio
import json

from tests.release.surface import entry, keys_of, metric_surface
from tests.support.commands import tailswap
from tests.support.events import delay, schedule
from tests.support.rig import eventually

PLAIN_ROUTES = ("/", "/carriers", "/healthz", "/metrics", "/openapi.json", "/readyz")


async def live_surface(rig):
    """The routes beside the API, the metrics, and the JSON of the commands that read the topics."""
    worker = await rig.worker("--checkpoint-seconds=600")
    await rig.send(schedule(), b"{", delay("A1", 60))
    await eventually(lambda: rig.revisions() and rig.letters())
    await eventually(lambda: rig.metric(worker, "plan_revision"))
    worker.process.kill()
    worker = await rig.worker()  # it reads the records again, which shows the last metric
    await eventually(lambda: rig.metric(worker, "plan_revision"))
    await rig.send(delay("B1", 40))
    await eventually(lambda: rig.metric(worker, "solve_seconds_count"))
    pages = {route: await rig.get(worker, route) for route in PLAIN_ROUTES}
    surface = {
        "plain routes": entry(pages),
        "route GET /carriers": entry(keys_of(json.loads(pages["/carriers"])["ZZ"])),
    }
    await asyncio.to_thread(worker.stop)
    for command in ("status", "dead-letters"):
        printed = json.loads((await asyncio.to_thread(tailswap, command, "--json", *rig.flags)).stdout)
        surface[f"output {command} --json"] = entry(key for key in keys_of(printed) if rig.prefix not in key)
    return surface | metric_surface(pages["/metrics"])


async def until_idle(rig, worker, last_events):
    """Wait until each carrier has applied its last event, and what that led to has been read."""

    async def is_idle():
        carriers = json.loads(await rig.get(worker, "/carriers"))
        return all(carriers.get(name, {}).get("last_event") == event for name, event in last_events.items()) and all(
            not fleet["solving"] and fleet["revision"] == len(rig.revisions(carrier, name))
            for carrier, state in carriers.items()
            for name, fleet in state["fleets"].items()
        )

    await eventually(is_idle, 90)


async def one_by_one(rig, worker, lines):
    """Each event waits for the plans of the one before, so that the plans do not depend on timing."""
    for line in lines:
        event = json.loads(line)
        await rig.send(line, key=event["data"]["carrier"].encode())
        await until_idle(rig, worker, {event["data"]["carrier"]: event["id"]})


async def whole_topic(rig, topic):
    """A list of records for each partition."""
    async with rig.inspector() as inspector:
        return [
            [record async for record in inspector.reader.whole(topic, partition)]
            for partition in range(inspector.partitions[topic])
        ]
