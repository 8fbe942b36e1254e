"""Passengers in the stream: what each event leads to."""

from datetime import timedelta

import msgspec
import pytest
from msgspec import UNSET
from msgspec.structs import replace

from schemas.events.envelope import Event, read_event, structured
from schemas.events.parts import proposal_in_parts, revision_in_parts
from schemas.events.schedules import in_parts, schedule_events
from schemas.model.fleets import joined
from schemas.model.plan import PassengerGroup, PassengerTotals
from streams.core.policy import Policy
from streams.core.recovery.requests import request_solve
from streams.core.state.carrier import Delivery
from streams.core.transitions import receive
from streams.solvers import Solvers
from tailswap import Aircraft, Costs, Itinerary, Problem
from tests.streams.core.test_crews import verdict
from tests.support.events import Desk, changes, delay, event, revision_from, schedule
from tests.support.passengers import connecting_day, ways
from tests.support.problems import at, flight

DAY, FEW = connecting_day(), connecting_day(2)
EMPTY = connecting_day(itineraries=())


def booked(*itineraries, time="06:00", **more):
    return event("itineraries.booked", time, itineraries=itineraries, **more)


def transfers(*parties, time="08:10", **more):
    listed = [{"flight": name, "count": count} for name, count in parties]
    return event("transfers.reported", time, flight="ZZ7", transfers=listed, **more)


def counts(desk):
    states = desk.carrier.passengers.itineraries
    return {name: state.stated.count for name, state in states.items() if not state.cancelled}


def test_bookings_that_can_be_flown_make_no_revision_and_a_carrier_without_any_lists_none():
    assert Desk(schedule(DAY)).revisions == []
    assert Desk(schedule(EMPTY), delay("ZZ7", 60)).revisions[0].passengers is UNSET


@pytest.mark.parametrize(("minutes", "expected"), [(10, []), (11, [{"ZZ7": "A 08:11", "ZZ12": "B 09:41"}])])
def test_a_delay_that_breaks_a_connection_starts_a_solve_however_small(minutes, expected):
    assert [changes(each) for each in Desk(schedule(DAY)).send(delay("ZZ7", minutes))] == expected


def test_a_flight_is_held_for_many_and_let_go_when_they_are_on_time_after_all():
    desk = Desk(schedule(DAY), hurdle=4)
    (held,) = desk.send(delay("ZZ7", 19))
    assert [move.text for move in held.moves] == ["Hold ZZ12 for 9 min: 31 passengers from ZZ7 make it"]
    assert (held.passengers, held.passenger_totals) == ({}, PassengerTotals(121, minutes=121 * 9))
    assert held.saving == held.day_saving == 31 * (25 + 120 * 0.75) - 9 * 75 - 121 * 9 * 0.75
    (let_go,) = desk.send(delay("ZZ7", 0, "06:30"))
    assert changes(let_go) == {"ZZ7": "A 08:00", "ZZ12": "B 09:40"}


def test_a_result_that_a_broken_connection_has_overtaken_rebooks_nobody():
    desk, policy, late = Desk(schedule(DAY)), Policy(), delay("ZZ7", 19)
    desk.carrier.fleets["F"].solve_due = True
    result = Solvers().solve(request_solve(desk.carrier, "F", policy))
    receive(desk.carrier, [read_event(late)], Delivery(late), policy)
    assert revision_from(desk.carrier, result, policy) is None
    result = Solvers().solve(request_solve(desk.carrier, "F", policy))
    assert changes(revision_from(desk.carrier, result, policy).data) == {"ZZ7": "A 08:19", "ZZ12": "B 09:49"}


def test_a_few_are_rebooked_and_listed_again_when_they_are_back_on_their_flights():
    desk = Desk(schedule(FEW))
    (rebooked,) = desk.send(delay("ZZ7", 40))
    assert (changes(rebooked), ways(rebooked.passengers)) == ({"ZZ7": "A 08:40"}, {"P7": ["2 ZZ7 ZZ14"]})
    assert rebooked.passenger_totals == PassengerTotals(92, 2, 2, 0, 240)
    assert desk.send(delay("ZZ7", 60, "06:10"))[0].passengers == {}
    assert ways(desk.send(delay("ZZ7", 0, "06:30"))[0].passengers) == {"P7": ["2 ZZ7 ZZ12"]}


def test_nobody_is_rebooked_back_for_less_than_the_hurdle():
    day = replace(FEW, itineraries=(replace(FEW.itineraries[0], passenger_minute=0.5), FEW.itineraries[1]))
    told = [Desk(schedule(day), delay("ZZ7", 40), hurdle=hurdle).send(delay("ZZ7", 0, "06:30")) for hurdle in (1, 4)]
    assert [ways(revision.passengers) for (revision,) in told] == [{"P7": ["2 ZZ7 ZZ12"]}, {}]


