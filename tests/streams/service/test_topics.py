"""What the owners of topics do to them, on Apache Kafka."""

import pytest

from tests.support.events import delay, schedule
from tests.support.problems import at, minutes
from tests.support.rig import eventually

pytestmark = pytest.mark.usefixtures("only_on_kafka")


def delays(first, count):
    return [delay("A1", 20 + n, at("06:00") + minutes(n / 10)) for n in range(first, first + count)]


async def last_words(worker):
    assert await eventually(worker.process.poll, 30) == 1
    return worker.log.read_text()


async def test_an_events_topic_that_is_made_anew_under_a_worker_loses_nothing(rig):
    """It comes back longer than the cursor, then just as long, then shorter and with fewer partitions."""
    worker, applied = await rig.worker(), 4
    await rig.send_with([schedule(), *delays(0, 3)])
    await rig.until_applied(worker, applied)
    for count, partitions in ((25, 2), (25, 2), (2, 1)):
        await rig.owner.make_anew(rig.topics.events, partitions)
        await rig.send_with(delays(applied, count))
        await rig.until_applied(worker, applied := applied + count)
    assert await rig.metric(worker, "topic_resets_total", topic=rig.topics.events) == 3
    assert worker.log.read_text().count(f"{rig.topics.events}, partition 0, is new") == 3

    async def committed():
        return (await rig.owner.committed(rig.prefix, rig.topics.events)).get(0) == 2

    await eventually(committed, 15)


async def test_what_happens_to_the_events_topic_while_no_worker_runs_is_noticed(rig):
    worker = await rig.worker()
    await rig.send_with([schedule(), *delays(0, 3)])
    await rig.until_applied(worker, 4)
    worker.stop()
    await rig.owner.make_anew(rig.topics.events, 2)
    await rig.send_with(delays(3, 25))
    await rig.send_with(delays(28, 10), partition=1)
    await rig.owner.expire(rig.topics.events, 1, before=7)
    async with rig.inspector() as inspector:
        assert (await inspector.status()).lag[rig.topics.events] == [25, 3]
    worker = await rig.worker()
    await rig.until_applied(worker, 28)
    assert await rig.metric(worker, "lost_records_total") == 7
    assert "partition 1: the broker deleted offsets 0 to 6 before they were applied" in worker.log.read_text()
    worker.stop()
    worker = await rig.worker()  # its checkpoint has a lower offset than the old one, and is the newer all the same
    assert await rig.metric(worker, "events_total") == await rig.metric(worker, "topic_resets_total") == 0


async def test_partitions_may_be_added_to_the_events_topic_at_any_time(rig):
    worker = await rig.worker()
    await rig.send_with([schedule()])
    await rig.until_applied(worker, 1)
    await rig.owner.grow(rig.topics.events, 5)
    await rig.send_with(delays(0, 3), partition=4)
    await rig.until_applied(worker, 4)
    worker.stop()
    await rig.owner.grow(rig.topics.events, 7)
    await rig.owner.grow(rig.topics.changelog(rig.topics.events), 7)  # needless, and harmless
    await rig.send_with(delays(3, 2), partition=6)
    worker = await rig.worker()
    await rig.until_applied(worker, 2)
    assert await rig.metric(worker, "events_total", outcome="duplicate") == 0
    await eventually(lambda: rig.revisions() and rig.revisions()[-1].caused_by)


async def test_more_partitions_for_the_fleets_are_refused_with_the_cause(rig):
    worker = await rig.worker()
    await rig.send(*(schedule(carrier=f"C{number}") for number in range(6)))
    await rig.until_applied(worker, 6)
    await rig.owner.grow(rig.topics.fleets, 5)
    assert f"{rig.topics.fleets} has grown from 2 to 5 partitions; " in await last_words(worker)
    assert "has 5 partitions, but" in await last_words(rig.launch())
    await rig.owner.grow(rig.topics.changelog(rig.topics.fleets), 5)
    assert "carriers would move away from their state" in await last_words(rig.launch())


async def test_a_fleet_topic_that_is_made_anew_is_refused_with_the_cause(rig):
    worker = await rig.worker()
    await rig.send(schedule())
    await rig.until_applied(worker, 1)
    worker.stop()
    await rig.owner.make_anew(rig.topics.fleets, 2)
    assert "from which the stored state is made; start under a new --prefix" in await last_words(rig.launch())
