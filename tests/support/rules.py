"""Adds the rules of a real operation to a random problem, or takes them away."""

from contextlib import suppress
from itertools import combinations, permutations, product

from msgspec.structs import replace

from schemas.errors import InputError
from schemas.model.fleets import terms_for_fleet
from schemas.model.problem import Rules
from schemas.rules import Capacity, Curfew, DelayStep, FerryTime, Maintenance, Position, Substitution, Turn
from tests.support.problems import DAY, adopt, disturb, minutes, unused

TYPES = ("small", "large")
RULES = (
    *("maintenance", "tail_change", "end_station", "until", "types", "seats", "bans", "minutes_left", "turns"),
    *("through", "curfew", "capacity", "fixed", "must_fly", "spare", "steps", "own_costs", "ferries", "positions"),
    *("latest", "latest_start", "hurdle", "fleets", "block_hour"),
)
_OF_FLEETS = ("tail_change", "turns", "curfew", "capacity", "capacity", "steps", "positions", "hurdle")
_PRICES = ("swap", "cancel", "end_balance", "missed_maintenance", "substitution", "spill", "spare", "broken_rule")


def with_rule(rng, problem, rule):
    """One more instance of the rule, or sometimes one fewer."""
    flights, aircraft = list(problem.flights), list(problem.aircraft)
    stations = sorted({plane.station for plane in aircraft} | {f.destination for f in flights})
    index, number = rng.randrange(len(flights)), rng.randrange(len(aircraft))
    one, plane, station = flights[index], aircraft[number], rng.choice(stations)
    time = DAY + minutes(rng.randrange(0, 420, 5))
    keep = rng.random() < 0.8

    def flight(**fields):
        flights[index] = replace(one, **fields)
        return replace(problem, flights=tuple(flights))

    def tail(**fields):
        aircraft[number] = replace(plane, **fields)
        return replace(problem, aircraft=tuple(aircraft))

    def typed(**fields):
        return replace(
            problem, aircraft=tuple(replace(p, type=p.type or rng.choice(TYPES)) for p in aircraft), **fields
        )

    match rule:
        case "maintenance" if keep:
            start = one.arrival + minutes(rng.choice([30, 45, 120]))
            slot = Maintenance(
                unused("M", [slot.id for slot in problem.maintenance]),
                rng.choice([one.tail, plane.tail]),
                one.destination,
                start,
                start + minutes(60),
            )
            return replace(problem, maintenance=(*problem.maintenance[-3:], slot), rotations=None)
        case "maintenance":
            return replace(problem, maintenance=problem.maintenance[1:], rotations=None)
        case "tail_change":
            return replace(problem, costs=replace(problem.costs, tail_change=keep * rng.choice([1, 300, 2000])))
        case "end_station":
            return tail(end_station=station if keep else None, underway=rng.random() < 0.3)
        case "until":
            return tail(until=time + minutes(60) if keep else None)
        case "types":
            table = tuple(
                Substitution(a, b, rng.choice([None, 100])) for a, b in permutations(TYPES) if rng.random() < 0.6
            )
            problem = tail(type=rng.choice(TYPES)) if keep else flight(type=rng.choice([None, *TYPES]))
            return typed(substitutions=rng.choice([None, table]))
        case "seats":
            problem = tail(seats=rng.choice([None, 100, 150]))
            return replace(
                problem, flights=tuple(replace(f, passengers=rng.choice([None, 90, 110, 160])) for f in flights)
            )
        case "block_hour":
            problem = tail(block_hour=keep * rng.choice([60, 1_200]))
            return flight(block_hours=rng.choice([None, 3]))
        case "bans":
            return tail(banned_stations=(station,) * (rng.random() < 0.4), banned_flights=(one.id,) * keep)
        case "minutes_left":
            return tail(minutes_left=rng.choice([0, 60, 100, 170]) if keep else None)
        case "turns":
            turn = Turn(rng.choice([0, 50, 90]), *rng.choice([(station, None), (None, TYPES[0]), (station, TYPES[1])]))
            return typed(turns=(*problem.turns, turn) if keep else ())
        case "through":
            taken = {f.continues for f in flights}
            before = [
                f.id
                for f in flights
                if f.destination == one.origin and f.departure < one.departure and f.id not in taken
            ]
            return flight(continues=rng.choice(before) if before and keep else None)
        case "curfew":
            times = (f"{time + minutes(shift):%H:%M}" for shift in (120, 120 + rng.choice([45, 150])))
            curfew = Curfew(station, *times, "Europe/Paris", rng.choice(["both", "departures", "arrivals"]))
            return replace(problem, curfews=(*problem.curfews, curfew) if keep else problem.curfews[1:])
        case "capacity":
            most = rng.choice([(1, None), (None, 1), (1, 1), (2, 0)])
            start, period = one.departure - minutes(rng.randrange(0, 120, 15)), rng.choice([90, 150, 240])
            capacity = Capacity(rng.choice([one.origin, one.destination]), start, start + minutes(300), *most, period)
            return replace(problem, capacities=(*problem.capacities[-2:], capacity) if keep else problem.capacities[1:])
        case "fixed":
            return flight(fixed=one.departure + minutes(rng.choice([0, 20, 300])) if keep else None)
        case "hurdle":
            return replace(problem, costs=replace(problem.costs, hurdle=keep * rng.choice([250, 1500])))
        case "latest":
            return flight(latest=one.departure + minutes(rng.choice([0, 20, 90])) if keep else None)
        case "latest_start":
            slots = (problem := with_rule(rng, problem, "maintenance")).maintenance
            late = [replace(slot, latest_start=slot.start + minutes(rng.choice([0, 30, 150]))) for slot in slots]
            return replace(problem, maintenance=tuple(late))
        case "must_fly":
            return flight(must_fly=keep)
        case "spare":
            return tail(spare=keep)
        case "steps":
            steps = (DelayStep(15, problem.costs.delay_minute + 20), DelayStep(60, 300))
            return replace(problem, costs=replace(problem.costs, delay_steps=steps * keep))
        case "own_costs":
            steps = (DelayStep(30, 400),) * (rng.random() < 0.5)
            return flight(
                delay_minute=rng.choice([0, 5, 200]), delay_steps=steps, cancel_cost=rng.choice([None, 100, 90_000])
            )
        case "ferries":
            table = tuple(
                FerryTime(a, b, rng.choice([20, 55])) for a, b in combinations(stations, 2) if rng.random() < 0.6
            )
            costs = replace(problem.costs, ferry=rng.choice([100, 3000]), ferry_minute=rng.choice([0, 10]))
            problem = flight(ferry=rng.random() < 0.15)
            return replace(
                problem, ferry_times=table, costs=costs, rules=replace(problem.rules, ferries=keep and bool(table))
            )
        case "fleets":
            return _in_fleets(rng, problem)
        case "positions":
            return typed(positions=(Position(station, TYPES[: rng.randint(1, 2)], rng.randint(1, 2), 3000),) * keep)


