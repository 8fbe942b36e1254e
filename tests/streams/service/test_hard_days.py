"""Days that need the compiled search, through the broker."""

from random import Random

import pytest

from schemas.events.envelope import read_event, structured
from schemas.events.schedules import in_parts
from tailswap import load_problem
from tests.support.events import added_up, audit_revisions, delay, schedule
from tests.support.hard_days import congested_day
from tests.support.problems import minutes, with_flight
from tests.support.rig import eventually
from tests.support.shared import shared


async def load(rig, problem):
    """Returns the time of the events, which is before anything can fly."""
    now = min(flight.departure for flight in problem.flights) - minutes(180)
    line = schedule(problem, now)
    await rig.send(*map(structured, in_parts(read_event(line, limit=len(line)))))
    await eventually(rig.revisions)
    return now


async def test_a_first_answer_is_followed_by_a_cheaper_plan_with_no_event_between(rig):
    await rig.worker("--time-limit=12", "--threads=1")
    await load(rig, day := congested_day())
    await eventually(lambda: len(rig.revisions()) > 1)
    first, later = rig.revisions()[:2]
    assert later.cost < first.cost
    assert later.caused_by == ()
    assert audit_revisions(day, [first, later]).cancellations == later.totals.cancellations


@pytest.mark.parametrize("name", ["invented", "hard-b01"])
async def test_a_run_of_delays_is_answered_while_the_search_goes_on_and_gives_checked_revisions(rig, name):
    problem = congested_day() if name == "invented" else load_problem(shared(f"cases/{name}.json"))
    worker = await rig.worker("--time-limit=300", "--threads=1")
    now = await load(rig, problem)
    free = [f for f in problem.flights if not (f.assigned or f.fixed or f.earliest)]
    for rng in map(Random, range(5)):
        plan = added_up(problem, rig.revisions())
        flight = rng.choice([f for f in free if plan[f.id][0] and plan[f.id][1] == f.departure])
        await rig.send(delay(flight.id, 100, now, id=flight.id))
        await eventually(lambda: flight.id in rig.revisions()[-1].caused_by)  # noqa: B023
        problem = with_flight(problem, flight.id, earliest=flight.departure + minutes(100))
        assert audit_revisions(problem, rig.revisions()).delay_minutes == rig.revisions()[-1].totals.delay_minutes
    assert not rig.letters()
    assert not await rig.metric(worker, "solve_failures_total")