def test_people_who_have_boarded_stay_aboard():
    aircraft, direct = Aircraft("D", "BOS", at("06:00")), flight("ZZ20", "BOS-MIA", "08:50", "10:50", "D")
    day = replace(DAY, aircraft=(*DAY.aircraft, aircraft), flights=(*DAY.flights, direct))
    cancelled = event("flight.cancelled", "08:20", flight="ZZ12")
    early = Desk(schedule(day)).send(event("flight.cancelled", "07:00", flight="ZZ12"))
    late = Desk(schedule(day), event("flight.departed", "08:00", flight="ZZ7", at=at("08:00"))).send(cancelled)
    assert [ways(revision.passengers)["P7"] for (revision,) in (early, late)] == [["31 ZZ20"], ["31 ZZ7 ZZ14"]]


def test_those_without_a_seat_are_stranded_where_they_are_until_a_flight_is_added():
    desk = Desk(schedule(connecting_day(100)), event("flight.departed", "08:00", flight="ZZ7", at=at("08:00")))
    assert desk.revisions[0].passenger_totals.rebooked == 40  # ZZ12 is overbooked
    (lost,) = desk.send(event("flight.cancelled", "08:20", flight="ZZ12"))
    assert lost.passenger_totals.stranded == 40
    assert {g.flown for name, own in lost.passengers.items() for g in own if not g.flights} <= {(), ("ZZ7",)}
    extra = Problem(
        aircraft=(Aircraft("E", "JFK", at("06:00")),), flights=(flight("ZZ16", "JFK-MIA", "13:00", "14:00", "E"),)
    )
    (found,) = desk.send(schedule(extra, "08:30"))
    assert (found.passenger_totals.stranded, found.passenger_totals.rebooked) == (0, 190)


def test_people_who_are_diverted_go_on_from_there():
    aircraft, onward = Aircraft("D", "PHL", at("06:00")), flight("ZZ30", "PHL-MIA", "10:30", "11:30", "D")
    desk = Desk(schedule(replace(DAY, aircraft=(*DAY.aircraft, aircraft), flights=(*DAY.flights, onward))))
    desk.send(event("flight.departed", "08:00", flight="ZZ7", at=at("08:00")))
    (revision,) = desk.send(event("flight.arrived", "09:10", flight="ZZ7", at=at("09:10"), station="PHL"))
    assert ways(revision.passengers) == {"P7": ["31 ZZ7 ZZ30"]}


def test_bookings_come_later_by_number_and_their_cancellation_ends_the_hold():
    named = replace(EMPTY, flights=tuple(replace(f, id=f"leg {n}", number=f.id) for n, f in enumerate(EMPTY.flights)))
    desk = Desk(schedule(named), delay("leg 0", 19))
    (held,) = desk.send(booked(Itinerary("P7", ("ZZ 007", "ZZ12"), 31)))
    assert changes(held) == {"leg 1": "B 09:49"}
    (let_go,) = desk.send(event("itineraries.cancelled", "06:10", itineraries=["P7"]))
    assert (changes(let_go), counts(desk)) == ({"leg 1": "B 09:40"}, {})
    assert desk.send(booked(Itinerary("P7", ("ZZ7", "ZZ12"), 31), time="06:05")) == []  # it was overtaken


def test_a_report_of_transfers_adds_only_those_whom_the_bookings_lack_and_the_next_replaces_it():
    desk = Desk(schedule(FEW), delay("ZZ7", 19), hurdle=4)
    assert ways(desk.revisions[0].passengers) == {"P7": ["2 ZZ7 ZZ14"]}
    (held,) = desk.send(transfers(("ZZ12", 42), ("XY99", 5), time="07:50"))
    assert (changes(held), counts(desk)) == ({"ZZ12": "B 09:49"}, {"P7": 2, "P12": 90, "PTM ZZ7 > ZZ12": 40})
    desk.send(transfers(("ZZ14", 3), time="07:51", part=2))
    assert counts(desk) == {"P7": 2, "P12": 90, "PTM ZZ7 > ZZ12": 40, "PTM ZZ7 > ZZ14": 1}
    desk.send(transfers(("ZZ12", 2), time="07:55"))
    assert (counts(desk), desk.rejected) == ({"P7": 2, "P12": 90}, [])


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (booked({"id": "P9", "flights": ["ZZ12", "ZZ7"], "count": 1}), "itinerary 'P9' comes to MIA on 'ZZ12'"),
        (booked({"id": "P9", "flights": ["ZZ7"], "count": 0}), "itinerary 'P9': its `count` must be from 1"),
        (event("itineraries.cancelled", itineraries=["P7", "P9"]), "has no itinerary 'P9'"),
        (booked({"id": "P9", "flights": ["ZZ7", "ZZ99"], "count": 1}), "itinerary 'P9' names 'ZZ99'"),
        (transfers(("ZZ99", 1)), "no schedule has a flight 'ZZ99' from JFK after ZZ7"),
    ],
)
def test_bad_input_is_refused_by_name_and_changes_nothing(line, message):
    desk = Desk(schedule(DAY), line)
    desk.replay.finish()
    assert (len(desk.rejected), counts(desk)) == (1, {"P7": 31, "P12": 90})
    assert message in desk.rejected[0]


