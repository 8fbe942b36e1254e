"""The guard and the checkpoints, against a log and a table in memory."""

import random
from unittest.mock import Mock

import pytest
from aiokafka.errors import OffsetOutOfRangeError
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace

from streams.errors import ServiceError
from streams.service.kafka.reader import Extent, Reader, Record
from streams.service.stages.offsets import HeldError, Shard, Stage
from streams.service.storage.checkpoints import PART_BYTES, Changelog, Checkpoint, Checkpoints
from streams.service.storage.fingerprints import Fingerprint, extended
from streams.service.storage.framing import read_row
from streams.service.telemetry.metrics import Metrics
from tests.support.strategies import examples


class Logs(dict):
    whole = Reader.whole
    first = 0

    async def beginning(self, topic, partition):
        return self.first if topic == "topic" else 0

    async def ends(self, topic, partitions):
        return {0: len(self[topic])}

    async def extents(self, topic, partitions):
        return {0: Extent(self.first, len(self[topic]), len(self[topic]))}

    async def read(self, topic, partition, start, end, most=None):
        if not await self.beginning(topic, partition) <= start < len(self[topic]):
            raise OffsetOutOfRangeError
        end = min(end or len(self[topic]), start + (most or 7), start + 7)
        return self[topic][start:end], end


class Table:
    def __init__(self, logs, writes=10**9):
        self.data, self.log, self.writes = {}, logs["changelog"], writes

    def rows(self, partition):
        return self.data

    def reached(self, partition, offset):
        assert offset == len(self.log) - 1

    async def write(self, topic, partition, rows):
        for key, value in rows.items():
            self.writes -= 1
            if self.writes < 0:
                raise SystemError("the worker died")
            self.log.append(Record(len(self.log), key, value, (), 0))
        return list(range(len(self.log) - len(rows), len(self.log)))


def checkpoints_of(logs, table):
    return Checkpoints(Changelog("changelog", 1, logs, table.write), table)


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
    stage = Stage("topic", Tally, checkpoints_of(logs, Table(logs, **table)), logs, Metrics(), internal=True)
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
    assert applied(stage) == list(range(stage.cursor(0)))
    assert stage.cursor(0) > max(offsets, default=-1)
    await stage.watch()
    assert applied(stage) == list(range(100))


WRITES = st.integers(0, 29)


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
    checkpoints, checkpoint = checkpoints_of(logs, table), Checkpoint()
    for offset in range(3):
        row = {"noise": random.Random(offset).randbytes(3 * PART_BYTES)}
        checkpoint = await checkpoints.save(0, replace(checkpoint, cursor=offset + 1), {"big": (offset, row)})
    assert len(table.data) == 4 + 1
    assert max(len(record.value or b"") for record in logs["changelog"]) == PART_BYTES
    restored = await checkpoints_of(logs, Table(logs)).restore(0)
    assert read_row("noise", restored.values["big"], "") == row

    await table.write("changelog", 0, {checkpoint.rows["big"][0]: None})
    with pytest.raises(ServiceError, match="lacks rows"):
        await checkpoints_of(logs, Table(logs)).restore(0)


class Relay(Shard):
    """Like the router, it has no rows. It holds its partition at a record whose value is among those `waiting`."""

    def __init__(self, seen, waiting=()):
        self.seen, self.waiting = seen, waiting

    async def apply(self, record):
        if record.value in self.waiting:
            raise HeldError
        self.seen.append(record.value)

    async def unsaved(self):
        return {}

    def saved(self):
        pass

    def close(self):
        pass


async def router(logs, relay, metrics):
    checkpoints = Checkpoints(Changelog("changelog", 1, logs, Table(logs).write))
    stage = Stage("topic", lambda *_: relay, checkpoints, logs, metrics, internal=False)
    await stage.open([0])
    return stage


def write(logs, names):
    logs["topic"] += [Record(len(logs["topic"]) + n, None, b"%d" % name, (), 0) for n, name in enumerate(names)]


async def settle(stage):
    for _ in range(7):
        await stage.watch()


