"""A joint plan through Kafka."""

from schemas.events.envelope import read_plan
from streams.service.storage.records import Solved, read_record
from tests.support.carriers import schedules, with_a_spare
from tests.support.events import changes, delay, event
from tests.support.problems import at
from tests.support.rig import eventually


async def test_a_joint_answer_is_one_record_and_its_revisions_repeat_to_the_byte_after_a_kill(rig):
    worker = await rig.worker("--checkpoint-seconds=600")
    await rig.send(*schedules(with_a_spare()), event("aircraft.grounded", tail="A", until=at("20:00")))
    await eventually(lambda: rig.revisions(fleet="F") and rig.revisions(fleet="G"))
    assert [await rig.metric(worker, "plan_swaps", fleet=fleet) for fleet in "FG"] == [0, 1]
    assert await rig.metric(worker, "cost_saved_total") == rig.revisions()[0].saving
    worker.process.kill()
    await rig.worker()
    await rig.send(delay("A2", 30, "06:10"))
    await eventually(lambda: [len(rig.revisions(fleet=fleet)) for fleet in "FG"] == [2, 2], 30)

    borrower, lender = rig.revisions(fleet="F"), rig.revisions(fleet="G")
    assert list(map(changes, borrower)) == [{"A1": "S 08:00", "A2": "S 10:00"}, {"A2": "S 10:30"}]
    assert [(each.lent, each.joint) for each in lender] == [(each.changes, each.joint) for each in borrower]
    sent = [read_plan(record.value).id for record in rig.records[rig.topics.plans]]
    assert (sent.count("ZZ/F/1"), sent.count("ZZ/G/1")) == (2, 2)
    async with rig.inspector() as inspector:
        topic = rig.topics.fleets
        records = [read_record(r.value, "") for n in range(2) async for r in inspector.reader.whole(topic, n)]
    assert [len(record.result.versions) for record in records if isinstance(record, Solved)] == [2, 2]
