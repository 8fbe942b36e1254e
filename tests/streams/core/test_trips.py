"""A fleet of the paper's model. The schedule is A: R1 08:00, R2 09:00 and B: R3 08:00, R4 09:00, all back by 10:00."""

from itertools import pairwise
from random import Random

import msgspec
import pytest
from hypothesis import given

from schemas.events.envelope import read_event, structured
from schemas.events.schedules import in_parts, trips_event
from streams.core.policy import Policy
from streams.core.recovery.requests import request_solve
from streams.core.state.carrier import Delivery
from streams.core.state.solves import HubResult
from streams.core.transitions import receive
from streams.service.storage.rows import Rows, values_of
from streams.solvers import Solvers
from tailswap import generate_trips
from tests.support.events import Desk, changes, delay, event, revision_from, schedule, trips
from tests.support.problems import at, minutes
from tests.support.strategies import SEEDS, examples


def test_a_schedule_gives_the_first_assignment_and_sending_it_again_gives_nothing():
    desk = Desk(trips())
    (first,) = desk.revisions
    assert changes(first) == {"R1": "A 08:00", "R2": "A 09:00", "R3": "B 08:00", "R4": "B 09:00"}
    assert (first.revision, first.status, first.cost, first.warm) == (1, "optimal", 120, False)
    assert not desk.send(trips("05:30"))


def test_a_delay_for_one_aircraft_moves_the_flight_and_one_for_all_does_not():
    """A cannot take R2 until 11:10. Trading R2 for R4 has both back at 10:30."""
    (moved,) = Desk(trips()).send(delay("R2", 180, tail="A"))
    assert changes(moved) == {"R2": "B 09:00", "R4": "A 09:00"}
    assert (moved.cost, moved.hold_cost, moved.totals.swaps, moved.warm) == (150, 250, 2, True)
    (kept,) = Desk(trips()).send(delay("R2", 180))
    assert (changes(kept), kept.cost) == ({"R2": "A 11:10"}, 250)


def test_small_delays_wait_for_the_thresholds_and_slack_absorbs_a_large_one():
    desk = Desk(trips(), total_threshold=30)
    assert not desk.send(delay("R2", 45), delay("R1", 10))
    (revision,) = desk.send(delay("R3", 8))
    assert len(revision.caused_by) == 2


def test_started_flights_stay_put():
    desk = Desk(trips(), event("flight.departed", "08:00", flight="R1", at=at("08:00")))
    (revision,) = desk.send(event("aircraft.grounded", "08:30", tail="B", until=at("20:00")))
    assert changes(revision) == {"R4": "A 10:00"}  # R3 is presumed to have left
    assert not desk.send(delay("R1", 200, "08:40"))


def test_a_frozen_flight_keeps_its_aircraft():
    update = event("flight.delayed", "08:50", flight="R4", earliest=at("14:00"), tail="B")
    assert changes(*Desk(trips()).send(update)) == {"R2": "B 09:00", "R4": "A 09:00"}
    assert changes(*Desk(trips(freeze=20)).send(update)) == {"R4": "A 10:00"}


def test_decisions_bind_and_facts_beat_the_plan_and_the_counts():
    desk = Desk(trips(min_flights=[2, 2], max_flights=[2, 2]))
    assert changes(*desk.send(event("flight.assigned", flight="R2", tail="B")))["R2"][0] == "B"
    assert changes(*desk.send(event("flight.cancelled", flight="R3")))["R3"] == "cancelled"
    (fact,) = desk.send(event("flight.departed", "08:00", flight="R1", at=at("08:00"), tail="B"))
    assert (changes(fact)["R1"], changes(fact)["R2"]) == ("B 08:00", "B 09:30")
    assert not desk.rejected


def test_the_newest_word_wins_for_each_aircraft_and_early_word_waits():
    desk = Desk(delay("R2", 180, "06:30", tail="A"), trips())
    assert desk.revisions[0].cost == 150
    assert not desk.send(delay("R2", 0, "06:00"))
    assert desk.send(delay("R2", 0, "07:00"))[0].cost == 120


def test_a_deviation_counts_from_the_planned_starts_even_once_they_are_past():
    desk = Desk(trips(criterion="total-deviation", planned=[0, 60, 0, 60]))
    assert desk.revisions[0].cost == 0
    (revision,) = desk.send(event("flight.delayed", "09:05", flight="R2", earliest=at("09:40")))
    assert (changes(revision), revision.cost) == ({"R2": "A 09:40"}, 40)


