"""The closed loop on days with every rule, and on the harder day."""

import pytest

from schemas.formats.schedules.day import FleetDay
from streams.core.policy import Policy
from streams.replay import Replay
from tailswap.simulation.generator import generate_day
from tailswap.simulation.hard import harder
from tailswap.simulation.offline import fly, simulate, world_of
from tailswap.simulation.scores import summarise
from tests.support.ruled import CASES


@pytest.mark.parametrize("name", CASES)
def test_a_day_with_a_rule_is_flown_by_it_and_no_better_than_with_hindsight(name):
    problem = CASES[name][1]
    summary = simulate([FleetDay("ZZ", "F", problem)], Policy(hurdle=1, freeze=0), notice=600)
    assert summary.hindsight.cost <= summary.tailswap.cost <= summary.do_nothing.cost


def test_the_harder_day_is_seeded_and_its_estimates_creep_up_to_the_truth():
    days = generate_day()[:1]
    (truth,), news = harder(days, 30, 1)
    assert news == harder(days, 30, 1)[1] != harder(days, 30, 2)[1]
    delays = [event.data for event in news if event.type == "tailswap.flight.delayed"]
    last = {delay.flight: delay.earliest for delay in delays}
    assert len(delays) > len(last) and last == {f.id: f.earliest for f in truth.problem.flights if f.earliest}
    assert len(truth.problem.closures) == 1


@pytest.mark.parametrize("seed", [None, 1, 2])
def test_the_saving_that_the_service_reports_is_the_one_that_the_checker_finds(seed):
    days, replay = generate_day()[1:2], Replay()
    summary = summarise(fly(world_of(days, hard_seed=seed), replay))
    (fleet,) = replay.carriers[days[0].carrier].fleets.values()
    assert sum(fleet.savings.values()) == pytest.approx(summary.do_nothing.cost - summary.tailswap.cost, rel=0.1)
