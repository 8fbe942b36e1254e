"""Passengers through Kafka."""

import json
import zlib
from base64 import b64decode

from aiokafka import AIOKafkaConsumer, TopicPartition

from schemas.events.envelope import read_plan
from tests.support.events import changes, delay, schedule
from tests.support.passengers import NAMES, connecting_day, ptm, ways
from tests.support.problems import at
from tests.support.rig import eventually


def mvt(left, due):
    day = f"{at('08:00'):%d}"
    return f"MVT\r\nZZ7/{day}.A.BOS\r\nAD{left}/{left} EA{due} JFK\r\n".encode()


async def all_that_is_written(rig):
    """By topic or file, but for the one that senders write."""
    found = {str(file): file.read_bytes() for file in rig.folder.rglob("*") if file.is_file()}
    async with AIOKafkaConsumer(bootstrap_servers=rig.broker.address) as consumer:
        topics = [name for name in await consumer.topics() if name.startswith(rig.prefix) and name != rig.topics.events]
    async with AIOKafkaConsumer(*topics, bootstrap_servers=rig.broker.address, auto_offset_reset="earliest") as reader:
        parts = [TopicPartition(name, number) for name in topics for number in reader.partitions_for_topic(name)]
        for part, end in (await reader.end_offsets(parts)).items():
            while await reader.position(part) < end:
                record = await reader.getone(part)
                whole = b"".join([record.key or b"", record.value or b"", repr(record.headers).encode()])
                found[part.topic] = found.get(part.topic, b"") + whole + opened(record.value or b"")
    return found


def opened(value):
    """What a row or a dead letter has packed."""
    if b"original_base64" in value:
        return b64decode(json.loads(value)["data"]["original_base64"])
    return zlib.decompress(value[3:]) if value[:2] + value[3:4] == b"TSx" else b""


async def test_a_raw_ptm_and_a_raw_mvt_hold_the_onward_flight_also_across_kills_and_no_name_is_written(rig):
    worker = await rig.worker("--checkpoint-seconds=600", "--hurdle=4", "--log-level=debug")
    await rig.send(schedule(connecting_day(itineraries=())))
    for message in (
        ptm("ZZ12 MIA 20Y", "ZZ12 MIA 2C9Y"),
        ptm("ZZ99 MIA 1Y", head="ZZ7/{day} BOSJFK PART2"),
        ptm("?")[:-9],
    ):
        await rig.send(message)
    await eventually(lambda: rig.metric(worker, "events_total", outcome="applied"))
    await eventually(rig.letters)
    worker.process.kill()
    await rig.send(mvt("0819", "0914"))
    worker = await rig.worker("--checkpoint-seconds=0.2", "--hurdle=4", "--log-level=debug")
    (held,) = await eventually(rig.revisions, 90)
    assert changes(held)["ZZ12"] == "B 09:49"
    assert [move.text for move in held.moves] == ["Hold ZZ12 for 9 min: 31 passengers from ZZ7 make it"]

    async def is_stored():
        async with rig.inspector() as inspector:
            return [fleet.revision for fleet in (await inspector.status()).fleets] == [1]

    await eventually(is_stored)
    worker.process.kill()
    await rig.send(mvt("0819", "1100"))
    worker = await rig.worker("--hurdle=4", "--log-level=debug")
    await eventually(lambda: len(rig.revisions()) == 2)
    let_go = rig.revisions()[1]
    assert (changes(let_go)["ZZ12"], ways(let_go.passengers)) == ("B 09:40", {"PTM ZZ7 > ZZ12": ["31 ZZ7 ZZ14"]})

    async def is_shown():
        figures = ("passengers_missing_connections", "passengers_stranded", "passenger_delay_minutes")
        return [await rig.metric(worker, name) for name in figures] == [31, 0, 31 * 120]

    await eventually(is_shown)

    written = await all_that_is_written(rig)
    assert sum(b"ZZ12 MIA 20Y" in text for text in written.values()) >= 1  # so messages can be found there
    assert sum(b"PTM ZZ7 > ZZ12" in text for text in written.values()) >= 2  # and so can the state
    assert [(place, name) for place, text in written.items() for name in NAMES if name.encode() in text] == []
    assert len(rig.letters()) == 2


async def test_a_raw_table_of_bookings_is_read_and_a_bad_one_leaves_no_name_in_its_dead_letter(service):
    carrier = service.carrier
    await service.send(schedule(connecting_day(itineraries=()), carrier=carrier), key=carrier.encode())
    good = f"Booking,Lead name,Flights,Pax\nK4X,{NAMES[0]},ZZ7; ZZ12,2\n".encode()
    headers = [("tailswap-carrier", carrier.encode())]
    await service.send(good, good.replace(b",2\n", b",0\n"), key=carrier.encode(), headers=headers)
    await service.send(delay("ZZ7", 60, carrier=carrier), key=carrier.encode())
    (revision,) = await eventually(service.revisions, 90)
    assert ways(revision.passengers) == {"K4X": ["2 ZZ7 ZZ14"]}
    (letter,) = await eventually(lambda: [each for each in service.letters() if "K4X" in each["reason"]])
    assert NAMES[0].encode() not in json.dumps(letter).encode() + b64decode(letter["original_base64"])
    assert read_plan(service.records[service.topics.plans][-1].value).data == revision
