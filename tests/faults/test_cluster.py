import pytest

from tests.faults.__main__ import plan, seeds_for
from tests.faults.suite import CLUSTER_FAULTS, FAULTS, STORM_FAULTS, trial
from tests.support.kafka import Cluster
from tests.support.tools import needs_kafka


@pytest.fixture
def kafka(tmp_path):
    needs_kafka()
    with Cluster(tmp_path) as cluster:
        yield cluster


async def test_three_brokers_lose_leaders_under_load_and_nothing_else(kafka, tmp_path):
    assert len(await trial(kafka, tmp_path, 1, ("add", *CLUSTER_FAULTS))) == 3


def test_a_long_run_is_the_sum_of_its_parts_and_has_every_fault_on_three_brokers():
    whole, begun = seeds_for(300, 1), seeds_for(100, 1)
    done = sum(len(plan(seed)[2]) for seed in begun)
    assert begun + seeds_for(300 - done, begun[-1] + 1) == whole
    assert {fault for brokers, _, faults in map(plan, whole) if brokers == 3 for fault in faults} == {
        *FAULTS,
        *CLUSTER_FAULTS,
        *STORM_FAULTS,
    }
