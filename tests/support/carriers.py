"""A carrier of several fleets, and its revisions as a consumer adds them up."""

from msgspec.structs import replace

from optimizer.network.checker import audit
from schemas.events.envelope import structured
from schemas.events.schedules import schedule_events
from schemas.model.fleets import joined
from schemas.model.problem import Aircraft, Problem
from schemas.rules import Capacity, Substitution
from tailswap.simulation.generator import generate_day
from tests.support.events import added_up, rotations_of
from tests.support.problems import at, flight

TRADE = (Substitution("A320", "A321", 500),)


def with_a_spare(spare_seats=None, passengers=None, table=TRADE):
    """By fleet. A flies out and back from HUB, where S of the other fleet stands."""
    flights = (flight("A1", "HUB-AAA", "08:00", "09:00", "A"), flight("A2", "AAA-HUB", "10:00", "11:00", "A"))
    own, spare = Aircraft("A", "HUB", at("05:00"), type="A320"), Aircraft("S", "HUB", at("05:00"), type="A321")
    return {
        "F": Problem(
            aircraft=(own,), flights=tuple(replace(f, passengers=passengers) for f in flights), substitutions=table
        ),
        "G": Problem(aircraft=(replace(spare, seats=spare_seats),), flights=()),
    }


def into_one_hub(**costs):
    """By fleet. Each has one flight that lands at HUB at 09:30."""
    return {
        fleet: Problem(
            aircraft=(Aircraft(tail, tail * 3, at("05:00")),),
            flights=(flight(f"{tail}1", f"{tail * 3}-HUB", "08:30", "09:30", tail, delay_minute=costs.get(fleet)),),
        )
        for fleet, tail in ("FA", "GB", "HC")
    }


def arrivals(most, station="HUB", start="09:00", end="13:00"):
    return Capacity(station, at(start), at(end), arrivals=most)


def generated_carrier(seed, scale, *, trading, limited):
    """Its three fleets meet at two hubs. Nothing is late."""
    fleets = {}
    for day in generate_day(seed, scale=scale):
        fleets[day.fleet] = Problem(
            aircraft=tuple(replace(plane, type=day.fleet) for plane in day.problem.aircraft),
            flights=tuple(replace(f, earliest=None) for f in day.problem.flights),
            substitutions=(Substitution("A320", "B738", 200), Substitution("E175", "A320", 300)) if trading else None,
        )
    most = max(round(5 * scale), 1)
    return joined(fleets, [Capacity(hub, at("15:00"), at("19:00"), most + 1, most) for hub in ("DEN", "ORD")] * limited)


def schedules(problem, time="05:00", carrier="ZZ"):
    """As `send` makes them. `problem` may also be problems by fleet."""
    whole = problem if isinstance(problem, Problem) else joined(problem)
    return [structured(e) for e in schedule_events(whole, carrier, "F", at(time) if isinstance(time, str) else time)]


def carrier_plan(problem, revisions):
    """Each flight's tail and departure. A flight is only ever in the revisions of its own fleet."""
    fleet_of, plan = {plane.tail: plane.fleet or "F" for plane in problem.aircraft}, {}
    for fleet in set(fleet_of.values()):
        own = replace(problem, flights=tuple(f for f in problem.flights if fleet_of[f.tail] == fleet))
        plan |= added_up(own, [revision for revision in revisions if revision.fleet == fleet])
    joint = {(revision.fleet, revision.revision): revision.joint for revision in revisions}
    for revision in revisions:
        for other in revision.joint or ():
            assert joint[other.fleet, other.revision] == revision.joint
    return plan


def audit_carrier(problem, revisions):
    plan = carrier_plan(problem, revisions)
    return audit(problem, rotations_of(plan), [name for name, (tail, _) in plan.items() if tail is None]).totals
