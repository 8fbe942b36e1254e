from pathlib import Path

import pytest

from tests.faults.storm import StormTraffic
from tests.faults.suite import FAULTS, trial
from tests.support.kafka import Kafka
from tests.support.tools import needs_kafka


@pytest.fixture(scope="module")
def kafka(tmp_path_factory):
    """A broker of its own, since a fault restarts it."""
    needs_kafka()
    with Kafka(tmp_path_factory.mktemp("kafka")) as kafka:
        yield kafka


async def test_every_fault_once_loses_and_garbles_nothing(kafka, tmp_path):
    """How soon work resumes is a matter of speed, which the long run holds against its limit."""
    faults = ("add", "pause", "kill", "poison", "kill_solver", "hang_solver", "broker", "wipe", "remove")
    faults += ("codec", "partitions", "new_topic")
    assert set(faults) == set(FAULTS)
    assert len(await trial(kafka, tmp_path, 1, faults, "rocksdb")) == len(FAULTS)


async def test_workers_and_solvers_that_are_killed_in_a_storm_lose_no_flight_crew_or_passenger(kafka, tmp_path):
    faults = ("kill_searcher", "kill_solver", "kill", "kill_solver", "wipe")
    assert len(await trial(kafka, tmp_path, 1, faults, traffic=StormTraffic)) == len(faults)


async def test_the_suite_fails_with_the_offset_guard_removed(kafka, tmp_path):
    program = [str(Path(__file__).with_name("unguarded.py"))]
    with pytest.raises(AssertionError, match=r"lost: |\.fleets\.|never held"):
        await trial(kafka, tmp_path, 1, ("kill", "kill", "kill"), patience=20, program=program)
