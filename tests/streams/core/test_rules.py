"""The rules of a real operation in the stream: each arrives, and is withdrawn, by event."""

from random import Random

import msgspec
import pytest
from hypothesis import example, given
from msgspec.structs import replace

from optimizer.network.checker import audit
from schemas.model.plan import Departure
from schemas.model.problem import Costs, Rules
from schemas.rules import FerryTime
from streams.service.storage.rows import Rows, values_of
from tailswap import solve
from tests.support.carriers import carrier_plan, schedules
from tests.support.events import Desk, changes, delay, event, rotations_of, schedule
from tests.support.problems import DAY, at, minutes, random_problem, two_aircraft
from tests.support.ruled import CASES, LATE, SLOT, TRADE, WAIT
from tests.support.rules import RULES, with_rule
from tests.support.strategies import SEEDS, examples


def cost_of(problem, revisions):
    """What the published plan costs against the schedule, by the checker."""
    rotations = rotations_of(plan := carrier_plan(problem, revisions))
    kept = {slot.id: True for slot in problem.maintenance} | {c.id: c.kept for r in revisions for c in r.maintenance}
    starts = {c.id: c.start for r in revisions for c in r.maintenance}
    for slot in problem.maintenance:
        if kept[slot.id]:
            rotations[slot.tail] = sorted(
                [*rotations.get(slot.tail, ()), Departure(slot.id, starts.get(slot.id) or slot.start)],
                key=lambda d: d.departure,
            )
    left_out = [name for name, (tail, _) in plan.items() if tail is None]
    return audit(problem, rotations, left_out + [slot.id for slot in problem.maintenance if not kept[slot.id]]).cost


@pytest.mark.parametrize("rule", sorted(CASES.keys() - {"ferries"}))
def test_a_schedule_brings_each_rule(rule):
    case = CASES[rule]
    desk = Desk(schedule(case.ruled))
    assert (cost_of(case.ruled, desk.revisions), desk.rejected) == (case.cost, [])


def flight(name, **fields):
    return ("flight.updated", {"flight": name, **fields})


def tail(name, **fields):
    return ("aircraft.updated", {"tail": name, **fields})


def airport(station, **fields):
    return ("airport.updated", {"station": station, **fields})


def fleet(**fields):
    return ("schedule.loaded", {"fleet": "F", **fields})


EVENTS = {
    "maintenance": (("maintenance.scheduled", {"data": SLOT}), ("maintenance.cancelled", {"data": {"id": "M"}})),
    "end_station": (tail("A", end_station="ccc"), tail("A", end_station=None)),
    "until": (tail("A", until=at("11:45")), tail("A", until=None)),
    "banned_stations": (tail("B", banned_stations=["CCC"]), tail("B", banned_stations=[])),
    "banned_flights": (tail("B", banned_flights=["A2"]), tail("B", banned_flights=None)),
    "minutes_left": (tail("B", minutes_left=100), tail("B", minutes_left=None)),
    "spare": (tail("S", spare=True), tail("S", spare=False)),
    "through": (flight("A2", continues="A1"), flight("A2", continues=None)),
    "assigned": (flight("B2", assigned="B"), flight("B2", assigned=None)),
    "fixed": (flight("A2", fixed=at("10:45")), flight("A2", fixed=None)),
    "must_fly": (flight("A2", must_fly=True), flight("A2", must_fly=False)),
    "cancel_cost": (flight("A2", cancel_cost=100), flight("A2", cancel_cost=None)),
    "delay_minute": (flight("A2", delay_minute=10), flight("A2", delay_minute=None)),
    "curfew": (airport("DDD", curfews=CASES["curfew"].ruled.curfews), airport("DDD", curfews=[])),
    "capacity": (airport("HUB", capacities=CASES["capacity"].ruled.capacities), airport("HUB", capacities=[])),
    "tail_change": (fleet(costs={"tail_change": 400}), fleet(costs={})),
    "delay_steps": (fleet(costs=CASES["delay_steps"].ruled.costs), fleet(costs={})),
    "turn_by_station": (fleet(turns=CASES["turn_by_station"].ruled.turns), fleet(turns=[])),
    "turn_by_type": (fleet(turns=CASES["turn_by_type"].ruled.turns), fleet(turns=[])),
    "substitutions": (fleet(substitutions=CASES["substitutions"].ruled.substitutions), fleet(substitutions=None)),
    "positions": (fleet(positions=CASES["positions"].ruled.positions), fleet(positions=[])),
}


