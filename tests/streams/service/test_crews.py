"""Crews through Kafka."""

import json
from base64 import b64decode

from msgspec.structs import replace

from schemas.events.envelope import read_plan
from tests.support.crews import DA, DB, RESERVE, legs
from tests.support.events import changes, delay, event, schedule
from tests.support.problems import at, two_aircraft
from tests.support.rig import eventually

LIMITED = replace(DB, limits="far117", zone="UTC", report=at("03:05"), banned_flights=("A2",))
"""It must land by 12:05."""
DAY = two_aircraft(duties=(DA, LIMITED, RESERVE, replace(RESERVE, id="R5", ready=at("10:30"))))


async def test_a_sick_call_and_a_delay_past_a_limit_each_call_a_reserve_also_across_kills(rig):
    worker = await rig.worker("--checkpoint-seconds=600", "--hurdle=4")
    await rig.send(schedule(DAY), event("crew.sick", "08:30", duty="DA"))
    await eventually(rig.revisions)
    worker.process.kill()
    worker = await rig.worker("--checkpoint-seconds=0.2", "--hurdle=4")
    await eventually(lambda: rig.metric(worker, "crews_near_limit", carrier="ZZ"))
    assert [word for word in ("DA", "DB", "R4") if f'"{word}"' in await rig.get(worker, "/metrics")] == []

    async def is_stored():
        async with rig.inspector() as inspector:
            return [fleet.revision for fleet in (await inspector.status()).fleets] == [1]

    await eventually(is_stored)
    worker.process.kill()
    await rig.send(delay("B2", 6, "09:00"))
    await rig.worker("--hurdle=4")
    await eventually(lambda: len(rig.revisions()) == 2)
    sick, late = rig.revisions()
    assert (changes(sick), legs(sick.duties)) == ({}, {"DA": ["A1"], "R4": ["A2"]})
    assert (changes(late), legs(late.duties)) == ({"B2": "B 11:06"}, {"DB": ["B1"], "R5": ["B2"]})
    assert [move.text for move in late.moves] == ["Call reserve R5 for B2: DB would run 1 min past its limit"]
    assert [read_plan(record.value).id for record in rig.records[rig.topics.plans]].count("ZZ/F/1") == 2


async def test_a_dead_letter_about_crews_holds_no_name(service):
    named = event("crew.sick", carrier=service.carrier, duty="DA", crew_name="Given Family")
    await service.send(named, b"Duty,Name,Flights\nD1,Given Family,ZZ1 ZZ2\n")
    letters = await eventually(
        lambda: len(own := [e for e in service.letters() if "withheld" in e["reason"]]) == 2 and own
    )
    kept = [json.dumps(letter).encode() + b64decode(letter["original_base64"]) for letter in letters]
    assert [b"Family" in text for text in kept] == [False, False]
    assert any(b'"duty": "DA"' in text for text in kept)
