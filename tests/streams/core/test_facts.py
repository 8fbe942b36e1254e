"""Facts beat the plan."""

from tests.support.events import Desk, changes, delay, event, schedule
from tests.support.problems import at


def departed(flight, time, **more):
    return event("flight.departed", time, flight=flight, at=at(time), **more)


def arrived(flight, time, **more):
    return event("flight.arrived", time, flight=flight, at=at(time), **more)


def test_a_day_flown_to_schedule_makes_no_revision():
    desk = Desk(schedule(), departed("B1", "07:30"), departed("A1", "08:00"), arrived("B1", "08:30"))
    desk.send(arrived("A1", "09:00"), departed("A2", "09:40"), arrived("A2", "10:40"), departed("B2", "11:00"))
    assert (desk.revisions, desk.rejected) == ([], [])


def test_a_late_departure_is_recovered_from_and_recorded_as_a_fact():
    (revision,) = Desk(schedule(), departed("A1", "09:00")).revisions
    assert changes(revision) == {"A1": "A 09:00", "A2": "B 09:40", "B2": "A 11:00"}
    assert [change.departed for change in revision.changes] == [True, False, False]


def test_a_late_arrival_delays_the_aircraft():
    assert changes(*Desk(schedule(), arrived("A1", "09:38")).revisions) == {"A2": "B 09:40", "B2": "A 11:00"}


def test_a_departure_on_another_tail_overrules_the_plan():
    desk = Desk(schedule(), departed("A2", "09:40", tail="B"))
    assert changes(*desk.revisions) == {"A2": "B 09:40", "B2": "A 11:00"}


def test_a_flight_presumed_gone_reopens_when_its_aircraft_leaves_on_another():
    desk = Desk(schedule(), departed("B2", "11:00", tail="A"))
    assert changes(*desk.revisions) == {"B2": "A 11:00", "A2": "B 11:00"}


def test_a_flight_that_a_plan_cancelled_can_leave_after_all():
    desk = Desk(schedule(), event("aircraft.grounded", tail="B", until=at("20:00")))
    assert changes(*desk.send(departed("B1", "07:35")))["B1"] == "B 07:35"


def test_a_diverted_aircraft_does_not_fly_on_from_where_it_is_not():
    (revision,) = Desk(schedule(), departed("A1", "08:00"), arrived("A1", "09:10", station="ALT")).revisions
    assert changes(revision) == {"A2": "cancelled"}


def test_movements_may_come_in_any_order():
    lines = [departed("A1", "08:00"), arrived("A1", "09:00"), departed("A2", "09:40"), arrived("A2", "10:40")]
    desk = Desk(schedule(), *reversed(lines))
    assert (desk.revisions, desk.rejected, desk.fleet.tails["A"].rotation) == ([], [], ["A1", "A2"])


def test_word_on_a_flight_that_has_left_changes_nothing():
    desk = Desk(
        schedule(), departed("A1", "08:00"), delay("A1", 90, "08:10"), event("flight.cancelled", "08:20", flight="A1")
    )
    assert (desk.revisions, desk.rejected) == ([], ["data.flight: 'A1' has left already"])


def test_without_reports_a_flight_is_presumed_gone_until_word_holds_it_back():
    desk = Desk(schedule(), delay("B2", 20, "08:10"))
    assert changes(*desk.revisions) == {"B2": "B 11:20"}
    assert changes(*desk.send(delay("A1", 60, "08:15")))["A1"] == "A 09:00"


def test_a_closure_does_not_call_back_a_flight_in_the_air():
    desk = Desk(schedule(), event("airport.closed", "08:10", station="HUB", start=at("08:20"), end=at("09:45")))
    assert changes(*desk.revisions) == {"A2": "A 09:45"}


def test_impossible_movements_are_rejected():
    desk = Desk(schedule(), departed("A1", "08:00"), arrived("A1", "07:00"), departed("B1", "999:00"))
    assert desk.revisions == []
    assert ["before it left" in desk.rejected[0], "too far from the schedule" in desk.rejected[1]] == [True, True]