def test_bookings_wait_for_the_schedule_of_another_fleet():
    fleets = [
        replace(EMPTY, aircraft=EMPTY.aircraft[own], flights=EMPTY.flights[own]) for own in (slice(1), slice(1, 3))
    ]
    desk = Desk(schedule(fleets[0]), booked(*DAY.itineraries), schedule(fleets[1], fleet="G"))
    revisions = {revision.fleet: changes(revision) for revision in desk.send(delay("ZZ7", 19))}
    assert (revisions, desk.rejected) == ({"F": {"ZZ7": "A 08:19"}, "G": {"ZZ12": "B 09:49"}}, [])


def test_a_schedule_of_several_fleets_in_parts_is_solved_once():
    fleets = {"F": slice(1), "G": slice(1, 3)}
    whole = joined({n: replace(EMPTY, aircraft=EMPTY.aircraft[s], flights=EMPTY.flights[s]) for n, s in fleets.items()})
    many = tuple(Itinerary(f"P{number}", ("ZZ7", "ZZ12"), 1) for number in range(160))
    events = schedule_events(replace(whole, itineraries=many), "ZZ", "ZZ", at("05:00"))
    parts = [part for each in events for part in in_parts(each, 2_000)]
    desk = Desk(*map(structured, parts))
    assert (len(parts) > 5, len(counts(desk))) == (True, 160)
    assert sum(len(revision.passengers) for revision in desk.revisions) == 10


def test_in_advise_mode_a_hold_and_a_rebooking_wait_for_a_controller():
    desk = Desk(schedule(replace(DAY, costs=Costs(swap=5_000))), delay("ZZ7", 19), advise=("*",))
    hold = next(move for move in desk.proposals[-1].moves if move.changes_plan)
    assert (hold.text, desk.proposals[-1].expires) == (
        "Hold ZZ12 for 9 min: 31 passengers from ZZ7 make it",
        at("09:40"),
    )
    desk.send(verdict("rejected", desk.proposals[-1], hold))
    proposal = desk.proposals[-1]
    assert "Rebook 31 passengers from ZZ12" in [move.text for move in proposal.moves]
    assert (ways(proposal.passengers), desk.revisions) == ({"P7": ["31 ZZ7 ZZ14"]}, [])
    (revision,) = desk.send(verdict("accepted", proposal))
    assert (changes(revision), revision.passengers) == ({"ZZ7": "A 08:19"}, proposal.passengers)


def _many_rebooked(count, **policy):
    many = tuple(Itinerary(f"P{number:0>150}", ("ZZ7", "ZZ12"), 1) for number in range(count))
    day = connecting_day(itineraries=many)
    day = replace(day, aircraft=tuple(replace(plane, seats=None) for plane in day.aircraft))
    parts = in_parts(read_event(schedule(day), limit=10**7))
    return Desk(*map(structured, parts), event("flight.cancelled", flight="ZZ12"), **policy), many


def test_a_revision_too_large_for_one_record_goes_in_parts_with_numbers_of_their_own():
    desk, many = _many_rebooked(6_000)
    assert [(r.revision, r.part, r.parts) for r in desk.revisions] == [(1, 1, 2), (2, 2, 2)]
    assert all(len(msgspec.json.encode(revision)) < 950_000 for revision in desk.revisions)
    listed = [item for revision in desk.revisions for item in revision.passengers.items()]
    assert listed == [(own.id, (PassengerGroup(1, ("ZZ7", "ZZ14")),)) for own in many]
    assert desk.send(delay("ZZ14", 30, "06:10"))[0].revision == 3


def test_the_parts_of_a_revision_and_of_a_proposal_hold_all_of_it_once():
    (whole,) = _many_rebooked(100)[0].revisions
    parts = revision_in_parts(whole, 5_000)
    assert [change for part in parts for change in part.changes] == list(whole.changes)
    assert [item for part in parts for item in part.passengers.items()] == list(whole.passengers.items())
    proposal = _many_rebooked(100, advise=("*",))[0].proposals[-1]
    events = proposal_in_parts(Event("p", "test", None, proposal), 20_000)
    assert len({each.id for each in events}) == len(events) > 1
    assert all(len(structured(each)) < 20_000 for each in events)
    named = [name for each in events for move in each.data.moves for name in move.itineraries]
    assert sorted(named) == [name for each in events for name in each.data.passengers] == list(proposal.passengers)


def test_passengers_leave_the_state_after_their_flights():
    desk = Desk(schedule(FEW), delay("ZZ7", 40))
    for day in range(1, 5):
        later = timedelta(days=day)
        moved = (
            replace(f, id=f"{f.id}+{day}", departure=f.departure + later, arrival=f.arrival + later)
            for f in FEW.flights
        )
        desk.send(
            schedule(replace(EMPTY, flights=tuple(moved)), at("05:00") + later),
            delay(f"ZZ7+{day}", 1, at("06:00") + later),
        )
    assert counts(desk) == {}
    assert desk.carrier.passengers.past.keys().isdisjoint(["ZZ7", "ZZ7+1"])
