"""Crews in the stream, on random days."""

from random import Random

import pytest
from msgspec.structs import replace

from optimizer.network.checker import audit
from schemas.events.envelope import read_event, structured
from schemas.events.schedules import schedule_events
from schemas.formats.schedules.day import as_one
from schemas.model.duties import legs_of
from streams.core.policy import Policy
from streams.core.recovery.requests import request_solve
from streams.core.revisions.results import apply_result
from streams.core.state.carrier import Delivery
from streams.core.transitions import receive
from streams.replay import Replay
from streams.service.storage.rows import Rows, values_of
from streams.solvers import Solvers
from tailswap.simulation.generator import generate_day
from tailswap.simulation.offline import fly, simulate, world_of
from tailswap.simulation.rosters import with_invented_duties
from tailswap.simulation.scores import score_as_flown, score_of_doing_nothing
from tests.streams.core.test_properties import anything, morning_updates
from tests.support.events import Desk, added_up, event, rotations_of, schedule
from tests.support.problems import at, minutes


def crewed_day(seed, fleets=slice(1)):
    """Nothing is late. Every third duty has a cabin crew, and some crews have a second duty."""
    days = with_invented_duties(generate_day(seed, scale=0.4)[fleets], seed)
    problem = as_one(days).problem
    cabin = [replace(duty, id=f"C{duty.id}", role="cabin") for duty in problem.duties[::3]]
    pilots, ends = [], {}
    for duty in problem.duties:
        crew = ends.pop(duty.station, None) if duty.ready > at("25:00") else None
        if duty.ready < at("12:00") and len(duty.flights) < 3 and not duty.reserve:
            ends[duty.end_station] = crew = duty.id
        pilots.append(replace(duty, crew=crew))
    flights = tuple(replace(flight, earliest=None) for flight in problem.flights)
    return replace(problem, flights=flights, duties=(*pilots, *cabin))


def news_of_crews(rng, problem, now):
    near = [duty for duty in problem.duties if abs(duty.ready - now) < minutes(300)] or problem.duties
    duty, soon = rng.choice(near), now + minutes(rng.randrange(120))
    flight = rng.choice([f for f in problem.flights if abs(f.departure - now) < minutes(120)] or problem.flights)
    return rng.choice(
        [
            event("crew.sick", now, duty=duty.id),
            event("crew.delayed", now, duty=duty.id, earliest=soon),
            event("crew.reported", now, duty=duty.id, at=now, station=rng.choice([None, None, flight.origin])),
            event("crew.extended", now, duty=duty.id, minutes=rng.choice([0, 60, 120])),
            event("crew.assigned", now, duty=duty.id, flight=flight.id, locked=rng.random() < 0.7),
            event("duty.withdrawn", now, duty=duty.id),
            event("duty.scheduled", now, data=replace(duty, flights=duty.flights[: rng.randrange(4)])),
            event(
                "duty.scheduled",
                now,
                id=f"N{now}",
                data=replace(duty, id="new", flights=(), ready=soon, report=None, standby_from=None),
            ),
        ]
    )


def any_day(rng, problem, count):
    for number, line in enumerate(anything(rng, problem, count)):
        yield line
        if rng.random() < 0.5:
            yield news_of_crews(rng, problem, at("10:00") + minutes(9 * number))


@pytest.mark.parametrize("seed", range(4))
def test_the_revisions_add_up_to_a_plan_with_legal_crews(seed):
    rng, problem = Random(seed), crewed_day(seed)
    desk, duties, news = Desk(schedule(problem), threshold=0, hurdle=seed + 1), problem.duties, {}
    for number, (line, known) in enumerate(morning_updates(rng, problem, 20)):
        duty, time = rng.choice(duties), at("06:00") + minutes(number)
        fields = rng.choice([{"available": False}, {"earliest": duty.ready + minutes(rng.randrange(90))}])
        kind, said = ("delayed", fields) if "earliest" in fields else ("sick", {})
        desk.send(line, event(f"crew.{kind}", time, duty=duty.id, **said))
        news[duty.id] = news.get(duty.id, {}) | fields
        known = replace(known, duties=tuple(replace(each, **news.get(each.id, {})) for each in duties))
        plan, rosters = added_up(known, desk.revisions), {each.id: legs_of(each) for each in duties}
        for revision in desk.revisions:
            assert all(rosters[name] != legs for name, legs in revision.duties.items())
            rosters |= revision.duties
        known = replace(
            known, duties=tuple(each if each.available else replace(each, crew=None) for each in known.duties)
        )
        audit(known, rotations_of(plan), [name for name, (tail, _) in plan.items() if not tail], (), rosters)
    assert sum(bool(revision.duties) for revision in desk.revisions) > 5


