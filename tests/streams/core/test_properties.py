import random

import msgspec
from hypothesis import given
from msgspec.structs import replace

from schemas.events.envelope import read_event
from schemas.model.problem import Rules
from schemas.rules import Closure
from schemas.values import MAX_MINUTES
from streams.core.policy import Policy
from streams.core.recovery.requests import request_solve
from streams.core.state.carrier import Carrier, Delivery
from streams.core.transitions import receive
from streams.service.storage.rows import Rows, values_of
from streams.solvers import Solvers
from tailswap.simulation.generator import generate_day
from tests.support.events import Desk, added_up, audit_revisions, delay, event, revision_from, schedule
from tests.support.problems import at, minutes, with_flight
from tests.support.strategies import SEEDS, examples


def quiet_day(seed):
    problem = generate_day(seed, scale=0.6)[0].problem
    return replace(problem, flights=tuple(replace(f, earliest=None) for f in problem.flights))


def morning_updates(rng, problem, count=25):
    """Events before the day starts, each with the problem as it then stands."""
    for number in range(count):
        one, time = rng.choice(problem.flights), at("06:00") + minutes(number)
        kind = rng.random()
        if kind < 0.7:
            late = rng.choice([0, *range(15, 200, 7)])
            problem = with_flight(problem, one.id, earliest=one.departure + minutes(late))
            yield delay(one.id, late, time), problem
        elif kind < 0.8:
            closure = Closure(one.origin, one.departure, one.departure + minutes(rng.randrange(5, 90)))
            others = [c for c in problem.closures if (c.station, c.start) != (closure.station, closure.start)]
            problem = replace(problem, closures=(*others, closure))
            yield (event("airport.closed", time, station=one.origin, start=closure.start, end=closure.end), problem)
        elif kind < 0.9:
            aircraft = tuple(replace(a, ready=one.arrival) if a.tail == one.tail else a for a in problem.aircraft)
            problem = replace(problem, aircraft=aircraft)
            yield event("aircraft.grounded", time, tail=one.tail, until=one.arrival), problem
        else:
            tail = rng.choice(problem.aircraft).tail
            problem = with_flight(problem, one.id, assigned=tail)
            yield event("flight.assigned", time, flight=one.id, tail=tail), problem


def anything(rng, problem, count=120):
    """Events of every type through the day, which need not make sense together."""
    for number in range(count):
        now = at("10:00") + minutes(9 * number - rng.choice([0, 0, 0, 40]))
        near = [f for f in problem.flights if abs(f.departure - now) < minutes(150)] or problem.flights
        one, tail, soon = (rng.choice(near), rng.choice(problem.aircraft).tail, now + minutes(rng.randrange(200)))
        yield rng.choice(
            [
                *[delay(one.id, rng.randrange(120), now)] * 5,
                event("flight.departed", now, flight=one.id, at=now, tail=rng.choice([None, None, tail])),
                event("flight.arrived", now, flight=one.id, at=now, station=rng.choice([None, None, "ALT"])),
                event("flight.cancelled", now, flight=one.id),
                event("flight.assigned", now, flight=one.id, tail=tail),
                event("aircraft.grounded", now, tail=tail, until=soon),
                event("airport.closed", now, station=one.origin, start=soon, end=soon + minutes(40)),
            ]
        )


@examples(6)
@given(seed=SEEDS)
def test_the_revisions_add_up_to_a_plan_that_the_checker_accepts(seed):
    problem = quiet_day(seed)
    desk = Desk(schedule(problem), threshold=0)
    for line, known in morning_updates(random.Random(seed), problem):
        desk.send(line)
        audit_revisions(known, desk.revisions)
    assert len(desk.revisions) > 10
    assert {revision.status for revision in desk.revisions} == {"optimal"}


@examples(4)
@given(seed=SEEDS)
def test_they_do_so_too_when_delays_come_through_the_day(seed):
    problem = generate_day(seed)[1].problem
    desk = Desk(
        schedule(replace(problem, flights=tuple(replace(f, earliest=None) for f in problem.flights))), threshold=0
    )
    for one in sorted(problem.flights, key=lambda f: f.departure):
        if one.earliest:
            desk.send(event("flight.delayed", one.departure - minutes(10), flight=one.id, earliest=one.earliest))
    # A flight's window starts no sooner than `now`, so by the end it may be past what dawn would have allowed.
    assert audit_revisions(replace(problem, rules=Rules(max_delay=MAX_MINUTES)), desk.revisions).swaps > 0


@examples(6)
@given(seed=SEEDS)
def test_duplicates_and_junk_change_no_solve_and_no_revision(seed):
    """Both desks get the same results, because which of two equal plans a search finds depends on the clock."""
    rng, problem = random.Random(seed), quiet_day(seed)
    clean = [schedule(problem), *anything(rng, problem, 60)]
    noisy = []
    for number, line in enumerate(clean, 1):
        junk = [
            rng.randbytes(30),
            line[: rng.randrange(len(line))],
            line.replace(b'"carrier"', b'"carier"'),
            delay("X9", 30, "30:00"),
            delay(problem.flights[0].id, -5, "30:00"),
            event("flight.exploded", flight=problem.flights[0].id),
        ]
        noisy += [line, rng.choice(clean[:number]), rng.choice(junk)]
    solvers, solved = Solvers(), []

    def solve(request):
        solved.append((request, solvers.solve(request)))
        return solved[-1][1]

    def recall(request):
        asked, result = solved.pop(0)
        assert request == asked
        return result

    expected = Desk(*clean, solve=solve).revisions
    assert len(expected) > 10
    assert Desk(*noisy, solve=recall).revisions == expected
    assert not solved


def through_storage(carrier):
    return Rows(values_of(carrier)).carriers[carrier.name]


@examples(8)
@given(seed=SEEDS)
def test_a_log_with_late_results_replays_to_the_same_revisions_from_any_checkpoint(seed):
    rng, problem, policy = random.Random(seed), quiet_day(seed), Policy()
    live, restored, solvers = Carrier("ZZ"), Carrier("ZZ"), Solvers()
    revisions, pending = [], None
    for line in [schedule(problem), *anything(rng, problem)]:
        for carrier in (live, restored):
            receive(carrier, [read_event(line)], Delivery(line), policy)
        if pending and rng.random() < 0.5:
            first, second = (revision_from(carrier, pending, policy) for carrier in (live, restored))
            assert msgspec.json.encode(first) == msgspec.json.encode(second)
            revisions += [first.data] if first else []
            pending = None
        if pending is None and live.fleets["F"].solve_due:
            pending = solvers.solve(request_solve(live, "F", policy))
        if rng.random() < 0.3:
            restored = through_storage(restored)
    assert restored == live
    assert len(revisions) > 20
    added_up(problem, revisions)
