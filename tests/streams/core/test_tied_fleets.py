"""Fleets that share an airport's capacity, or trade aircraft."""

from collections import Counter
from random import Random

import msgspec
import pytest
from hypothesis import given
from msgspec.structs import replace

from schemas.events.envelope import read_event
from schemas.model.fleets import joined
from schemas.rules import Substitution
from streams.console.sandbox.trials import WhatIfJob, what_if
from streams.console.views.charts import chart_of
from streams.core.policy import Policy
from streams.core.recovery.requests import request_solve
from streams.core.revisions.results import apply_result
from streams.core.state.carrier import Carrier, Delivery
from streams.core.transitions import receive
from streams.service.storage.records import Solved, read_record, write_record
from streams.service.storage.rows import Rows, values_of
from streams.solvers import Solvers
from tests.streams.core.test_properties import anything, morning_updates
from tests.streams.core.test_right_decisions import DAYS
from tests.support.carriers import (
    arrivals,
    audit_carrier,
    carrier_plan,
    generated_carrier,
    into_one_hub,
    schedules,
    with_a_spare,
)
from tests.support.events import Desk, changes, delay, event, schedule
from tests.support.problems import at, flight
from tests.support.strategies import SEEDS, examples


def limit(*rows, time="06:00", **more):
    return event("airport.updated", time, station="HUB", capacities=rows, **more)


def ground(tail="A", until="20:00", time="06:00"):
    return event("aircraft.grounded", time, tail=tail, until=at(until))


def by_fleet(revisions):
    return {revision.fleet: changes(revision) for revision in revisions}


def day(name):
    (file,) = DAYS.glob(f"{name}-*")
    return Desk(*file.read_bytes().splitlines(), hurdle=Policy().hurdle).revisions


def test_three_fleets_land_three_an_hour_in_all():
    moved = {change.flight: f"{change.departure:%H:%M}" for revision in day("10") for change in revision.changes}
    assert moved == dict.fromkeys(["ZZ102", "ZZ202", "ZZ302"], "08:55")


def test_the_spare_of_another_fleet_flies_both_flights():
    borrower, lender = day("11")
    assert changes(borrower) == {"ZZ101": "EIZZS 08:00", "ZZ102": "EIZZS 10:30"}
    assert (lender.changes, lender.lent, lender.moves) == ((), borrower.changes, borrower.moves)
    assert [(each.fleet, each.revision) for each in lender.joint] == [("A320", 1), ("A321", 1)]
    assert (borrower.joint, borrower.status, borrower.cost_by_term["substitution"]) == (lender.joint, "optimal", 1_000)


def test_a_shared_place_goes_to_the_flight_where_it_is_worth_most():
    desk = Desk(*schedules(into_one_hub(F=10, G=200, H=50)), limit(arrivals(1)))
    assert by_fleet(desk.revisions) == {"F": {"A1": "A 10:00"}, "H": {"C1": "C 09:00"}}
    assert {revision.fleets for revision in desk.revisions} == {("F", "G", "H")}
    freed = desk.send(event("flight.cancelled", flight="B1"))
    assert by_fleet(freed) == {"F": {"A1": "A 09:00"}, "G": {"B1": "cancelled"}, "H": {"C1": "C 08:30"}}
    assert by_fleet(desk.send(limit(time="06:10"))) == {"F": {"A1": "A 08:30"}}


def test_a_capacity_that_is_known_first_is_shared_as_the_fleets_come():
    problem = joined(into_one_hub(F=10, G=200, H=50), [arrivals(1)])
    assert audit_carrier(problem, Desk(*schedules(problem)).revisions).delay_minutes == 30 + 90


@pytest.mark.parametrize("in_schedule", [False, True])
def test_a_fleets_own_capacity_binds_it_alone_and_holds_beside_a_shared_one(in_schedule):
    fleets, closed = into_one_hub(F=10, G=200, H=50), arrivals(0, end="10:00")
    fleets["G"] = replace(fleets["G"], capacities=(closed,) * in_schedule)
    desk = Desk(*schedules(fleets), *[limit(closed, fleet="G")] * (not in_schedule))
    assert [(changes(each), each.fleets) for each in desk.revisions] == [({"B1": "B 09:00"}, msgspec.UNSET)]
    assert by_fleet(desk.send(limit(arrivals(1)))) == {"F": {"A1": "A 10:00"}}


def test_a_flight_that_has_left_takes_its_place_from_another_fleet():
    desk = Desk(*schedules(into_one_hub(F=200, G=10, H=300)), limit(arrivals(2)), freeze=0)
    assert by_fleet(desk.revisions) == {"G": {"B1": "B 09:00"}}
    early = desk.send(event("flight.departed", "08:20", flight="B1", at=at("08:20")))
    assert by_fleet(early) == {"F": {"A1": "A 09:00"}, "G": {"B1": "B 08:20"}}