@given(st.lists(st.tuples(st.floats(0, 1), st.integers(0, 40), st.booleans(), st.booleans()), max_size=8))
async def test_whatever_part_of_a_topic_is_replaced_all_that_is_there_is_applied(steps):
    """In each step a share of the records stays, and more are written. The worker is up, or down, or races with it."""
    logs, seen, names, metrics, resets = logs_of(0), [], iter(range(10**6)), Metrics(), 0
    stage = await router(logs, Relay(seen), metrics)
    for share, more, down, racing in steps:
        if down:
            await stage.close(1)
        resets += (kept := round(share * len(logs["topic"]))) < len(logs["topic"])
        del logs["topic"][kept:]
        write(logs, [next(names) for _ in range(more)])
        if down:
            stage = await router(logs, Relay(seen), metrics)
        elif racing and logs["topic"]:
            await stage.deliver(0, logs["topic"][-1])
        await settle(stage)
        assert {record.value for record in logs["topic"]} <= set(seen)
        assert stage.cursor(0) == len(logs["topic"])
    assert metrics.registry.get_sample_value("tailswap_topic_resets_total", {"topic": "topic"}) == resets


async def test_a_topic_that_is_cut_short_is_not_read_again_from_its_beginning():
    logs, seen = logs_of(0), []
    stage = await router(logs, Relay(seen), Metrics())
    for start in range(0, 1000, 10):
        write(logs, range(start, start + 10))
        await stage.deliver(0, logs["topic"][-1])
        await stage.watch()
    del logs["topic"][970:], seen[:]
    write(logs, range(5000, 5050))
    await settle(stage)
    assert 50 <= len(seen) <= 50 + 60


def test_fingerprints_stay_few():
    kept = []
    for offset in range(0, 10**7, 500):
        kept = extended(kept, Fingerprint(offset, 0))
    assert len(kept) < 40 and kept[0].offset == 0


@pytest.mark.parametrize(("looked_before", "lost"), [(True, 6), (False, 0)])
async def test_what_expired_unread_is_counted_unless_the_deployment_is_new(looked_before, lost):
    logs, seen, metrics = logs_of(0), [], Metrics()
    if looked_before:
        await (await router(logs, Relay(seen), metrics)).close(1)
    write(logs, range(10))
    logs.first = 6
    await settle(await router(logs, Relay(seen), metrics))
    assert seen == [b"6", b"7", b"8", b"9"]
    assert metrics.registry.get_sample_value("tailswap_lost_records_total", {"topic": "topic"}) == lost


async def test_a_held_partition_passes_nothing_over_and_goes_on_in_order():
    logs, seen, waiting = logs_of(0), [], {b"3"}
    stage = await router(logs, Relay(seen, waiting), Metrics())
    write(logs, range(6))
    for record in logs["topic"]:
        await stage.deliver(0, record)
    await settle(stage)
    assert (seen, stage.cursor(0)) == ([b"0", b"1", b"2"], 3)
    waiting.clear()
    await stage.watch()
    assert seen == [record.value for record in logs["topic"]]


async def test_an_internal_topic_with_other_records_stops_the_worker():
    logs = logs_of(10)
    stage = await worker(logs)
    await stage.watch()
    await stage.save()
    logs["topic"] = []
    write(logs, range(20))
    with pytest.raises(ServiceError, match=r"topic, partition 0, is new: .* from which the stored state is made"):
        await worker(logs)


@pytest.mark.parametrize("is_away", [True, False])
async def test_records_that_are_applied_and_replaced_between_two_watches_are_noticed(is_away):
    logs = logs_of(5)
    stage, extents = await worker(logs), logs.extents
    await stage.watch()
    logs["topic"] = logs_of(10)["topic"]
    await stage.deliver(0, logs["topic"][9])
    if is_away:
        logs.extents = Mock(side_effect=TimeoutError)
        with pytest.raises(TimeoutError):
            await stage.watch()
    logs.extents, logs["topic"][5:] = extents, [Record(offset, None, b"new", (), 0) for offset in range(5, 13)]
    if not is_away:
        await stage.watch()
        await stage.deliver(0, logs["topic"][12])
    with pytest.raises(ServiceError, match="cut short"):
        await stage.watch()


async def test_a_stage_that_is_held_takes_nothing_before_it_has_checked_the_topic():
    logs = logs_of(5)
    stage = await worker(logs)
    await stage.watch()
    logs["topic"] = logs_of(10)["topic"]
    await stage.deliver(0, logs["topic"][9])
    stage.hold()
    logs["topic"][5:] = [Record(offset, None, b"new", (), 0) for offset in range(5, 13)]
    await stage.deliver(0, logs["topic"][12])
    assert stage.cursor(0) == 10
    with pytest.raises(ServiceError, match="cut short"):
        await stage.watch()
