"""The guard and the checkpoints, against a log and a table in memory."""

import asyncio
import random

import msgspec
import pytest

from streams.errors import ServiceError
from streams.service.kafka.reader import Reader, Record
from streams.service.stages.offsets import Shard, Stage
from streams.service.storage.checkpoints import PART_BYTES, Checkpoint, Checkpoints
from streams.service.telemetry.metrics import Metrics


class Logs(dict):
    whole = Reader.whole

    async def beginning(self, topic, partition):
        return 0

    async def ends(self, topic, partitions):
        return {0: len(self[topic])}

    async def read(self, topic, partition, start, end):
        end = min(end, start + 7)
        return self[topic][start:end], end


class Table:
    def __init__(self, logs, writes=10**9):
        self.data, self.log, self.writes = {}, logs["changelog"], writes

    def send_changelog(self, partition, key, value):
        self.writes -= 1
        if self.writes < 0:
            raise SystemError("the worker died")
        self.log.append(Record(len(self.log), key, value, (), 0))
        return asyncio.sleep(0)


class Tally(Shard):
    """Keeps the offsets that it applied, in two rows."""

    def __init__(self, partition, restored):
        self.rows = {name: msgspec.msgpack.decode(body) for name, body in restored.values.items()}
        self.changed = set()

    async def apply(self, record):
        name = "rare" if record.offset % 20 == 0 else "usual"
        self.rows.setdefault(name, []).append(record.offset)
        self.changed.add(name)

    async def unsaved(self):
        return {name: (self.rows[name][-1], self.rows[name]) for name in sorted(self.changed)}

    def saved(self):
        self.changed.clear()

    def close(self):
        pass


def logs_of(count):
    return Logs(topic=[Record(offset, None, b"", (), 0) for offset in range(count)], changelog=[])


async def worker(logs, **table):
    stage = Stage("topic", Tally, Checkpoints(Table(logs, **table), "changelog", logs), logs, Metrics())
    await stage.open([0])
    return stage


def applied(stage):
    return sorted(offset for row in stage.shards[0].rows.values() for offset in row)


@pytest.mark.parametrize("seed", range(5))
async def test_gaps_and_repeats_leave_each_record_applied_once(seed):
    logs, rng = logs_of(100), random.Random(seed)
    stage = await worker(logs)
    for offset in range(90):
        await stage.deliver(0, logs["topic"][max(offset + rng.choice([0, 0, -9, 5]), 0)])
    assert len(applied(stage)) < 100
    await stage.watch()
    assert applied(stage) == list(range(100))


@pytest.mark.filterwarnings("ignore:coroutine 'sleep' was never awaited")
@pytest.mark.parametrize("seed", range(20))
async def test_the_newest_checkpoint_is_whole_whoever_writes_and_wherever_they_die(seed):
    logs, rng = logs_of(300), random.Random(seed)
    stages = [await worker(logs, writes=rng.randrange(30)) for _ in range(2)]
    for _ in range(40):
        number = rng.randrange(2)
        stage = stages[number]
        await stage.deliver(0, logs["topic"][min(stage.cursor(0) + rng.randrange(12), 299)])
        try:
            await stage.save()
        except SystemError:
            stages[number] = await worker(logs, writes=rng.randrange(30))
        fresh = await worker(logs)
        assert applied(fresh) == list(range(fresh.cursor(0)))
    assert fresh.cursor(0) > 50


async def test_a_large_row_is_split_and_outdated_rows_are_deleted():
    logs = logs_of(0)
    table = Table(logs)
    checkpoints, checkpoint = Checkpoints(table, "changelog", logs), Checkpoint()
    for offset in range(3):
        row = random.Random(offset).randbytes(3 * PART_BYTES)
        checkpoint = await checkpoints.save(0, checkpoint, offset + 1, {"big": (offset, row)})
    assert len(table.data) == 4 + 1
    assert max(len(record.value or b"") for record in logs["changelog"]) == PART_BYTES
    restored = await Checkpoints(Table(logs), "changelog", logs).restore(0)
    assert msgspec.msgpack.decode(restored.values["big"]) == row

    table.send_changelog(0, checkpoint.rows["big"][0], None).close()
    with pytest.raises(ServiceError, match="lacks rows"):
        await Checkpoints(Table(logs), "changelog", logs).restore(0)