@pytest.mark.parametrize("rule", EVENTS)
def test_each_rule_arrives_and_is_withdrawn_by_event(rule):
    case, ((kind, data), (undoing, undo)) = CASES[rule], EVENTS[rule]
    desk = Desk(schedule(case.without), event(kind, "05:10", **data), firm=0)
    assert cost_of(case.ruled, desk.revisions) == case.cost
    desk.send(schedule(case.without, "05:15") if kind != "schedule.loaded" else event(kind, "05:15", **data))
    assert cost_of(case.ruled, desk.revisions) == case.cost
    desk.send(event(undoing, "05:20", **undo), event(kind, "05:12", **data))
    assert (cost_of(case.without, desk.revisions), desk.rejected) == (case.cost_without, [])


def test_types_and_seats_arrive_by_event():
    desk = Desk(schedule(LATE), firm=0)
    desk.send(event("flight.updated", flight="A2", passengers=200), event("aircraft.updated", tail="B", seats=140))
    assert cost_of(LATE, desk.revisions) == WAIT
    desk.send(event("aircraft.updated", tail="B", seats=None))
    assert cost_of(LATE, desk.revisions) == TRADE
    desk.send(event("aircraft.updated", tail="A", type="A321"), event("aircraft.updated", tail="B", type="A319"))
    assert cost_of(LATE, desk.revisions) == WAIT


def test_an_airport_reopens_early_whichever_word_comes_first():
    closed = event("airport.closed", "06:00", station="DDD", start=at("11:00"), end=at("14:00"))
    reopened = event("airport.reopened", "06:30", station="DDD", at=at("12:30"))
    desk = Desk(schedule(), closed, reopened)
    assert [changes(revision) for revision in desk.revisions] == [{"B2": "B 13:00"}, {"B2": "B 11:30"}]
    assert changes(*Desk(schedule(), reopened, closed).revisions) == {"B2": "B 11:30"}
    again = event("airport.closed", "07:00", station="DDD", start=at("11:00"), end=at("14:00"))
    assert changes(*desk.send(again)) == {"B2": "B 13:00"}


def test_a_diverted_aircraft_is_ferried_back_into_the_plan_and_the_ferry_is_a_flight():
    problem = two_aircraft(
        rules=Rules(ferries=True), ferry_times=(FerryTime("ALT", "HUB", 30),), costs=Costs(swap=5_000)
    )
    desk = Desk(schedule(problem))
    (revision,) = desk.send(event("flight.arrived", "09:00", flight="A1", at=at("09:00"), station="ALT"))
    (ferry,) = [change for change in revision.changes if change.ferry]
    assert (ferry.tail, ferry.departure, ferry.ferry.origin, ferry.ferry.destination) == (
        "A",
        at("09:30"),
        "ALT",
        "HUB",
    )
    assert changes(revision)["A2"] == "A 10:30"
    assert revision.moves[0].text.startswith("Ferry A from ALT to HUB at 09:30")
    assert changes(*desk.send(delay(ferry.flight, 20, "09:10"))) == {ferry.flight: "A 09:50", "A2": "A 10:50"}
    (dropped,) = desk.send(event("flight.arrived", "09:15", flight="A1", at=at("09:00")))
    assert changes(dropped)[ferry.flight] == "cancelled"


