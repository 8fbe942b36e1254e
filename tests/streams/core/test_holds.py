"""A flight that a solver holds on purpose stays held. Today's solver has no reason to, so one here does."""

import pytest

from optimizer.network.decisions import decisions_of
from optimizer.network.live import answerer
from optimizer.network.rules.compiler import Compiled
from optimizer.network.schedule.aircraft import AircraftTimetable, holds_of
from schemas.events.envelope import read_event
from schemas.values import seconds
from streams.core.policy import Policy
from streams.core.recovery.requests import request_solve
from streams.core.state.carrier import Delivery
from streams.core.transitions import receive
from streams.service.storage.records import Solved, read_record, write_record
from streams.service.storage.rows import Rows, values_of
from streams.solvers import Solvers
from tests.support.events import Desk, changes, delay, event, revision_from, schedule
from tests.support.problems import at, two_aircraft, two_hubs
from tests.support.ruled import CASES


@pytest.fixture
def holds(monkeypatch):
    """By flight: the time that the solver's plans give it."""
    holds = {}

    def holding(timetable, best, *more):
        times = holds_of(timetable.instance, best.aircraft.by_tail) | {n: seconds(time) for n, time in holds.items()}
        return decisions_of(timetable, timetable.fly(best.decided._replace(holds=times)), best.cost)

    monkeypatch.setattr(answerer, "decisions_of", holding)
    return holds


def test_the_solvers_time_is_published_and_priced_although_doing_nothing_is_cheaper(holds):
    holds["B2"] = at("11:40")
    (revision,) = Desk(schedule(), delay("B1", 20)).revisions
    assert changes(revision) == {"B1": "B 07:50", "B2": "B 11:40"}
    assert (revision.cost, revision.hold_cost, revision.status) == (75 * (20 + 40), 75 * 20, "feasible")
    assert revision.moves[0].text.startswith("Hold B2")


@pytest.mark.parametrize("rule", ["types", "turn_by_station", "maintenance", "capacity", "ferries", "curfew"])
def test_so_it_is_under_other_rules(holds, rule):
    holds["B2"] = at("13:05")
    desk = Desk(schedule(CASES[rule].ruled), delay("B1", 20))
    assert desk.fleet.flights["B2"].published.departure == at("13:05")
    assert [name for name, state in desk.fleet.flights.items() if state.held] == ["B2"]


def test_a_hold_is_no_deviation_and_survives_a_restart(holds):
    holds["B2"] = at("11:40")
    desk = Desk(schedule(), delay("B1", 20))
    desk.replay.carriers = Rows(values_of(desk.carrier)).carriers
    desk.send(delay("B1", 18))
    assert (desk.fleet.solves, desk.fleet.deviations) == (1, {"B": 2})


def test_a_later_solve_may_let_the_flight_go_until_it_is_frozen(holds):
    holds["B2"] = at("11:40")
    early, late = Desk(schedule(), delay("B1", 20)), Desk(schedule(), delay("B1", 20))
    holds.clear()
    assert changes(*early.send(delay("A2", 20, "09:00"))) == {"A2": "A 10:00", "B2": "B 11:00"}
    assert not early.fleet.flights["B2"].held
    assert late.send(event("flight.updated", "10:50", flight="B2", cancel_cost=20_000)) == []
    assert late.send(event("flight.updated", "10:55", flight="B2", cancel_cost=30_000)) == []
    assert (late.fleet.solves, late.fleet.flights["B2"].published.departure) == (3, at("11:40"))


@pytest.mark.parametrize(
    ("update", "leaves"),
    [
        (delay("B1", 25), "B 11:40"),
        (delay("B2", 60), "B 12:00"),
        (event("flight.updated", flight="B2", fixed=at("11:10")), "B 11:10"),
    ],
)
def test_an_overtaken_result_keeps_its_hold_where_that_is_still_possible(holds, update, leaves):
    holds["B2"], policy, carrier = at("11:40"), Policy(), Desk(schedule()).carrier
    receive(carrier, [read_event(line := delay("B1", 20))], Delivery(line), policy)
    solved = read_record(write_record(Solved(Solvers().solve(request_solve(carrier, "F", policy)), policy)), "")
    receive(carrier, [read_event(update)], Delivery(update), policy)
    assert changes(revision_from(carrier, solved.result, policy).data)["B2"] == leaves


def test_a_hold_is_proposed_as_a_move_and_binds_only_if_accepted(holds):
    holds.update(B2=at("11:40"), D2=at("11:50"))
    desk = Desk(schedule(two_hubs()), delay("B1", 20), advise=("F",))
    (move,) = (move for move in desk.proposals[-1].moves if "D2" in move.flights)
    (revision,) = desk.send(event("plan.accepted", fleet="F", proposal=1, by="desk", moves=[move.id]))
    assert (changes(revision), revision.cost) == ({"D2": "D 11:50"}, 75 * (20 + 50))


def test_a_timetable_honours_holds_and_lets_them_go_again():
    instance = Compiled(two_aircraft()).instance
    timetable = AircraftTimetable(instance)
    held = timetable.fly(instance.planned, {"A1": seconds(at("08:30"))})
    assert [entry.departure for entry in held.by_tail["A"].departures] == [at("08:30"), at("10:00")]
    assert (held.cost, timetable.again(held).cost, timetable.fly(instance.planned).cost) == (3_750, 3_750, 0)
