"""What each format version stored still opens whole, and work goes on from it."""

import base64
import json
from pathlib import Path

import msgspec
import pytest

from streams.service.storage.checkpoints import newest
from streams.service.storage.records import FORMAT_VERSION, read_record, write_record
from streams.service.storage.rows import carrier_row, carriers_of, fleet_row
from tests.support.events import Desk, changes, delay


def holds(whole, part):
    if isinstance(part, dict):
        return all(key in whole and holds(whole[key], value) for key, value in part.items())
    if isinstance(part, list):
        return len(whole) >= len(part) and all(map(holds, whole, part))
    return whole == part


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_stored_sample_opens_whole(version):
    sample = json.loads((Path(__file__).parent / "stored" / f"format-{version}.json").read_text())
    restored = newest({key.encode(): base64.b64decode(value) for key, value in sample["changelog"].items()}, 0, "")
    desk = Desk()
    desk.replay.carriers = carriers_of(restored.bodies)
    for name, row in (carrier_row(desk.carrier), *(fleet_row(desk.carrier, fleet) for fleet in "FH")):
        assert holds(*map(msgspec.msgpack.decode, (msgspec.msgpack.encode(row), restored.bodies[name])))
    for value in map(base64.b64decode, sample["fleet_topic"]):
        assert holds(*(msgspec.msgpack.decode(raw[3:]) for raw in (write_record(read_record(value, "")), value)))
    (network,), (hub,) = desk.send(delay("B2", 40, "07:40")), desk.send(delay("R1", 20, "07:45"))
    assert (network.revision, changes(network), hub.revision) == (2, {"B2": "A 11:40"}, 3)
    assert len(desk.carrier.waiting) == 1