def test_fleets_are_solved_together_only_while_something_ties_them():
    fleets = into_one_hub()
    fleets["H"] = replace(fleets["H"], flights=(flight("C1", "CCC-HUB", "18:00", "19:00", "C"),))
    desk = Desk(*schedules(fleets), limit(arrivals(1)))
    assert request_solve(desk.carrier, "F", Policy()).names == ("ZZ", "F", "G")
    assert request_solve(desk.carrier, "H", Policy()).names == ("ZZ", "H")
    desk.send(delay("C1", 30, "13:30"))
    assert request_solve(desk.carrier, "F", Policy()).names == ("ZZ", "F")


@pytest.mark.parametrize("table", [None, (), (Substitution("A321", "A320"),)])
def test_without_a_line_for_their_types_fleets_trade_nothing(table):
    (revision,) = Desk(*schedules(with_a_spare(table=table)), ground()).revisions
    assert changes(revision) == {"A1": "cancelled", "A2": "cancelled"}


def test_spill_counts_in_a_trade():
    few, many = (Desk(*schedules(with_a_spare(100, people)), ground()).revisions[0] for people in (110, 190))
    assert (few.cost_by_term["spill"], changes(many)["A1"]) == (2 * 10 * 300, "cancelled")


def test_a_spare_that_is_loaded_later_brings_the_flights_back():
    desk = Desk(schedule(with_a_spare()["F"]), ground())
    assert changes(desk.send(schedule(with_a_spare()["G"], "06:10", "G"))[0]) == {"A1": "S 08:00", "A2": "S 10:00"}


def test_a_borrowed_aircraft_takes_news_is_given_back_and_leaves_no_tie():
    desk = Desk(
        *schedules(with_a_spare()), ground(), event("flight.departed", "08:00", flight="A1", at=at("08:00"), tail="S")
    )
    assert list(desk.fleet.flights) == ["A1", "A2"]
    chart = chart_of(desk.fleet, desk.carrier.clock.now)
    assert ([(row.tail, row.fleet) for row in chart.tails], chart.figures.cancellations) == (
        [("A", None), ("S", "G")],
        0,
    )
    borrower, lender = desk.send(ground("S", "10:40", "09:10"))
    assert (changes(borrower), lender.lent) == ({"A2": "S 10:40"}, borrower.changes)
    assert sum(each.day_saving for each in (borrower, lender)) == 2 * 15_000 - 2 * 500 - 500 - 40 * 75
    desk.replay.carriers = Rows(values_of(desk.carrier)).carriers
    assert changes(desk.send(delay("A2", 60, "09:20"))[0]) == {"A2": "S 11:00"}
    desk.send(ground("A", "23:00", "19:00"))
    assert [(fleet.flights, fleet.partners) for fleet in desk.carrier.fleets.values()] == [({}, [])] * 2
    assert desk.carrier.fleets["G"].tails["S"].start.station == "HUB"


def test_the_flights_go_back_when_their_own_aircraft_is_released():
    desk = Desk(*schedules(with_a_spare(100, 110)), ground())
    borrower, lender = desk.send(ground(until="07:00", time="06:10"))
    assert (changes(borrower), lender.lent) == ({"A1": "A 08:00", "A2": "A 10:00"}, borrower.changes)


@pytest.mark.parametrize(("advise", "decider"), [(("*",), "F"), (("*",), "G"), (("G",), "G")])
def test_a_move_across_fleets_is_proposed_and_accepted_whole(advise, decider):
    desk = Desk(*schedules(with_a_spare()), ground(), advise=advise)
    assert not desk.revisions
    assert len({(move.id, move.fleets) for proposal in desk.proposals for move in proposal.moves}) == 1
    assert desk.proposals[0].moves[0].fleets == ("F", "G")
    desk.replay.carriers = Rows(values_of(desk.carrier)).carriers
    borrower, lender = desk.send(event("plan.accepted", fleet=decider, proposal=1, by="desk"))
    assert (changes(borrower), lender.lent) == ({"A1": "S 08:00", "A2": "S 10:00"}, borrower.changes)
    assert not any(fleet.advice.pending and fleet.advice.pending.open for fleet in desk.carrier.fleets.values())


def test_the_lender_may_refuse_and_its_news_makes_the_borrowers_proposal_stale():
    desk = Desk(*schedules(with_a_spare()), ground(), advise=("*",))
    desk.send(event("plan.rejected", fleet="G", proposal=1, by="desk"))
    assert {change.tail for change in desk.fleet.advice.pending.proposal.changes} == {None}
    desk = Desk(*schedules(with_a_spare()), ground(), advise=("*",))
    for line in (ground("S"), event("plan.accepted", fleet="F", proposal=1, by="desk")):
        step = receive(desk.carrier, [read_event(line)], Delivery(line), Policy(advise=("*",)))
    assert "stale" in step.rejected[0][1]


def test_an_automatic_fleet_does_not_wait_for_a_controller_of_another():
    fleets = with_a_spare()
    fleets["G"] = replace(fleets["G"], flights=(flight("S1", "HUB-SSS", "15:00", "16:00", "S"),))
    desk = Desk(*schedules(fleets), delay("S1", 30), delay("A2", 30), advise=("G",))
    assert by_fleet(desk.revisions) == {"F": {"A2": "A 10:30"}}
    assert [change.flight for change in desk.proposals[-1].changes] == ["S1"]