def test_flown_trips_leave_the_state_for_good_and_a_new_day_joins():
    desk = Desk(trips())
    desk.send(*(event("aircraft.grounded", time, tail="A", until=at(time)) for time in ("12:00", "18:00")))
    assert not desk.fleet.flights
    assert not desk.send(trips("18:10"))
    assert desk.send(trips("20:00", start="32:00", max_flights=[2, 2]))[0].cost == 120


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        (trips(service=[[1, 2, 3, 4], [1, 2, 3]]), "service[1]: it has 3 entries"),
        (trips(max_flights=[1, 2]), "max_flights: they add up to 3"),
        (trips(tails=["A", "C"]), "'B' is missing"),
        (trips(flights=["R1", "R1", "R3", "R4"]), "duplicate 'R1'"),
        (trips(fleet="G", tails=["C", "D"]), "'R1' belongs to the fleet 'F'"),
        (schedule(), "flies round trips"),
    ],
)
def test_a_bad_schedule_is_refused_and_changes_nothing(line, complaint):
    desk = Desk(trips())
    before = msgspec.msgpack.encode(desk.carrier)
    desk.send(line)
    assert complaint in desk.rejected[0]
    assert msgspec.msgpack.encode(desk.carrier) == before


def test_a_schedule_in_parts_is_solved_once():
    whole = trips_event(generate_trips(70, 4), "ZZ", "F", at("08:00"))
    parts = in_parts(whole, 2_350)
    (revision,) = Desk(*map(structured, parts)).revisions
    assert (len(parts) > 1, len(revision.changes)) == (True, 70)


@pytest.mark.parametrize("failed", [False, True])
def test_an_answer_that_events_overtook_or_that_failed_still_gives_a_legal_revision(failed):
    desk, policy = Desk(trips()), Policy()

    def apply(line):
        receive(desk.carrier, [read_event(line)], Delivery(line), policy)

    apply(delay("R2", 180, tail="A"))
    request = request_solve(desk.carrier, "F", policy)
    apply(delay("R4", 70))
    revision = revision_from(
        desk.carrier, HubResult(state_version=request.state_version) if failed else Solvers().solve(request), policy
    )
    assert changes(revision.data) == (
        {"R2": "A 11:10", "R4": "B 09:20"} if failed else {"R2": "B 09:00", "R4": "A 09:20"}
    )


@examples(6)
@given(seed=SEEDS)
def test_revisions_add_up_to_a_plan_that_can_be_flown_and_state_survives_storing(seed):
    rng, problem = Random(seed), generate_trips(14, 3, seed, planned=True)
    names, tails = [f"R{i}" for i in range(14)], ["A", "B", "C"]
    criterion = ("makespan", "total-deviation", "max-deviation")[seed % 3]
    desk = Desk(trips(flights=names, tails=tails, criterion=criterion, **msgspec.to_builtins(problem)), threshold=0.5)
    plan, earliest, now = {}, {}, at("07:50")
    for _ in range(12):
        plan |= {c.flight: (c.tail, c.departure) for revision in desk.revisions for c in revision.changes}
        now += minutes(rng.randint(0, 12))
        departed = {name: entry for name, entry in plan.items() if entry[1] < now}
        name, tail = rng.choice(sorted(plan.keys() - departed.keys())), rng.choice([None, *tails])
        time = now + minutes(rng.randint(0, 90))
        earliest |= {(name, each): time for each in ([tail] if tail else tails)}
        for revision in desk.send(event("flight.delayed", now, flight=name, earliest=time, tail=tail)):
            assert not departed.keys() & changes(revision).keys()
        desk.replay.carriers = Rows(values_of(desk.carrier)).carriers
    plan |= {c.flight: (c.tail, c.departure) for revision in desk.revisions for c in revision.changes}
    assert [revision.revision for revision in desk.revisions] == list(range(1, len(desk.revisions) + 1))
    for j, tail in enumerate(tails):
        flown = sorted((start, names.index(name)) for name, (holder, start) in plan.items() if holder == tail)
        for start, i in flown:
            assert start >= max(at("08:00") + minutes(problem.release[j][i]), earliest.get((names[i], tail), start))
        for (start, i), (following, _) in pairwise(flown):
            assert start + minutes(problem.service[j][i]) <= following
