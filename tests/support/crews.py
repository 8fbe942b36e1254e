"""Tiny days with crews, and the optimum of one with crews or passengers by trying every plan on the checker."""

from itertools import combinations, combinations_with_replacement, pairwise, product
from math import inf

from msgspec.structs import replace

from optimizer.errors import IllegalPlanError
from optimizer.network.checker import audit
from schemas.model.duties import Duty
from schemas.model.plan import Departure, DutyLeg, PassengerGroup
from schemas.model.problem import Aircraft, Costs, Flight, Problem, Rules
from tests.support.problems import at, minutes, two_aircraft

TURN = 30
DA = Duty("DA", "AAA", at("07:00"), ("A1", "A2"))
DB = Duty("DB", "BBB", at("07:00"), ("B1", "B2"))
RESERVE = Duty("R4", "HUB", at("07:00"), reserve=True)
CREWED = two_aircraft(duties=(DA, DB))


def legs(duties):
    """A star marks a deadhead."""
    return {duty: [leg.id + "*" * leg.deadhead for leg in own] for duty, own in duties.items()}


def with_duty(problem, name, **fields):
    return replace(problem, duties=tuple(replace(d, **fields) if d.id == name else d for d in problem.duties))


def random_crew_day(rng):
    """Two aircraft with two flights each, a duty for each aircraft, and one more."""
    aircraft, flights, duties = [], [], []
    for tail in "AB":
        station, ready, own = rng.choice("XY"), at("08:00") + minutes(rng.randrange(0, 90, 5)), []
        aircraft.append(Aircraft(tail, station, ready, type=f"T{tail}"))
        for number in (1, 2):
            destination, lands = "XY"[station == "X"], ready + minutes(rng.randrange(40, 90, 5))
            late = ready + minutes(rng.randrange(20, 180)) if rng.random() < 0.4 else None
            own.append(Flight(f"{tail}{number}", station, destination, ready, lands, tail, earliest=late))
            station, ready = destination, lands + minutes(rng.choice([TURN, 50, 90]))
        flights += own
        duty = Duty(f"D{tail}", own[0].origin, own[0].departure, tuple(f.id for f in own), end_station=station)
        duties.append(_with_a_rule(rng, duty, own[-1].arrival + minutes(rng.randrange(-20, 100))))
    more = Duty("R", rng.choice("XY"), at("08:00") + minutes(rng.randrange(200)), reserve=True)
    match rng.randrange(4):
        case 0:
            more = replace(more, reserve=False, role="cabin", flights=rng.choice(duties).flights)
        case 1:
            duties[0], more = replace(duties[0], crew="C"), replace(more, crew="C", ready=at("10:00"))
    costs = Costs(
        deadhead=rng.choice([300, 0]), crew_misplaced=rng.choice([3_000, 200]), crew_hurdle=rng.choice([0, 600])
    )
    rules = Rules(TURN, change_sit=rng.choice([45, 10]))
    problem = Problem(
        aircraft=tuple(aircraft), flights=tuple(flights), duties=(*duties, more), costs=costs, rules=rules
    )
    return problem if rng.random() < 0.3 else replace(problem, aircraft=tuple(replace(a, type="TA") for a in aircraft))


def _with_a_rule(rng, duty, end):
    law = {"limits": rng.choice(["far117", "easa"]), "zone": "UTC", "report": end - minutes(660)}
    rules = [
        {},
        {"until": end},
        {"ready": duty.ready + minutes(rng.randrange(150))},
        {"station": "XY"[duty.station == "X"]},
        {"types": (rng.choice(["TA", "TB"]),)},
        {"earliest": duty.ready + minutes(rng.randrange(90))},
        {"landed": duty.ready - minutes(rng.randrange(30)), "aboard": rng.choice("AB")},
        {"available": False},
        {"locked": (rng.choice(duty.flights),)},
        {"banned_flights": (rng.choice(["A2", "B2"]),)},
        {"flying_minutes_left": rng.randrange(60, 160)},
        {"duty_minutes_left": rng.randrange(100, 300)},
        law | {"extension": rng.choice([0, 30]), "acclimatised": rng.random() < 0.7, "flown_legs": rng.randrange(4)},
        law | {"standby_from": end - minutes(rng.choice([700, 960])), "airport_standby": rng.random() < 0.5},
    ]
    return replace(duty, **rng.choice(rules))


def cheapest_with_crews(problem):
    """No cost falls with time, so each flight leaves as soon as its aircraft, crews and passengers let it."""
    least, alone = inf, replace(problem, duties=(), itineraries=())
    every = product(*(_walks(problem.flights, plane.station) for plane in problem.aircraft))
    apart = [routes for routes in every if len({f.id for route in routes for f in route}) == sum(map(len, routes))]
    for bound, routes in sorted(((_cost(alone, routes, ()), routes) for routes in apart), key=lambda pair: pair[0]):
        if bound >= least:
            break
        travels = travels_on(problem, routes)
        if min(_cost(replace(problem, duties=()), routes, (), travel) for travel in travels) >= least:
            continue
        needed = {(f.id, d.role) for d in problem.duties for route in routes for f in route if f.id in d.flights}
        beside_delays, covers = bound - _delays(problem, routes, ()), [((), needed)]
        for duty in problem.duties:
            rosters = [(legs, {(f.id, duty.role) for f, rides in legs if not rides}) for legs in _rosters(routes, duty)]
            covers = [
                (more, left - own)
                for pairs, left in covers
                for legs, own in rosters
                if own <= left
                and (duty is not problem.duties[-1] or own == left)
                and beside_delays + _delays(problem, routes, more := (*pairs, (duty, legs))) < least
            ]
        for pairs, _ in covers:
            if _cost(replace(problem, itineraries=()), routes, pairs) < least:
                least = min(least, *(_cost(problem, routes, pairs, travel) for travel in travels))
    return least