def _in_fleets(rng, problem):
    """One of two fleets gets terms of its own: the general ones, with some more rules. They may or may not trade."""
    aircraft = [
        replace(p, fleet=p.fleet or rng.choice("GH"), type=p.type or rng.choice(TYPES)) for p in problem.aircraft
    ]
    own = replace(problem, aircraft=tuple(aircraft), fleets=None, capacities=())
    own = with_rules(rng, own, rng.sample(_OF_FLEETS, 3) + ["ferries"] * problem.rules.ferries)
    prices = {name: getattr(own.costs, name) * rng.choice([0.5, 1, 2]) for name in _PRICES}
    terms = replace(
        terms_for_fleet(own),
        rules=Rules(rng.choice([0, 30, 45]), rng.choice([60, 240]), rng.choice([None, 40]), own.rules.ferries),
        costs=replace(own.costs, **prices),
        substitutions=tuple(
            Substitution(*pair, rng.choice([None, 50])) for pair in product(TYPES, TYPES) if rng.random() < 0.6
        ),
    )
    return replace(
        problem, aircraft=tuple(aircraft), fleets=(problem.fleets or {}) | {rng.choice(aircraft).fleet: terms}
    )


def with_rules(rng, problem, rules):
    for rule in rules:
        problem = with_rule(rng, problem, rule)
    return problem


def moved_on(rng, problem, plan, rules, adopting):
    """With the chance `adopting`, the plan comes into force. Then one of the rules changes, or something goes wrong."""
    if rng.random() < adopting and not plan.ferries:
        problem = adopt(problem, plan)
    try:
        return with_rule(rng, problem, rng.choice(rules)) if rng.random() < 0.5 else disturb(rng, problem)
    except InputError:  # such as a through flight that no longer connects
        return problem


def with_random_rules(rng, problem, count):
    """One that the problem cannot take is left out."""
    for rule in rng.choices(list(RULES), k=count):
        with suppress(InputError):
            problem = with_rule(rng, problem, rule)
    return problem