def stepped(lines, policy, rng, restore):
    """Results come late. With `restore`, the state is stored and read back after every step."""
    desk, solvers, results, revisions, waiting = Desk(), Solvers(), [], [], None
    desk.send(*lines[0])
    for line in lines[1:]:
        carrier = desk.carrier
        step = receive(carrier, [read_event(line)], Delivery(line), policy)
        outcomes = list(step.revisions)
        if waiting is None and (due := [name for name, fleet in carrier.fleets.items() if fleet.solve_due]):
            waiting = next(restore) if restore else solvers.solve(request_solve(carrier, due[0], policy))
            results.append(waiting)
        if waiting and rng.random() < 0.7:
            outcomes, waiting = [*outcomes, *apply_result(carrier, waiting, policy).values()], None
        fleet = rng.choice(list(carrier.fleets.values()))
        if (pending := fleet.advice.pending) and pending.open:
            kind, move = rng.choice(["accepted"] * 3 + ["rejected"]), rng.choice(pending.open)
            said = {"fleet": fleet.name, "proposal": pending.proposal.proposal, "by": "desk", "moves": [move]}
            verdict = event(f"plan.{kind}", None, f"v{len(results)} {move}", **said)
            outcomes += receive(carrier, [read_event(verdict)], Delivery(verdict), policy).revisions
        revisions += [outcome.revision.data for outcome in outcomes if outcome.revision]
        if restore:
            desk.replay.carriers = Rows(values_of(carrier)).carriers
    return results, revisions


@pytest.mark.parametrize("seed", range(4))
def test_any_news_passes_the_checker_and_a_restored_state_gives_the_same_revisions(seed):
    problem = crewed_day(seed, slice(2 if seed % 3 == 2 else 1))
    lines = [
        list(map(structured, schedule_events(problem, "ZZ", "F", at("05:00")))),
        *any_day(Random(seed), problem, 70),
    ]
    policy = Policy(advise=("*",) * (seed % 2))
    results, revisions = stepped(lines, policy, Random(seed), None)
    assert sum(bool(revision.duties) for revision in revisions) > 2
    assert stepped(lines, policy, Random(seed), iter(results))[1] == revisions


@pytest.mark.parametrize("hard_seed", [None, 1])
def test_in_closed_loop_no_flight_leaves_without_a_legal_crew_and_the_day_saves(hard_seed):
    summary = simulate(with_invented_duties(generate_day(2, scale=0.6)), hard_seed=hard_seed)
    assert summary.tailswap.without_crew == 0 < summary.tailswap.crew_changes
    assert summary.tailswap.cost < summary.do_nothing.cost


def test_a_plan_made_without_crews_is_caught_leaving_without_them():
    days = generate_day(2, scale=0.6)[1:2]
    (crewed,) = with_invented_duties(days)
    (fleet,) = fly(world_of(days), Replay()).fleets.values()
    assert score_as_flown(fleet, crewed.problem).without_crew > 0


def test_the_days_saving_is_what_the_closed_loop_saves():
    days, replay = with_invented_duties(generate_day(3, scale=0.6)[1:2]), Replay(Policy(threshold=0))
    (fleet,) = fly(world_of(days), replay).fleets.values()
    saved = score_of_doing_nothing(days[0].problem).cost - score_as_flown(fleet).cost
    assert sum(replay.carriers["ZZ"].fleets["A320"].savings.values()) == pytest.approx(saved, rel=0.02)