def test_a_result_from_before_the_tie_is_fitted_to_the_shared_capacity():
    problem, policy = joined(into_one_hub(), [arrivals(1)]), Policy()
    carrier = Desk(*schedules(into_one_hub())).carrier
    results = [Solvers().solve(replace(request_solve(carrier, name, policy), follow_up=False)) for name in "FG"]
    receive(carrier, [read_event(line := limit(arrivals(1)))], Delivery(line), policy)
    outcomes = [outcome for result in results for outcome in apply_result(carrier, result, policy).values()]
    assert audit_carrier(problem, [each.revision.data for each in outcomes if each.revision]).delay_minutes == 120


def test_records_from_before_fleets_were_tied_repeat_their_revisions():
    assert Desk(*schedules(into_one_hub()), limit(arrivals(1)), tie_fleets=False).revisions == []


def test_a_what_if_covers_the_carrier():
    carrier = Desk(*schedules(into_one_hub(F=200, G=10, H=50))).carrier
    answer = what_if(WhatIfJob(values_of(carrier), "F", [limit(arrivals(1))], Policy(), 10))
    assert (answer.plan, {each.fleet: each.recovered.delay_minutes for each in answer.others}) == (
        None,
        {"G": 90, "H": 30},
    )


def most_used(problem, plan):
    """By how much the fullest period passes its capacity."""
    used = Counter()
    for one in problem.flights:
        tail, leaves = plan[one.id]
        for row in problem.capacities if tail else ():
            for station, time, most in (
                (one.origin, leaves, row.departures),
                (one.destination, leaves + (one.arrival - one.departure), row.arrivals),
            ):
                if station == row.station and row.start <= time < row.end:
                    used[station, station == one.origin, time.hour, most] += 1
    return max(count - key[3] for key, count in used.items())


@examples(5)
@given(seed=SEEDS)
def test_the_fleets_revisions_together_never_pass_a_shared_capacity(seed):
    problem = generated_carrier(seed, 0.25, trading=seed % 2, limited=True)
    assert most_used(problem, carrier_plan(problem, [])) > 0
    desk = Desk(*schedules(problem), threshold=0)
    for line, known in morning_updates(Random(seed), problem, 12):
        if b"flight.assigned" in line:
            break
        desk.send(line)
        assert most_used(problem, carrier_plan(problem, desk.revisions)) == 0
        audit_carrier(known, desk.revisions)
    assert most_used(problem, carrier_plan(problem, desk.revisions)) == 0


@examples(5)
@given(seed=SEEDS)
def test_nor_do_they_whichever_moves_a_controller_accepts(seed):
    rng, problem = Random(seed), generated_carrier(seed, 0.25, trading=seed % 2, limited=True)
    desk = Desk(*schedules(problem))
    desk.send(
        *(
            event("fleet.configured", "05:00", fleet=name, mode="advise")
            for name in rng.sample(sorted(problem.fleets), 2)
        )
    )
    for _ in range(10):
        desk.send(delay(rng.choice(problem.flights).id, rng.randrange(20, 150)))
        fleet = rng.choice(list(desk.carrier.fleets.values()))
        if (pending := fleet.advice.pending) and pending.open:
            verdict = {"fleet": fleet.name, "proposal": pending.proposal.proposal, "moves": [rng.choice(pending.open)]}
            desk.send(event(rng.choice(["plan.accepted"] * 3 + ["plan.rejected"]), by="desk", **verdict))
        assert most_used(problem, carrier_plan(problem, desk.revisions)) <= 0


@examples(6)
@given(seed=SEEDS)
def test_a_log_of_tied_fleets_with_late_results_replays_to_the_same_revisions_from_any_checkpoint(seed):
    rng, policy = Random(seed), Policy()
    problem = generated_carrier(seed, 0.25, trading=seed % 3, limited=seed % 3 < 2)
    live, restored, solvers, pending, count = Carrier("ZZ"), Carrier("ZZ"), Solvers(), [], 0
    for line in [*schedules(problem), *anything(rng, problem, 70)]:
        for carrier in (live, restored):
            receive(carrier, [read_event(line)], Delivery(line), policy)
        while pending and rng.random() < 0.6:
            result = read_record(write_record(Solved(pending.pop(0), policy)), "").result
            first, second = (
                [each.revision for each in apply_result(c, result, policy).values()] for c in (live, restored)
            )
            assert msgspec.json.encode(first) == msgspec.json.encode(second)
            count += any(first)
        if due := [name for name, fleet in live.fleets.items() if fleet.solve_due and len(pending) < 2]:
            pending.append(solvers.solve(request_solve(live, rng.choice(due), policy)))
        if rng.random() < 0.3:
            restored = Rows(values_of(restored)).carriers["ZZ"]
    assert restored == live
    assert count > 10
