import random

import pytest
from msgspec.structs import replace

from optimizer.network.solver import do_nothing_rotations
from schemas.events.envelope import structured
from schemas.formats.schedules.day import FleetDay, day_events
from streams.core.policy import Policy
from tailswap import load_problem, solve
from tailswap.simulation.generator import generate_day
from tailswap.simulation.offline import simulate
from tailswap.simulation.scores import score
from tests.support.events import Desk, added_up, rotations_of
from tests.support.problems import at, two_aircraft, with_flight
from tests.support.shared import shared


def test_a_small_day_is_scored_as_by_hand():
    summary = simulate([FleetDay("ZZ", "F", with_flight(two_aircraft(), "A1", earliest=at("09:00")))], Policy(hurdle=1))
    assert (summary.do_nothing.delay_minutes, summary.do_nothing.on_time_share) == (60 + 50, 0.5)
    assert (summary.tailswap.delay_minutes, summary.tailswap.on_time_share, summary.tailswap.cost) == (60, 0.75, 5500)
    assert summary.share_of_saving == 1


def test_the_generated_day_can_be_flown_to_schedule_and_depends_on_its_seed_alone():
    assert generate_day(4) == generate_day(4) != generate_day(5)
    for day in generate_day(4):
        on_time = replace(day.problem, flights=tuple(replace(f, earliest=None) for f in day.problem.flights))
        assert solve(on_time).hold_cost == 0


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_closed_loop_lies_between_doing_nothing_and_hindsight(seed):
    summary = simulate(generate_day(seed))
    assert summary.hindsight.cost <= summary.tailswap.cost < summary.do_nothing.cost


@pytest.mark.parametrize("shuffled", [False, True])
@pytest.mark.parametrize("source", [1, 2, 3, "ha-day", "b6-day"])
def test_delays_sent_one_at_a_time_before_the_day_win_nine_tenths_of_hindsights_saving(source, shuffled):
    """The final plan is priced against the original schedule, with every swap that is left in it."""
    problem = (
        generate_day(source)[1].problem if isinstance(source, int) else load_problem(shared(f"cases/{source}.json"))
    )
    loaded, *delays = day_events([FleetDay("ZZ", "F", problem)])
    if shuffled:
        random.Random(0).shuffle(delays)
    desk = Desk(*(structured(replace(event, time=loaded.time)) for event in (loaded, *delays)))
    # The last small delays may have made no revision; the aircraft wait for them all the same.
    order = {
        tail: tuple(d.id for d in flown) for tail, flown in rotations_of(added_up(problem, desk.revisions)).items()
    }
    streamed = score(problem, do_nothing_rotations(replace(problem, rotations=order))).cost
    best = solve(problem)
    assert best.hold_cost - streamed >= 0.9 * (best.hold_cost - best.cost) > 0
