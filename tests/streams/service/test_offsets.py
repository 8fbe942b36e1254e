"""The guard and the checkpoints, against a log and a table in memory."""

import asyncio
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from streams.errors import ServiceError
from streams.service.kafka.reader import Reader, Record
from streams.service.stages.offsets import Shard, Stage
from streams.service.storage.checkpoints import PART_BYTES, Checkpoint, Checkpoints
from streams.service.storage.framing import read_row
from streams.service.telemetry.metrics import Metrics
from tests.support.strategies import examples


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
        self.rows = {name: read_row("tally", value, name)["offsets"] for name, value in restored.values.items()}
        self.changed = set()

    async def apply(self, record):
        name = "rare" if record.offset % 20 == 0 else "usual"
        self.rows.setdefault(name, []).append(record.offset)
        self.changed.add(name)

    async def unsaved(self):
        return {name: (self.rows[name][-1], {"offsets": self.rows[name]}) for name in sorted(self.changed)}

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


@given(st.lists(st.integers(0, 94), max_size=90))
async def test_gaps_and_repeats_leave_each_record_applied_once(offsets):
    logs = logs_of(100)
    stage = await worker(logs)
    for offset in offsets:
        await stage.deliver(0, logs["topic"][offset])
    assert applied(stage) == list(range(max(offsets, default=-1) + 1))
    await stage.watch()
    assert applied(stage) == list(range(100))


WRITES = st.integers(0, 29)


@pytest.mark.filterwarnings("ignore:coroutine 'sleep' was never awaited")
@examples(40)
@given(WRITES, WRITES, st.lists(st.tuples(st.integers(0, 1), st.integers(0, 11), WRITES), min_size=20, max_size=40))
async def test_the_newest_checkpoint_is_whole_whoever_writes_and_wherever_they_die(one, other, steps):
    """In each step one of two workers moves on and saves. If it dies there, its successor has so many writes."""
    logs, saved = logs_of(300), 0
    stages = [await worker(logs, writes=writes) for writes in (one, other)]
    for number, ahead, writes in steps:
        stage = stages[number]
        await stage.deliver(0, logs["topic"][min(stage.cursor(0) + ahead, 299)])
        try:
            await stage.save()
            saved = max(saved, stage.cursor(0))
        except SystemError:
            stages[number] = await worker(logs, writes=writes)
        fresh = await worker(logs)
        assert applied(fresh) == list(range(fresh.cursor(0)))
        assert fresh.cursor(0) >= saved


async def test_a_large_row_is_split_and_outdated_rows_are_deleted():
    logs = logs_of(0)
    table = Table(logs)
    checkpoints, checkpoint = Checkpoints(table, "changelog", logs), Checkpoint()
    for offset in range(3):
        row = {"noise": random.Random(offset).randbytes(3 * PART_BYTES)}
        checkpoint = await checkpoints.save(0, checkpoint, offset + 1, {"big": (offset, row)})
    assert len(table.data) == 4 + 1
    assert max(len(record.value or b"") for record in logs["changelog"]) == PART_BYTES
    restored = await Checkpoints(Table(logs), "changelog", logs).restore(0)
    assert read_row("noise", restored.values["big"], "") == row

    table.send_changelog(0, checkpoint.rows["big"][0], None).close()
    with pytest.raises(ServiceError, match="lacks rows"):
        await Checkpoints(Table(logs), "changelog", logs).restore(0)