def travels_on(problem, routes):
    """Every way to give each passenger flights, or none."""
    flown, booked, ways = [f for route in routes for f in route], {f.id: f for f in problem.flights}, []
    for itinerary in problem.itineraries:
        first, last = booked[itinerary.flights[0]], booked[itinerary.flights[-1]]
        walks = [walk for walk in _walks(flown, first.origin) if not walk or walk[-1].destination == last.destination]
        ways.append(combinations_with_replacement([(itinerary.id, first, walk) for walk in walks], itinerary.count))
    return [sum(travel, ()) for travel in product(*ways)]


def _walks(flights, station):
    yield ()
    for flight in flights:
        if station in (None, flight.origin):
            rest = [other for other in flights if other is not flight]
            yield from ((flight, *walk) for walk in _walks(rest, flight.destination))


def _rosters(routes, duty):
    """A duty cannot take two flights in another order than their aircraft."""
    orders = {(b.id, a.id) for route in routes for a, b in combinations(route, 2)}
    for walk in _walks([flight for route in routes for flight in route], None if duty.crew else duty.station):
        if orders.isdisjoint((a.id, b.id) for a, b in combinations(walk, 2)):
            yield from (tuple(zip(walk, rides, strict=True)) for rides in product((False, True), repeat=len(walk)))


def _times(problem, routes, pairs, travel=()):
    times = {f.id: f.earliest or f.departure for route in routes for f in route}
    follows = {after.id: before.id for route in routes for before, after in pairwise(route)}
    waits = [(a, b, TURN) for route in routes for a, b in pairwise(route)]
    starts = [(plane.ready, route[0]) for plane, route in zip(problem.aircraft, routes, strict=True) if route]
    starts += [(first.departure, walk[0]) for _, first, walk in travel if walk]
    waits += [(a, b, problem.rules.min_connection) for _, _, walk in travel for a, b in pairwise(walk)]
    last = {}
    for duty, legs in sorted(pairs, key=lambda pair: (pair[0].ready, pair[0].id)):
        walk = [flight for flight, _ in legs]
        starts += [(max(duty.ready, duty.earliest or duty.ready), flight) for flight in walk[:1]]
        if walk and duty.landed:
            stays = any(
                p.tail == duty.aboard and r[:1] == (walk[0],) for p, r in zip(problem.aircraft, routes, strict=True)
            )
            starts.append((duty.landed + minutes(0 if stays else problem.rules.change_sit), walk[0]))
        for a, b in pairwise(walk):
            waits.append((a, b, 0 if follows.get(b.id) == a.id else problem.rules.change_sit))
        if walk and duty.crew in last:
            waits.append((last[duty.crew], walk[0], 0))  # a legal rest would take it past `max_delay`
        last |= {duty.crew: walk[-1]} if walk and duty.crew else {}
    for ready, flight in starts:
        times[flight.id] = max(times[flight.id], ready)
    for a, b, gap in waits * len(times):
        times[b.id] = max(times[b.id], times[a.id] + (a.arrival - a.departure) + minutes(gap))
    return times


def _delays(problem, routes, pairs):
    """What they cost. It is infinite past the longest delay."""
    times, flown = _times(problem, routes, pairs), [flight for route in routes for flight in route]
    if any(times[f.id] > (f.earliest or f.departure) + minutes(problem.rules.max_delay) for f in flown):
        return inf
    return problem.costs.delay_minute * sum((times[f.id] - f.departure) / minutes(1) for f in flown)


def _cost(problem, routes, pairs, travel=()):
    times, groups = _times(problem, routes, pairs, travel), {}
    for name, _, walk in travel:
        groups.setdefault(name, []).append(PassengerGroup(1, tuple(f.id for f in walk)))
    rotations = {
        plane.tail: tuple(Departure(f.id, times[f.id]) for f in route)
        for plane, route in zip(problem.aircraft, routes, strict=True)
    }
    duties = {duty.id: tuple(DutyLeg(f.id, rides) for f, rides in legs) for duty, legs in pairs if legs}
    try:
        return audit(problem, rotations, [f.id for f in problem.flights if f.id not in times], (), duties, groups).cost
    except IllegalPlanError:
        return inf


def with_random_duties(rng, problem):
    duties = []
    for plane in problem.aircraft:
        own = []
        for flight in sorted((f for f in problem.flights if f.tail == plane.tail), key=lambda f: f.departure):
            if not own or own[-1][-1].destination != flight.origin or rng.random() < 0.3:
                own.append([])
            own[-1].append(flight)
        for flights in own:
            ready, until = flights[0].departure, flights[-1].arrival + minutes(rng.randrange(200))
            duties.append(Duty(f"D{len(duties)}", flights[0].origin, ready, tuple(f.id for f in flights), until))
    return replace(problem, duties=(*duties, Duty("R", problem.aircraft[0].station, at("01:00"), reserve=True)))