def test_flights_that_have_left_use_up_flying_minutes_and_capacity():
    desk = Desk(
        schedule(),
        event("aircraft.updated", tail="B", minutes_left=100),
        event("aircraft.updated", tail="A", minutes_left=120),
    )
    assert changes(desk.revisions[0]) == {"B2": "cancelled"}
    assert not desk.send(
        event("flight.updated", "09:10", flight="B2", cancel_cost=900_000, fixed=at("11:00"), assigned="B")
    )[0].changes
    capacity = {"station": "HUB", "start": at("09:15"), "end": at("11:15"), "departures": 1, "period": 120}
    desk = Desk(schedule(), event("airport.updated", "10:00", station="HUB", capacities=[capacity]))
    assert changes(*desk.revisions) == {"B2": "B 11:15"}


def test_a_conflict_is_published_and_the_stream_goes_on():
    desk = Desk(schedule(), event("maintenance.scheduled", data=replace(SLOT, station="ZZZ")))
    (revision,) = desk.revisions
    assert (revision.changes, [(c.id, c.kept) for c in revision.maintenance]) == ((), [("M", False)])
    assert revision.conflicts == ("A misses the maintenance slot M: A is at CCC, not ZZZ",)
    assert changes(*desk.send(delay("A1", 60)))["A2"] == "B 09:40"


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        (event("flight.updated", flight="A2"), "it updates nothing"),
        (event("flight.updated", flight="A2", continues="B2"), "does not come to HUB"),
        (event("flight.updated", flight="A2", assigned="Q"), "no aircraft 'Q'"),
        (event("flight.updated", flight="A2", delay_steps=[{"after": 5, "minute": 90}]), "its own `delay_minute`"),
        (event("maintenance.scheduled", data=replace(SLOT, id="A1")), "'A1' is a flight"),
        (delay("M", 30), "'M' is a maintenance slot"),
        (event("schedule.loaded", fleet="F", rules={"ferries": True}), "need the table"),
    ],
)
def test_a_bad_rule_is_refused_and_changes_nothing(line, complaint):
    desk = Desk(schedule(replace(two_aircraft(), maintenance=(SLOT,))))
    before = msgspec.msgpack.encode(desk.carrier)
    desk.send(line)
    assert complaint in desk.rejected[0]
    assert msgspec.msgpack.encode(desk.carrier) == before


def as_a_carrier_could_send(problem):
    """A schedule names only what is of its own fleet."""
    if not problem.fleets:
        return problem
    fleet = {plane.tail: plane.fleet for plane in problem.aircraft}
    fleet |= {one.id: fleet[one.tail] for one in problem.flights}
    flights = [
        f
        if all(fleet[name] == fleet[f.id] for name in filter(None, (f.assigned, f.continues)))
        else replace(f, assigned=None, continues=None)
        for f in problem.flights
    ]
    return replace(problem, flights=tuple(flights), positions=())


@examples(12)
@example(seed=1043452268).via("one named fleet, with a capacity of its own beside a shared one")
@given(seed=SEEDS)
def test_under_any_rules_revisions_add_up_to_a_legal_plan_and_state_survives_storing(seed):
    """Before the day, schedules restate the rules. Then the day runs, with delays, and nothing may stall."""
    rng = Random(seed)
    for _ in range(6):
        problem = random_problem(rng, tails=rng.randint(2, 4), flights=rng.randint(4, 10))
        problem = replace(
            problem, now=None, rotations=None, provisional_from=None, rules=replace(problem.rules, freeze=None)
        )
        desk = Desk(freeze=0)
        rules = [rule for rule in RULES if rule != "ferries" or seed % 2]
        for rule in rng.choices(rules, k=8):
            problem = with_rule(rng, problem, rule)
        problem = as_a_carrier_could_send(with_rule(rng, problem, "fleets") if rng.random() < 0.5 else problem)
        desk.send(*schedules(problem, DAY - minutes(60)))
        if not any(terms.rules.ferries for terms in (problem, *(problem.fleets or {}).values())):
            assert cost_of(problem, desk.revisions) >= solve(problem).cost - 1e-6
        now = DAY
        for _ in range(15):
            now += minutes(rng.randrange(40))
            desk.send(delay(rng.choice(problem.flights).id, rng.randrange(120), now))
            desk.replay.carriers = Rows(values_of(desk.carrier)).carriers
            assert not any(fleet.solve_due for fleet in desk.carrier.fleets.values())
        assert not desk.rejected
