"""What makes a revision, and what it holds. The schedule is that of `two_aircraft`."""

from msgspec.structs import replace

from schemas.model.problem import Aircraft
from tests.support.events import Desk, changes, delay, event, schedule
from tests.support.problems import at, flight, two_aircraft, with_flight

SWAPPED = {"A1": "A 09:00", "A2": "B 09:40", "B2": "A 11:00"}


def test_a_delay_at_the_threshold_makes_a_revision_and_one_below_it_does_not():
    assert Desk(schedule(), delay("B1", 14)).revisions == []
    assert changes(*Desk(schedule(), delay("B1", 15)).revisions) == {"B1": "B 07:45"}


def test_a_revision_has_the_contracts_fields():
    (revision,) = Desk(schedule(), delay("A1", 60, id="late")).revisions
    assert changes(revision) == SWAPPED
    assert (revision.carrier, revision.fleet, revision.revision, revision.caused_by) == ("ZZ", "F", 1, ("late",))
    assert (revision.status, revision.cost, revision.lower_bound, revision.hold_cost) == ("optimal", 5500, 5500, 8250)
    assert [change.previous_tail for change in revision.changes] == ["A", "A", "B"]


def test_small_delays_add_up():
    desk = Desk(schedule(), delay("B1", 10, id="one"), delay("B2", 10, id="two"), total_threshold=30)
    assert desk.revisions == []
    (revision,) = desk.send(delay("A2", 10, id="three"))
    assert (len(revision.changes), revision.caused_by) == (3, ("one", "two", "three"))


def test_delays_count_from_the_schedule_and_later_solves_are_warm():
    first, second = Desk(schedule(), delay("B1", 30), delay("B1", 50)).revisions
    assert (changes(second), first.warm, second.warm) == ({"B1": "B 08:20"}, False, True)
    assert not Desk(schedule(), delay("B1", 30), delay("B1", 50), cold=True).revisions[1].warm


def test_a_schedule_that_brings_delays_is_solved_at_once():
    assert changes(*Desk(schedule(with_flight(two_aircraft(), "A1", earliest=at("09:00")))).revisions) == SWAPPED


def test_a_plan_that_cannot_be_flown_is_revised_however_small_the_cause():
    closed = event("airport.closed", station="AAA", start=at("07:55"), end=at("08:02"))
    assert changes(*Desk(schedule(), closed).revisions) == {"A1": "A 08:02"}
    assert changes(*Desk(closed, schedule()).revisions) == {"A1": "A 08:02"}
    assert changes(*Desk(schedule(), event("aircraft.grounded", tail="B", until=at("07:33"))).revisions) == {
        "B1": "B 07:33"
    }


def test_a_shortened_grounding_brings_cancelled_flights_back():
    desk = Desk(schedule(), event("aircraft.grounded", tail="B", until=at("20:00")))
    assert changes(desk.revisions[0]) == {"B1": "cancelled", "B2": "cancelled"}
    (revision,) = desk.send(event("aircraft.grounded", "06:30", tail="B", until=at("07:00")))
    assert changes(revision) == {"B1": "B 07:30", "B2": "B 11:00"}


def test_a_wavering_estimate_does_not_make_the_plan_flap():
    desk = Desk(schedule(), delay("A1", 60), delay("A1", 0, "06:05"), delay("A1", 60, "06:10"))
    assert [changes(revision) for revision in desk.revisions] == [SWAPPED, {"A1": "A 08:00"}, {"A1": "A 09:00"}]


def test_a_swap_that_a_later_delay_makes_useless_is_undone_unless_it_is_firm():
    lines = schedule(), delay("A1", 60), delay("A2", 60, "06:10")
    assert changes(Desk(*lines).revisions[1]) == {"A2": "A 10:40", "B2": "B 11:00"}
    assert changes(Desk(*lines, firm=600).revisions[1]) == {"A2": "B 10:40"}


def test_a_flight_in_the_freeze_window_keeps_its_aircraft():
    """B2 is due out in 15 minutes, and would otherwise give its aircraft to A2."""
    problem = with_flight(two_aircraft(), "B2", departure=at("09:50"), arrival=at("10:50"))
    problem = with_flight(problem, "A2", departure=at("09:36"), destination="DDD")
    problem = replace(problem, flights=(*problem.flights, flight("A3", "DDD-AAA", "11:10", "12:10", "A")))
    lines = schedule(problem), event("aircraft.grounded", "09:35", tail="A", until=at("10:30"))
    assert "B2" not in changes(*Desk(*lines).revisions)
    assert changes(*Desk(*lines, freeze=0).revisions)["B2"] == "A 10:30"


def test_a_flight_in_the_freeze_window_that_cannot_fly_gets_another_aircraft():
    desk = Desk(schedule(), event("aircraft.grounded", "09:30", tail="A", until=at("11:00")))
    assert changes(*desk.revisions) == {"A2": "B 09:40", "B2": "A 11:00"}


def test_the_airlines_cancellation_binds():
    desk = Desk(schedule(), event("flight.cancelled", flight="A2"), delay("A2", 30, "06:30"), delay("B1", 30, "06:40"))
    assert [changes(revision) for revision in desk.revisions] == [{"A2": "cancelled"}, {"B1": "B 08:00"}]


def test_the_airlines_assignment_binds():
    desk = Desk(schedule(), event("flight.assigned", flight="A2", tail="B"))
    assert changes(*desk.revisions) == {"A2": "B 09:40", "B2": "A 11:00"}
    assert changes(*desk.send(delay("B1", 110, "06:30"))) == {"B1": "B 09:20", "A2": "B 10:50"}


def test_fleets_are_found_by_flight_and_count_their_own_revisions():
    other = replace(
        two_aircraft(),
        aircraft=(Aircraft("C", "HUB", at("06:00")),),
        flights=(flight("C1", "HUB-AAA", "09:00", "10:00", "C"),),
    )
    desk = Desk(schedule(), schedule(other, fleet="G"), schedule(carrier="YY"))
    desk.send(delay("A1", 60), delay("C1", 20), delay("A1", 20, carrier="YY"))
    assert [(r.carrier, r.fleet, r.revision) for r in desk.revisions] == [
        ("ZZ", "F", 1),
        ("ZZ", "G", 1),
        ("YY", "F", 1),
    ]

    moved = desk.send(event("flight.departed", "09:40", flight="A2", at=at("09:40"), tail="C"))[-1]
    assert (moved.fleet, changes(moved)["A2"]) == ("G", "C 09:40")
    assert "A2" not in desk.fleet.flights
