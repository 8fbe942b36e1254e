"""Random days with groundings, closures and delays of every cause, which come in any order and are taken back."""

from hypothesis import given
from msgspec.structs import replace

from optimizer.network.checker import audit
from schemas.model.problem import Aircraft, Flight, Problem, Rules
from schemas.rules import Closure
from schemas.values import MAX_MINUTES
from tests.support.events import Desk, added_up, event, rotations_of, schedule
from tests.support.problems import at, flight, minutes
from tests.support.strategies import RANDOM, examples

OUTSTATIONS = ("AAA", "BBB", "CCC")
DAWN, NEVER = at("08:00"), at("08:00") + minutes(5_000)


def random_day(rng):
    aircraft, flights = [Aircraft(tail, "HUB", at("05:00")) for tail in "ABCD"[: rng.randint(2, 4)]], []
    for plane in aircraft:
        time = DAWN + minutes(rng.randrange(0, 120, 5))
        for trip in range(rng.randint(1, 2)):
            away, block = rng.choice(OUTSTATIONS), minutes(rng.randrange(50, 120, 5))
            for leg, route in enumerate((("HUB", away), (away, "HUB")), 1):
                flights.append(Flight(f"{plane.tail}{2 * trip + leg}", *route, time, time + block, plane.tail))
                time += block + minutes(rng.randrange(35, 90, 5))
    return Problem(aircraft=tuple(aircraft), flights=tuple(flights))


def random_news(rng, problem):
    """For each thing that goes wrong: its kind, what it is about, and two estimates of its end, the later one true."""
    subjects = [(rng.choice(["aircraft.grounded", "technical"]), plane.tail) for plane in problem.aircraft]
    subjects += [("airport.closed", station) for station in ("HUB", *OUTSTATIONS)]
    subjects += [("flight.delayed", one.id) for one in problem.flights if one.id[1] != "1"]
    ends = [DAWN + minutes(late) for late in (30, 90, 200, 330, 700)]
    chosen = rng.sample(subjects, rng.randint(1, 4))
    return [(kind, name, *rng.choices(ends + [NEVER] * (kind == "aircraft.grounded"), k=2)) for kind, name in chosen]


def told(kind, name, end, time):
    fields = {
        "aircraft.grounded": {"tail": name} | ({} if end == NEVER else {"until": end}),
        "technical": {"flight": f"{name}1", "tail": name, "earliest": end, "code": "41"},
        "airport.closed": {"station": name, "start": at("07:00"), "end": end},
        "flight.delayed": {"flight": name, "earliest": end, "code": "81"},
    }
    return event("flight.delayed" if kind == "technical" else kind, time, **fields[kind])


def world_of(problem, news):
    """What can really be flown. How late a flight may be is the plan's own affair."""
    ends = {name: end for _, name, _, end in news}
    return replace(
        problem,
        rules=Rules(max_delay=MAX_MINUTES),
        aircraft=tuple(replace(plane, ready=ends.get(plane.tail, plane.ready)) for plane in problem.aircraft),
        flights=tuple(replace(one, earliest=ends.get(one.id)) for one in problem.flights),
        closures=tuple(Closure(name, at("07:00"), end) for kind, name, _, end in news if kind == "airport.closed"),
    )


@examples(150)
@given(RANDOM)
def test_the_plan_can_be_flown_and_news_that_is_taken_back_leaves_no_cancellation(rng):
    problem = random_day(rng)
    news, desk = (
        random_news(rng, problem),
        Desk(schedule(problem), threshold=1, total_threshold=1, hurdle=rng.choice([1, 4])),
    )
    lines = [
        told(kind, name, end, time)
        for kind, name, *ends in news
        for end, time in zip(ends, ("06:00", "06:30"), strict=True)
    ]
    desk.send(*rng.sample(lines, len(lines)))
    plan = added_up(problem, desk.revisions)
    audit(world_of(problem, news), rotations_of(plan), [name for name, (tail, _) in plan.items() if tail is None])

    over = rng.choice(["07:10", "08:20", "09:30"])
    desk.send(*(told(kind, name, at(over), over) for kind, name, *_ in rng.sample(news, len(news))))
    assert [name for name, (tail, _) in added_up(problem, desk.revisions).items() if tail is None] == []
    assert desk.rejected == []


def test_a_defect_grounds_its_aircraft_though_a_swap_has_put_another_flight_first():
    flights = (flight("A1", "HUB-AAA", "09:00", "10:00", "A"), flight("B1", "HUB-BBB", "08:00", "08:30", "B"))
    problem = Problem(
        aircraft=(Aircraft("A", "HUB", at("05:00")), Aircraft("B", "HUB", at("05:00"))),
        flights=(*flights, flight("B2", "BBB-HUB", "09:00", "09:30", "B")),
    )
    desk = Desk(schedule(problem), told("aircraft.grounded", "B", at("20:00"), "06:00"))
    assert desk.fleet.tails["A"].rotation == ["B1", "B2", "A1"]
    desk.send(told("technical", "A", at("11:00"), "06:30"))
    assert all(time >= at("11:00") for tail, time in added_up(problem, desk.revisions).values() if tail)


@examples(100)
@given(RANDOM)
def test_what_is_kept_between_solves_changes_no_revision(rng):
    problem, now, lines = random_day(rng), at("06:00"), []
    for _ in range(12):
        now += minutes(rng.choice([0, 5, 25, 70]))
        one, (kind, name, end, _) = rng.choice(problem.flights), rng.choice(random_news(rng, problem))
        reported = event(rng.choice(["flight.departed", "flight.arrived"]), now, flight=one.id, at=now)
        cancelled = event("flight.cancelled", now, flight=one.id)
        lines += [told(kind, name, end, now), *rng.choice([[], [], [reported], [cancelled]])]
    keeping, forgetting = (Desk(schedule(problem), cold=True) for _ in range(2))
    for line in lines:
        vars(forgetting.fleet).pop("memo", None)
        kept, afresh = ([replace(r, solve_seconds=0) for r in desk.send(line)] for desk in (keeping, forgetting))
        assert kept == afresh
