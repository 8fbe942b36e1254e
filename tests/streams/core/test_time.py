"""Late, early and duplicate events, wrong timestamps, and a service that runs for weeks."""

from datetime import timedelta

import msgspec
import pytest
from msgspec.structs import replace

from schemas.events.envelope import read_event, structured
from schemas.events.schedules import in_parts
from schemas.formats.schedules.day import day_events
from tailswap.simulation.generator import FIRST_DAY, generate_day
from tests.support.events import Desk, changes, delay, event, schedule
from tests.support.problems import at, flight, two_aircraft, with_flight


def test_the_newest_word_wins_whatever_the_order():
    old, new = delay("B1", 60, "06:00"), delay("B1", 20, "06:30")
    assert changes(Desk(schedule(), old, new).revisions[-1]) == {"B1": "B 07:50"}
    assert changes(*Desk(schedule(), new, old).revisions) == {"B1": "B 07:50"}


def test_a_duplicate_changes_nothing_even_at_the_same_event_time():
    first = delay("B1", 60)
    desk = Desk(schedule(), first, delay("B1", 20))
    assert desk.send(first) == []


def test_the_same_id_from_another_source_is_another_event():
    desk = Desk(schedule(), delay("B1", 60, id="x"))
    assert len(desk.send(delay("B1", 20, id="x").replace(b'"test"', b'"other"'))) == 1


def test_an_event_before_its_schedule_waits_for_it():
    desk = Desk(delay("A1", 60, "04:00", id="early"))
    (revision,) = desk.send(schedule())
    assert (revision.caused_by, changes(revision)["A2"], desk.rejected) == (("early",), "B 09:40", [])


def test_the_wait_is_bounded():
    desk = Desk(schedule(), delay("X9", 60, "05:00"), delay("B2", 1, "06:30"))
    assert desk.rejected == []
    desk.send(delay("B2", 2, "07:30"))
    assert desk.rejected == ["no schedule of 'ZZ' has the flight 'X9'"]


def test_flights_may_come_before_their_aircraft():
    problem = two_aircraft()
    desk = Desk(delay("A1", 60), schedule(replace(problem, flights=(), aircraft=problem.aircraft[:1])))
    desk.send(event("schedule.loaded", "05:00", fleet="F", flights=problem.flights))
    assert changes(*desk.send(schedule(replace(problem, flights=()))))["A2"] == "B 09:40"


def test_a_schedule_in_parts_gives_the_revision_that_it_gives_whole():
    whole = schedule(generate_day()[1].problem)
    parts = [structured(part) for part in in_parts(read_event(whole), limit=4_000)]
    assert len(parts) > 5
    assert max(map(len, parts)) <= 4_000
    assert [r.cost for r in Desk(*parts).revisions] == [r.cost for r in Desk(whole).revisions]


def test_a_schedule_sent_again_keeps_delays_and_the_plan():
    desk = Desk(schedule(), delay("A1", 60))
    assert desk.send(schedule(time="06:30")) == []
    retimed = with_flight(two_aircraft(), "B1", departure=at("08:30"), arrival=at("09:30"))
    assert changes(*desk.send(schedule(retimed, "06:40")))["A2"] == "B 10:00"


@pytest.mark.parametrize("hours", [15, 24, 24 * 365 * 70])
@pytest.mark.parametrize("kind", ["delay", "closure", "unknown flight", "schedule"])
def test_one_timestamp_far_in_the_future_does_not_freeze_the_day(kind, hours):
    far = at("06:00") + timedelta(hours=hours)
    wrong = {
        "delay": delay("A1", 5, far),
        "closure": event("airport.closed", far, station="HUB", start=far, end=far + timedelta(hours=1)),
        "unknown flight": delay("X9", 30, far),
        "schedule": schedule(time=far),
    }[kind]
    desk = Desk(schedule(), wrong)
    assert changes(*desk.send(delay("A1", 60, "06:10"))) == {"A1": "A 09:00", "A2": "B 09:40", "B2": "A 11:00"}


def test_events_need_no_time():
    assert changes(*Desk(schedule(time=None), delay("A1", 60, None)).revisions)["A2"] == "B 09:40"


def test_time_moves_on_after_a_long_silence():
    desk = Desk(schedule(time=at("00:00") - timedelta(days=3)), delay("B2", 30, "10:00"))
    assert changes(*desk.revisions) == {"B2": "B 11:30"}
    assert desk.carrier.clock.now == at("10:00")


def test_tomorrows_schedule_does_not_ground_today():
    today = two_aircraft()
    tomorrow = replace(
        today,
        aircraft=(replace(today.aircraft[0], station="CCC", ready=at("30:00")),),
        flights=(flight("A3", "CCC-HUB", "31:00", "32:00", "A"),),
    )
    desk = Desk(schedule(), schedule(tomorrow, "05:30"))
    assert (desk.revisions, desk.fleet.tails["A"].rotation) == ([], ["A1", "A2", "A3"])


def test_flown_flights_leave_the_state_as_new_days_join_it():
    desk, sizes = Desk(), []
    for number in range(12):
        days = generate_day(day=FIRST_DAY + timedelta(number), scale=0.4)
        assert desk.send(*map(structured, day_events(days)))
        held = sum(len(fleet.flights) for fleet in desk.carrier.fleets.values())
        assert held <= 1.3 * sum(len(day.problem.flights) for day in days)
        sizes.append(len(msgspec.msgpack.encode(desk.carrier)))
    assert desk.rejected == []
    assert max(sizes[6:]) < 1.3 * max(sizes[:4])
